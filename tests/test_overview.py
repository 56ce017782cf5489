import numpy as np
import pytest

from sgmfs import Dataset
from sgmfs.dashboard.overview import overview, overview_caption
from sgmfs.run import Settings, run_selection


@pytest.mark.parametrize("signal", [True, False])
def test_the_caption_says_when_the_map_is_empty(signal):
    X = np.random.default_rng(0).normal(size=(80, 4))
    data = Dataset(X[:, :3], X[:, [0 if signal else 3]] > 0, list("abc"), ["label"])
    run = run_selection(data, Settings.of())
    assert np.isnan(overview(run, 1).data[-1].z).all() != signal
    assert ("is empty" in overview_caption(run, 1)) != signal
