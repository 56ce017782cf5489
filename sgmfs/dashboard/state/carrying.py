"""What is left of a user's settings after the columns of their table got other roles."""

from dataclasses import replace
from fnmatch import fnmatchcase

from sgmfs.data import Dataset
from sgmfs.workflow.grouping import combined, groups_by_prefix
from sgmfs.workflow.run import Settings


def carried(settings: Settings, before: Dataset, now: Dataset) -> Settings:
    """Return the settings for the data as it is `now`, without what no longer applies."""
    if (dict(settings.parameters)["lsd"] or 1) > min(now.Y.shape):
        settings = settings.changed(lsd=None)
    settings = settings.grouped(_carried_groups(settings, before, now))
    groups = dict(settings.feature_groups)
    keep = tuple(name for name in settings.keep if name in groups or _names_a_feature(name, now))
    drop = tuple(name for name in settings.drop if name in groups or _names_a_feature(name, now))
    # The rest may contradict itself, as when every remaining feature is dropped.
    for steering in (
        replace(settings, keep=keep, drop=drop),
        replace(settings, keep=keep, drop=()),
    ):
        if _fits(steering, now):
            return steering
    return replace(settings, keep=(), drop=())


def _carried_groups(settings: Settings, before: Dataset, now: Dataset) -> dict[str, list[str]]:
    """Return the user's own groups, and the automatic ones that they had switched on."""
    groups = {name: list(members) for name, members in settings.feature_groups}
    by_prefix = groups_by_prefix(before)
    own = {}
    for name, members in groups.items():
        is_automatic = members in (before.categories.get(name), by_prefix.get(name))
        remaining = [member for member in members if _names_a_feature(member, now)]
        if remaining and not is_automatic:
            own[name] = remaining
    uses_prefixes = any(by_prefix.get(name) == members for name, members in groups.items())
    has_categories_apart = bool(before.categories) and not groups
    prefixes = groups_by_prefix(now) if uses_prefixes else {}
    categories = {} if has_categories_apart else now.categories
    try:
        groups = combined(now, own, prefixes, categories)
    except ValueError:  # a column that became a feature is in two groups, or has a group's name
        return dict(categories)
    return groups if _fits(Settings.of().grouped(groups), now) else dict(categories)


def _names_a_feature(name: str, data: Dataset) -> bool:
    if name in data.categories or name in data.feature_names:
        return True
    return any(fnmatchcase(feature, name) for feature in data.feature_names)


def _fits(settings: Settings, data: Dataset) -> bool:
    try:
        settings.column_map(data)
    except ValueError:
        return False
    return True
