"""One encoder and one table, behind the library, the command line and the dashboard."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from sgmfs import SGMFS, read_dataset
from sgmfs.comparison import compare
from sgmfs.data import ReadOptions, Upload, open_source
from sgmfs.data.dataset import identity_of
from sgmfs.data.encoding.of_frame import typed_frame
from sgmfs.data.limits import MAX_CATEGORIES as MOST_LEVELS
from sgmfs.data.notes import Topic, topic_of
from sgmfs.evaluation import stability
from sgmfs.evaluation.trace import Trace
from sgmfs.fitting.cautions.leaks import LeakWarning
from sgmfs.fitting.preparation.encoding import encode
from sgmfs.plots.charts.of_fit import neighbours_chart
from sgmfs.workflow.repeat import python_snippet
from sgmfs.workflow.run import Settings, run_selection
from sgmfs.workflow.tables import graph_table, soft_labels_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LABELS = ["leak", "wear"]


def pumps(n=240, seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(n, 4)).round(3), columns=["flow", "heat", "hum", "tilt"])
    frame["leak"] = 1 * (frame["flow"] + 0.5 * rng.normal(size=n) > 0)
    frame["wear"] = 1 * (frame["heat"] + 0.5 * rng.normal(size=n) > 0)
    return frame, rng


def read(frame, name="t.csv", **options):
    text = frame if isinstance(frame, str) else frame.to_csv(index=False)
    return open_source([Upload(name, text.encode())], ReadOptions(**options)).dataset(LABELS)


def listed(data, settings=None):
    return list(
        run_selection(data, (settings or Settings.of()).grouped(data.categories)).ranking().feature
    )


def test_new_rows_are_encoded_as_the_fitted_ones_were():
    old = pd.DataFrame(
        {
            "share": ["10%", "20%", None, "70%"],
            "wood": ["oak", "elm", "ash", "oak"],
            "tick": [1, None, 1, None],
            "size": [1.0, 2.0, 4.0, 11.0],
        }
    )
    new = pd.DataFrame(
        {"share": [None, "5%"], "wood": ["elm", "fir"], "tick": [None, 1], "size": [np.inf, None]}
    )
    encoder = encode(old).encoder
    matrix, gaps, n_infinite = encoder.transform(typed_frame(new)[0])
    np.testing.assert_allclose(matrix, [[0.2, 0, 1, 0, 0, 12], [0.05, 0, 0, 0, 1, 4]])
    assert (np.transpose(gaps.nonzero()).tolist(), n_infinite) == ([[0, 0], [1, 5]], {3: 1})
    assert encoder.quantiles[[0, -1], 3].tolist() == [1, 11]


def test_a_file_and_its_frame_give_the_same_list(tmp_path):
    frame, rng = pumps()
    frame["flow"] = [f"{value:.0%}" for value in frame["flow"] / 4]
    frame["heat"] = frame["heat"].mask(rng.random(240) < 0.2)
    frame.loc[:2, "tilt"] = np.inf
    frame["wood"], frame["new"] = (
        rng.choice(["oak", "elm", "ash"], 240),
        rng.choice(["yes", "no"], 240),
    )
    frame.to_csv(tmp_path / "t.csv", index=False)
    again = pd.read_csv(tmp_path / "t.csv")
    fitted = SGMFS(1.0).fit(again.drop(columns=LABELS), again[LABELS])
    assert list(fitted.selection_["feature"]) == listed(read_dataset(tmp_path / "t.csv", LABELS))
    assert set(fitted.selection_["feature"][:2]) == {"flow", "heat"}


def with_telling_gaps():
    frame, rng = pumps()
    is_blank = (frame["leak"] == 1) ^ (rng.random(240) < 0.08)
    return frame.assign(flow=rng.normal(size=240), hum=frame["hum"].abs().round().mask(is_blank))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_many_gaps_get_a_term_and_a_caution(form):
    frame = with_telling_gaps()
    share = (frame["hum"].isna() == frame["leak"]).mean()
    with pytest.warns(LeakWarning, match=f"agree with 'leak' in {share:.0%}"):
        fitted = SGMFS(2).fit(form(frame.drop(columns=LABELS).to_numpy()), frame[LABELS])
    assert list(fitted.get_support(indices=True)) == [1, 2]
    assert "x2=(blank)" in set(fitted.label_table_["column"])


def test_a_columns_weight_is_that_of_its_value_and_not_of_its_gaps():
    frame, rng = pumps()
    is_blank = rng.random(240) < 0.4
    y = np.where(is_blank, 1, frame["flow"] < -0.8)
    fitted = SGMFS().fit(frame.iloc[:, :4].assign(flow=frame["flow"].mask(is_blank)), y)
    assert fitted.weights_[0, 0] < 0


def test_a_data_set_with_another_x_forgets_its_gaps_and_its_grouping():
    data = read(with_telling_gaps())
    assert replace(data, Y=1 - data.Y).gaps is not None
    assert replace(data, X=data.X[:, ::-1]).gaps is None
    data = read(by_patient())
    fewer = replace(
        data, X=data.X[:, 3::-1], feature_names=data.feature_names[3::-1], categories={}
    )
    assert len(listed(fewer)) == 4
    assert "patient" in listed(replace(data, groups="independent"))


def test_a_comparison_on_gaps_steers_all_methods_and_stores_where_the_gaps_are(tmp_path):
    frame = with_telling_gaps()
    corrected = frame.copy()
    corrected.loc[frame.index[frame["hum"].isna()][:5], "hum"] = frame["hum"].median()
    assert read(frame).digest == read(corrected).digest
    methods = ["Random", ("ours", SGMFS(drop=["flow", "tilt"], beta=0))]
    how = {"repeats": 1, "label_proportions": [1.0], "shares": [1.0], "store": tmp_path}
    for one in (frame, corrected):
        assert set(compare(read(one), methods, **how)["n_features"]) == {2}
    assert len(list(tmp_path.iterdir())) == 4


def test_dates_may_lie_in_any_year():
    days = np.array(["1970-01-02", "9999-12-31"], "M8[s]")
    assert encode(pd.DataFrame({"day": days})).encoded.matrix[:, 0].tolist() == [
        86400,
        253402214400,
    ]


def test_the_papers_scale_sees_only_the_median_in_a_gap():
    data = read(with_telling_gaps())
    published = SGMFS.as_published().fit(data.X, data.Y)
    parameters = {name: getattr(published, name) for name, _ in Settings.of().parameters}
    run = run_selection(data, Settings.of(**parameters))
    np.testing.assert_allclose(run.solution.weights(), published.weights_)


def test_the_snippet_repeats_a_run_on_gaps(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with_telling_gaps().to_csv("t.csv", index=False)
    run = run_selection(read_dataset("t.csv"), Settings.of())
    exec(python_snippet(run, 4))
    assert capsys.readouterr().out.split() == list(run.ranking().feature)
    assert np.isfinite(run.data.X).all()


def test_a_follow_up_question_gets_a_caution_whose_offer_ignores_it_too():
    frame, _ = pumps()
    frame["hum"] = frame["hum"].where((frame["leak"] == 1) & (frame["tilt"] > 0.5))
    (caution,) = [
        one for one in read(frame, ignore="tilt").cautions if topic_of(one) is Topic.TELLING_BLANKS
    ]
    assert "'hum' is filled only where 'leak' is on" in caution
    assert read(frame, ignore=caution.fix.value).feature_names == ["flow", "heat"]


def test_gaps_at_random_get_no_caution():
    for seed in range(20):
        frame, rng = pumps(seed=seed)
        frame.iloc[:, :4] = frame.iloc[:, :4].mask(rng.random((240, 4)) < [0.03, 0.3, 0.7, 0.95])
        assert Topic.TELLING_BLANKS not in map(topic_of, read(frame).notes)


def test_only_ranks_can_place_an_infinite_cell():
    frame, _ = pumps()
    X, large = (frame.iloc[:, :4].mask(frame.iloc[:, :4] > 2, value) for value in (np.inf, 1e9))
    np.testing.assert_allclose(*(SGMFS().fit(one, frame[LABELS]).scores_ for one in (X, large)))
    with pytest.raises(ValueError, match="'flow' holds infinite values"):
        SGMFS.as_published().fit(X, frame[LABELS])


def test_exports_number_the_rows_as_the_file_does():
    lines = pumps(40)[0].to_csv(index=False).splitlines()
    run = run_selection(read("\n".join([*lines[:4], ",,,,,", *lines[4:]])), Settings.of())
    numbers = [1, 2, 3, *range(5, 42)]
    assert list(soft_labels_table(run)["row"]) == numbers
    assert set(graph_table(run)["row"]) == set(numbers)
    assert neighbours_chart(run, 3).title == "Neighbours of row 5"
    assert list(Trace(run.visible, rows=[0, 3], row_numbers=run.data.row_numbers).row_numbers) == [
        1,
        5,
    ]


def test_the_identity_covers_what_the_digest_does_not():
    frame, rng = pumps()
    ids = [f"pump-{number}" for number in rng.permutation(240)]
    same = [frame, frame.assign(pump_id=ids), frame.assign(pump_id=ids[::-1])]
    readings = [*map(read, same), read(frame, groups="independent")]
    assert len({data.digest for data in readings}) == 1
    assert len({identity_of(data, data.digest) for data in [*readings, read(frame)]}) == 4


def by_patient():
    frame, rng = pumps()
    patient = np.arange(240) % 24
    frame[LABELS] = 1 * (rng.random((24, 2)) < 0.5)[patient]
    return frame.assign(patient=[f"p{number}" for number in patient])


@pytest.mark.parametrize("is_given", [True, False])
def test_a_column_that_groups_the_rows_is_ranked_only_if_it_is_kept(is_given):
    frame = by_patient()
    X, groups = frame.drop(columns=LABELS), frame["patient"] if is_given else None
    for keep, expected in ((None, False), (["patient"], True)):
        fitted = SGMFS(5, keep=keep).fit(X, frame[LABELS], groups=groups)
        assert ("patient" in set(fitted.selection_["feature"])) == expected


def test_a_files_column_that_groups_the_rows_is_not_ranked():
    assert sorted(listed(read(by_patient()))) == ["flow", "heat", "hum", "tilt"]


def test_a_study_needs_no_fit_to_know_the_names():
    data = read_dataset("partly-labelled")
    grouped = clone(SGMFS(feature_groups=data.categories, beta=0))
    (members,) = data.categories.values()
    ranks = stability(grouped, data.X, data.Y, repeats=2).ranks
    assert np.ptp(ranks[:, np.isin(data.feature_names, members)], axis=1).max() == 0
    kept = SGMFS(keep=[data.feature_names[3]], beta=0)
    ranks = stability(kept, data.X, data.Y, repeats=2, feature_names=data.feature_names).ranks
    assert list(ranks[:, 3]) == [1, 1]


def test_a_fitted_selector_is_not_called_unfitted():
    frame, _ = pumps()
    fitted = SGMFS(2).fit(frame.iloc[:, :4], frame[LABELS]).set_params(n_features_to_select="auto")
    with pytest.raises(NotFittedError, match="was fitted for another size"):
        fitted.get_support()


@pytest.mark.parametrize(("n_levels", "n_notes"), [(MOST_LEVELS, 0), (MOST_LEVELS + 1, 1)])
def test_a_note_tells_when_rare_categories_are_left_out(n_levels, n_notes):
    towns = pd.DataFrame({"town": [f"town {number}" for number in range(n_levels)]})
    _, _, (matrix, _, _), columns = encode(towns)
    assert matrix.shape[1] == MOST_LEVELS
    note = f"In 'town', only the {MOST_LEVELS} commonest categories count."
    assert columns.notes == ((0, note),) * n_notes
