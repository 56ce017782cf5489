"""The labels decide whether an ID, a part of it, a category or a date relates the rows."""

import warnings

import numpy as np
import pandas as pd
import pytest

from benchmarks.related_frames import CAUSES, INDEPENDENT_FRAMES, RELATED_FRAMES, crates, spells
from sgmfs import SGMFS
from sgmfs.data import ReadOptions, Upload, open_source
from sgmfs.data.related.agreement import agreement, centred_labels
from sgmfs.evaluation import check_selection
from sgmfs.experiment.study_table import study_table
from tests.comparison.probes import Spy

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*The rows are not independent", "ignore:.*commonest categories"
)


def rng(seed=0):
    return np.random.default_rng(seed)


SUBJECTS = rng().permutation(120) // 4
VISITS = pd.Series(SUBJECTS).groupby(SUBJECTS).cumcount().to_numpy() + 1
X = pd.DataFrame(rng(1).normal(size=(120, 4))).add_prefix("x")
X["x0"] = 0.3 * X["x0"] + rng(2).normal(size=30)[SUBJECTS]
BY_SUBJECT = 1.0 * (rng(3).random((30, 2)) < 0.5)[SUBJECTS]
BY_ROW = 1.0 * (rng(4).random((120, 2)) < 0.5)


def source(X, Y, **options):
    content = X.join(pd.DataFrame(Y).add_prefix("label_")).to_csv(index=False).encode()
    return open_source([Upload("t.csv", content)], ReadOptions(**options))


def read(X, Y, **options):
    return source(X, Y, **options).dataset("label_*")


def is_grouped_by_subject(groups):
    return np.array_equal(pd.factorize(np.asarray(groups))[0], pd.factorize(SUBJECTS)[0])


def spelled(pattern):
    return list(map(pattern.format, SUBJECTS + 100, VISITS))


IDS = [
    {"patient_id": SUBJECTS + 100},
    {"Subject": spelled("S{}")},
    {"herd": spelled("H{}")},
    {"account_id": [str(10**18 + number) for number in SUBJECTS]},
    {"MouseID": spelled("{}_{}")},
    {"slide": spelled("lab-{}.scan{}.png")},
    {"well": spelled("{1}/P{0}")},
    {"bar": spelled("K{}{:02}")},
    {"leaf": [f"T{one}{'abcd'[visit - 1]}" for one, visit in zip(SUBJECTS, VISITS, strict=True)]},
    {"visit_id": np.arange(120), "ward_id": SUBJECTS // 3, "patient": SUBJECTS},
]


@pytest.mark.parametrize("columns", IDS, ids=lambda columns: list(columns)[-1])
def test_an_id_groups_the_rows_just_if_their_labels_agree(columns):
    frame = X.assign(**columns)
    data = read(frame, BY_SUBJECT)
    assert is_grouped_by_subject(data.groups)
    (note,) = (note for note in data.cautions if "not independent" in note)
    assert f"'{list(columns)[-1]}' repeats" in note
    assert "120 rows count as 30 groups" in note
    assert is_grouped_by_subject(study_table(frame, BY_SUBJECT).groups)
    assert read(frame, BY_ROW).groups is None
    assert study_table(frame, BY_ROW).groups is None


def test_the_coarser_grouping_counts_if_the_labels_agree_beyond_the_finer():
    by_ward = 1.0 * (rng().random((10, 3)) < 0.5)[SUBJECTS // 3]
    data = read(X.assign(patient=SUBJECTS, ward_id=SUBJECTS // 3), by_ward)
    assert "'ward_id' repeats" in data.groups_note


def test_the_summary_names_the_id_that_the_labels_chose():
    frame = X.assign(piece=spelled("{}-{}x"))
    for Y, role in ((BY_SUBJECT, "group of rows"), (BY_ROW, "ignored")):
        assert source(frame, Y).summary(["label_0", "label_1"])["piece"].role == role


def test_the_users_word_wins_over_the_labels():
    frame = X.assign(patient_id=SUBJECTS, ward=np.arange(120) % 6)
    assert read(frame, BY_SUBJECT, groups="independent").groups == "independent"
    by_ward = read(frame, BY_ROW, groups="ward")
    assert len(set(by_ward.groups)) == 6
    assert not by_ward.cautions
    named_so = read(X.assign(independent=SUBJECTS), BY_ROW, groups="independent")
    assert is_grouped_by_subject(named_so.groups)


def test_a_frames_id_counts_as_a_column_even_if_dropped_and_as_an_index():
    with pytest.warns(UserWarning, match="not independent: 'patient_id' repeats"):
        SGMFS(beta=0, drop=["patient_id"]).fit(X.assign(patient_id=SUBJECTS), BY_SUBJECT)
    for name in ("subject", None):
        check = check_selection(Spy(), X.set_index(pd.Index(SUBJECTS, name=name)), BY_SUBJECT)
        assert is_grouped_by_subject(check.data.groups)


def test_few_labelled_rows_decide_for_all_rows():
    frame, Y = crates(rng(), n=240)
    Y[50:] = np.nan
    assert len(set(read(frame, Y).groups)) == 40


@pytest.mark.parametrize("kind", RELATED_FRAMES)
def test_related_rows_in_a_file_or_a_frame_seldom_fool_a_confirmation(kind):
    fooled = []
    for seed in range(4):
        frame, Y = RELATED_FRAMES[kind](rng(seed))
        data = read(frame, Y)
        fits = [(frame, Y, None), (data.X, data.Y, data.groups), (data.X, data.Y, "independent")]
        fooled.append([SGMFS(beta=0).fit(X, Y, groups=g).confirmed_.any() for X, Y, g in fits])
    as_frame, as_file, as_independent = np.sum(fooled, axis=0)
    assert max(as_frame, as_file) <= 1 < as_independent


@pytest.mark.parametrize("kind", INDEPENDENT_FRAMES)
def test_real_causes_are_not_turned_into_groups(kind):
    for seed in range(3):
        frame, Y = INDEPENDENT_FRAMES[kind](rng(seed))
        assert study_table(frame, Y).groups is None
    data = read(frame, Y)
    assert data.groups is None
    with warnings.catch_warnings(action="error"):
        confirmed = SGMFS(beta=0).fit(data.X, data.Y).confirmed_
    assert confirmed[np.isin(data.feature_names, CAUSES)].all()


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y-%m-%dT%H:%M:%S+02:00"]
)
def test_blocks_follow_the_dates_of_a_shuffled_file(form):
    frame, Y = spells(rng())
    days = pd.to_datetime(frame["seen"], dayfirst=True)
    blocks = np.asarray(read(frame.assign(seen=days.dt.strftime(form)), Y).groups)
    assert np.array_equal(blocks[days.argsort()], np.arange(300) // 12)
    assert np.array_equal(study_table(frame.assign(seen=days), Y).groups, blocks)


def test_a_row_without_a_date_is_a_group_of_its_own():
    frame, Y = spells(rng())
    frame.loc[:4, "seen"] = None
    groups = np.asarray(read(frame, Y).groups)
    assert np.bincount(groups)[groups[:5]].tolist() == [1] * 5


def test_shuffled_spells_are_tested_in_the_order_of_time():
    fooled = by_blocks_alone = 0
    for seed in range(10):
        data = read(*spells(rng(seed)))
        fooled += SGMFS(beta=0).fit(data.X, data.Y, groups=data.groups).confirmed_.any()
        blocks = None if data.groups is None else data.groups.tolist()
        by_blocks_alone += SGMFS(beta=0).fit(data.X, data.Y, groups=blocks).confirmed_.any()
    assert fooled == 0 < by_blocks_alone


def test_no_fold_trains_on_the_blocks_next_to_its_own():
    data = read(*spells(rng()))
    blocks = np.asarray(data.groups)
    for split in check_selection(Spy(), data.X, data.Y, groups=data.groups).splits:
        assert np.abs(blocks[split.train, None] - blocks[split.test]).min() == 3


def test_remarks_are_free_text_but_names_are_ids():
    words = rng().choice(["late", "loud", "calm", "warm", "dry", "slow", "worn", "new"], (120, 3))
    remarks = [f"{a} or {b} {c}" if row % 4 else "ok" for row, (a, b, c) in enumerate(words)]
    names = [remark.title() for remark in remarks]
    data = read(X.assign(said=remarks, who=names), BY_ROW)
    assert "Set aside as free text: 'said'." in data.notes
    assert "Set aside as identifiers: 'who'." in data.notes
    assert not data.cautions


@pytest.mark.parametrize(("size", "rate"), [(2, 0.5), (2, 0.05), (40, 0.5), (40, 0.05)])
def test_luck_reaches_a_p_value_no_more_often_than_it_says(size, rate):
    tables = 1.0 * (rng().random((1000, 200, 2)) < rate)
    p_values = [agreement(centred_labels(Y), np.arange(200) // size).p_value for Y in tables]
    assert 0.01 < np.mean(np.less(p_values, 0.05)) < 0.065
    assert np.mean(np.less(p_values, 0.004)) < 0.01
