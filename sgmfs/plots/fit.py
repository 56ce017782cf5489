"""A fit's convergence and its ranking."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from sgmfs.plots.style import BLUE, GREY, PALETTE, TOP_DOWN, literal, styled, ticks

TERMS = {
    "fit": "Fit to soft labels",
    "subspace": "Subspace (alpha)",
    "consistency": "Neighbours (beta)",
    "weight_penalty": "Features (gamma)",
    "graph_penalty": "Graph penalty",
}


def convergence(history: pd.DataFrame | Sequence[float], terms: bool = False) -> go.Figure:
    """The objective by iteration, from `objective_` or, with its terms, from `Trace.history`."""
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


def ranking_bars(
    scores: np.ndarray, names: Sequence[str], count: int, most: int, ranks: Any
) -> dict[str, Any]:
    keys = -np.asarray(scores) if ranks is None else np.asarray(ranks)
    shown = np.argsort(keys, kind="stable")[:most]
    return {
        "type": "bar",
        "x": np.asarray(scores)[shown].tolist(),
        "y": ticks(names[index] for index in shown),
        "orientation": "h",
        "marker": {"color": [BLUE if place < count else GREY for place in range(len(shown))]},
        "hovertext": [f"{place}. {literal(names[i])}" for place, i in enumerate(shown, start=1)],
        "hovertemplate": "%{hovertext}: %{x:.4g}<extra></extra>",
    }


def ranking(
    scores: np.ndarray, names: Sequence[str], count: int, most: int = 20, ranks: Any = None
) -> go.Figure:
    """The `most` best features by `scores_`, or by `ranks`. Those past `count` are grey."""
    bars = ranking_bars(scores, names, count, most, ranks)
    shown = bars["x"]
    return styled(
        go.Figure(bars),
        height=max(380, 16 * len(shown) + 60),
        margin={"t": 10},
        xaxis_title="Score (grey: left out)" if count < len(shown) else "Score",
        yaxis=TOP_DOWN,
    )
