"""A data set pickles as plain data, and those that earlier releases pickled still load."""

import copy
import io
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sgmfs import DataError, Dataset, read_dataset
from sgmfs.data import SAMPLES, reduced_csv
from sgmfs.data.dataset import RowSample, identity_of
from sgmfs.data.notes import Topic, worded
from sgmfs.data.related.times import Stretches

STORED = Path(__file__).parents[1] / "stored"
TRACKS = pd.read_csv(SAMPLES["partly-labelled"].path)


class Listing(pickle.Unpickler):
    """Notes each name of ours that a pickle asks for."""

    ours = frozenset()

    def find_class(self, module, name):
        if module.startswith("sgmfs"):
            self.ours |= {name}
        return super().find_class(module, name)


def round_trip(data):
    unpickler = Listing(io.BytesIO(pickle.dumps(data)))
    loaded = unpickler.load()
    assert unpickler.ours == {"Dataset"}
    return loaded


@pytest.mark.parametrize("release", ["0.3", "0.4", "version-1"])
def test_stored_data_sets_of_every_format_load_whole_and_pickle_again(release):
    stored = pickle.loads((STORED / f"datasets-{release}.pickle").read_bytes())
    assert {"csv", "parquet", "xlsx", "arff", "frame", "two files", "long"} <= stored.keys()
    for old in stored.values():
        for data in (old["data"], round_trip(old["data"])):
            assert (data.digest, data.notes) == (old["digest"], old["notes"])
            assert data.cautions == old["cautions"]
            assert [caution.fix for caution in data.cautions] == old["fixes"]
            assert reduced_csv(data, [0, 1]) == old["csv"]
            assert data.identifiers().to_csv().split() == old["ids"].split()
            assert data.categories.feature_names == data.feature_names
            assert len(data.row_numbers) == data.X_with_gaps.shape[0]


def test_an_old_data_set_loads_before_anything_has_imported_the_package():
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb'))['csv']['data'].name)"
    command = [sys.executable, "-c", code, STORED / "datasets-0.3.pickle"]
    assert subprocess.check_output(command, text=True).strip() == "c.csv"


def test_every_field_survives(tmp_path):
    table = TRACKS.assign(encore=np.where(TRACKS["happy"] == 1, TRACKS["energy"] + 1, np.nan))
    table["encore"] += np.arange(len(table)) % 7
    lines = table.to_csv(index=False).splitlines()
    path = tmp_path / "tracks.csv"
    path.write_text("\n".join([*lines[:11], "," * (table.shape[1] - 1), *lines[11:]]))
    data = read_dataset(path, labels=list(TRACKS.columns[-4:]))
    data = replace(data, groups=(np.arange(len(table)) // 9).view(Stretches), _grouping=("x",))
    loaded = round_trip(data)

    assert identity_of(loaded, loaded.digest) == identity_of(data, data.digest)
    assert (type(loaded.groups), loaded.row_numbers[10]) == (Stretches, 12)
    assert (loaded.recipe, loaded.categories) == (data.recipe, data.categories)
    np.testing.assert_array_equal(loaded.X_with_gaps, data.X_with_gaps)
    np.testing.assert_equal(vars(loaded._encoder), vars(data._encoder))
    assert loaded._encoder.level_of_encoded == data._encoder.level_of_encoded
    pd.testing.assert_frame_equal(loaded.identifiers(), data.identifiers())
    every = range(len(data.feature_names))
    assert reduced_csv(round_trip(loaded), every) == reduced_csv(data, every)

    (before,), (after,) = (
        [note for note in one.cautions if note.topic is Topic.TELLING_BLANKS]
        for one in (data, loaded)
    )
    assert after.fix.option == "ignore"
    assert vars(after) == vars(before)
    assert "a flag" in worded(after, lambda _: "a flag")


def test_a_sample_stays_one():
    data = Dataset(np.eye(2), np.eye(2), ["a", "b"], ["p", "q"])
    loaded = round_trip(replace(data, sample=RowSample(np.array([4, 9]), 50)))
    assert (loaded.row_numbers.tolist(), loaded.sample.total) == ([5, 10], 50)


def test_a_sparse_file_is_never_made_dense(tmp_path, monkeypatch):
    path = tmp_path / "wide.svm"
    path.write_text("".join(f"{row % 3} {row + 1}:0.5 {row + 900}:2\n" for row in range(60)))
    data = read_dataset(path)
    with monkeypatch.context() as patch:
        patch.setattr(sparse.csc_array, "toarray", None)
        loaded = round_trip(data)
    assert sparse.issparse(loaded.X)
    assert reduced_csv(loaded, [0, 70]) == reduced_csv(data, [0, 70])


def test_a_copy_shares_its_fields():
    data = read_dataset(TRACKS)
    assert copy.copy(data)._origin is data._origin
    assert reduced_csv(copy.deepcopy(data), [0]) == reduced_csv(data, [0])


def test_a_pickle_of_a_later_release_says_so(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("sgmfs.data.dataset.PICKLE_VERSION", 99)
        later = pickle.dumps(read_dataset(TRACKS))
    with pytest.raises(DataError, match="Upgrade"):
        pickle.loads(later)
