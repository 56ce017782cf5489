"""What a fit learned about the labels, the features and the rows."""

from collections.abc import Mapping, Sequence
from math import ceil

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy import sparse

from sgmfs.plots.style import (
    BLUE,
    GREY,
    LONGEST_SLANTED_TICK,
    ORANGE,
    FullNames,
    add_band,
    cell_values,
    diverging,
    literal,
    panels,
    styled,
)

MAP_TITLES = {
    "F": "Soft labels (F)",
    "W": "Feature weights (W)",
    "Y": "Known labels (Y)",
    "Q": "Shared factors (Q)",
}
MOST_SHOWN = 20
MOST_SLANTED = 40  # names across a figure; more must stand upright to stay apart
NAME_ROOM, TITLE_ROOM = 130, 40  # pixels below a map, for slanted names or for the next title
MOST_VALUES_IN_HALF = 8  # more labels need the whole width for their cells' values


def correlation_maps(
    similarities: Mapping[str, np.ndarray],
    label_names: Sequence[str],
    labels: Sequence[int] | None = None,
    one_row: bool = False,
    measure: str = "Cosine",
    values: bool = False,
) -> go.Figure:
    """Plot the lower triangles of `label_correlations` on one scale. Undefined cells are grey.

    `values` writes the numbers into the cells, for which the maps may take more rows.
    """
    labels = list(range(min(len(label_names), MOST_SHOWN)) if labels is None else labels)
    titles = [MAP_TITLES[name] for name in similarities]
    columns = 4 if one_row else 2
    if values:
        columns = 2 if len(labels) <= MOST_VALUES_IN_HALF else 1
    # Maps that share their names need them only at the left and at the bottom.
    all_of_labels = all(len(cells) == len(label_names) for cells in similarities.values())
    rows, gap = ceil(len(titles) / columns), TITLE_ROOM if all_of_labels else NAME_ROOM
    height = rows * (max(200, (22 if values else 16) * len(labels)) + gap) - gap
    figure, places = panels(titles, columns, horizontal_spacing=0.05, vertical_spacing=gap / height)
    full = FullNames()
    for cosines, where in zip(similarities.values(), places, strict=True):
        of_factors = len(cosines) != len(label_names)
        shown = list(range(min(len(cosines), max(len(labels), 1)))) if of_factors else labels
        axis = full.ticks(
            [f"q{i + 1}" if of_factors else label_names[i] for i in shown], LONGEST_SLANTED_TICK
        )
        figure.update_yaxes(showticklabels=of_factors or where["col"] == 1, **where)
        figure.update_xaxes(showticklabels=not all_of_labels or where["row"] == rows, **where)
        cells = cosines[np.ix_(shown, shown)]
        lower = np.tri(len(shown), dtype=bool)
        common = {"x": axis, "y": axis, "xgap": 1, "ygap": 1, "hoverongaps": False}
        triangle = np.where(lower, cells, np.nan)
        defined = go.Heatmap(
            z=triangle.astype(np.float32),
            coloraxis="coloraxis",
            hovertemplate="%{y} and %{x}: %{z:.2f}<extra></extra>",
            **common,
            **(cell_values(triangle) if values else {}),
        )
        figure.add_trace(defined, **where)
        if np.isnan(cells).any():
            undefined = go.Heatmap(
                z=np.where(lower & np.isnan(cells), 1, np.nan).astype(np.float32),
                colorscale=[[0, GREY], [1, GREY]],
                showscale=False,
                hovertemplate="%{y} and %{x}: undefined<extra></extra>",
                **common,
            )
            figure.add_trace(undefined, **where)
    _category_axes(figure)
    if len(labels) * columns > MOST_SLANTED:
        figure.update_xaxes(tickangle=-90)
    return styled(figure, height + NAME_ROOM, coloraxis=diverging(measure, 1), meta=full.meta)


def feature_weights(
    weights: np.ndarray,
    feature_names: Sequence[str],
    label_names: Sequence[str],
    values: bool = False,
) -> go.Figure:
    """Plot which feature serves which label. Pass the rows and columns of `weights_` to show."""
    full = FullNames()
    heatmap = go.Heatmap(
        z=np.asarray(weights, dtype=np.float32),
        x=full.ticks(label_names, LONGEST_SLANTED_TICK),
        y=full.ticks(feature_names),
        coloraxis="coloraxis",
        xgap=1,
        ygap=1,
        hovertemplate="%{y} for %{x}: %{z:.3f}<extra></extra>",
        **(cell_values(np.asarray(weights)) if values else {}),
    )
    figure = go.Figure(heatmap)
    _category_axes(figure)
    limit = float(np.abs(weights).max()) or 1.0
    return styled(
        figure,
        max(320, 18 * len(feature_names) + 150),
        coloraxis=diverging("Weight", limit),
        meta=full.meta,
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
    graph: sparse.csr_array,
    row: int,
    Y: np.ndarray,
    label_names: Sequence[str],
    most: int = 12,
    *,
    row_numbers: np.ndarray | None = None,
) -> go.Figure:
    """Plot the rows that `graph_` rebuilds `row` from. Rows show `row_numbers`, or count from 1."""
    numbers = np.arange(1, len(Y) + 1) if row_numbers is None else row_numbers
    edges = graph[[row]].tocoo()
    best = np.argsort(-edges.data, kind="stable")[:most]
    others, weights = edges.col[best], edges.data[best]
    known = ~np.isnan(Y[others]).all(axis=1)
    figure = go.Figure()
    for name, chosen, colour in (("Labelled", known, ORANGE), ("Unlabelled", ~known, BLUE)):
        tags = [[label_names[j] for j in np.flatnonzero(Y[i] == 1)[:8]] for i in others[chosen]]
        figure.add_bar(
            x=[f"Row {number}" for number in numbers[others[chosen]]],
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
    figure.update_xaxes(tickangle=-60, **common)
    figure.update_yaxes(autorange="reversed", **common)
