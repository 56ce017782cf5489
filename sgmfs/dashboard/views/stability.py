"""How much the list changes with the rows at hand, and which near-duplicates it leaves out."""

from functools import partial

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from sgmfs.dashboard.panels.ranking_table import (
    MOST_TABLE_ROWS,
    draw_ranking_table,
    ranking_table,
)
from sgmfs.dashboard.panels.verdict import draw_verdict
from sgmfs.dashboard.state.jobs import Job
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.charts import draw_chart
from sgmfs.dashboard.ui.job_progress import finished_fit, study_button, study_result
from sgmfs.dashboard.ui.widgets import download, draw_count, plain
from sgmfs.dashboard.views.shell import open_page
from sgmfs.data import Dataset, table_csv
from sgmfs.data.errors import counted
from sgmfs.evaluation import near_duplicates, stability
from sgmfs.evaluation.subsamples import NEAR_DUPLICATE, Stability
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.plots.charts.of_studies import stability_chart
from sgmfs.workflow.run import Run, Settings, prepare


def main() -> None:
    session = open_page(
        "Stability",
        "Would the same features be chosen from other rows? Each refit sees a different half of "
        "them. A feature may be chosen often and still be a guess.",
    )
    with st.container(horizontal=True, vertical_alignment="center", key="toolbar"):
        draw_count(session)
        work = partial(_refit, session.data, session.settings, session.workspace)
        study_button(session, "stability", "Check the selection", session.key(), work)
    run = finished_fit(session)[0]
    with st.container(key="verdict"):
        draw_verdict(session, run)
    if run.relations.note:
        st.caption(plain(run.relations.note))
    results = st.container()
    _draw_near_duplicates(session, run)
    with results:
        found = study_result(
            session, "stability", session.key(), "Refit", Stability, partial(_figure, session, run)
        )
        if found is None:
            st.caption("Press Check the selection. It goes on while you look at other pages.")
        elif found[1] == session.settings:
            _draw_refits(session, run, found[0])


def _refit(data: Dataset, settings: Settings, workspace: Workspace, job: Job) -> Stability:
    Y, seed = settings.visible_labels(data), settings.seed
    groups = prepare(data, settings, Y, workspace).table.relations
    return stability(
        settings.selector(data), data.X_with_gaps, Y, seed=seed, groups=groups, progress=job.report
    )


def _figure(session: Session, run: Run, refits: Stability) -> go.Figure:
    return stability_chart(run, refits, session.count).figure


def _draw_refits(session: Session, run: Run, refits: Stability) -> None:
    draw_chart(stability_chart(run, refits, session.count))
    draw_ranking_table(session, run, refits)
    table = ranking_table(run, refits, session.count)
    download("Table as CSV", lambda: table_csv(table), "stability.csv")


def _draw_near_duplicates(session: Session, run: Run) -> None:
    st.header("Left out, but not useless")
    features = session.ranks(run)
    table = near_duplicates(features, run.columns(session.count))
    if table.empty:
        st.caption(
            f"No left-out feature correlates with a selected one at {NEAR_DUPLICATE} or more."
        )
        return
    st.caption(
        f"Found {counted(len(table), 'left-out feature')} whose rank correlation with a selected "
        f"one is {NEAR_DUPLICATE} or more, either way. Such a pair says nearly the same."
    )
    names = np.array(run.data.feature_names, dtype=object)
    named = table.assign(left_out=names[table["left_out"]], selected=names[table["selected"]])
    st.dataframe(
        named.head(MOST_TABLE_ROWS),
        hide_index=True,
        column_config={
            "left_out": "left out",
            "selected": "near-duplicate of",
            "correlation": st.column_config.NumberColumn(format="%.3f"),
        },
    )
