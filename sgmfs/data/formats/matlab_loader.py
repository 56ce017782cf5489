"""Run as a child process: a MATLAB file on stdin, its cell count and arrays pickled on stdout."""

import io
import math
import pickle
import sys
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat, whosmat


def plain_arrays(variables: dict[str, Any]) -> dict[str, Any]:
    """Open up structs, and turn cell arrays of names into text arrays."""
    arrays = {}
    for name, value in variables.items():
        if name.startswith("__"):
            continue
        if sparse.issparse(value):
            arrays[name] = sparse.csc_array(value)
            arrays[name].check_format(full_check=True)
        elif value.dtype.names and value.size == 1:
            fields = plain_arrays({field: value[field].item() for field in value.dtype.names})
            # Two structs, such as train and test, may have the same fields.
            prefix = f"{name}_" if name.lower() in ("train", "test") else ""
            arrays |= {prefix + field: array for field, array in fields.items()}
        elif not value.dtype.hasobject:
            arrays[name] = np.asarray(value)
        elif all(getattr(cell, "dtype", value.dtype).kind == "U" for cell in value.flat):
            arrays[name] = np.array(["".join(cell.flat) for cell in value.flat], dtype=str)
        else:
            arrays[name] = np.empty(0)  # only its name is of use, to say that it was left out
    return arrays


def main(most_cells: int) -> None:
    stream = io.BytesIO(sys.stdin.buffer.read())
    cells = sum(math.prod(shape) for _, shape, kind in whosmat(stream) if kind != "sparse")
    arrays = plain_arrays(loadmat(stream)) if cells <= most_cells else {}
    pickle.dump((cells, arrays), sys.stdout.buffer, protocol=5)


if __name__ == "__main__":
    main(int(sys.argv[1]))
