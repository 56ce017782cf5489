"""stdout and stderr. Either may be closed, or lose its reader, and the command must go on."""

import os
import sys
from typing import TextIO


def tell(*lines: str, end: str = "\n") -> None:
    """Print to stderr, if anyone still listens."""
    if sys.stderr is None:  # `print` would take stdout, and spoil the result
        return
    try:
        for line in lines:
            print(line, end=end, file=sys.stderr, flush=True)
    except OSError:
        _mute(sys.stderr)


def is_watched() -> bool:
    """Tell whether stderr is a terminal, where a line of progress can overwrite the last."""
    return sys.stderr.isatty()


def print_result(content: bytes) -> None:
    try:
        sys.stdout.buffer.write(content)
        sys.stdout.flush()
    except BrokenPipeError:  # as in `sgmfs select ... | head`
        _mute(sys.stdout)
    except OSError as error:
        _mute(sys.stdout)
        raise ValueError(f"Cannot write to stdout: {error.strerror}. Use --output.") from error


def replace_closed_streams() -> None:
    """Let each closed stream lead nowhere. Worker processes cannot start without both."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.set_inheritable(nowhere, True)
            setattr(sys, name, os.fdopen(nowhere, "w", encoding="utf-8", closefd=False))


def _mute(stream: TextIO) -> None:
    """Send the stream nowhere, or Python would fail on flushing it at exit."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
