import numpy as np
import pytest

from sgmfs import SGMFS, plots
from sgmfs.evaluation import Protocol, Trace, evaluate, label_similarities, sensitivity
from sgmfs.evaluation.subsamples import Stability
from sgmfs.plots.style import on_dark, ticks
from tests.planted import planted

X, Y, TRUTH = planted()
LABELS = ["<b>x</b>", "=1+1", "$a$", "%{y}"]
FEATURES = [f"<b>x</b>{index}" for index in range(30)]


@pytest.fixture(scope="module")
def fit():
    trace = Trace(Y, TRUTH)
    return SGMFS(max_iter=12, tol=0).fit(X, Y, callback=trace), trace


def test_the_terms_add_up_to_the_objective(fit):
    total, *terms = plots.convergence(fit[1].history, terms=True).data
    np.testing.assert_allclose(np.sum([term.y for term in terms], axis=0), total.y)
    assert plots.convergence(fit[0].objective_).data[0].y == total.y


def test_snapshots_show_labels_by_samples_beside_the_truth(fit):
    fitted, trace = fit
    figure = plots.soft_label_snapshots(trace, LABELS)
    assert len(figure.data) == 5
    np.testing.assert_allclose(figure.data[3].z, fitted.soft_labels_[trace.rows[:10]].T, atol=1e-7)
    np.testing.assert_array_equal(figure.data[4].z, TRUTH[trace.rows[:10]].T)
    assert figure.layout.coloraxis.colorscale[0] == (0, "#FFFFFF")
    assert len(plots.soft_label_animation(trace, LABELS).frames) == 12


def test_maps_are_triangles_and_mark_undefined_cells():
    cosines = np.array([[1, 0.5, np.nan], [0.5, 1, np.nan], [np.nan] * 3])
    defined, undefined = plots.correlation_maps({"F": cosines}, list("abc")).data
    np.testing.assert_array_equal(defined.z[:2, :2], [[1, np.nan], [0.5, 1]])
    np.testing.assert_array_equal(np.nan_to_num(undefined.z), [[0, 0, 0], [0, 0, 0], [1, 1, 1]])


def test_curves_and_panels_draw_the_means_of_their_tables():
    protocol, selector = Protocol(0.3, repeats=2), SGMFS(beta=0)
    table = evaluate(selector, X, TRUTH, protocol, shares=[0.1, 0.2])
    rows = table.query("method == 'SGMFS' and metric == 'macro_f1' and share == 0.2")
    line = next(plots.metric_curves(table, "macro_f1").select_traces({"name": "SGMFS"}))
    assert line.y[1] == pytest.approx(rows["value"].mean())

    table = sensitivity(selector, X, TRUTH, protocol, grids={"gamma": [1, 90]}, shares=[0.1, 0.2])
    values = table.query("setting == 90 and metric == 'macro_f1' and share == 0.1")["value"]
    lines, heatmap, surface = (
        plots.sensitivity_panels(table, "macro_f1", view).data[0]
        for view in ("lines", "heatmap", "3d")
    )
    assert [lines.y[1], heatmap.z[0][1], surface.z[0][1]] == pytest.approx([values.mean()] * 3)
    assert lines.error_y.array[1] == pytest.approx(values.std())


def test_no_figure_passes_a_name_on_as_markup(fit):
    fitted, trace = fit
    steady = Stability(np.array([fitted.ranking_] * 2)).table(5)
    for figure in (
        plots.ranking(fitted.scores_, FEATURES, 5),
        plots.soft_label_snapshots(trace, LABELS),
        plots.correlation_maps(label_similarities(fitted, Y), LABELS),
        plots.feature_weights(fitted.weights_, FEATURES, LABELS),
        plots.strongest_neighbours(fitted.graph_, 0, np.ones_like(TRUTH), LABELS),
        plots.selection_stability(steady, FEATURES, 5),
    ):
        content = str(figure.to_dict()["data"])
        assert "&lt;b&gt;x" in content
        assert "<b>" not in content
        assert "$a$" not in content


def test_on_a_dark_page_a_larger_share_is_brighter(fit):
    table, best = fit[0].label_table_, fit[0].selection_
    for figure in (plots.label_shares(table), plots.ranking_by_label(best, table, 3)):
        assert figure.data[-1].coloraxis == "coloraxis"
        low, *_, high = (
            sum(bytes.fromhex(colour[1:]))
            for _, colour in on_dark(figure).layout.coloraxis.colorscale
        )
        assert low < 200 < 600 < high


def test_shortened_names_stay_distinct():
    first, second = ticks(["a" * 30 + middle + "z" * 30 for middle in "12"])
    assert "a1z" in first
    assert "a2z" in second
    assert len(first) <= 40
