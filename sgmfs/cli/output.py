"""Writes a command's result to stdout or to a file. A file is written whole or not at all."""

import codecs
import errno
import os
import re
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from sgmfs.cli.streams import print_result

_DESCRIPTORS = re.compile(r"/dev/fd|/proc/.+/fd")
# The file may be written, but its folder is locked, or it is mounted on its own as in a container.
_NOT_REPLACEABLE = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.EROFS)


def write_output(content: bytes, path: Path | None, is_csv: bool = False) -> None:
    if path is None:
        if is_csv:  # a pipe wants neither of a spreadsheet's marks
            content = content.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
        print_result(content)
        return
    try:
        if _is_stream(path):
            with suppress(BrokenPipeError), path.open("ab") as stream:
                stream.write(content)
        else:
            _write_whole(content, Path(os.path.realpath(path)))  # a symbolic link stays one
    except OSError as error:
        raise ValueError(
            f"Cannot write {path}: {error.strerror}. Any earlier file is as it was. Make room, or "
            "give another path."
        ) from error


def _is_stream(path: Path) -> bool:
    """Tell whether the path is a device, a pipe, or a file that the shell holds open for us."""
    if not path.is_file():
        return path.exists()
    while not _DESCRIPTORS.fullmatch(os.path.realpath(path.parent)):
        if not path.is_symlink():
            return False
        path = path.parent / path.readlink()
    return True


def _write_whole(content: bytes, path: Path) -> None:
    try:
        _replace(content, path)
    except OSError as error:
        if error.errno not in _NOT_REPLACEABLE or not path.is_file():
            raise
        _overwrite(content, path)


def _replace(content: bytes, path: Path) -> None:
    """Write a draft beside the file, and give it the file's name once it is complete."""
    draft = path.with_name(f".sgmfs-{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as stream:
            if path.exists():  # before the content, which may be private
                _copy_rights(path, draft)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_rights(path: Path, draft: Path) -> None:
    if hasattr(os, "chown"):
        earlier = path.stat()
        for owner, group in ((-1, earlier.st_gid), (earlier.st_uid, -1)):
            with suppress(OSError):  # only root may give a file away
                os.chown(draft, owner, group)
    shutil.copymode(path, draft)


def _overwrite(content: bytes, path: Path) -> None:
    """Write in place. What makes the file longer goes first, since only that can lack room."""
    size = path.stat().st_size
    try:
        with path.open("ab") as stream:
            stream.write(content[size:])
    except OSError:
        os.truncate(path, size)
        raise
    with path.open("r+b") as stream:
        stream.write(content)
        stream.truncate()
