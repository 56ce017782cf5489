"""What a fit confirms, and what it says about that."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sgmfs import SGMFS
from tests.planted import planted, planted_twins

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def confirmed(selector, X, Y, **given):
    return set(np.flatnonzero(selector.fit(X, Y, **given).confirmed_))


def noise(seed):
    rng = np.random.default_rng(seed)
    X = np.hstack([rng.lognormal(size=(150, 15)), rng.random((150, 15)) < 0.03])
    return X, 1.0 * (rng.random((150, 4)) < [0.5, 0.2, 0.05, 0.03])


def test_causes_are_confirmed_and_little_else():
    masks = np.array([SGMFS().fit(*planted_twins(300, seed)).confirmed_ for seed in range(4)])
    assert masks[:, :6].all()
    assert masks[:, 6:].sum() <= 2


def test_noise_is_rarely_confirmed():
    assert sum(bool(confirmed(SGMFS(beta=0), *noise(seed))) for seed in range(20)) <= 2


@pytest.mark.parametrize("shape", ["sparse", "one label", "wide", "unknown cells", "sampled"])
def test_causes_are_confirmed_on_every_shape(shape):
    X, _, Y = planted(n=400, d=900 if shape == "wide" else 20, informative=3)
    if shape == "sparse":
        X = sparse.csr_array(np.where(X > 1, X, 0))
    elif shape == "one label":
        Y = Y[:, 0]
    elif shape == "unknown cells":
        Y[np.random.default_rng(0).random(Y.shape) < 0.5] = np.nan
    elif shape == "sampled":
        Y[200:] = np.nan
    found = confirmed(SGMFS(max_unlabelled=50), X, Y)
    assert found >= {0, 1, 2}
    assert len(found) <= 5


def test_a_stricter_rate_confirms_fewer():
    X, Y = planted_twins(100)
    strict = confirmed(SGMFS(false_discovery_rate=0.001), X, Y)
    assert len(strict) < len(confirmed(SGMFS(false_discovery_rate=0.3), X, Y))
    with pytest.raises(ValueError, match="false_discovery_rate must be"):
        SGMFS(false_discovery_rate=10).fit(X, Y)


def test_confirmed_features_lead_the_recommended_order_and_move_in_no_other():
    X, Y = planted_twins(150)
    fitted = SGMFS("confirmed").fit(X, Y)
    assert fitted.ranking_[fitted.confirmed_].max() == fitted.n_features_
    np.testing.assert_array_equal(fitted.transform(X), X[:, fitted.confirmed_])
    strict, lax = (SGMFS(order="guided", false_discovery_rate=q).fit(X, Y) for q in (1e-9, 0.3))
    np.testing.assert_array_equal(strict.ranking_, lax.ranking_)
    assert strict.confirmed_.sum() < lax.confirmed_.sum()


def test_with_nothing_confirmed_the_selection_is_empty_and_says_why():
    X, Y = noise(0)
    with pytest.warns(UserWarning, match="No feature is confirmed: luck could explain"):
        fitted = SGMFS("confirmed").fit(X, Y)
    assert fitted.transform(X).shape == (150, 0)
    assert fitted.selection_.empty
    assert len(fitted.set_params(n_features_to_select=3).selection_) == 3


def test_the_table_tells_confirmed_from_kept_and_from_guesses():
    X, Y, _ = planted()
    fitted = SGMFS(7, keep=[20]).fit(X, Y)
    table = fitted.selection_
    assert list(table["evidence"]) == ["kept", *["confirmed"] * 5, "guess"]
    assert table["p_value"][1:6].max() < 0.01 < table["p_value"][[0, 6]].min()
    assert not fitted.confirmed_[20]


def test_a_category_and_a_group_are_each_tested_as_one():
    X, Y, _ = planted(n=500)
    frame = pd.DataFrame(X).add_prefix("x")
    frame["x0"] = pd.qcut(frame["x0"], 4, labels=list("cadb")).astype(str)
    selector = SGMFS(feature_groups={"pair": ["x1", "x29"]}, drop=["x2"])
    assert confirmed(selector, frame, Y) == {0, 1, 3, 4, 29}


def test_groups_of_rows_stop_a_feature_that_only_recognises_the_patient():
    rng, patients = np.random.default_rng(0), np.repeat(np.arange(60), 5)
    X, Y = rng.normal(size=(60, 20))[patients], (rng.random((60, 3)) < 0.5)[patients]
    assert not confirmed(SGMFS(), X, Y, groups=patients)
    assert confirmed(SGMFS(), X, Y, groups=np.arange(300))


def test_a_stand_in_is_a_twin_that_the_labels_cannot_tell_from_the_cause():
    X, _, Y = planted(n=600, informative=3)
    rng = np.random.default_rng(1)
    X[:, 10] = X[:, 0] + 0.02 * rng.normal(size=600)
    X[:, 11] = X[:, 1] + 0.8 * rng.normal(size=600)
    table = SGMFS("confirmed").fit(X, Y).selection_
    alike = {frozenset([row.feature, *row.stand_ins]) for row in table.itertuples()}
    assert alike == {frozenset(names) for names in (["x0", "x10"], ["x1"], ["x2"])}


def test_a_false_discovery_rate_of_one_is_refused():
    X, Y, _ = planted(n=80, d=8)
    with pytest.raises(ValueError, match="above 0 and below 1, not 1"):
        SGMFS(false_discovery_rate=1).fit(X, Y)
