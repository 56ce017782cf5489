"""Read Feather files, which hold Arrow's own format.

pyarrow tells no size before it unpacks a file. So the sizes are looked up in the file's metadata,
whose layout Arrow defines in File.fbs and Message.fbs.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

import pyarrow as pa

from sgmfs.data import limits
from sgmfs.data.errors import decoding
from sgmfs.data.formats.typed import table_from_arrow
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload

_FOOTER_END = -10  # the footer's length and the letters ARROW1 follow it
_CONTINUATION = b"\xff\xff\xff\xff"  # precedes a message's length, except in the oldest files
_OLD_COMPRESSION = b"ARROW:experimental_compression"  # how Arrow 0.17 marked a packed batch
_BLOCK = struct.Struct("<qi4xq")  # a message's position, and the lengths of its head and body
_BUFFER = struct.Struct("<qq")  # a buffer's position in the body, and its length
# The numbers of the fields that are needed.
_FOOTER_DICTIONARIES, _FOOTER_BATCHES = 2, 3
_MESSAGE_HEADER = 2
_DICTIONARY_BATCH = 1
_BATCH_BUFFERS, _BATCH_COMPRESSION = 2, 3


def read_feather(file: Upload, options: ReadOptions, _: bool) -> Table:
    """Read a Feather file, once its metadata shows that it is within the limits."""
    with decoding(file.name, "a Feather file"):
        reader = pa.ipc.open_file(file.content)
        limits.check_unpacked(file.name, len(file.content), unpacked_size(file.content))
        stored = reader.read_all()
    return table_from_arrow(file.name, len(file.content), stored, options)


def unpacked_size(content: bytes) -> int:
    """Return the bytes that a file's packed buffers unpack to, which is 0 if none is packed."""
    total = 0
    for batch, head, body in _batches(content):
        if batch.has(_BATCH_COMPRESSION) or _OLD_COMPRESSION in head:
            # A packed buffer starts with its unpacked size, or with -1 if packing did not pay.
            for position, length in batch.rows(_BATCH_BUFFERS, _BUFFER):
                if length:
                    total += max(_number(content, "<q", body + position), 0)
    return total


def _batches(content: bytes) -> Iterator[tuple["_Record", bytes, int]]:
    """Yield each batch of categories or rows, its message's head, and where its body starts."""
    footer_length = _number(content, "<i", _FOOTER_END)
    footer = _Record.root(content[_FOOTER_END - footer_length : _FOOTER_END])
    for field in (_FOOTER_DICTIONARIES, _FOOTER_BATCHES):
        for position, head_length, _ in footer.rows(field, _BLOCK):
            head = content[position : position + head_length]
            message = _Record.root(head[8:] if head.startswith(_CONTINUATION) else head[4:])
            batch = message.child(_MESSAGE_HEADER)
            if field == _FOOTER_DICTIONARIES:
                batch = batch.child(_DICTIONARY_BATCH)
            yield batch, head, position + head_length


@dataclass(frozen=True)
class _Record:
    """A record in the FlatBuffers encoding, whose fields are found by their numbers."""

    content: bytes
    start: int

    @classmethod
    def root(cls, content: bytes) -> "_Record":
        return cls(content, _number(content, "<I", 0))

    def has(self, field: int) -> bool:
        return self._offset(field) != 0

    def child(self, field: int) -> "_Record":
        return _Record(self.content, self._target(field))

    def rows(self, field: int, layout: struct.Struct) -> Iterator[tuple[int, ...]]:
        """Yield the items of a field that is a list, each unpacked by `layout`."""
        if self.has(field):
            start = self._target(field)
            length = _number(self.content, "<I", start) * layout.size
            yield from layout.iter_unpack(self.content[start + 4 : start + 4 + length])

    def _offset(self, field: int) -> int:
        """Return how far into the record a field lies, or 0 if it is left out."""
        index = self.start - _number(self.content, "<i", self.start)
        entry = 4 + 2 * field  # the index starts with its own length and the record's
        is_listed = entry < _number(self.content, "<H", index)
        return _number(self.content, "<H", index + entry) if is_listed else 0

    def _target(self, field: int) -> int:
        pointer = self.start + self._offset(field)
        return pointer + _number(self.content, "<I", pointer)


def _number(content: bytes, layout: str, position: int) -> int:
    return struct.unpack_from(layout, content, position)[0]
