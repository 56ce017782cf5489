"""Downloads, the means to repeat a run, and restoring settings from an export."""

import re
from functools import partial

import streamlit as st

from sgmfs._version import __version__
from sgmfs.dashboard.forms.reading import OPTION_TITLES
from sgmfs.dashboard.panels.run_history import restore_settings
from sgmfs.dashboard.state.history import changes
from sgmfs.dashboard.state.session import Notice, Session
from sgmfs.dashboard.ui.widgets import download, draw_notices, plain
from sgmfs.data import DataError, reduced_csv
from sgmfs.data.errors import listed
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
        draw_other_export_note(session, run)


def draw_other_export_note(session: Session, run: Run) -> None:
    """Say if the settings of a restored export no longer give the list that is in it."""
    saved = session.restored
    if saved is None or saved.settings != run.settings or not _is_of_this_data(session, saved):
        return
    names = [run.column_map.entry_names[entry] for entry in run.entries(saved.n_features)]
    if not saved.features or names == saved.features:
        return
    entered, left, _ = changes(saved.features, names)
    lists = (("Only here", entered), ("Only in the file", left))
    how = " ".join(f"{where}: {listed(some)}." for where, some in lists if some)
    text = (
        "These settings now give another list than the one in the restored JSON, which version "
        f"{saved.sgmfs_version} exported. {how or 'Only the order differs.'}"
    )
    st.info(plain(text))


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
    if not _is_of_this_data(session, saved):
        warnings.append(_how_the_data_differs(session, saved))
    if saved.sgmfs_version != __version__:
        warnings.append(
            f"They were exported by version {saved.sgmfs_version}, and this is {__version__}. "
            "Features with close scores may change places; the file keeps the list as it was."
        )
    return warnings


def _is_of_this_data(session: Session, saved: Saved) -> bool:
    has_same_groups = saved.read_with.get("groups") == session.data.recipe.get("groups")
    return saved.data_digest == session.digest and has_same_groups


def _how_the_data_differs(session: Session, saved: Saved) -> str:
    name, recipe = session.data.name, session.data.recipe
    # The command line records a path, where an upload has only a name.
    has_same_name = re.split(r"[/\\]", saved.data_name)[-1] == name
    if not has_same_name and saved.data_digest != session.digest:
        return (
            f"They were exported for other data ({saved.data_name}). Load that data first to "
            "get the same list."
        )
    choices = [
        f"{title}: {then} then, {now} now."
        for option, title in OPTION_TITLES.items()
        if (then := _shown(saved.read_with.get(option))) != (now := _shown(recipe.get(option)))
    ]
    if not choices:
        return f"They were exported when {name} had other values, so the list may differ."
    return (
        f"They were exported with other roles or options for {name}. {' '.join(choices)} To get "
        f"the same list, set those under {name} at the top, and upload the JSON again."
    )


def _shown(choice: object) -> str:
    if choice is None:
        return "not set"
    return listed(choice if isinstance(choice, list) else [choice])


def _apply_saved(session: Session, saved: Saved) -> list[str]:
    """Use the saved settings and size, and return a warning for each part that does not fit."""
    if saved.n_features == CONFIRMED:
        session.size_rule = CONFIRMED
    else:
        session.choose_count(saved.n_features)
    session.restored, settings, stopped_after = saved, saved.settings, None
    if saved.was_stopped:  # its limits only say where
        stopped_after = dict(settings.parameters)["max_iter"]
        settings = settings.with_limits_of(session.settings)
    warnings = restore_settings(
        session, settings, saved.data_digest != session.digest, stopped_after
    )
    if saved.n_features != CONFIRMED and saved.n_features > session.count:
        warnings.append("Their list is longer than this data allows, so every feature is listed.")
    return warnings
