"""Draws charts in the page's theme, each with its downloads."""

from collections.abc import Callable

import plotly.graph_objects as go
import streamlit as st

from sgmfs.dashboard.ui.widgets import plain, tab_session
from sgmfs.plots.charts.chart import Chart
from sgmfs.plots.style import on_dark


def draw_chart(
    chart: Chart, key: str = "", toolbar: bool = True, on_click: Callable[[], None] | None = None
) -> None:
    """Draw a chart, its download buttons and its caption. The key is the title, unless given."""
    key = key or chart.title
    with st.container(gap=None, key=f"wide-chart-{key}" if chart.wide else f"chart-{key}"):
        draw_figure(chart.with_files(tab_session().data.name), key, toolbar, on_click)
        st.html(chart.buttons())
    if chart.caption:
        st.caption(plain(chart.caption))


def draw_figure(
    figure: go.Figure, key: str, toolbar: bool = True, on_click: Callable[[], None] | None = None
) -> None:
    """Draw a bare figure. `on_click` is called when a point is selected."""
    if st.context.theme.type == "dark" and figure.layout.coloraxis.colorscale:
        figure = on_dark(figure)
    config = {"displaylogo": False}
    if not toolbar:
        config["displayModeBar"] = False
    if on_click is None:
        st.plotly_chart(figure, key=key, config=config)
    else:
        st.plotly_chart(figure, key=key, config=config, on_select=on_click, selection_mode="points")
