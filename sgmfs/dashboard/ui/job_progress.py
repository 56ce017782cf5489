"""Shows jobs while they run. The script waits here, and any click or page change interrupts it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import NamedTuple, TypeVar

import plotly.graph_objects as go
import streamlit as st

from sgmfs.dashboard.state.jobs import FITS, Job
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.state.size_rules import count_by_rule
from sgmfs.dashboard.ui.asked import is_current
from sgmfs.dashboard.ui.charts import draw_figure
from sgmfs.dashboard.ui.study_metrics import lacks_a_metric
from sgmfs.dashboard.ui.widgets import lend, plain
from sgmfs.data.errors import counted
from sgmfs.evaluation.trace import Trace
from sgmfs.fitting.iteration import Iteration
from sgmfs.workflow.run import Run, Settings, run_selection

# In seconds. Each redraw takes time from the solver, and for a short job is only a flash.
FIRST_LOOK, BETWEEN_LOOKS = 1.0, 0.3
HEAD_START = 0.8  # lets the page be drawn in peace before a background wait begins

Result = TypeVar("Result")


class TracedRun(NamedTuple):
    trace: Trace
    run: Run | None = None  # None until the fit ends


def follow(
    job: Job,
    name: str,
    unit: str,
    preview: Callable[[], go.Figure] | None = None,
    hide: Sequence[str] = (),
) -> None:
    """Show progress, Stop and a figure of the result so far, until the job is over.

    `hide` holds the keys of containers whose old content must not show meanwhile.
    """
    holder = st.empty()
    if job.wait(FIRST_LOOK):
        return
    with holder.container():
        with st.container(horizontal=True, vertical_alignment="center"):
            bar = st.empty()
            stop = lend(f"stop-{name}", job.stop)
            st.button("Stop", key=f"stop-{name}", on_click=stop, icon=":material/stop:")
        # A chart is blank while it mounts, so each is laid over the one before (see page.css).
        with st.container(key=f"frames-{name}"):
            layers = cycle([st.empty(), st.empty()])
            if hide:
                _hide(hide)
    drawn = None
    while True:
        done, total = job.steps
        bar.progress(done / max(total, 1), _status(job, unit))
        has_news = done > 0 and done != drawn and job.result is not None
        if preview and has_news:
            drawn = done
            with next(layers):
                draw_figure(preview(), f"live-{name}-{done}")
        if job.wait(BETWEEN_LOOKS):
            break
    holder.empty()


def _preview_of(
    job: Job, kind: type[Result], draw: Callable[[Result], go.Figure] | None
) -> Callable[[], go.Figure] | None:
    """Return a function that draws the job's result so far, if there is a way to `draw` it."""
    if draw is None:
        return None
    return lambda: draw(job.result_as(kind))


def redraw_after(wait: Callable[[], object], leave_note: Callable[[], object]) -> None:
    """Let the page end with a note here, wait in a fragment, and then redraw the page.

    A page that waited itself would keep the last one's leftovers on screen. A fragment that polled
    would end a run each time, and Streamlit withdraws a download's file after two of those.
    """
    _waiting_fragment(wait, leave_note, iter([True]))


@st.fragment(run_every=HEAD_START)
def _waiting_fragment(
    wait: Callable[[], object], leave_note: Callable[[], object], is_first_run: Iterator[bool]
) -> None:
    if next(is_first_run, False):
        leave_note()
    else:
        wait()
        st.rerun()


def _hide(keys: Sequence[str]) -> None:
    """Hide the containers with these keys for as long as this element stays.

    A standing :has() rule would slow every redraw.
    """
    selectors = ", ".join(f".st-key-{key}" for key in keys)
    # Without the span, Streamlit moves the style out of the container, and it would outlive it.
    st.html(f"<span></span><style>{selectors} {{ display: none; }}</style>")


def _status(job: Job, unit: str) -> str:
    done, total = job.steps
    if job.stopping:
        return job.status or "Stopping"
    if job.queued:
        return "Waiting for other runs on this server"
    return f"{unit} {done:,} of {total:,}" if done else "Starting"


def fit_job(
    session: Session,
    settings: Settings | None = None,
    slot: str = "fit",
    rows: tuple[int, ...] | None = None,
) -> Job:
    """Return the job that fits these settings, or else the sidebar's. It gives a `TracedRun`."""
    data, workspace, chosen = session.data, session.workspace, settings or session.settings

    def work(job: Job) -> TracedRun:
        trace = Trace(chosen.visible_labels(data), data.Y, rows, row_numbers=data.row_numbers)

        def watch(step: Iteration) -> bool:
            job.heeds_stop = True
            trace(step)
            job.report(step.number, dict(chosen.parameters)["max_iter"], TracedRun(trace))
            if not job.stopping:
                return False
            job.status = f"Stopped after iteration {step.number:,}. Ranking the features"
            return True

        return TracedRun(trace, run_selection(data, chosen, workspace, watch))

    return session.jobs.ensure(slot, (chosen, session.data_identity, rows), work, FITS)


def finished_fit(
    session: Session,
    settings: Settings | None = None,
    slot: str = "fit",
    rows: tuple[int, ...] | None = None,
    preview: Callable[[TracedRun], go.Figure] | None = None,
    hide: Sequence[str] = (),
) -> tuple[Run, Trace]:
    """Wait for a fit. If it gives no result, say why and end the page."""
    job = fit_job(session, settings, slot, rows)
    follow(job, slot, "Iteration", _preview_of(job, TracedRun, preview), hide)
    if job.error:
        st.error(plain(job.error))
        st.button("Try again", key=f"again-{slot}", on_click=session.jobs.forget, args=(slot,))
        st.stop()
    fit = job.result
    if not isinstance(fit, TracedRun) or fit.run is None:
        st.info("Stopped before the first iteration ended, so there is no result.")
        st.button("Run again", key=f"again-{slot}", on_click=session.jobs.forget, args=(slot,))
        st.stop()
    run = fit.run
    if slot == "fit" and session.size_rule:
        shown, session.count = session.count, count_by_rule(session.size_rule, run)
        if session.count != shown:
            st.rerun()  # the count is drawn before the fit ends
    return run, fit.trace


def study_button(
    session: Session, slot: str, label: str, key: tuple, work: Callable[[Job], object]
) -> None:
    """Draw the button that starts a study. `key` comes from `Session.key`."""
    job = session.jobs.newest(slot)
    needless = job is not None and job.key == key and _is_running_or_whole(job)

    def start() -> None:
        session.jobs.forget(slot)
        started = session.jobs.ensure(slot, key, work)
        if started.complete and lacks_a_metric(started.result):  # a saved study, from the cache
            session.jobs.discard(slot)
            session.jobs.ensure(slot, key, work)

    on_click = session.lend(slot, start)
    st.button(label, key=f"start-{slot}", type="primary", disabled=needless, on_click=on_click)


def _is_running_or_whole(job: Job) -> bool:
    if not job.wait():
        return True
    return job.complete and not lacks_a_metric(job.result)


def study_result(
    session: Session,
    slot: str,
    key: tuple,
    unit: str,
    kind: type[Result],
    preview: Callable[[Result], go.Figure] | None = None,
    if_stopped: str = "",
) -> tuple[Result, Settings] | None:
    """Follow the slot's job, and return its result, whole or partial, with its settings.

    `if_stopped` says which finished steps a partial result leaves out.
    """
    job = session.jobs.newest(slot)
    if job is None:
        return None
    was_running = not job.wait()
    if not is_current(job, key):
        st.info("The settings have changed since this was started. Run it again to update it.")
    follow(job, slot, unit, _preview_of(job, kind, preview))
    if was_running:
        st.rerun()  # the start button was drawn disabled
    if job.error:
        st.error(plain(job.error))
        return None
    if not job.complete:
        done, total = job.steps
        stopped = f"Stopped after {done:,} of {counted(total, 'step')}. {if_stopped}"
        st.warning(stopped if done else "Stopped.")
    return None if job.result is None else (job.result_as(kind), job.key[0])
