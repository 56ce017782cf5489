import numpy as np
import pytest
from scipy import sparse

from benchmarks.related_tables import INDEPENDENT, RELATED, drift, oversampled, visits
from sgmfs.experiment.study_table import study_table
from sgmfs.fitting.relations.agreement import design_effects
from sgmfs.fitting.relations.sequence import autocorrelations

SUBJECTS = np.repeat(np.arange(60), 5)

pytestmark = pytest.mark.filterwarnings("ignore:The rows are not independent")


def rng(seed=0):
    return np.random.default_rng(seed)


def together(groups):
    return groups[:, None] == groups


@pytest.mark.parametrize("kind", RELATED)
def test_each_kind_of_related_rows_is_found_and_told_in_one_line(kind):
    for seed in range(3):
        note = study_table(*RELATED[kind](rng(seed))).relations.note
        assert "not independent" in note
        assert "\n" not in note


@pytest.mark.parametrize("kind", INDEPENDENT)
def test_independent_rows_are_left_alone(kind):
    found = [study_table(*INDEPENDENT[kind](rng(seed))).relations for seed in range(5)]
    assert [one.note for one in found if one.groups is not None] == []


@pytest.mark.parametrize(("noise", "seen"), [(0, "an exact copy"), (0.3, "a near-copy")])
def test_the_groups_are_the_subjects_in_any_order_of_the_rows(noise, seen):
    X, Y = visits(rng(), noise)
    for order in (np.arange(300), rng().permutation(300)):
        found = study_table(X[order], Y[order]).relations
        assert np.array_equal(together(found.groups), together(SUBJECTS[order]))
        assert seen in found.note
        assert "count as 60 groups" in found.note
        assert not found.in_sequence


def test_copies_of_the_positive_rows_alone_are_grouped():
    X, Y = oversampled(rng())
    assert np.array_equal(together(study_table(X, Y).relations.groups), together(X[:, 0]))


def test_sparse_copies_are_found_as_dense_ones_are():
    X = np.repeat(1.0 * (rng().random((100, 300)) < 0.03), 3, axis=0)
    Y = np.repeat(1.0 * (rng(1).random((100, 2)) < 0.4), 3, axis=0)
    for form in (np.asarray, sparse.csr_array):
        groups = study_table(form(X), Y).relations.groups
        assert np.array_equal(together(groups), together(np.arange(300) // 3))


def test_look_alikes_with_labels_of_their_own_can_fool_nothing_and_are_not_grouped():
    X, Y = visits(rng(), noise=0)
    assert study_table(X, rng().permutation(Y)).relations.groups is None


def test_runs_too_noisy_to_look_alike_are_cut_where_a_subject_ends():
    X, Y = visits(rng(), noise=1.0)
    found = study_table(X, Y).relations
    cuts = 1 + np.flatnonzero(np.diff(found.groups))
    assert len(cuts) >= 15
    assert np.mean(cuts % 5 == 0) > 0.9
    assert not found.in_sequence


def test_drift_gives_blocks_in_order_and_needs_both_sides_to_drift():
    X, Y = drift(rng())
    found = study_table(X, Y).relations
    assert found.in_sequence
    assert set(np.diff(found.groups)) == {0, 1}
    assert study_table(rng().permutation(X), Y).relations.groups is None
    assert study_table(X, rng().permutation(Y)).relations.groups is None


def test_unlabelled_rows_are_groups_of_their_own():
    X, Y = visits(rng(), noise=0)
    Y[200:] = np.nan
    groups = study_table(X, Y).relations.groups
    assert np.array_equal(together(groups), together(np.r_[SUBJECTS[:200], 100:200]))


def test_autocorrelations_and_design_effects_match_sums_by_hand():
    series = rng().normal(size=(50, 2))
    series -= series.mean(axis=0)
    by_hand = [(series[lag:] * series[:-lag]).sum(axis=0) for lag in (1, 2, 3)]
    np.testing.assert_allclose(autocorrelations(series, 3), by_hand / (series**2).sum(axis=0))
    in_threes = design_effects(np.repeat(series, 3, axis=0), np.arange(150) // 3)
    np.testing.assert_allclose(in_threes, 3)
