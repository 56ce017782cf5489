"""Soft labels across the iterations: the paper's visual analysis."""

import re

import numpy as np
import pandas as pd
import streamlit as st

from sgmfs import plots
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.job_progress import finished_fit
from sgmfs.dashboard.ui.widgets import chart, choose_labels, download, plain, remembered
from sgmfs.dashboard.views.shell import open_page
from sgmfs.data import table_csv
from sgmfs.evaluation.trace import ROWS_FOLLOWED, ROWS_MEASURED
from sgmfs.workflow.run import Run

PAPER_STEPS = (25, 50, 75, 100)


def main() -> None:
    session = open_page(
        "Soft labels",
        "Each column is a row of your data whose labels the solver had to estimate: the stronger "
        "a cell's colour, the more it believes that the label is on.",
    )
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        rows = _chosen_rows(session)
        samples = st.number_input(
            "Random rows",
            1,
            ROWS_FOLLOWED,
            10,
            disabled=rows is not None,
            width=150,
            **remembered("samples"),
        )
        paper = st.toggle(
            "The paper's steps",
            help="Runs 100 iterations without stopping early, and shows 25, 50, 75 and 100.",
            **remembered("paper-steps"),
        )
    labels = choose_labels(session)
    settings = session.settings.changed(max_iter=100, tol=0.0) if paper else session.settings
    run, trace = finished_fit(session, settings, "soft-labels" if paper or rows else "fit", rows)
    with st.container():
        if not np.isnan(run.visible).any():
            st.info("Every label is known, so none is estimated. Lower the label proportion.")
        if run.solution.stop_reason == "stopped":
            st.info(f"This fit was stopped after {run.solution.n_iter} iterations.")
        for note in run.collapse:
            st.warning(plain(note))

    names, samples = run.data.label_names, len(rows) if rows else samples
    steps = PAPER_STEPS if paper and PAPER_STEPS[-1] in trace.snapshots else None
    chart(session, plots.soft_label_snapshots(trace, names, steps, samples, labels), "Soft labels")
    st.header("Replay")
    figure = plots.soft_label_animation(trace, names, samples, labels)
    chart(session, figure, "Soft labels in every iteration")
    history = trace.history
    if "accuracy" in history:
        st.header("Against the hidden labels")
        caption = (
            f"In the end {history['accuracy'].iloc[-1]:.1%} of the hidden labels are right, "
            f"cutting at 0.5 and counting up to {ROWS_MEASURED:,} rows."
        )
        chart(session, plots.soft_label_accuracy(history), "Soft-label accuracy", caption)
    download("All soft labels as CSV", lambda: _soft_labels_csv(run), "soft-labels.csv")


def _chosen_rows(session: Session) -> tuple[int, ...] | None:
    text = st.text_input(
        "Rows to follow",
        placeholder="Such as 3, 17, 42",
        help="Data rows, counted from 1. Leave it empty for random unlabelled rows.",
        width=260,
        **remembered(session.widget_key("rows")),
    )
    words = re.findall(r"[^\s,;]+", text)  # between spaces, commas and semicolons
    n = session.workspace.n
    valid = all(re.fullmatch("[0-9]{1,9}", word) and 1 <= int(word) <= n for word in words)
    if not valid or len(words) > ROWS_FOLLOWED:
        st.error(f"Give up to {ROWS_FOLLOWED} row numbers from 1 to {n:,}, separated by commas.")
        return None
    return tuple(dict.fromkeys(int(word) - 1 for word in words)) or None


def _soft_labels_csv(run: Run) -> bytes:
    names = run.data.label_names
    parts = [
        pd.DataFrame({"row": np.arange(1, len(run.visible) + 1)}),
        run.data.identifiers(),
        pd.DataFrame(run.solution.soft_labels(), columns=names),
        pd.DataFrame(
            (~np.isnan(run.visible)).astype(int), columns=[f"{name} given" for name in names]
        ),
    ]
    return table_csv(pd.concat(parts, axis=1))
