import numpy as np
import pytest
from sklearn.feature_selection import RFE
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import roc_auc_score

from sgmfs import SGMFS
from sgmfs.baselines import FilterSelector
from sgmfs.cli import main
from sgmfs.evaluation import Protocol, check_selection, evaluate, stability
from sgmfs.experiment.protocol import draw_splits
from sgmfs.experiment.splits import half_splits
from sgmfs.experiment.study_table import study_table
from tests.comparison.probes import Spy
from tests.planted import planted, planted_last

X, Y, FULL = planted_last(labelled=0.6)


@pytest.fixture(scope="module")
def check():
    return check_selection(FilterSelector(), X, Y)


def overall(verdict):
    return verdict.table.query("label == 'All labels'").set_index("features")["score"]


def test_the_verdict_judges_the_count_that_is_kept(check):
    one, five, every = (check.verdict(count, "linear") for count in (1, 5, 30))
    assert overall(one)["Selected"] < 0.8 < 0.95 < overall(five)["Selected"]
    kept = (overall(one)["Selected"] - 0.5) / (overall(one)["All features"] - 0.5)
    assert f"keeps {kept:.0%} of" in one.sentence
    assert "scores at least as well as all 30 features. It beats chance" in five.sentence
    assert np.ptp(overall(every)) < 1e-12
    assert "holds every feature" in every.sentence


def test_a_labels_score_is_scikit_learns_on_the_same_folds(check):
    scores = []
    for split, ranking in zip(check.splits, check.rankings, strict=True):
        rows, kept = split.train[~np.isnan(Y[split.train, 2])], X[:, ranking <= 3]
        fitted = LogisticRegression().fit(kept[rows], Y[rows, 2])
        scores.append(roc_auc_score(Y[split.test, 2], fitted.decision_function(kept[split.test])))
    table = check.verdict(3, LogisticRegression(), label_names=list("abcd")).table
    found = table.query("label == 'c' and features == 'Selected'").iloc[0]
    margin = 2.262157 * np.std(scores, ddof=1) * np.sqrt(1 / 10 + 1 / 4)
    expected = np.mean(scores), np.mean(scores) - margin
    assert (found["score"], found["low"]) == pytest.approx(expected, abs=1e-4)


def test_no_fold_ranks_with_its_test_rows_and_no_verdict_refits():
    Spy.seen.clear()
    check = check_selection(Spy(), X, Y)
    check.verdict(4, "linear"), check.size_curve("linear")
    for (*_, seen, _), split in zip(Spy.seen, check.splits, strict=True):
        assert len(seen) == len(X) - len(split.test)
        assert not np.isin(seen[:, 0], X[split.test, 0]).any()


@pytest.mark.parametrize("judge", ["trees", "linear"])
def test_skew_does_not_blind_a_judge(judge):
    skewed = check_selection(Spy(right=0), np.exp(5 * X), Y).verdict(5, judge)
    assert overall(skewed)["Selected"] > 0.93


def test_noise_is_no_better_than_chance():
    noise = np.random.default_rng(0).permutation(Y)
    verdict = check_selection(FilterSelector(), X, noise).verdict(3, "linear")
    assert not verdict.beats_chance
    assert "no better than chance" in verdict.sentence


@pytest.mark.parametrize("labels", [planted(labelled=0.02)[1], planted(labelled=0.06)[1], 0 * Y])
def test_too_few_labelled_rows_are_said_to_be(labels):
    assert "too few to tell" in check_selection(Spy(), X, labels).verdict(3, "linear").sentence


def test_groups_unmask_a_list_that_only_recognises_the_patient():
    rng = np.random.default_rng(0)
    patients = np.repeat(np.arange(40), 8)
    X = rng.normal(size=(320, 20))
    X[:, :3] = rng.normal(size=(40, 3))[patients]
    Y = (rng.random((40, 2)) < 0.5)[patients]
    assert check_selection(Spy(), X, Y, groups="independent").verdict(3).beats_chance
    assert not check_selection(Spy(), X, Y, groups=patients).verdict(3).beats_chance


@pytest.mark.parametrize("labels", [Y, FULL])
def test_no_split_parts_a_group(labels):
    names = np.random.default_rng(0).choice(list("abcdefg"), len(X), p=[0.7, *[0.05] * 6])
    data = study_table(X, labels, names)
    for split in draw_splits(Protocol(0.5), data):
        assert min(len(split.test), len(split.train)) > 0
        assert not set(names[split.train]) & set(names[split.test])
    for split in half_splits(data, 3, 0):
        assert np.isin(names, names[split.train]).sum() == len(split.train)
    with pytest.raises(ValueError, match="all of one group"):
        evaluate(Spy(), X, labels, groups=np.zeros(len(X)))


def test_tied_ranks_are_dealt_by_lot():
    ranks = stability(RFE(Ridge(), n_features_to_select=10), X, FULL, repeats=12).ranks
    assert (ranks[:, 25:] <= 10).all()
    assert 4 < ranks[:, 25:].mean() < 7  # by column order it would be 8


def test_every_study_takes_a_store_and_workers(tmp_path):
    def studies(**running):
        check = check_selection(Spy(), X, Y, **running)
        return (
            check.verdict(2, "linear").table.to_csv(),
            stability(Spy(), X, Y, repeats=2, **running).ranks.tolist(),
            evaluate(Spy(), X, Y, Protocol(repeats=2), shares=[0.1], **running).to_csv(),
        )

    first = studies(store=tmp_path, n_jobs=2)
    Spy.seen.clear()
    assert studies(store=tmp_path) == first
    assert not Spy.seen
    assert studies() == first


@pytest.mark.parametrize(
    ("name", "words"), [("no_signal", "no better than chance"), ("outlier_control", "beats chance")]
)
def test_the_command_prints_the_verdict(real_data, name, words, capsys):
    assert main(["select", str(real_data / "cases" / f"{name}.csv"), "--top=2", "--check"]) == 0
    assert words in capsys.readouterr().err


def test_a_group_column_is_no_feature_and_reaches_the_splits(tmp_path, capsys):
    rows = [f"{'ab'[i < 40]}{i % 2 * 'x'},{i % 7},{i % 5},{i % 3 % 2}" for i in range(60)]
    (tmp_path / "t.csv").write_text("\n".join(["ward,u,v,label", *rows]).replace("bx", "a"))
    arguments = ["select", str(tmp_path / "t.csv"), "--top=all", "--groups=ward", "--check"]
    assert main([*arguments, "--judge=linear", "--beta=0"]) == 0
    assert "ward" not in capsys.readouterr().out
    with pytest.raises(ValueError, match="one value for each of the 240 rows"):
        SGMFS("auto", beta=0).fit(X, Y, groups=[1, 2])
