import numpy as np
import pandas as pd
import pytest

from sgmfs import SGMFS
from sgmfs.data import ReadOptions, Upload, open_source
from sgmfs.evaluation import check_selection
from tests.comparison.probes import Spy
from tests.planted import planted_table

TABLE = planted_table(n=120, d=6, c=2)
SUBJECTS = np.random.default_rng(0).permutation(120) // 4


def read(options=None, **columns):
    content = pd.DataFrame(columns).join(TABLE).to_csv(index=False).encode()
    source = open_source([Upload("t.csv", content)], ReadOptions(**options or {}))
    return source.dataset("label_*")


def is_grouped_by_subject(groups):
    return np.array_equal(pd.factorize(np.asarray(groups))[0], pd.factorize(SUBJECTS)[0])


@pytest.mark.parametrize(
    "columns",
    [
        {"patient_id": SUBJECTS + 100},
        {"Subject": [f"S{number}" for number in SUBJECTS]},
        {"account_id": [str(10**18 + number) for number in SUBJECTS]},
        {"MouseID": [f"{300 + number}_{row}" for row, number in enumerate(SUBJECTS)]},
        {"visit_id": np.arange(120), "ward_id": np.arange(120) % 12, "patient": SUBJECTS},
    ],
    ids=lambda columns: list(columns)[-1],
)
def test_the_reader_groups_by_a_repeating_id_and_says_so(columns):
    data = read(**columns)
    assert is_grouped_by_subject(data.groups)
    (note,) = (note for note in data.cautions if "not independent" in note)
    assert f"'{list(columns)[-1]}' repeats" in note
    assert "120 rows count as 30 groups" in note


@pytest.mark.parametrize(
    "columns",
    [
        {"patient_id": np.arange(120)},
        {"patient_id": [f"P-{number}" for number in range(120)]},
        {"patient_id": np.r_[0, 0:119]},
        {"site_id": np.arange(120) % 3},
        {"age": SUBJECTS + 20},
        {"heat_index": SUBJECTS},
    ],
)
def test_other_columns_group_nothing(columns):
    assert read(**columns).groups is None


def test_the_users_word_wins_over_the_id():
    assert read({"groups": "independent"}, patient_id=SUBJECTS).groups == "independent"
    by_ward = read({"groups": "ward"}, patient_id=SUBJECTS, ward=np.arange(120) % 6)
    assert len(set(by_ward.groups)) == 6
    assert not by_ward.cautions
    assert is_grouped_by_subject(read({"groups": "independent"}, independent=SUBJECTS).groups)


def test_a_frames_id_counts_as_a_column_even_if_dropped_and_as_an_index():
    X, Y = TABLE.iloc[:, :6], TABLE.iloc[:, 6:]
    with pytest.warns(UserWarning, match="not independent: 'patient_id' repeats"):
        SGMFS(beta=0, drop=["patient_id"]).fit(X.assign(patient_id=SUBJECTS), Y)
    with pytest.warns(UserWarning, match="not independent: 'subject' repeats"):
        check = check_selection(Spy(), X.set_index(pd.Index(SUBJECTS, name="subject")), Y.values)
    assert is_grouped_by_subject(check.data.groups)
