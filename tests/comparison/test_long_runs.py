import json
import os
import shutil
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from pandas.testing import assert_frame_equal

from sgmfs import read_dataset
from sgmfs.comparison import Tuning, compare
from sgmfs.evaluation import evaluate
from sgmfs.experiment.engine import cluster
from tests.comparison.probes import QUICK, Killer, Spy, ThreadCounter, untimed

ROOT = Path(__file__).parents[2]
METHODS = ["SGMFS", "CSFS", "Random"]
KILLED_RUN = """
import sys
from sgmfs import read_dataset
from sgmfs.comparison import compare
from tests.comparison.probes import QUICK, Killer, Spy
methods = [("a", Spy("a")), ("b", Spy("b")), ("killer", Killer(sys.argv[1]))]
compare(read_dataset("synthetic"), methods, store=sys.argv[2], **QUICK)
"""


def fits_made(*args, **options):
    Spy.seen.clear()
    compare(*args, **{**QUICK, **options})
    return len(Spy.seen)


@pytest.fixture
def fuse(tmp_path):
    (tmp_path / "fuse").touch()
    return tmp_path / "fuse"


def test_a_killed_run_resumes(fuse, tmp_path):
    store = tmp_path / "fits"
    assert subprocess.run([sys.executable, "-c", KILLED_RUN, fuse, store], cwd=ROOT).returncode
    assert len(list(store.iterdir())) == 2
    data = read_dataset("synthetic")
    methods = [("a", Spy("a")), ("b", Spy("b")), ("killer", Killer(str(fuse)))]
    assert fits_made(data, methods, store=store) == 2  # of 4
    assert fits_made(data, methods, store=store) == 0
    resumed = compare(data, methods, store=store, **QUICK)
    assert_frame_equal(untimed(resumed), untimed(compare(data, methods, **QUICK)), check_exact=True)


def test_a_fit_is_reused_only_for_the_same_data_and_settings(data, tmp_path, monkeypatch):
    spy, store = [("spy", Spy())], {"store": tmp_path}
    assert fits_made(data, spy, **store) == 2
    assert fits_made({"renamed": data}, [("renamed", Spy())], repeats=3, **store) == 1
    assert fits_made(data, spy, tuning=Tuning("test", budget=2), **store) == 2  # not the default
    X, Y = data.X.copy(), data.Y.copy()
    X[-1, -1] += 1e-9
    Y[-1, -1] = 1 - Y[-1, -1]
    assert fits_made(replace(data, X=X), spy, **store) == 2
    assert fits_made(replace(data, Y=Y), spy, **store) == 2
    assert fits_made(data, [("spy", Spy(gamma=2.0))], **store) == 2
    for other in (
        {"seed": 1},
        {"shares": [0.2, 0.5]},
        {"label_proportions": [0.6]},
        {"split_sizes": {"planted": (80, 30)}},
    ):
        assert fits_made(data, spy, **store, **other) == 2
    for metric in ("micro_f1", "macro_f1"):
        assert fits_made(data, spy, tuning=Tuning("validation", 2, metric=metric), **store) == 14
    monkeypatch.setattr("sgmfs.experiment.engine.store.EDITION", "later")
    assert fits_made(data, spy, **store) == 2


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:40],
        lambda text: "[]",
        lambda text: json.dumps({**json.loads(text), "format": 2}),
        lambda text: json.dumps({**json.loads(text), "key": "another"}),
    ],
)
def test_a_damaged_or_foreign_file_is_made_again(data, tmp_path, damage):
    fits_made(data, [("spy", Spy())], store=tmp_path)
    file = next(tmp_path.iterdir())
    file.write_text(damage(file.read_text()))
    assert [fits_made(data, [("spy", Spy())], store=tmp_path) for _ in range(2)] == [1, 0]


def test_failures_are_not_stored(data, tmp_path):
    assert fits_made(data, [("spy", Spy(fails_at=1.0))], store=tmp_path) == 2
    assert not list(tmp_path.iterdir())


def test_processes_give_the_serial_result_and_share_the_cores(data, fuse):
    table = compare(data, [*METHODS, ("threads", ThreadCounter())], n_jobs=2, **QUICK)
    counted = table["method"] == "threads"
    assert table.loc[counted, "error"].astype(int).max() <= max(os.cpu_count() // 2, 1)
    assert_frame_equal(untimed(table[~counted]), untimed(compare(data, METHODS, **QUICK)))
    with pytest.raises(ChildProcessError, match="worker process died"):
        compare(data, [("killer", Killer(str(fuse)))], n_jobs=2, **QUICK)


@pytest.fixture(scope="module")
def scheduler():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as local:
        yield local.scheduler_address


def small_cluster():
    """One worker in this process, which starts at once."""
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )


def test_a_cluster_gives_the_serial_result(data, scheduler):
    options = {**QUICK, "tuning": Tuning("test", budget=2)}
    table = compare(data, [*METHODS, ("threads", ThreadCounter())], scheduler=scheduler, **options)
    counted = table["method"] == "threads"
    assert set(table.loc[counted, "error"]) == {"1"}
    assert_frame_equal(untimed(table[~counted]), untimed(compare(data, METHODS, **options)))


def test_a_worker_of_another_version_is_refused(data, scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "later")
    with pytest.raises(ValueError, match="Install sgmfs later there"):
        compare(data, ["Random"], scheduler=scheduler, **QUICK)


def test_losing_a_worker_changes_nothing(make_data, scheduler, fuse):
    data = make_data(n=400, d=40)
    methods = [("killer", Killer(str(fuse))), *METHODS]
    table = compare(data, methods, scheduler=scheduler, **QUICK)
    assert not fuse.exists()
    assert_frame_equal(untimed(table), untimed(compare(data, methods, **QUICK)))


def test_dying_workers_are_not_taken_for_a_lost_scheduler(data, monkeypatch):
    distributed = pytest.importorskip("distributed")

    def killed(future, timeout=None):
        raise distributed.KilledWorker(future.key, SimpleNamespace(address="a worker"), 3)

    monkeypatch.setattr(distributed.Future, "result", killed)
    with small_cluster() as local:
        with pytest.raises(ChildProcessError, match="One Dask worker after another died"):
            evaluate("Filter", data.X, data.Y, scheduler=local.scheduler_address)
        table = compare(data, ["Random"], scheduler=local.scheduler_address, **QUICK)
    assert table["error"].str.contains("lack of memory").all()


@pytest.mark.parametrize(
    ("lost", "message"), [("workers", "Every worker .* has stopped"), ("scheduler", "went away")]
)
def test_a_cluster_that_falls_apart_says_which_part_is_lost(data, lost, message, monkeypatch):
    monkeypatch.setattr(cluster, "LOOK_EVERY_SECONDS", 0.05)
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    check_workers = cluster._check_workers
    pytest.importorskip("distributed")
    dask = pytest.importorskip("dask")
    with dask.config.set({"distributed.comm.timeouts.connect": "1s"}), small_cluster() as local:

        def check_and_lose(client, address):
            check_workers(client, address)
            monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.2)
            local.sync(local.workers[0].close)
            if lost == "scheduler":
                local.sync(local.scheduler.close)

        monkeypatch.setattr(cluster, "_check_workers", check_and_lose)
        with pytest.raises(OSError, match=message):
            compare(data, ["Random"], scheduler=local.scheduler_address, **QUICK)


def test_an_address_without_a_scheduler_is_refused(data, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:  # bound, so that nothing else can be at this port
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(ValueError, match="No Dask scheduler answers"):
            compare(data, ["Random"], scheduler=f"127.0.0.1:{silent.getsockname()[1]}", **QUICK)


def test_a_store_of_version_0_2_serves_the_methods_whose_results_are_unchanged(tmp_path):
    shutil.copytree(ROOT / "tests" / "stored" / "fits-version-1", tmp_path / "fits")
    stored = {json.loads(file.read_text())["seconds"] for file in (tmp_path / "fits").iterdir()}
    methods = ["SGMFS", "SGMFS as published", "Stepwise", "CSFS", "Random", "All features"]
    arguments = read_dataset("partly-labelled"), methods
    table = compare(*arguments, repeats=2, shares=[0.2, 0.5], store=tmp_path / "fits")
    assert list(table["seconds"].isin(stored)) == list(table["method"] != "SGMFS")
    assert_frame_equal(untimed(table), untimed(compare(*arguments, repeats=2, shares=[0.2, 0.5])))


def test_fits_of_the_earlier_test_open_whole_and_are_never_mixed_with_new_ones(tmp_path):
    shutil.copytree(ROOT / "tests" / "stored" / "fits-of-0.4", tmp_path / "fits")
    earlier = {file: file.read_text() for file in (tmp_path / "fits").iterdir()}
    stored = {json.loads(text)["seconds"] for text in earlier.values()}

    def reused(*names):
        datasets = list(map(read_dataset, names))
        table = compare(datasets, ["SGMFS"], repeats=2, shares=[0.2, 0.5], store=tmp_path / "fits")
        return table["seconds"].isin(stored)

    with pytest.warns(UserWarning, match="Those fits are shown"):
        assert reused("partly-labelled").all()
    with pytest.warns(UserWarning, match="are made again"):
        assert not reused("partly-labelled", "machines").any()
    assert not reused("partly-labelled").any()
    assert all(file.read_text() == text for file, text in earlier.items())
