"""A second run to show beside the current one: the pinned run, or the other preset."""

from typing import NamedTuple

import streamlit as st

from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.job_progress import TracedRun, fit_job, follow
from sgmfs.dashboard.ui.remembering import Form
from sgmfs.dashboard.ui.widgets import plain
from sgmfs.evaluation.trace import Trace
from sgmfs.plots.charts.chart import Chart
from sgmfs.workflow.carrying import carried
from sgmfs.workflow.presets import PRESETS, PUBLISHED, RECOMMENDED, collapse_remarks, preset_of
from sgmfs.workflow.run import Run, Settings
from sgmfs.workflow.wording import differences

THIS_RUN = "This run"


class Wanted(NamedTuple):
    """A run that is yet to be fitted. The title is short, and `about` says what sets it apart."""

    title: str
    about: str
    settings: Settings


class Beside(NamedTuple):
    title: str
    about: str
    run: Run
    trace: Trace

    def named(self, chart: Chart) -> Chart:
        """Return this run's chart under a title of its own, which also names its files."""
        return chart._replace(title=f"{chart.title} of {self.title}")

    def draw_heading(self) -> None:
        st.markdown(f"**{plain(self.title)}** {plain(self.about)}")


def pinned_run(session: Session) -> Wanted | None:
    """Return the pinned run, unless there is none or the sidebar has its settings."""
    history = session.history
    pinned = next((one for one in history.runs if one.number == history.pinned), None)
    if pinned is None:
        return None
    has_other_roles = history.has_other_roles(pinned)
    settings = carried(pinned.settings, session.data) if has_other_roles else pinned.settings
    if settings == session.settings:
        return None
    now, preset = session.settings, preset_of(settings)
    about = []
    if preset and preset != preset_of(now):
        now = now.changed(**PRESETS[preset])
        about.append(preset)
    about += filter(None, [differences(now, settings, session.data, both=False)])
    if has_other_roles:
        about.append("fitted again on the present columns")
    return Wanted(f"Pinned run {pinned.number}", f"({', '.join(about)})", settings)


def choose_beside(session: Session) -> Wanted | None:
    """Draw the controls for a second run, and return that run."""
    other = RECOMMENDED if preset_of(session.settings) == PUBLISHED else PUBLISHED
    both_presets = st.toggle(
        "Compare the presets",
        help=f"Shows {other} beside this run, and leaves the sidebar as it is.",
        **Form("labels").switch("both-presets"),
    )
    history = session.history
    if history.pinned is None:
        st.button(
            "Pin this run",
            on_click=st.session_state.update,
            kwargs={"wants-pin": True},
            help="Then change a setting, and the pinned run's charts stand beside the new ones.",
        )
    else:
        st.button(f"Unpin run {history.pinned}", on_click=setattr, args=(history, "pinned", None))
    if both_presets:
        return Wanted(other, "", session.settings.changed(**PRESETS[other]))
    return pinned_run(session)


def record_run(session: Session, run: Run) -> None:
    """Put the sidebar's run into the history, and pin it if the button was pressed."""
    number = session.history.record(run, session.count).number
    if st.session_state.pop("wants-pin", False):
        session.history.pinned = number
        st.rerun()


def fit_beside(
    session: Session, wanted: Wanted | None, trace: Trace, slot: str = "pinned"
) -> Beside | None:
    """Fit the wanted run, following the same rows as `trace`. If that fails, the page goes on."""
    if wanted is None:
        session.jobs.forget(slot)
        return None
    job = fit_job(session, wanted.settings, slot, tuple(trace.rows.tolist()))
    follow(job, slot, f"{wanted.title}: iteration")
    fit = job.result
    if isinstance(fit, TracedRun) and fit.run is not None and job.complete:
        return Beside(wanted.title, wanted.about, fit.run, fit.trace)
    st.info(plain(f"{wanted.title} cannot be shown. {job.error or 'Its fit was stopped.'}"))
    st.button("Fit it again", key=f"again-{slot}", on_click=session.jobs.forget, args=(slot,))
    return None


def draw_collapse(run: Run) -> None:
    """Warn of a collapse. One that the paper's settings bring is only remarked on."""
    remark, alarms = collapse_remarks(run)
    if remark:
        st.info(plain(remark))
    for note in alarms:
        st.warning(plain(note))
