"""A figure with all that it takes to publish it. The browser makes the files, with files.js."""

import base64
import html
import json
import re
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go

from sgmfs.data import table_csv

FILES_SCRIPT, FILES_STYLE = (
    (Path(__file__).parent / name).read_text(encoding="utf-8") for name in ("files.js", "files.css")
)
KINDS = {
    "SVG": "A vector picture, with full names",
    "PNG": "A picture for print, with full names",
    "CSV": "The chart's numbers",
}
LONGEST_STEM = 60


class Chart(NamedTuple):
    title: str  # it also names the files
    figure: go.Figure
    numbers: pd.DataFrame
    caption: str = ""
    on_paper: go.Figure | None = None  # what is downloaded instead of a thumbnail
    wide: bool = False  # on a narrow page it scrolls sideways, or its text would collide
    data_name: str = ""  # names the files, if the chart is not of the page's own data

    def with_files(self, data_name: str) -> go.Figure:
        """Put into the figure what files.js needs, so that a file is always of the chart in view.

        It goes as base64, since Streamlit rewrites what looks like a colour in a figure's text.
        """
        layout = self.figure.layout
        meta = dict(layout.meta or {})
        data_name = self.data_name or data_name
        files = {
            "stem": _slug(f"{PurePath(data_name).stem[:LONGEST_STEM]} {self.title}"),
            "csv": table_csv(self.numbers).decode(),
            "names": meta.get("names", []),
            "colours": layout.coloraxis.colorscale,  # a dark page replaces them
            "figure": self.on_paper and json.loads(self.on_paper.to_json()),
        }
        layout.meta = meta | {"files": base64.b64encode(json.dumps(files).encode()).decode()}
        return self.figure

    def buttons(self) -> str:
        """Return the HTML of the download buttons, which go right below the figure."""
        buttons = (
            f'<button type="button" value="{kind.lower()}" title="{hint}" '
            f'aria-label="{html.escape(self.title)} as {kind}">{kind}</button>'
            for kind, hint in KINDS.items()
        )
        return f'<div class="chart-files">{"".join(buttons)}</div>'


def _slug(text: str) -> str:
    return "-".join(re.findall(r"[^\W_]+", text.lower()))


def drawn_numbers(figure: go.Figure, columns: Sequence[str]) -> pd.DataFrame:
    """Return the name, x and y of every bar and point in a figure, under these three `columns`."""
    full = dict((figure.layout.meta or {}).get("names", []))

    def restored(value: object) -> object:
        return html.unescape(full.get(value, value)) if isinstance(value, str) else value

    rows = [
        tuple(map(restored, (trace.name, x, y)))
        for trace in figure.data
        for x, y in zip(trace.x, trace.y, strict=True)
    ]
    return pd.DataFrame(rows, columns=list(columns))
