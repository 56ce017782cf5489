"""What a callback sees of a fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse


@dataclass(frozen=True, eq=False)
class Iteration:
    """A fit's state after one iteration. A callback may keep its arrays, but not change them.

    If the fit learns from a sample of the rows, `soft_labels` predicts all the others anew each
    time. `soft_labels_of(rows)` and `sample_graph` cost nothing more.
    """

    number: int  # from 1
    objective: float
    terms: dict[str, float]
    weights: np.ndarray
    soft_labels_of: Callable[[np.ndarray | slice], np.ndarray]
    sample_graph: sparse.csr_array
    spread: Callable[[sparse.csr_array], sparse.csr_array]

    @property
    def soft_labels(self) -> np.ndarray:
        return self.soft_labels_of(slice(None))

    @property
    def graph(self) -> sparse.csr_array:
        return self.spread(self.sample_graph)


Callback = Callable[[Iteration], bool | None]
