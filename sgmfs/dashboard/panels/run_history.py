"""What the last move changed, and the earlier runs."""

import pandas as pd
import streamlit as st

from sgmfs.dashboard.panels.convergence import stop_again
from sgmfs.dashboard.state.history import History, PastRun, changes
from sgmfs.dashboard.state.session import Notice, Session
from sgmfs.dashboard.ui.widgets import draw_notices, plain
from sgmfs.data.errors import counted
from sgmfs.workflow.carrying import carried, fits, what_was_lost
from sgmfs.workflow.run import Settings
from sgmfs.workflow.wording import differences

NAMES_SHOWN = 4


def change_text(session: Session) -> str:
    """Say in Markdown how the newest run differs from the one that it is compared with."""
    before = session.history.reference()
    if before is None:
        return ":gray[Move a slider, and this will say what it changed.]"
    now = session.history.runs[-1]
    parts = _list_changes(before, now) or ["The same list, in the same order"]
    has_other_roles = session.history.has_other_roles(before)
    are_comparable = before.judge == now.judge and not has_other_roles
    if before.score is not None and now.score is not None and are_comparable:
        parts.append(f"**Score:** {before.score:.3f} to {now.score:.3f}")
    which = "pinned run" if before.number == session.history.pinned else "run"
    causes = [differences(before.asked or before.settings, now.asked or now.settings, session.data)]
    if before.stopped_after != now.stopped_after:
        causes.append(_stop_text(now) or "run to the end")
    if has_other_roles:
        causes.append("other roles for the columns")
    if len(before.names) != len(now.names):
        causes.append(f"length from {len(before.names):,} to {len(now.names):,}")
    what = ", ".join(filter(None, causes)) or "the same settings"
    return f"Since {which} {before.number} ({plain(what)}). {'. '.join(parts)}."


def draw_other_list_note(session: Session) -> None:
    """Say if the settings of a project's run no longer give the list that it was saved with."""
    before = session.history.contradicted(length_is_automatic=session.size_rule is not None)
    if before is not None:
        st.info(
            f"These settings now give another list than the saved run {before.number}, since the "
            "project comes from another release. That run's list is kept under *History*, and any "
            "saved studies are still those of that release."
        )


def _list_changes(before: PastRun, now: PastRun) -> list[str]:
    """Return a phrase each for the names that entered, left and moved, where there are any."""
    entered, left, moved = changes(before.names, now.names)
    moves = [f"{name} {'↑' if up > 0 else '↓'}{abs(up)}" for name, up in moved]
    phrases = []
    for title, names in (("Entered:", entered), ("Left:", left), ("Moved:", moves)):
        if names:
            phrase = f"**{title}** {plain(', '.join(names[:NAMES_SHOWN]))}"
            if len(names) > NAMES_SHOWN:
                phrase += f" and {len(names) - NAMES_SHOWN:,} more"
            phrases.append(phrase)
    return phrases


def draw_history(session: Session) -> None:
    history = session.history
    newest_first = {past_run.number: past_run for past_run in history.runs[::-1]}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        number = st.selectbox("Run", newest_first, min(1, len(newest_first) - 1), width=120)
        is_pinned = history.pinned == number
        st.button(
            "Unpin" if is_pinned else "Pin and compare",
            on_click=setattr,
            args=(history, "pinned", None if is_pinned else number),
            help="Every later run is compared with the pinned one.",
        )
        chosen = newest_first[number]
        st.button(
            "Restore this run",
            on_click=_restore,
            args=(session, chosen),
            help="Its settings and its length. The columns keep the roles that they have now.",
        )
    draw_notices(session, "history")
    rows = [
        {
            "run": _run_title(past_run, history.pinned),
            "settings": _settings_text(history, past_run),
            "length": len(past_run.names),
            "score": past_run.score,
            "judge": past_run.judge,
            "list": ", ".join(past_run.names[:30]),
        }
        for past_run in newest_first.values()
    ]
    score = st.column_config.NumberColumn(format="%.3f")
    st.dataframe(pd.DataFrame(rows), hide_index=True, column_config={"score": score})
    st.caption("A score is the verdict's macro ROC AUC. A run that you left at once has none.")


def _settings_text(history: History, past_run: PastRun) -> str:
    roles = "with earlier roles for the columns" if history.has_other_roles(past_run) else ""
    return ", ".join(filter(None, [past_run.in_words, _stop_text(past_run), roles]))


def _stop_text(past_run: PastRun) -> str:
    iterations = past_run.stopped_after
    return f"stopped after {counted(iterations, 'iteration')}" if iterations else ""


def _run_title(past_run: PastRun, pinned: int | None) -> str:
    return f"{past_run.number} (pinned)" if past_run.number == pinned else str(past_run.number)


def _restore(session: Session, past_run: PastRun) -> None:
    session.choose_count(len(past_run.names))
    has_other_roles = session.history.has_other_roles(past_run)
    settings = past_run.asked or past_run.settings
    notes = restore_settings(session, settings, has_other_roles, past_run.stopped_after)
    if has_other_roles:
        notes.insert(0, f"Run {past_run.number} had other roles, so its list may not come back.")
    session.notify("history", Notice("warning", " ".join(notes)))


def restore_settings(
    session: Session, settings: Settings, has_other_columns: bool, stopped_after: int | None
) -> list[str]:
    """Use an earlier run's settings as far as they fit, and return what the user should know."""
    limit_before, limit = (dict(one.parameters)["max_iter"] for one in (session.settings, settings))
    is_as_it_was = not has_other_columns and fits(settings, session.data)
    session.use_settings(settings if is_as_it_was else carried(settings, session.data))
    notes = what_was_lost(settings, session.settings, session.data)
    if stopped_after:
        stop_again(session, stopped_after)
    elif limit < limit_before:  # older projects hold a stopped run as one with such a limit
        notes.append(f"Most iterations, under Advanced, is now {limit:,} for later fits too.")
    return notes
