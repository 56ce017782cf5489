"""The SGMFS estimator: validates, assembles the problem, calls a solver and stores the result."""

import warnings
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from sgmfs.base import RankingSelector
from sgmfs.fitting.cautions.diagnostics import fit_warnings
from sgmfs.fitting.declaring import YES_OR_NO, declared, parameter
from sgmfs.fitting.evidence.confirmation import Confirmation, confirm
from sgmfs.fitting.evidence.known import KnownRows
from sgmfs.fitting.evidence.record import CONFIRMED, Evidence
from sgmfs.fitting.explanation import explain
from sgmfs.fitting.iteration import Callback
from sgmfs.fitting.ordering.rules import SharpenedOrder, by_weights, guided
from sgmfs.fitting.ordering.stepwise import Order, Units, stepwise, stepwise_depth
from sgmfs.fitting.preparation.column_map import Steering
from sgmfs.fitting.preparation.columns import Columns
from sgmfs.fitting.preparation.guide import Guide
from sgmfs.fitting.preparation.sampling import sample_rows
from sgmfs.fitting.preparation.workspace import Workspace
from sgmfs.fitting.relations.record import UNRELATED, Relations
from sgmfs.fitting.unfolding import Unfolding
from sgmfs.matrices.features import gram_pays
from sgmfs.matrices.labels import labelled_rows
from sgmfs.runtime.memory import check_memory
from sgmfs.runtime.threads import blas_threads_for
from sgmfs.solver.dense_steps import MAX_ROWS, dense_steps
from sgmfs.solver.graph import Graph
from sgmfs.solver.loop import iterate
from sgmfs.solver.penalty import Penalty
from sgmfs.solver.problem import Problem, State
from sgmfs.solver.sparse_steps import sparse_steps
from sgmfs.solver.start import auto_gamma, informed_start, paper_start
from sgmfs.validation import check_count, names_of_labels

AS_PUBLISHED = {
    "gamma": 1.0,
    "graph_gamma": None,
    "start": "paper",
    "center": False,
    "order": "weights",
    "scale": "minmax",
}
KEPT_PENALTY = 1e-6  # of the usual; reweighting cannot take zero
SOLVERS = {"sparse": sparse_steps, "dense": dense_steps}


def default_lsd(n_rows: int, n_labels: int) -> int:
    return min(max(1, n_labels // 2), n_rows)


def estimate_bytes(n: int, d: int, c: int, lsd: int, k: int, solver: str) -> int:
    """What a fit allocates at its peak, beyond X and its scaled copy."""
    cells = n * (14 * c + 12 * lsd + 12 * k) + d * (10 * c + stepwise_depth(n, d))
    cells += 3 * d * d * gram_pays(n, d)
    return 8 * (cells + (14 * n * n + 6 * d * d + 2 * n * d) * (solver == "dense"))


def most_unlabelled(given: Any, start: str) -> int | None:
    return given if given != "auto" else 10_000 if start == "guided" else None


def tolerance(tol: float | str, start: str) -> float:
    return float(tol) if tol != "auto" else 1e-3 if start == "guided" else 1e-4


@dataclass(eq=False, repr=False)
class SGMFS(RankingSelector):
    """Semi-supervised multi-label feature selection with sparse graph learning.

    Minimises, over weights W, intercept b, soft labels F, label subspace Q and graph M::

        |XW + 1b' - F|^2 + alpha |XW - QQ'XW|^2 + beta (|MF - F|^2 + |MQ - Q|^2)
            + gamma |W|_21 + graph_gamma |M|_1

    The defaults are the Recommended preset; `as_published` gives the paper's.

    Parameters
    ----------
    n_features_to_select : int, float, "auto" or "confirmed", default=0.2
        A count or a share. "confirmed" selects the confirmed and the kept features, which may be
        none. "auto" is the smallest size whose cross-validated score on the labelled rows is
        within one standard error of the best. If those rows are too few to vouch for a short
        list, it keeps up to 1.5 times the root of the number of features.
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
    start : {"guided", "informed", "paper"}, default="guided"
        "informed" starts from a regression on the labelled rows. "guided" also builds the graph on
        the features that a forest finds relevant. "paper" takes zero labels and random weights.
    center : bool, default=True
        Whether to centre the features after scaling. Sparse input stays sparse.
    order : {"sharpened", "guided", "stepwise", "weights"}, default="sharpened"
        "stepwise" is forward selection on the soft labels. "guided" adds the forest's predictions,
        and favours the features that W and the forest use. "sharpened" favours them too, gives
        each effect to one feature and not to its near-duplicates, and puts the confirmed features
        first. "weights" takes the row norms of W.
    false_discovery_rate : float, default=0.1
        The share of the confirmed features that may, on average, owe their place to luck. The
        rate is measured on test tables, not proved.
    scale : {"rank", "minmax", "standard", None}, default="rank"
        How features are scaled for the fit. "rank" is blind to units, skew and wild cells, and
        adds a curve for "too high or too low". `transform` returns the features unscaled.
    solver : {"sparse", "dense"}, default="sparse"
        "dense" is the paper's Algorithm 1 as printed, for up to 5,000 rows.
    max_iter : int, default=100
        The most iterations to run.
    tol : float or "auto", default="auto"
        Stop when the objective changes by less than this share. 0 runs all iterations. "auto" is
        1e-3 from the guided start and 1e-4 from the others.
    max_unlabelled : int, "auto" or None, default="auto"
        Learn from a seeded sample of at most so many unlabelled rows, and of three times as many
        labelled ones (30,000 at least). None uses every row. "auto" is 10,000 from the guided
        start, and None from the others.
    random_state : int, RandomState or None, default=0
        Seeds the sample, the forest and the start.
    keep : list of names, patterns or positions, optional
        Always selected. They come first and count towards the size, and the rest are ranked by
        what they add to them.
    drop : list of names, patterns or positions, optional
        Never selected, and without influence on the fit.
    feature_groups : array-like of shape (n_features,) or mapping, optional
        One group for each column (None for none), or names mapped to columns or patterns. A group
        is selected whole and counts once, and `keep` and `drop` take its name.

    Attributes
    ----------
    ranking_ : ndarray of shape (n_features,)
        Each feature's rank; 1 is best. A group's columns share one, and dropped ones come last.
    scores_ : ndarray of shape (n_features,)
        What the order rests on: how much the feature, added to those before it, improves a
        ridge regression onto the estimated labels, or its row norm in W.
    confirmed_ : ndarray of bool of shape (n_features,)
        The features that add something to the known labels, beside the other confirmed and the
        kept ones, that luck does not explain. They need not be causes. Kept features are not
        among them.
    n_features_ : int
        How many columns are selected.
    selection_ : DataFrame
        The selected features or groups, best first: `rank`, `feature`, `score`, its `share` of the
        selected scores, its `columns`, its `evidence` ("confirmed", "kept" or "guess"), its
        `p_value` beside the confirmed and kept features, and the `stand_ins` that the labels
        cannot tell from a confirmed feature.
    label_table_ : DataFrame
        For each selected `feature` and each `label`: the `share` of the label's variance that it
        explains alone, its `direction` (rising, falling or curved), whether that is `clear` of
        chance, and the `column` of a group that the direction is of.
    unserved_labels_ : list
        The labels that no selected feature clearly explains.
    weights_ : ndarray of shape (n_features, n_labels)
        W, on the scaled features. For a categorical column, its strongest category's row.
    curve_weights_ : ndarray of shape (n_features, n_labels)
        W's rows for the features' curves: positive for a U. Zero unless ``scale="rank"``.
    intercept_ : ndarray of shape (n_labels,)
    soft_labels_ : ndarray of shape (n_samples, n_labels)
        F, in input order. For rows outside the sample, the regression's prediction.
    rows_ : ndarray
        The rows that the fit learned from. Others are zero in `subspace_` and `graph_`.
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

    _size_rules: ClassVar[tuple[str, ...]] = ("auto", CONFIRMED)

    n_features_to_select: int | float | str = 0.2
    _: KW_ONLY
    alpha: float = parameter(1.0, "alpha", "How much related labels share.", number=float)
    beta: float = parameter(1.0, "beta", "How much similar rows must agree.", number=float)
    gamma: float | str = parameter(
        "auto", "gamma", "How hard weak features are pushed out.", "auto",
        number=float, positive=True,
    )  # fmt: skip
    lsd: int | None = parameter(
        None, "lsd", "How many factors the labels share.", number=int, words={"half": None}
    )
    graph_gamma: float | None = parameter(
        0.01, "Graph penalty", "It removes edges. With none, it follows gamma.",
        number=float, words={"none": None},
    )  # fmt: skip
    n_neighbors: int = parameter(
        10, "Neighbours", "Per row, in the starting graph.", number=int, steps=(1, 100)
    )
    start: str = parameter(
        "guided", "Start", "From a forest and a regression, from the regression, or from zero.",
        "guided", "informed", "paper",
    )  # fmt: skip
    center: bool = parameter(True, "Centre the features", "After scaling them.", words=YES_OR_NO)
    order: str = parameter(
        "sharpened",
        "Order",
        "Stepwise marks down near-duplicates, guided adds the forest, and sharpened also puts "
        "the confirmed features first.",
        *("sharpened", "guided", "stepwise", "weights"),
    )
    false_discovery_rate: float = parameter(
        0.1,
        "False discovery rate",
        "The share of the confirmed features that may be luck.",
        number=float,
        positive=True,
        below=1,
        steps=(0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3),
    )
    scale: str | None = parameter(
        "rank", "Scaling", "To ranks, to the range 0 to 1, to unit variance, or not at all.",
        "rank", "minmax", "standard", words={"none": None},
    )  # fmt: skip
    solver: str = parameter(
        "sparse", "Solver", "Dense is the paper's algorithm as printed, and slow.", *SOLVERS
    )
    max_iter: int = parameter(
        100, "Most iterations", "The fit ends here at the latest.", number=int, steps=(1, 2000)
    )
    tol: float | str = parameter(
        "auto", "Tolerance", "Stop when the objective changes by less than this share.", "auto",
        number=float, steps=(0, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2),
    )  # fmt: skip
    max_unlabelled: int | str | None = parameter(
        "auto", "Most unlabelled rows", "The others get their soft labels by prediction.", "auto",
        number=int, words={"all": None}, steps=(1, 10**8),
    )  # fmt: skip
    random_state: Any = 0
    keep: Any = None
    drop: Any = None
    feature_groups: Any = None

    @classmethod
    def as_published(cls, **overrides: Any) -> Self:
        """The paper's settings. They select worse than the defaults: see docs/method.md."""
        return cls(**{**AS_PUBLISHED, **overrides})

    def fit(
        self,
        X: Any,
        y: Any,
        *,
        callback: Callback | None = None,
        groups: Any = None,
        feature_names: Sequence[str] | None = None,
    ) -> Self:
        """Rank the features.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (n_samples, n_features)
            A frame may hold categories, text, booleans, dates and nullable types. Gaps need
            ``scale="rank"``.
        y : array-like of shape (n_samples, n_labels) or (n_samples,)
            0 or 1, with NaN for unknown, by row or by cell. An all-zero row is labelled.
            A vector may also hold classes, as text or whole numbers from 0.
        callback : callable, optional
            Gets an `Iteration` after each one. Returning True ends the fit there, with a result.
        groups : array-like of shape (n_samples,) or "independent", optional
            Rows with the same value, such as a patient's visits, count as one piece of evidence.
            Under "auto" they stay on one side of every split. By default related rows are looked
            for, and a warning tells of any. "independent" says that there are none.
        feature_names : list of str, optional
            For an X without column names, so that `keep`, `drop` and the tables can use them.
        """
        workspace, Y = self._checked(X, y, groups, feature_names)
        relations = self._relations(X, workspace, Y, groups)
        self.fit_shared(workspace, Y, relations=relations, callback=callback)
        if self.n_features_to_select == "auto":
            self._choose_size(workspace, Y, relations)
        sample = workspace.sample(self.rows_), Y[self.rows_]
        labels = names_of_labels(y, Y.shape[1])
        relations = relations.of_rows(self.rows_)
        self.explanation_ = explain(*sample, self.steering_, labels, relations)
        for warning in fit_warnings(self, *sample, _label_names(y), relations.groups):
            warnings.warn(warning, stacklevel=2)
        if self.n_features_to_select == CONFIRMED and (why := self.evidence_.shortfall()):
            warnings.warn(why, stacklevel=2)
        # It refers to X, which a pickle of the selector must not hold.
        unfolding, state = self.__dict__.pop("solution_")
        self.soft_labels_ = unfolding.soft_labels(state)
        self.subspace_ = unfolding.subspace(state.Q)
        self.graph_: Any = unfolding.graph(self.graph_)
        return self

    def fit_shared(
        self,
        workspace: Workspace,
        Y: np.ndarray,
        steering: Steering | None = None,
        relations: Relations = UNRELATED,
        **options: Any,
    ) -> Self:
        """Here attributes by row cover `rows_` alone, and `solution_` gives the rest."""
        self.rows_, self.n_samples_ = self.sampled_rows(Y), len(Y)
        whole = workspace.X, Y
        options["relations"] = relations.of_rows(self.rows_)
        return super().fit_shared(
            workspace.sample(self.rows_), Y[self.rows_], steering, whole=whole, **options
        )

    def study_ranking(
        self, workspace: Workspace, Y: np.ndarray, steering: Steering, relations: Relations
    ) -> np.ndarray:
        wants_confirmed = self.n_features_to_select == CONFIRMED
        self.fit_shared(workspace, Y, steering, relations, with_evidence=wants_confirmed)
        if not wants_confirmed:
            return self.ranking_
        listed, order = self._listed(), steering.order(self.ranking_)
        return steering.ranking(np.concatenate([listed, order[~np.isin(order, listed)]]))

    @property
    def ranks_confirmed_first(self) -> bool:
        """Whether a study's ranking depends on the confirmation, and so on the groups of rows."""
        return self.order == "sharpened" or self.n_features_to_select == CONFIRMED

    def sampled_rows(self, Y: np.ndarray) -> np.ndarray:
        check_parameters({name: getattr(self, name) for name in PARAMETERS})
        # A copy, so that a generator still gives the start the numbers that it always did.
        seed = check_random_state(copy(self.random_state)).randint(2**31 - 1)
        return sample_rows(Y, most_unlabelled(self.max_unlabelled, self.start), seed)

    @property
    def confirmed_(self) -> np.ndarray:
        check_is_fitted(self, "evidence_")
        return self.evidence_.confirmed_columns()

    @property
    def selection_(self) -> pd.DataFrame:
        listed = self._listed()
        table = self.steering_.table(self.ranking_, self.scores_, listed)
        # A selector that version 0.3 pickled has no evidence.
        return self.evidence_.added_to(table, listed) if hasattr(self, "evidence_") else table

    @property
    def label_table_(self) -> pd.DataFrame:
        listed = self._listed()
        return self.explanation_.table(listed)

    @property
    def unserved_labels_(self) -> list:
        listed = self._listed()
        return self.explanation_.unserved(listed)

    def _listed(self) -> np.ndarray:
        """The selected units, best first."""
        if self.n_features_to_select == CONFIRMED:
            check_is_fitted(self, "evidence_")
            return self.evidence_.without_guesses(self.steering_.order(self.ranking_))
        count = self._count()
        return self.steering_.order(self.ranking_)[:count]

    def _get_support_mask(self) -> np.ndarray:
        if self.n_features_to_select == CONFIRMED:
            listed = self._listed()
            return np.isin(self.steering_.units, listed)
        return super()._get_support_mask()

    def steering(self, columns: Columns) -> Steering:
        return Steering.of(columns, self.keep, self.drop, self.feature_groups)

    def result_identity(self) -> Self:
        identity = clone(self).set_params(tol=tolerance(self.tol, self.start))
        if most_unlabelled(self.max_unlabelled, self.start) is None:
            del identity.max_unlabelled
        if not self.ranks_confirmed_first:
            del identity.false_discovery_rate
        del identity.keep, identity.drop, identity.feature_groups  # a study's steering rules
        return identity

    def _order(
        self,
        workspace: Workspace,
        Y: np.ndarray,
        steering: Steering,
        whole: Any = None,
        callback: Callback | None = None,
        relations: Relations = UNRELATED,
        with_evidence: bool = True,
    ) -> Order:
        n, c = Y.shape
        lsd = default_lsd(n, c) if self.lsd is None else self.lsd
        self._check_shape(n, c, lsd)
        self._check_memory(workspace, c, lsd)
        seed = check_random_state(self.random_state).randint(2**31 - 1)
        of_columns = steering.matrix_units[steering.matrix_units >= 0]
        units = Units(of_columns, steering.kept, len(labelled_rows(Y)))
        # The forest's draws follow the labels' order, and the older orders must keep their results.
        taught = workspace.sorted_labels(Y) if self.order == "sharpened" else Y
        problem = self._problem(workspace, Y, taught, seed, units)
        features = problem.features
        active, extension = np.flatnonzero(steering.matrix_units >= 0), None
        if n < self.n_samples_:
            extension = workspace.extension(self.rows_, active, self.scale, bool(self.center))
        unfolding = Unfolding(whole[0], whole[1], steering, features.owners, extension)
        watch = None if callback is None else lambda *step: callback(unfolding.iteration(*step))
        needs_guide = self.start == "guided" or self.order in ("sharpened", "guided")
        guide = workspace.guide(taught, seed) if needs_guide else None

        def confirmation(order: np.ndarray) -> Confirmation:
            known = KnownRows(workspace.terms("rank"), of_columns, taught, relations)
            return confirm(known, order, steering.kept, float(self.false_discovery_rate))

        with blas_threads_for(n**3 if self.solver == "dense" else n * (c + 2 * lsd) ** 2):
            steps = SOLVERS[self.solver](problem, self._start(problem, lsd, seed, guide))
            state, self.objective_, self.stop_reason_ = iterate(
                steps, self.max_iter, tolerance(self.tol, self.start), watch
            )
            found = None
            if guide and self.order == "sharpened":
                sharpened = SharpenedOrder(features, state, guide, units, taught)
                found = confirmation(sharpened.draft())
                order = sharpened.starting_with(found.confirmed)
            elif guide and self.order == "guided":
                order = guided(features, state, guide, units)
            elif self.order == "stepwise":
                order = stepwise(features, state.F, units)
            else:
                order = by_weights(problem, state, units)
            if with_evidence:
                self.evidence_ = Evidence.of(found or confirmation(order.features), steering)
        self.weights_, self.intercept_ = unfolding.weights(state.W), state.b
        self.curve_weights_ = unfolding.weights(state.W, curves=True)
        self.solution_ = unfolding, state
        self.soft_labels_, self.subspace_ = state.F, state.Q
        self.graph_ = state.M.copy()  # its index arrays belong to the shared graph
        self.graph_.eliminate_zeros()
        self.gamma_, self.n_iter_ = problem.gamma, len(self.objective_)
        return order

    def _start(self, problem: Problem, lsd: int, seed: int, guide: Guide | None) -> State:
        rng = np.random.default_rng(seed)
        if guide and self.start == "guided":
            return informed_start(problem, lsd, rng, guide.canonical.rows)
        return (paper_start if self.start == "paper" else informed_start)(problem, lsd, rng)

    def _graph(self, workspace: Workspace, Y: np.ndarray, seed: int) -> Graph:
        if self.start == "guided":
            return workspace.guided_graph(Y, seed, self.n_neighbors)
        return workspace.graph(self.scale, self.n_neighbors)

    def _problem(
        self, workspace: Workspace, Y: np.ndarray, taught: np.ndarray, seed: int, units: Units
    ) -> Problem:
        """`taught` is Y as the forest gets it."""
        features = workspace.terms(self.scale)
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
            penalty=_penalty(features.owners, units),
            graph=self._graph(workspace, taught, seed) if self.beta else None,
        )

    def _check_shape(self, n: int, c: int, lsd: int) -> None:
        check_count("lsd", lsd, min(n, c), f" (the number of {'labels' if c <= n else 'rows'})")
        if self.solver == "dense" and n > MAX_ROWS:
            raise ValueError(
                f"The dense solver takes up to {MAX_ROWS:,} rows, and this data has {n:,}: its "
                'time grows with the cube of the rows. Use solver="sparse".'
            )

    def _check_memory(self, workspace: Workspace, c: int, lsd: int) -> None:
        k = min(self.n_neighbors, workspace.n)
        terms = workspace.d * (2 if self.scale == "rank" else 1)
        needed = estimate_bytes(workspace.n, terms, c, lsd, k, self.solver)
        advice = 'Use solver="sparse"' if self.solver == "dense" else "Use fewer rows or labels"
        if lsd > 1:
            advice += ", lower lsd"
        check_memory(needed + workspace.bytes_to_scale(self.scale), "This fit", advice)


def _label_names(y: Any) -> list[str] | None:
    return [str(name) for name in y.columns] if isinstance(y, pd.DataFrame) else None


def _penalty(owners: np.ndarray, units: Units) -> Penalty:
    """A group's terms are one block, weighted by the root of their number. Kept ones go free."""
    of_terms = units.of_columns[owners]
    grouped = (np.bincount(units.of_columns) > 1)[of_terms]
    if not grouped.any() and not units.kept:
        return Penalty()
    blocks = np.where(grouped, of_terms, len(owners) + np.arange(len(owners)))
    weights = np.sqrt(np.bincount(blocks)[blocks])
    return Penalty(blocks, np.where(np.isin(of_terms, units.kept), KEPT_PENALTY, weights))


PARAMETERS = declared(SGMFS)


def check_parameters(values: Mapping[str, Any]) -> None:
    for name, rules in PARAMETERS.items():
        rules.check(name, values[name])
