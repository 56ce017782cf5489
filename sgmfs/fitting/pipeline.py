"""The one way from a prepared table to a result. The estimator, workflow and engine all take it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from sgmfs.fitting.cautions.collapse import collapse_notes
from sgmfs.fitting.cautions.diagnostics import fit_warnings
from sgmfs.fitting.evidence.record import Evidence
from sgmfs.fitting.explanation import Explanation, explain
from sgmfs.fitting.iteration import Callback
from sgmfs.fitting.ordering.orders import ORDERS, Solved
from sgmfs.fitting.parameters import Parameters, draw_seed, limits_of, solver_sample
from sgmfs.fitting.prepared import FitInputs, FitOptions, Prepared
from sgmfs.fitting.screening import screen
from sgmfs.fitting.solving import (
    Solution,
    build_problem,
    multiplications_per_step,
    solve,
    solver_neighbours,
)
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
    """Screen the entries, solve, order them, and then test and explain them.

    It changes nothing but the workspace's caches, so a fit that fails leaves no trace. Studies
    refit many times and read only the ranking, which `ranking_only` spares the rest.
    """
    rule, rate = ORDERS[parameters.order], float(parameters.false_discovery_rate)
    whole = FitInputs.of(prepared, _options(parameters))
    screened = screen(whole, limits_of(parameters)["screening"], rule.screens_on_own_rows)
    inputs = whole.only(screened.passed)
    problem = build_problem(inputs, parameters)
    neighbours = partial(solver_neighbours, inputs, parameters)
    unfolding = Unfolding.of(prepared, inputs, problem, parameters.scale, neighbours)

    findings = None
    with blas_threads_for(multiplications_per_step(inputs, parameters)):
        solution = solve(problem, inputs, parameters, unfolding, callback)
        soft_labels = partial(unfolding.soft_labels, solution.state, prepared.rows)
        solved = Solved(problem, solution.state, unfolding.terms, soft_labels)
        order, confirmation = rule.apply(inputs, solved, rate)
        if not ranking_only:
            confirmation = confirmation or inputs.confirm(order.best_first, rate)
            evidence = screened.whole_evidence(Evidence.of(confirmation, inputs.column_map))
            findings = _findings(prepared, whole, parameters, solution, evidence)
    best_first, scores = screened.whole_order(order)
    column_map = prepared.column_map
    return FitResult(
        solution, column_map.ranking(best_first), column_map.scores_by_column(scores), findings
    )


def _options(parameters: Parameters) -> FitOptions:
    rule = ORDERS[parameters.order]
    sample_size, samples_above = solver_sample(parameters)
    seed = draw_seed(parameters.random_state)
    return FitOptions(
        seed,
        rule.sorts_labels,
        rule.light_forest,
        parameters.scale == "rank",
        sample_size,
        samples_above,
    )


def _findings(
    prepared: Prepared,
    inputs: FitInputs,
    parameters: Parameters,
    solution: Solution,
    evidence: Evidence,
) -> Findings:
    warnings = fit_warnings(prepared, inputs, parameters, solution)
    return Findings(
        evidence,
        explain(inputs, prepared.table.label_names or list(range(inputs.Y.shape[1]))),
        warnings,
        collapse_notes(prepared.Y[solution.rows], parameters, solution, warnings),
    )
