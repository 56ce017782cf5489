"""One table of a file's columns, in which the user sets each one's role and type."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field

import pandas as pd
import streamlit as st

from sgmfs.dashboard.state.column_roles import Changes, find_columns
from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.state.uploads import attempt_with, change_columns
from sgmfs.dashboard.ui.widgets import plain
from sgmfs.dashboard.wording import in_controls
from sgmfs.data.columns.summary import FEATURE, GROUP, IGNORE, LABEL, ROLES, TYPES
from sgmfs.data.errors import counted, quoted
from sgmfs.data.notes import columns_of, worded
from sgmfs.data.options import INDEPENDENT

MOST_SHOWN, ROWS_IN_VIEW, ROW_HEIGHT = 6000, 10, 30
EVERY, CAUTIONED = "all", "with a caution"
SHOWN = {
    EVERY: "All",
    FEATURE: "Features",
    LABEL: "Labels",
    GROUP: "Group of rows",
    IGNORE: "Ignored",
    CAUTIONED: "With a caution",
}
ROLE_HELP = (
    "A feature can be selected, and a label is to be predicted. The group of rows, such as a "
    "patient, keeps related rows together in every test; without it they can make a list look "
    "better than it is."
)


@dataclass
class _Draft:
    """The edits to one reading's table that are not applied yet."""

    reading_number: int
    roles: dict[str, str] = field(default_factory=dict)
    types: dict[str, str] = field(default_factory=dict)
    editor_key: str = "columns"  # of the table that is on screen
    shown: Sequence[str] = ()  # the columns in that table
    discarded: int = 0  # how often; each time the table needs a new widget


def pending_changes(reading: Reading) -> Changes:
    """Return the edits that wait for Apply. They outlast a search, and a closed panel."""
    draft, summary = _draft(reading), reading.summary
    edits = st.session_state.get(draft.editor_key, {}).get("edited_rows", {})
    for row, cells in edits.items():
        name = draft.shown[int(row)]
        for column, changes in (("role", draft.roles), ("type", draft.types)):
            if cells.get(column):
                changes[name] = cells[column]
    return Changes(
        {name: role for name, role in draft.roles.items() if role != summary[name].role},
        {name: kind for name, kind in draft.types.items() if kind != summary[name].type},
    )


def _draft(reading: Reading) -> _Draft:
    draft = st.session_state.get("columns-draft")
    if draft is None or draft.reading_number != reading.number:
        draft = st.session_state["columns-draft"] = _Draft(reading.number)
    return draft


def draw_columns(session: Session, reading: Reading, cautions: Sequence[str]) -> None:
    if reading.source is None:
        st.caption("The columns appear once the file can be read. See the file options.")
        return
    changes = pending_changes(reading)
    warnings = _cautions_by_column(reading, cautions)
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        query = st.text_input(
            "Find columns",
            placeholder="Find columns: a name, tag_*, 2:5 or last:14",
            icon=":material/search:",
            label_visibility="collapsed",
            width=340,
            key="columns-query",
        )
        of_kind = _choose_kind(reading, warnings)
    found = [name for name in find_columns(reading.columns, query) if name in of_kind]
    if not found:
        st.caption(f"No match among {counted(len(of_kind), 'column')}.")
    else:
        if query.strip():
            _draw_bulk_roles(session, reading, found, changes)
        _draw_table(reading, found[:MOST_SHOWN], changes, warnings)
    if len(found) > MOST_SHOWN:
        st.caption(f"The first {MOST_SHOWN:,} of {len(found):,} columns. Search for the others.")
    _draw_footer(session, reading, changes)


def _cautions_by_column(reading: Reading, cautions: Sequence[str]) -> dict[str, str]:
    """Return the words of the cautions about each column, or about a feature that it became."""
    found: dict[str, list[str]] = {}
    for caution in cautions:
        for name in {_column_of(one, reading.summary) for one in columns_of(caution)}:
            found.setdefault(name, []).append(worded(caution, in_controls))
    return {name: " ".join(found[name]) for name in reading.summary if name in found}


def _column_of(feature: str, columns: Container[str]) -> str:
    """Return the column that a feature such as site=coastal comes from, or "" if there is none."""
    while feature and feature not in columns:
        feature = feature.rpartition("=")[0]
    return feature


def _choose_kind(reading: Reading, warnings: dict[str, str]) -> set[str]:
    """Let the user narrow the table to one role, and return the columns that have it."""
    members: dict[str, set[str]] = {kind: set() for kind in SHOWN}
    members[EVERY], members[CAUTIONED] = set(reading.columns), set(warnings)
    for name, column in reading.summary.items():
        members[column.role].add(name)
    chosen = st.pills(
        "Show",
        [kind for kind in SHOWN if members[kind]],
        default=EVERY,
        required=True,
        format_func=lambda kind: f"{SHOWN[kind]} {len(members[kind]):,}",
        label_visibility="collapsed",
        key=f"columns-shown-{reading.number}",
    )
    return members[chosen]


def _draw_bulk_roles(
    session: Session, reading: Reading, found: list[str], changes: Changes
) -> None:
    """Offer to give one role to all the columns that a search found."""
    is_one = len(found) == 1
    offers = {
        "A feature" if is_one else "Features": dict.fromkeys(found, FEATURE),
        "A label" if is_one else "Labels": dict.fromkeys(found, LABEL),
    }
    if others := set(reading.label_columns) - set(found):
        only = {**dict.fromkeys(others, IGNORE), **dict.fromkeys(found, LABEL)}
        offers["The only label" if is_one else "The only labels"] = only
    if is_one:
        offers["The group of rows"] = {found[0]: GROUP}
    offers["Ignored"] = dict.fromkeys(found, IGNORE)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="bulk-roles"):
        which = plain(quoted(found[0])) if is_one else f"all {len(found):,}"
        st.markdown(f"Make {which}:", width="content")
        for title, roles in offers.items():
            if st.button(title, key=f"make-{title}"):
                _apply(session, reading, Changes(changes.roles | roles, changes.types))


def _draw_table(
    reading: Reading, names: list[str], changes: Changes, warnings: dict[str, str]
) -> None:
    draft, columns = _draft(reading), [reading.summary[name] for name in names]
    draft.shown = names
    draft.editor_key = f"columns-{reading.number}-{draft.discarded}-{hash(tuple(names)):x}"
    table = pd.DataFrame(columns).assign(name=names, values=reading.examples(names))
    table["role"] = list(map(changes.roles.get, names, table["role"]))
    table["type"] = list(map(changes.types.get, names, table["type"]))
    table["gaps"] = table["gaps"].map(_share)
    table["note"] = [
        _note(column.set_aside_as, warnings.get(name, ""))
        for name, column in zip(names, columns, strict=True)
    ]
    config = st.column_config
    st.data_editor(
        table[["name", "role", "type", "gaps", "values", "note"]],
        key=draft.editor_key,
        hide_index=True,
        row_height=ROW_HEIGHT,
        height=ROW_HEIGHT * min(len(names), ROWS_IN_VIEW) + 37,
        disabled=["name", "gaps", "values", "note"],
        column_config={
            "name": config.TextColumn("Column", width=180),
            "role": config.SelectboxColumn(
                "Role", options=ROLES, required=True, width=105, help=ROLE_HELP
            ),
            "type": config.SelectboxColumn("Type", options=TYPES, required=True, width=80),
            "gaps": config.TextColumn("Gaps", width=55, help="The share of blank cells."),
            "values": config.TextColumn("Some values", width=190),
            "note": config.TextColumn("Caution", width=330, help="Double-click to read it whole."),
        },
    )


def _share(gaps: float) -> str:
    """Word a share so that only none is blank, and only all is 100%."""
    if gaps == 0:
        return ""
    if gaps < 0.01:
        return "<1%"
    return ">99%" if 0.99 < gaps < 1 else f"{gaps:.0%}"


def _note(set_aside_as: str, caution: str) -> str:
    if caution:
        return f"⚠ {caution}"
    return f"Set aside as {set_aside_as}." if set_aside_as else ""


def _draw_footer(session: Session, reading: Reading, changes: Changes) -> None:
    count = len(changes.roles) + len(changes.types)
    with st.container(horizontal=True, vertical_alignment="center", key="columns-footer"):
        if count:
            if st.button(f"Apply {counted(count, 'change')}", type="primary", key="apply-columns"):
                _apply(session, reading, changes)
            if st.button("Discard the changes", type="tertiary"):
                discarded = _draft(reading).discarded + 1
                st.session_state["columns-draft"] = _Draft(reading.number, discarded=discarded)
                st.rerun()
        else:
            st.caption("Double-click a role or a type to change it.", width="stretch")
            _draw_independence(session, reading)


def _draw_independence(session: Session, reading: Reading) -> None:
    is_independent = reading.options.says_independent(reading.columns)
    wanted = st.checkbox(
        "The rows are independent",
        is_independent,
        help="Unless a column is the group of rows, related rows are looked for: a repeating ID, "
        "copies, or a time order. Tick this only if you know that there are none.",
        key=f"independent-{reading.number}",
    )
    if wanted != is_independent:
        session.tell_news(attempt_with(session, reading, groups=INDEPENDENT if wanted else None))
        st.rerun()


def _apply(session: Session, reading: Reading, changes: Changes) -> None:
    with st.spinner("Reading"):
        session.tell_news(change_columns(session, reading, changes))
    st.rerun()
