"""A run's ranking, matrices and estimates as tables under the user's own names."""

import numpy as np
import pandas as pd

from sgmfs.evaluation.subsamples import Stability
from sgmfs.workflow.run import Run, Size


def shown_ranking(run: Run, size: Size | None = None) -> pd.DataFrame:
    table = run.ranking(size)
    table["stand_ins"] = table["stand_ins"].map("; ".join)
    if not run.settings.feature_groups:
        return table.drop(columns="columns")
    return table.assign(columns=table["columns"].map("; ".join))


def by_entry(run: Run, refits: Stability, count: int) -> pd.DataFrame:
    """Return the stability of each entry, in the ranking's order."""
    table = refits.table(count).groupby(run.column_map.entry_of_column).first()
    return table.loc[run.order]


def weights_table(run: Run) -> pd.DataFrame:
    """Return W: a row for each feature's value, and then one for each curve that has a weight."""
    names, curves = np.array(run.data.feature_names, dtype=object), run.solution.curve_weights()
    curved = curves.any(axis=1)
    terms = {
        "feature": [*names, *names[curved]],
        "term": np.repeat(["value", "curve"], [len(names), curved.sum()]),
    }
    W = np.vstack([run.solution.weights(), curves[curved]])
    return pd.concat([pd.DataFrame(terms), _by_label(run, W)], axis=1)


def soft_labels_table(run: Run) -> pd.DataFrame:
    """Return F for every row, and which of its cells were given."""
    return _by_row(run, _by_label(run, run.solution.soft_labels()), _given(run, run.visible))


def estimates_table(run: Run, estimates: np.ndarray) -> pd.DataFrame:
    """Return the file's labels with an estimate in each blank, beside F and which were given."""
    Y = run.data.Y  # the estimates ignore the labels of interpolated rows, but those are given too
    filled = np.where(np.isnan(Y), estimates, Y)
    soft_labels = _by_label(run, run.solution.soft_labels(), " soft label")
    return _by_row(run, _by_label(run, filled), soft_labels, _given(run, Y))


def factors_table(run: Run) -> pd.DataFrame:
    """Return Q, which has only the rows that the solver had."""
    Q = run.solution.subspace()
    factors = pd.DataFrame(Q, columns=[f"q{number + 1}" for number in range(Q.shape[1])])
    return _by_row(run, factors).iloc[run.solution.rows]


def graph_table(run: Run) -> pd.DataFrame:
    """Return M as a row for each weight that is not zero."""
    edges = run.solution.graph().tocoo()
    row, neighbour = run.data.row_numbers[[edges.row, edges.col]]
    return pd.DataFrame({"row": row, "neighbour": neighbour, "weight": edges.data})


def _by_label(run: Run, cells: np.ndarray, suffix: str = "") -> pd.DataFrame:
    return pd.DataFrame(cells, columns=[f"{name}{suffix}" for name in run.data.label_names])


def _given(run: Run, Y: np.ndarray) -> pd.DataFrame:
    return _by_label(run, (~np.isnan(Y)).astype(int), " given")


def _by_row(run: Run, *parts: pd.DataFrame) -> pd.DataFrame:
    numbers = pd.DataFrame({"row": run.data.row_numbers})
    return pd.concat([numbers, run.data.identifiers(), *parts], axis=1)
