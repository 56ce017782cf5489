"""The top of the first page: choose data, without losing work by it."""

from functools import partial

import streamlit as st

from sgmfs.dashboard.panels.data_details import draw_data_details, draw_waiting_upload
from sgmfs.dashboard.panels.saving import draw_save_button
from sgmfs.dashboard.state.consent import load_next, unsaved_work
from sgmfs.dashboard.state.replacing import ask_for
from sgmfs.dashboard.state.session import NEWS, Session
from sgmfs.dashboard.state.upload_widget import taken
from sgmfs.dashboard.ui.built_in import BUILT_IN, built_in_title
from sgmfs.dashboard.ui.widgets import draw_notices, linked, plain
from sgmfs.data import MAX_UPLOAD_MB

PURPOSE = "Finds the columns that predict your labels, from few labelled rows."


def draw_data_panel(session: Session, title: str) -> None:
    title_column, upload_column, sample_column = st.container(key="sources").columns(
        [41, 31, 28], vertical_alignment="bottom"
    )
    with title_column, st.container(gap=None):
        st.title(title)
        st.caption(PURPOSE)
    with upload_column:
        _take_upload(session)
    with sample_column:
        _take_built_in(session)
    # Always there: if what follows changed place, the old page would linger above a running fit.
    with st.container():
        draw_notices(session, NEWS)
        if session.next_data is not None:
            _ask_consent(session)
        if session.failed_upload is not None:
            draw_waiting_upload(session, session.failed_upload)
    if session.awaits_answer:
        st.stop()  # the earlier data's results must not pass for this file's
    draw_data_details(session)


def _take_upload(session: Session) -> None:
    # A new key empties the widget, so that the next upload does not join this one.
    turn = st.session_state.setdefault("upload-turn", 0)
    files = st.file_uploader(
        "Upload your data, or a saved project",
        accept_multiple_files=True,
        key=f"upload-{turn}",
        max_upload_size=MAX_UPLOAD_MB,
        help="One row per sample, with label columns of 0 and 1, blank where unknown. CSV, Excel, "
        "Parquet, Feather, Stata, JSON, ARFF, MATLAB, LIBSVM or npz. Labels may be a second file.",
    )
    if files:
        with st.spinner("Reading"):
            uploads = tuple(map(taken, files))
            st.session_state["upload-turn"] = turn + 1
            ask_for(session, uploads)
        st.rerun()


def _take_built_in(session: Session) -> None:
    def load(name: str | None) -> None:
        if name is not None:
            ask_for(session, name)

    current = None if session.upload else session.data.name
    if session.next_data is not None and session.next_data.is_built_in:
        current = session.next_data.name
    index = None if current is None else list(BUILT_IN).index(current)
    st.selectbox(
        "Or try a sample or a benchmark",
        list(BUILT_IN),
        format_func=built_in_title,
        placeholder="Choose one",
        index=index,
        **linked("built-in", current, load, built_in_title(current) if current else ""),
    )


def _ask_consent(session: Session) -> None:
    wanted, losses = session.next_data, unsaved_work(session)
    assert wanted is not None
    name = built_in_title(wanted.name) if wanted.is_built_in else wanted.name
    if losses:
        text = f"Opening {name} would discard unsaved work on {session.data.name}: "
        text += f"{'; '.join(losses)}."
    else:
        text = f"Your work on {session.data.name} is saved, so {name} can be opened."
    with st.container(key="consent"):
        st.warning(plain(text))
        with st.container(horizontal=True):
            draw_save_button(session, "Save it first", "secondary")
            if st.button("Go on and open it", key="consent-given"):
                with st.spinner("Reading"):
                    session.tell_news(load_next(session))
                st.rerun()
            st.button("Cancel", on_click=partial(setattr, session, "next_data", None))
