"""DataFrames as users hold them, and what each feature is for."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from sklearn.linear_model import LinearRegression

from sgmfs import SGMFS
from sgmfs.evaluation import check_selection

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
rng = np.random.default_rng(0)
Z, SITE = rng.normal(size=(400, 8)), rng.choice(list("abcd"), 400)
X = pd.DataFrame(
    {
        "noise": Z[:, 0],
        "up": np.where(rng.random(400) < 0.1, np.nan, np.exp(Z[:, 1])),
        "site": pd.Categorical(np.where(rng.random(400) < 0.05, None, SITE)),
        "down": pd.array(np.rint(10 * Z[:, 2]), dtype="Int64"),
        "flag": pd.array(np.where(Z[:, 3] > 1.5, None, Z[:, 3] > 0), dtype="boolean"),
        "word": rng.choice(["x", "y", "z"], 400),
        "when": pd.Timestamp("2020-01-01") + pd.to_timedelta(Z[:, 4], "D"),
        "bent": Z[:, 5],
    }
)
Y = pd.DataFrame(
    {
        "p": Z[:, 1] > 1.3,
        "q": Z[:, 2] < 0,
        "r": abs(Z[:, 5]) > 1,
        "s": SITE == "c",
        "t": Z[:, 6] > 0,
    }
).astype(float)
Y[250:] = np.nan


@pytest.fixture(scope="module")
def fitted():
    return SGMFS(4).fit(X, Y)


def test_a_mixed_frame_fits_and_comes_back_untouched(fitted):
    pd.testing.assert_frame_equal(fitted.transform(X), X[["up", "site", "down", "bent"]])
    assert fitted.weights_.shape == (8, 5)
    assert check_selection(SGMFS(beta=0), X, Y).verdict(4, "linear").beats_chance


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_gaps_count_as_the_median_and_say_so(form):
    gaps = np.where(np.random.default_rng(1).random(Z.shape) < 0.1, np.nan, Z)
    filled = np.where(np.isnan(gaps), np.nanquantile(gaps, 0.5, axis=0, method="lower"), gaps)
    with pytest.warns(UserWarning, match="median"):
        found = SGMFS().fit(form(gaps), Y)
    np.testing.assert_array_equal(found.scores_, SGMFS().fit(filled, Y).scores_)


def test_the_same_index_in_another_order_is_refused():
    with pytest.raises(ValueError, match=r"y\.loc\[X\.index\]"):
        SGMFS().fit(X, Y.sample(frac=1, random_state=0))


def test_the_table_tells_which_feature_serves_which_label(fitted):
    clear = fitted.label_table_.query("clear")
    assert set(zip(clear["column"], clear["label"], clear["direction"], strict=True)) == {
        ("up", "p", "rising"),
        ("down", "q", "falling"),
        ("bent", "r", "curved"),
        ("site=c", "s", "rising"),
    }
    assert fitted.unserved_labels_ == ["t"]


def test_a_share_is_an_adjusted_r_squared(fitted):
    shares = fitted.label_table_.set_index(["feature", "label"])["share"]
    ranks = stats.rankdata(X["bent"])[:250]
    for feature, label, terms in (
        ("bent", "r", np.column_stack([ranks, ranks**2])),
        ("site", "s", pd.get_dummies(X["site"])[:250]),
    ):
        left = 1 - LinearRegression().fit(terms, Y[label][:250]).score(terms, Y[label][:250])
        assert shares[feature, label] == pytest.approx(1 - left * 249 / (249 - terms.shape[1]))
