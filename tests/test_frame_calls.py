"""Rows stay paired and columns keep their names, whichever estimator or study gets the frames."""

import json
import warnings
from itertools import count

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

from sgmfs import SGMFS, KnownLabels, MLkNN, SelectedColumns, read_dataset
from sgmfs.baselines import FSNM
from sgmfs.evaluation import stability
from sgmfs.targets import read_labels
from sgmfs.validation import check_paired, paired_in_pandas

RANDOM = np.random.default_rng(0)
X = pd.DataFrame(RANDOM.normal(size=(120, 6)), columns=list("abcdef"))
Y = pd.DataFrame({"rust": X["b"] > 0, "crack": X["e"] > 0}).astype(int)
WORDS = pd.DataFrame(
    {
        "grade": pd.cut(X["b"], [-9, -0.4, 0.4, 9], labels=["low", "mid", "high"]).astype(str),
        "finish": pd.cut(X["e"], [-9, -0.4, 0.4, 9], labels=["matt", "silk", "shiny"]).astype(str),
    }
)
TABLE = X.join(Y).assign(key=range(len(X)))
CALLS = {
    "selector": lambda X, y: SGMFS(2).fit(X, y).ranking_,
    "baseline": lambda X, y: FSNM(2).fit(X, y).ranking_,
    "MLkNN": lambda X, y: MLkNN().fit(X, y).score(X, y),
    "KnownLabels": lambda X, y: KnownLabels(LogisticRegression()).fit(X, y).score(X, y),
    "study": lambda X, y: stability(FSNM(), X, y, repeats=2).ranks,
}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
every_selector = pytest.mark.parametrize("kind", [SGMFS, FSNM])


def shuffled_anew(library):
    """Make a lazy table whose rows come in another order each time that it is computed."""
    seeds = count()
    if library == "dask":
        frame = pytest.importorskip("dask.dataframe").from_pandas(TABLE, npartitions=2)
        return frame.map_partitions(
            lambda part: part.sample(frac=1, random_state=next(seeds)), meta=TABLE.head(0)
        )
    polars = pytest.importorskip("polars")
    return polars.from_pandas(TABLE).lazy().group_by("key").agg(polars.all().first())


def side(lazy, columns):
    return lazy.select(list(columns)) if hasattr(lazy, "collect") else lazy[list(columns)]


@every_call
def test_indexes_that_are_shifted_get_a_warning(call):
    with pytest.warns(UserWarning, match="share 118 index values, and none is in the same place"):
        call(X.drop(index=0), Y.drop(index=119))


def test_only_shared_index_values_in_other_places_get_that_warning():
    with pytest.warns(UserWarning, match="X and groups share 118 .* only 109 are in"):
        check_paired(X.drop(index=50), None, Y["rust"].drop(index=60))
    with warnings.catch_warnings(action="error"):
        check_paired(X, Y.set_axis(Y.index + 500))
        check_paired(X, Y.set_index([X["a"], X["b"]]))
        check_paired(X, Y.rename(index={7: 700}))


@pytest.mark.parametrize("library", ["polars", "dask"])
def test_the_sides_of_a_lazy_table_are_computed_together(library):
    lazy = shuffled_anew(library)
    features, labels, groups = paired_in_pandas(side(lazy, X), side(lazy, Y), side(lazy, ["key"]))
    np.testing.assert_array_equal(features["b"] > 0, labels["rust"])
    np.testing.assert_array_equal(features, X.iloc[groups["key"]])


def test_the_sides_of_a_dask_merge_and_its_series_are_computed_together():
    from_pandas = pytest.importorskip("dask.dataframe").from_pandas
    left, right = (from_pandas(one.assign(key=TABLE["key"]), npartitions=5) for one in (X, Y[::-1]))
    merged = left.merge(right, on="key")
    features, labels, _ = paired_in_pandas(merged[list(X)], merged["rust"])
    np.testing.assert_array_equal(features["b"] > 0, labels)


@every_call
def test_a_lazy_side_without_a_fixed_order_is_refused_beside_a_computed_one(call):
    lazy = shuffled_anew("dask")
    with pytest.raises(ValueError, match="Compute the whole table once"):
        call(lazy[list(X)], lazy[list(Y)].compute())


@every_call
def test_columns_of_classes_give_the_labels_that_the_reader_gives(call):
    words = WORDS.copy()
    words.iloc[3], words.iloc[5, 0] = None, None
    data = read_dataset(X.join(words), labels=list(words))
    with warnings.catch_warnings(action="error"):
        labels = read_labels(words)
    assert (len(labels.names), labels.names) == (6, data.label_names)
    np.testing.assert_array_equal(labels.Y, data.Y)
    np.testing.assert_array_equal(call(X, words), call(X, data.Y))


def test_classes_may_stand_beside_switches_and_a_respelling_is_told():
    assert read_labels(Y.join(WORDS["grade"])).names[1:3] == ["crack", "grade=high"]
    slipped = WORDS.copy()
    slipped.iloc[0, 0] = "HIGH"
    with pytest.warns(UserWarning, match="HIGH"):
        assert len(read_labels(slipped).names) == 6


def test_rows_that_lack_a_class_are_scored_under_the_labels_of_the_fit():
    fitted, rows = MLkNN().fit(X, WORDS), WORDS["grade"] != "high"
    assert fitted.score(X[rows], WORDS[rows]) == fitted.score(X[rows], read_labels(WORDS).Y[rows])


@every_selector
def test_names_of_two_levels_are_joined(kind):
    frame = X.set_axis(pd.MultiIndex.from_product([["in", "out"], list("xyz")]), axis=1)
    selector = kind(2).fit(frame, Y)
    shipped, names = selector.selection_only(), ["in - y", "out - y"]
    assert list(selector.get_feature_names_out()) == list(shipped.get_feature_names_out()) == names
    np.testing.assert_array_equal(shipped.transform(frame.iloc[:, ::-1]), X[["b", "e"]])
    assert list(selector.set_output(transform="pandas").transform(frame)) == names
    with pytest.raises(ValueError, match="another order"):
        selector.transform(frame.iloc[:, ::-1])
    assert list(selector.fit(X.to_numpy(), Y).get_feature_names_out()) == ["x1", "x4"]


@every_selector
@pytest.mark.parametrize("numbers", [range(6), [3, 0, 5, 1, 2, 4]])
def test_numbered_columns_are_found_by_their_numbers(kind, numbers):
    frame = X.set_axis(numbers, axis=1)
    parameters = kind(2).fit(frame, Y).selection_only().get_params()
    shipped = SelectedColumns(**json.loads(json.dumps(parameters)))
    for given in (frame.iloc[:, ::-1], frame.sort_index(axis=1), frame.iloc[:, [4, 1]], X):
        np.testing.assert_array_equal(shipped.transform(given), X[["b", "e"]])


def test_a_shipped_selection_finds_the_dask_column_behind_a_category():
    table = X.drop(columns="b").assign(grade=WORDS["grade"]).join(Y)
    lazy = pytest.importorskip("dask.dataframe").from_pandas(table, npartitions=2)
    data = read_dataset(lazy, labels=list(Y))
    selector = SGMFS(3).fit(data.X, data.Y, feature_names=data.feature_names)
    shipped = selector.selection_only().transform(lazy)
    assert list(shipped.columns) == list(selector.transform(lazy).columns) == ["e", "grade"]


@pytest.mark.parametrize("form", ["dask series", "dask frame", "text"])
def test_lists_that_became_text_are_tags(form):
    tags = pd.Series([["rust", "crack"], [], None, ["rust"]], name="tags")
    if form == "text":
        y = tags.map(str, na_action="ignore")
    else:
        lazy = pytest.importorskip("dask.dataframe").from_pandas(tags.to_frame(), npartitions=2)
        y = lazy if form == "dask frame" else lazy["tags"]
    labels = read_labels(y)
    assert labels.names == ["crack", "rust"]
    np.testing.assert_array_equal(labels.Y, [[1, 1], [0, 0], [np.nan, np.nan], [0, 1]])
