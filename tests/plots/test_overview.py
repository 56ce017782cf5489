import numpy as np
import pytest

from sgmfs import Dataset, read_dataset
from sgmfs.plots.charts.overview import overview_chart
from sgmfs.workflow.run import Settings, run_selection


@pytest.mark.parametrize("signal", [True, False])
def test_the_caption_says_when_the_map_is_empty(signal):
    X = np.random.default_rng(0).normal(size=(80, 4))
    data = Dataset(X[:, :3], X[:, [0 if signal else 3]] > 0, list("abc"), ["label"])
    run = run_selection(data, Settings.of())
    assert np.isnan(overview_chart(run, 1).figure.data[-1].z).all() != signal
    assert ("is empty" in overview_chart(run, 1).caption) != signal


def one_label_for_each_feature(count):
    """Each of the first `count` features is the only cause of a label. The later are rarer."""
    X = np.random.default_rng(0).normal(size=(900, 40))
    Y = X[:, :count] > np.linspace(0, 1.6, count)
    names = [[f"{kind}{j}" for j in range(size)] for kind, size in (("x", 40), ("y", count))]
    return run_selection(Dataset(X, Y, *names), Settings.of(beta=0))


def test_the_map_shows_the_label_of_each_listed_feature_however_rare():
    heatmap = overview_chart(one_label_for_each_feature(14), 14).figure.data[-1]
    assert len(heatmap.x) == 14
    assert (np.nan_to_num(heatmap.z[:14].astype(float)).max(axis=1) > 0.1).all()


@pytest.mark.parametrize("count", [3, 22, 35])
def test_the_cut_is_in_view_and_guesses_differ_without_colour(count):
    run = one_label_for_each_feature(2)
    figure, names = overview_chart(run, count).figure, list(run.ranking()["feature"])
    rows, cut = figure.layout.yaxis.categoryarray, figure.layout.shapes[0].y0
    assert [rows[int(cut - 0.5)], rows[int(cut + 0.5)]] == names[count - 1 : count + 1]
    assert figure.data[0].marker.pattern.shape[:3] == ("", "", "/")
    assert figure.data[0].text[:3] == ("confirmed", "confirmed", "guess")


def test_a_categorys_cell_names_the_category():
    data = read_dataset("machines")
    run = run_selection(data, Settings.of(beta=0).grouped(data.categories))
    heatmap = overview_chart(run, 8).figure.data[-1]
    assert any(cell.startswith("coastal") for cell in heatmap.text[heatmap.y.index("site")])
