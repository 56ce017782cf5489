import io

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from sgmfs.data import read_dataset
from sgmfs.data.columns.outliers import note_outliers
from sgmfs.data.table import Table

RNG = np.random.default_rng(0)
WEIGHT = RNG.normal(70, 12, 500).round(1)
INCOME = RNG.lognormal(7, 1, 500).round()
VISITS = RNG.poisson(2, 500) * (RNG.random(500) < 0.2)


@pytest.fixture(params=[np.asfortranarray, sparse.csc_array])
def notes_on(request):
    def notes_on(values):
        values = np.asarray(values, dtype=float).reshape(len(values), -1)
        columns, notes = list(range(values.shape[1])), []
        note_outliers(Table("t", [f"x{j}" for j in columns], request.param(values)), columns, notes)
        return notes

    return notes_on


def with_cells(column, cells):
    changed = column.astype(float)
    changed[7 : 7 + len(cells)] = cells
    return changed


def test_the_reader_names_the_cell_and_keeps_it(read):
    dose = with_cells(np.arange(60) % 11 + 40.5, [4550, np.nan])
    text = io.StringIO()
    pd.DataFrame({"dose": dose, "label": np.arange(60) % 2}).to_csv(text, index=False)
    data = read(text.getvalue())
    assert data.X[7, 0] == 4550
    assert (
        "4550 in row 9, column 'dose' lies far from the rest of the column (40.5 to 50.5). It is "
        "kept: correct or blank it if it is a typo or a code for missing."
    ) in data.notes


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        (WEIGHT, [7130]),
        (WEIGHT[:30], [7130]),
        (WEIGHT, [68200, 7130, 5520]),
        (WEIGHT, [9999] * 12),
        (WEIGHT, [-999] * 4),
        (WEIGHT, [9999, -999]),
        (WEIGHT + 1000, [0]),
        (-WEIGHT, [-7130]),
        (INCOME, [3100000]),
        (INCOME, [-999] * 3),
        (VISITS, [999] * 2),
        (np.arange(500) % 5 + 1, [99]),
        (np.where(np.arange(500) % 3, np.nan, WEIGHT), [7130]),
    ],
)
def test_typos_and_codes_are_named(notes_on, column, cells):
    [note] = notes_on(with_cells(column, cells))
    rest = np.delete(column, np.s_[7 : 7 + len(cells)])
    assert note.startswith(f"{cells[0]} in row 8, column 'x0'")
    assert f"({np.nanmin(rest):g} to {np.nanmax(rest):g})" in note
    assert (f"with {len(cells) - 1} more cell" in note) == (len(cells) > 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, shape: rng.lognormal(0, 2, shape),
        lambda rng, shape: rng.pareto(1, shape),
        lambda rng, shape: 500 * (rng.random(shape) < 0.01),
        lambda rng, shape: rng.geometric(0.1, shape) * (rng.random(shape) < 0.03),
        lambda rng, shape: rng.integers(1000, size=shape),
        lambda rng, shape: np.zeros(shape),
    ],
)
def test_long_tails_flags_and_rare_counts_are_ordinary(notes_on, draw):
    assert notes_on(draw(np.random.default_rng(0), (500, 100))) == []


def test_a_long_tail_on_one_side_excuses_the_other(notes_on):
    change = with_cells(WEIGHT - 70, [400])
    assert len(notes_on(change)) == 1
    assert notes_on(np.append(change, -np.geomspace(40, 300, 10))) == []


def test_notes_are_capped(notes_on):
    notes = notes_on(np.tile(with_cells(WEIGHT, [9999])[:, None], 7))
    assert notes[5:] == ["Such values are also kept in 'x5', 'x6'."]


@pytest.mark.parametrize("name", ["one_outlier", "outlier_control", "skewed", "heavy_tail"])
def test_cases(real_data, name):
    notes = read_dataset(real_data / "cases" / f"{name}.csv").notes
    found = [note.partition(" lies far")[0] for note in notes if " lies far" in note]
    assert found == (["9999 in row 9, column 'dose'"] if name == "one_outlier" else [])
