"""The verdict on one list: how it predicts beside as many random features, and beside all."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from sgmfs._types import JudgeChoice, RowGroups, TableLike
from sgmfs.baselines import RandomSelector
from sgmfs.baselines.registry import ALL_FEATURES, RANDOM
from sgmfs.data.options import INDEPENDENT
from sgmfs.evaluation.outcomes import BEATS_CHANCE, TOO_FEW_ROWS, Standing
from sgmfs.experiment.engine.runner import Progress, Running, run
from sgmfs.experiment.engine.task import Task
from sgmfs.experiment.folds import Folds, rank_in_folds
from sgmfs.experiment.judges import TREES
from sgmfs.experiment.metrics import LABEL_METRICS, METRICS, ROC_AUC
from sgmfs.experiment.own_splits import Splitter
from sgmfs.experiment.rankers import AllFeatures, FixedRanking, Ranker, as_ranker
from sgmfs.experiment.size_curve import GUESSING
from sgmfs.experiment.splits import MIN_LABELLED_ROWS
from sgmfs.experiment.statistics import interval, overlap
from sgmfs.experiment.study_table import study_table
from sgmfs.fitting.table import EncodedTable
from sgmfs.matrices.labels import label_rates, labelled_rows
from sgmfs.validation import check_choice, check_seed

LIST, ALL_LABELS = "Selected", "All labels"
MEAN_OF_LABELS = -1  # in place of a label's number; also the place of ALL_LABELS among the names
RANDOM_LISTS = 5  # averaged in each fold, so that one lucky draw does not set the bar
FEWEST_ROWS, FEWEST_FOLDS = 20, 4
TABLE_COLUMNS = ["label", "features", "score", "low", "high"]


class _VerdictParts(NamedTuple):
    beats_chance: bool
    sentence: str
    detail: str
    table: pd.DataFrame


class ListVerdict(_VerdictParts):
    """The verdict on a list. It unpacks as `beats_chance`, `sentence`, `detail` and `table`.

    `table` has the `score`, `low` and `high` of each set of `features`, for each `label`. `outcome`
    is "beats chance", "predicts, as random lists do", "too few rows" or "no better than chance".
    `better_size` is None unless the list is clearly too short.
    """

    outcome: str = TOO_FEW_ROWS
    better_size: int | None = None


class _OverallScores(NamedTuple):
    """The mean score over the labels in each fold, and the score that guessing gets."""

    of_list: pd.Series
    of_random: pd.Series
    of_all: pd.Series
    guessing: float


@dataclass(frozen=True, eq=False)
class Check(Folds):
    """The folds from `check_selection`, which judge a list of any size without a refit."""

    seed: int = 0
    label_names: Sequence[Hashable] = ()

    def verdict(
        self,
        count: int | float,
        judge: JudgeChoice = TREES,
        metric: str = ROC_AUC,
        label_names: Sequence[str] | None = None,
        progress: Progress | None = None,
    ) -> ListVerdict:
        """Judge the best `count` features, by macro ROC AUC or macro average precision."""
        check_choice("A verdict's metric", metric, LABEL_METRICS)
        count = self.data.column_map.count(count)
        n_labelled = len(labelled_rows(self.data.Y))
        if n_labelled < FEWEST_ROWS:
            return _too_few(f"There are {n_labelled}, and it takes {FEWEST_ROWS}.")
        by_fold, fold_overlap = self._scores(count, judge, metric, progress)
        if by_fold.loc[MEAN_OF_LABELS, LIST].count() < min(FEWEST_FOLDS, len(self.splits)):
            return _too_few("Too few folds hold a row with a label on and a row with it off.")

        scores = self._overall_scores(by_fold, metric)
        standing = self._standing(count, scores, fold_overlap)
        better_size = self._better_size(standing, judge, progress)
        sentence = standing.sentence()
        if better_size is not None:
            sentence += f" It is too short: a list of {better_size:,} predicts better."
        detail = self._detail(standing, scores, metric)
        names = self.label_names if label_names is None else label_names
        table = _table(by_fold, fold_overlap, [*names, ALL_LABELS])
        verdict = ListVerdict(standing.outcome == BEATS_CHANCE, sentence, detail, table)
        verdict.outcome, verdict.better_size = standing.outcome, better_size
        return verdict

    def _overall_scores(self, by_fold: pd.DataFrame, metric: str) -> _OverallScores:
        return _OverallScores(
            of_list=by_fold.loc[MEAN_OF_LABELS, LIST],
            of_random=by_fold.loc[MEAN_OF_LABELS, RANDOM],
            of_all=by_fold.loc[MEAN_OF_LABELS, ALL_FEATURES],
            guessing=GUESSING if metric == ROC_AUC else float(label_rates(self.data.Y).mean()),
        )

    def _leaves_a_choice(self, count: int) -> bool:
        """Say whether a random list of this size can differ from the selected one."""
        column_map = self.data.column_map
        return len(column_map.kept) < count < column_map.n_entries

    def _standing(self, count: int, scores: _OverallScores, fold_overlap: float) -> Standing:
        """Compare the list with each of its rivals, fold by fold."""
        to_beat = scores.of_random if self._leaves_a_choice(count) else scores.guessing
        return Standing(
            count=count,
            n_kept=len(self.data.column_map.kept),
            total=self.data.column_map.n_entries,
            n_labelled=len(labelled_rows(self.data.Y)),
            n_groups=self._n_groups(),
            skill=interval(scores.of_list - scores.guessing, fold_overlap),
            random_skill=interval(scores.of_random - scores.guessing, fold_overlap),
            full_skill=interval(scores.of_all - scores.guessing, fold_overlap),
            gain=interval(scores.of_list - to_beat, fold_overlap),
            loss=interval(scores.of_all - scores.of_list, fold_overlap),
        )

    def _better_size(
        self, standing: Standing, judge: JudgeChoice, progress: Progress | None
    ) -> int | None:
        """Return the automatic size, if the list falls short and that size is larger."""
        if not standing.falls_short:
            return None
        automatic = self.size_curve(judge, progress).chosen
        return automatic if automatic > standing.count else None

    def _detail(self, standing: Standing, scores: _OverallScores, metric: str) -> str:
        """Put the numbers behind a verdict in words."""
        gain = standing.gain
        rival = "random features" if self._leaves_a_choice(standing.count) else "guessing"
        detail = (
            f"Cross-validated {METRICS[metric].in_sentence}: "
            f"{scores.of_list.mean():.3f} for the list, "
            f"{scores.of_random.mean():.3f} for as many random features, "
            f"{scores.of_all.mean():.3f} for all, {scores.guessing:.2g} for guessing. "
            f"The list's lead over {rival} is {gain.mean:+.3f} "
            f"(95% interval {gain.low:+.3f} to {gain.high:+.3f})."
        )
        if standing.n_kept:
            detail += " Every random list holds the kept features too."
        return detail

    def _n_groups(self) -> int:
        rows, groups = labelled_rows(self.data.Y), self.data.groups
        return len(rows if groups is None else set(groups[rows]))

    def _scores(
        self, count: int, judge: JudgeChoice, metric: str, progress: Progress | None
    ) -> tuple[pd.DataFrame, float]:
        """Return each fold's score by label and set of features, and the folds' overlap."""
        task = partial(Task, shares=(count,), judge=judge, metrics=[metric], by_label=True)
        tasks = [
            task(split, self.data.column_map, ranker, tags={"features": name})
            for split, ranking in zip(self.splits, self.rankings, strict=True)
            for name, ranker in self._rankers(ranking, split.repeat)
        ]
        rows = run(tasks, self.data, pd.DataFrame, progress, RANDOM_LISTS + 2, **self.running)
        rows["label"] = rows["label"].fillna(MEAN_OF_LABELS).astype(int)
        by_fold = rows.groupby(["label", "features", "repeat"], sort=False)["value"].mean()
        return by_fold.unstack(), overlap(rows)

    def _rankers(self, ranking: np.ndarray, fold: int) -> Iterator[tuple[str, Ranker]]:
        """Yield what a fold judges, by name: its own ranking, random ones and all features."""
        yield LIST, FixedRanking(ranking)
        for draw in range(RANDOM_LISTS):
            seed = self.seed + RANDOM_LISTS * fold + draw
            yield RANDOM, RandomSelector(random_state=seed % 2**32)
        yield ALL_FEATURES, AllFeatures()


def check_selection(
    selector: BaseEstimator,
    X: TableLike,
    Y: TableLike,
    *,
    groups: RowGroups = None,
    feature_names: Sequence[str] | None = None,
    cv: Splitter | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **running: Unpack[Running],
) -> Check:
    """Redo the selection in each fold of a cross-validation over the labelled rows.

    The result gives a `verdict` on any count, and a `size_curve`. Rows with the same value in
    `groups` stay on one side of every split. By default related rows are looked for, unless
    `groups` is "independent". `feature_names` name the columns of an X that has no names.

    `cv` takes over the splitting: a scikit-learn splitter, a number of folds, or pairs of training
    and test rows. A splitter gets the labelled rows and their `groups`, and nothing is looked for.
    """
    check_seed(seed)
    if cv is not None and groups is None:
        groups = INDEPENDENT
    ranker = as_ranker(selector)
    data = study_table(X, Y, groups, ranker, feature_names)
    names = data.label_names or range(data.Y.shape[1])
    return check_data(ranker, data, names, seed, progress, cv, **running)


def check_data(
    ranker: Ranker,
    data: EncodedTable,
    label_names: Sequence[Hashable],
    seed: int = 0,
    progress: Progress | None = None,
    cv: Splitter | None = None,
    **running: Unpack[Running],
) -> Check:
    """Do the work of `check_selection` on a table that is checked already."""
    if len(labelled_rows(data.Y)) < MIN_LABELLED_ROWS:
        return Check(data, [], [], running, seed, label_names)
    folds = rank_in_folds(ranker, data, seed, progress, cv, **running)
    return Check(folds.data, folds.splits, folds.rankings, running, seed, label_names)


def _table(by_fold: pd.DataFrame, fold_overlap: float, names: Sequence[Hashable]) -> pd.DataFrame:
    rows = [
        (names[label], features, *interval(scores, fold_overlap))
        for (label, features), scores in by_fold.iterrows()
    ]
    table = pd.DataFrame(rows, columns=TABLE_COLUMNS)
    table[["low", "high"]] = table[["low", "high"]].clip(0, 1)
    return table


def _too_few(why: str) -> ListVerdict:
    sentence = "The labelled rows are too few to tell how good this list is."
    table = pd.DataFrame(columns=TABLE_COLUMNS)
    return ListVerdict(False, sentence, f"{why} Label more rows.", table)
