"""DataFrames as users hold them, and what each feature is for."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from sklearn.linear_model import LinearRegression

from sgmfs import SGMFS
from sgmfs.evaluation import check_selection, make_scorer, near_duplicates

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
    verdict = check_selection(SGMFS(beta=0), X, Y).verdict(4, "linear")
    assert verdict.beats_chance
    assert set(verdict.table["label"]) == {*Y.columns, "All labels"}


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_few_gaps_count_as_the_median_and_say_so(form):
    gaps = np.where(np.random.default_rng(1).random(Z.shape) < 0.02, np.nan, Z)
    filled = np.where(np.isnan(gaps), np.nanmedian(gaps, axis=0), gaps)
    with pytest.warns(UserWarning, match="median"):
        found = SGMFS().fit(form(gaps), Y)
    np.testing.assert_array_equal(found.scores_, SGMFS().fit(filled, Y).scores_)


def test_the_same_index_in_another_order_is_refused():
    with pytest.raises(ValueError, match=r"y\.loc\[X\.index\]"):
        SGMFS().fit(X, Y.sample(frac=1, random_state=0))


def test_groups_and_the_scorer_refuse_it_too(fitted):
    groups = pd.Series(np.arange(400) // 10).sample(frac=1, random_state=0)
    with pytest.raises(ValueError, match=r"groups\.loc\[X\.index\]"):
        check_selection(SGMFS(), X, Y, groups=groups)
    with pytest.raises(ValueError, match="not aligned"):
        make_scorer()(fitted, X, Y[::-1])


DAYS = pd.Series(pd.Timestamp("2020-01-01") + pd.to_timedelta(np.rint(99 * Z[:, 2]), "D"))


@pytest.mark.parametrize(
    "column",
    [
        DAYS.dt.date,
        DAYS.astype("timestamp[ns][pyarrow]"),
        DAYS - DAYS[0],
        np.rint(99 * Z[:, 2]).astype(str),
    ],
)
def test_dates_and_numbers_as_text_rank_as_their_numbers(column):
    expected = SGMFS(beta=0).fit(X.assign(down=np.rint(99 * Z[:, 2])), Y).scores_
    np.testing.assert_allclose(SGMFS(beta=0).fit(X.assign(down=column), Y).scores_, expected)


def test_a_slip_among_numbers_is_a_named_gap_unless_its_column_is_dropped(recwarn):
    slipped = X.assign(down=["oops", *X["down"][1:]])
    SGMFS(4, beta=0, drop=["down", "noise"]).fit(slipped.assign(noise=np.inf), Y)
    assert not any("'oops'" in str(warning.message) for warning in recwarn)
    with pytest.warns(UserWarning, match=r"In 'down', 1 cell such as 'oops'"):
        assert "down" in SGMFS(4, beta=0).fit(slipped, Y).get_feature_names_out()


def test_frames_that_version_0_2_took_give_what_they_gave():
    codes, old = pd.DataFrame(np.rint(2 * Z)).astype(int), SGMFS.as_published(max_iter=5)
    expected = old.fit(codes.to_numpy(), Y).scores_
    np.testing.assert_allclose(old.fit(codes.astype("category"), Y).scores_, expected)
    assert isinstance(old.fit_transform(codes.astype("Int64"), Y), np.ndarray)


def test_names_reach_every_table(fitted):
    classes = SGMFS(1).fit(Z, np.where(Z[:, 1] > 0, "up", "down"), feature_names=[*"abcdefgh"])
    assert list(classes.label_table_["label"]) == ["down", "up"]
    assert list(classes.get_feature_names_out()) == ["b"]
    twins = near_duplicates(X.assign(twin=X["bent"]), [2, 7])
    assert twins[["left_out", "selected"]].to_numpy().tolist() == [[8, 7]]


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


def messages(caught, word):
    return [str(warning.message) for warning in caught if word in str(warning.message)]


@pytest.mark.parametrize(
    ("tick", "scale"), [(1, "rank"), (1, "minmax"), (0, "rank"), (True, "rank"), ("x", "rank")]
)
def test_a_column_of_one_value_and_blanks_is_a_switch(tick, scale, recwarn):
    numbers, is_on = pd.DataFrame(Z[:, :3], columns=[*"abc"]), Z[:, 6] > 0.2
    ticked = numbers.assign(smoker=[tick if on else None for on in is_on])
    selector = SGMFS(3, beta=0, scale=scale).fit(ticked, Y)
    assert "'smoker'" in messages(recwarn, "one value and blanks")[0]
    assert not messages(recwarn, "median")
    expected = SGMFS(3, beta=0, scale=scale).fit(numbers.assign(smoker=1.0 * is_on), Y)
    np.testing.assert_allclose(selector.scores_, expected.scores_)
    np.testing.assert_array_equal(pd.notna(np.asarray(selector.transform(ticked))[:, 2]), is_on)


def test_the_studies_read_it_so_too():
    ticked = pd.DataFrame({"noise": Z[:, 0], "smoker": np.where(Z[:, 6] > 0, 1, np.nan)})
    with pytest.warns(UserWarning, match="one value and blanks"):
        check = check_selection(SGMFS(beta=0), ticked, Y["t"], cv=2)
    assert [list(ranking) for ranking in check.rankings] == [[2, 1], [2, 1]]


def test_a_measurement_that_is_nearly_empty_stays_one_and_is_named(recwarn):
    rare = {"once": pd.Series([7.3]), "thrice": pd.Series([1.0, 2, 4]), "gone": pd.Series([1, 1])}
    SGMFS(4, beta=0, drop="gone").fit(X.assign(**rare), Y)
    assert "gaps: 'once', 'thrice'." in messages(recwarn, "nearly all blank")[0]
    assert not messages(recwarn, "one value and blanks")


NUMBERED = pd.DataFrame(Z[:, :4], columns=[1, 2, 3, 2020])


@pytest.mark.parametrize("steering", [{"drop": [1]}, {"keep": 1}, {"feature_groups": {"g": [1]}}])
def test_a_position_that_is_another_columns_name_is_questioned(steering):
    with pytest.warns(UserWarning, match="1 is a position.*named '2'.*as text: '1'"):
        SGMFS(beta=0, **steering).fit(NUMBERED, Y)


def test_numbers_as_names(recwarn):
    selector = SGMFS(3, beta=0, drop=["1", 0]).fit(NUMBERED, Y)
    SGMFS(beta=0, drop=[1]).fit(pd.DataFrame(Z), Y)
    assert not messages(recwarn, "position")
    assert list(selector.get_support()) == [False, True, True, True]
    with pytest.raises(ValueError, match="another order"):
        selector.transform(NUMBERED.iloc[:, ::-1])
    shipped = selector.selection_only()
    np.testing.assert_array_equal(shipped.transform(NUMBERED.iloc[:, ::-1]), Z[:, 1:4])
    with pytest.raises(ValueError, match="as text: '2020'"):
        SGMFS(drop=[2020]).fit(NUMBERED, Y)
