"""The charts of the soft labels, and of how the labels go together."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sgmfs import plots
from sgmfs.data.errors import counted
from sgmfs.evaluation.correlations import concordance, label_map, label_maps
from sgmfs.evaluation.trace import ROWS_MEASURED, Trace
from sgmfs.fitting.cautions.collapse import FADED_LABELS, share_of_expected_labels
from sgmfs.matrices.labels import labelled_rows
from sgmfs.plots.charts.chart import Chart
from sgmfs.plots.soft_labels import snapshot_panels
from sgmfs.plots.structure import MAP_TITLES, MOST_VALUES_IN_HALF
from sgmfs.workflow.run import Run

LABELS_AT_FIRST = 15
BARELY = 0.1  # a mean change of the soft labels that is hard to see
NOTHING_ESTIMATED = "Every label is known, so there are no soft labels to estimate."
MEASURES = {
    "Correlation": "Pearson's correlation. Orange labels tend to exclude each other.",
    "Cosine": "The paper's cosine, which is never negative between soft labels or known ones.",
}


def commonest_first(Y: np.ndarray) -> list[int]:
    return np.argsort(-np.nansum(Y, axis=0), kind="stable").tolist()


def usual_labels(Y: np.ndarray) -> list[int]:
    """Return the labels that are shown until the user chooses: all if few, or the commonest."""
    if Y.shape[1] <= LABELS_AT_FIRST:
        return list(range(Y.shape[1]))
    return commonest_first(Y)[:LABELS_AT_FIRST]


def has_blanks(run: Run) -> bool:
    return bool(np.isnan(run.visible).any())


class HeatmapView(NamedTuple):
    """What the soft labels' heatmaps show, as `plots.soft_label_snapshots` takes it."""

    labels: Sequence[int]
    samples: int = 10
    iterations: Sequence[int] | None = None
    change: bool = False
    values: bool = False


def snapshots_chart(run: Run, trace: Trace, view: HeatmapView) -> Chart:
    figure = plots.soft_label_snapshots(trace, run.data.label_names, **view._asdict())
    numbers = _cells(run, trace, snapshot_panels(trace, view.iterations, view.change), view)
    if view.change:
        caption = "Each cell minus its value in iteration 1. Blue has risen, and orange has fallen."
        return Chart("Change of the soft labels", figure, numbers, caption, wide=True)
    return Chart("Soft labels", figure, numbers, _why_still(run, trace, view), wide=True)


def _why_still(run: Run, trace: Trace, view: HeatmapView) -> str:
    """Say why the panels look alike, if they do and the start is the reason."""
    blank = np.isnan(run.visible[trace.rows[: view.samples]][:, view.labels])
    change = trace.snapshots[max(trace.snapshots)] - trace.snapshots[1]
    moves = np.abs(change[: view.samples, view.labels][blank])
    if run.parameters.start == "paper" or not len(moves) or moves.mean() >= BARELY:
        return ""
    return (
        f"These soft labels barely move, by {moves.mean():.3f} on average: the fit starts from a "
        "regression on the labelled rows, as Recommended does, and so is nearly there at once."
    )


def replay_chart(run: Run, trace: Trace, view: HeatmapView) -> Chart:
    figure = plots.soft_label_animation(trace, run.data.label_names, view.samples, view.labels)
    numbers = _cells(run, trace, snapshot_panels(trace, sorted(trace.snapshots)), view)
    return Chart("Soft labels in every iteration", figure, numbers, wide=True)


def _cells(
    run: Run, trace: Trace, panels: Mapping[str, np.ndarray], view: HeatmapView
) -> pd.DataFrame:
    rows = trace.row_numbers[: view.samples]
    cells = np.vstack([panel[: view.samples, view.labels] for panel in panels.values()])
    places = {"panel": np.repeat(list(panels), len(rows)), "row": np.tile(rows, len(panels))}
    names = [run.data.label_names[label] for label in view.labels]
    numbers = pd.DataFrame(cells.astype(float).round(5), columns=names)
    return pd.concat([pd.DataFrame(places), numbers], axis=1)


def hidden_labels_chart(trace: Trace) -> Chart | None:
    """Chart how well the soft labels find the hidden labels, if those allow a score."""
    history = trace.history
    if "macro_average_precision" not in history:
        return None
    last = history.iloc[-1]
    caption = (
        "Average precision asks whether the rows with a label on get its highest soft labels. Each "
        f"label counts alike, however rare. It ends at {last['macro_average_precision']:.2f}, "
        f"where guessing gets {last['guessing_precision']:.2f}, on up to {ROWS_MEASURED:,} rows."
    )
    if (skill := last.get("brier_skill")) is not None:
        caption += (
            f" Read as probabilities, the soft labels have {abs(skill):.0%} "
            f"{'less' if skill >= 0 else 'more'} squared error than guessing each label's rate."
        )
    columns = ["iteration", "macro_average_precision", "guessing_precision", "brier_skill"]
    figure = plots.soft_label_accuracy(history)
    return Chart("Against the hidden labels", figure, history.filter(columns), caption)


class LabelMaps(NamedTuple):
    """A run's four maps of labels by labels, and how far its estimated cells can be believed."""

    maps: dict[str, np.ndarray]
    measure: str
    about_f: str  # which cells the first map is of
    agreements: dict[str, float]  # of the estimated cells, by what they are compared with
    strength: float | None = None  # the estimated cells' mean, as a share of the known rate


def maps_of(run: Run, measure: str = "Correlation", with_given: bool = False) -> LabelMaps:
    """Work out the maps. The given labels would make any F look right, so its map omits them."""
    solution, centred, Y = run.solution, measure == "Correlation", run.seen
    W = np.vstack([solution.weights(), solution.curve_weights()])
    maps = label_maps(solution.state.F, W, Y, solution.state.Q, centred)
    blank = np.isnan(Y)
    if not blank.any():
        return LabelMaps(maps, measure, "Nothing is estimated, so F is the same as Y.", {})
    F = solution.unfolding.soft_labels(solution.state, run.rows)
    cells = np.where(blank, F, np.nan)
    estimated, agreements = label_map(cells, centred), {"known labels": concordance(cells, Y)}
    hidden = np.where(blank, run.data.Y[run.rows], np.nan)
    if not np.isnan(hidden).all():
        agreements["hidden labels"] = concordance(np.where(np.isnan(hidden), np.nan, F), hidden)
    maps["F"] = label_map(F, centred) if with_given else estimated
    about = "includes the given labels" if with_given else "is of the estimated cells alone"
    strength = share_of_expected_labels(Y, F)
    return LabelMaps(maps, measure, f"The map of F {about}.", agreements, strength)


def _subset_in_y(run: Run) -> str:
    """Say so if the fit saw only some of the labels that the file gives."""
    seen, known = (len(labelled_rows(Y)) for Y in (run.seen, run.data.Y))
    if seen == known:
        return ""
    return f"That of Y is of the labels that the fit saw: {seen:,} of the {known:,} labelled rows."


def maps_chart(
    run: Run, found: LabelMaps, labels: Sequence[int], one_row: bool = False, values: bool = False
) -> Chart:
    names = run.data.label_names
    figure = plots.correlation_maps(found.maps, names, labels, one_row, found.measure, values)
    pairs = [(one, other) for place, one in enumerate(labels) for other in labels[: place + 1]]
    numbers = pd.DataFrame(
        [(names[i], names[j], *(cells[i, j] for cells in found.maps.values())) for i, j in pairs],
        columns=["label", "other label", *map(MAP_TITLES.get, found.maps)],
    )
    caption = (
        f"{MEASURES[found.measure]} {found.about_f} That of Q is of the part of all soft labels "
        f"that lies in the {counted(run.solution.state.Q.shape[1], 'shared factor')}."
    )
    if subset := _subset_in_y(run):
        title = MAP_TITLES["Y"]  # a downloaded picture has no caption
        figure.update_annotations(text=f"{title}, a subset", selector={"text": title})
        caption += f" {subset}"
    if numbers.isna().any(axis=None):
        caption += " Grey cells are undefined, because a label does not vary there."
    if found.strength is not None and found.strength < FADED_LABELS:
        caption += (
            f" The estimates reach only {found.strength:.0%} of the known label rate, which a "
            "map does not show: it has their pattern, however faint."
        )
    wide = one_row or values or len(labels) > MOST_VALUES_IN_HALF
    return Chart("Label correlations", figure, numbers, caption, wide=wide)
