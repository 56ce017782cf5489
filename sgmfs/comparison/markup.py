"""Tables of text as Markdown and LaTeX. Every cell is escaped: data set names are users' text."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd


class Section(NamedTuple):
    """One table of a report, with its title and the note below it."""

    title: str
    note: str
    cells: pd.DataFrame  # text; the index is the first column
    bold: frozenset[tuple[str, str]] = frozenset()  # (row, column)


_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "[": "{[}",  # after a row's end, [ and * would be read as its arguments
    "]": "{]}",
    "*": "{*}",
}
_MARKDOWN = re.compile(
    r"[\\`*_\[\]<>|#&$~@]"  # the marks of Markdown, HTML and mathematics
    r"|:(?=\S)"  # a colon within a word, which makes https://... a link
    r"|(?<=www)\.",  # the dot after www, which does so too
    re.IGNORECASE,
)


def _one_line(text: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


def markdown_text(text: object) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", _one_line(text))


def latex_text(text: object) -> str:
    return "".join(_LATEX.get(character, character) for character in _one_line(text))


def _grid(section: Section, escape: Callable[[object], str], bold: str) -> list[list[str]]:
    cells = section.cells
    grid = [[escape(name) for name in (cells.index.name, *cells.columns)]]
    for row, line in cells.iterrows():
        shown = [
            bold.format(escape(text)) if (row, column) in section.bold else escape(text)
            for column, text in line.items()
        ]
        grid.append([escape(row), *shown])
    return grid


def as_markdown(sections: Sequence[Section]) -> str:
    parts = []
    for section in sections:
        grid = _grid(section, markdown_text, "**{}**")
        widths = [max(3, *map(len, column)) for column in zip(*grid, strict=True)]
        grid.insert(1, ["".ljust(width, "-") for width in widths])
        lines = ["| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in grid]
        parts += [f"### {markdown_text(section.title)}", "\n".join(lines)]
        parts += [markdown_text(section.note)]
    return "\n\n".join(parts) + "\n"


def as_latex(sections: Sequence[Section]) -> str:
    """Write the sections as plain `tabular` tables, which need no package."""
    parts = []
    for section in sections:
        header, *body = (
            " & ".join(c) + r" \\" for c in _grid(section, latex_text, r"\textbf{{{}}}")
        )
        alignments = "".join("r" for _ in section.cells.columns)
        caption = latex_text(f"{section.title}. {section.note}")
        lines = [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{caption}}}",
            rf"\begin{{tabular}}{{l{alignments}}}",
            *(r"\hline", header, r"\hline", *body, r"\hline"),
            r"\end{tabular}",
            r"\end{table}",
        ]
        parts.append("\n".join(lines))
    return "\n\n".join(parts) + "\n"


WRITERS = {"markdown": as_markdown, "latex": as_latex}
