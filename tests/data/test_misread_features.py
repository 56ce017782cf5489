"""Features whose cells mean something else than they seem to: ticks, codes and ARFF comments."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from sgmfs.cli.reading import reading_notes
from sgmfs.data import read_dataset

ROWS = 600


@pytest.mark.parametrize("value", [1, 7.5, 0, True, "x", "Yes"])
def test_one_value_or_nothing_is_a_binary_feature(read, value):
    is_filled = np.arange(30) % 3 == 0
    frame = pd.DataFrame({"smoker": [value if filled else None for filled in is_filled]})
    frame = frame.assign(dose=[1, None, 4] * 10, a=[0, 1] * 15, b=[0, 0, 1, 1, 1] * 6)
    for data in (read(frame.to_csv(index=False), "a,b"), read_dataset(frame, "a,b")):
        assert_array_equal(data.X, np.column_stack([is_filled, [1, 2.5, 4] * 10]))
        assert any("'smoker'" in note and "1 where filled" in note for note in data.notes)


def arff(attributes, rows, relation="r"):
    head = "".join(f"@attribute {attribute}\n" for attribute in attributes)
    return {"r.arff": f"@relation {relation}\n{head}@data\n" + "\n".join(rows)}


def test_in_a_sparse_file_left_out_zeros_are_no_ticks(read):
    rows = ["{0 3,1 ?,2 1}", "{0 ?}", "{0 3,1 0}", "{0 ?,2 1}"]
    data = read(arff(["ticked real", "zero real", "y {0,1}"], rows), "y")
    assert sparse.issparse(data.X)
    assert_array_equal(data.X.toarray(), [[1, 0], [0, 0], [1, 0], [0, 0]])


def table_with(rates, values, name="lineage"):
    """Return a table in which a label's rate is `rates[i]` where the column holds `values[i]`."""
    rng = np.random.default_rng(0)
    level = rng.integers(len(values), size=ROWS)
    frame = pd.DataFrame({"heat": rng.normal(size=ROWS), name: np.array(values)[level]})
    on = rng.random(ROWS) < np.array(rates)[level]
    return frame.assign(a=on * 1, b=rng.integers(2, size=ROWS)).to_csv(index=False)


@pytest.mark.parametrize(
    "rates",
    [
        [0.1, 0.9, 0.1, 0.9],
        [0.2, 0.8, 0.3, 0.7, 0.2, 0.8],
        [0.1, 0.1, 0.8, 0.1, 0.9] * 12,
        [0.1] * 4 + [0.9] + [0.1] * 5,
    ],
)
def test_numbers_that_act_as_codes_get_a_caution_with_the_fix(read, rates):
    text = table_with(rates, np.arange(len(rates)) + 1)
    data = read(text)
    (caution,) = data.cautions
    assert "'lineage'" in caution
    assert "--categorical=lineage" in reading_notes(data)[-1]
    fixed = read(text, **{caution.fix.option: caution.fix.value})
    assert (fixed.X.shape[1], fixed.cautions) == (1 + len(rates), [])
    assert not read(text, numeric="lineage").cautions


STEPS = np.linspace(-1, 1, 20)


@pytest.mark.parametrize(
    "rates", [STEPS * 0 + 0.5, STEPS / 2 + 0.5, STEPS > 0.8, STEPS**2, abs(STEPS - 0.3) < 0.1]
)
def test_amounts_get_no_caution_however_the_labels_bend(read, rates):
    assert not read(table_with(rates, np.arange(20) * 7)).cautions


@pytest.mark.parametrize(("name", "count"), [("zipCode", 1), ("store_type", 1), ("acid", 0)])
def test_a_name_can_mark_codes(read, name, count):
    assert len(read(table_with([0.5] * 5, [3, 14, 15, 92, 65], name)).cautions) == count


@pytest.mark.parametrize(
    "rows",
    [
        ["'5% up',1,2.5%note", "flat,0,3% it's, of course, 100%"],
        ["'5% up' 1 2.5%note", "flat 0 3 % note"],
        ["'5% up',1,2.5,{2}%weighted", "flat,0,'3'%note"],
        ["{0 '5% up',1 1,2 2.5}%note", "{0 flat,2 3}% {1 1}"],
        ["5% up,1,2.5%note", "flat,0,3"],
    ],
)
def test_in_arff_a_percent_sign_after_a_value_starts_a_comment(read, rows):
    attributes = ["trend {'5% up',flat}% or {down}", "y {0,1}%the label", "x real%in mm"]
    data = read(arff(attributes, rows), "y")
    assert data.feature_names == ["trend=flat", "x"]
    assert_array_equal(sparse.csr_array(data.X).toarray(), [[0, 2.5], [1, 3]])


def test_in_arff_a_declared_level_keeps_its_percent_sign(read):
    files = arff(["y {0,1}", "dose {5%,10%}"], ["1,5%", "0,10%% twice as much"])
    assert read(files, "y").feature_names == ["dose=5%"]


def test_in_arff_a_marker_in_a_comment_declares_no_labels(source):
    files = arff(["x real", "y {0,1}"], ["2.5,1", "3,0"], relation="r% was -C 1")
    assert source(files).proposed_labels == ["y"]
