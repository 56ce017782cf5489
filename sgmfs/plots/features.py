"""What the features do for the labels: all of a list at once, and one close up."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from sgmfs.plots.fit import ranking_bars
from sgmfs.plots.style import (
    GREY,
    LONGEST_SLANTED_TICK,
    ORANGE,
    PALETTE,
    SEQUENTIAL,
    literal,
    styled,
    ticks,
)

MARKS = {"rising": "↗", "falling": "↘", "curved": "\N{UNION}"}
STEPS, BINS, MOST_LEVELS = 8, 40, 15
LONGEST_NAME = 28


def label_shares(table: pd.DataFrame) -> go.Figure:
    """Which feature serves which label, from `label_table_`. Unclear cells are blank."""
    return styled(
        go.Figure(_shares(table)),
        max(300, 20 * table["feature"].nunique() + 110),
        coloraxis=_colours(table),
        xaxis={"type": "category", "showgrid": False},
        yaxis={"type": "category", "autorange": "reversed", "dtick": 1, "showgrid": False},
    )


def ranking_by_label(
    best: pd.DataFrame, table: pd.DataFrame, count: int, marked: str | None = None
) -> go.Figure:
    """The bars of `best`, as in `selection_`, beside the map of the same features."""
    heatmap = _shares(table, xaxis="x2")
    bars = ranking_bars(best["score"], best["feature"], count, len(best), best["rank"])
    bars |= {"y": heatmap["y"], "unselected": {"marker": {"opacity": 1}}}
    # A short bar is hard to hit, so each row has a clear one across its whole width.
    outline = {"color": ORANGE, "width": 2.0 * (best["feature"] == marked)}
    handles = bars | {
        "x": [max(best["score"].max(), 1e-9)] * len(best),
        "marker": {"color": "rgba(0,0,0,0)", "line": outline},
        "customdata": best["score"],
        "hovertemplate": bars["hovertemplate"].replace("%{x:", "%{customdata:"),
    }
    edge = 1 - min(0.62, 0.11 * len(heatmap["x"]) + 0.03)
    axis = {"automargin": True, "fixedrange": True}
    across, names = axis | {"tickfont": {"size": 11}}, {"type": "category", "showgrid": False}
    # Users wait for this after every move. Each update of a figure would cost about 10 ms, and
    # margins that do not suffice would cost the browser two more passes.
    layout = {
        "height": 395,
        "barmode": "overlay",
        "showlegend": False,
        "coloraxis": _colours(table),
        "margin": {"t": 1, "b": 54, "l": 16 + 5.8 * max(map(len, heatmap["y"])), "r": 1},
        "xaxis": across | {"domain": [0, edge - 0.02], "title": "Score", "nticks": 4},
        "xaxis2": across | names | {"domain": [edge, 1]},
        "yaxis": axis | names | {"autorange": "reversed", "dtick": 1},
    }
    return go.Figure([bars, handles, heatmap], layout)


def _shares(table: pd.DataFrame, xaxis: str = "x") -> dict[str, Any]:
    features, labels, clear = table["feature"].unique(), table["label"].unique(), table["clear"]

    def grid(values: pd.Series) -> np.ndarray:
        return values.to_numpy().reshape(len(features), len(labels))

    text = table["direction"].map(MARKS) + table["share"].map(" {:.0%}".format)
    return {
        "type": "heatmap",
        "z": grid(table["share"].where(clear)),
        "x": ticks(labels, LONGEST_SLANTED_TICK),
        "y": ticks(features, LONGEST_NAME),
        "text": grid(text.where(clear, "")),
        "texttemplate": "%{text}",
        "textfont": {"size": 11},
        "xaxis": xaxis,
        "hovertext": grid(table["column"].map(literal) + ": " + table["direction"]),
        "hovertemplate": "%{y} explains %{z:.0%} of %{x}<br>%{hovertext}<extra></extra>",
        "hoverongaps": False,
        "coloraxis": "coloraxis",
        "xgap": 1,
        "ygap": 1,
    }


def _colours(table: pd.DataFrame) -> dict[str, Any]:
    """It starts below zero, so that a small share still stands out from a blank cell."""
    most = max(table["share"].max(), 0.2)
    return {"colorscale": SEQUENTIAL, "cmin": -most / 8, "cmax": most, "showscale": False}


def feature_profile(
    values: pd.Series, Y: np.ndarray, label_names: Sequence[str], stressed: int | None = None
) -> go.Figure:
    """Each label's rate along a feature, above its distribution. Labels past `stressed` fade."""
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
        x = ticks(f"{level:g}" if isinstance(level, float) else level for level in commonest.index)
        places = pd.Series(x, commonest.index)
    rates = pd.DataFrame(Y).groupby(steps).mean().reindex(places.index)
    figure = go.Figure(
        go.Bar(x=x, y=counts, yaxis="y2", marker_color=GREY, name="Rows", showlegend=False)
    )
    for label, (name, colour) in enumerate(zip(ticks(label_names), PALETTE, strict=False)):
        mode = "lines+markers" if kind == "linear" else "markers"
        opacity = 0.3 if stressed and label >= stressed else 1
        figure.add_scatter(
            x=places, y=rates[label], name=name, mode=mode, line_color=colour, opacity=opacity
        )
    return styled(
        figure,
        310,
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
