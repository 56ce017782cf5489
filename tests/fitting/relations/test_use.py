"""What is found reaches the confirmations, the verdict, the automatic size and the studies."""

import warnings

import numpy as np
import pandas as pd
import pytest

from benchmarks.related_tables import INDEPENDENT, RELATED, drift, visits
from sgmfs import SGMFS
from sgmfs.baselines import FilterSelector
from sgmfs.cli import main
from sgmfs.comparison import compare
from sgmfs.data import Dataset
from sgmfs.evaluation import Protocol, check_selection, evaluate, sensitivity, stability
from sgmfs.experiment.study_table import study_table
from sgmfs.fitting.relations.record import Relations
from tests.comparison.probes import QUICK, Spy, untimed

pytestmark = pytest.mark.filterwarnings("ignore:.*The rows are not independent")
X, Y = visits(np.random.default_rng(0), noise=0, shuffled=True)
DATASET = Dataset(X, Y, range(30), range(3))


def confirmed(table, groups=None):
    return SGMFS(beta=0).fit(*table, groups=groups).confirmed_


@pytest.mark.parametrize("kind", ["copies", "visits", "copied positives", "drift"])
def test_related_rows_fool_no_confirmation_unless_called_independent(kind):
    tables = [RELATED[kind](np.random.default_rng(seed)) for seed in range(4)]
    assert sum(confirmed(table).any() for table in tables) <= 1
    assert sum(confirmed(table, "independent").any() for table in tables) >= 3


def test_slow_drift_needs_bartletts_variance_as_well_as_blocks():
    with_it = blocks_alone = 0
    for seed in range(8):
        table = drift(np.random.default_rng(seed), memory=0.99)
        blocks = np.arange(300) // 12
        with_it += confirmed(table, Relations(blocks, in_sequence=True)).any()
        blocks_alone += confirmed(table, blocks).any()
    assert with_it <= 2 < 5 <= blocks_alone


def test_drift_does_not_make_a_feature_seem_to_serve_a_label():
    table = drift(np.random.default_rng(0))
    assert SGMFS(beta=0).fit(*table).unserved_labels_ == [0, 1, 2]
    assert SGMFS(beta=0).fit(*table, groups="independent").unserved_labels_ == []


def test_causes_among_visits_are_still_confirmed():
    assert confirmed(visits(np.random.default_rng(0), with_causes=True))[:2].all()


def test_a_sorted_file_gives_what_a_shuffled_one_gives():
    X, Y = INDEPENDENT["sorted by a cause"](np.random.default_rng(0))
    order = np.random.default_rng(0).permutation(len(X))
    with warnings.catch_warnings(action="error"):
        one, other = SGMFS().fit(X, Y), SGMFS().fit(X[order], Y[order])
    assert np.array_equal(one.ranking_, other.ranking_)
    assert np.array_equal(one.confirmed_, other.confirmed_)


def test_copies_fool_neither_the_verdict_nor_the_automatic_size():
    fooled = check_selection(FilterSelector(), X, Y, groups="independent")
    assert fooled.verdict(30).table["score"].iloc[0] > 0.9
    with pytest.warns(UserWarning, match="not independent"):
        verdict = check_selection(FilterSelector(), X, Y).verdict(30)
    assert not verdict.beats_chance
    assert verdict.table["score"].iloc[0] < 0.65
    with pytest.warns(UserWarning, match="nothing to find"):
        assert FilterSelector("auto").fit(X, Y).size_curve_.mean.max() < 0.7


def test_the_users_groups_win_and_raise_no_warning():
    with warnings.catch_warnings(action="error"):
        check = check_selection(Spy(), X, Y, groups=np.arange(300) % 7)
    assert len(set(check.data.groups)) == 7
    with pytest.raises(ValueError, match="or be 'independent', but is 'none'"):
        SGMFS().fit(X, Y, groups="none")


@pytest.mark.parametrize(
    "study",
    [
        lambda: evaluate(Spy(), X, Y, Protocol(repeats=2), shares=[0.1]),
        lambda: sensitivity(Spy(), X, Y, grids={"gamma": [2.0]}, shares=[0.1]),
        lambda: stability(Spy(), X, Y, repeats=2),
        lambda: compare(DATASET, [("spy", Spy())], **QUICK),
    ],
)
def test_every_study_trains_on_whole_groups(study):
    Spy.seen.clear()
    with pytest.warns(UserWarning, match="not independent"):
        study()
    assert Spy.seen
    for *_, seen, _ in Spy.seen:
        assert set(np.unique(seen[:, 0], return_counts=True)[1]) == {5}


def test_a_fold_of_drifting_rows_is_one_stretch_of_time():
    for split in check_selection(Spy(), *drift(np.random.default_rng(0))).splits:
        is_tested = np.isin(np.arange(300), split.test)
        assert np.count_nonzero(is_tested != np.roll(is_tested, 1)) == 2


def test_a_stored_study_keeps_its_splits_and_says_so(tmp_path):
    def study(**options):
        return untimed(compare(DATASET, [("spy", Spy())], **QUICK, **options))

    stored = study(groups="independent", store=tmp_path)
    Spy.seen.clear()
    with pytest.warns(UserWarning, match="Those splits are kept"):
        assert study(store=tmp_path).equals(stored)
    assert not Spy.seen
    assert not study(store=tmp_path / "new").equals(stored)


@pytest.mark.parametrize("name", ["emotions", "scene", "yeast", "plant"])
def test_the_papers_sets_keep_their_splits(real_data, name):
    with np.load(real_data / "benchmarks" / f"{name}.npz") as stored:
        assert study_table(stored["X"], stored["Y"].astype(float)).relations.groups is None


def test_the_command_tells_once_and_takes_the_users_word(tmp_path, capsys):
    path = tmp_path / "t.csv"
    labels = pd.DataFrame(Y.astype(int)).add_prefix("label_")
    pd.DataFrame(X[:, :8]).add_prefix("x").join(labels).to_csv(path, index=False)

    def told(*arguments):
        assert main([*arguments[:1], str(path), *arguments[1:]]) == 0
        return capsys.readouterr().err

    assert told("select", "--check", "--judge=linear", "--beta=0").count("not independent") == 1
    assert "not independent" not in told("select", "--groups=independent")
    with warnings.catch_warnings(action="always"):
        compared = told("compare", "--methods=Random", "--repeats=2", "--shares=0.5")
    assert "Warning: t.csv: The rows are not independent" in compared
