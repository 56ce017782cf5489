"""Downloads, the means to repeat a run, and restoring settings from an export."""

from dataclasses import replace
from functools import partial

import streamlit as st

from sgmfs._version import __version__
from sgmfs.dashboard.state.session import Notice, Session
from sgmfs.dashboard.ui.widgets import download, draw_notices
from sgmfs.data import DataError, reduced_csv
from sgmfs.fitting.evidence.record import CONFIRMED
from sgmfs.workflow.repeat import command_lines, python_snippet
from sgmfs.workflow.run import Run
from sgmfs.workflow.selection_file import (
    Saved,
    label_table_csv,
    read_selection,
    selection_json,
    selection_text,
)

QUICK_CELLS = 2000  # of the table of features by label


def draw_export_panel(session: Session, run: Run) -> None:
    count = session.count
    quick = count * len(run.data.label_names) <= QUICK_CELLS
    with st.container(horizontal=True):
        download(
            "List as text", partial(selection_text, run, count), "selected-features.txt", quick=True
        )
        download(
            "List as JSON",
            partial(selection_json, run, count),
            "selected-features.json",
            quick,
            help="Exact names, with their evidence, the settings and a digest of the data.",
        )
        download(
            "Features by label",
            partial(label_table_csv, run, count),
            "features-by-label.csv",
            quick,
        )
        download(
            "Cut-down data",
            partial(reduced_csv, run.data, run.columns(count)),
            "selected-data.csv",
            help="Every row, with the selected, ID and label columns only.",
        )
    with st.expander("Repeat this run in Python or a terminal"):
        st.caption("Run either in the folder that holds the data file.")
        st.code(python_snippet(run, count), "python")
        for shells, command in command_lines(run, count).items():
            st.caption(shells)
            st.code(command, None, wrap_lines=True)
    with st.expander("Restore settings from an exported JSON"):
        st.file_uploader(
            "Exported JSON", key="restore", max_upload_size=50, on_change=_restore, args=(session,)
        )
        draw_notices(session, "restore")


def _restore(session: Session) -> None:
    file = st.session_state["restore"]
    if file is None:
        session.notify("restore")
        return
    try:
        saved = read_selection(file.getvalue())
    except DataError as error:
        session.notify("restore", Notice("error", str(error)))
        return
    warnings = _origin_warnings(session, saved) + _apply_saved(session, saved)
    session.notify(
        "restore",
        Notice("success", "The settings are restored."),
        *(Notice("warning", text) for text in warnings),
    )


def _origin_warnings(session: Session, saved: Saved) -> list[str]:
    """Return a warning each if the export is of other data, or by another release."""
    warnings = []
    if saved.data_digest != session.digest:
        warnings.append(
            f"They were exported for other data ({saved.data_name}). Load that data first to "
            "get the same list."
        )
    if saved.sgmfs_version != __version__:
        warnings.append(
            f"They were exported by version {saved.sgmfs_version}, and this is {__version__}. "
            "Features with close scores may change places; the file keeps the list as it was."
        )
    return warnings


def _apply_saved(session: Session, saved: Saved) -> list[str]:
    """Use the saved settings and size, and return a warning for each part that does not fit."""
    settings, warnings = saved.settings, []
    if (dict(settings.parameters)["lsd"] or 1) > min(session.data.Y.shape):
        settings = settings.changed(lsd=None)
        warnings.append("Their lsd is too large for this data, so it is back at its default.")
    if saved.n_features == CONFIRMED:
        session.size_rule = CONFIRMED
    else:
        session.choose_count(saved.n_features)
    try:
        session.use_settings(settings)
    except ValueError as error:
        session.use_settings(replace(settings, keep=(), drop=(), feature_groups=()))
        warnings.append(f"Nothing is kept, dropped or grouped, as that does not fit. {error}")
    if saved.n_features != CONFIRMED and saved.n_features > session.count:
        warnings.append("They keep more features than this data has, so all are kept.")
    return warnings
