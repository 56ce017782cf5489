"""The convergence curve of the first page, with the pinned run's beside it."""

from dataclasses import replace

import plotly.graph_objects as go
import streamlit as st

from sgmfs import plots
from sgmfs.dashboard.state.jobs import FITS, Job
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.beside import THIS_RUN, fit_beside, pinned_run
from sgmfs.dashboard.ui.charts import draw_chart
from sgmfs.dashboard.ui.job_progress import TracedRun
from sgmfs.dashboard.ui.remembering import Form
from sgmfs.evaluation.trace import Trace
from sgmfs.fitting.iteration import Iteration
from sgmfs.plots.charts.of_fit import convergence_chart
from sgmfs.workflow.run import Run, run_selection
from sgmfs.workflow.wording import ending


def live_curve(trace: Trace) -> go.Figure:
    """Return the curve of a fit that is still running."""
    return _small(plots.convergence(trace.history, Form("select").switch("terms")["value"]))


def draw_convergence(session: Session, run: Run, trace: Trace) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(ending(run), width="stretch")
        switch = Form("select").switch("terms")
        terms = st.toggle("Terms", help="The objective's five parts.", **switch)
    with st.container(gap="xsmall"):
        if pinned := fit_beside(session, pinned_run(session), trace):
            chart = convergence_chart({THIS_RUN: trace, pinned.title: pinned.trace}, terms)
            chart.figure.update_layout(height=330 if terms else 230)
        else:
            chart = convergence_chart({THIS_RUN: trace}, terms)
            _small(chart.figure)
        draw_chart(chart, toolbar=False)
    if run.solution.stop_reason == "stopped":
        st.button("Run to the end", on_click=session.jobs.forget, args=("fit",))


def stop_again(session: Session, iterations: int) -> None:
    """Start the sidebar's fit, to stop where an earlier one was stopped.

    The limit belongs to this one job. In the settings, it would cut every later fit short.
    """
    data, workspace, asked = session.data, session.workspace, session.settings

    def work(job: Job) -> TracedRun:
        trace = Trace(asked.visible_labels(data), data.Y, row_numbers=data.row_numbers)

        def watch(step: Iteration) -> bool:
            job.heeds_stop = True
            trace(step)
            job.report(step.number, iterations, TracedRun(trace))
            if step.number == iterations:
                job.stop()
            return job.stopping

        run = run_selection(data, asked.changed(max_iter=iterations, tol=0.0), workspace, watch)
        return TracedRun(trace, replace(run, asked=asked))

    key = (asked, session.data_identity, None)
    session.jobs.forget("fit")
    session.jobs.adopt("fit", Job(key, work, FITS))


def _small(figure: go.Figure) -> go.Figure:
    margin = {"t": 10, "b": 62, "l": 74, "r": 10}  # enough, so that it is drawn only once
    return figure.update_layout(height=235, margin=margin, yaxis_title="Objective")
