"""Soft labels across the iterations: labels down, samples across, white at 0."""

from collections.abc import Mapping, Sequence
from math import ceil

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from sgmfs.evaluation.trace import Trace
from sgmfs.plots.style import (
    BLUE,
    GREY,
    ORANGE,
    SEQUENTIAL,
    FullNames,
    cell_values,
    diverging,
    panels,
    styled,
)

LABELS_SHOWN = 20
MOST_VALUES_IN_HALF = 10  # more rows need the whole width for their cells' values
TITLE_ROOM, AXIS_ROOM = 40, 140  # in pixels
SMALLEST_CHANGE = 0.05  # the least that the scale reaches, or mere rounding would fill it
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
        self._x = [str(number) for number in trace.row_numbers[:samples]]
        self._full = FullNames()
        self._y = self._full.ticks(names[label] for label in labels)
        self.height = max(300, 20 * len(labels) + AXIS_ROOM)

    def cells(self, snapshot: np.ndarray) -> np.ndarray:
        return snapshot[: self._samples, self._labels].T.astype(np.float32)

    def draw(self, snapshot: np.ndarray, values: bool = False) -> go.Heatmap:
        return go.Heatmap(
            z=self.cells(snapshot),
            x=self._x,
            y=self._y,
            coloraxis="coloraxis",
            xgap=1,
            ygap=1,
            hoverongaps=False,
            hovertemplate="Row %{x}, %{y}: %{z:.2f}<extra></extra>",
            **(cell_values(self.cells(snapshot)) if values else {}),
        )

    def side_by_side(self, snapshots: Mapping[str, np.ndarray | None]) -> go.Figure:
        """Draw a panel for each snapshot. A last panel without one is left for a curve."""
        free = sum(snapshot is None for snapshot in snapshots.values())
        figure = make_subplots(
            cols=len(snapshots),
            horizontal_spacing=0.02,
            specs=[[{}] * (len(snapshots) - free) + [{"l": 0.07}] * free],
            subplot_titles=list(snapshots),
        )
        for column, snapshot in enumerate(snapshots.values(), start=1):
            if snapshot is not None:
                figure.add_trace(self.draw(snapshot), row=1, col=column)
            figure.update_yaxes(showticklabels=column == 1 or snapshot is None, col=column)
        return self._framed(figure.update_xaxes(title="Row"), self.height)

    def with_values(self, snapshots: Mapping[str, np.ndarray]) -> go.Figure:
        """Draw the panels in several rows, so that each cell has room for its value."""
        columns = 2 if len(self._x) <= MOST_VALUES_IN_HALF else 1
        rows, gap = ceil(len(snapshots) / columns), 2 * TITLE_ROOM
        height = rows * (self.height - AXIS_ROOM + gap) - gap
        figure, places = panels(
            list(snapshots), columns, horizontal_spacing=0.02, vertical_spacing=gap / height
        )
        for snapshot, where in zip(snapshots.values(), places, strict=True):
            figure.add_trace(self.draw(snapshot, values=True), **where)
            figure.update_yaxes(showticklabels=where["col"] == 1, **where)
        return self._framed(figure.update_xaxes(title="Row", row=rows), height + AXIS_ROOM)

    def _framed(self, figure: go.Figure, height: int) -> go.Figure:
        frame = {"showline": True, "mirror": True, "linecolor": GREY}  # zeros are white as well
        figure.update_xaxes(type="category", showgrid=False, tickfont_size=10, **frame)
        figure.update_yaxes(type="category", autorange="reversed", dtick=1, showgrid=False, **frame)
        figure.update_annotations(font_size=13)
        look = {"coloraxis": COLOUR_AXIS, "margin": {"pad": 0}, "meta": self._full.meta}
        return styled(figure, height, **look)


def snapshot_panels(
    trace: Trace, iterations: Sequence[int] | None = None, change: bool = False
) -> dict[str, np.ndarray]:
    """Return what `soft_label_snapshots` draws, by the title of each panel."""
    kept = sorted(trace.snapshots)
    if iterations is None:
        later = kept[1:] if change and len(kept) > 1 else kept
        # Most of the change comes early.
        iterations = [later[round(share * (len(later) - 1))] for share in (0, 0.1, 0.35, 1)]
    if missing := [number for number in iterations if number not in trace.snapshots]:
        raise ValueError(f"The trace has no iteration {missing[0]}. It ends at {kept[-1]}.")
    start = trace.snapshots[1] if change else 0
    snapshots = {f"Iteration {number}": trace.snapshots[number] - start for number in iterations}
    if trace.truth is not None and not change:
        snapshots["Truth"] = trace.truth
    return snapshots


def soft_label_snapshots(
    trace: Trace,
    label_names: Sequence[str],
    iterations: Sequence[int] | None = None,
    samples: int = 10,
    labels: Sequence[int] | None = None,
    change: bool = False,
    values: bool = False,
) -> go.Figure:
    """Plot snapshots on one scale (by default four, first to last), and the truth if known.

    `change` shows each minus the first iteration, and `values` writes the numbers into the cells.
    """
    snapshots = snapshot_panels(trace, iterations, change)
    heatmaps = _Heatmaps(trace, label_names, samples, labels)
    figure = heatmaps.with_values(snapshots) if values else heatmaps.side_by_side(snapshots)
    if change:
        largest = max(float(np.abs(heatmaps.cells(one)).max()) for one in snapshots.values())
        figure.layout.coloraxis = diverging("Change", max(largest, SMALLEST_CHANGE))
    return figure


def soft_label_animation(
    trace: Trace, label_names: Sequence[str], samples: int = 10, labels: Sequence[int] | None = None
) -> go.Figure:
    """Plot the objective and the soft labels in step, with a slider and a play button."""
    heatmaps = _Heatmaps(trace, label_names, samples, labels)
    numbers = sorted(trace.snapshots)
    truth = {} if trace.truth is None else {"Truth": trace.truth}
    parts = {"Soft labels": trace.snapshots[numbers[-1]], **truth, "Objective": None}
    last = {"row": 1, "col": len(parts)}
    figure, curve = heatmaps.side_by_side(parts), trace.history.set_index("iteration")["objective"]
    figure.add_scatter(x=curve.index, y=curve, mode="lines", line_color=GREY, name="", **last)
    now = len(figure.data)
    marker = {"color": ORANGE, "size": 12}
    figure.add_scatter(x=numbers[-1:], y=curve[numbers[-1:]], marker=marker, name="", **last)
    figure.update_xaxes(type="linear", title="Iteration", **last)
    figure.update_yaxes(type="linear", autorange=True, dtick=None, **last)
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
    """Plot how well the soft labels find the hidden ones, with each label counting alike.

    A history without that measure shows the share that are right when cut at 0.5.
    """
    title, ours, guessed = (
        "Macro average precision",
        "macro_average_precision",
        "guessing_precision",
    )
    if ours not in history:
        title, ours, guessed = "Share of hidden labels right", "accuracy", "majority_accuracy"
    mode = "lines" if len(history) > 1 else "markers"
    lines = [
        go.Scatter(x=history["iteration"], y=history[column], name=name, mode=mode, line=line)
        for column, name, line in (
            (ours, "Soft labels", {"color": BLUE}),
            (guessed, "Guessing", {"color": GREY, "dash": "dash"}),
        )
    ]
    return styled(
        go.Figure(lines),
        height=300,
        xaxis_title="Iteration",
        yaxis={"title": title, "range": [0, 1], "hoverformat": ".3f"},
        hovermode="x unified",
    )
