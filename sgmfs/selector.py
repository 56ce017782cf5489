"""The SGMFS estimator: validates, assembles the problem, calls a solver and stores the result."""

from typing import Any, Self

import numpy as np
from sklearn.utils import check_random_state

from sgmfs.base import SCALES, RankingSelector, warn_all
from sgmfs.diagnostics import fit_warnings
from sgmfs.solver.dense_steps import MAX_ROWS, dense_steps
from sgmfs.solver.loop import Callback, iterate
from sgmfs.solver.memory import check_memory, estimate_bytes
from sgmfs.solver.order import Order, by_weights, stepwise
from sgmfs.solver.problem import Problem
from sgmfs.solver.sparse_steps import sparse_steps
from sgmfs.solver.start import auto_gamma, informed_start, paper_start
from sgmfs.solver.threads import blas_threads_for
from sgmfs.solver.workspace import Workspace
from sgmfs.validation import check_choice, check_count, check_number

AS_PUBLISHED = {
    "gamma": 1.0,
    "graph_gamma": None,
    "start": "paper",
    "center": False,
    "order": "weights",
}
STARTS = {"informed": informed_start, "paper": paper_start}
SOLVERS = {"sparse": sparse_steps, "dense": dense_steps}
ORDERS = ("stepwise", "weights")


def default_lsd(n_rows: int, n_labels: int) -> int:
    return min(max(1, n_labels // 2), n_rows)


class SGMFS(RankingSelector):
    """Semi-supervised multi-label feature selection with sparse graph learning.

    Minimises, over weights W, intercept b, soft labels F, label subspace Q and graph M::

        |XW + 1b' - F|^2 + alpha |XW - QQ'XW|^2 + beta (|MF - F|^2 + |MQ - Q|^2)
            + gamma |W|_21 + graph_gamma |M|_1

    The defaults are the Recommended preset; `as_published` gives the paper's.

    Parameters
    ----------
    n_features_to_select : int, float or "auto", default=0.2
        A count, a share, or the smallest size whose cross-validated score on the labelled
        rows is within one standard error of the best.
    alpha : float, default=1.0
        How strongly predictions are drawn into the shared label subspace.
    beta : float, default=1.0
        How strongly neighbours' soft labels must agree. At 0 no graph is built.
    gamma : float or "auto", default="auto"
        The penalty that removes features. "auto" is a tenth of the value at which a regression
        on the known labels would keep none.
    lsd : int or None, default=None
        The dimension of the label subspace. None is half the number of labels.
    graph_gamma : float or None, default=0.01
        The penalty on the graph's weights. None is gamma, as in the paper.
    n_neighbors : int, default=10
        Neighbours per row in the starting graph.
    start : {"informed", "paper"}, default="informed"
        Start from a regression on the labelled rows, or from zero labels and random weights.
    center : bool, default=True
        Whether to centre the features after scaling. Sparse input stays sparse.
    order : {"stepwise", "weights"}, default="stepwise"
        Rank by forward selection on the soft labels, or by the row norms of W.
    scale : {"minmax", "standard", None}, default="minmax"
        How features are scaled for the fit. `transform` returns them unscaled.
    solver : {"sparse", "dense"}, default="sparse"
        "dense" is the paper's Algorithm 1 as printed, for up to 5,000 rows.
    max_iter : int, default=100
        The most iterations to run.
    tol : float, default=1e-4
        Stop when the objective changes by less than this share. 0 runs all iterations.
    random_state : int, RandomState or None, default=0
        Seeds the start.

    Attributes
    ----------
    ranking_ : ndarray of shape (n_features,)
        Each feature's rank; 1 is best.
    scores_ : ndarray of shape (n_features,)
        What the order rests on: how much the feature, added to those before it, improves a
        ridge regression onto the soft labels, or its row norm in W.
    n_features_ : int
        How many features are selected.
    weights_ : ndarray of shape (n_features, n_labels)
        W, on the scaled features.
    intercept_ : ndarray of shape (n_labels,)
    soft_labels_ : ndarray of shape (n_samples, n_labels)
        F, in input order.
    subspace_ : ndarray of shape (n_samples, lsd)
    graph_ : sparse array of shape (n_samples, n_samples)
    gamma_ : float
        The gamma that was used.
    objective_ : ndarray of shape (n_iter_,)
    n_iter_ : int
    stop_reason_ : {"converged", "max_iter", "stopped"}
    size_curve_ : SizeCurve
        Only with ``n_features_to_select="auto"``: the scores behind the chosen size.

    Examples
    --------
    >>> from sgmfs import SGMFS, read_dataset
    >>> data = read_dataset("partly-labelled")
    >>> SGMFS(n_features_to_select=3).fit_transform(data.X, data.Y).shape[1]
    3
    """

    def __init__(
        self,
        n_features_to_select: int | float | str = 0.2,
        *,
        alpha: float = 1.0,
        beta: float = 1.0,
        gamma: float | str = "auto",
        lsd: int | None = None,
        graph_gamma: float | None = 0.01,
        n_neighbors: int = 10,
        start: str = "informed",
        center: bool = True,
        order: str = "stepwise",
        scale: str | None = "minmax",
        solver: str = "sparse",
        max_iter: int = 100,
        tol: float = 1e-4,
        random_state: Any = 0,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.alpha = alpha
        self.beta = beta
        self.gamma = gamma
        self.lsd = lsd
        self.graph_gamma = graph_gamma
        self.n_neighbors = n_neighbors
        self.start = start
        self.center = center
        self.order = order
        self.scale = scale
        self.solver = solver
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    @classmethod
    def as_published(cls, **overrides: Any) -> Self:
        """The paper's settings. They select worse than the defaults: see docs/method.md."""
        return cls(**{**AS_PUBLISHED, **overrides})

    def fit(self, X: Any, y: Any, *, callback: Callback | None = None) -> Self:
        """Rank the features.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (n_samples, n_features)
        y : array-like of shape (n_samples, n_labels) or (n_samples,)
            0 or 1, with NaN for unknown, by row or by cell. An all-zero row is labelled.
            A vector may also hold classes, as text or whole numbers from 0.
        callback : callable, optional
            Gets an `Iteration` after each one. Returning True ends the fit there, with a result.
        """
        workspace, Y = self._checked(X, y)
        self._fit_shared(workspace, Y, callback)
        warn_all(fit_warnings(self, workspace, Y, getattr(self, "feature_names_in_", None)))
        return self

    def _fit_shared(self, workspace: Workspace, Y: np.ndarray, callback: Callback | None) -> None:
        self._keep(self._order(workspace, Y, callback), workspace, Y)

    def _order(
        self, workspace: Workspace, Y: np.ndarray, callback: Callback | None = None
    ) -> Order:
        n, c = Y.shape
        self._check_parameters()
        lsd = default_lsd(n, c) if self.lsd is None else self.lsd
        self._check_shape(n, c, lsd)
        self._check_memory(workspace, c, lsd)
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        problem = self._problem(workspace, Y)
        with blas_threads_for(n**3 if self.solver == "dense" else n * (c + 2 * lsd) ** 2):
            steps = SOLVERS[self.solver](problem, STARTS[self.start](problem, lsd, rng))
            state, self.objective_, self.stop_reason_ = iterate(
                steps, self.max_iter, self.tol, callback
            )
            if self.order == "stepwise":
                order = stepwise(problem.features, state.F)
            else:
                order = by_weights(problem, state)
        self.weights_, self.intercept_ = state.W, state.b
        self.soft_labels_, self.subspace_ = state.F, state.Q
        self.graph_ = state.M.copy()  # its index arrays belong to the shared graph
        self.graph_.eliminate_zeros()
        self.gamma_, self.n_iter_ = problem.gamma, len(self.objective_)
        return order

    def _problem(self, workspace: Workspace, Y: np.ndarray) -> Problem:
        features = workspace.features(self.scale)
        with blas_threads_for(features.n * features.d**2):
            _ = features.gram  # formed now, while it may still use every thread
        gamma = auto_gamma(features, Y) if self.gamma == "auto" else float(self.gamma)
        return Problem(
            features,
            Y,
            gamma=gamma,
            alpha=float(self.alpha),
            beta=float(self.beta),
            graph_gamma=gamma if self.graph_gamma is None else float(self.graph_gamma),
            center=bool(self.center),
            graph=workspace.graph(self.scale, self.n_neighbors) if self.beta else None,
        )

    def _check_parameters(self) -> None:
        for name in ("alpha", "beta", "tol"):
            check_number(name, getattr(self, name))
        if self.gamma != "auto":
            check_number("gamma", self.gamma, positive=True, other=' or "auto"')
        if self.graph_gamma is not None:
            check_number("graph_gamma", self.graph_gamma, other=" or None")
        if self.lsd is not None:
            check_count("lsd", self.lsd)
        check_count("n_neighbors", self.n_neighbors)
        check_count("max_iter", self.max_iter)
        check_choice("start", self.start, list(STARTS))
        check_choice("center", self.center, (True, False))
        check_choice("order", self.order, ORDERS)
        check_choice("solver", self.solver, list(SOLVERS))
        check_choice("scale", self.scale, SCALES)

    def _check_shape(self, n: int, c: int, lsd: int) -> None:
        check_count("lsd", lsd, min(n, c), f" (the number of {'labels' if c <= n else 'rows'})")
        if self.solver == "dense" and n > MAX_ROWS:
            raise ValueError(
                f"The dense solver takes up to {MAX_ROWS:,} rows, and this data has {n:,}: its "
                'time grows with the cube of the rows. Use solver="sparse".'
            )

    def _check_memory(self, workspace: Workspace, c: int, lsd: int) -> None:
        k = min(self.n_neighbors, workspace.n)
        needed = estimate_bytes(workspace.X, c, lsd, k, self.solver)
        advice = 'Use solver="sparse"' if self.solver == "dense" else "Use fewer rows or labels"
        check_memory(
            needed + workspace.bytes_to_scale(self.scale), "This fit", f"{advice}, lower lsd"
        )
