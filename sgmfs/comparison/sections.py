"""The comparison's tables, as cells of text that the command line and the dashboard share."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sgmfs.baselines.registry import ALL_FEATURES, PUBLISHED, RECOMMENDED, ablations_of
from sgmfs.comparison.markup import Section
from sgmfs.comparison.published import paper_name, published_figures
from sgmfs.comparison.summary import differences, failing, mean_ranks, rivals, summarise
from sgmfs.comparison.tuning import MARKS, OFF, TEST, VALIDATION
from sgmfs.data.errors import counted, listed
from sgmfs.experiment.metrics import METRICS

TUNING_NOTES = {
    MARKS[OFF]: "No method is tuned.",
    MARKS[VALIDATION]: "Settings are chosen by validation inside the training rows.",
    MARKS[TEST]: "Optimistic: settings are chosen on the test rows, as in the paper.",
}
MISSING = "n/a"


def scores(rows: pd.DataFrame, metric: str) -> Section:
    """Tabulate the methods' scores at one label proportion, without the presets' ablations."""
    presets = {RECOMMENDED, PUBLISHED}.intersection(rows["method"])
    apart = [name for preset in presets for name in ablations_of(preset)]
    shown = rows[~rows["method"].isin(apart)]
    return _scores(METRICS[metric].title, shown, metric, rivals(shown)["method"].unique())


def ablations(rows: pd.DataFrame, metric: str) -> list[Section]:
    """Tabulate each preset beside its ablations, at one label proportion."""
    found, present = [], set(rows["method"])
    for preset in (RECOMMENDED, PUBLISHED):
        family = [preset, *ablations_of(preset)]
        if preset in present and len(present.intersection(family)) > 1:
            title = f"Ablation of {preset}: {METRICS[metric].in_sentence}"
            found.append(_scores(title, rows[rows["method"].isin(family)], metric, family))
    return found


def paired(rows: pd.DataFrame, metric: str, method: str) -> list[Section]:
    """Tabulate `method` minus each other method, at one label proportion."""
    gaps = differences(rows, metric, method)
    if gaps.empty:
        return []
    text = [
        MISSING if np.isnan(mean) else f"{mean:+.3f}" + _interval(low, high)
        for mean, low, high in gaps[["mean", "low", "high"]].to_numpy()
    ]
    clear = gaps[(gaps["low"] > 0) | (gaps["high"] < 0)]
    sign = "Positive" if METRICS[metric].higher_is_better else "Negative"
    note = (
        f"{sign} favours {method}. Paired by split, with 95% intervals that allow for overlapping "
        f"splits but not for the number of comparisons. Bold excludes zero. {tuning_note(rows)}"
    )
    title = f"{METRICS[metric].title} of {method} minus each method, {labelled(rows)}"
    return [Section(title, note, _methods_by_datasets(gaps, text), _cells_of(clear))]


def quoted_figures(rows: pd.DataFrame) -> list[Section]:
    """Tabulate the paper's figures for the data sets of `rows`, at their label proportion."""
    names = {paper_name(name): name for name in rows["dataset"].unique()}
    figures = published_figures()
    figures = figures[figures["label_proportion"] == rows["label_proportion"].iloc[0]]
    figures = figures.assign(dataset=figures["dataset"].map(names)).dropna()
    if figures.empty:
        return []
    note = "Quoted from the paper's Tables 2 to 5, where settings are chosen on the test rows."
    cells = _methods_by_datasets(figures, map(_mean_and_deviation, figures["mean"], figures["std"]))
    return [Section(f"Published average precision, {labelled(rows)}", note, cells)]


def ranks(table: pd.DataFrame, metric: str) -> list[Section]:
    by_dataset, p_value, left_out = mean_ranks(table, metric)
    if min(by_dataset.shape) < 2:
        return []
    cells = by_dataset.map("{:g}".format)
    cells.insert(
        0, "Mean rank", by_dataset.mean(axis=1).map("{:.2f}".format), allow_duplicates=True
    )
    note = (
        "1 is best, by the mean over label proportions. All features and ablations are not ranked."
    )
    if not np.isnan(p_value):
        note += f" Friedman test over {by_dataset.shape[1]} data sets: p = {p_value:.2g}."
    if left_out:
        note += f" Left out after a failure: {', '.join(left_out)}."
    title = f"Ranks by {METRICS[metric].in_sentence}"
    return [Section(title, f"{note} {tuning_note(table)}", cells.rename_axis("Method"))]


def run_times(table: pd.DataFrame) -> Section:
    times = table.groupby(["method", "dataset"], sort=False)["seconds"].mean().reset_index()
    text = [MISSING if np.isnan(seconds) else f"{seconds:.3f}" for seconds in times["seconds"]]
    note = "Mean seconds to rank the features once, without tuning and scoring."
    return Section("Run times", note, _methods_by_datasets(times, text))


def failures(table: pd.DataFrame) -> list[Section]:
    splits = table[failing(table)].drop_duplicates(
        ["dataset", "label_proportion", "method", "repeat"]
    )
    if splits.empty:
        return []
    counts = splits.groupby(["method", "dataset", "error"], sort=False).size().reset_index()
    counts.columns = ["Method", "Data set", "Error", "Splits"]
    note = "A method has no score on a split where it failed."
    return [Section("Failures", note, counts.astype(str).set_index("Method"))]


def _scores(title: str, rows: pd.DataFrame, metric: str, contenders: Iterable[str]) -> Section:
    summary = summarise(rows, metric)
    text = map(_mean_and_deviation, summary["mean"], summary["std"], summary["failures"])
    sound = summary[summary["method"].isin(list(contenders)) & (summary["failures"] == 0)]
    direction, pick = ("Higher", "max") if METRICS[metric].higher_is_better else ("Lower", "min")
    shown = sound["mean"].round(3)
    best = sound[shown == shown.groupby(sound["dataset"]).transform(pick)]
    *fewer, most = sorted(set(rows.groupby("dataset")["repeat"].nunique()))
    splits = " or ".join([*map(str, fewer), counted(most, "split")])
    note = (
        f"Mean ± standard deviation over {splits}, each averaged "
        f"over the shares of features. {direction} is better; the best selection is bold. "
    )
    cells = _methods_by_datasets(summary, text)
    return Section(f"{title}, {labelled(rows)}", note + tuning_note(rows), cells, _cells_of(best))


def _methods_by_datasets(rows: pd.DataFrame, text: Iterable[str]) -> pd.DataFrame:
    cells = rows.assign(text=list(text)).pivot(index="method", columns="dataset", values="text")
    cells = cells.reindex(index=rows["method"].unique(), columns=rows["dataset"].unique())
    return cells.fillna(MISSING).rename_axis(index="Method", columns=None)


def _cells_of(rows: pd.DataFrame) -> frozenset[tuple[str, str]]:
    return frozenset(zip(rows["method"], rows["dataset"], strict=True))


def _mean_and_deviation(mean: float, std: float, failed: int = 0) -> str:
    if np.isnan(mean):
        return "failed" if failed else MISSING
    text = f"{mean:.3f}" if np.isnan(std) else f"{mean:.3f} ± {std:.3f}"
    return f"{text} ({failed} failed)" if failed else text


def _interval(low: float, high: float) -> str:
    return "" if np.isnan(low) else f" ({low:+.3f} to {high:+.3f})"


def labelled(rows: pd.DataFrame) -> str:
    """Put the label proportion of `rows` in words.

    A proportion is of the labelled rows, which need not be all of them.
    """
    proportion = rows["label_proportion"].iloc[0]
    if proportion == 1:
        return "all known labels"
    partly = rows.attrs.get("partly_labelled")
    return f"{100 * proportion:g}% {'of the known labels' if partly else 'labelled'}"


def leaderboard(rows: pd.DataFrame, metric: str) -> tuple[str, pd.DataFrame]:
    """Return a sentence and the methods, best first, for one data set and label proportion."""
    sign = METRICS[metric].sign
    sound = rows[~rows["method"].isin(rows.loc[failing(rows), "method"])]
    board = summarise(sound, metric).dropna(subset="mean").set_index("method")[["mean", "std"]]
    board = board.sort_values("mean", ascending=sign < 0, kind="stable")
    selections = board.index.drop(ALL_FEATURES, errors="ignore")
    if len(selections) < 2:
        return "There are not two selections to compare.", board.assign(behind="")
    gaps = differences(sound, metric, selections[0]).set_index("method")
    clear = (gaps["low"] > 0) if sign > 0 else (gaps["high"] < 0)
    within_noise = [name for name in selections[1:] if not clear[name]]
    sentence = f"{selections[0]} leads on {METRICS[metric].in_sentence}"
    if not within_noise:
        sentence += ", clearly ahead of every other selection."
    elif len(within_noise) == len(selections) - 1:
        sentence += ", but its lead over any other selection could be chance."
    else:
        sentence += f", but its lead over {listed(within_noise)} could be chance."
        sentence += " It is clearly ahead of the rest."
    behind = clear.map({True: "clearly", False: "not clearly"})[selections[1:]]
    return sentence, board.assign(behind=behind.reindex(board.index, fill_value=""))


def tuning_note(rows: pd.DataFrame) -> str:
    return " ".join(TUNING_NOTES[mark] for mark in rows["tuning"].unique())
