"""What a session keeps and drops as its data and settings change."""

from dataclasses import replace

from sgmfs.dashboard.panels import steering
from sgmfs.dashboard.panels.ranking_table import current_stability
from sgmfs.dashboard.state.history import MOST_RUNS, History
from sgmfs.dashboard.state.jobs import Job
from sgmfs.dashboard.state.uploads import attempt
from tests.dashboard.pages import finished_run, stored_session


def test_the_history_keeps_the_pinned_run_however_old():
    run, history = finished_run(stored_session()).run, History(pinned=2)
    for seed in range(MOST_RUNS + 5):
        history.record(replace(run, settings=replace(run.settings, seed=seed)), 3)
    assert [past_run.number for past_run in history.runs] == [2, *range(6, MOST_RUNS + 6)]
    assert history.reference().number == 2


def test_a_kept_group_that_is_dissolved_leaves_its_members_kept():
    session = stored_session()
    session.use_settings(replace(session.settings.grouped({"pair": ["x0", "x1"]}), keep=("pair",)))
    steering._regroup(session, {})
    assert (session.settings.feature_groups, session.settings.keep) == ((), ("x0", "x1"))


def test_reading_again_drops_the_results_only_if_the_data_changes():
    session = stored_session()
    attempt(session, session.upload)
    assert session.jobs.newest("evaluation") is not None
    attempt(session, replace(session.upload, labels="last:1"))
    assert (session.data.Y.shape[1], session.jobs.newest("evaluation")) == (1, None)


def test_a_result_is_not_shown_for_other_settings():
    session = stored_session()
    refits = session.jobs.newest("stability").result
    session.jobs.adopt("stability", Job.finished(session.key(), refits))
    assert current_stability(session) is refits
    session.settings = session.settings.changed(alpha=10.0)
    assert current_stability(session) is None
