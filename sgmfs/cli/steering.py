"""The flags that keep, drop and group features, shared by the commands."""

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from sgmfs.data import Dataset
from sgmfs.workflow.grouping import combined, groups_by_prefix, groups_from_file
from sgmfs.workflow.run import Settings


def add_steering_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "steering", "Names may be patterns, or names of groups."
    ).add_argument
    names: dict[str, Any] = {"nargs": "+", "action": "extend", "default": [], "metavar": "NAME"}
    add("--keep", help="Always select these, first.", **names)
    add("--drop", help="Never select these, and fit without them.", **names)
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
    groups: dict[str, list[str]] = {}
    if (given := args.feature_groups) and given.lstrip().startswith("{"):
        try:
            groups = {
                k: [v] if isinstance(v, str) else [*map(str.strip, v)]
                for k, v in json.loads(given).items()
            }
        except (TypeError, ValueError):
            raise ValueError(
                "--feature-groups is no JSON that maps groups to features' names."
            ) from None
    elif given:
        groups = groups_from_file(Path(given).read_bytes(), data)
    by_prefix = groups_by_prefix(data, args.group_prefixes) if args.group_prefixes else {}
    groups = combined(data, groups, by_prefix, data.categories if args.group_categories else {})
    return replace(settings.grouped(groups), keep=tuple(args.keep), drop=tuple(args.drop))
