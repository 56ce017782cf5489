"""Signs that the settings emptied the graph, the soft labels or the weights."""

import numpy as np

from sgmfs.fitting.cautions.unlike_rows import UnlikeRowsWarning
from sgmfs.fitting.parameters import Parameters
from sgmfs.fitting.solving import Solution
from sgmfs.matrices.labels import label_rates

EMPTY_GRAPH = 0.3  # mean row sum; a graph that reconstructs each row from others has about 1
FADED_LABELS = 0.5  # as a share of the known label rate
FEWEST_EXPECTED = 5  # labels on among the unknown cells; fewer cannot be seen to fade
GRAPH_COLLAPSED, LABELS_COLLAPSED = "The graph has collapsed", "The soft labels have collapsed"


def collapse_notes(
    Y: np.ndarray, parameters: Parameters, solution: Solution, warnings: list[Warning]
) -> list[str]:
    """Describe each collapse with its remedy. Y holds the rows that the fit learned from."""
    notes = []
    graph_penalty = solution.gamma if parameters.graph_gamma is None else parameters.graph_gamma
    row_sum = solution.sample_graph.sum() / len(Y)
    if parameters.beta and graph_penalty and row_sum < EMPTY_GRAPH:
        notes.append(
            f"{GRAPH_COLLAPSED}: a row's weights sum to {row_sum:.2f} on average, not to "
            f"about 1. {_remedy_for_empty_graph(parameters, graph_penalty)}"
        )
    # Unlabelled rows that differ from the labelled ones may truly have rarer labels.
    rows_differ = any(isinstance(warning, UnlikeRowsWarning) for warning in warnings)
    share_left = share_of_expected_labels(Y, solution.state.F)
    if share_left is not None and share_left < FADED_LABELS and not rows_differ:
        remedy = _remedy_for_fading(parameters, graph_penalty)
        notes.append(
            f"{LABELS_COLLAPSED} to {share_left:.0%} of the known label rate, so "
            f"unlabelled rows act as negatives. {remedy}".strip()
        )
    if np.abs(solution.state.W).max() < 1e-9:
        notes.append("Gamma has removed every feature from the regression. Lower gamma.")
    return notes


def told_calmly(notes: list[str]) -> tuple[str | None, list[str]]:
    """Return one remark for the collapses that the paper's settings bring, and the other notes."""
    words = {
        GRAPH_COLLAPSED: f"{GRAPH_COLLAPSED}.",
        LABELS_COLLAPSED: "The estimated labels are close to 0.",
    }
    expected = [text for start, text in words.items() if any(n.startswith(start) for n in notes)]
    if not expected:
        return None, notes
    cause = "That is what the paper's settings do, and no fault in your data."
    remark = " ".join([*expected, cause, "Recommended avoids it."])
    return remark, [note for note in notes if not note.startswith(tuple(words))]


def share_of_expected_labels(Y: np.ndarray, F: np.ndarray) -> float | None:
    """Compare the estimated cells with the known rates. None if too few are expected to be on."""
    unknown = np.isnan(Y)
    expected = unknown.sum(axis=0) @ label_rates(Y)
    return float(F[unknown].sum() / expected) if expected >= FEWEST_EXPECTED else None


def _remedy_for_empty_graph(parameters: Parameters, penalty: float) -> str:
    remedy = f"Lower the graph penalty (graph_gamma) from {penalty:.3g} to {penalty / 100:.3g}"
    if parameters.graph_gamma is None:
        remedy += ", or use the Recommended preset"
    return f"{remedy}."


def _remedy_for_fading(parameters: Parameters, graph_penalty: float) -> str:
    """Name only a change that can still be made, and that would help."""
    if parameters.beta:
        return "Lower beta, or the graph penalty (graph_gamma)." if graph_penalty else "Lower beta."
    if not parameters.center or parameters.start == "paper":
        return "Use the Recommended preset."
    return "Lower alpha." if parameters.alpha else ""
