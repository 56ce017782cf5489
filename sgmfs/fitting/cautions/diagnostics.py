"""Things worth telling the user about the data or a finished fit."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sklearn.exceptions import ConvergenceWarning

from sgmfs.data.errors import by_count, counted, named
from sgmfs.data.notes import (
    Name,
    Note,
    Part,
    Topic,
    topic_of,
)
from sgmfs.fitting.cautions.collapse import is_empty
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
    names = prepared.table.label_names
    labels = None if names is None else list(map(str, names))
    key = inputs.key, parameters.scale, tuple(features or ()), tuple(labels or ())
    about_data = partial(_about_data, inputs, parameters.scale, features, labels)
    routine = [*inputs.column_map.notes(), *_about_limits(prepared, inputs, solution)]
    found: list[Warning] = [
        *(
            (LeakWarning if topic_of(note) is Topic.TELLING_BLANKS else UserWarning)(note)
            for note in routine
        ),
        *(kind(message) for kind, message in inputs.workspace.once("cautions", key, about_data)),
    ]
    if parameters.beta:
        solved = prepared.Y[solution.rows]
        found += map(
            UserWarning, _about_graph(solution.sample_graph, parameters.n_neighbors, solved)
        )
    if solution.stop_reason == "max_iter" and parameters.tol:
        unfinished = Note(
            f"The objective was still changing after {counted(solution.n_iter, 'iteration')}.",
            advice=["Raise ", Name("max_iter"), " or ", Name("tol"), "."],
            topic=Topic.UNFINISHED,
            n_iter=solution.n_iter,
        )
        found.append(ConvergenceWarning(unfinished))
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
    notes: list[str] = []
    n_rows, n_labelled = len(inputs.Y), inputs.n_labelled
    if n_rows < len(prepared.Y):
        finding = (
            f"The fit learned from {n_rows:,} of the {len(prepared.Y):,} rows, {n_labelled:,} of "
            "them labelled, and predicts the soft labels of the others."
        )
        notes.append(_limited(finding, Topic.SAMPLED_ROWS, "max_unlabelled", n_rows))
    if len(solution.rows) < n_rows:
        taken = len(solution.rows) - n_labelled
        finding = (
            f"To save time, the solver took a sample of {counted(taken, 'unlabelled row')}. The "
            f"order sees all {n_rows - n_labelled:,}, and the others' soft labels are predicted."
        )
        notes.append(_limited(finding, Topic.SAMPLED_ROWS, "solver_unlabelled", taken))
    n_passed, n_entries = solution.unfolding.column_map.n_entries, inputs.column_map.n_entries
    if n_passed < n_entries:
        finding = (
            f"To save time, {n_passed:,} of the {n_entries:,} features passed a screening and "
            f"{by_count(n_passed, 'was', 'were')} fitted. The screened-out ones come last in the "
            "ranking, with a score of 0."
        )
        notes.append(_limited(finding, Topic.SCREENING, "screening", n_passed))
    return notes


def _limited(finding: str, topic: Topic, limit: str, taken: int) -> Note:
    advice: list[Part] = ["To change how many, set ", Name(limit), "."]
    return Note(finding, advice=advice, topic=topic, taken=taken)


def _about_columns(workspace: Workspace, scale: str | None, names: Names) -> list[str]:
    terms = workspace.features(scale)
    messages: list[str] = []
    constant = terms.sums_of_squares == 0
    if constant.any():
        messages.append(_idle("Constant features rank last", np.flatnonzero(constant), names))
    varying = np.flatnonzero(~constant)
    fingerprints = terms.transposed_times(_probe(terms.n))[varying]
    order = np.argsort(fingerprints)
    same = np.isclose(fingerprints[order][1:], fingerprints[order][:-1], rtol=1e-12, atol=0)
    if same.any():
        copies = np.sort(varying[np.maximum(order[1:], order[:-1])[same]])
        finding = "Features that duplicate an earlier one, so that either serves equally"
        messages.append(_idle(finding, np.unique(copies), names))
    return messages


def _idle(finding: str, features: np.ndarray, names: Names) -> Note:
    text = f"{finding}: {named(features, names)}."
    return Note(text, topic=Topic.IDLE_FEATURES, features=features.tolist())


def _about_labels(Y: np.ndarray, names: Names) -> list[str]:
    rates = label_rates(Y)
    return [
        Note(
            f"Labels that are {state} among the labelled rows cannot guide the selection: "
            f"{named(np.flatnonzero(which), names)}.",
            advice=[f"Label rows where they are {missing}."],
            topic=Topic.IDLE_LABELS,
            labels=np.flatnonzero(which).tolist(),
        )
        for state, missing, which in (
            ("never on", "on", rates == 0),
            ("always on", "off", rates == 1),
        )
        if which.any()
    ]


def _about_graph(graph: sparse.csr_array, n_neighbors: int, Y: np.ndarray) -> list[str]:
    messages: list[str] = []
    n_rows = len(Y)
    if n_rows <= n_neighbors:
        each = counted(n_rows - 1, "neighbour")
        finding = f"There are only {n_rows} rows, so each has {each}, not {n_neighbors}."
        messages.append(Note(finding, topic=Topic.NEIGHBOURS, n_rows=n_rows))
    if n_rows > APPROXIMATE_ABOVE:
        finding = f"Above {APPROXIMATE_ABOVE:,} rows the neighbour search is approximate."
        messages.append(Note(finding, topic=Topic.NEIGHBOURS, n_rows=n_rows))
    if is_empty(graph):
        return messages  # more neighbours would not join its parts
    # The graph is symmetric, so strong components are the same and need no transposed copy.
    component = connected_components(graph, connection="strong")[1]
    cut_off = int(np.count_nonzero(~np.isin(component, component[labelled_rows(Y)])))
    if cut_off:
        messages.append(
            Note(
                f"{counted(cut_off, 'row')} {by_count(cut_off, 'lies', 'lie')} in a component of "
                "the graph with no labelled row, so only the regression informs the soft labels "
                "there.",
                advice=["Label one of its rows, or raise ", Name("n_neighbors"), "."],
                topic=Topic.NEIGHBOURS,
                cut_off=cut_off,
            )
        )
    return messages
