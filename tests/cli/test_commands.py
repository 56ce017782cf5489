import io
import json
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sgmfs import SGMFS, DataError, hide_labels, read_dataset
from sgmfs.cli import main
from sgmfs.fitting.parameters import AS_PUBLISHED
from sgmfs.workflow.repeat import command_line, python_snippet
from sgmfs.workflow.run import Settings, run_selection
from sgmfs.workflow.selection_file import read_selection, selection_json
from sgmfs.workflow.shells import Shell
from tests.planted import planted_table

VERSION_1 = Path(__file__).parents[1] / "stored" / "selection-version-1.json"
STEERED = replace(Settings.of(0.5), keep=("x9", "late"), drop=("x2",)).grouped({"late": ["x2?"]})


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = planted_table().rename(columns={"x0": "=1+1", "x1": "größe"})
    table.to_csv("it's data.csv", index=False)
    return "it's data.csv"


def test_select_prints_the_librarys_ranking(file, capsys):
    assert main(["select", file, "--top", "5", "--label-proportion", "0.3", "--seed", "4"]) == 0
    output = capsys.readouterr()
    data = read_dataset(file)
    fitted = SGMFS(random_state=4).fit(data.X, hide_labels(data.Y, 0.3, seed=4))
    best = np.argsort(fitted.ranking_)[:5]
    table = pd.read_csv(io.StringIO(output.out))
    assert list(table.columns) == ["rank", "feature", "score"]
    assert list(table["feature"]) == [data.feature_names[i].replace("=", "'=") for i in best]
    np.testing.assert_allclose(table["score"], fitted.scores_[best])
    assert "240 rows (72 labelled)" in output.err


@pytest.mark.parametrize(("top", "count"), [("0.1", 3), ("10%", 3), ("all", 30), ("auto", 5)])
def test_top_takes_shares_and_words(file, top, count, capsys):
    main(["select", file, "--top", top, "--beta", "0", "--judge=linear", "--format", "text"])
    assert len(capsys.readouterr().out.splitlines()) == count


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--top", "31"], "--top must be a count from 1 to 30"),
        (["--labels", "nothing"], "nothing"),
        (["--label-proportion", "15"], "Write 15% as 0.15"),
        (["--lsd", "9"], "lsd must be a whole number from 1 to 4"),
        (["--seed", "-1"], "The seed must be"),
        (["--output", "no/such/folder.csv"], "a folder that exists"),
    ],
)
def test_bad_input_exits_with_2_and_prints_no_result(file, arguments, message, capsys):
    assert main(["select", file, *arguments]) == 2
    output = capsys.readouterr()
    assert output.out == ""
    assert message in output.err


@pytest.mark.parametrize(
    ("settings", "stop_at"),
    [
        (Settings.of(0.4, 7, **AS_PUBLISHED | {"scale": None}, alpha=0.02), 0),
        (Settings.of(0.2), 3),
        (STEERED, 0),
    ],
    ids=["published", "stopped", "steered"],
)
def test_the_snippet_and_the_command_repeat_a_run(file, settings, stop_at):
    run = run_selection(read_dataset(file), settings, callback=lambda s: s.number == stop_at)
    expected = json.loads(selection_json(run, 20))

    def output(*arguments):
        command = [sys.executable, "-X", "utf8", *arguments]
        return subprocess.run(command, capture_output=True, check=True).stdout.decode()

    assert output("-c", python_snippet(run, 20)).splitlines() == expected["features"]
    again = json.loads(
        output("-m", *shlex.split(command_line(run, 20, Shell.POSIX)), "--format", "json")
    )
    assert again["features"] == expected["features"]
    assert again["scores"] == pytest.approx(expected["scores"])
    assert "=1+1" in expected["features"]


def test_a_version_1_selection_still_opens():
    saved = read_selection(VERSION_1.read_bytes())
    assert saved.settings == Settings.of(
        0.25, 3, **AS_PUBLISHED, alpha=10.0, lsd=2, tol=1e-4, max_unlabelled=None
    )
    assert (saved.n_features, saved.data_digest) == (4, read_dataset("synthetic").digest)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{", "", "not a selection"),
        ('"format_version": 1', '"format_version": 99', "Upgrade sgmfs"),
        ('"alpha": 10.0', '"alpha": []', "alpha must be"),
        ('"max_iter": 100', '"max_iter": 100000000000000000', "max_iter must be"),
        ('"seed"', '"sead"', "'seed' is missing"),
    ],
)
def test_a_damaged_selection_is_refused(old, new, message):
    with pytest.raises(DataError, match=message):
        read_selection(VERSION_1.read_text().replace(old, new).encode())


def test_a_selection_without_a_later_parameter_runs_as_it_did():
    stored = json.loads(VERSION_1.read_text())
    del stored["parameters"]["scale"], stored["parameters"]["n_neighbors"]
    saved = read_selection(json.dumps(stored).encode())
    assert saved == read_selection(VERSION_1.read_bytes())


def test_the_app_passes_a_proxys_name_on_beside_its_own(monkeypatch, capsys):
    commands = []
    monkeypatch.setattr("sgmfs.cli.app.os.execv", lambda *_: None)
    monkeypatch.setattr("sgmfs.cli.app.subprocess.call", commands.append)
    monkeypatch.setenv("MALLOC_ARENA_MAX", "1")  # so that what the command sets is undone
    main(["app", "--allowed-host", "sgmfs.example.org"])
    hosts = [word.partition("=")[2] for word in commands[0] if "server.allowedHosts" in word]
    assert hosts == ["127.0.0.1", "localhost", "sgmfs.example.org"]
    assert main(["app", "--allowed-host", "https://sgmfs.example.org"]) == 2
    assert "without https://" in capsys.readouterr().err
