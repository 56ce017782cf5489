"""Downloads, the means to repeat a run, and restoring settings from an export."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from sgmfs._version import __version__
from sgmfs.dashboard.session import Session
from sgmfs.dashboard.trust import shown_ranking
from sgmfs.dashboard.verdict_panel import finished_verdict
from sgmfs.dashboard.widgets import download, plain
from sgmfs.data import DataError, reduced_csv
from sgmfs.plots.report import Block, Code, html_report
from sgmfs.repeat import command_line, python_snippet
from sgmfs.run import Run, Settings
from sgmfs.selection_file import (
    label_table_csv,
    read_selection,
    selection_csv,
    selection_json,
    selection_text,
)


def draw_export_panel(session: Session, run: Run, summary: dict[str, str]) -> None:
    count = session.count
    st.header(f"Take away the {count:,} selected feature{'s' * (count != 1)}")
    with st.container(horizontal=True):
        download("List as CSV", partial(selection_csv, run, count), "selected-features.csv")
        download("List as text", partial(selection_text, run, count), "selected-features.txt")
        download(
            "List as JSON",
            partial(selection_json, run, count),
            "selected-features.json",
            help="Exact names, with the settings and a digest of the data.",
        )
        download("Features by label", partial(label_table_csv, run, count), "features-by-label.csv")
        download(
            "Cut-down data",
            partial(reduced_csv, run.data, run.columns(count)),
            "selected-data.csv",
            help="Your rows, with the selected, ID and label columns only.",
        )
        download(
            "HTML report",
            partial(_report, session, run, count, summary, session.settings),
            "sgmfs-report.html",
            help="Opens offline, with the figures that you have seen on every page.",
        )
    with st.expander("Repeat this run in Python or a terminal"):
        st.caption("Run either in the folder that holds the data file.")
        st.code(python_snippet(run, count), "python")
        st.code(command_line(run, count), "bash", wrap_lines=True)
    with st.expander("Restore settings from an exported JSON"):
        st.file_uploader(
            "Exported JSON", key="restore", max_upload_size=50, on_change=_restore, args=(session,)
        )
        for show, message in st.session_state.pop("restore-messages", []):
            getattr(st, show)(plain(message))


def _restore(session: Session) -> None:
    file = st.session_state["restore"]
    if file is None:
        return
    try:
        saved = read_selection(file.getvalue())
    except DataError as error:
        st.session_state["restore-messages"] = [("error", str(error))]
        return
    settings, warnings = saved.settings, []
    if saved.data_digest != session.data.digest:
        warnings.append(
            f"They were exported for other data ({saved.data_name}). Load that data first to "
            "get the same list."
        )
    if saved.sgmfs_version != __version__:
        warnings.append(
            f"They were exported by version {saved.sgmfs_version}, and this is {__version__}. "
            "Features with close scores may change places; the file keeps the list as it was."
        )
    if (dict(settings.parameters)["lsd"] or 1) > min(session.data.Y.shape):
        settings = settings.changed(lsd=None)
        warnings.append("Their lsd is too large for this data, so it is back at its default.")
    session.count = saved.n_features
    try:
        session.use_settings(settings)
    except ValueError as error:
        session.use_settings(replace(settings, keep=(), drop=(), feature_groups=()))
        warnings.append(f"Nothing is kept, dropped or grouped, as that does not fit. {error}")
    if saved.n_features > session.count:
        warnings.append("They keep more features than this data has, so all are kept.")
    st.session_state["restore-messages"] = [
        ("success", "The settings are restored."),
        *(("warning", text) for text in warnings),
    ]


def _values(settings: Settings) -> dict[str, object]:
    outer = {"label_proportion": settings.label_proportion, "seed": settings.seed}
    steered = {
        "keep": settings.keep,
        "drop": settings.drop,
        "groups": dict(settings.feature_groups),
    }
    return (
        outer | dict(settings.parameters) | {k: ", ".join(v) or "none" for k, v in steered.items()}
    )


def _facts(values: dict) -> pd.DataFrame:
    return pd.DataFrame({"name": list(values), "value": [str(v) for v in values.values()]})


def _report(
    session: Session, run: Run, count: int, facts: dict[str, str], settings: Settings
) -> bytes:
    data, now = run.data, _values(settings)
    used = {**_values(run.settings), "gamma used": f"{run.fitted.gamma_:.4g}", "sgmfs": __version__}
    served = run.label_table(count).query("clear").drop(columns="clear")
    verdict = finished_verdict(session)
    judged: list[Block] = [*verdict[1:]] if verdict else ["The list had not been checked yet."]
    sections: list[tuple[str, list[Block]]] = [
        ("How good the list is", judged),
        ("Data", [_facts({"file": data.name, **facts, "SHA-256": data.digest}), *data.notes]),
        ("Settings", [_facts(used), *run.collapse, *run.warnings]),
        ("Selected features", [shown_ranking(run, count)]),
        ("Which feature serves which label", [run.unserved_note(count) or "", served]),
    ]
    for title, shown in list(session.figures.items()):
        other = [f"{k} = {v}" for k, v in _values(shown.settings).items() if v != now[k]]
        if (shown.is_study or not other) and shown.n_features in (None, count):
            note = f" Computed with other settings: {', '.join(other)}." if other else ""
            sections.append((title, [shown.figure, shown.caption + note]))
    repeats: list[Block] = [Code(python_snippet(run, count)), Code(command_line(run, count))]
    return html_report(f"Features selected from {data.name}", [*sections, ("Repeat it", repeats)])
