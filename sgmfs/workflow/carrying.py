"""What is left of a user's settings after the columns of their table got other roles."""

from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase

from sgmfs.data import Dataset
from sgmfs.data.errors import listed
from sgmfs.workflow.grouping import own_groups, regrouped, sources_of
from sgmfs.workflow.run import Settings


def carried(settings: Settings, now: Dataset) -> Settings:
    """Return the settings for the data as it is `now`, without what no longer applies."""
    if _has_too_many_factors(settings, now):
        settings = settings.changed(lsd=None)
    settings = _with_carried_groups(settings, now)
    groups = dict(settings.feature_groups)
    keep = tuple(name for name in settings.keep if name in groups or _names_a_feature(name, now))
    drop = tuple(name for name in settings.drop if name in groups or _names_a_feature(name, now))
    # The rest may contradict itself, as when every remaining feature is dropped.
    for steering in (
        replace(settings, keep=keep, drop=drop),
        replace(settings, keep=keep, drop=()),
    ):
        if fits(steering, now):
            return steering
    return replace(settings, keep=(), drop=())


def what_was_lost(before: Settings, now: Settings, data: Dataset) -> list[str]:
    """Return a sentence for each part of the settings that could not be carried over."""
    own, own_now = own_groups(before, data), own_groups(now, data)
    lists = {
        "kept": (before.keep, now.keep),
        "dropped": (before.drop, now.drop),
        "in a group of yours": (_members(own), _members(own_now)),
    }
    sentences = []
    for what, (old, new) in lists.items():
        staying = set(new)
        if gone := [name for name in old if name not in staying]:
            sentences.append(f"No longer {what}, as that does not fit the columns: {listed(gone)}.")
    if dict(before.parameters)["lsd"] != dict(now.parameters)["lsd"]:
        sentences.append("Shared factors (lsd) is back at its default, as the labels are too few.")
    return sentences


def _members(groups: dict[str, list[str]]) -> tuple[str, ...]:
    return tuple(member for members in groups.values() for member in members)


def _with_carried_groups(settings: Settings, now: Dataset) -> Settings:
    """Keep what is left of the user's own groups, and make the automatic ones afresh."""
    _, by_prefix, by_category = sources_of(settings, now)
    own = {
        name: remaining
        for name, members in own_groups(settings, now).items()
        if (remaining := [member for member in members if _names_a_feature(member, now)])
    }
    # A column that became a feature may be in two groups, or have a group's name.
    for groups in (own, {}):
        with suppress(ValueError):
            grouped = regrouped(settings, now, groups, by_prefix, by_category)
            replace(grouped, keep=(), drop=()).column_map(now)
            return grouped
    return regrouped(settings, now, {}, False, by_category)


def _has_too_many_factors(settings: Settings, data: Dataset) -> bool:
    return (dict(settings.parameters)["lsd"] or 1) > min(data.Y.shape)


def _names_a_feature(name: str, data: Dataset) -> bool:
    if name in data.categories or name in data.feature_names:
        return True
    return any(fnmatchcase(feature, name) for feature in data.feature_names)


def fits(settings: Settings, data: Dataset) -> bool:
    """Tell whether the settings can be used on the data as they are."""
    if _has_too_many_factors(settings, data):
        return False
    try:
        settings.column_map(data)
    except ValueError:
        return False
    return True
