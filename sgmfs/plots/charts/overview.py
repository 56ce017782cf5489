"""The ranking beside the map of features by label, as the first page and the report show it."""

import numpy as np
import pandas as pd

from sgmfs import plots
from sgmfs.plots.charts.chart import Chart
from sgmfs.workflow.run import Run

BARS, LEFT_OUT_SHOWN = 20, 2
LONGEST_WHOLE_LIST, START_OF_LONG_LIST, END_OF_LONG_LIST = 22, 18, 2
USUAL_LABELS = 8


def shown_entries(run: Run, count: int) -> np.ndarray:
    """Return the entries that get a bar. A long list loses its middle, to keep the cut in view."""
    past_the_cut = count + LEFT_OUT_SHOWN
    if count <= LONGEST_WHOLE_LIST:
        return run.order[: max(BARS, past_the_cut)]
    order = run.order
    return np.append(order[:START_OF_LONG_LIST], order[count - END_OF_LONG_LIST : past_the_cut])


def overview_chart(run: Run, count: int, marked: str | None = None) -> Chart:
    entries = shown_entries(run, count)
    bars, cells = run.table_of(entries), run.explanation.table(entries)
    names = [run.data.label_names[label] for label in np.sort(_shown_labels(run, count))]
    cells = cells[cells["label"].isin(names)]
    shares = cells["share"].where(cells["clear"]).to_numpy().reshape(len(bars), -1)
    numbers = [
        bars[["rank", "feature", "score", "evidence"]].reset_index(drop=True),
        pd.DataFrame(shares, columns=[f"share of {name}" for name in names]),
    ]
    figure = plots.ranking_by_label(bars, cells, count, marked)
    return Chart("Ranking", figure, pd.concat(numbers, axis=1), _caption(run, count))


def _shown_labels(run: Run, count: int) -> np.ndarray:
    """Return each listed entry's best label, and then those that the list explains best."""
    entries = shown_entries(run, count)
    entries = entries[np.isin(entries, run.entries(count))]
    shares = np.where(run.explanation.is_clear(entries), run.explanation.shares[entries], 0)
    needed = np.unique(shares.argmax(axis=1)[shares.any(axis=1)])
    rows_on = np.nansum(run.seen, axis=0)
    others = np.lexsort((-rows_on, -shares.max(axis=0, initial=0)))
    others = others[~np.isin(others, needed)]
    return np.append(needed, others[: max(USUAL_LABELS - len(needed), 0)])


def _caption(run: Run, count: int) -> str:
    entries, labels = shown_entries(run, count), _shown_labels(run, count)
    parts = ["Solid bars are confirmed or kept, and hatched ones are guesses."]
    if count < run.column_map.n_entries:
        parts.append("Those below the dashed line are left out.")
    if run.parameters.order == "weights":
        parts.append("A score is the size of a feature's weights.")
    else:
        parts.append("A score is what a feature adds to those above it, capped at theirs.")
    if not run.explanation.is_clear(entries)[:, labels].any():
        parts.append("The map by label is empty: what any of them explains alone could be chance.")
        return " ".join(parts)
    parts.append(
        "A cell is the share of a label that the feature explains alone, with the direction or "
        "the category. It is blank if that could be chance."
    )
    total = len(run.data.label_names)
    if len(labels) < total:
        parts.append(f"Of {total:,} labels, these are the {len(labels)} that the bars serve best.")
    return " ".join(parts)
