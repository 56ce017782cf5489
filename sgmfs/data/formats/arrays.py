"""Find the features and the labels among the named arrays of a MATLAB or NumPy file."""

import re
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sgmfs.data import limits
from sgmfs.data.errors import DataError, listed, quoted
from sgmfs.data.names import numbered, tidy, unique_names
from sgmfs.data.table import Table, side_by_side
from sgmfs.matrices.arrays import Matrix, dense, float_rows

# These patterns are matched against names in lower case and without punctuation.
_FEATURES = re.compile(r"x|data|features?|feats?|fea|instances?|bags?|inputs?")
_LABELS = re.compile(r"y|targets?|labels?|gnd|class(es)?|tags?|outputs?")
_LABEL_COUNT = re.compile(r"(n|num|nb)(labels?|class(es)?)|(labels?|class)(n|num|count)")
_PARTS = {
    "train": "train(ing)?|tr|app",
    "validation": "valid(ation)?|val",
    "test": "test(ing)?|te|ts|gen|t",
}
_ADVICE = "Store the features as X, with one row for each sample, and the labels as Y."


class _Contents(NamedTuple):
    """The table's matrix, and where in the file it came from."""

    values: np.ndarray | sparse.csc_array  # the features, and then the labels
    n_labels: int
    keys: list[str]  # the arrays that were used
    declared_by: str


def table_from_arrays(name: str, arrays: dict[str, Matrix], one_of_two: bool) -> Table:
    """Build a table from a pair of feature and label matrices, or else from a single matrix."""
    matrices = {key: _as_matrix(a) for key, a in arrays.items() if _is_numeric(a)}
    notes: list[str] = []
    pairs = _named_pairs(matrices) or _evident_pair(matrices)
    if pairs:
        values, n_labels, used, declared_by = _joined_pairs(name, matrices, pairs, notes)
    else:
        values, n_labels, used, declared_by = _single_matrix(name, matrices)
    stored = values.size if sparse.issparse(values) else None  # a sparse size omits the zeros
    limits.check_shape(name, values.shape[0], values.shape[1], stored)

    width = values.shape[1] - n_labels
    stem = "feature" if n_labels or one_of_two else "column"
    names = _stored_names(arrays, "feature|attribute|column", width, used) or numbered(stem, width)
    label_names = _stored_names(arrays, "label|target|class", n_labels, used)
    names += label_names or numbered("label", n_labels)
    if unused := [key for key in arrays if key not in used]:
        notes.append(f"Left out the variables {listed(unused)}.")
    return Table(
        name,
        unique_names(names, notes),
        values,
        notes=notes,
        declared_labels=list(range(width, width + n_labels)),
        declared_by=declared_by,
        holds_matrix=True,
    )


def _is_numeric(array: Matrix) -> bool:
    return array.dtype.kind in "biuf" and array.ndim <= 2 and 0 not in array.shape


def _as_matrix(array: Matrix) -> Matrix:
    return array if array.ndim == 2 else dense(array).reshape(-1, 1)


def _plain(key: str) -> str:
    return re.sub(r"[\W_]", "", key.lower())


def _named_pairs(matrices: dict[str, Matrix]) -> list[tuple[str, str]]:
    """Return the keys of features and labels: of the whole set, or else of each of its parts."""
    whole = _pair_of_part(matrices, "")
    parts = {part: _pair_of_part(matrices, pattern) for part, pattern in _PARTS.items()}
    if whole and parts["train"]:
        return [whole]
    # Beside a test part alone, as in X and Xt, the plain names are the training part.
    return [pair for pair in (whole, *parts.values()) if pair]


def _pair_of_part(matrices: dict[str, Matrix], part: str) -> tuple[str, str] | None:
    """Return the keys of one part's features and labels, or None unless it has both."""
    features = _keys_named(matrices, part, _FEATURES.pattern)
    labels = _keys_named(matrices, part, _LABELS.pattern)
    if not features or not labels:
        return None
    if len(features) > 1 or len(labels) > 1:
        raise DataError(f"It is unclear which of {listed(features + labels)} to read. {_ADVICE}")
    return features[0], labels[0]


def _keys_named(matrices: dict[str, Matrix], part: str, role: str) -> list[str]:
    """Return the keys that join a part and a role in either order, as train_x and Xtrain do."""
    name = re.compile(f"({part})({role})|({role})({part})")
    return [k for k, m in matrices.items() if m.shape != (1, 1) and name.fullmatch(_plain(k))]


def _evident_pair(matrices: dict[str, Matrix]) -> list[tuple[str, str]]:
    """Return the keys of features and labels if there are two matrices and only one is binary."""
    large = [key for key, matrix in matrices.items() if min(matrix.shape) > 1]
    if len(large) != 2:
        return []
    binary = [key for key in large if _is_binary(matrices[key])]
    others = [key for key in large if key not in binary]
    return [(others[0], binary[0])] if len(binary) == 1 else []


def _is_binary(matrix: Matrix) -> bool:
    values = matrix.data if sparse.issparse(matrix) else matrix
    return bool((np.isin(values, (-1, 0, 1)) | np.isnan(values)).all())


def _joined_pairs(
    name: str, matrices: dict[str, Matrix], pairs: list[tuple[str, str]], notes: list[str]
) -> _Contents:
    """Stack the pairs, and put the labels to the right of the features."""
    parts = [_oriented(name, matrices, x_key, y_key, notes) for x_key, y_key in pairs]
    if len({(x.shape[1], y.shape[1]) for x, y in parts}) > 1:
        raise DataError(f"The parts of {name} differ in their numbers of columns. {_ADVICE}")
    features = _stacked([x for x, _ in parts])
    labels = _stacked([y for _, y in parts])
    feature_keys = [x_key for x_key, _ in pairs]
    label_keys = [y_key for _, y_key in pairs]
    stacked = ", stacked in that order" if len(pairs) > 1 else ""
    notes.append(f"The features are {listed(feature_keys)}{stacked}.")
    limits.check_labels(*labels.shape)
    values = side_by_side([features, labels])
    return _Contents(values, labels.shape[1], feature_keys + label_keys, listed(label_keys))


def _oriented(
    name: str, matrices: dict[str, Matrix], x_key: str, y_key: str, notes: list[str]
) -> tuple[Matrix, Matrix]:
    """Return the features and the labels, each with one row for each sample."""
    features, labels = matrices[x_key], matrices[y_key]
    for x_axis, y_axis in ((0, 0), (0, 1), (1, 1), (1, 0)):
        if features.shape[x_axis] == labels.shape[y_axis]:
            if turned := [key for key, axis in ((x_key, x_axis), (y_key, y_axis)) if axis]:
                notes.append(f"Transposed {listed(turned)}, which had one column for each sample.")
            return (features.T if x_axis else features), (labels.T if y_axis else labels)
    raise DataError(
        f"In {name}, {quoted(x_key)} has the shape {features.shape} and {quoted(y_key)} has "
        f"{labels.shape}, so they do not describe the same samples. {_ADVICE}"
    )


def _stacked(blocks: list[Matrix]) -> Matrix:
    if len(blocks) == 1:
        return blocks[0]
    if any(map(sparse.issparse, blocks)):
        return sparse.vstack([float_rows(block) for block in blocks])
    return np.vstack([dense(block) for block in blocks])


def _single_matrix(name: str, matrices: dict[str, Matrix]) -> _Contents:
    """Take the only matrix. A number stored beside it may count the labels that end it."""
    large = [key for key, matrix in matrices.items() if matrix.shape != (1, 1)]
    if len(large) != 1:
        found = f"among {listed(large)}" if large else "as it holds no numeric matrix"
        raise DataError(f"The features and labels of {name} cannot be found {found}. {_ADVICE}")
    matrix = matrices[large[0]]
    count_key, n_labels = _label_count(matrices, matrix.shape[1])
    used = large if count_key is None else [*large, count_key]
    return _Contents(side_by_side([matrix]), n_labels, used, f"the count {quoted(used[-1])}")


def _label_count(matrices: dict[str, Matrix], width: int) -> tuple[str | None, int]:
    """Return the key and the value of a single number that counts the labels, or None and 0."""
    for key, matrix in matrices.items():
        named_so = _LABEL_COUNT.fullmatch(_plain(key)) or _LABELS.fullmatch(_plain(key))
        if named_so and matrix.shape == (1, 1):
            count = float(matrix.sum())
            if count.is_integer() and 0 < count < width:
                return key, int(count)
    return None, 0


def _stored_names(arrays: dict[str, Matrix], kinds: str, count: int, used: list[str]) -> list[str]:
    """Return `count` names from an array such as feature_names, and add its key to `used`."""
    for key, array in arrays.items():
        named = re.fullmatch(f"({kinds})(s|es)?(names?)?", _plain(key))
        if named and array.dtype.kind in "US" and array.size == count:
            used.append(key)
            names = dense(array).ravel().tolist()
            return [tidy(n.decode(errors="replace") if isinstance(n, bytes) else n) for n in names]
    return []
