"""The top of the first page: choose data, and see how it was read."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from sgmfs.dashboard.reading_forms import draw_label_form, draw_options_form, draw_question
from sgmfs.dashboard.session import Session
from sgmfs.dashboard.uploads import Reading, attempt
from sgmfs.dashboard.widgets import bound, plain
from sgmfs.data import BENCHMARKS, MAX_UPLOAD_MB, SAMPLES, Dataset, Upload, read_dataset
from sgmfs.matrices.features import dense
from sgmfs.matrices.labels import labelled_rows

BUILT_IN: dict[str, Any] = {**SAMPLES, **BENCHMARKS}
PREVIEW_ROWS, PREVIEW_COLUMNS = 20, 30


def draw_data_panel(session: Session) -> dict[str, str]:
    """Returns the summary that it shows, which the report repeats."""
    upload_column, sample_column = st.columns([3, 2])
    with upload_column:
        _take_upload(session)
    with sample_column:
        _take_built_in(session)
    with st.container():
        if session.failed_upload is not None:
            draw_question(session, session.failed_upload)
            with st.container(border=True):
                _draw_details(session, session.failed_upload)
    summary = _summary(session)
    facts = " · ".join(f"{value} {name}" for name, value in summary.items())
    notes = len(session.data.notes)
    details = st.expander(
        f"**{plain(session.data.name)}**: {facts}", key="data-details", on_change="rerun"
    )
    with details:
        if details.open:
            _draw_details(session, session.upload)
    # Always there: if what follows changed place, the old page would linger above a running fit.
    remarks = st.container()
    if session.upload is not None and notes and not details.open:
        remarks.caption(
            " ".join(plain(note) for note in session.data.notes[:4])
            + (f" And {notes - 4} more." if notes > 4 else "")
            + " Open the row above to check or correct this."
        )
    elif session.upload is None and not details.open:
        remarks.caption(plain(BUILT_IN[session.data.name].description))
    return summary


def _summary(session: Session) -> dict[str, str]:
    Y = session.data.Y
    seen = len(labelled_rows(session.settings.visible_labels(session.data)))
    return {
        "rows": f"{len(Y):,}",
        "features": f"{session.workspace.d:,}",
        "labels": f"{Y.shape[1]:,}",
        "labelled": f"{seen:,} ({seen / len(Y):.0%})",
        "labels per row (cardinality)": f"{np.nansum(Y) / len(labelled_rows(Y)):.2f}",
    }


def _take_upload(session: Session) -> None:
    # A new key empties the widget, so that the next upload does not join this one.
    turn = st.session_state.setdefault("upload-turn", 0)
    files = st.file_uploader(
        "Upload your data: CSV, xlsx, Parquet, ARFF and more",
        accept_multiple_files=True,
        key=f"upload-{turn}",
        max_upload_size=MAX_UPLOAD_MB,
        help="One row per sample, with label columns of 0 and 1, blank where unknown. CSV, xlsx, "
        "Parquet, ARFF, MATLAB, LIBSVM or npz. Features and labels may be two files.",
    )
    if files:
        with st.spinner("Reading"):
            attempt(session, Reading(tuple(Upload(file.name, file.getvalue()) for file in files)))
            st.session_state["upload-turn"] = turn + 1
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
        "Or try a sample or one of the paper's benchmarks",
        list(BUILT_IN),
        format_func=lambda name: BUILT_IN[name].title + " (benchmark)" * (name in BENCHMARKS),
        placeholder="Choose one",
        **bound("built-in", current, load, index=index),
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
    labels, preview, options = st.tabs(titles, default=titles[0 if about_labels else 2])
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
    st.markdown("\n".join(f"- {plain(note)}" for note in data.notes))


def _preview(data: Dataset) -> pd.DataFrame:
    corner = np.s_[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
    names = data.label_names[:PREVIEW_COLUMNS] + data.feature_names[:PREVIEW_COLUMNS]
    return pd.DataFrame(np.hstack([data.Y[corner], dense(data.X[corner])]), columns=names)
