"""A fit's convergence and its ranking."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from sgmfs.plots.style import BLUE, GREY, PALETTE, TOP_DOWN, literal, panels, styled, ticks

TERMS = {
    "fit": "Fit to soft labels",
    "subspace": "Subspace (alpha)",
    "consistency": "Neighbours (beta)",
    "weight_penalty": "Features (gamma)",
    "graph_penalty": "Graph penalty",
}


def convergence(history: pd.DataFrame | Sequence[float], terms: bool = False) -> go.Figure:
    """Plot the objective by iteration, from `objective_` or, with terms, from `Trace.history`."""
    if not isinstance(history, pd.DataFrame):
        history = pd.DataFrame({"objective": history})
    titles = {"objective": "Objective", **(TERMS if terms else {})}
    iterations = list(range(1, len(history) + 1))
    lines = [
        go.Scatter(
            x=iterations,
            y=history[column].tolist(),
            name=title,
            mode="lines+markers" if column == "objective" else "lines",
            marker={"size": 4},
            line={"color": colour},
            hovertemplate="%{y:.5g}",
        )
        for (column, title), colour in zip(titles.items(), PALETTE, strict=False)
        if column in history
    ]
    return styled(
        go.Figure(lines),
        xaxis_title="Iteration",
        yaxis_title="Objective (lower is better)",
        showlegend=terms,
        hovermode="x unified",
    )


def convergence_panels(histories: Mapping[str, pd.DataFrame], terms: bool = False) -> go.Figure:
    """Plot several fits side by side. Each has its own axis, as their objectives differ."""
    figure, places = panels(list(map(literal, histories)), len(histories), horizontal_spacing=0.16)
    for history, where in zip(histories.values(), places, strict=True):
        for line in convergence(history, terms).data:
            line.update(legendgroup=line.name, showlegend=terms and where["col"] == 1)
            figure.add_trace(line, **where)
    figure.update_xaxes(title="Iteration").update_yaxes(title="Objective", col=1)
    legend = {"y": 0, "yref": "container"}  # the panels' titles are on top
    return styled(figure, 300, hovermode="x unified", legend=legend)


def bar_colours(bars: int, count: int) -> list[str]:
    """Return a colour for each bar of a ranking: blue for the first `count`, and then grey."""
    return [BLUE if place < count else GREY for place in range(bars)]


def ranking_bars(
    scores: np.ndarray, names: Sequence[str], count: int, most: int, ranks: ArrayLike | None
) -> dict[str, object]:
    """Return the Plotly trace that `ranking` draws."""
    keys = -np.asarray(scores) if ranks is None else np.asarray(ranks)
    shown = np.argsort(keys, kind="stable")[:most]
    return {
        "type": "bar",
        "x": np.asarray(scores)[shown].tolist(),
        "y": ticks(names[index] for index in shown),
        "orientation": "h",
        "marker": {"color": bar_colours(len(shown), count)},
        "hovertext": [f"{place}. {literal(names[i])}" for place, i in enumerate(shown, start=1)],
        "hovertemplate": "%{hovertext}: %{x:.4g}<extra></extra>",
    }


def ranking(
    scores: np.ndarray,
    names: Sequence[str],
    count: int,
    most: int = 20,
    ranks: ArrayLike | None = None,
) -> go.Figure:
    """Plot the `most` best features by `scores_`, or by `ranks`. Those past `count` are grey."""
    bars = ranking_bars(scores, names, count, most, ranks)
    shown = len(np.asarray(scores)[:most])
    return styled(
        go.Figure(bars),
        height=max(380, 16 * shown + 60),
        margin={"t": 10},
        xaxis_title="Score (grey: left out)" if count < shown else "Score",
        yaxis=TOP_DOWN,
    )
