import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from sgmfs.cli import main
from sgmfs.comparison import report, summarise
from sgmfs.comparison.sections import leaderboard
from sgmfs.comparison.summary import differences, mean_ranks, spider_scores
from sgmfs.experiment.metrics import METRICS
from sgmfs.plots import comparison as figures

LEVELS = {
    "one": {"A": 0.8, "B": 0.6, "C": 0.4, "All features": 0.9},
    "two": {"A": 0.7, "B": 0.3, "C": 0.5, "All features": 0.9},
    "three": {"A": 0.6, "B": 0.5, "C": 0.2, "All features": 0.9},
}
FAST = ["--repeats", "2", "--shares", "0.1", "--label-proportions", "0.3"]


@pytest.fixture
def table():
    """Repeats lie at -0.02, 0 and 0.02 from the level, and shares at -0.01 and 0.01."""
    rows = [
        (name, method, repeat, share, metric, level + 0.02 * (repeat - 1) + (share - 0.15) / 5)
        for name, levels in LEVELS.items()
        for method, level in levels.items()
        for repeat in range(3)
        for share in (0.1, 0.2)
        for metric in METRICS
    ]
    frame = pd.DataFrame(rows, columns=["dataset", "method", "repeat", "share", "metric", "value"])
    rest = {"seconds": 1.5, "tuning": "off", "error": "", "train_rows": 90, "test_rows": 30}
    return frame.assign(label_proportion=0.15, **rest)


def test_summary_averages_shares_first(table):
    row = summarise(table).set_index(["dataset", "method"]).loc["two", "C"]
    assert list(row[["mean", "std", "splits", "seconds"]]) == pytest.approx([0.5, 0.02, 3, 1.5])
    assert list(differences(table, "micro_f1", "A")["mean"][:3]) == pytest.approx([0.2, 0.4, -0.1])


def test_ranks_follow_the_metrics_direction(table):
    ranks = mean_ranks(table, "micro_f1")
    assert ranks.by_dataset.sum(axis=1).to_dict() == {"A": 3, "B": 7, "C": 8}
    chi_squared = 12 / (3 * 3 * 4) * (3**2 + 7**2 + 8**2) - 3 * 3 * 4
    assert ranks.p_value == pytest.approx(stats.chi2.sf(chi_squared, 2))
    assert list(mean_ranks(table, "hamming_loss").by_dataset.index) == ["C", "B", "A"]


def test_the_leader_is_a_selection_and_is_clear_only_beyond_the_noise(table):
    rows = table.query("dataset == 'one'")
    assert leaderboard(rows, "ranking_loss")[0].startswith("C leads on ranking loss, clearly")
    wobble = (rows["method"] == "B") * 0.1 * (rows["repeat"] - 1)  # t = 0.2 / 0.082, on 2 degrees
    sentence, board = leaderboard(rows.assign(value=rows["value"] + wobble), "micro_f1")
    assert sentence.startswith("A leads on micro F1, but its lead over 'B' could be chance.")
    assert list(board["behind"]) == ["", "", "not clearly", "clearly"]


def test_spider_runs_from_the_worst_method_to_the_best(table):
    assert list(spider_scores(table, "macro_f1")["three"]) == pytest.approx([0.5, 0.375, 0])
    assert list(spider_scores(table, "ranking_loss")["three"]) == pytest.approx([0, 0.125, 0.5])


def test_report_marks_the_best_the_failed_and_the_optimistic(table):
    broken = (table["method"] == "C") & (table["dataset"] == "one")
    table.loc[broken, ["value", "error"]] = np.nan, "No luck"
    text = " ".join(report(table.assign(tuning="test rows (optimistic)")).split())
    assert "| A | **0.800 ± 0.020** | **0.700 ± 0.020** |" in text
    assert "| C | failed | 0.500 ± 0.020 |" in text
    assert "| C | one | No luck | 3 |" in text
    assert "Left out after a failure: C." in text
    assert text.count("Optimistic") == 3


def test_names_stay_text(table):
    table["dataset"] = table["dataset"].replace("one", "<b>[a](x)|\n\\input{f}$_%")
    assert r"\<b\>\[a\](x)\| \\input{f}\$\_%" in report(table)
    latex = report(table, format="latex")
    assert r"\textbar{} \textbackslash{}input\{f\}\$\_\%" in latex
    assert r"A & \textbf{0.800 $\pm$ 0.020} &" in latex
    assert figures.spider_charts(table).data[0].theta[0].startswith("&lt;b&gt;")


def test_figures_draw_the_tables_numbers(table):
    one = table[table["dataset"] == "one"]
    curves = figures.comparison_curves(one).data
    assert len(curves) == 4 * 4
    assert list(curves[1].y) == pytest.approx([0.59, 0.61])
    gaps = figures.paired_differences(one, "micro_f1", "A").data[0]
    assert dict(zip(gaps.y, gaps.x, strict=True)) == pytest.approx(
        {"B": 0.2, "C": 0.4, "All features": -0.1}
    )
    assert list(figures.rank_chart(table).data[0].x) == pytest.approx([1, 7 / 3, 8 / 3])
    with pytest.raises(ValueError, match="one data set"):
        figures.comparison_curves(table)


def test_command_prints_a_csv_from_which_its_tables_follow(capfd, tmp_path):
    argv = ["compare", "synthetic", "--methods", "filter", "--ablation", "published", *FAST]
    argv += ["--store", str(tmp_path)]
    assert main([*argv, "--format", "csv"]) == 0
    table = pd.read_csv(io.StringIO(capfd.readouterr().out))
    assert table["method"].nunique() == 5
    assert main(argv) == 0
    printed = capfd.readouterr()
    assert printed.out == report(table)
    assert "Ablation of SGMFS as published" in printed.out
    assert "Reusing 10 stored fits" in printed.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--paper"], "none of the paper's data sets"),
        (["--budget", "3"], "need --tuning"),
        (["--tuning", "test", "--grid", "0"], "above 0"),
        (["--output", "missing/out.md"], "folder that exists"),
        (["--jobs", "2", "--scheduler", "unused"], "not both"),
        (["--store", __file__], "cannot be stored"),
    ],
)
def test_command_refuses_bad_flags(capsys, flags, message):
    assert main(["compare", "synthetic", *FAST, *flags]) == 2
    assert message in capsys.readouterr().err


def test_paper_flag_sets_its_splits_and_quotes_its_figures(real_data, capfd):
    file = str(real_data / "benchmarks" / "emotions.npz")
    argv = ["compare", file, "--paper", "--methods", "Random", "--repeats", "1", "--shares", "0.1"]
    main([*argv, "--format", "csv"])
    table = pd.read_csv(io.StringIO(capfd.readouterr().out))
    assert set(zip(table["train_rows"], table["test_rows"], strict=True)) == {(400, 100)}
    main(argv)
    assert "| SMFS | 0.720 ± 0.026 |" in " ".join(capfd.readouterr().out.split())
