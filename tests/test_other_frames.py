"""Frames of Polars and Arrow give what the same table gives in pandas."""

import json
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from sgmfs import SGMFS, DataError, KnownLabels, MLkNN, SelectedColumns, read_dataset
from sgmfs.baselines import FSNM
from sgmfs.evaluation import check_selection, make_scorer, near_duplicates

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
rng = np.random.default_rng(0)
Z, SITE = rng.normal(size=(120, 4)), rng.choice(list("abc"), 120)
X = pd.DataFrame({"noise": Z[:, 0], "*": Z[:, 1], "site": SITE, "load": Z[:, 2], "hum": Z[:, 3]})
Y = pd.DataFrame({"rust": Z[:, 1] > 0, "crack": Z[:, 2] > 0, "dent": SITE == "b"}).astype(float)
Y[100:] = np.nan
NUMBERS, CAUSES = X.drop(columns="site"), ["*", "site", "load"]


def polars(frame):
    return pytest.importorskip("polars").from_pandas(frame)


def lazy(frame):
    return polars(frame).lazy()


def arrow(frame):
    return pa.Table.from_pandas(frame)


def arrow_with_an_index(frame):
    return arrow(frame.set_axis(np.arange(len(frame)) ** 2))


def in_pandas(frame):
    return (frame.collect() if hasattr(frame, "collect") else frame).to_pandas()


@pytest.fixture(params=[polars, lazy, arrow, arrow_with_an_index])
def kind(request):
    return request.param


@pytest.fixture(scope="module")
def fitted():
    return SGMFS(3, beta=0).fit(X, Y)


def test_a_fit_keeps_the_names_and_the_text(kind, fitted):
    selector = clone(fitted).fit(kind(X), kind(Y))
    pd.testing.assert_frame_equal(selector.selection_, fitted.selection_)
    pd.testing.assert_frame_equal(selector.label_table_, fitted.label_table_)
    chosen = selector.transform(kind(X))
    assert type(chosen) is type(kind(X))
    assert in_pandas(chosen).to_dict("list") == X[CAUSES].to_dict("list")


@pytest.mark.parametrize("table", [X, NUMBERS])
def test_columns_in_another_order_are_refused(kind, table):
    selector = FSNM(2, scale="rank", max_iter=2).fit(kind(table), Y)
    with pytest.raises(ValueError, match="same order"):
        selector.transform(kind(table.iloc[:, ::-1]))


@pytest.mark.parametrize("eager", [polars, arrow])
def test_numbers_alone_give_an_array(eager):
    gappy = NUMBERS.assign(load=pd.array([None, *(Z[1:, 2] > 0)], dtype="boolean"))
    chosen = SGMFS(2, beta=0).fit_transform(eager(gappy), Y)
    assert chosen.dtype == float
    np.testing.assert_array_equal(chosen, gappy[["*", "load"]].astype(float))


@pytest.mark.parametrize("output", ["pandas", "polars"])
def test_set_output_gives_its_library_with_the_types_intact(kind, fitted, output):
    library = pytest.importorskip(output)
    selector = pickle.loads(pickle.dumps(fitted)).set_output(transform=output)
    for transformer in (selector, selector.selection_only()):
        chosen = transformer.transform(kind(X))
        assert isinstance(chosen, library.DataFrame)
        assert [list(chosen[name]) for name in chosen.columns] == [list(X[c]) for c in CAUSES]
        assert chosen["load"].to_numpy().dtype == float


def test_an_empty_selection_keeps_its_rows():
    assert SelectedColumns([], 4, []).transform(polars(NUMBERS)).shape == (120, 0)


def test_a_made_up_index_is_not_held_against_the_labels(fitted):
    shuffled = Y.set_axis(np.random.default_rng(1).permutation(120))
    np.testing.assert_array_equal(clone(fitted).fit(arrow(X), shuffled).scores_, fitted.scores_)


@pytest.mark.parametrize("eager", [polars, arrow])
def test_series_serve_as_labels_groups_and_feature_groups(eager):
    extra = pd.DataFrame({"rust": Y["rust"], "who": [None, *map(str, np.arange(119) // 4)]})
    blocks = pd.DataFrame({"block": ["a", None, None, None, "a"]})

    def selection(extra, blocks):
        selector = SGMFS(4, beta=0, feature_groups=blocks["block"])
        return selector.fit(X, extra["rust"], groups=extra["who"])

    found = selection(eager(extra), eager(blocks))
    pd.testing.assert_frame_equal(found.selection_, selection(extra, blocks).selection_)


def test_lazy_frames_of_one_column_serve_as_classes_and_groups():
    extra = pd.DataFrame({"site": SITE, "who": np.arange(120) // 4})
    found = SGMFS(beta=0).fit(NUMBERS, lazy(extra[["site"]]), groups=lazy(extra[["who"]]))
    expected = SGMFS(beta=0).fit(NUMBERS, SITE, groups=extra["who"])
    pd.testing.assert_frame_equal(found.selection_, expected.selection_)


def test_integers_too_long_for_pandas_are_read(fitted):
    pl = pytest.importorskip("polars")
    wide = pl.Series("load", [10**20 * int(rank) for rank in X["load"].rank()], pl.Int128)
    found = clone(fitted).fit(polars(X).with_columns(wide), Y)
    np.testing.assert_array_equal(found.scores_, fitted.scores_)


@pytest.mark.filterwarnings("error")
def test_a_dask_frame_is_fitted_by_name_and_cut_lazily():
    frame = pytest.importorskip("dask.dataframe").from_pandas(NUMBERS, npartitions=2)
    chosen = SGMFS(2, beta=0).fit(frame, Y).selection_only().transform(frame)
    pd.testing.assert_frame_equal(chosen.compute(), X[["*", "load"]])


def test_the_studies_take_them():
    def verdict(X, Y):
        return check_selection(SGMFS(beta=0, drop="hum"), X, Y, cv=2).verdict(3, "linear").table

    pd.testing.assert_frame_equal(verdict(arrow(X), arrow(Y)), verdict(X, Y))
    assert list(near_duplicates(arrow(X.assign(twin=X["load"])), [3])["left_out"]) == [5]


@pytest.mark.parametrize("classifier", [MLkNN(), KnownLabels(LogisticRegression())])
def test_the_classifiers_take_them(kind, classifier):
    expected, found = clone(classifier).fit(NUMBERS, Y), clone(classifier)
    found.fit(kind(NUMBERS), kind(Y))
    np.testing.assert_allclose(found.predict_proba(kind(NUMBERS)), expected.predict_proba(NUMBERS))
    assert make_scorer()(found, kind(NUMBERS), kind(Y)) == make_scorer()(expected, NUMBERS, Y)
    with pytest.raises(ValueError, match="same order"):
        found.predict(kind(NUMBERS.iloc[:, ::-1]))


def test_the_reader_takes_them(kind):
    table = pd.concat([X.astype({"site": "category"}), Y], axis=1)
    expected = read_dataset(table, "last:3").digest
    assert read_dataset(kind(table), "last:3").digest == expected
    assert read_dataset(kind(X), labels_file=kind(Y)).digest == expected


def test_the_reader_refuses_what_is_neither_a_path_nor_a_frame():
    with pytest.raises(DataError, match=r"ndarray.*Dataset"):
        read_dataset(Z)


def test_the_shipped_selection_does_not_grow_with_the_table():
    wide = pd.DataFrame(rng.normal(size=(120, 400))).add_prefix("sensor_").join(NUMBERS)
    shipped = pickle.dumps(SGMFS(2, beta=0).fit(wide, Y).selection_only())
    assert len(shipped) < 400
    assert b"rust" not in shipped
    np.testing.assert_array_equal(pickle.loads(shipped).transform(wide), Z[:, [1, 2]])


def test_the_shipped_selection_finds_its_columns_by_name(fitted):
    shipped = SelectedColumns(**json.loads(json.dumps(fitted.selection_only().get_params())))
    pd.testing.assert_frame_equal(shipped.transform(X[CAUSES[::-1]]), X[CAUSES])
    assert shipped.transform(arrow(X.iloc[:, ::-1])).column_names == CAUSES
    with pytest.raises(ValueError, match="lacks or repeats 'site'"):
        shipped.transform(NUMBERS)


def test_the_shipped_selection_stands_in_for_the_selector_in_a_pipeline():
    pipeline = make_pipeline(SGMFS(2, beta=0), MLkNN()).fit(Z, Y)
    expected = pipeline.predict_proba(Z)
    shipped = make_pipeline(pipeline[0].selection_only(), pipeline[1])
    np.testing.assert_array_equal(shipped.predict_proba(Z), expected)
    np.testing.assert_array_equal(clone(shipped).fit(Z, Y).predict_proba(Z), expected)
    for narrow in (Z[:, :3], pd.DataFrame(Z[:, :3])):
        with pytest.raises(ValueError, match="X has 3"):
            shipped.predict(narrow)
    with pytest.raises(ValueError, match="positions must rise"):
        SelectedColumns([2, 1], 4).transform(Z)
