"""How good is the very list that is kept? Beside as many random features, and beside all."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Unpack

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
from sgmfs.experiment.study_data import Data
from sgmfs.matrices.labels import label_rates, labelled_rows
from sgmfs.validation import check_choice, check_seed, names_of_labels

LIST, ALL_LABELS = "Selected", "All labels"
RANDOM_LISTS = 5  # averaged in each fold, so that one lucky draw does not set the bar
FEWEST_ROWS, FEWEST_FOLDS = 20, 4
TABLE_COLUMNS = ["label", "features", "score", "low", "high"]


class _VerdictParts(NamedTuple):
    beats_chance: bool
    sentence: str
    detail: str
    table: pd.DataFrame


class ListVerdict(_VerdictParts):
    """It unpacks as `beats_chance`, `sentence`, `detail` and `table`.

    `table` has the `score`, `low` and `high` of each set of `features`, for each `label`. `outcome`
    is "beats chance", "predicts, as random lists do", "too few rows" or "no better than chance".
    `better_size` is None unless the list is clearly too short.
    """

    outcome: str = TOO_FEW_ROWS
    better_size: int | None = None


@dataclass(frozen=True, eq=False)
class Check(Folds):
    """Made by `check_selection`. Neither of its methods refits the selector."""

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
        Y, total, n_kept = (
            self.data.Y,
            self.data.column_map.n_entries,
            len(self.data.column_map.kept),
        )
        count, labelled = self.data.column_map.count(count), len(labelled_rows(Y))
        if labelled < FEWEST_ROWS:
            return _too_few(f"There are {labelled}, and it takes {FEWEST_ROWS}.")
        by_fold, shared = self._scores(count, judge, metric, progress)
        if by_fold.loc[-1, LIST].count() < min(FEWEST_FOLDS, len(self.splits)):
            return _too_few("Too few folds hold a row with a label on and a row with it off.")

        guess = GUESSING if metric == ROC_AUC else float(label_rates(Y).mean())
        ours, random, every = (by_fold.loc[-1, name] for name in (LIST, RANDOM, ALL_FEATURES))
        is_chosen = n_kept < count < total  # or else a random list is the same list
        standing = Standing(
            *(count, n_kept, total, labelled, self._n_groups()),
            skill=interval(ours - guess, shared),
            random_skill=interval(random - guess, shared),
            full_skill=interval(every - guess, shared),
            gain=interval(ours - (random if is_chosen else guess), shared),
            loss=interval(every - ours, shared),
        )
        gain, sentence = standing.gain, standing.sentence()
        detail = (
            f"Cross-validated {METRICS[metric].in_sentence}: "
            f"{ours.mean():.3f} for the list, {random.mean():.3f} for as many random features, "
            f"{every.mean():.3f} for all, {guess:.2g} for guessing. The list's lead over "
            f"{'random features' if is_chosen else 'guessing'} is {gain.mean:+.3f} "
            f"(95% interval {gain.low:+.3f} to {gain.high:+.3f})."
        )
        if n_kept:
            detail += " Every random list holds the kept features too."
        better_size = None
        if standing.falls_short and (best := self.size_curve(judge, progress).chosen) > count:
            better_size = best
            sentence += f" It is too short: a list of {best:,} predicts better."

        names = [*(self.label_names if label_names is None else label_names), ALL_LABELS]
        table = _table(by_fold, shared, names)
        verdict = ListVerdict(standing.outcome == BEATS_CHANCE, sentence, detail, table)
        verdict.outcome, verdict.better_size = standing.outcome, better_size
        return verdict

    def _n_groups(self) -> int:
        rows, groups = labelled_rows(self.data.Y), self.data.groups
        return len(rows if groups is None else set(groups[rows]))

    def _scores(
        self, count: int, judge: JudgeChoice, metric: str, progress: Progress | None
    ) -> tuple[pd.DataFrame, float]:
        """Each fold's score by label and set of features, and the folds' overlap.

        Label -1 stands for all labels.
        """
        tasks = []
        for split, ranking in zip(self.splits, self.rankings, strict=True):
            draws = (self.seed + RANDOM_LISTS * split.repeat + i for i in range(RANDOM_LISTS))
            lots = [(RANDOM, RandomSelector(random_state=seed % 2**32)) for seed in draws]
            task = partial(
                Task, split, self.data.column_map, judge=judge, metrics=[metric], by_label=True
            )
            for name, ranker in (
                (LIST, FixedRanking(ranking)),
                *lots,
                (ALL_FEATURES, AllFeatures()),
            ):
                tasks.append(task(ranker, (count,), {"features": name}))
        rows = run(tasks, self.data, pd.DataFrame, progress, RANDOM_LISTS + 2, **self.running)
        rows["label"] = rows["label"].fillna(-1).astype(int)
        by_fold = rows.groupby(["label", "features", "repeat"], sort=False)["value"].mean()
        return by_fold.unstack(), overlap(rows)


def check_selection(
    selector: BaseEstimator,
    X: TableLike,
    Y: TableLike,
    *,
    groups: RowGroups = None,
    cv: Splitter | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    **running: Unpack[Running],
) -> Check:
    """Redo the selection in each fold of a cross-validation over the labelled rows.

    The result gives a `verdict` on any count, and a `size_curve`. Rows with the same value in
    `groups` stay on one side of every split. By default related rows are looked for, unless
    `groups` is "independent".

    `cv` takes over the splitting: a scikit-learn splitter, a number of folds, or pairs of training
    and test rows. A splitter gets the labelled rows and their `groups`, and nothing is looked for.
    """
    check_seed(seed)
    if cv is not None and groups is None:
        groups = INDEPENDENT
    ranker = as_ranker(selector)
    data = Data.checked(X, Y, groups, ranker)
    n_labels = data.Y.shape[1]
    names = names_of_labels(Y, n_labels) or range(n_labels)
    return check_data(ranker, data, names, seed, progress, cv, **running)


def check_data(
    ranker: Ranker,
    data: Data,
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


def _table(by_fold: pd.DataFrame, shared: float, names: Sequence[Hashable]) -> pd.DataFrame:
    rows = [(names[at[0]], at[1], *interval(scores, shared)) for at, scores in by_fold.iterrows()]
    table = pd.DataFrame(rows, columns=TABLE_COLUMNS)
    table[["low", "high"]] = table[["low", "high"]].clip(0, 1)
    return table


def _too_few(why: str) -> ListVerdict:
    sentence = "The labelled rows are too few to tell how good this list is."
    table = pd.DataFrame(columns=TABLE_COLUMNS)
    return ListVerdict(False, sentence, f"{why} Label more rows.", table)
