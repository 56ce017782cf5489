"""How the engine gets a ranking from selectors of each kind."""

import numpy as np
import pytest
from sklearn.base import BaseEstimator

from sgmfs import SGMFS
from sgmfs.evaluation import stability
from sgmfs.experiment.rankers import Training
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.relations.record import UNRELATED
from tests.planted import planted, planted_twins


class FirstThenAllEqual(BaseEstimator):
    def fit(self, X, Y):
        self.ranking_ = np.where(np.arange(X.shape[1]) == 4, 1, 2)
        return self


def test_a_foreign_selectors_ties_go_by_lot_and_not_by_the_order_of_the_columns():
    X, Y, _ = planted(d=6)
    ranks = stability(FirstThenAllEqual(), X, Y, repeats=30).ranks
    assert (ranks[:, 4] == 1).all()
    assert set(np.argmax(ranks == 2, axis=1)) == {0, 1, 2, 3, 5}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_study_of_the_confirmed_features_has_them_on_top_under_any_order():
    X, Y = planted_twins(300)
    selector = SGMFS.as_published(n_features_to_select="confirmed", max_iter=3)
    confirmed = selector.fit(X, Y).confirmed_
    assert selector.ranking_[confirmed].max() > confirmed.sum()
    training = Training(X, np.arange(len(Y)), Y, UNRELATED, repeat=0)
    ranking = selector.rank_for_study(training, ColumnMap.plain(X.shape[1]), {})
    assert ranking[confirmed].max() == confirmed.sum()
