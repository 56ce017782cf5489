"""Keep, drop and group features."""

from dataclasses import replace
from functools import partial

import streamlit as st

from sgmfs.dashboard.state.session import Notice, Session
from sgmfs.dashboard.ui.widgets import bound, draw_notices, linked
from sgmfs.workflow.grouping import Groups, combined, groups_by_prefix, groups_from_file
from sgmfs.workflow.run import Settings

MOST_LISTED = 6000


def draw_steering(session: Session) -> None:
    keep_column, drop_column = st.columns(2)
    with keep_column:
        _draw_list(session, "keep", "Always selected, and first.")
    with drop_column:
        _draw_list(session, "drop", "Never selected, and not fitted.")
    sources = _groups_by_source(session)
    switches = (
        ("categories", "A categorical column is one feature", session.data.categories),
        ("prefixes", "Group names that agree up to the first _", groups_by_prefix(session.data)),
    )
    with st.container(horizontal=True, gap="medium"):
        for name, label, offered in switches:
            switch = partial(_switch, session, name, offered)
            binding = bound(session.widget_key(name), bool(sources[name]), switch)
            st.toggle(label, disabled=not offered, **binding)
    key = session.widget_key("groups-file")
    st.file_uploader(
        "Or groups from a file with two columns: a feature, and its group",
        key=key,
        max_upload_size=20,
        on_change=_read_groups,
        args=(session, key),
    )
    if sources["own"]:
        label = f"Ungroup your {len(sources['own']):,} groups"
        st.button(label, on_click=_switch, args=(session, "own", {}, False))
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
        session.notify(place, Notice("error", str(error)))
    else:
        session.notify(place)


def _groups_by_source(session: Session) -> dict[str, Groups]:
    """Sort the groups by where they came from. The settings do not say, so their content tells."""
    groups = {name: list(members) for name, members in session.settings.feature_groups}
    offered = {"prefixes": groups_by_prefix(session.data), "categories": session.data.categories}
    found: dict[str, Groups] = {"own": {}, "prefixes": {}, "categories": {}}
    for name, members in groups.items():
        source = next((kind for kind in offered if offered[kind].get(name) == members), "own")
        found[source][name] = members
    return found


def _switch(session: Session, source: str, offered: Groups, on: bool) -> None:
    """Turn the groups from one source on or off."""
    before = dict(session.settings.feature_groups)
    try:
        sources = _groups_by_source(session)
        sources[source] = offered if on else {}
        groups = combined(session.data, *sources.values())
    except ValueError as error:
        session.notify("steering", Notice("error", str(error)))
        return

    def still_named(names: tuple[str, ...]) -> tuple[str, ...]:
        """Return the names, with each group that has gone replaced by its members."""
        named: list[str] = []
        for name in names:
            is_gone = name in before and name not in groups
            named.extend(before[name] if is_gone else [name])
        return tuple(named)

    settings = session.settings.grouped(groups)
    keep, drop = still_named(settings.keep), still_named(settings.drop)
    _steer(session, replace(settings, keep=keep, drop=drop))


def _read_groups(session: Session, key: str) -> None:
    file = st.session_state[key]
    try:
        groups = groups_from_file(file.getvalue(), session.data) if file else {}
    except ValueError as error:
        session.notify("steering", Notice("error", str(error)))
    else:
        _switch(session, "own", groups, True)
