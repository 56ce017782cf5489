"""Where a command's result goes: stdout, or the file named by --output."""

import codecs
import sys
from pathlib import Path


def check_output(path: Path | None) -> None:
    """Refuse a path that cannot be written. Call this before the work, which may be long."""
    if path and (path.is_dir() or not path.parent.is_dir()):
        raise ValueError(f"Cannot write {path}. Give a file in a folder that exists.")


def write_output(content: bytes, path: Path | None, is_csv: bool) -> None:
    if path:
        path.write_bytes(content)
        return
    if is_csv:  # a pipe wants neither of a spreadsheet's marks
        content = content.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
    sys.stdout.buffer.write(content)
    sys.stdout.flush()
