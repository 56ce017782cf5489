"""Checks where a command is to write, before its work starts: never over what it reads."""

import argparse
import os
import stat
import sys
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path

from sgmfs.cli.steering import groups_file
from sgmfs.cli.streams import replace_closed_streams, tell
from sgmfs.data.opening import files_behind


def check_destinations(args: argparse.Namespace, data_names: Sequence[str]) -> None:
    """Refuse an output that cannot be written, or that is an input or another output."""
    given = {"--output": args.output, "--report": getattr(args, "report", None)}
    files = {flag: path for flag, path in given.items() if path is not None}
    if args.output is None and sys.stdout is None:
        if not files:
            raise ValueError("stdout is closed, so the result would be lost. Use --output.")
        tell("Warning: stdout is closed, so only the report is written.")
    outputs: dict[str, Path | int] = {}
    if args.store is not None:
        outputs["--store"] = args.store
    if args.output is None and (descriptor := _stdout_descriptor()) is not None:
        outputs["stdout"] = descriptor

    taken = {_identity(path): f"{path}, {role}" for path, role in _inputs(args, data_names)}
    for flag, path in (outputs | files).items():
        identity = _identity(path)
        if identity is not None and identity in taken:
            raise ValueError(f"{flag} would overwrite {taken[identity]}. Give it another path.")
        taken[identity] = f"what goes to {flag}"
    for path in files.values():
        _check_writable(path)
    replace_closed_streams()


def _inputs(args: argparse.Namespace, data_names: Sequence[str]) -> Iterator[tuple[Path, str]]:
    for name in data_names:
        yield from ((path, "which the data is read from") for path in files_behind(name))
    if args.labels_file:
        yield Path(os.path.expanduser(args.labels_file)), "which --labels-file reads"
    if path := groups_file(args.feature_groups):
        yield path, "which --feature-groups reads"


def _stdout_descriptor() -> int | None:
    try:
        return sys.stdout.fileno()
    except (AttributeError, OSError, ValueError):  # it is closed, or a caller has replaced it
        return None


def _identity(place: Path | int) -> Hashable:
    """Return what all names of one file share, or None for a device or a pipe: it loses nothing."""
    try:
        found = os.stat(place)
    except OSError:
        return None if isinstance(place, int) else os.path.normcase(os.path.realpath(place))
    return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None


def _check_writable(path: Path) -> None:
    target = path if path.exists() else Path(os.path.realpath(path))
    is_a_loop = target.is_symlink() and not target.exists()
    if is_a_loop or target.is_dir() or not target.parent.is_dir():
        raise ValueError(f"Cannot write {path}. Give a file in a folder that exists.")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise ValueError(f"Cannot write {path}: it or its folder is read-only. Give another path.")
