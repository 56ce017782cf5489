"""The flags that say how to read a file, shared by the commands."""

import argparse
import os
from dataclasses import fields
from functools import partial

from sgmfs.cli.wording import in_flags
from sgmfs.data import Dataset, ReadOptions, read_dataset
from sgmfs.data.errors import Caution, Offer
from sgmfs.data.notes import Voice, worded
from sgmfs.workflow.repeat import READING_SETTINGS, flag
from sgmfs.workflow.shells import Shell, joined, this_shell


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


def reading_notes(data: Dataset, voice: Voice = in_flags) -> list[str]:
    """Return the reader's routine notes, and then its warnings of possible harm."""
    routine = [worded(note, voice) for note in data.notes if note not in data.cautions]
    return routine + [_warning(note, voice) for note in data.cautions]


def offer_line(offer: Offer) -> str:
    """Return a line that can be pasted at the end of the command, with what it means."""
    shell, option = this_shell(), flag(offer.option)
    if shell is Shell.POSIX:
        return f"\n  {option}={joined([offer.value], shell)}  # {offer.meaning}"
    # Windows would not always take # for a comment, so the meaning gets a line of its own.
    return f"\n  {offer.meaning}:\n    {joined([f'{option}={offer.value}'], shell)}"


def _warning(note: str, voice: Voice) -> str:
    if isinstance(note, Caution) and note.fix is not None:
        return f"Warning: {worded(note, voice)}{offer_line(note.fix)}"
    return f"Warning: {worded(note, voice)}"
