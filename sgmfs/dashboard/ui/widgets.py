"""Pieces that several pages use."""

import html
import json
import re
import string
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, Literal, TypedDict, TypeVar

import streamlit as st

from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.wording import in_controls
from sgmfs.data.notes import worded
from sgmfs.experiment.judges import JUDGES

TURNS_REMEMBERED = 10
ABOUT_JUDGES = "What predicts the labels from a list. ML-kNN is the paper's, and skew blinds it."
_PUNCTUATION = re.compile(f"([{re.escape(string.punctuation)}])")
# Streamlit finds links, emoji codes and arrows after it has read the backslashes.
_STILL_SPECIAL = re.compile(
    r"""
    (?<=[:@])(?=\S)          # inside a link, an e-mail address or an emoji code
    | (?<=www)(?=\.)         # inside a link that has no scheme
    | (?<=[-<>~])(?=[->=])   # inside an arrow, a dash or a sign such as >=
    """,
    re.IGNORECASE | re.VERBOSE,
)

Value = TypeVar("Value")


def plain(text: object) -> str:
    """Return the text escaped, so that Markdown shows it as it is. A note names the controls."""
    joined = _STILL_SPECIAL.sub("\N{WORD JOINER}", " ".join(worded(text, in_controls).split()))
    return _PUNCTUATION.sub(r"\\\1", joined)


def lend(name: str, action: Callable[[], None]) -> Callable[[], None]:
    """Call `Session.lend` on this tab's session."""
    return tab_session().lend(name, action)


def tab_session() -> Session:
    return st.session_state["presence"].session


def draw_notices(session: Session, place: str) -> None:
    for notice in session.notices(place):
        getattr(st, notice.kind)(plain(notice.text))


def on_screen(key: str, holds: str | float | bool) -> None:
    """Record what a control holds. Downloads drawn after this wait while it holds anything else."""
    st.session_state.setdefault("on-screen", {})[key] = holds


def download(
    label: str,
    make: Callable[[], bytes],
    file_name: str,
    quick: bool = False,
    help: str | None = None,
    type: Literal["primary", "secondary", "tertiary"] = "secondary",
) -> None:
    """Draw a download button that does not rerun the page.

    The file is made on the click, unless it is `quick` to make.

    Streamlit keeps a file made on the click only until two more runs end, whoever's they are.
    """
    if controls := st.session_state.pop("on-screen", None):  # see downloads.js
        listed = html.escape(json.dumps(controls))
        st.session_state["unseen-holder"].html(f'<span data-drawn-for="{listed}"></span>')
    data = make() if quick else tab_session().lend_download(label, make)
    st.download_button(
        label,
        data,
        file_name,
        on_click="ignore",
        icon=":material/download:",
        key=label,
        help=help,
        type=type,
    )


def draw_tabs(key: str, contents: dict[str, Callable[[], None]], always: str = "") -> None:
    """Draw tabs, filling only the open one and the one that is `always` wanted."""
    tabs = st.tabs(list(contents), key=key, on_change="rerun")
    for title, tab in zip(contents, tabs, strict=True):
        if tab.open or title == always:
            with tab:
                contents[title]()


def choose_judge(session: Session) -> None:
    judge, write = session.judge, partial(setattr, session, "judge")
    link = linked("judge", judge, write, JUDGES[judge].title)
    st.selectbox(
        "Judge",
        list(JUDGES),
        index=list(JUDGES).index(judge),
        format_func=lambda name: JUDGES[name].title,
        width=170,
        help=ABOUT_JUDGES,
        **link,
    )


class Linked(TypedDict):
    """The arguments that tie a widget to a value that is kept elsewhere."""

    key: str
    on_change: Callable[[], None]


class Bound(Linked, Generic[Value]):
    """The arguments of a linked widget, with the value that it starts from."""

    value: Value


@dataclass
class _Link:
    """The widgets that have shown one value. Each turn has a widget with a key of its own."""

    shown: dict[int, object]  # for the last few turns, what that widget was last seen to hold
    turn: int = 0


def bound(
    name: str, value: Value, write: Callable[[Value], None], holds: int | None = None
) -> Bound[Value]:
    """Return the arguments from `linked`, for a widget whose default is called `value`."""
    return {**linked(name, value, write, holds), "value": value}


def linked(
    name: str, value: object, write: Callable[[Value], None], holds: str | int | None = None
) -> Linked:
    """Return the arguments for a widget that shows `value` and calls `write` on a user's move.

    When `value` changes by other means, a new key makes a new widget with it as the default.
    Writing to the old widget's state instead would race with the user's next move, and can be
    lost on a page change. The caller passes the widget its default.
    `holds` is what the browser's field holds, where that is not `value`: a position, or a title.
    """
    link = st.session_state.setdefault(f"{name}-link", _Link({0: value}))

    def take_move(turn: int) -> None:
        moved = st.session_state[f"{name}-{turn}"]
        # After a cut-off run, Streamlit also reports widgets that nobody has touched.
        if moved != link.shown.get(turn, moved):
            write(moved)
            link.shown[turn] = moved

    # A quick second click can cut the callback off, and Streamlit does not call it again.
    shown = link.shown[link.turn]
    if st.session_state.get(f"{name}-{link.turn}", shown) != shown:
        take_move(link.turn)
        st.rerun()
    if shown != value:
        link.turn += 1
        link.shown[link.turn] = value
        link.shown.pop(link.turn - TURNS_REMEMBERED, None)
    key = f"{name}-{link.turn}"
    in_browser = value if holds is None else holds
    if isinstance(in_browser, str | int):
        on_screen(key, in_browser)
    return {"key": key, "on_change": partial(take_move, link.turn)}


def draw_count(session: Session) -> None:
    d, fewest = session.column_map.n_entries, max(len(session.column_map.kept), 1)
    label, key = f"Features to keep, of {d:,}", session.widget_key(f"count-{fewest}-{d}")
    binding = bound(key, session.count, session.choose_count)
    st.number_input(label, fewest, d, **binding)
