"""Things worth telling the user about the data or a finished fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components
from sklearn.exceptions import ConvergenceWarning

from sgmfs.data.errors import named
from sgmfs.fitting.cautions.leaks import leak_messages
from sgmfs.fitting.cautions.spelt_labels import spelt_label_messages
from sgmfs.fitting.cautions.unlike_rows import unlike_rows_messages
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.matrices.approximate_neighbours import APPROXIMATE_ABOVE
from sgmfs.matrices.labels import label_rates, labelled_rows
from sgmfs.runtime.threads import blas_threads_for

Names = Sequence[str] | None

FEWEST_EXPECTED = 5  # labels on among the unknown cells; fewer cannot be seen to fade
EMPTY_GRAPH = 0.3  # mean row sum; a graph that reconstructs each row from others has about 1
FADED_LABELS = 0.5  # of the known label rate


def fit_warnings(
    fitted: Any,
    workspace: Workspace,
    Y: np.ndarray,
    labels: Names = None,
    groups: np.ndarray | None = None,
) -> list[Warning]:
    """Returned, not raised: catching warnings is not safe between threads."""
    columns, active = workspace.columns, np.flatnonzero(fitted.steering_.matrix_units >= 0)
    features = None  # then messages give positions, which a drop or a category would shift
    if columns.names or len(active) != columns.count:
        features = np.array(columns.matrix_names(), dtype=object)[active].tolist()
    workspace = workspace.only(active)
    with blas_threads_for(workspace.d * Y.size):
        messages = [
            *(note for at, note in columns.notes if at is None or fitted.steering_.units[at] >= 0),
            *_about_sample(fitted.n_samples_, Y),
            *_about_columns(workspace, fitted.scale, features),
            *_about_labels(Y, labels),
            *leak_messages(workspace.X, Y, features, labels),
            *spelt_label_messages(workspace.features("rank"), Y, features, labels),
            *unlike_rows_messages(workspace.features("rank"), Y, features, groups),
            *(_about_graph(fitted, workspace, Y) if fitted.beta else []),
        ]
    found: list[Warning] = [UserWarning(message) for message in messages]
    if fitted.stop_reason_ == "max_iter" and fitted.tol:
        found.append(
            ConvergenceWarning(
                f"The objective was still changing after {fitted.n_iter_} iterations. "
                "Raise max_iter or tol."
            )
        )
    return found


def collapse_notes(fitted: Any, Y: np.ndarray, rows_differ: bool = False) -> list[str]:
    """Signs that the settings emptied the graph, the soft labels or the weights.

    Where the unlabelled `rows_differ` from the labelled ones, their labels may truly be rarer.
    """
    notes = []
    unknown = np.isnan(Y)
    tied = fitted.graph_gamma is None
    penalty = fitted.gamma_ if tied else fitted.graph_gamma
    remedy = f"Lower the graph penalty (graph_gamma) from {penalty:.3g} to {penalty / 100:.3g}"
    remedy += ", or use the Recommended preset." if tied else "."
    row_sum = fitted.graph_.sum() / len(Y)
    if fitted.beta and penalty and row_sum < EMPTY_GRAPH:
        notes.append(
            f"The graph has collapsed: a row's weights sum to {row_sum:.2f} on average, not to "
            f"about 1. {remedy}"
        )
    expected = unknown.sum(axis=0) @ label_rates(Y)
    kept = fitted.soft_labels_[unknown].sum() / max(expected, FEWEST_EXPECTED)
    if expected >= FEWEST_EXPECTED and kept < FADED_LABELS and not rows_differ:
        notes.append(
            f"The soft labels have collapsed to {kept:.0%} of the known label rate, so unlabelled "
            f"rows act as negatives. {_remedy_for_fading(fitted, penalty)}".strip()
        )
    if max(np.abs(fitted.weights_).max(), np.abs(fitted.curve_weights_).max()) < 1e-9:
        notes.append("Gamma has removed every feature from the regression. Lower gamma.")
    return notes


def _remedy_for_fading(fitted: Any, graph_penalty: float) -> str:
    """Only what can still be changed, and would help."""
    if fitted.beta:
        return "Lower beta, or the graph penalty (graph_gamma)." if graph_penalty else "Lower beta."
    if not fitted.center or fitted.start == "paper":
        return "Use the Recommended preset."
    return "Lower alpha." if fitted.alpha else ""


def idle_parameters(parameters: Mapping[str, Any], Y: np.ndarray) -> dict[str, str]:
    """The main parameters that cannot change the ranking under these settings, each with why."""
    complete = not np.isnan(Y).any()
    if complete and parameters.get("order") == "stepwise":
        why = "No effect on the ranking: the order is stepwise and every label is known."
        return dict.fromkeys(("alpha", "beta", "gamma", "lsd"), why)
    if parameters.get("alpha") != 0 or "lsd" not in parameters:
        return {}
    idle = {"lsd": "No effect on what the labels share, since alpha is 0."}
    if complete:
        idle["beta"] = "No effect on the ranking: alpha is 0 and every label is known."
    return idle


def _probe(n: int) -> np.ndarray:
    """Columns are equal, all but surely, if their products with this vector are."""
    return np.random.default_rng(0).standard_normal(n)


def _about_sample(n: int, Y: np.ndarray) -> list[str]:
    note = (
        f"The fit learned from {len(Y):,} of the {n:,} rows, {len(labelled_rows(Y)):,} of them "
        "labelled, and predicts the soft labels of the others. max_unlabelled sets how many."
    )
    return [note] * (len(Y) < n)


def _about_columns(workspace: Workspace, scale: str | None, names: Names) -> list[str]:
    features = workspace.features(scale)
    messages = []
    constant = features.sums_of_squares == 0
    if constant.any():
        messages.append(f"Constant features rank last: {named(np.flatnonzero(constant), names)}.")
    varying = np.flatnonzero(~constant)
    prints = features.transposed_times(_probe(features.n))[varying]
    order = np.argsort(prints)
    same = np.isclose(prints[order][1:], prints[order][:-1], rtol=1e-12, atol=0)
    if same.any():
        copies = np.sort(varying[np.maximum(order[1:], order[:-1])[same]])
        messages.append(
            "Features that duplicate an earlier one, so that either serves equally: "
            f"{named(np.unique(copies), names)}."
        )
    return messages


def _about_labels(Y: np.ndarray, names: Names) -> list[str]:
    rates = label_rates(Y)
    return [
        f"Labels that are {state} among the labelled rows cannot guide the selection: "
        f"{named(np.flatnonzero(which), names)}. Label rows where they are {missing}."
        for state, missing, which in (
            ("never on", "on", rates == 0),
            ("always on", "off", rates == 1),
        )
        if which.any()
    ]


def _about_graph(fitted: Any, workspace: Workspace, Y: np.ndarray) -> list[str]:
    messages = []
    if workspace.n <= fitted.n_neighbors:
        messages.append(
            f"There are only {workspace.n} rows, so each has {workspace.n - 1} neighbours, not "
            f"{fitted.n_neighbors}."
        )
    if workspace.n > APPROXIMATE_ABOVE:
        messages.append(f"Above {APPROXIMATE_ABOVE:,} rows the neighbour search is approximate.")
    if fitted.graph_.sum() < EMPTY_GRAPH * len(Y):
        return messages  # `collapse_notes` tells that
    # The graph is symmetric, so strong components are the same and need no transposed copy.
    component = connected_components(fitted.graph_, connection="strong")[1]
    cut_off = np.count_nonzero(~np.isin(component, component[labelled_rows(Y)]))
    if cut_off:
        messages.append(
            f"{cut_off:,} rows lie in a component of the graph with no labelled row, so only the "
            "regression informs their soft labels. Label one of them, or raise n_neighbors."
        )
    return messages
