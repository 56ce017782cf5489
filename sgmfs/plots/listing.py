"""A list at a glance: its bars and their evidence, the cut, and the labels that it serves."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from sgmfs.fitting.evidence.record import GUESS
from sgmfs.plots.fit import bar_colours, ranking_bars
from sgmfs.plots.style import (
    GREY,
    LONGEST_SLANTED_TICK,
    ORANGE,
    SEQUENTIAL,
    FullNames,
    literal,
    styled,
)

MARKS = {"rising": "↗", "falling": "↘", "curved": "\N{UNION}"}
LONGEST_NAME = 28
ROOM_FOR_WORDS = 1.5  # the score axis, over the longest bar
LETTERS_ACROSS = 84  # about what fits the width of a chart, in a cell's font
WIDEST_MAP, WIDEST_COLUMN = 0.62, 0.12  # as shares of that width


class _Cell(NamedTuple):
    """A row of `label_table_`: what one feature explains of one label."""

    feature: str
    column: str
    direction: str
    share: float
    clear: bool


def label_shares(table: pd.DataFrame) -> go.Figure:
    """Plot which feature serves which label, from `label_table_`. Unclear cells are blank."""
    full = FullNames()
    return styled(
        go.Figure(_shares(table, 1.0, full)),
        max(300, 20 * table["feature"].nunique() + 110),
        coloraxis=_colours(table),
        xaxis={"type": "category", "showgrid": False},
        yaxis={"type": "category", "autorange": "reversed", "dtick": 1, "showgrid": False},
    )


def ranking_by_label(
    best: pd.DataFrame, table: pd.DataFrame, count: int, marked: str | None = None
) -> go.Figure:
    """Plot the bars of `best`, as in `selection_`, beside the map of the same features.

    Guesses are hatched, a dashed line follows rank `count`, and a row stands for skipped ranks.
    """
    width = min(WIDEST_MAP, WIDEST_COLUMN * table["label"].nunique() + 0.03)
    full = FullNames()
    entry_ticks = _entry_ticks(table, full)
    heatmap = _shares(table, width, full)
    heatmap["xaxis"] = "x2"
    bars = _bars(best, count) | {"y": entry_ticks}
    longest = ROOM_FOR_WORDS * max(best["score"].max(), 1e-9)
    # A short bar is hard to hit, so each row has a clear one across its whole width.
    outline = {"color": ORANGE, "width": np.where(best["feature"] == marked, 2.0, 0.0)}
    handles = bars | {
        "x": [longest] * len(best),
        "marker": {"color": "rgba(0,0,0,0)", "line": outline},
        "text": None,
        "meta": "screen only",  # see charts/files.js
        "customdata": best["score"],
        "hovertemplate": "%{hovertext}: %{customdata:.4g}<extra></extra>",
    }
    rows, cut = _rows_and_cut(entry_ticks, best["rank"].tolist(), count)
    heatmap = _with_blank_rows(heatmap, rows)
    axis = {"automargin": True, "fixedrange": True}
    across, names = axis | {"tickfont": {"size": 11}}, {"type": "category", "showgrid": False}
    scores = {"domain": [0, 0.98 - width], "range": [0, 1.01 * longest], "nticks": 4}
    down = {"categoryarray": rows, "range": [len(rows) - 0.5, -0.5], "dtick": 1}
    # Users wait for this after every move. Each update of a figure would cost about 10 ms, and
    # margins that do not suffice would cost the browser two more passes.
    layout = {
        "height": 395,
        "meta": full.meta,
        "barmode": "overlay",
        "showlegend": False,
        "coloraxis": _colours(table),
        "margin": {"t": 1, "b": 54, "l": 16 + 5.8 * max(map(len, rows)), "r": 1},
        "shapes": [_cut_line(cut)] if cut < len(rows) else [],
        "xaxis": across | scores | {"title": "Score"},
        "xaxis2": across | names | {"domain": [1 - width, 1]},
        "yaxis": axis | names | down,
    }
    return go.Figure([bars, handles, heatmap], layout)


def _bars(best: pd.DataFrame, count: int) -> dict[str, object]:
    """Return the trace of the bars. A table from an older release has no evidence to show."""
    listed = int((best["rank"] <= count).sum())
    bars = ranking_bars(best["score"], best["feature"], listed, len(best), best["rank"])
    kinds = best["evidence"].tolist() if "evidence" in best else [""] * len(best)
    hatching = {
        "shape": ["/" if kind == GUESS else "" for kind in kinds],
        "size": 5,
        "solidity": 0.35,
    }
    entries = list(zip(best["rank"], best["feature"], kinds, strict=True))
    is_long = best["score"].to_numpy() > 0.7 * best["score"].max()  # its word may reach the map
    return bars | {
        "marker": {"color": bar_colours(len(best), listed), "pattern": hatching},
        "unselected": {"marker": {"opacity": 1}},
        "text": [kind if rank <= count or kind != GUESS else "" for rank, _, kind in entries],
        "textposition": np.where(is_long & (np.array(kinds) != GUESS), "auto", "outside"),
        "textfont": {"size": 11},
        "constraintext": "none",
        "hovertext": [f"{rank}. {literal(name)} {kind}" for rank, name, kind in entries],
    }


def _rows_and_cut(names: list[str], ranks: list[int], count: int) -> tuple[list[str], int]:
    """Return the axis's labels, one for each gap in the ranks too, and how many precede the cut."""
    rows, cut = [], 0
    for name, rank, previous in zip(names, ranks, [ranks[0], *ranks], strict=False):
        if rank > previous + 1:
            rows.append(f"<i>ranks {previous + 1:,} to {rank - 1:,}</i>")
        rows.append(name)
        if rank <= count:
            cut = len(rows)
    return rows, cut


def _cut_line(rows_above: int) -> dict[str, object]:
    place = {"xref": "paper", "x0": 0, "x1": 1, "y0": rows_above - 0.5, "y1": rows_above - 0.5}
    return place | {"type": "line", "line": {"color": GREY, "dash": "dash", "width": 2}}


def _with_blank_rows(heatmap: dict[str, object], rows: list[str]) -> dict[str, object]:
    """Add the `rows` that the map lacks, or Plotly would stretch their neighbours over them."""
    blanks = {"z": np.nan, "text": "", "hovertext": ""}
    return heatmap | {
        "y": rows,
        **{
            part: pd.DataFrame(heatmap[part], heatmap["y"]).reindex(rows, fill_value=blank).values
            for part, blank in blanks.items()
        },
    }


def _entry_ticks(table: pd.DataFrame, full: FullNames) -> list[str]:
    return full.ticks(table["feature"].unique(), LONGEST_NAME)


def _shares(table: pd.DataFrame, width: float, full: FullNames) -> dict[str, object]:
    """Return the trace of the map, which gets this share of the chart's `width`."""
    features, labels, clear = table["feature"].unique(), table["label"].unique(), table["clear"]

    def grid(values: ArrayLike) -> np.ndarray:
        return np.asarray(values).reshape(len(features), len(labels))

    letters = int(LETTERS_ACROSS * width / max(len(labels), 1))
    return {
        "type": "heatmap",
        "z": grid(table["share"].where(clear)),
        "x": full.ticks(labels, LONGEST_SLANTED_TICK),
        "y": _entry_ticks(table, full),
        "text": grid(
            [_cell_text(_Cell(*cell), letters) for cell in table[list(_Cell._fields)].to_numpy()]
        ),
        "texttemplate": "%{text}",  # with no size given, the font shrinks to fit a cell
        "hovertext": grid(table["column"].map(literal) + ": " + table["direction"]),
        "hovertemplate": "%{y} explains %{z:.2p} of %{x}<br>%{hovertext}<extra></extra>",
        "hoverongaps": False,
        "coloraxis": "coloraxis",
        "xgap": 1,
        "ygap": 1,
    }


def _cell_text(cell: _Cell, letters: int) -> str:
    """Return a cell's direction or category, and its share if that fits into so many `letters`."""
    if not cell.clear:
        return ""
    what = MARKS[cell.direction]
    prefix = f"{cell.feature}="
    if cell.column.startswith(prefix):
        what = cell.column.removeprefix(prefix)
        if cell.direction == "falling":
            what = f"≠{what}"
    with_share = f"{what} {cell.share:.0%}" if cell.share >= 0.01 else f"{what} <1%"
    if len(with_share) <= letters:
        return literal(with_share)
    letters = max(letters, 3)
    return literal(what if len(what) <= letters else f"{what[: letters - 1]}…")


def _colours(table: pd.DataFrame) -> dict[str, object]:
    """Return a colour axis that starts below zero, so a small share differs from a blank cell."""
    most = max(table["share"].max(), 0.2)
    return {"colorscale": SEQUENTIAL, "cmin": -most / 8, "cmax": most, "showscale": False}
