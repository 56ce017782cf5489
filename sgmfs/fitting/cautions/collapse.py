"""Signs that the settings emptied the graph, the soft labels or the weights."""

import numpy as np
from scipy import sparse

from sgmfs.data.notes import (
    Change,
    Name,
    Note,
    Part,
    Topic,
    topic_of,
)
from sgmfs.fitting.cautions.unlike_rows import UnlikeRowsWarning
from sgmfs.fitting.parameters import Parameters
from sgmfs.fitting.solving import Solution
from sgmfs.matrices.labels import label_rates

EMPTY_GRAPH = 0.3  # mean row sum; a graph that reconstructs each row from others has about 1
FADED_LABELS = 0.5  # as a share of the known label rate
FEWEST_EXPECTED = 5  # labels on among the unknown cells; fewer cannot be seen to fade
USUAL_PENALTY = Parameters().graph_gamma or 0.0
_CALM_WORDS = {
    Topic.EMPTY_GRAPH: "The graph has collapsed.",
    Topic.FADED_LABELS: "The estimated labels are close to 0.",
}


def collapse_notes(
    Y: np.ndarray, parameters: Parameters, solution: Solution, warnings: list[Warning]
) -> list[str]:
    """Describe each collapse with its remedy. Y holds the rows that the fit learned from."""
    notes: list[str] = []
    penalty = solution.gamma if parameters.graph_gamma is None else parameters.graph_gamma
    share_left = share_of_expected_labels(Y, solution.state.F)
    # An empty graph does harm only by fading the soft labels. With rare labels or a small beta it
    # is nearly empty on a healthy fit, and filling it changes neither them nor the list.
    if share_left is not None and share_left < FADED_LABELS:
        is_penalised = bool(parameters.beta) and penalty > USUAL_PENALTY
        graph_is_to_blame = is_penalised and is_empty(solution.sample_graph)
        if graph_is_to_blame:
            notes.append(_empty_graph(solution.sample_graph.sum() / len(Y), penalty))
        # Unlabelled rows that differ from the labelled ones may truly have rarer labels.
        if not any(isinstance(warning, UnlikeRowsWarning) for warning in warnings):
            notes.append(_faded_labels(share_left, _remedy_for_fading(parameters, solution)))
    if np.abs(solution.state.W).max() < 1e-9:
        finding = "Gamma has removed every feature from the regression."
        advice: list[Part] = ["Lower ", Name("gamma"), "."]
        notes.append(Note(finding, advice=advice, topic=Topic.NO_WEIGHTS, gamma=solution.gamma))
    return notes


def is_empty(graph: sparse.csr_array) -> bool:
    return bool(graph.sum() < EMPTY_GRAPH * graph.shape[0])


def told_calmly(notes: list[str]) -> tuple[str | None, list[str]]:
    """Return one remark for the collapses that the paper's settings bring, and the other notes."""
    expected = [_CALM_WORDS[topic] for topic in map(topic_of, notes) if topic in _CALM_WORDS]
    if not expected:
        return None, notes
    cause = "That is what the paper's settings do, and no fault in your data."
    remark = " ".join([*expected, cause, "Recommended avoids it."])
    return remark, [note for note in notes if topic_of(note) not in _CALM_WORDS]


def share_of_expected_labels(Y: np.ndarray, F: np.ndarray) -> float | None:
    """Compare the estimated cells with the known rates. None if too few are expected to be on."""
    unknown = np.isnan(Y)
    expected = unknown.sum(axis=0) @ label_rates(Y)
    return float(F[unknown].sum() / expected) if expected >= FEWEST_EXPECTED else None


def _empty_graph(row_sum: float, penalty: float) -> Note:
    return Note(
        f"The graph has collapsed under a penalty of {penalty:.3g}: a row's weights sum to "
        f"{row_sum:.2f} on average, not to about 1.",
        advice=[Change("graph_gamma", USUAL_PENALTY), "."],
        topic=Topic.EMPTY_GRAPH,
        row_sum=row_sum,
        penalty=penalty,
    )


def _faded_labels(share_left: float, remedy: list[Part]) -> Note:
    return Note(
        f"The soft labels have collapsed to {share_left:.0%} of the known label rate, so "
        "unlabelled rows act as negatives.",
        advice=remedy,
        topic=Topic.FADED_LABELS,
        share_left=share_left,
    )


def _remedy_for_fading(parameters: Parameters, solution: Solution) -> list[Part]:
    """Name only a change that can still be made, and that would help."""
    lower_beta: list[Part] = ["Lower ", Name("beta")]
    if parameters.start == "paper" and solution.stop_reason != "converged":  # F began at 0
        start = Change("start", "guided")
        return [*lower_beta, ", and ", start, "."] if parameters.beta else [start, "."]
    return [*lower_beta, "."] if parameters.beta else []
