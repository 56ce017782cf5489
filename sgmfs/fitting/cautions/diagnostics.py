"""Things worth telling the user about the data or a finished fit."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn.exceptions import ConvergenceWarning

from sgmfs.data.errors import named
from sgmfs.fitting.cautions.collapse import EMPTY_GRAPH
from sgmfs.fitting.cautions.leaks import LeakWarning, leak_messages
from sgmfs.fitting.cautions.spelt_labels import spelt_label_messages
from sgmfs.fitting.cautions.unlike_rows import UnlikeRowsWarning, unlike_rows_messages
from sgmfs.fitting.parameters import Parameters
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.fitting.prepared import FitInputs, Prepared
from sgmfs.fitting.relations.record import Relations
from sgmfs.fitting.solving import Solution
from sgmfs.matrices.approximate_neighbours import APPROXIMATE_ABOVE
from sgmfs.matrices.labels import label_rates, labelled_rows
from sgmfs.matrices.terms import Terms
from sgmfs.runtime.threads import blas_threads_for

Names = Sequence[str] | None


def fit_warnings(
    prepared: Prepared, inputs: FitInputs, parameters: Parameters, solution: Solution
) -> list[Warning]:
    """List all that a user should know about the data and about how the solver ended."""
    features = inputs.column_map.feature_names()
    labels = None if prepared.label_names is None else list(map(str, prepared.label_names))
    key = inputs.key, parameters.scale, tuple(features or ()), tuple(labels or ())
    about_data = partial(_about_data, inputs, parameters.scale, features, labels)
    routine = [*inputs.column_map.notes(), *_about_limits(prepared, inputs, solution)]
    found: list[Warning] = [
        *map(UserWarning, routine),
        *(kind(message) for kind, message in inputs.workspace.once("cautions", key, about_data)),
    ]
    if parameters.beta:
        solved = prepared.Y[solution.rows]
        found += map(
            UserWarning, _about_graph(solution.sample_graph, parameters.n_neighbors, solved)
        )
    if solution.stop_reason == "max_iter" and parameters.tol:
        found.append(
            ConvergenceWarning(
                f"The objective was still changing after {solution.n_iter} iterations. "
                "Raise max_iter or tol."
            )
        )
    return found


def _about_data(
    inputs: FitInputs, scale: str | None, features: Names, labels: Names
) -> list[tuple[type[Warning], str]]:
    """Return the kind and the text of each warning that no slider can change."""
    workspace, Y = inputs.workspace, inputs.Y
    with blas_threads_for(workspace.d * Y.size):
        ranks = workspace.features("rank")
        by_kind: dict[type[Warning], list[str]] = {
            UserWarning: _about_columns(workspace, scale, features) + _about_labels(Y, labels),
            LeakWarning: leak_messages(workspace.X, Y, features, labels)
            + spelt_label_messages(ranks, Y, features, labels),
            UnlikeRowsWarning: _about_unlabelled_rows(ranks, Y, features, inputs.relations),
        }
    return [(kind, message) for kind, messages in by_kind.items() for message in messages]


def _about_unlabelled_rows(
    ranks: Terms, Y: np.ndarray, features: Names, relations: Relations
) -> list[str]:
    """Compare them with the labelled rows, but for the interpolated ones, which we unlabelled."""
    if relations.interpolated is not None:
        real = np.flatnonzero(~relations.interpolated)
        ranks, Y, relations = ranks.rows(real), Y[real], relations.of_rows(real)
    return unlike_rows_messages(ranks, Y, features, relations.groups)


def idle_parameters(parameters: Mapping[str, object], Y: np.ndarray) -> dict[str, str]:
    """Name the main parameters that cannot change the ranking under these settings, and why."""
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
    """Return a random vector. Columns whose products with it agree are all but surely equal."""
    return np.random.default_rng(0).standard_normal(n)


def _about_limits(prepared: Prepared, inputs: FitInputs, solution: Solution) -> list[str]:
    """Say which rows were sampled and how many features were screened out, if any."""
    notes, n_rows, n_labelled = [], len(inputs.Y), inputs.n_labelled
    if n_rows < len(prepared.Y):
        notes.append(
            f"The fit learned from {n_rows:,} of the {len(prepared.Y):,} rows, {n_labelled:,} of "
            "them labelled, and predicts the soft labels of the others. max_unlabelled sets how "
            "many."
        )
    if len(solution.rows) < n_rows:
        notes.append(
            f"To save time, the solver took a sample of {len(solution.rows) - n_labelled:,} "
            f"unlabelled rows. The order sees all {n_rows - n_labelled:,}, and the others' soft "
            "labels are predicted. The parameter solver_unlabelled sets how many."
        )
    n_passed, n_entries = solution.unfolding.column_map.n_entries, inputs.column_map.n_entries
    if n_passed < n_entries:
        notes.append(
            f"To save time, {n_passed:,} of the {n_entries:,} features passed a screening and were "
            "fitted. The screened-out ones follow them in the ranking, with a score of 0. "
            "The parameter screening sets how many pass."
        )
    return notes


def _about_columns(workspace: Workspace, scale: str | None, names: Names) -> list[str]:
    terms = workspace.features(scale)
    messages = []
    constant = terms.sums_of_squares == 0
    if constant.any():
        messages.append(f"Constant features rank last: {named(np.flatnonzero(constant), names)}.")
    varying = np.flatnonzero(~constant)
    fingerprints = terms.transposed_times(_probe(terms.n))[varying]
    order = np.argsort(fingerprints)
    same = np.isclose(fingerprints[order][1:], fingerprints[order][:-1], rtol=1e-12, atol=0)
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


def _about_graph(graph: sparse.csr_array, n_neighbors: int, Y: np.ndarray) -> list[str]:
    messages, n_rows = [], len(Y)
    if n_rows <= n_neighbors:
        messages.append(
            f"There are only {n_rows} rows, so each has {n_rows - 1} neighbours, not {n_neighbors}."
        )
    if n_rows > APPROXIMATE_ABOVE:
        messages.append(f"Above {APPROXIMATE_ABOVE:,} rows the neighbour search is approximate.")
    if graph.sum() < EMPTY_GRAPH * len(Y):
        return messages  # `collapse_notes` reports an empty graph
    # The graph is symmetric, so strong components are the same and need no transposed copy.
    component = connected_components(graph, connection="strong")[1]
    cut_off = np.count_nonzero(~np.isin(component, component[labelled_rows(Y)]))
    if cut_off:
        messages.append(
            f"{cut_off:,} rows lie in a component of the graph with no labelled row, so only the "
            "regression informs their soft labels. Label one of them, or raise n_neighbors."
        )
    return messages
