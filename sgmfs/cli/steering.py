"""The flags that keep, drop and group features, shared by the commands."""

import argparse
import json
from dataclasses import replace
from functools import partial
from pathlib import Path

from sgmfs.data import Dataset
from sgmfs.workflow.grouping import Groups, combined, groups_by_prefix, groups_from_file
from sgmfs.workflow.run import Settings


def add_steering_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "steering", "Names may be patterns, or names of groups."
    ).add_argument
    add_names = partial(add, nargs="+", action="extend", default=[], metavar="NAME")
    add_names("--keep", help="Always select these, first.")
    add_names("--drop", help="Never select these, and fit without them.")
    add("--group-categories", action="store_true", help="Select a categorical column whole.")
    add(
        "--group-prefixes",
        nargs="?",
        const="_",
        metavar="MARK",
        help="Group the features whose names agree up to this mark. Default: _.",
    )
    add(
        "--feature-groups",
        metavar="FILE",
        help='Two columns: a feature and its group. Or JSON such as {"motor": ["rpm", "amp*"]}.',
    )


def steered(settings: Settings, data: Dataset, args: argparse.Namespace) -> Settings:
    """Return the settings with what the flags keep, drop and group."""
    given = _given_groups(args.feature_groups, data)
    by_prefix = groups_by_prefix(data, args.group_prefixes) if args.group_prefixes else {}
    by_category = data.categories if args.group_categories else {}
    groups = combined(data, given, by_prefix, by_category)
    return replace(settings.grouped(groups), keep=tuple(args.keep), drop=tuple(args.drop))


def groups_file(argument: str | None) -> Path | None:
    """Return the file that --feature-groups names, unless its argument is JSON."""
    return Path(argument) if argument and not argument.lstrip().startswith("{") else None


def _given_groups(argument: str | None, data: Dataset) -> Groups:
    """Read the argument of --feature-groups, which is JSON or the name of a file."""
    if not argument:
        return {}
    if path := groups_file(argument):
        return groups_from_file(path.read_bytes(), data)
    try:
        return {
            name: [members] if isinstance(members, str) else list(map(str.strip, members))
            for name, members in json.loads(argument).items()
        }
    except (TypeError, ValueError):
        raise ValueError(
            "--feature-groups is no JSON that maps groups to features' names."
        ) from None
