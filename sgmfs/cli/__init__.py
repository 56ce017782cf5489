"""The `sgmfs` command. Results go to stdout, notes to stderr, and bad input exits with 2."""

import argparse
import warnings
from collections.abc import Sequence
from functools import partial

from sgmfs._version import __version__
from sgmfs.cli import app, compare, select
from sgmfs.cli.reading import offer_line
from sgmfs.cli.streams import tell
from sgmfs.cli.wording import in_flags, in_shared_flags
from sgmfs.data import DataError
from sgmfs.data.notes import Voice, worded
from sgmfs.workflow.repeat import flag

COMMANDS = {"app": app, "select": select, "compare": compare}
BAD_INPUT, INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="sgmfs", description="Feature selection for multi-label data with few labelled rows."
    )
    parser.add_argument("--version", action="version", version=f"sgmfs {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        # Abbreviations would turn every later flag into a breaking change.
        module.add_arguments(
            commands.add_parser(
                name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
            )
        )
    args = parser.parse_args(argv)
    voice = in_flags if args.command == "select" else in_shared_flags
    show_as_before, warnings.showwarning = warnings.showwarning, partial(_show_warning, voice)
    try:
        return COMMANDS[args.command].run(args)
    except (ValueError, OSError) as error:
        tell(f"sgmfs: error: {worded(error, voice)}{_hint(error)}")
        return BAD_INPUT
    except MemoryError:
        tell("sgmfs: error: Out of memory. Use fewer rows or a larger machine.")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    finally:
        warnings.showwarning = show_as_before


def _show_warning(voice: Voice, message: Warning | str, *_: object, **__: object) -> None:
    tell(f"Warning: {worded(message, voice)}")


def _hint(error: Exception) -> str:
    """Suggest the flag that would settle a reading error, with its values if they are known."""
    if not isinstance(error, DataError) or error.option is None:
        return ""
    return "".join(map(offer_line, error.offers)) or f" (See {flag(error.option)}.)"
