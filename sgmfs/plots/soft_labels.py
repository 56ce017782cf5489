"""Soft labels across the iterations: labels down, samples across, white at 0."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from sgmfs.evaluation.trace import Trace
from sgmfs.plots.style import BLUE, GREY, ORANGE, SEQUENTIAL, styled, ticks

LABELS_SHOWN = 20
COLOUR_AXIS = {
    "colorscale": SEQUENTIAL,
    "cmin": 0,
    "cmax": 1,
    "colorbar": {"title": "Soft label", "thickness": 12},
}


class _Heatmaps:
    """A choice of rows and labels, which draws those of any snapshot."""

    def __init__(
        self, trace: Trace, names: Sequence[str], samples: int, labels: Sequence[int] | None
    ) -> None:
        if labels is None:
            strength = trace.snapshots[max(trace.snapshots)].sum(axis=0)
            labels = sorted(np.argsort(-strength, kind="stable")[:LABELS_SHOWN])
        self._labels, self._samples = list(labels), samples
        self._x = [str(row + 1) for row in trace.rows[:samples]]
        self._y = ticks(names[label] for label in labels)
        self.height = max(300, 20 * len(labels) + 140)

    def cells(self, snapshot: np.ndarray) -> np.ndarray:
        return snapshot[: self._samples, self._labels].T.astype(np.float32)

    def draw(self, snapshot: np.ndarray) -> go.Heatmap:
        return go.Heatmap(
            z=self.cells(snapshot),
            x=self._x,
            y=self._y,
            coloraxis="coloraxis",
            xgap=1,
            ygap=1,
            hoverongaps=False,
            hovertemplate="Row %{x}, %{y}: %{z:.2f}<extra></extra>",
        )

    def side_by_side(self, panels: Mapping[str, np.ndarray | None]) -> go.Figure:
        """Draw a panel for each snapshot. A leading panel without one is left for a curve."""
        free = sum(snapshot is None for snapshot in panels.values())
        figure = make_subplots(
            cols=len(panels),
            horizontal_spacing=0.02,
            specs=[[{"r": 0.14}] * free + [{}] * (len(panels) - free)],
            subplot_titles=list(panels),
        )
        for column, snapshot in enumerate(panels.values(), start=1):
            if snapshot is not None:
                figure.add_trace(self.draw(snapshot), row=1, col=column)
            figure.update_yaxes(showticklabels=column <= free + 1, col=column)
        figure.update_xaxes(type="category", title="Row", showgrid=False, tickfont_size=10)
        figure.update_yaxes(type="category", autorange="reversed", dtick=1, showgrid=False)
        frame = {"showline": True, "mirror": True, "linecolor": GREY}  # zeros are white as well
        figure.update_xaxes(**frame).update_yaxes(**frame).update_annotations(font_size=13)
        return styled(figure, self.height, coloraxis=COLOUR_AXIS, margin={"pad": 0})


def soft_label_snapshots(
    trace: Trace,
    label_names: Sequence[str],
    iterations: Sequence[int] | None = None,
    samples: int = 10,
    labels: Sequence[int] | None = None,
) -> go.Figure:
    """Plot snapshots on one scale (by default four, first to last), and the truth if known."""
    kept = sorted(trace.snapshots)
    if iterations is None:
        # Most of the change comes early.
        iterations = [kept[round(share * (len(kept) - 1))] for share in (0, 0.1, 0.35, 1)]
    if missing := [number for number in iterations if number not in trace.snapshots]:
        raise ValueError(f"The trace has no iteration {missing[0]}. It ends at {kept[-1]}.")
    panels = {f"Iteration {number}": trace.snapshots[number] for number in iterations}
    if trace.truth is not None:
        panels["Truth"] = trace.truth
    return _Heatmaps(trace, label_names, samples, labels).side_by_side(panels)


def soft_label_animation(
    trace: Trace, label_names: Sequence[str], samples: int = 10, labels: Sequence[int] | None = None
) -> go.Figure:
    """Plot the objective and the soft labels in step, with a slider and a play button."""
    heatmaps = _Heatmaps(trace, label_names, samples, labels)
    numbers = sorted(trace.snapshots)
    truth = {} if trace.truth is None else {"Truth": trace.truth}
    panels = {"Objective": None, "Soft labels": trace.snapshots[numbers[-1]], **truth}
    figure, curve = heatmaps.side_by_side(panels), trace.history.set_index("iteration")["objective"]
    figure.add_scatter(x=curve.index, y=curve, mode="lines", line_color=GREY, name="", row=1, col=1)
    now = len(figure.data)
    marker = {"color": ORANGE, "size": 12}
    figure.add_scatter(x=numbers[-1:], y=curve[numbers[-1:]], marker=marker, name="", row=1, col=1)
    figure.update_xaxes(type="linear", title="Iteration", col=1)
    figure.update_yaxes(type="linear", autorange=True, dtick=None, col=1)
    figure.frames = [
        go.Frame(
            name=str(n),
            data=[
                go.Heatmap(z=heatmaps.cells(trace.snapshots[n])),
                go.Scatter(x=[n], y=[curve[n]]),
            ],
            traces=[0, now],
        )
        for n in numbers
    ]

    def animate(label: str, frames: list[str | None] | None, milliseconds: int = 0) -> dict:
        how = {"frame": {"duration": milliseconds}, "mode": "immediate", "fromcurrent": False}
        return {"label": label, "method": "animate", "args": [frames, how]}

    below = {"y": 0, "yanchor": "top", "pad": {"t": 60}}
    buttons = [animate("Play", None, 120), animate("Pause", [None])]
    look = {"bgcolor": "#DCE9F2", "font": {"color": "#10202B"}, "showactive": False}
    return figure.update_layout(
        height=heatmaps.height + 110,
        showlegend=False,
        updatemenus=[
            {"type": "buttons", "direction": "left", "x": 0, "xanchor": "left", "buttons": buttons}
            | below
            | look
        ],
        sliders=[
            {
                "x": 0.2,
                "len": 0.8,
                "active": len(numbers) - 1,
                "currentvalue": {"prefix": "Iteration "},
                "steps": [animate(str(number), [str(number)]) for number in numbers],
            }
            | below
        ],
    )


def soft_label_accuracy(history: pd.DataFrame) -> go.Figure:
    """Plot the share of hidden labels that are right when soft labels are cut at 0.5."""
    lines = [
        go.Scatter(x=history["iteration"], y=history[column], name=name, mode="lines", line=line)
        for column, name, line in (
            ("accuracy", "Soft labels", {"color": BLUE}),
            ("majority_accuracy", "Always the commoner value", {"color": GREY, "dash": "dash"}),
        )
    ]
    return styled(
        go.Figure(lines),
        height=300,
        xaxis_title="Iteration",
        yaxis={"title": "Hidden labels right", "tickformat": ".1%"},
        hovermode="x unified",
    )
