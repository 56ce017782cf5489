"""How good is the very list that is kept? Beside as many random features, and beside all."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np
import pandas as pd

from sgmfs.baselines import RandomSelector
from sgmfs.experiment.engine import Progress, Running, run
from sgmfs.experiment.fit import Fit, steering_of
from sgmfs.experiment.folds import Folds, rank_in_folds
from sgmfs.experiment.judges import TREES
from sgmfs.experiment.metrics import LABEL_METRICS, METRICS, ROC_AUC
from sgmfs.experiment.splits import MIN_LABELLED_ROWS, Data
from sgmfs.experiment.statistics import Difference, interval, overlap
from sgmfs.matrices.labels import label_rates, labelled_rows
from sgmfs.methods import ALL_FEATURES, RANDOM
from sgmfs.validation import check_choice, check_seed, names_of_labels

LIST, ALL_LABELS = "Selected", "All labels"
RANDOM_LISTS = 5  # averaged in each fold, so that one lucky draw does not set the bar
FEWEST_ROWS, FEWEST_FOLDS = 20, 4
VAGUE = 0.1  # an interval that reaches this far up cannot rule a useful list out


class ListVerdict(NamedTuple):
    """`table` has the `score`, `low` and `high` of each set of `features`, for each `label`."""

    beats_chance: bool
    sentence: str
    detail: str
    table: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Check(Folds):
    """Made by `check_selection`. Neither of its methods refits the selector."""

    seed: int = 0
    label_names: Sequence[Any] = ()

    def verdict(
        self,
        count: int | float,
        judge: Any = TREES,
        metric: str = ROC_AUC,
        label_names: Sequence[str] | None = None,
        progress: Progress | None = None,
    ) -> ListVerdict:
        """Judge the best `count` features, by macro ROC AUC or macro average precision."""
        check_choice("A verdict's metric", metric, LABEL_METRICS)
        Y, total = self.data.Y, self.steering.n_units
        count, labelled = self.steering.count(count), len(labelled_rows(Y))
        if labelled < FEWEST_ROWS:
            return _too_few(f"There are {labelled}, and it takes {FEWEST_ROWS}.")
        fits = []
        for split, ranking in zip(self.splits, self.rankings, strict=True):
            draws = (self.seed + RANDOM_LISTS * split.repeat + i for i in range(RANDOM_LISTS))
            lots = [(RANDOM, RandomSelector(random_state=seed % 2**32)) for seed in draws]
            fit = partial(Fit, split, self.steering, judge=judge, metrics=[metric], by_label=True)
            for name, selector in ((LIST, ranking), *lots, (ALL_FEATURES, None)):
                fits.append(fit(selector, (count,), {"features": name}))
        rows = run(fits, self.data, pd.DataFrame, progress, RANDOM_LISTS + 2, **self.running)
        rows["label"] = rows["label"].fillna(-1).astype(int)
        by_fold = (
            rows.groupby(["label", "features", "repeat"], sort=False)["value"].mean().unstack()
        )
        if by_fold.loc[-1, LIST].count() < FEWEST_FOLDS:
            return _too_few("Too few of them have a label on, or too few have it off.")
        names = [*(self.label_names if label_names is None else label_names), ALL_LABELS]
        shared = overlap(rows)
        table = pd.DataFrame(
            [(names[at[0]], at[1], *interval(scores, shared)) for at, scores in by_fold.iterrows()],
            columns=["label", "features", "score", "low", "high"],
        )
        table[["low", "high"]] = table[["low", "high"]].clip(0, 1)
        guess = 0.5 if metric == ROC_AUC else float(label_rates(Y).mean())
        ours, random, every = (by_fold.loc[-1, name] for name in (LIST, RANDOM, ALL_FEATURES))
        skill, full = interval(ours - guess, shared), interval(every - guess, shared)
        fixed = len(self.steering.kept)
        chosen = fixed < count < total  # or else a random list is the same list
        gain = interval(ours - random, shared) if chosen else skill
        beats = gain.low > 0 and skill.low > 0
        detail = (
            f"Cross-validated {METRICS[metric].in_sentence}: "
            f"{ours.mean():.3f} for the list, {random.mean():.3f} for as many random features, "
            f"{every.mean():.3f} for all, {guess:.2g} for guessing. The list's lead over "
            f"{'random features' if chosen else 'guessing'} is {gain.mean:+.3f} "
            f"(95% interval {gain.low:+.3f} to {gain.high:+.3f})."
        )
        detail += " Every random list holds the kept features too." * bool(fixed)
        sentence = _sentence(count, fixed, total, labelled, beats, gain, skill, full)
        return ListVerdict(beats, sentence, detail, table)


def check_selection(
    selector: Any,
    X: Any,
    Y: Any,
    *,
    groups: Any = None,
    seed: int = 0,
    progress: Progress | None = None,
    **running: Unpack[Running],
) -> Check:
    """Redo the selection in each fold of a cross-validation over the labelled rows.

    The result gives a `verdict` on any count, and a `size_curve`. Rows with the same value in
    `groups` stay on one side of every split.
    """
    check_seed(seed)
    data = Data.checked(X, Y, groups, selector)
    names = names_of_labels(Y, data.Y.shape[1])
    if len(labelled_rows(data.Y)) < MIN_LABELLED_ROWS:
        return Check(data, steering_of(selector, data), [], [], running, seed, names)
    folds = rank_in_folds(selector, data, seed, progress, **running)
    return Check(folds.data, folds.steering, folds.splits, folds.rankings, running, seed, names)


def _too_few(why: str) -> ListVerdict:
    sentence = "The labelled rows are too few to tell how good this list is."
    columns = ["label", "features", "score", "low", "high"]
    return ListVerdict(False, sentence, f"{why} Label more rows.", pd.DataFrame(columns=columns))


def _sentence(
    count: int,
    fixed: int,
    total: int,
    labelled: int,
    beats: bool,
    gain: Difference,
    skill: Difference,
    full: Difference,
) -> str:
    """Scores count from guessing up, or a useless list would keep most of a weak score."""
    lead = f"This list of {count:,} " + ("beats chance" if beats else "is no better than chance")
    if count == total:
        return f"{lead}{': it predicts better than guessing' * beats}. It holds every feature."
    kept = skill.mean / full.mean if full.mean > 0 else np.inf
    holds = f"keeps {kept:.0%} of the predictive power of all {total:,} features"
    holds = holds if kept < 0.995 else f"scores at least as well as all {total:,} features"
    if beats:
        return f"{lead}, and {holds}."
    if skill.low > 0 and fixed:
        return (
            f"This list of {count:,} {holds}. But what it adds to your {fixed:,} kept is no better "
            "than chance: random additions may do as well."
        )
    if skill.low > 0:
        return f"{lead}: it {holds}, but as many random ones may do as well."
    if gain.high > VAGUE:
        return f"{lead}, as far as {labelled:,} labelled rows show. They are too few to be sure."
    return f"{lead}: it does not clearly predict the labels."
