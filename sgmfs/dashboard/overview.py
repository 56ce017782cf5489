"""The ranking beside the map of features by label, as the first page and the report show it."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from sgmfs import plots
from sgmfs.run import Run

BARS, LABELS = 20, 8


def overview(run: Run, count: int, marked: str | None = None) -> go.Figure:
    return plots.ranking_by_label(run.ranking(BARS), _cells(run), count, marked)


def _cells(run: Run) -> pd.DataFrame:
    table = run.label_table(BARS)
    commonest = np.argsort(-np.nansum(run.seen, axis=0), kind="stable")[:LABELS]
    return table[table["label"].isin([run.data.label_names[label] for label in commonest])]


def overview_caption(run: Run, count: int) -> str:
    total, labels = run.steering.n_units, len(run.data.label_names)
    parts = [
        f"The best {BARS} of {total:,} features." * (total > BARS),
        "Grey ones are left out." * (count < min(total, BARS)),
        "A score is the size of a feature's weights."
        if run.fitted.order == "weights"
        else "A score is what a feature adds to those above it.",
        "A cell is the share of a label that it explains alone: rising, falling or curved, and "
        "blank if that could be chance."
        if _cells(run)["clear"].any()
        else "The map by label is empty: what any of them explains alone could be chance.",
        f"These are the {LABELS} commonest of {labels:,} labels." * (labels > LABELS),
    ]
    return " ".join(filter(None, parts))
