"""Rows that were made between two others count as unlabelled."""

import numpy as np
import pytest
from scipy import sparse

from benchmarks.related_frames import interpolated
from sgmfs import SGMFS
from sgmfs.cli import main
from sgmfs.experiment.study_table import study_table


def rng(seed=0):
    return np.random.default_rng(seed)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_the_rows_between_are_found_and_their_ends_are_not(form):
    real = rng().normal(size=(120, 8))
    first = np.arange(60) % 30
    second = (first + 1 + np.arange(60) // 30) % 30
    made = real[first] + rng(3).uniform(0.2, 0.8, (60, 1)) * (real[second] - real[first])
    Y = 1.0 * np.r_[np.arange(120) < 30, np.ones(60)][:, None]
    with pytest.warns(UserWarning, match="labelled rows lie on a line"):
        data = study_table(form(np.vstack([real, made]).round(3)), Y)
    assert not np.isnan(data.Y[:120]).any()
    assert np.isnan(data.Y[120:]).mean() > 0.9
    assert not np.isnan(Y).any()


def test_real_causes_are_still_confirmed():
    with pytest.warns(UserWarning, match="SMOTE"):
        fit = SGMFS(beta=0).fit(*interpolated(rng(), with_causes=True))
    assert np.flatnonzero(fit.confirmed_).tolist() == [0, 1]


@pytest.mark.parametrize("n_factors", [1, 2, 3, 8])
@pytest.mark.parametrize("shape", [np.positive, np.exp, np.rint])
def test_few_factors_outliers_and_grids_make_no_lines(n_factors, shape):
    for seed in range(3):
        factors = rng(seed).normal(size=(300, n_factors))
        X = shape(2 * factors @ rng(seed + 9).normal(size=(n_factors, 8)))
        assert study_table(X, 1.0 * (factors[:, :1] > 0)).relations.interpolated is None


def test_the_command_gives_one_warning_and_confirms_nothing(tmp_path, capsys):
    frame, Y = interpolated(rng(1))
    frame.assign(label=Y[:, 0].astype(int)).to_csv(tmp_path / "t.csv", index=False)
    assert main(["select", str(tmp_path / "t.csv"), "--top=2", "--check", "--beta=0"]) == 0
    told = capsys.readouterr().err
    assert told.count("Warning:") == told.count("SMOTE") == 1
    assert "0 of the 2 listed are confirmed" in told
    assert "It beats chance" not in told
