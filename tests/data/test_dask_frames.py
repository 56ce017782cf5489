"""A Dask DataFrame on a local cluster of two workers."""

import os

import numpy as np
import pytest

from sgmfs import SGMFS, read_dataset
from sgmfs.data import limits
from tests.data.test_streaming import LABELS, ROWS, table, write

distributed = pytest.importorskip("distributed")
dd = pytest.importorskip("dask.dataframe")


@pytest.fixture(scope="module")
def client():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=2, **options) as local, local.get_client() as client:
        yield client


def test_the_workers_draw_the_sample_that_the_files_give(client, tmp_path, monkeypatch):
    folder, here = write(tmp_path / "parts", table()), os.getpid()

    def on_a_worker(partition):
        assert partition.empty or os.getpid() != here
        return partition

    frame = dd.read_parquet(folder)
    frame = frame.map_partitions(on_a_worker, meta=frame.head(0))
    received, gather = [], client.gather
    monkeypatch.setattr(
        client, "gather", lambda *a, **k: received.append(gather(*a, **k)) or received[-1]
    )
    data = read_dataset(frame, max_unlabelled=200, seed=1)
    assert 0 < len(distributed.protocol.pickle.dumps(received)) < table().memory_usage().sum()

    monkeypatch.setattr(limits, "MAX_ROWS", ROWS - 1)
    assert data.digest == read_dataset(folder, max_unlabelled=200, seed=1).digest
    assert (len(data.Y), data.sample.total, data.groups) == (350, ROWS, None)


def test_a_short_frame_with_empty_partitions_is_read_whole(client):
    frame = dd.from_pandas(table(), npartitions=6)
    data = read_dataset(frame[frame["place"] > 3000], LABELS)
    assert data.sample is None
    assert data.digest == read_dataset(table()[3000:].reset_index(drop=True), LABELS).digest


def test_transform_returns_the_chosen_columns_and_computes_nothing(client):
    def never(partition):
        raise AssertionError("computed")

    frame = dd.from_pandas(table(), npartitions=3)
    data = read_dataset(frame, LABELS, max_unlabelled=200)
    selector = SGMFS(3, keep=["site=north"]).fit(data.X, data.Y, feature_names=data.feature_names)
    lazy = selector.transform(frame.map_partitions(never, meta=frame.head(0)))
    assert list(lazy.columns) == ["x", "y", "site"]
    np.testing.assert_array_equal(selector.transform(frame)["y"].compute(), table()["y"])
    with pytest.raises(ValueError, match="no column for the feature 'y'"):
        selector.transform(frame.drop(columns="y"))


def test_transform_goes_by_position_after_a_fit_without_names():
    whole = table()[-400:]
    selector = SGMFS(2).fit(whole[["z", "y", "x"]].to_numpy(), whole[LABELS])
    frame = dd.from_pandas(whole, npartitions=2)
    assert list(selector.transform(frame[["z", "y", "x"]]).columns) == ["y", "x"]
    with pytest.raises(ValueError, match="Pass feature_names"):
        selector.transform(frame)
