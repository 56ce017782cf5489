"""Labels as lists of names, and amounts that were given as labels."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MultiLabelBinarizer, StandardScaler

from sgmfs import SGMFS, KnownLabels
from sgmfs.evaluation import label_correlations, make_scorer
from sgmfs.targets import read_labels

Z = np.random.default_rng(0).normal(size=(120, 4))
NAMES = ["crack", "dent", "rust"]
TAGS = [[name for name, z in zip(NAMES, row, strict=False) if z > 0] for row in Z]
Y = MultiLabelBinarizer().fit_transform(TAGS).astype(float)


@pytest.mark.parametrize(
    "form",
    [
        list,
        lambda rows: [None if row is None else set(row) for row in rows],
        lambda rows: pd.Series([np.nan if row is None else tuple(row) for row in rows]),
        lambda rows: pd.DataFrame({"tags": rows}),
        pa.array,
        lambda rows: pytest.importorskip("polars").Series(rows),
    ],
)
def test_each_name_is_a_label_and_only_a_missing_list_is_unknown(form):
    labels = read_labels(form([*TAGS, None]))
    assert labels.names == NAMES
    np.testing.assert_array_equal(labels.Y, [*Y, [np.nan] * 3])


@pytest.mark.parametrize(
    ("rows", "names", "matrix"),
    [
        ([["b"], ["a"]], ["a", "b"], [[0, 1], [1, 0]]),
        ([[3, 7], [7]], [3, 7], [[1, 1], [0, 1]]),
        ([{0}, {1}], [0, 1], [[1, 0], [0, 1]]),
        ([[0], [1]], None, [[0], [1]]),
        ([["0", "1"], ["1", "0"]], None, [[0, 1], [1, 0]]),
        (pd.Series([[0, 1], None]), None, [[0, 1], [np.nan, np.nan]]),
    ],
)
def test_lists_of_names_are_told_from_rows_of_a_table(rows, names, matrix):
    assert read_labels(rows).names == names
    np.testing.assert_array_equal(read_labels(rows).Y, matrix)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([["yes", "no"], ["no", "no"]], "must be 0, 1 or NaN"),
        ([[0, 1, 0], [1, 0]], "neither equally long"),
        ([["a", None], ["b"]], "neither equally long"),
        ([["a"], "b"], "Row 1 of the labels holds 'b'"),
        ([[], []], "is empty"),
        (np.arange(120) % 76, "76 different whole numbers in 120.*amount"),
        (pd.DataFrame({"rust": Y[:, 0], "cost": Z[:, 0]}), "label 'cost'.*amount"),
    ],
)
def test_what_is_no_label_is_refused(y, message):
    with pytest.raises(ValueError, match=message):
        read_labels(y)


@pytest.mark.parametrize("y", [np.arange(900) % 60 + 18, Z[:, 0].astype(str)])
def test_many_classes_are_questioned(y):
    with pytest.warns(UserWarning, match="amount"):
        assert read_labels(y).Y.shape[1] == len(set(y))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("y", [np.arange(15) % 10, pd.Categorical(np.arange(120) % 76)])
def test_few_classes_and_declared_ones_are_not(y):
    assert read_labels(y).Y.shape[1] == len(set(y))


@pytest.mark.parametrize("y", [TAGS, pd.Series(Y[:, 0], name="crack")])
def test_a_warning_names_the_label(y):
    with pytest.warns(UserWarning, match="equals a label.*labels: 'crack'"):
        SGMFS(beta=0).fit(np.column_stack([Z, Y[:, 0]]), y)


def test_rows_that_name_other_labels_than_the_fit_are_scored_by_name():
    model = make_pipeline(StandardScaler(), KnownLabels(LogisticRegression())).fit(Z, TAGS)
    rows = np.flatnonzero(Y[:, 0] == 0)
    renamed = [[*TAGS[row], "zinc"] for row in rows]
    for score in (type(model).score, make_scorer("hamming_loss")):
        with pytest.warns(UserWarning, match="never saw.*'zinc'"):
            assert score(model, Z[rows], renamed) == score(model, Z[rows], Y[rows])


def test_label_maps_take_the_lists_that_the_fit_took():
    maps = label_correlations(SGMFS(2).fit(Z, TAGS), TAGS)
    np.testing.assert_allclose(maps["Y"], np.corrcoef(Y.T))
