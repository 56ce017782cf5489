"""One look for every figure: colour-blind-safe colours, and users' text kept as text."""

import html
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from os.path import commonprefix

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, YELLOW, GREY = "#56B4E9", "#CC79A7", "#C7B800", "#8A8F98"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, YELLOW)
SEQUENTIAL: list[list[float | str]] = [[0, "#FFFFFF"], [0.5, SKY], [1, "#023858"]]
DIVERGING: list[list[float | str]] = [
    [0, "#8C3B00"],
    [0.25, ORANGE],
    [0.5, "#FFFFFF"],
    [0.75, SKY],
    [1, "#023858"],
]
TOP_DOWN = {"type": "category", "autorange": "reversed", "dtick": 1}  # an axis of names
LONGEST_TICK, LONGEST_SLANTED_TICK = 40, 20

# There are more methods than colours that stay apart, so the dash tells those that share one.
_METHODS = {
    "SGMFS": (BLUE, "solid"),
    "SGMFS as published": (SKY, "solid"),
    "Random": (GREY, "dot"),
    "All features": (GREY, "dash"),
    "Stepwise": (ORANGE, "solid"),
    "Forest": (GREEN, "dot"),
    "fastcan": (VERMILION, "dot"),
    "Lasso": (GREEN, "solid"),
    "Filter": (PURPLE, "solid"),
    "FSNM": (VERMILION, "solid"),
    "MIFS": (YELLOW, "solid"),
    "CSFS": (ORANGE, "dash"),
    "LSDF": (GREEN, "dash"),
    "SFSS": (PURPLE, "dash"),
    "SFS-BLL": (VERMILION, "dash"),
    "HSFSG": (YELLOW, "dash"),
    "SCFS-style": (SKY, "dash"),
}
_ABLATIONS = {"label correlations": "dash", "space consistency": "dot", "both": "dashdot"}


def method_line(method: str) -> dict[str, str]:
    """Return the colour and the dash that a method has in every figure."""
    whole, _, without = method.partition(" without ")
    unlisted = PALETTE[1 + zlib.crc32(whole.encode()) % (len(PALETTE) - 1)], "dashdot"
    colour, dash = _METHODS.get(whole, unlisted)
    return {"color": colour, "dash": _ABLATIONS.get(without, dash)}


def translucent(colour: str, opacity: float = 0.18) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def literal(text: object) -> str:
    """Escape what Plotly would interpret in text: tags, entities, $ (LaTeX) and %{ (templates)."""
    return html.escape(str(text), quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def ticks(names: Iterable[object], longest: int = LONGEST_TICK) -> list[str]:
    """Return the names as short, literal and distinct axis labels.

    Long names lose their middle or, if that makes two alike, the start that those share.
    """
    half = longest // 2
    alike: defaultdict[str, list[str]] = defaultdict(list)
    pairs = [
        (name, name if len(name) <= longest else f"{name[:half]}…{name[1 - half :]}")
        for name in map(str, names)
    ]
    for name, short in pairs:
        alike[short].append(name)
    shown, seen = [], Counter[str]()
    for name, short in pairs:
        if short != name and len(alike[short]) > 1:
            shared = commonprefix(alike[short])  # noqa: RUF071 (these are not paths)
            start = max(len(shared) - half + 1, 0)
            short = f"…{name[start : start + longest - 2]}…"
        seen[short] += 1
        shown.append(literal(short if seen[short] == 1 else f"{short} ({seen[short]})"))
    return shown


class FullNames(dict[str, str]):
    """The full name behind each shortened one in a figure, which its downloads put back."""

    def ticks(self, names: Iterable[object], longest: int = LONGEST_TICK) -> list[str]:
        """Shorten the names as the function `ticks` does, and remember them."""
        names = list(names)
        shown = ticks(names, longest)
        for short, name in zip(shown, names, strict=True):
            if len(str(name)) > longest:
                self[short] = literal(name)
        return shown

    @property
    def meta(self) -> dict[str, object]:
        """The figure's `layout.meta`."""
        return {"names": list(self.items())}


def cell_values(values: np.ndarray) -> dict[str, object]:
    """Return the arguments that write a heatmap's values, in a font that shrinks to fit a cell."""
    text = np.where(np.isnan(values), "", np.char.mod("%.2f", np.round(values, 2) + 0.0))
    return {"text": text, "texttemplate": "%{text}"}


def styled(figure: go.Figure, height: int = 380, **layout: object) -> go.Figure:
    """Apply the shared layout. Backgrounds and fonts are left to the host's theme."""
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 36, "b": 10},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "title": None},
    )
    figure.update_xaxes(automargin=True)
    figure.update_yaxes(automargin=True)
    return figure.update_layout(**layout)


def diverging(title: str, limit: float) -> dict[str, object]:
    """Return a colour axis that is white at zero, and reaches `limit` either way."""
    bar = {"title": title, "thickness": 12, "lenmode": "pixels", "len": 220}
    bar |= {"y": 1, "yanchor": "top"}
    return {"colorscale": DIVERGING, "cmin": -limit, "cmax": limit, "colorbar": bar}


def panels(
    titles: Sequence[str], columns: int = 2, kind: str = "xy", **options: object
) -> tuple[go.Figure, list[dict[str, int]]]:
    """Return a figure with a panel for each title, and the `row` and `col` of each."""
    columns = min(columns, len(titles))
    cells = [{"row": i // columns + 1, "col": i % columns + 1} for i in range(len(titles))]
    specs = [[{"type": kind} for _ in range(columns)] for _ in range(cells[-1]["row"])]
    figure = make_subplots(len(specs), columns, specs=specs, subplot_titles=titles, **options)
    return figure.update_annotations(font_size=13), cells


def add_band(
    figure: go.Figure,
    x: Iterable[float],
    low: Iterable[float],
    high: Iterable[float],
    colour: str,
    **where: int | str,
) -> None:
    """Shade between two curves. `where` may hold row, col and legendgroup."""
    group = where.pop("legendgroup", None)
    band = go.Scatter(
        x=[*x, *list(x)[::-1]],
        y=[*high, *list(low)[::-1]],
        mode="lines",
        fill="toself",
        fillcolor=translucent(colour),
        line={"width": 0},
        hoverinfo="skip",
        showlegend=False,
        legendgroup=group,
    )
    figure.add_trace(band, **where)


def on_dark(figure: go.Figure) -> go.Figure:
    """Return a copy whose heatmaps fade to a dark page at zero, and not to a glaring white."""
    rising = [[0, "#222C36"], [0.5, BLUE], [1, "#BFE6FF"]]
    both_ways = [[0, "#FFD27F"], [0.25, "#B87400"], [0.5, "#222C36"], [0.75, BLUE], [1, "#BFE6FF"]]
    colours = [colour for _, colour in figure.layout.coloraxis.colorscale]
    for light, dark in ((SEQUENTIAL, rising), (DIVERGING, both_ways)):
        if colours == [colour for _, colour in light]:
            return go.Figure(figure).update_layout(coloraxis_colorscale=dark)
    return figure
