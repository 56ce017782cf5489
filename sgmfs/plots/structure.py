"""What a fit learned about the labels, the features and the rows."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import sparse

from sgmfs.plots.style import (
    BLUE,
    DIVERGING,
    GREY,
    LONGEST_SLANTED_TICK,
    ORANGE,
    add_band,
    literal,
    panels,
    styled,
    ticks,
)

MAP_TITLES = {
    "F": "Soft labels (F)",
    "W": "Feature weights (W)",
    "Y": "Known labels (Y)",
    "Q": "Shared factors (Q)",
}
MOST_SHOWN = 20
NAME_ROOM = 130  # pixels below a map, for slanted names and the next title


def correlation_maps(
    similarities: Mapping[str, np.ndarray],
    label_names: Sequence[str],
    labels: Sequence[int] | None = None,
    one_row: bool = False,
    measure: str = "Cosine",
) -> go.Figure:
    """Plot the lower triangles of `label_correlations` on one scale. Undefined cells are grey."""
    labels = list(range(min(len(label_names), MOST_SHOWN)) if labels is None else labels)
    titles = [MAP_TITLES[name] for name in similarities]
    columns = 4 if one_row else 2
    # F, W and Y share their names, so only the first in a row needs room for them.
    row_height = max(200, 16 * len(labels)) + NAME_ROOM
    down = NAME_ROOM / (2 * row_height - NAME_ROOM)
    figure, places = panels(titles, columns, horizontal_spacing=0.05, vertical_spacing=down)
    for cosines, where in zip(similarities.values(), places, strict=True):
        of_factors = len(cosines) != len(label_names)
        shown = list(range(min(len(cosines), max(len(labels), 1)))) if of_factors else labels
        axis = ticks(
            [f"q{i + 1}" if of_factors else label_names[i] for i in shown], LONGEST_SLANTED_TICK
        )
        figure.update_yaxes(showticklabels=of_factors or where["col"] == 1, **where)
        values = cosines[np.ix_(shown, shown)]
        lower = np.tri(len(shown), dtype=bool)
        common = {"x": axis, "y": axis, "xgap": 1, "ygap": 1, "hoverongaps": False}
        defined = go.Heatmap(
            z=np.where(lower, values, np.nan).astype(np.float32),
            coloraxis="coloraxis",
            hovertemplate="%{y} and %{x}: %{z:.2f}<extra></extra>",
            **common,
        )
        figure.add_trace(defined, **where)
        if np.isnan(values).any():
            undefined = go.Heatmap(
                z=np.where(lower & np.isnan(values), 1, np.nan).astype(np.float32),
                colorscale=[[0, GREY], [1, GREY]],
                showscale=False,
                hovertemplate="%{y} and %{x}: undefined<extra></extra>",
                **common,
            )
            figure.add_trace(undefined, **where)
    _category_axes(figure)
    return styled(figure, 4 // columns * row_height, coloraxis=_diverging(measure, 1))


def feature_weights(
    weights: np.ndarray, feature_names: Sequence[str], label_names: Sequence[str]
) -> go.Figure:
    """Plot which feature serves which label. Pass the rows and columns of `weights_` to show."""
    heatmap = go.Heatmap(
        z=np.asarray(weights, dtype=np.float32),
        x=ticks(label_names, LONGEST_SLANTED_TICK),
        y=ticks(feature_names),
        coloraxis="coloraxis",
        xgap=1,
        ygap=1,
        hovertemplate="%{y} for %{x}: %{z:.3f}<extra></extra>",
    )
    figure = go.Figure(heatmap)
    _category_axes(figure)
    limit = float(np.abs(weights).max()) or 1.0
    return styled(
        figure, max(320, 18 * len(feature_names) + 150), coloraxis=_diverging("Weight", limit)
    )


def graph_history(history: pd.DataFrame) -> go.Figure:
    """Plot the graph's edges and row sums by iteration, from `Trace.history`."""
    titles = ["Edges with a weight above 0.001", "Row sum: mean and middle 80%"]
    figure, (_, right) = panels(titles, horizontal_spacing=0.1)
    x = history["iteration"]
    add_band(figure, x, history["row_sum_low"], history["row_sum_high"], BLUE, **right)
    for column, name in enumerate(("edges", "row_sum"), start=1):
        line = go.Scatter(x=x, y=history[name], mode="lines", line={"color": BLUE}, name="")
        figure.add_trace(line, row=1, col=column)
    figure.update_xaxes(title="Iteration")
    figure.update_yaxes(rangemode="tozero")
    return styled(figure, 300, showlegend=False)


def strongest_neighbours(
    graph: sparse.csr_array, row: int, Y: np.ndarray, label_names: Sequence[str], most: int = 12
) -> go.Figure:
    """Plot the rows that `graph_` rebuilds `row` from. Rows are shown counting from 1."""
    edges = graph[[row]].tocoo()
    best = np.argsort(-edges.data, kind="stable")[:most]
    others, weights = edges.col[best], edges.data[best]
    known = ~np.isnan(Y[others]).all(axis=1)
    figure = go.Figure()
    for name, chosen, colour in (("Labelled", known, ORANGE), ("Unlabelled", ~known, BLUE)):
        tags = [[label_names[j] for j in np.flatnonzero(Y[i] == 1)[:8]] for i in others[chosen]]
        figure.add_bar(
            x=[f"Row {other + 1}" for other in others[chosen]],
            y=weights[chosen],
            name=name,
            marker_color=colour,
            hovertext=[literal(", ".join(names)) for names in tags],
            hovertemplate="%{x}: %{y:.3f}<br>%{hovertext}<extra></extra>",
        )
    return styled(
        figure,
        300,
        barmode="stack",
        showlegend=True,
        xaxis={"categoryorder": "total descending"},
        yaxis_title="Weight in M",
    )


def _category_axes(figure: go.Figure) -> None:
    common = {"type": "category", "dtick": 1, "showgrid": False, "tickfont_size": 11}
    figure.update_xaxes(tickangle=-40, **common)
    figure.update_yaxes(autorange="reversed", **common)


def _diverging(title: str, limit: float) -> dict[str, object]:
    bar = {
        "title": title,
        "thickness": 12,
        "lenmode": "pixels",
        "len": 220,
        "y": 1,
        "yanchor": "top",
    }
    return {"colorscale": DIVERGING, "cmin": -limit, "cmax": limit, "colorbar": bar}
