"""Files as their publishers saved them. Skipped where they are absent."""

import numpy as np
import pytest
from scipy import sparse

from sgmfs.data import DataError, Upload, open_source, read_dataset

# file, arguments, (rows, feature columns before encoding, labels), label cells that are on
READINGS = [
    ("emotions.arff", {}, (593, 72, 6), 1108),
    ("medical.arff", {}, (978, 1449, 45), 1218),
    ("birds-test.arff", {"labels_file": "birds.xml"}, (323, 260, 19), 313),
    ("birds-test.arff", {}, (323, 260, 19), 313),
    ("genbase.arff", {}, (662, 1185, 27), 829),
    ("foodtruck.arff", {}, (407, 21, 12), 932),
    ("Music.arff", {}, (592, 71, 6), 1107),
    ("VirusPseAAC.arff", {}, (207, 440, 6), 252),
    ("Enron.arff.bz2", {}, (1702, 1001, 53), 5750),
    ("Water-quality.arff", {}, (1060, 16, 14), 5377),
    ("Music_missing_classes.arff", {}, (592, 71, 6), 0),
    ("medical.mat", {}, (978, 1449, 45), 1218),
    ("CHD_49.mat", {}, (555, 49, 6), 1432),
    ("Emotion.mat", {}, (593, 72, 6), 615),
    ("chd.csv", {"labels": "last:6"}, (555, 49, 6), 1432),
    ("emotions_features.csv", {"labels_file": "emotions_labels.csv"}, (202, 72, 6), 399),
    ("yeast_test.txt", {}, (917, 103, 14), 3899),
]


@pytest.fixture(autouse=True)
def files(real_data, monkeypatch):
    monkeypatch.chdir(real_data / "files")
    return real_data / "files"


@pytest.mark.parametrize(("name", "arguments", "shape", "on"), READINGS)
def test_reads_as_published(name, arguments, shape, on):
    data = read_dataset(name, **arguments)
    columns = set(data._origin.feature_columns)
    assert (data.X.shape[0], len(columns), data.Y.shape[1]) == shape
    assert np.nansum(data.Y) == on
    unknown = {"Emotion.mat": 1637, "Music_missing_classes.arff": 592 * 6}.get(name, 0)
    assert np.isnan(data.Y).sum() == unknown
    assert sparse.issparse(data.X) == (name in ("medical.arff", "Enron.arff.bz2", "yeast_test.txt"))


def test_targets_that_are_not_binary_are_refused():
    with pytest.raises(DataError, match="column 'c-class' is not binary"):
        read_dataset("solar_flare.arff")


def test_genbase_keeps_yes_as_one_and_sets_its_id_aside():
    data = read_dataset("genbase.arff")
    assert data.X.mean() < 0.01
    assert "Set aside as identifiers: 'protein'." in data.notes


def test_birds_keeps_its_quote_and_its_rows_without_a_label():
    data = read_dataset("birds-test.arff")
    assert "Swainson's Thrush" in data.label_names
    assert (data.Y.sum(axis=1) == 0).sum() == 151


@pytest.mark.parametrize(("name", "likely"), [("medical.arff", "last:45"), ("chd.csv", "last:6")])
def test_doubtful_labels_are_asked_for(files, name, likely):
    source = open_source([Upload(name, (files / name).read_bytes())])
    with pytest.raises(DataError) as refusal:
        source.dataset()
    assert next(iter(refusal.value.choices)) == likely


def test_formats_agree_on_the_same_set():
    arff, matlab = read_dataset("medical.arff"), read_dataset("medical.mat")
    np.testing.assert_array_equal(arff.X.toarray(), matlab.X)
    np.testing.assert_array_equal(arff.Y, matlab.Y)


@pytest.mark.parametrize("name", ["yeast", "birds", "medical"])
def test_benchmarks_load_by_name(real_data, benchmark_set, monkeypatch, name):
    monkeypatch.setenv("SGMFS_DATA", str(real_data / "benchmarks"))
    data, (X, Y) = read_dataset(name), benchmark_set(name)
    np.testing.assert_array_equal(data.X, X)
    np.testing.assert_array_equal(data.Y, Y)
