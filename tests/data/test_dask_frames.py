"""A Dask DataFrame on a local cluster of two workers."""

import os

import pytest

from sgmfs import read_dataset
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
