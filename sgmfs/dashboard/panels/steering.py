"""Keep, drop and group features."""

from dataclasses import replace
from functools import partial

import streamlit as st

from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.widgets import bound, plain
from sgmfs.workflow.grouping import Groups, combined, groups_by_prefix, groups_from_file

MOST_LISTED = 6000


def draw_steering(session: Session) -> None:
    settings, names = session.settings, session.column_map.entry_names[:MOST_LISTED]
    for column, (name, text) in zip(
        st.columns(2),
        {"keep": "Always selected, and first.", "drop": "Never selected, and not fitted."}.items(),
        strict=True,
    ):
        chosen = list(getattr(settings, name))
        column.multiselect(
            name.capitalize(),
            list(dict.fromkeys([*settings.keep, *settings.drop, *names])),
            help=f"{text} You can also type a pattern, such as temp_*.",
            accept_new_options=True,
            **bound(
                session.widget_key(name), chosen, partial(_choose, session, name), default=chosen
            ),
        )
    sources = _sources(session)
    with st.container(horizontal=True, gap="medium"):
        for name, label, offered in (
            ("categories", "A categorical column is one feature", session.data.categories),
            (
                "prefixes",
                "Group names that agree up to the first _",
                groups_by_prefix(session.data),
            ),
        ):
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
    if error := st.session_state.pop("steering-error", None):
        st.error(plain(error))


def mark(session: Session, name: str, feature: str) -> None:
    """Put a feature into "keep" or "drop", and out of the other; or out again if it is there."""
    settings = session.settings
    lists = {one: [f for f in getattr(settings, one) if f != feature] for one in ("keep", "drop")}
    if feature not in getattr(settings, name):
        lists[name].append(feature)
    _steer(session, keep=tuple(lists["keep"]), drop=tuple(lists["drop"]))


def _choose(session: Session, name: str, chosen: list[str]) -> None:
    _steer(session, **{name: tuple(chosen)})


def _steer(session: Session, **changes: tuple) -> None:
    try:
        session.use_settings(replace(session.settings, **changes))  # type: ignore[arg-type]
    except ValueError as error:
        st.session_state["steering-error"] = str(error)


def _sources(session: Session) -> dict[str, Groups]:
    """The settings hold the groups alone, so tell where each came from by its content."""
    groups = {name: list(members) for name, members in session.settings.feature_groups}
    offered = {"prefixes": groups_by_prefix(session.data), "categories": session.data.categories}
    found: dict[str, Groups] = {"own": {}, "prefixes": {}, "categories": {}}
    for name, members in groups.items():
        source = next((kind for kind in offered if offered[kind].get(name) == members), "own")
        found[source][name] = members
    return found


def _switch(session: Session, source: str, offered: Groups, on: bool) -> None:
    before = dict(session.settings.feature_groups)
    try:
        groups = combined(
            session.data, *(_sources(session) | {source: offered if on else {}}).values()
        )
    except ValueError as error:
        st.session_state["steering-error"] = str(error)
        return

    def still_named(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(
            f for name in names for f in ([name] if name in groups else before.get(name, [name]))
        )

    settings = session.settings.grouped(groups)
    keep, drop = still_named(settings.keep), still_named(settings.drop)
    _steer(session, feature_groups=settings.feature_groups, keep=keep, drop=drop)


def _read_groups(session: Session, key: str) -> None:
    file = st.session_state[key]
    try:
        groups = groups_from_file(file.getvalue(), session.data) if file else {}
    except ValueError as error:
        st.session_state["steering-error"] = str(error)
    else:
        _switch(session, "own", groups, True)
