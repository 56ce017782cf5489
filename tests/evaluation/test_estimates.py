from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from sklearn.metrics import average_precision_score, brier_score_loss, roc_auc_score

from sgmfs import SGMFS
from sgmfs.evaluation import Trace, estimates
from sgmfs.evaluation.correlations import concordance
from sgmfs.evaluation.estimates import BEATS_GUESSING, LIKE_GUESSING, TOO_RARE, best_estimates
from sgmfs.fitting.relations.record import Relations
from sgmfs.fitting.table import EncodedTable
from tests.planted import planted


def estimated(X, Y, groups=None, rows=None):
    data = replace(EncodedTable.plain(X, Y), relations=Relations(groups))
    return best_estimates(data, np.arange(len(Y)) if rows is None else rows, seed=0)


def test_estimates_beat_the_soft_labels_and_their_quality_holds_on_the_blanks():
    X, Y, truth = planted(600, 12, labelled=0.3)
    labels, quality = estimated(X, Y)
    blank = np.isnan(Y[:, 0])
    np.testing.assert_array_equal(labels[~blank], Y[~blank])
    soft_labels = SGMFS().fit(X, Y).soft_labels_
    assert np.mean((labels - truth) ** 2) < np.mean((soft_labels - truth) ** 2)
    on_blanks = roc_auc_score(truth[blank], labels[blank], average=None)
    np.testing.assert_allclose(quality["roc_auc"], on_blanks, atol=0.05)
    assert set(quality["finding"]) == {BEATS_GUESSING}


def test_copies_of_a_row_do_not_vouch_for_it_and_count_once_towards_a_rare_label():
    rng, patient = np.random.default_rng(0), np.repeat(np.arange(40), 5)
    X = rng.normal(size=(40, 8))[patient]
    Y = 1.0 * np.column_stack([rng.random(40) < 0.5, np.arange(40) < 3])[patient]
    assert list(estimated(X, Y).quality["finding"]) == [BEATS_GUESSING] * 2
    quality = estimated(X, Y, patient).quality
    assert list(quality["finding"]) == [LIKE_GUESSING, TOO_RARE]
    assert np.isnan(quality["roc_auc"][1])


@pytest.mark.parametrize("labelled", [6, 80])
def test_every_blank_is_filled_also_single_cells_and_rows_beyond_the_sample(labelled, monkeypatch):
    monkeypatch.setattr(estimates, "BLOCK_CELLS", 1)
    monkeypatch.setattr(estimates, "FEWEST_BLOCK_ROWS", 100)
    X, _, Y = planted(d=6)
    Y[labelled:200], Y[::4, 0] = np.nan, np.nan
    labels, quality = estimated(sparse.csr_array(X), Y, rows=np.arange(150))
    assert ((labels >= 0) & (labels <= 1)).all()
    np.testing.assert_array_equal(labels[~np.isnan(Y)], Y[~np.isnan(Y)])
    assert (quality["finding"] == TOO_RARE).all() == (labelled == 6)


def test_the_trace_scores_the_hidden_cells_as_scikit_learn_does():
    X, Y, truth = planted()
    trace, hidden = Trace(Y, truth), np.isnan(Y[:, 0])
    F = SGMFS().fit(X, Y, callback=trace).soft_labels_[hidden]
    last, answers = trace.history.iloc[-1], truth[hidden]
    assert last["macro_average_precision"] == pytest.approx(average_precision_score(answers, F))
    assert last["guessing_precision"] == pytest.approx(answers.mean())
    rates = np.broadcast_to(np.nanmean(Y, axis=0), F.shape)
    ours, guessed = (brier_score_loss(answers.ravel(), one.ravel()) for one in (F, rates))
    assert last["brier_skill"] == pytest.approx(1 - ours / guessed)


def test_concordance_falls_as_the_same_pattern_fades():
    labels = planted()[2]
    with_blanks = np.vstack([labels, np.full((50, 4), np.nan)])
    assert concordance(with_blanks, labels) == pytest.approx(1)
    assert concordance(labels / 2, labels) == pytest.approx(2 * 0.25 / (1 + 0.25**2))
