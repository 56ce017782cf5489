"""The SGMFS estimator. It prepares the table, runs the fitting pipeline and stores the result."""

import warnings
from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from sgmfs._types import ColumnChoice, FeatureGroups, RowGroups, TableLike
from sgmfs.base import RankingSelector
from sgmfs.experiment.rankers import Identity, Setting, Training
from sgmfs.fitting.evidence.record import CONFIRMED
from sgmfs.fitting.iteration import Callback
from sgmfs.fitting.ordering.orders import ORDERS
from sgmfs.fitting.parameters import (
    AS_PUBLISHED,
    PARAMETERS,
    Parameters,
    check_parameters,
    limits_of,
    rows_to_learn_from,
    tolerance,
)
from sgmfs.fitting.pipeline import FitResult, fit_prepared
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.columns import Columns
from sgmfs.fitting.preparation.steering import map_columns
from sgmfs.fitting.prepared import Prepared
from sgmfs.fitting.table import EncodedTable
from sgmfs.validation import paired_in_pandas

FROM_AN_EARLIER_RELEASE = "was fitted by an earlier release, which did not work this out"


@dataclass(eq=False, repr=False)
class SGMFS(Parameters, RankingSelector):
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
    solver_unlabelled : int, "auto" or None, default="auto"
        Give the solver a seeded sample of at most so many of those unlabelled rows. The order
        still sees them all. None gives the solver all. Under the sharpened order "auto" takes 200
        if there are over 600, unless you set `max_unlabelled` or the dense solver. Under the
        other orders "auto" is None.
    screening : int, "auto" or None, default="auto"
        Fit only the kept features and so many others: those that explain the known labels best,
        alone or beside the strongest. The rest follow them in the ranking, with a score of 0.
        "auto" is 300 under the sharpened order. Otherwise it is None, which fits all.
    random_state : int, RandomState or None, default=0
        Seeds the samples, the forest and the start.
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
        F, in input order. A row outside `solver_rows_` gets the regression's prediction, which
        is drawn towards its neighbours' soft labels if the row is in `rows_`.
    rows_ : ndarray
        The rows that the fit learned from.
    solver_rows_ : ndarray
        Those of them that the solver had. Other rows are zero in `subspace_` and `graph_`.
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
    keep: ColumnChoice | None = None
    drop: ColumnChoice | None = None
    feature_groups: FeatureGroups | None = None

    @classmethod
    def as_published(cls, **overrides: Any) -> Self:
        """Make a selector with the paper's settings, which select worse than the defaults."""
        return cls(**{**AS_PUBLISHED, **overrides})

    def fit(
        self,
        X: TableLike,
        y: TableLike,
        *,
        callback: Callback | None = None,
        groups: RowGroups = None,
        feature_names: Sequence[str] | None = None,
    ) -> Self:
        """Rank the features.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (n_samples, n_features)
            A frame may be of pandas, Polars, Arrow or any other library that narwhals takes, and
            may hold categories, text, booleans, dates and nullable types. Its columns of one value
            and blanks count as 1 and 0. Other gaps need ``scale="rank"``.
        y : array-like of shape (n_samples, n_labels) or (n_samples,)
            0 or 1, with NaN for unknown, by row or by cell. An all-zero row is labelled.
            A vector may also hold classes, as text or whole numbers from 0, or for each row a
            list or set of the labels that are on, with None for an unlabelled row.
        callback : callable, optional
            Gets an `Iteration` after each one. Returning True ends the fit there, with a result.
        groups : array-like of shape (n_samples,) or "independent", optional
            Rows with the same value, such as a patient's visits, count as one piece of evidence.
            Under "auto" they stay on one side of every split. By default related rows are looked
            for, and a warning tells of any. "independent" says that there are none.
        feature_names : list of str, optional
            For an X without column names, so that `keep`, `drop` and the tables can use them.
        """
        X, y, groups = paired_in_pandas(X, y, groups)
        prepared = self._prepare(X, y, groups, needs_relations=True, feature_names=feature_names)
        attributes = self._input_attributes(X, prepared.table)
        names = prepared.column_map.columns.names
        attributes["_given_names"] = None if feature_names is None else names
        result = fit_prepared(prepared, self, callback)
        attributes |= _attributes_of(result, prepared) | self._size_attributes(prepared)
        for warning in result.findings.warnings:
            warnings.warn(warning, stacklevel=2)
        shortfall = result.findings.evidence.shortfall()
        if shortfall and self.n_features_to_select == CONFIRMED:
            warnings.warn(shortfall, stacklevel=2)
        self._store(attributes)
        return self

    @property
    def confirmed_(self) -> np.ndarray:
        self._check_has("evidence_", FROM_AN_EARLIER_RELEASE)
        return self.evidence_.confirmed_columns()

    @property
    def selection_(self) -> pd.DataFrame:
        selected = self._selected_entries()
        table = self.column_map_.table(self.ranking_, self.scores_, selected)
        if not hasattr(self, "evidence_"):  # release 0.3 pickled it
            return table
        return self.evidence_.added_to(table, selected)

    @property
    def label_table_(self) -> pd.DataFrame:
        selected = self._selected_entries()
        self._check_has("explanation_", FROM_AN_EARLIER_RELEASE)
        return self.explanation_.table(selected)

    @property
    def unserved_labels_(self) -> list[Hashable]:
        selected = self._selected_entries()
        self._check_has("explanation_", FROM_AN_EARLIER_RELEASE)
        return self.explanation_.unserved(selected)

    def sampled_rows(self, Y: np.ndarray) -> np.ndarray:
        self._check_parameters()
        return rows_to_learn_from(self, Y)

    def rank_for_study(
        self, training: Training, column_map: ColumnMap, setting: Setting
    ) -> np.ndarray:
        selector = clone(self).set_params(**setting)
        rows = selector.sampled_rows(training.Y)
        table = EncodedTable(training.workspace.X, training.Y, column_map, training.relations)
        prepared = Prepared(table, training.workspace, rows)
        if self.n_features_to_select != CONFIRMED or ORDERS[self.order].puts_confirmed_first:
            return fit_prepared(prepared, selector, ranking_only=True).ranking
        # A study cuts a ranking at a size, so the confirmed entries must be at its top.
        result = fit_prepared(prepared, selector)
        order = column_map.order(result.ranking)
        confirmed = result.findings.evidence.without_guesses(order)
        return column_map.ranking(np.concatenate([confirmed, order[~np.isin(order, confirmed)]]))

    def store_identity(self) -> Identity:
        """Leave out the parameters that have no effect, so that fits stored without them match."""
        self._check_parameters()
        hashed = clone(self).set_params(tol=tolerance(self.tol, self.start))
        confirms = self.n_features_to_select == CONFIRMED or ORDERS[self.order].puts_confirmed_first
        if not confirms:
            del hashed.false_discovery_rate
        for name, limit in limits_of(self).items():
            if limit is None:
                delattr(hashed, name)
        del hashed.keep, hashed.drop, hashed.feature_groups  # a task's column map overrules them
        return Identity(hashed, reads_groups=confirms, confirms=confirms)

    def _check_parameters(self) -> None:
        check_parameters({name: getattr(self, name) for name in PARAMETERS})

    def _map_columns(self, columns: Columns) -> ColumnMap:
        return map_columns(columns, self.keep, self.drop, self.feature_groups)

    def _selected_entries(self) -> np.ndarray:
        if self.n_features_to_select != CONFIRMED:
            return super()._selected_entries()
        self._check_has("evidence_", FROM_AN_EARLIER_RELEASE)
        return self.evidence_.without_guesses(self.column_map_.order(self.ranking_))


def _attributes_of(result: FitResult, prepared: Prepared) -> dict[str, object]:
    """Copy a result into plain attributes. The result refers to X, which a pickle must not hold."""
    solution = result.solution
    return {
        "ranking_": result.ranking,
        "scores_": result.scores,
        "evidence_": result.findings.evidence,
        "explanation_": result.findings.explanation,
        "weights_": solution.weights(),
        "curve_weights_": solution.curve_weights(),
        "intercept_": solution.state.b,
        "soft_labels_": solution.soft_labels(),
        "subspace_": solution.subspace(),
        "graph_": solution.graph(),
        "gamma_": solution.gamma,
        "objective_": solution.objective,
        "n_iter_": solution.n_iter,
        "stop_reason_": solution.stop_reason,
        "rows_": prepared.rows,
        "solver_rows_": solution.rows,
        "n_samples_": len(prepared.Y),
    }
