"""Keep, drop and group features."""

from dataclasses import replace
from functools import partial

import streamlit as st

from sgmfs.dashboard.state.session import Notice, Session
from sgmfs.dashboard.ui.widgets import bound, draw_notices, linked, plain
from sgmfs.data.errors import counted, listed
from sgmfs.workflow.grouping import (
    Groups,
    groups_by_prefix,
    groups_from_file,
    own_groups,
    regrouped,
    sources_of,
)
from sgmfs.workflow.run import Settings

MOST_LISTED = 6000
# A refusal starts with the library's argument, which the user knows as one of these.
CONTROLS = {"keep": "Keep", "drop": "Drop", "feature_groups": "The file of groups"}


def draw_steering(session: Session) -> None:
    keep_column, drop_column = st.columns(2)
    with keep_column:
        _draw_list(session, "keep", "Always selected, and first.")
    with drop_column:
        _draw_list(session, "drop", "Never selected, and not fitted.")
    sources = sources_of(session.settings, session.data)
    switches = (
        ("by_category", "A categorical column is one feature", session.data.categories),
        ("by_prefix", "Group names that agree up to the first _", groups_by_prefix(session.data)),
    )
    with st.container(horizontal=True, gap="medium"):
        for name, label, offered in switches:
            is_on = bool(offered) and getattr(sources, name)
            binding = bound(session.widget_key(name), is_on, partial(_switch, session, name))
            st.toggle(label, disabled=not offered, **binding)
    key = session.widget_key("groups-file")
    st.file_uploader(
        "Or groups from a file with two columns: a feature, and its group",
        key=key,
        max_upload_size=20,
        on_change=_read_groups,
        args=(session, key),
    )
    if sources.own:
        label = f"Undo your {counted(len(sources.own), 'group')}"
        st.button(label, on_click=_regroup, args=(session, {}), help=plain(listed(sources.own)))
    draw_notices(session, "steering")


def _draw_list(session: Session, name: str, meaning: str) -> None:
    """Draw the control for the list called "keep" or "drop"."""
    settings, entries = session.settings, session.column_map.entry_names[:MOST_LISTED]
    chosen = list(getattr(settings, name))
    st.multiselect(
        name.capitalize(),
        list(dict.fromkeys([*settings.keep, *settings.drop, *entries])),
        default=chosen,
        help=f"{meaning} You can also type a pattern, such as temp_*.",
        accept_new_options=True,
        **linked(session.widget_key(name), chosen, partial(_choose, session, name)),
    )


def mark(session: Session, name: str, feature: str, place: str) -> None:
    """Put a feature into "keep" or "drop", and out of the other; or out again if it is there.

    If that cannot be done, the reason is left as a notice at `place`.
    """
    settings = session.settings
    lists = {one: [f for f in getattr(settings, one) if f != feature] for one in ("keep", "drop")}
    if feature not in getattr(settings, name):
        lists[name].append(feature)
    _steer(session, replace(settings, keep=tuple(lists["keep"]), drop=tuple(lists["drop"])), place)


def _choose(session: Session, name: str, chosen: list[str]) -> None:
    if name == "keep":
        _steer(session, replace(session.settings, keep=tuple(chosen)))
    else:
        _steer(session, replace(session.settings, drop=tuple(chosen)))


def _steer(session: Session, settings: Settings, place: str = "steering") -> None:
    try:
        session.use_settings(settings)
    except ValueError as error:
        _refuse(session, error, place)
    else:
        session.notify(place)


def _refuse(session: Session, error: ValueError, place: str = "steering") -> None:
    subject, _, rest = str(error).partition(" ")
    session.notify(place, Notice("error", f"{CONTROLS.get(subject, subject)} {rest}"))


def _switch(session: Session, source: str, on: bool) -> None:
    _regroup(session, own_groups(session.settings, session.data), **{source: on})


def _regroup(session: Session, own: Groups, **switches: bool) -> None:
    """Use these groups of the user's own, and the automatic ones that are switched on."""
    _, by_prefix, by_category = sources_of(session.settings, session.data)
    switches = {"by_prefix": by_prefix, "by_category": by_category} | switches
    try:
        settings = regrouped(session.settings, session.data, own, **switches)
    except ValueError as error:
        _refuse(session, error)
        return
    before, groups = dict(session.settings.feature_groups), dict(settings.feature_groups)

    def still_named(names: tuple[str, ...]) -> tuple[str, ...]:
        """Return the names, with each group that has gone replaced by its members."""
        named: list[str] = []
        for name in names:
            is_gone = name in before and name not in groups
            named.extend(before[name] if is_gone else [name])
        return tuple(named)

    keep, drop = still_named(settings.keep), still_named(settings.drop)
    _steer(session, replace(settings, keep=keep, drop=drop))


def _read_groups(session: Session, key: str) -> None:
    """Use the groups in the uploaded file. Taking a file out of the field changes no group."""
    file, earlier = st.session_state[key], sources_of(session.settings, session.data).own
    if file is None:
        session.notify("steering")
        return
    try:
        groups = groups_from_file(file.getvalue(), session.data)
        if not groups:
            raise ValueError("This file names no group. Write a group beside each feature.")
    except ValueError as error:
        _refuse(session, error)
        return
    _regroup(session, groups)
    now = sources_of(session.settings, session.data).own
    if gone := [name for name in earlier if name not in now]:
        text = f"The file takes the place of your earlier groups. Undone: {listed(gone)}."
        session.notify("steering", Notice("info", text))
