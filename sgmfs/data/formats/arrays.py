"""Find the features and the labels among the named arrays of a MATLAB or NumPy file."""

import re
from typing import Any

import numpy as np
from scipy import sparse

from sgmfs.data import limits
from sgmfs.data.errors import DataError, listed, quoted
from sgmfs.data.names import numbered, tidy, unique_names
from sgmfs.data.table import Table, side_by_side

_FEATURES = re.compile(r"x|data|features?|feats?|fea|instances?|bags?|inputs?")
_LABELS = re.compile(r"y|targets?|labels?|gnd|class(es)?|tags?|outputs?")
_LABEL_COUNT = re.compile(r"(n|num|nb)(labels?|class(es)?)|(labels?|class)(n|num|count)")
_PARTS = {
    "train": "train(ing)?|tr|app",
    "validation": "valid(ation)?|val",
    "test": "test(ing)?|te|ts|gen|t",
}
_ADVICE = "Store the features as X, with one row for each sample, and the labels as Y."


def table_from_arrays(name: str, arrays: dict[str, Any], one_of_two: bool) -> Table:
    matrices = {key: _as_matrix(a) for key, a in arrays.items() if _is_numeric(a)}
    notes: list[str] = []
    pairs = _named_pairs(matrices) or _evident_pair(matrices)
    if pairs:
        parts = [_oriented(name, matrices, *pair, notes) for pair in pairs]
        if len({(x.shape[1], y.shape[1]) for x, y in parts}) > 1:
            raise DataError(f"The parts of {name} differ in their numbers of columns. {_ADVICE}")
        features, labels = (_stacked(list(blocks)) for blocks in zip(*parts, strict=True))
        feature_keys, label_keys = (list(keys) for keys in zip(*pairs, strict=True))
        stacked = ", stacked in that order" if len(pairs) > 1 else ""
        notes.append(f"The features are {listed(feature_keys)}{stacked}.")
        used, declared_by = feature_keys + label_keys, listed(label_keys)
        limits.check_labels(*labels.shape)
        values, count = side_by_side([features, labels]), labels.shape[1]
    else:
        used, count = _single_matrix(name, matrices)
        values, declared_by = side_by_side([matrices[used[0]]]), f"the count {quoted(used[-1])}"
    stored = values.nnz if sparse.issparse(values) else None
    limits.check_shape(name, values.shape[0], values.shape[1], stored)

    width = values.shape[1] - count
    stem = "feature" if count or one_of_two else "column"
    names = _names(arrays, "feature|attribute|column", width, used) or numbered(stem, width)
    names += _names(arrays, "label|target|class", count, used) or numbered("label", count)
    if unused := [key for key in arrays if key not in used]:
        notes.append(f"Left out the variables {listed(unused)}.")
    return Table(
        name,
        unique_names(names, notes),
        values,
        notes=notes,
        declared_labels=list(range(width, width + count)),
        declared_by=declared_by,
        holds_matrix=True,
    )


def _is_numeric(array: Any) -> bool:
    return array.dtype.kind in "biuf" and array.ndim <= 2 and 0 not in array.shape


def _as_matrix(array: Any) -> Any:
    return array if array.ndim == 2 else array.reshape(-1, 1)


def _plain(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower())


def _named_pairs(matrices: dict[str, Any]) -> list[tuple[str, str]]:
    """The names of features and labels: of the whole set, or else of each of its parts."""

    def named(part: str, role: str) -> list[str]:
        name = re.compile(f"({part})({role})|({role})({part})")
        return [k for k, m in matrices.items() if m.shape != (1, 1) and name.fullmatch(_plain(k))]

    def pair(part: str) -> list[tuple[str, str]]:
        features, labels = named(part, _FEATURES.pattern), named(part, _LABELS.pattern)
        if features and labels and len(features) + len(labels) > 2:
            raise DataError(
                f"It is unclear which of {listed(features + labels)} to read. {_ADVICE}"
            )
        return list(zip(features, labels, strict=False))

    whole, parts = pair(""), [found for part in _PARTS.values() for found in pair(part)]
    # Beside a test part alone, as in X and Xt, the plain names are the training part.
    return whole if whole and pair(_PARTS["train"]) else whole + parts


def _evident_pair(matrices: dict[str, Any]) -> list[tuple[str, str]]:
    """Under any names: just two matrices, of which just one is binary."""
    large = [key for key, matrix in matrices.items() if min(matrix.shape) > 1]
    if len(large) != 2:
        return []
    first, second = (_is_binary(matrices[key]) for key in large)
    return [] if first == second else [(large[first], large[second])]


def _is_binary(matrix: Any) -> bool:
    values = matrix.data if sparse.issparse(matrix) else matrix
    return bool((np.isin(values, (-1, 0, 1)) | np.isnan(values)).all())


def _oriented(
    name: str, matrices: dict[str, Any], x_key: str, y_key: str, notes: list[str]
) -> tuple[Any, Any]:
    """Both with samples as rows."""
    features, labels = matrices[x_key], matrices[y_key]
    for x_axis, y_axis in ((0, 0), (0, 1), (1, 1), (1, 0)):
        if features.shape[x_axis] == labels.shape[y_axis]:
            if turned := [key for key, axis in ((x_key, x_axis), (y_key, y_axis)) if axis]:
                notes.append(f"Transposed {listed(turned)}, which had one column for each sample.")
            return features.T if x_axis else features, labels.T if y_axis else labels
    raise DataError(
        f"In {name}, {quoted(x_key)} has the shape {features.shape} and {quoted(y_key)} has "
        f"{labels.shape}, so they do not describe the same samples. {_ADVICE}"
    )


def _stacked(blocks: list[Any]) -> Any:
    if len(blocks) == 1:
        return blocks[0]
    if any(map(sparse.issparse, blocks)):
        return sparse.vstack([sparse.csr_array(block, dtype=np.float64) for block in blocks])
    return np.vstack(blocks)


def _single_matrix(name: str, matrices: dict[str, Any]) -> tuple[list[str], int]:
    """One matrix, and perhaps a count of the label columns that end it."""
    large = [key for key, matrix in matrices.items() if matrix.shape != (1, 1)]
    if len(large) != 1:
        found = f"among {listed(large)}" if large else "as it holds no numeric matrix"
        raise DataError(f"The features and labels of {name} cannot be found {found}. {_ADVICE}")
    for key, matrix in matrices.items():
        plain = _plain(key)
        if key not in large and (_LABEL_COUNT.fullmatch(plain) or _LABELS.fullmatch(plain)):
            count = float(matrix.sum())
            if count.is_integer() and 0 < count < matrices[large[0]].shape[1]:
                return [large[0], key], int(count)
    return large, 0


def _names(arrays: dict[str, Any], kinds: str, count: int, used: list[str]) -> list[str]:
    for key, array in arrays.items():
        named = re.fullmatch(f"({kinds})(s|es)?(names?)?", _plain(key))
        if named and array.dtype.kind in "US" and array.size == count:
            used.append(key)
            names = array.ravel().tolist()
            return [tidy(n.decode(errors="replace") if isinstance(n, bytes) else n) for n in names]
    return []
