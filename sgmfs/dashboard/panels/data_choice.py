"""The top of the first page: choose data, and see how it was read."""

import numpy as np
import pandas as pd
import streamlit as st

from sgmfs.dashboard.forms.reading import draw_label_form, draw_options_form, draw_question
from sgmfs.dashboard.state.project import is_project, open_project
from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.state.upload_widget import taken
from sgmfs.dashboard.state.uploads import attempt
from sgmfs.dashboard.ui.built_in import BUILT_IN, built_in_title
from sgmfs.dashboard.ui.widgets import linked, plain
from sgmfs.data import MAX_UPLOAD_MB, Dataset, read_dataset
from sgmfs.matrices.arrays import dense
from sgmfs.runtime.memory import return_memory

NOTES_SHOWN = 2
PREVIEW_ROWS, PREVIEW_COLUMNS = 20, 30


def draw_data_panel(session: Session, title: str) -> None:
    title_column, upload_column, sample_column = st.container(key="sources").columns(
        [30, 38, 32], vertical_alignment="bottom"
    )
    title_column.title(title)
    with upload_column:
        _take_upload(session)
    with sample_column:
        _take_built_in(session)
    # Always there: if what follows changed place, the old page would linger above a running fit.
    with st.container():
        if message := st.session_state.pop("project-message", None):
            st.warning(plain(message))
        if session.failed_upload is not None:
            draw_question(session, session.failed_upload)
            with st.container(border=True):
                _draw_details(session, session.failed_upload)
    if session.awaits_answer:
        st.stop()  # the earlier data's results must not pass for this file's
    facts = " · ".join(f"{value} {name}" for name, value in _summary(session).items())
    details = st.expander(
        f"**{plain(session.data.name)}**: {facts}", key="data-details", on_change="rerun"
    )
    with details:
        if details.open:
            _draw_details(session, session.upload)
    with st.container():
        if session.upload is not None:
            _draw_first_caution(session.data)
            if not details.open:
                _draw_first_notes(session.data)


def _draw_first_caution(data: Dataset) -> None:
    if not data.cautions:
        return
    text, *others = data.cautions
    if others:
        text += f" And {len(others)} more, in the row above."
    st.warning(plain(text))


def _draw_first_notes(data: Dataset) -> None:
    routine = [note for note in data.notes if note not in data.cautions]
    if not routine:
        return
    text = " ".join(plain(note) for note in routine[:NOTES_SHOWN])
    if len(routine) > NOTES_SHOWN:
        text += f" And {len(routine) - NOTES_SHOWN} more."
    st.caption(f"{text} Open the row above to check or correct this.")


def _summary(session: Session) -> dict[str, str]:
    Y, about = session.data.Y, session.about_labels()
    # A categorical column counts as one, however many encoded columns it became.
    extra_columns = sum(len(encoded) - 1 for encoded in session.data.categories.values())
    return {
        "rows": f"{len(Y):,}",
        "features": f"{session.workspace.d - extra_columns:,}",
        "labels": f"{Y.shape[1]:,}",
        "labelled": f"{about.visible_rows:,} ({about.visible_rows / len(Y):.0%})",
        "labels per row": f"{about.labels_on / about.labelled_rows:.2f}",
    }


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
            if is_project(uploads[0]):
                try:
                    st.session_state["project-message"] = open_project(session, uploads[0])
                except ValueError as error:
                    st.session_state["project-message"] = (
                        f"{error} {session.data.name} stays loaded."
                    )
            else:
                attempt(session, Reading(uploads))
            return_memory()
        st.rerun()


def _take_built_in(session: Session) -> None:
    def load(name: str | None) -> None:
        if name is None:
            return
        try:
            session.use_data(read_dataset(name), built_in=True)
            session.upload = session.failed_upload = None
        except ValueError as error:
            st.session_state["built-in-error"] = str(error)

    current = None if session.upload else session.data.name
    index = None if current is None else list(BUILT_IN).index(current)
    st.selectbox(
        "Or try a sample or a benchmark",
        list(BUILT_IN),
        format_func=built_in_title,
        placeholder="Choose one",
        index=index,
        **linked("built-in", current, load, built_in_title(current) if current else ""),
    )
    if error := st.session_state.pop("built-in-error", None):
        st.error(plain(error))


def _draw_details(session: Session, reading: Reading | None) -> None:
    if reading is None:
        st.markdown(plain(BUILT_IN[session.data.name].description))
        _draw_notes(session.data)
        st.dataframe(_preview(session.data), hide_index=True, height=250)
        return
    titles = ["Label columns", "Preview", "Reading options"]
    asked = reading.error.option if reading.error else "labels"
    about_labels = asked == "labels" or (asked is None and reading.source is not None)
    if reading.error is None:
        _draw_notes(session.data)
    labels, preview, options = st.tabs(
        titles, default="Label columns" if about_labels else "Reading options"
    )
    with labels:
        draw_label_form(session, reading)
    with preview:
        if reading.source is None:
            st.caption("There is nothing to show until the file can be read.")
        else:
            st.dataframe(reading.source.preview(PREVIEW_ROWS), hide_index=True, height=250)
    with options:
        draw_options_form(session, reading)


def _draw_notes(data: Dataset) -> None:
    st.markdown(
        "\n".join(
            f"- :orange[{plain(note)}]" if note in data.cautions else f"- {plain(note)}"
            for note in data.notes
        )
    )


def _preview(data: Dataset) -> pd.DataFrame:
    corner = np.s_[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
    names = data.label_names[:PREVIEW_COLUMNS] + data.feature_names[:PREVIEW_COLUMNS]
    return pd.DataFrame(np.hstack([data.Y[corner], dense(data.X[corner])]), columns=names)
