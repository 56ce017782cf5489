"""The ranking beside the map of features by label, as the first page and the report show it."""

import numpy as np
import plotly.graph_objects as go

from sgmfs import plots
from sgmfs.workflow.run import Run

BARS, LEFT_OUT_SHOWN = 20, 2
LONGEST_WHOLE_LIST, START_OF_LONG_LIST, END_OF_LONG_LIST = 22, 18, 2
USUAL_LABELS = 8


def shown_units(run: Run, count: int) -> np.ndarray:
    """The units that get a bar. A long list loses its middle, so that the cut stays in view."""
    past_the_cut = count + LEFT_OUT_SHOWN
    if count <= LONGEST_WHOLE_LIST:
        return run.order[: max(BARS, past_the_cut)]
    order = run.order
    return np.append(order[:START_OF_LONG_LIST], order[count - END_OF_LONG_LIST : past_the_cut])


def overview(run: Run, count: int, marked: str | None = None) -> go.Figure:
    units = shown_units(run, count)
    cells = run.explanation.table(units)
    names = [run.data.label_names[label] for label in _shown_labels(run, count)]
    cells = cells[cells["label"].isin(names)]
    return plots.ranking_by_label(run.table_of(units), cells, count, marked)


def _shown_labels(run: Run, count: int) -> np.ndarray:
    """Each listed feature's best label, and then those that the list explains best."""
    units = shown_units(run, count)
    units = units[np.isin(units, run.units(count))]
    shares = np.where(run.explanation.is_clear(units), run.explanation.shares[units], 0)
    needed = np.unique(shares.argmax(axis=1)[shares.any(axis=1)])
    rows_on = np.nansum(run.seen, axis=0)
    others = np.lexsort((-rows_on, -shares.max(axis=0)))
    others = others[~np.isin(others, needed)]
    return np.append(needed, others[: max(USUAL_LABELS - len(needed), 0)])


def overview_caption(run: Run, count: int) -> str:
    units, labels = shown_units(run, count), _shown_labels(run, count)
    parts = ["Solid bars are confirmed or kept, and hatched ones are guesses."]
    if count < run.steering.n_units:
        parts.append("Those below the dashed line are left out.")
    if run.fitted.order == "weights":
        parts.append("A score is the size of a feature's weights.")
    else:
        parts.append("A score is what a feature adds to those above it, capped at theirs.")
    if not run.explanation.is_clear(units)[:, labels].any():
        parts.append("The map by label is empty: what any of them explains alone could be chance.")
        return " ".join(parts)
    parts.append(
        "A cell is the share of a label that the feature explains alone, with the direction or "
        "the category. It is blank if that could be chance."
    )
    if len(labels) < (total := len(run.data.label_names)):
        parts.append(f"Of {total:,} labels, these are the {len(labels)} that the bars serve best.")
    return " ".join(parts)
