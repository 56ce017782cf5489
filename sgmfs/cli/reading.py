"""The flags that say how to read a file, shared by the commands."""

import argparse
import os
from dataclasses import fields
from functools import partial

from sgmfs.data import Dataset, ReadOptions, read_dataset
from sgmfs.workflow.repeat import READING_SETTINGS, flag


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file", "What is left out is inferred.")
    add_columns = partial(group.add_argument, nargs="+", action="extend", metavar="COLUMN")
    add_columns(
        "--labels",
        help='The label columns: names, patterns ("tag_*"), ranges (2:5), first:N or last:N.',
    )
    group.add_argument(
        "--labels-file", metavar="FILE", help="A Mulan XML file, or a table of labels."
    )
    for option in fields(ReadOptions):
        text, choices = option.metadata["help"], option.metadata["choices"]
        if choices:
            text += f" One of {', '.join(map(repr, choices))}."
        if option.metadata["columns"]:
            add_columns(flag(option.name), help=text)
        else:
            group.add_argument(flag(option.name), help=text)


def read_from_arguments(path: str | os.PathLike[str], args: argparse.Namespace) -> Dataset:
    """Read the data. If only a sample can be read, the command's seed and limit on rows draw it."""
    arguments = {name: getattr(args, name) for name in READING_SETTINGS}
    if isinstance(most := getattr(args, "max_unlabelled", None), int):
        arguments["max_unlabelled"] = most
    return read_dataset(path, seed=getattr(args, "seed", 0), **arguments)


def reading_notes(data: Dataset) -> list[str]:
    """Return the reader's routine notes, and then its warnings of possible harm."""
    routine = [note for note in data.notes if note not in data.cautions]
    return routine + [f"Warning: {note}" for note in data.cautions]
