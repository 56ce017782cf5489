"""One feature close up: how the labels follow its values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from sgmfs.plots.style import GREY, PALETTE, FullNames, styled

STEPS, BINS, MOST_LEVELS = 8, 40, 15


def feature_profile(
    values: pd.Series, Y: np.ndarray, label_names: Sequence[str], stressed: int | None = None
) -> go.Figure:
    """Plot each label's rate along a feature, above the feature's distribution.

    The labels past the first `stressed` fade.
    """
    full = FullNames()
    if values.dtype.kind == "f" and values.nunique() > STEPS:
        labelled = values[~np.isnan(Y).all(axis=1)]
        steps = np.searchsorted(np.quantile(labelled, np.arange(1, STEPS) / STEPS), values)
        places = labelled.groupby(steps[labelled.index]).median()
        shown = np.quantile(values, [0.005, 0.995])  # a wild cell would squeeze the rest
        counts, edges = np.histogram(values.clip(*shown), BINS)
        x, kind = (edges[1:] + edges[:-1]) / 2, "linear"
    else:
        commonest = values.value_counts()[:MOST_LEVELS].sort_index()
        steps, counts, kind = values.to_numpy(), commonest.to_numpy(), "category"
        x = full.ticks(f"{one:g}" if isinstance(one, float) else one for one in commonest.index)
        places = pd.Series(x, commonest.index)
    rates = pd.DataFrame(Y).groupby(steps).mean().reindex(places.index)
    figure = go.Figure(
        go.Bar(x=x, y=counts, yaxis="y2", marker_color=GREY, name="Rows", showlegend=False)
    )
    for label, (name, colour) in enumerate(zip(full.ticks(label_names), PALETTE, strict=False)):
        mode = "lines+markers" if kind == "linear" else "markers"
        opacity = 0.3 if stressed and label >= stressed else 1
        figure.add_scatter(
            x=places, y=rates[label], name=name, mode=mode, line_color=colour, opacity=opacity
        )
    return styled(
        figure,
        310,
        meta=full.meta,
        margin={"t": 0, "b": 0, "l": 0, "r": 0},
        legend={"font": {"size": 11}},
        xaxis={"type": kind, "anchor": "y2"},
        yaxis={
            "domain": [0.3, 1],
            "title": "Label is on",
            "tickformat": ".0%",
            "rangemode": "tozero",
        },
        yaxis2={"domain": [0, 0.22], "title": "Rows", "nticks": 3},
    )
