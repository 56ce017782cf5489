"""A command never writes over what it reads, and writes a file whole or not at all."""

import errno
import os
import stat
import sys
from pathlib import Path

import pytest

from sgmfs.cli import main
from sgmfs.cli.output import write_output
from tests.planted import planted_table

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and /dev")
SELECT = ["select", "in.csv", "--beta", "0"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("SGMFS_DATA", str(tmp_path))
    table = planted_table(n=40, d=6, c=2)
    table.to_csv("in.csv", index=False)
    Path("parts/year=1").mkdir(parents=True)
    table.to_parquet("parts/year=1/0.parquet")
    for name in ("labels.csv", "groups.csv", "set-train.arff", "set.xml", "old.csv"):
        Path(name).write_text("earlier")
    Path("soft.csv").symlink_to("in.csv")
    Path("hard.csv").hardlink_to("in.csv")
    Path("ahead.csv").symlink_to("new.csv")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("writer", ["select --output", "select --report", "compare --output"])
@pytest.mark.parametrize(
    ("reading", "output"),
    [
        ("in.csv", "in.csv"),
        ("~/in.csv", "parts/../in.csv"),
        ("in", "in.csv"),
        ("in.csv", "soft.csv"),
        ("soft.csv", "hard.csv"),
        ("in.csv --labels-file ~/labels.csv", "labels.csv"),
        ("in.csv --feature-groups groups.csv", "groups.csv"),
        ("set-train.arff", "set.xml"),
        ("parts", "parts/year=1/0.parquet"),
        ("in.csv --store fits", "fits"),
    ],
)
def test_no_output_may_be_an_input(writer, reading, output, capsys):
    before, (command, flag) = contents(), writer.split()
    assert main([command, *reading.split(), flag, output]) == 2
    assert f"{flag} would overwrite" in capsys.readouterr().err
    assert contents() == before


@pytest.mark.parametrize(("output", "report"), [("old.csv", "old.csv"), ("new.csv", "ahead.csv")])
def test_two_outputs_may_not_share_a_file(output, report, capsys):
    assert main([*SELECT, "--output", output, "--report", report]) == 2
    assert "--report would overwrite what goes to --output" in capsys.readouterr().err


def test_stdout_may_not_be_appended_to_the_data(monkeypatch, capsys):
    with open("in.csv", "a") as appending, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", appending)
        assert main(SELECT) == 2
    assert "stdout would overwrite in.csv" in capsys.readouterr().err


def test_a_read_only_place_is_refused_before_the_data_is_read(monkeypatch, capsys):
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anywhere
    assert main([*SELECT, "--output", "old.csv"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "read-only" in line


def refuse_to_replace(*_):
    raise OSError(errno.EBUSY, "Device or resource busy")


@pytest.mark.parametrize("replaceable", [True, False])
def test_a_failed_write_leaves_the_earlier_file(replaceable, monkeypatch):
    import resource

    if not replaceable:
        monkeypatch.setattr("sgmfs.cli.output._replace", refuse_to_replace)
    before, limits = contents(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20, limits[1]))
    try:
        with pytest.raises(ValueError, match=r"Cannot write old\.csv"):
            write_output(b"x" * 100, Path("old.csv"))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents() == before
    for content in (b"longer than before", b"short"):
        write_output(content, Path("old.csv"))
        assert contents() == before | {Path("old.csv"): content}


def test_a_replaced_file_keeps_its_permissions_and_its_symbolic_link():
    Path("old.csv").rename("new.csv")
    Path("new.csv").chmod(0o640)
    assert main([*SELECT, "--output", "ahead.csv"]) == 0
    assert Path("ahead.csv").is_symlink()
    assert b"rank,feature" in Path("new.csv").read_bytes()
    assert stat.S_IMODE(Path("new.csv").stat().st_mode) == 0o640


def test_a_pipe_and_an_open_file_are_written_to_and_not_replaced():
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        assert main([*SELECT, "--output", "pipe"]) == 0
        assert b"rank,feature" in reader.read()
    with open("old.csv", "ab") as log:
        Path("stdout").symlink_to(f"/dev/fd/{log.fileno()}")  # as /dev/stdout is
        write_output(b", later", Path("stdout"))
    assert Path("old.csv").read_text() == "earlier, later"


@pytest.mark.parametrize("closed", [True, False], ids=["closed", "without a reader"])
def test_files_are_written_though_nobody_listens(closed, monkeypatch):
    def deaf():
        reader, writer = os.pipe()
        os.close(reader)
        return open(writer, "w")

    monkeypatch.setattr("sgmfs.plots.run_report.run_report", lambda *_, **__: b"report")

    def status(*flags):
        with deaf() as out, deaf() as err, monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", None if closed else out)
            patch.setattr(sys, "stderr", None if closed else err)
            return main([*SELECT, *flags])

    assert status("--output", "o.csv") == 0
    assert status("--report", "r.html", "--judge", "linear") == 0
    assert status() == (2 if closed else 0)
    assert b"rank,feature" in Path("o.csv").read_bytes()
    assert Path("r.html").read_bytes() == b"report"
