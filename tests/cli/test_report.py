"""The report from the command line, and the numbers that go with its charts."""

import base64
import io
import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from sgmfs import SGMFS, Dataset, plots
from sgmfs.cli import main
from sgmfs.evaluation import Trace
from sgmfs.plots.charts.of_labels import maps_of
from sgmfs.workflow import tables
from sgmfs.workflow.run import Settings, run_selection
from tests.planted import planted, planted_table


def numbers_by_file(report):
    packed = re.findall(
        r'"files":"([^"]+)"', report.read_text(encoding="utf-8").split("<body>")[-1]
    )
    charts = [json.loads(base64.b64decode(json.loads(f'"{one}"'))) for one in packed]
    return {chart["stem"]: pd.read_csv(io.StringIO(chart["csv"])) for chart in charts}


def test_the_command_line_writes_the_whole_report_without_streamlit(tmp_path):
    planted_table(n=100, d=6).rename(columns={"x0": "=1+1"}).to_csv(tmp_path / "a.csv", index=False)
    argv = ["select", str(tmp_path / "a.csv"), "--label-proportion", "0.5", "--judge", "linear"]
    argv += ["--report", str(tmp_path / "a.html")]
    code = f"import sys, sgmfs.cli; sys.exit(sgmfs.cli.main({argv}) or 'streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
    numbers = numbers_by_file(tmp_path / "a.html")
    assert [name.removeprefix("a-") for name in numbers] == [
        "ranking",
        "verdict",
        "how-many-features",
        "convergence",
        "soft-labels",
        "against-the-hidden-labels",
        "label-correlations",
    ]
    assert "'=1+1" in list(numbers["a-ranking"]["feature"])
    assert numbers["a-label-correlations"].shape == (10, 2 + 4)


def test_an_empty_list_of_one_known_label_has_a_report_which_overwrites_no_data(tmp_path, capsys):
    table, file = planted_table(n=60, d=6, c=1), tmp_path / "a.csv"
    table.assign(label_0=[0, 1] * 30).to_csv(file, index=False)
    argv = ["select", str(file), "--labels", "label_0", "--top", "confirmed", "--report"]
    assert main([*argv, str(file)]) != 0
    assert "would overwrite" in capsys.readouterr().err
    assert main([*argv, str(tmp_path / "a.html")]) == 0
    assert list(numbers_by_file(tmp_path / "a.html")) == ["a-ranking", "a-convergence"]


def test_the_matrices_are_the_estimators_and_the_map_of_f_omits_the_given_labels():
    X, Y, _ = planted(d=8)
    data = Dataset(X, Y, list("abcdefgh"), list("wxyz"))
    run, fitted = run_selection(data, Settings.of()), SGMFS(random_state=0).fit(X, Y)
    W = tables.weights_table(run).set_index(["term", "feature"])
    np.testing.assert_allclose(W.loc["value"], fitted.weights_)
    assert W.loc["curve"].abs().sum(axis=None) == pytest.approx(abs(fitted.curve_weights_).sum())
    np.testing.assert_allclose(tables.factors_table(run)[["q1", "q2"]], fitted.subspace_)
    M = tables.graph_table(run)
    assert len(M) == fitted.graph_.nnz
    np.testing.assert_allclose(
        M["weight"], fitted.graph_.toarray()[M["row"] - 1, M["neighbour"] - 1]
    )
    estimated = fitted.soft_labels_[np.isnan(Y[:, 0])]
    np.testing.assert_allclose(maps_of(run).maps["F"], np.corrcoef(estimated.T))


def test_a_long_fit_keeps_its_first_iteration_to_show_the_change(monkeypatch):
    monkeypatch.setattr("sgmfs.evaluation.trace.MAX_SNAPSHOTS", 4)
    X, Y, _ = planted(d=8)
    trace = Trace(Y)
    last = SGMFS(max_iter=9, tol=0).fit(X, Y, callback=trace).soft_labels_
    first = SGMFS(max_iter=1, tol=0).fit(X, Y).soft_labels_
    figure = plots.soft_label_snapshots(trace, list("wxyz"), [9], change=True)
    np.testing.assert_allclose(figure.data[0].z, (last - first)[trace.rows[:10]].T, atol=1e-6)


def test_a_tiny_share_does_not_read_as_zero():
    cell = {"feature": "x", "label": "y", "column": "x", "direction": "rising", "clear": True}
    (heatmap,) = plots.label_shares(pd.DataFrame([cell | {"share": 0.003}])).data
    assert heatmap.text[0][0] == "↗ &lt;1%"
