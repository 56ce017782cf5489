"""One HTML file that opens offline: text, tables, code and figures."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple, TypeAlias

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from sgmfs.plots.charts.chart import FILES_SCRIPT, FILES_STYLE, Chart

STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1B2733; background: #FFF;
       max-width: 1000px; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2rem; border-bottom: 1px solid #D5DDE5; }
table { border-collapse: collapse; }
th, td { text-align: left; padding: 2px 18px 2px 0; border-bottom: 1px solid #E8EDF2; }
.table { overflow-x: auto; font-size: 14px; }
pre { background: #F2F5F8; padding: 0.8rem; white-space: pre-wrap; }
figure { margin: 0; break-inside: avoid; }
"""
CONFIG = {"displaylogo": False, "modeBarButtonsToRemove": ["toImage", "sendChartToCloud"]}


class Code(NamedTuple):
    text: str


Block: TypeAlias = str | Code | pd.DataFrame | go.Figure | Chart


def html_report(
    title: str, sections: Sequence[tuple[str, Sequence[Block]]], data_name: str = ""
) -> bytes:
    """Return the page. The files of its charts are named after `data_name`."""
    body = "\n".join(
        f"<h2>{escape(heading)}</h2>\n" + "\n".join(_html(one, data_name) for one in blocks)
        for heading, blocks in sections
    )
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta name="generator" content="sgmfs-report 1"><title>{escape(title)}</title>'
        f"<style>{STYLE}{FILES_STYLE}</style><script>{get_plotlyjs()}</script>"
        f"<script>{FILES_SCRIPT}</script></head>\n"
        f"<body><h1>{escape(title)}</h1>\n{body}</body></html>"
    ).encode()


def _html(block: Block, data_name: str) -> str:
    if isinstance(block, Chart):
        drawn = _html(block.with_files(data_name), data_name) + block.buttons()
        return f"<figure>{drawn}</figure>{_html(block.caption, data_name)}"
    if isinstance(block, str):
        return f"<p>{escape(block)}</p>"
    if isinstance(block, Code):
        return f"<pre>{escape(block.text)}</pre>"
    if isinstance(block, pd.DataFrame):
        table = block.to_html(index=False, border=0, na_rep="", float_format="{:.4g}".format)
        return f'<div class="table">{table}</div>'
    figure = go.Figure(block).update_layout(template="plotly_white")
    return figure.to_html(full_html=False, include_plotlyjs=False, auto_play=False, config=CONFIG)
