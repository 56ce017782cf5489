"""Parse a MATLAB file in a child process.

The file comes on stdin. Its count of cells and its arrays go to stdout, pickled.
"""

import io
import math
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.io import loadmat, whosmat

Array: TypeAlias = np.ndarray | sparse.csc_array | sparse.csc_matrix
_UNDECODABLE = 3  # the exit code


@contextmanager
def _decoding() -> Iterator[None]:
    """Exit with a code of its own if SciPy refuses the file, to tell that from a fault of ours."""
    try:
        yield
    except Exception as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr)
        sys.exit(_UNDECODABLE)


def plain_arrays(variables: dict[str, Array]) -> dict[str, Array]:
    """Open up structs, and turn cell arrays of names into text arrays."""
    arrays: dict[str, Array] = {}
    for name, value in variables.items():
        if name.startswith("__"):  # SciPy's own entries, such as __header__
            continue
        if sparse.issparse(value):
            with _decoding():
                matrix = sparse.csc_array(value)
                matrix.check_format(full_check=True)
            arrays[name] = matrix
        elif value.dtype.names and value.size == 1:
            fields = plain_arrays({field: value[field].item() for field in value.dtype.names})
            # Two structs, such as train and test, may have the same fields.
            prefix = f"{name}_" if name.lower() in ("train", "test") else ""
            arrays |= {prefix + field: array for field, array in fields.items()}
        else:
            arrays[name] = _without_objects(value)
    return arrays


def _without_objects(array: np.ndarray) -> np.ndarray:
    """Return an array that holds no Python objects, which MATLAB's cell arrays are loaded as."""
    if not array.dtype.hasobject:
        return np.asarray(array)
    if all(hasattr(cell, "dtype") and cell.dtype.kind == "U" for cell in array.flat):
        return np.array(["".join(cell.flat) for cell in array.flat], dtype=str)
    return np.empty(0)  # only its name is of use, to say that it was left out


def main(most_cells: int) -> None:
    """Write the file's count of cells, and its arrays unless that count is over the limit."""
    stream = io.BytesIO(sys.stdin.buffer.read())
    with _decoding():
        # SciPy's stubs allow only a path, though both functions take an open file.
        listing = whosmat(stream)  # type: ignore[arg-type]
        cells = sum(math.prod(shape) for _, shape, kind in listing if kind != "sparse")
        variables = loadmat(stream) if cells <= most_cells else {}  # type: ignore[arg-type]
    pickle.dump((cells, plain_arrays(variables)), sys.stdout.buffer, protocol=5)


if __name__ == "__main__":
    main(int(sys.argv[1]))
