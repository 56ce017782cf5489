"""The evidence as the command line and the exports give it."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sgmfs.cli import main
from sgmfs.workflow.selection_file import WRITERS, read_selection
from tests.planted import planted_table

MACHINE_CAUSES = {
    *("site", "bearing_temp_c", "oil_pressure_bar", "load_pct", "days_since_service"),
    *("vibration_mm_s", "supply_voltage_v", "oil_particles_ppm"),
}


@pytest.fixture
def select(tmp_path, capsys):
    def output(*flags, shuffled=False):
        table = planted_table(d=12)
        if shuffled:
            table.iloc[:, -4:] = np.random.default_rng(0).permutation(table.iloc[:, -4:])
        table.to_csv(tmp_path / "t.csv", index=False)
        assert main(["select", str(tmp_path / "t.csv"), *flags]) == 0
        return capsys.readouterr()

    return output


def test_the_opening_sample_confirms_exactly_its_causes(capsys):
    main(["select", "machines", "--top=confirmed", "--group-categories", "--format=text"])
    output = capsys.readouterr()
    assert set(output.out.split()) == MACHINE_CAUSES
    assert "'vibration_peak_g' could stand in for 'vibration_mm_s'" in output.err


def test_the_csv_gains_two_columns_on_request_and_stderr_always_counts(select):
    plain, longer = select("--top=7", "--keep=x9"), select("--top=7", "--keep=x9", "--evidence")
    assert "5 of the 7 listed are confirmed, 1 is kept by you, 1 is a guess." in plain.err
    table = pd.read_csv(io.StringIO(longer.out))
    assert list(table) == ["rank", "feature", "score", "evidence", "p_value"]
    assert table.iloc[:, :3].equals(pd.read_csv(io.StringIO(plain.out)))
    assert list(table["evidence"]) == ["kept", *["confirmed"] * 5, "guess"]


def test_a_short_list_says_what_it_leaves_out(select):
    assert "leaves out 3 confirmed features" in select("--top=2").err


@pytest.mark.parametrize("form", list(WRITERS))
def test_an_empty_list_is_an_outcome_in_every_format(select, form):
    output = select("--top=confirmed", "--check", f"--format={form}", shuffled=True)
    assert "No feature is confirmed" in output.err
    assert "--top auto" in output.err
    if form == "json":
        assert json.loads(output.out)["features"] == []
        assert read_selection(output.out.encode()).n_features == "confirmed"
    else:
        assert len(output.out.splitlines()) == (0 if form == "text" else 1)


def test_confirmed_features_are_checked_under_an_older_order(select):
    output = select("--top=confirmed", "--order=weights", "--check", "--judge=linear", "--beta=0")
    assert "beats chance" in output.err
    assert set(pd.read_csv(io.StringIO(output.out))["feature"]) == {f"x{j}" for j in range(5)}


def test_a_stored_version_3_selection_repeats(capsys):
    stored = (Path(__file__).parents[2] / "stored/selection-version-3.json").read_bytes()
    assert (
        main(["select", "machines", "--group-categories", "--top=confirmed", "--format=json"]) == 0
    )
    now = capsys.readouterr().out.encode()
    assert read_selection(stored).n_features == "confirmed"
    assert read_selection(stored).settings == read_selection(now).settings
    before, after = (
        sorted(zip(one["features"], one["evidence"], strict=True))
        for one in map(json.loads, (stored, now))
    )
    assert before == after
