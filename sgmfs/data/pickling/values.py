"""Our records as dicts, lists and arrays, and back. Stored files hold the names used here."""

from dataclasses import fields
from typing import Any

import numpy as np
from scipy import sparse

from sgmfs.data.encoding.encoder import Categories, Encoder
from sgmfs.data.errors import Caution, Offer
from sgmfs.data.notes import Change, Mark, Name, Note, Topic, Value
from sgmfs.data.related.times import Stretches

KIND = "sgmfs kind"  # the key that tells a record from an ordinary dict

_RECORDS: dict[str, type] = {
    "name": Name,
    "value": Value,
    "change": Change,
    "mark": Mark,
    "offer": Offer,
    "categories": Categories,
    "encoder": Encoder,
}
_KIND_OF_RECORD = {record: kind for kind, record in _RECORDS.items()}
_NOTES: dict[str, type[Note]] = {"note": Note, "caution": Caution}
_SPARSE = {"csr": sparse.csr_array, "csc": sparse.csc_array}


def as_plain(value: Any) -> Any:
    """Replace each of our records in a value by a dict. What a user put there stays as it is."""
    if record := _as_record(value):
        kind, parts = record
        return {KIND: kind, **as_plain(parts)}
    if type(value) is dict:
        return {key: as_plain(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(as_plain, value))
    return value


def from_plain(value: Any) -> Any:
    """Rebuild what `as_plain` was given."""
    if type(value) in (list, tuple):
        return type(value)(map(from_plain, value))
    if type(value) is not dict:
        return value
    parts = {key: from_plain(item) for key, item in value.items()}
    return _from_record(parts.pop(KIND), parts) if KIND in parts else parts


def _as_record(value: Any) -> tuple[str, dict[str, Any]] | None:
    if kind := _KIND_OF_RECORD.get(type(value)):
        if isinstance(value, Offer | Categories):
            return kind, value._asdict()
        return kind, {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Note):
        kind = "caution" if isinstance(value, Caution) else "note"
        return kind, {"text": str(value), **vars(value)}
    if isinstance(value, Topic):
        return "topic", {"value": value.value}
    if isinstance(value, Stretches):
        return "stretches", {"numbers": np.asarray(value)}
    if isinstance(value, sparse.csr_array | sparse.csc_array):
        arrays = value.data, value.indices, value.indptr
        return value.format, {"arrays": arrays, "shape": value.shape}
    return None


def _from_record(kind: str, parts: dict[str, Any]) -> object:
    if kind in _NOTES:
        # Its words stay as they were stored, however a later release would put them.
        note = str.__new__(_NOTES[kind], parts.pop("text"))
        vars(note).update(parts)
        return note
    if kind == "topic":
        return Topic(parts["value"])
    if kind == "stretches":
        return parts["numbers"].view(Stretches)
    if kind in _SPARSE:
        return _SPARSE[kind](parts["arrays"], shape=parts["shape"])
    return _RECORDS[kind](**parts)
