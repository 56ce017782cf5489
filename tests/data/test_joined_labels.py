"""Labels that come in a file of their own."""

import numpy as np
import pytest

from sgmfs.data import DataError

ROWS = 40


def features_of(ids):
    return "id,size\n" + "".join(f"{name},{row + 0.5}\n" for row, name in enumerate(ids))


def label_rows(ids):
    return [f"{name},{row % 2},{row // 2 % 2}\n" for row, name in enumerate(ids)]


def test_a_caution_about_the_file_of_labels_stays_a_caution(read):
    ids = [f"s{row}" for row in range(ROWS)]
    rows = label_rows(ids)
    rows[-1] = f"{ids[-1]},1\n"
    data = read({"features.csv": features_of(ids), "labels.csv": "id,a,b\n" + "".join(rows)})
    assert any(note.startswith("labels.csv: Too few cells") for note in data.cautions)


def test_a_word_among_joined_labels_is_reported_in_the_row_of_its_sample(read):
    ids = [f"s{row}" for row in range(ROWS)]
    rows = label_rows(ids)
    rows[0] = "s0,oops,0\n"
    labels = "id,a,b\n" + "".join(reversed(rows))
    with pytest.raises(DataError, match="'oops' in row 2, column 'a'"):
        read({"features.csv": features_of(ids), "labels.csv": labels}, "a,b")


def test_ids_that_differ_only_in_case_name_different_samples(read):
    features = features_of(["ab", "AB", "cd", "CD"])
    labels = "id,a,b\nAB,0,1\nCD,0,0\nab,1,0\ncd,1,1\n"
    data = read({"features.csv": features, "labels.csv": labels})
    np.testing.assert_array_equal(data.Y, [[1, 0], [0, 1], [1, 1], [0, 0]])
