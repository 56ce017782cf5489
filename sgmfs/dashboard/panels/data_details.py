"""How the data was read: a line that sums it up, and behind it the columns and the options."""

import streamlit as st

from sgmfs.dashboard.forms.columns import draw_columns, pending_changes
from sgmfs.dashboard.forms.reading import (
    FILE_OPTIONS,
    LABEL_OPTIONS,
    LEFT_OUT_OPTIONS,
    draw_file_options,
    draw_label_options,
    draw_question,
)
from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.state.uploads import answered, attempt, current_reading, loaded_reading
from sgmfs.dashboard.ui.built_in import BUILT_IN
from sgmfs.dashboard.ui.job_progress import TracedRun
from sgmfs.dashboard.ui.widgets import plain
from sgmfs.data import Dataset
from sgmfs.data.errors import Caution, counted
from sgmfs.fitting.cautions.leaks import LeakWarning
from sgmfs.workflow.grouping import feature_columns

NOTES_SHOWN, PREVIEW_ROWS = 2, 20
COLUMNS, LABELS, PREVIEW, FILE = TABS = ("Columns", "Labels", "First rows", "File options")


def draw_waiting_upload(session: Session, reading: Reading) -> None:
    """Show why the files could not be used yet, with all the means to put that right."""
    draw_question(session, reading)
    with st.container(border=True):
        _draw_tabs(session, reading, [])


def draw_data_details(session: Session) -> None:
    facts = " · ".join(_summary(session))
    label = f"**{plain(session.data.name)}**: {facts}. :gray[Open to set the columns' roles.]"
    details = st.expander(
        label, _starts_open(session, label), key="data-details", on_change="rerun"
    )
    st.session_state["details-open"] = details.open
    with details:
        if details.open:
            _draw_details(session)
    with st.container(key="data-notes"):
        if not details.open:
            _draw_reminder(session)
        if session.upload is not None:
            _draw_first_caution(session, session.upload)
            if not details.open:
                _draw_first_notes(session.data)


def _starts_open(session: Session, label: str) -> bool:
    """Keep the panel open while its table is edited, though a new label makes a new panel."""
    name, shown, starts_open = st.session_state.get("details-shown", ("", "", False))
    if label != shown:
        starts_open = name == session.data.name and bool(st.session_state.get("details-open"))
    st.session_state["details-shown"] = session.data.name, label, starts_open
    return starts_open


def _draw_details(session: Session) -> None:
    if session.data.name in BUILT_IN:
        st.markdown(plain(BUILT_IN[session.data.name].description))
    if session.failed_upload is None:  # otherwise the tabs are of that, and stand above
        _draw_tabs(session, current_reading(session), _cautions(session))
    st.markdown(
        "\n".join(
            f"- :orange[{plain(note)}]" if note in session.data.cautions else f"- {plain(note)}"
            for note in session.data.notes
        )
    )


def _cautions(session: Session) -> list[str]:
    """Return the reader's cautions, and the leaks that the newest fit has found."""
    job = session.jobs.newest("fit")
    fit = job.result if job else None
    warnings = fit.run.warnings if isinstance(fit, TracedRun) and fit.run else []
    return [
        *session.data.cautions,
        *(one.args[0] for one in warnings if isinstance(one, LeakWarning)),
    ]


def _draw_tabs(session: Session, reading: Reading, cautions: list[str]) -> None:
    columns, labels, preview, file = st.tabs(TABS, default=_tab_for(reading))
    with columns:
        draw_columns(session, reading, cautions)
    with labels:
        draw_label_options(session, reading)
    with preview:
        if reading.source is None:
            st.caption("There is nothing to show until the file can be read.")
        else:
            st.dataframe(reading.source.preview(PREVIEW_ROWS), hide_index=True, height=250)
    with file:
        draw_file_options(session, reading)


def _tab_for(reading: Reading) -> str:
    """Return the tab in which the reader's question, if there is one, can be answered."""
    if reading.asked_option in (*LABEL_OPTIONS, *LEFT_OUT_OPTIONS):
        return LABELS
    return FILE if reading.source is None or reading.asked_option in FILE_OPTIONS else COLUMNS


def _draw_reminder(session: Session) -> None:
    reading = loaded_reading(session)
    if reading is not None and session.failed_upload is None and any(pending_changes(reading)):
        st.warning("Your changes to the columns are not applied yet. Open the row above.")


def _draw_first_caution(session: Session, reading: Reading) -> None:
    """Show one caution: one that a click can put right, if there is such a one."""
    cautions = [note for note in session.data.notes if isinstance(note, Caution)]
    if not cautions:
        return
    first = min(cautions, key=lambda caution: caution.fix is None)
    more = f" And {len(cautions) - 1} more, in the row above." if len(cautions) > 1 else ""
    st.warning(plain(first) + more)
    if first.fix is not None and st.button(plain(first.fix.meaning), key="fix-caution"):
        session.tell_news(attempt(session, answered(reading, first.fix)))
        st.rerun()


def _draw_first_notes(data: Dataset) -> None:
    routine = [note for note in data.notes if note not in data.cautions]
    if not routine:
        return
    text = " ".join(plain(note) for note in routine[:NOTES_SHOWN])
    if len(routine) > NOTES_SHOWN:
        text += f" And {len(routine) - NOTES_SHOWN} more, in the row above."
    st.caption(text)


def _summary(session: Session) -> list[str]:
    Y, about = session.data.Y, session.about_labels()
    return [
        counted(len(Y), "row"),
        counted(len(feature_columns(session.data)), "feature"),
        counted(Y.shape[1], "label"),
        f"{about.visible_rows:,} ({about.visible_rows / len(Y):.0%}) labelled",
        f"{about.labels_on / about.labelled_rows:.2f} labels per row",
    ]
