"""How well selections predict, how many features are enough, and how steady they are."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from sgmfs.experiment.metrics import METRICS
from sgmfs.experiment.size_curve import SizeCurve
from sgmfs.plots.style import (
    BLUE,
    GREY,
    ORANGE,
    TOP_DOWN,
    FullNames,
    add_band,
    literal,
    method_line,
    panels,
    styled,
)

LINEAR_RANKS = 100  # on a longer linear axis, the ranks near the cut cannot be told apart
SHARE_AXIS = {
    "title": "Share of features kept",
    "tickformat": ".0%",
    "minallowed": 0,
    "maxallowed": 1,
}


def metric_axis_title(metric: str) -> str:
    title, higher_is_better = METRICS[metric]
    return f"{title} ({'higher' if higher_is_better else 'lower'} is better)"


def mean_and_spread(rows: pd.DataFrame, by: str | list[str]) -> pd.DataFrame:
    """Return the mean and the standard deviation between repeats, which is 0 after a single one."""
    return rows.groupby(by)["value"].agg(["mean", "std"]).fillna({"std": 0})


def metric_curves(table: pd.DataFrame, metric: str = "average_precision") -> go.Figure:
    """Plot each method in a table from `evaluate`, with a band of one standard deviation."""
    figure = go.Figure()
    for method, rows in table[table["metric"] == metric].groupby("method", sort=False):
        curve, line = mean_and_spread(rows, "share"), method_line(method)
        mean, spread = curve["mean"], curve["std"]
        add_band(
            figure, curve.index, mean - spread, mean + spread, line["color"], legendgroup=method
        )
        figure.add_scatter(
            x=curve.index,
            y=mean,
            name=literal(method),
            legendgroup=method,
            mode="lines" if len(curve) > 1 else "markers",
            line=line,
            customdata=spread,
            hovertemplate="%{y:.3f} ± %{customdata:.3f}",
        )
    return styled(
        figure, 420, xaxis=SHARE_AXIS, yaxis_title=metric_axis_title(metric), hovermode="x unified"
    )


def size_curve(curve: SizeCurve) -> go.Figure:
    """Plot a selector's `size_curve_`, with the chosen point."""
    figure = go.Figure()
    error = curve.standard_error
    add_band(figure, curve.sizes, curve.mean - error, curve.mean + error, BLUE)
    figure.add_scatter(
        x=curve.sizes,
        y=curve.mean,
        name="Score ± standard error of its gap to the best",
        mode="lines",
        line_color=BLUE,
    )
    figure.add_scatter(
        x=curve.sizes[[0, -1]],
        y=[curve.mean.max()] * 2,
        name="Best",
        mode="lines",
        line={"color": GREY, "dash": "dash"},
    )
    figure.add_scatter(
        x=[curve.chosen],
        y=curve.mean[curve.sizes == curve.chosen],
        name=f"Chosen: {curve.chosen}",
        mode="markers",
        marker={"color": ORANGE, "size": 13},
    )
    marks = [step * 10**power for power in range(7) for step in (1, 2, 5)]
    return styled(
        figure,
        320,
        xaxis={"title": "Features kept", "type": "log", "tickvals": marks},
        yaxis_title="Macro ROC AUC",
    )


def small_size_curve(curve: SizeCurve, count: int) -> go.Figure:
    """Plot a size curve at the size of a button, with a dot at `count`."""
    line = {"x": curve.sizes, "y": curve.mean, "mode": "lines", "line": {"color": BLUE}}
    line["hovertemplate"] = "%{x} kept: AUC %{y:.3f}<extra></extra>"
    height = np.interp(np.log(count), np.log(curve.sizes), curve.mean)
    dot: dict[str, object] = {"x": [count], "y": [height], "mode": "markers", "hoverinfo": "skip"}
    dot |= {"marker": {"color": ORANGE, "size": 7}, "cliponaxis": False}
    axis = {"fixedrange": True, "showgrid": False, "tickfont": {"size": 9}, "automargin": False}
    scores = [curve.mean.min(), curve.mean.max()]
    padded = np.add(scores, np.array([-0.2, 0.2]) * max(np.ptp(scores), 0.01))
    title = f"score by size, {curve.sizes[0]:,} to {curve.sizes[-1]:,}"
    layout = {
        "height": 44,
        "showlegend": False,
        "margin": {"t": 3, "b": 14, "l": 26, "r": 14},
        "xaxis": axis | {"type": "log", "showticklabels": False},
        "yaxis": axis | {"tickvals": scores, "tickformat": ".2f", "range": padded},
        "annotations": [
            {"text": title, "font": {"size": 9}, "showarrow": False, "yanchor": "top"}
            | {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0, "yshift": 2}
        ],
    }
    return go.Figure([line, dot], layout)


def selection_stability(table: pd.DataFrame, names: Sequence[str], count: int) -> go.Figure:
    """Plot rows of `Stability.table` in the order given. The first `count` are selected."""
    titles = ["How often it is selected", "Rank: median and middle 90%"]
    figure, (left, right) = panels(titles, shared_yaxes=True)
    full = FullNames()
    axis = full.ticks(names[index] for index in table.index)
    colours = [BLUE if place < count else GREY for place in range(len(table))]
    figure.add_bar(
        x=table["frequency"], y=axis, orientation="h", marker_color=colours, name="", **left
    )
    median = table["rank_median"]
    figure.add_scatter(
        x=median,
        y=axis,
        mode="markers",
        marker={"color": colours, "size": 8},
        error_x={
            "array": table["rank_high"] - median,
            "arrayminus": median - table["rank_low"],
            "color": GREY,
            "width": 0,
        },
        name="",
        **right,
    )
    figure.add_vline(count + 0.5, line={"color": ORANGE, "dash": "dash"}, **right)
    figure.update_xaxes(tickformat=".0%", range=[0, 1], title="Share of refits", **left)
    figure.update_xaxes(title="Rank (dashed: the cut)", rangemode="tozero", **right)
    if table["rank_high"].max() > LINEAR_RANKS:
        figure.update_xaxes(type="log", dtick=1, **right)
    figure.update_yaxes(TOP_DOWN)
    return styled(figure, max(320, 17 * len(table) + 100), showlegend=False, meta=full.meta)


def verdict_scores(table: pd.DataFrame, most: int = 25) -> go.Figure:
    """Plot a verdict's `table`: all labels together, then the `most` that are predicted worst."""
    ours = table[table["features"] == table["features"].iloc[0]].dropna()
    labels = list(dict.fromkeys([*ours["label"][:1], *ours[1:].nsmallest(most, "score")["label"]]))
    figure, sets = go.Figure(), table[table["label"].isin(labels)].groupby("features", sort=False)
    for place, ((name, rows), colour) in enumerate(zip(sets, (BLUE, GREY, ORANGE), strict=True)):
        score = rows["score"]
        figure.add_scatter(
            x=score,
            y=rows["label"].map(labels.index) + 0.22 * (place - 1),
            error_x={"array": rows["high"] - score, "arrayminus": score - rows["low"], "width": 0},
            name=name,
            mode="markers",
            marker={"color": colour, "size": 8},
            hovertemplate="%{x:.3f}",
        )
    full = FullNames()
    axis = {"tickvals": list(range(len(labels))), "ticktext": full.ticks(labels), "zeroline": False}
    return styled(
        figure,
        120 + 36 * len(labels),
        meta=full.meta,
        xaxis_title="Cross-validated score (higher is better)",
        yaxis={**axis, "autorange": "reversed", "showgrid": False},
    )
