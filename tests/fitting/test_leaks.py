import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from sgmfs import read_dataset
from sgmfs.fitting.cautions.leaks import leak_messages

RNG = np.random.default_rng(0)
TRUTH = (RNG.random((300, 3)) < 0.3).astype(float)
Y = np.where(RNG.random(TRUTH.shape) < 0.1, np.nan, TRUTH)
Y[150:] = np.nan
NOISE = np.column_stack([RNG.normal(size=300), RNG.integers(2, size=300), np.ones(300)])
LABEL, AMOUNT = TRUTH[:, 1], RNG.lognormal(size=300)
FORMS = [np.asarray, sparse.csr_array, sparse.csr_matrix]


def messages(column, form=np.asarray, Y=Y):
    return leak_messages(form(np.column_stack([NOISE, column])), Y, list("abcx"), list("pqr"))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (LABEL, "equals a label on every labelled row (features: 'x'; labels: 'q')"),
        (np.nan_to_num(Y[:, 1], nan=7), "equals a label"),
        (1 - LABEL, "the label is off (features: 'x'; labels: 'q')"),
        (np.where(LABEL, -2.5, 40), "the label is off"),
        (LABEL * AMOUNT, "the label is off"),
        (TRUTH.max(axis=1), "on exactly when some label is (features: 'x')"),
        (TRUTH.max(axis=1) * AMOUNT, "on exactly when some label is"),
        (TRUTH.sum(axis=1), "the number of labels that are on (features: 'x')"),
    ],
)
def test_a_leak_is_named_once(column, expected, form):
    [message] = messages(column, form)
    assert expected in message
    assert "leak" in message


def test_the_count_is_found_when_every_row_has_a_label():
    full = TRUTH.copy()
    full[~full.any(axis=1), 0] = 1
    assert "number of labels" in messages(full.sum(axis=1), Y=full)[0]


def test_a_label_that_is_never_known_does_not_hide_the_union():
    assert "some label" in messages(TRUTH[:, :2].max(axis=1), Y=Y * [1, 1, np.nan])[0]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("state", [0, 1])
def test_one_disagreeing_row_clears_a_feature(form, state):
    column = LABEL.copy()
    column[np.flatnonzero(Y[:, 1] == state)[-1]] = 1 - state
    assert messages(column, form) == []


def test_chance_matches_among_many_features_are_no_leak():
    label = np.arange(12.0)[:, None] % 2
    X = np.random.default_rng(0).integers(2, size=(12, 20_000))
    assert (label == X).all(axis=0).any()
    assert leak_messages(X, label, None, None) == []


def test_wide_sparse_data_stays_sparse_and_only_the_leaks_are_named():
    rng = np.random.default_rng(0)
    rare = (rng.random((2000, 100)) < np.linspace(0.0005, 0.01, 100)).astype(float)
    words = sparse.random_array((2000, 50_000), density=0.001, rng=rng) > 0
    X = sparse.hstack([np.tile(rare[:, -1:], 7), words], format="csr")
    tracemalloc.start()
    [message] = leak_messages(X, rare, None, None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "column 4 and 2 more; labels: column 99)" in message
    assert peak < 20e6


def test_union_in_a_file(real_data):
    data = read_dataset(real_data / "cases" / "union_leak.csv", labels=["rust", "crack"])
    [message] = leak_messages(data.X, data.Y, data.feature_names, data.label_names)
    assert "some label is (features: 'any_fault')" in message
