"""Figures of a table from `sgmfs.comparison.compare`."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go

from sgmfs.comparison.summary import (
    CASE,
    SPIDER_BEST,
    differences,
    mean_ranks,
    of_metric,
    spider_scores,
)
from sgmfs.experiment.metrics import METRICS
from sgmfs.plots.scores import SHARE_AXIS, metric_axis_title
from sgmfs.plots.style import GREY, TOP_DOWN, FullNames, literal, method_line, panels, styled

# The four metrics that get a panel each in the paper's figures.
PANEL_METRICS = ("hamming_loss", "ranking_loss", "macro_f1", "micro_f1")
LEGEND_AT_RIGHT = {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top", "tracegroupgap": 0}


def comparison_curves(table: pd.DataFrame, metrics: Sequence[str] = PANEL_METRICS) -> go.Figure:
    """Plot each method's mean score against the share of features, one panel per metric.

    Give the rows of one data set and label proportion.
    """
    _check_one_case(table)
    figure, cells = _panels(metrics, vertical_spacing=0.13, horizontal_spacing=0.08)
    for index, (metric, cell) in enumerate(zip(metrics, cells, strict=True)):
        for method, rows in of_metric(table, metric).groupby("method", sort=False):
            curve = rows.groupby("share")["value"].mean()
            look = _look(method, in_legend=index == 0)
            mode = "lines" if len(curve) > 1 else "markers"
            figure.add_scatter(
                x=curve.index, y=curve, mode=mode, yhoverformat=".3f", **look, **cell
            )
    figure.update_xaxes(SHARE_AXIS | {"title": None})
    figure.update_xaxes(SHARE_AXIS, row=cells[-1]["row"])
    return styled(figure, 180 + 260 * cells[-1]["row"], legend=LEGEND_AT_RIGHT)


def paired_differences(table: pd.DataFrame, metric: str, method: str) -> go.Figure:
    """Plot `method` minus each other method with 95% intervals, for one data set and proportion."""
    _check_one_case(table)
    gaps = differences(table, metric, method).dropna(subset="mean")
    gaps = gaps.sort_values("mean", ascending=METRICS[metric].higher_is_better)
    figure = _dots(gaps.set_index("method")["mean"], "+.3f")
    figure.update_traces(
        error_x={"array": gaps["high"] - gaps["mean"], "color": GREY, "width": 0, "thickness": 2}
    )
    figure.add_vline(0, line={"color": GREY, "dash": "dash"})
    side = "right" if METRICS[metric].higher_is_better else "left"
    title = f"Difference in {METRICS[metric].in_sentence}: {side} favours {literal(method)}"
    return figure.update_xaxes(title=title)


def rank_chart(table: pd.DataFrame, metric: str = "average_precision") -> go.Figure:
    """Plot each method's mean rank over the data sets, with a line from its best to its worst."""
    ranks = mean_ranks(table, metric).by_dataset
    mean = ranks.mean(axis=1)
    reach = {"array": ranks.max(axis=1) - mean, "arrayminus": mean - ranks.min(axis=1)}
    figure = _dots(mean, ".2f").update_traces(error_x={**reach, "color": GREY, "width": 0})
    return figure.update_xaxes(title="Mean rank and range (1 is best)", dtick=1)


def spider_charts(table: pd.DataFrame, metrics: Sequence[str] = PANEL_METRICS) -> go.Figure:
    """Plot the paper's stability figure: a spoke per data set, from worst method to best."""
    figure, cells = _panels(metrics, "polar", vertical_spacing=0.16, horizontal_spacing=0.16)
    full = FullNames()
    for index, (metric, cell) in enumerate(zip(metrics, cells, strict=True)):
        scores = spider_scores(table, metric)
        spokes = full.ticks(scores.columns)
        for method, reach in scores.iterrows():
            figure.add_scatterpolar(
                r=[*reach, reach.iloc[0]],
                theta=[*spokes, spokes[0]],
                mode="lines",
                **_look(str(method), in_legend=index == 0),
                **cell,
            )
    grid = {"gridcolor": "rgba(138,143,152,0.35)", "showline": False}
    figure.update_polars(
        bgcolor="rgba(0,0,0,0)",
        gridshape="linear",
        angularaxis={"type": "category", "rotation": 90, **grid},
        radialaxis={"range": [0, SPIDER_BEST], "dtick": 0.1, "showticklabels": False, **grid},
    )
    for title, metric in zip(figure.layout.annotations, metrics, strict=True):
        title.update(text=METRICS[metric].title, yshift=26)
    legend, margin = {**LEGEND_AT_RIGHT, "x": 1.12}, {"l": 90, "t": 56, "b": 30}
    return styled(figure, 60 + 320 * cells[-1]["row"], legend=legend, margin=margin, meta=full.meta)


def _panels(
    metrics: Sequence[str], kind: str = "xy", **spacing: float
) -> tuple[go.Figure, list[dict[str, int]]]:
    if not metrics or not set(metrics) <= set(METRICS):
        raise ValueError(f"Give a list of metrics out of {', '.join(METRICS)}, not {metrics!r}.")
    return panels([metric_axis_title(metric) for metric in metrics], 2, kind, **spacing)


def _look(method: str, in_legend: bool) -> dict[str, object]:
    line = {**method_line(method), "width": 3.5 if method == "SGMFS" else 1.7}
    return {"name": literal(method), "line": line, "legendgroup": method, "showlegend": in_legend}


def _dots(values: pd.Series, number_format: str) -> go.Figure:
    dots = go.Scatter(
        x=values,
        y=[literal(method) for method in values.index],
        mode="markers",
        marker={"color": [method_line(method)["color"] for method in values.index], "size": 11},
        name="",
        xhoverformat=number_format,
    )
    return styled(go.Figure(dots), 110 + 24 * len(values), yaxis=TOP_DOWN, margin_t=10)


def _check_one_case(table: pd.DataFrame) -> None:
    if len(table[CASE].drop_duplicates()) > 1:
        raise ValueError(
            "This figure shows one data set at one label proportion. Select those rows first."
        )
