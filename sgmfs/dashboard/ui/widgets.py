"""Pieces that several pages use."""

import html
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from sgmfs.dashboard.state.session import Session, Shown
from sgmfs.experiment.judges import JUDGES, MLKNN
from sgmfs.experiment.metrics import METRICS
from sgmfs.plots.style import on_dark
from sgmfs.workflow.run import Settings

LABELS_AT_FIRST, MOST_LABELS = 15, 40
TURNS_REMEMBERED = 10
BARE = {"displayModeBar": False}
_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit finds links, emoji codes and arrows after it has read the backslashes.
_STILL_SPECIAL = re.compile(r"(?<=[:@])(?=\S)|(?<=www)(?=\.)|(?<=[-<>~])(?=[->=])", re.IGNORECASE)


def plain(text: object) -> str:
    """Text that Markdown shows as it is."""
    joined = _STILL_SPECIAL.sub("\N{WORD JOINER}", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\1", joined)


def draw_chart(figure: go.Figure, key: str, **more: Any) -> None:
    if st.context.theme.type == "dark" and figure.layout.coloraxis.colorscale:
        figure = on_dark(figure)
    st.plotly_chart(figure, key=key, config={"displaylogo": False} | more.pop("config", {}), **more)


def chart(
    session: Session,
    figure: go.Figure,
    title: str,
    caption: str = "",
    study_settings: Settings | None = None,
    finding: str = "",
    count: int | None = None,
) -> None:
    """Draw a figure with its plain-text caption, and keep it for the report under `title`.

    `finding` is what the page concludes elsewhere, which the report needs beside the figure.
    `count` is the number of features kept, for a figure that depends on it.
    """
    draw_chart(figure, title)
    if caption:
        st.caption(plain(caption))
    settings = study_settings or session.fit_shown
    session.figures[title] = Shown(
        figure, f"{finding} {caption}".strip(), settings, study_settings is not None, count
    )


def lend(name: str, action: Callable[[], Any]) -> Callable[[], Any]:
    return st.session_state["presence"].session.lend(name, action)


def on_screen(key: str, holds: str | float | bool) -> None:
    """Downloads that are drawn from here on wait while this control holds anything else."""
    st.session_state.setdefault("on-screen", {})[key] = holds


def download(
    label: str, make: Callable[[], bytes], file_name: str, quick: bool = False, **more: Any
) -> None:
    """The file is made on the click, unless it is `quick` to make. The page does not rerun.

    Streamlit keeps a file made on the click only until two more runs end, whoever's they are.
    """
    if controls := st.session_state.pop("on-screen", None):  # see downloads.js
        listed = html.escape(json.dumps(controls))
        st.session_state["unseen-holder"].html(f'<span data-drawn-for="{listed}"></span>')
    data = make() if quick else lend(label, make)
    st.download_button(
        label, data, file_name, on_click="ignore", icon=":material/download:", key=label, **more
    )


def remembered(key: str) -> dict[str, Any]:
    """Arguments for a widget that keeps its value while other pages are shown."""
    return {"key": key, "persist_state": "session"}


def draw_tabs(key: str, contents: dict[str, Callable[[], Any]], always: str = "") -> None:
    """Only the open tab is drawn, and the one that is `always` wanted."""
    tabs = st.tabs(list(contents), key=key, on_change="rerun")
    for title, tab in zip(contents, tabs, strict=True):
        if tab.open or title == always:
            with tab:
                contents[title]()


def choose_metric(session: Session, key: str) -> str:
    metric = st.selectbox(
        "Metric",
        list(METRICS),
        format_func=lambda metric: METRICS[metric].title,
        width=220,
        help="Average precision: how many of the labels ranked above a true one are true. "
        "Ranking loss: the share of true and false label pairs in the wrong order. "
        "Hamming loss: the share of wrong yes/no answers. "
        "F1 balances misses and false alarms, per label (macro) or overall (micro). "
        "Macro ROC AUC and macro average precision count each label alike, so rare ones show.",
        **remembered(session.widget_key(key)),
    )
    on_screen(session.widget_key(key), METRICS[metric].title)
    return metric


def choose_judge(session: Session) -> None:
    judge, write = session.judge, partial(setattr, session, "judge")
    _judge_box(**bound("judge", judge, write, JUDGES[judge].title, index=[*JUDGES].index(judge)))


def choose_study_judge(key: str) -> str:
    return _judge_box(index=[*JUDGES].index(MLKNN), **remembered(key))


def _judge_box(**state: Any) -> str:
    about = "What predicts the labels from a list. ML-kNN is the paper's, and skew blinds it."
    title = {name: judge.title for name, judge in JUDGES.items()}.__getitem__
    return st.selectbox("Judge", list(JUDGES), format_func=title, width=170, help=about, **state)


def choose_labels(session: Session) -> list[int]:
    """All labels if they are few, or else the commonest, which the user can change."""
    names = session.data.label_names
    if len(names) <= LABELS_AT_FIRST:
        return list(range(len(names)))
    common_first = np.argsort(-np.nansum(session.data.Y, axis=0), kind="stable").tolist()
    with st.expander(f"Labels shown, of {len(names):,}: at first the {LABELS_AT_FIRST} commonest"):
        chosen = st.multiselect(
            "Labels shown",
            common_first,
            common_first[:LABELS_AT_FIRST],
            format_func=names.__getitem__,
            max_selections=MOST_LABELS,
            label_visibility="collapsed",
            **remembered(session.widget_key("labels-shown")),
        )
    return chosen or common_first[:LABELS_AT_FIRST]


@dataclass
class _Link:
    shown: dict[int, Any]  # for the last few turns, what that widget was last seen to hold
    turn: int = 0


def bound(
    name: str, value: Any, write: Callable[[Any], None], holds: Any = None, **default: Any
) -> dict[str, Any]:
    """Arguments for a widget that shows `value`, and calls `write` when the user changes it.

    When `value` changes by other means, a new key makes a new widget with it as the default.
    Writing to the old widget's state instead would race with the user's next move, and can be
    lost on a page change. `default` is for widgets whose default is not called `value`.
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
    if isinstance(holds := value if holds is None else holds, str | int):
        on_screen(key, holds)
    changed = {"key": key, "on_change": partial(take_move, link.turn)}
    return changed | (default or {"value": value})


def draw_count(session: Session) -> None:
    d, fewest = session.column_map.n_entries, max(len(session.column_map.kept), 1)
    label, key = f"Features to keep, of {d:,}", session.widget_key(f"count-{fewest}-{d}")
    binding = bound(key, session.count, session.choose_count)
    st.number_input(label, fewest, d, width=125 + 6 * len(label), **binding)
