"""Turns the roles and types that a user gives to columns into the reader's options."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from sgmfs.dashboard.state.reading import Reading
from sgmfs.data import DataError, open_source
from sgmfs.data.columns.summary import CATEGORY, FEATURE, GROUP, IGNORE, LABEL, NUMBER
from sgmfs.data.errors import listed
from sgmfs.data.names import match_columns, spec_parts, those_named
from sgmfs.data.options import INDEPENDENT
from sgmfs.data.table import DATES

_SHORTEST_RANGE = 5  # neighbouring columns that are better named as first..last


class Changes(NamedTuple):
    """New roles and new types, each by the name of its column."""

    roles: dict[str, str]
    types: dict[str, str]


def with_changes(reading: Reading, changes: Changes) -> Reading:
    """Return the reading that gives columns these roles and types, and leaves the rest alone."""
    columns, options, present = reading.columns, reading.options, reading.summary
    new_groups = [name for name, role in changes.roles.items() if role == GROUP]
    if len(new_groups) > 1:
        raise DataError("Only one column can be the group of rows. Choose one.")
    roles = dict(changes.roles)
    groups = options.groups
    for name, column in present.items():
        if column.role == GROUP and (new_groups or name in roles):
            roles.setdefault(name, IGNORE)
            groups = None
    labels = [name for name in columns if roles.get(name, present[name].role) == LABEL]
    options = replace(
        options,
        ignore=_members(columns, options.ignore, roles, IGNORE),
        numeric=_members(columns, options.numeric, changes.types, NUMBER),
        categorical=_members(columns, options.categorical, changes.types, CATEGORY),
        groups=new_groups[0] if new_groups else groups,
    )
    features = {name for name, role in roles.items() if role == FEATURE}
    changed = reading.changed(options, labels if labels or reading.label_columns else None)
    return replace(changed, made_features=reading.made_features | features)


def still_grouping(reading: Reading, changes: Changes) -> Changes:
    """Let a repeating ID go on grouping the rows when the user only ends its role as a feature."""
    if GROUP in changes.roles.values():
        return changes
    roles = dict(changes.roles)
    for name, role in changes.roles.items():
        column = reading.summary[name]
        if role == IGNORE and column.role == FEATURE and column.is_repeating_id:
            roles[name] = GROUP
    return Changes(roles, changes.types)


def insisting(reading: Reading, asked: Changes, news: list[str]) -> Reading:
    """Overrule the reader where its own judgement would undo the roles that were asked for."""
    types, is_regrouped = {}, False
    for name, role in asked.roles.items():
        column = reading.summary[name]
        if role == FEATURE and column.role != FEATURE:  # a column of a declared type is a feature
            has_an_order = column.type == NUMBER or column.set_aside_as == DATES
            types[name] = NUMBER if has_an_order else CATEGORY
        elif role == IGNORE and column.role == GROUP:
            is_regrouped = True
    if is_regrouped:
        news.append("No column groups the rows now, so they count as independent.")
        reading = reading.changed(replace(reading.options, groups=INDEPENDENT), reading.labels)
    return with_changes(reading, Changes({}, types)) if types else reading


def without_former_labels(reading: Reading, before: Reading, news: list[str]) -> Reading:
    """Ignore the former labels that the user has not made features.

    Labels go together, so a former one would rank first and make any list look good.
    """
    former = [
        name
        for name in before.label_columns
        if name in reading.summary
        and reading.summary[name].role == FEATURE
        and name not in reading.made_features
    ]
    if not former or not reading.label_columns:
        return reading
    news.append(f"No longer a label, and so ignored: {listed(former)}.")
    return with_changes(reading, Changes(dict.fromkeys(former, IGNORE), {}))


def skipping_only_existing_labels(reading: Reading) -> Reading:
    """Forget the labels to leave out whose columns are labels no longer."""
    if not reading.options.skip_labels or not reading.rows_per_label:
        return reading
    skipped = spec_parts(reading.rows_per_label, reading.options.skip_labels)
    existing = [name for name in skipped if name in reading.rows_per_label]
    return reading.changed(replace(reading.options, skip_labels=existing), reading.labels)


def without_vanished_columns(reading: Reading) -> Reading:
    """Forget the roles of columns that new file options, such as another sheet, have taken away."""
    options = reading.options
    bare = replace(options, ignore=None, numeric=None, categorical=None, groups=None)
    if bare == options and reading.labels is None:
        return reading
    try:
        source = open_source(reading.files, bare)
    except DataError:
        return reading
    columns = source.columns
    has_groups = options.groups == INDEPENDENT or options.groups in columns
    options = replace(
        options,
        ignore=_existing(columns, options.ignore),
        numeric=_existing(columns, options.numeric),
        categorical=_existing(columns, options.categorical),
        groups=options.groups if has_groups else None,
    )
    labels = _existing(columns, reading.labels) or None
    return replace(reading, options=bare, source=source).changed(options, labels)


def unmet(reading: Reading, asked: Changes) -> list[str]:
    """Say which columns did not get the role or the type that was asked for."""
    summary = reading.summary
    roles = [name for name, role in asked.roles.items() if summary[name].role != role]
    types = [name for name, kind in asked.types.items() if summary[name].type != kind]
    news = []
    if roles:
        news.append(f"The values in {listed(roles)} do not allow that role, so it is not set.")
    if types:
        news.append(f"The values in {listed(types)} do not allow that type, so it is not set.")
    return news


def _members(
    columns: Sequence[str], option: Sequence[str] | None, changes: Mapping[str, str], wanted: str
) -> list[str]:
    """Return an option's columns, with those changed to `wanted` added and the others removed."""
    existing = _existing(columns, option)
    named = set(match_columns(columns, existing, "columns"))
    members = [
        index
        for index, name in enumerate(columns)
        if (changes[name] == wanted if name in changes else index in named)
    ]
    # A name that matches nothing may be of a column that the reader left out for that very reason.
    others = sorted(set(spec_parts(set(columns), option)) - set(existing))
    return [*_briefly(columns, members), *others]


def _briefly(columns: Sequence[str], members: list[int]) -> list[str]:
    """Name columns with a range for each long run, so that a repeated command stays short."""
    parts: list[str] = []
    for _, places in groupby(enumerate(members), key=lambda pair: pair[1] - pair[0]):
        run = [index for _, index in places]
        as_range = f"{columns[run[0]]}..{columns[run[-1]]}"
        if len(run) >= _SHORTEST_RANGE and _stands_for(columns, as_range, run):
            parts.append(as_range)
        else:
            parts += [columns[index] for index in run]
    return parts


def _stands_for(columns: Sequence[str], spec: str, run: list[int]) -> bool:
    with suppress(DataError):
        return match_columns(columns, [spec], "columns") == run
    return False


def _existing(columns: Sequence[str], option: Sequence[str] | None) -> list[str]:
    """Return those parts of an option that still name a column."""
    names = set(columns)
    parts = spec_parts(names, option)
    return [part for part in parts if part in names or those_named(columns, [part])]


def find_columns(columns: Sequence[str], query: str) -> list[str]:
    """Return the columns that a name, a pattern or a range means, or else those that contain it."""
    query = query.strip()
    if not query:
        return list(columns)
    with suppress(DataError):
        return [columns[index] for index in match_columns(columns, query, "columns")]
    return [name for name in columns if query.casefold() in name.casefold()]
