"""What a study was asked, read back from its job's key. Older projects keep no other record."""

import ast
from contextlib import suppress
from typing import Any

from sgmfs.dashboard.state.jobs import Job

# The parts of a key after the settings and the digest. The first is a protocol or a request.
PARTS = ("request", "judge", "grids", "pair")


def asked_of(job: Job | None) -> dict[str, Any]:
    """Return the fields that a job's key records. It may be from a file, so check each value."""
    return {} if job is None else _fields(job.key)


def is_current(job: Job, key: tuple) -> bool:
    """Tell whether a job answers `key`. What only one of the two keys records does not count."""
    return job.key[:2] == key[:2] and _agree(_fields(job.key), _fields(key))


def _fields(key: tuple) -> dict[str, Any]:
    parts = {}
    for name, text in zip(PARTS, key[2:], strict=False):
        with suppress(SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
            parts[name] = _literal(ast.parse(text, mode="eval").body)
    request = parts.pop("request", None)
    return parts | request if isinstance(request, dict) else parts


def _literal(node: ast.expr) -> object:
    """Return a repr's value without running it. A record becomes a dict of its fields."""
    if isinstance(node, ast.Call):
        return {field.arg: _literal(field.value) for field in node.keywords}
    return ast.literal_eval(node)


def _agree(one: object, other: object) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return all(_agree(one[name], other[name]) for name in one.keys() & other.keys())
    return one == other
