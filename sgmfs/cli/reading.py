"""The flags that say how to read a file, shared by the commands."""

import argparse
import os
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from sgmfs.data import Dataset, ReadOptions, read_dataset

_SETTINGS = ["labels", "labels_file", *(option.name for option in fields(ReadOptions))]
_COLUMN_LIST: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "COLUMN"}


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file", "What is left out is inferred.")
    group.add_argument(
        "--labels",
        help="The label columns: names, patterns such as 'tag_*', first:N or last:N.",
        **_COLUMN_LIST,
    )
    group.add_argument(
        "--labels-file", metavar="FILE", help="A Mulan XML file, or a table of labels."
    )
    for option in fields(ReadOptions):
        text, choices = option.metadata["help"], option.metadata["choices"]
        if choices:
            text += f" One of {', '.join(map(repr, choices))}."
        group.add_argument(
            flag(option.name), help=text, **(_COLUMN_LIST if option.metadata["columns"] else {})
        )


def read_from_arguments(path: str | os.PathLike[str], args: argparse.Namespace) -> Dataset:
    return read_dataset(path, **{name: getattr(args, name) for name in _SETTINGS})


def reading_flags(recipe: Mapping[str, Any]) -> list[str]:
    """The arguments, starting with the file, that repeat a `Dataset.recipe`."""
    path = str(recipe["path"])
    argv = [f"./{path}" if path.startswith("-") else path]
    for name in _SETTINGS:
        if (setting := recipe.get(name)) is None:
            continue
        values = [str(v) for v in (setting if isinstance(setting, list | tuple) else [setting])]
        if any(value.startswith("-") for value in values):  # would be taken for a flag
            argv += [f"{flag(name)}={value}" for value in values]
        else:
            argv += [flag(name), *values]
    return argv


def flag(name: str) -> str:
    """The flag for a reading option, such as the one that a `DataError` names."""
    return "--" + name.replace("_", "-")
