"""Whether the list can be trusted: against chance, across subsamples, and its stand-ins."""

from functools import partial

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from sgmfs import plots
from sgmfs.dashboard.jobs import Job
from sgmfs.dashboard.running import finished_fit, study_button, study_result
from sgmfs.dashboard.session import Session
from sgmfs.dashboard.shell import open_page
from sgmfs.dashboard.trust import (
    MOST_TABLE_ROWS,
    Check,
    draw_ranking_table,
    draw_verdict,
    ranking_table,
    verdict_text,
)
from sgmfs.dashboard.widgets import chart, download, draw_count
from sgmfs.data import Dataset, table_csv
from sgmfs.evaluation import Protocol, chance_verdict, evaluate, near_duplicates, stability
from sgmfs.evaluation.subsamples import NEAR_DUPLICATE
from sgmfs.run import Run, Settings

SPLITS, REFITS = 10, 20
MOST_BARS = 30


def main() -> None:
    session = open_page(
        "Stability",
        "Trust the features that are selected again and again when the solver sees a different "
        "half of the rows, provided that the selection beats chance.",
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        draw_count(session)
        work = partial(_check, session.data, session.settings)
        study_button(session, "stability", "Check the selection", session.key(), work)
    run = finished_fit(session)[0]
    results = st.container()
    _draw_near_duplicates(session, run)
    with results:
        found = study_result(
            session, "stability", session.key(), "Step", partial(_figure, session, run)
        )
        if found is None:
            st.caption("Press Check the selection. It goes on while you look at other pages.")
        elif found[1] == session.settings:
            _draw_check(session, run, found[0])


def _check(data: Dataset, settings: Settings, job: Job) -> Check:
    total, selector = SPLITS + REFITS, settings.selector()
    # The Evaluation page's default run, so that the two pages cannot disagree.
    table = evaluate(
        selector,
        data.X,
        data.Y,
        Protocol(settings.label_proportion, SPLITS, settings.seed),
        progress=lambda done, *_: job.report(done, total),
    )
    verdict = chance_verdict(table)
    refits = stability(
        selector,
        data.X,
        settings.visible_labels(data),
        repeats=REFITS,
        seed=settings.seed,
        progress=lambda done, _, part: job.report(SPLITS + done, total, Check(verdict, part)),
    )
    return Check(verdict, refits)


def _figure(session: Session, run: Run, check: Check) -> go.Figure:
    table = check.stability.table(session.count).iloc[run.order[:MOST_BARS]]
    return plots.selection_stability(table, run.data.feature_names, session.count)


def _draw_check(session: Session, run: Run, check: Check) -> None:
    draw_verdict(session, check)
    caption = (
        f"The best features in the ranking's order, over {len(check.stability.ranks)} refits on "
        f"random halves of the rows, keeping {session.count:,}."
    )
    chart(
        session,
        _figure(session, run, check),
        "Stability",
        caption,
        finding=verdict_text(check, session.count),
        count=session.count,
    )
    draw_ranking_table(session, run, check)
    table = ranking_table(run, check, session.count)
    download("Table as CSV", lambda: table_csv(table), "stability.csv")


def _draw_near_duplicates(session: Session, run: Run) -> None:
    st.header("Left out, but not useless")
    features = session.workspace.features(run.fitted.scale)
    table = near_duplicates(features, run.order[: session.count])
    if table.empty:
        st.caption(
            f"No left-out feature correlates with a selected one at {NEAR_DUPLICATE} or more."
        )
        return
    st.caption(
        f"{len(table):,} left-out features correlate with a selected one at {NEAR_DUPLICATE} or "
        "more, either way. They carry nearly the same information and could stand in for it."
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
