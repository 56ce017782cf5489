"""The one way from a prepared table to a result. The estimator, workflow and engine all take it."""

from dataclasses import dataclass

import numpy as np

from sgmfs.fitting.cautions.collapse import collapse_notes
from sgmfs.fitting.cautions.diagnostics import fit_warnings
from sgmfs.fitting.evidence.record import Evidence
from sgmfs.fitting.explanation import Explanation, explain
from sgmfs.fitting.iteration import Callback
from sgmfs.fitting.ordering.orders import ORDERS, Ordered
from sgmfs.fitting.parameters import Parameters, draw_seed
from sgmfs.fitting.prepared import FitInputs, Prepared
from sgmfs.fitting.solving import Solution, build_problem, multiplications_per_step, solve
from sgmfs.fitting.unfolding import Unfolding
from sgmfs.runtime.threads import blas_threads_for


@dataclass(frozen=True, eq=False)
class Findings:
    """What a user is told beside the ranking."""

    evidence: Evidence
    explanation: Explanation
    warnings: list[Warning]  # listed, not raised: catching warnings is not safe between threads
    collapse: list[str]  # signs that the settings emptied the graph, soft labels or weights


@dataclass(frozen=True, eq=False)
class FitResult:
    """All that one fit found. `ranking` and `scores` have a value for each column."""

    solution: Solution
    ranking: np.ndarray
    scores: np.ndarray
    _findings: Findings | None

    @property
    def findings(self) -> Findings:
        if self._findings is None:
            raise AttributeError("A fit with ranking_only has no findings.")
        return self._findings


def fit_prepared(
    prepared: Prepared,
    parameters: Parameters,
    callback: Callback | None = None,
    *,
    ranking_only: bool = False,
) -> FitResult:
    """Solve, order the entries, and then test and explain them.

    It changes nothing but the workspace's caches, so a fit that fails leaves no trace. Studies
    refit many times and read only the ranking, which `ranking_only` spares the rest.
    """
    rule, rate = ORDERS[parameters.order], float(parameters.false_discovery_rate)
    inputs = FitInputs(prepared, draw_seed(parameters.random_state), rule.sorts_labels)
    problem = build_problem(inputs, parameters)
    unfolding = Unfolding.of(prepared, inputs.workspace, parameters.scale, bool(parameters.center))
    with blas_threads_for(multiplications_per_step(inputs, parameters)):
        solution = solve(problem, inputs, parameters, unfolding, callback)
        ordered = rule.apply(inputs, problem, solution.state, rate)
        findings = None
        if not ranking_only:
            findings = _findings(prepared, inputs, parameters, solution, ordered)
    ranking = prepared.column_map.ranking(ordered.order.best_first)
    scores = prepared.column_map.scores_by_column(ordered.order.scores)
    return FitResult(solution, ranking, scores, findings)


def _findings(
    prepared: Prepared,
    inputs: FitInputs,
    parameters: Parameters,
    solution: Solution,
    ordered: Ordered,
) -> Findings:
    confirmation = ordered.confirmation
    if confirmation is None:
        rate = float(parameters.false_discovery_rate)
        confirmation = inputs.confirm(ordered.order.best_first, rate)
    warnings = fit_warnings(prepared, inputs, parameters, solution)
    return Findings(
        Evidence.of(confirmation, prepared.column_map),
        explain(inputs, prepared.label_names or list(range(inputs.Y.shape[1]))),
        warnings,
        collapse_notes(inputs.Y, parameters, solution, warnings),
    )
