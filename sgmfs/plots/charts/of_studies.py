"""The charts of the studies, each made from a study's result alone."""

import numpy as np
import pandas as pd

from sgmfs import plots
from sgmfs.comparison import sections
from sgmfs.comparison.summary import differences, failing, mean_ranks, spider_scores
from sgmfs.data.errors import counted
from sgmfs.evaluation.findings import pair_gains
from sgmfs.evaluation.subsamples import Stability
from sgmfs.experiment.metrics import METRICS
from sgmfs.experiment.protocol import protocol_name
from sgmfs.plots.charts.chart import Chart
from sgmfs.plots.comparison import PANEL_METRICS
from sgmfs.workflow.run import Run
from sgmfs.workflow.tables import by_entry

MOST_BARS, SPOKES_NEEDED = 30, 3


def metrics_in(table: pd.DataFrame) -> list[str]:
    """Return the metrics that a study's table holds, in the order of `METRICS`."""
    held = set(table["metric"])
    return [name for name in METRICS if name in held]


def _means(table: pd.DataFrame, metrics: list[str], by: list[str]) -> pd.DataFrame:
    """Return the mean and the standard deviation between repeats, for each point of a chart."""
    rows = table[table["metric"].isin(metrics)]
    points = rows.groupby(["metric", *by, "share"], sort=False, dropna=False)
    return points["value"].agg(["mean", "std"]).reset_index()


def evaluation_chart(table: pd.DataFrame, metric: str, Y: np.ndarray) -> Chart:
    caption = (
        f"Means over {counted(table['repeat'].nunique(), 'repeat')} ({protocol_name(Y)}), with "
        "bands of one standard deviation. Tied labels count against a ranking, and the two ranking "
        "metrics skip rows with no label on."
    )
    numbers = _means(table, [metric], ["method"])
    return Chart("Evaluation", plots.metric_curves(table, metric), numbers, caption)


def evaluation_means(table: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each method's score by every metric, averaged over the shares of features."""
    by_repeat = table.groupby(["method", "metric", "repeat"], sort=False)["value"].mean()
    over = by_repeat.groupby(["method", "metric"], sort=False)
    cells = over.mean().map("{:.3f}".format) + over.std().fillna(0).map(" ± {:.3f}".format)
    titles = {name: METRICS[name].title for name in metrics_in(table)}
    return cells.unstack().loc[table["method"].unique(), list(titles)].rename(columns=titles)


def sweep_chart(table: pd.DataFrame, metric: str, view: str = "lines") -> Chart:
    caption = "Means over the repeats, with one standard deviation between them as bars or after ±."
    figure = plots.sensitivity_panels(table, metric, view)
    numbers = _means(table, [metric], ["parameter", "setting"])
    return Chart("Parameter sensitivity", figure, numbers, caption, wide=True)


def pair_chart(table: pd.DataFrame, metric: str) -> Chart:
    caption = (
        "The gain over the settings that the study started from, as a mean over repeats and shares "
        "of the features. A star marks a 95% interval that excludes zero; by chance, 1 cell in 20 "
        "has one."
    )
    names = list(table[["first", "second"]].iloc[0])
    numbers = pair_gains(table, metric).rename_axis(names).reset_index()
    return Chart("Two parameters together", plots.sensitivity_map(table, metric), numbers, caption)


def stability_chart(run: Run, refits: Stability, count: int) -> Chart:
    table, names = by_entry(run, refits, count)[:MOST_BARS], run.column_map.entry_names
    caption = (
        f"The best features in the ranking's order, over {counted(len(refits.ranks), 'refit')} on "
        f"random halves of the rows, keeping {count:,}."
    )
    index = refits.index(count)
    if not np.isnan(index):
        caption += f" Stability index: {index:.2f}, where random lists get 0 and identical lists 1."
    numbers = table.rename(index=names.__getitem__).reset_index(names="feature")
    return Chart("Stability", plots.selection_stability(table, names, count), numbers, caption)


def _data_name(table: pd.DataFrame) -> str:
    """Return what names the files of a comparison's chart, which need not be of the page's data."""
    names = table["dataset"].unique()
    return str(names[0]) if len(names) == 1 else counted(len(names), "data set")


def _about_case(rows: pd.DataFrame) -> str:
    return (
        f"{rows['dataset'].iloc[0]}, {sections.labelled(rows)}, "
        f"{counted(rows['repeat'].nunique(), 'split')}. {sections.tuning_note(rows)}"
    )


def comparison_chart(rows: pd.DataFrame, metric: str) -> Chart:
    """Chart the rows of one data set and label proportion."""
    caption = f"{_about_case(rows)} Double-click a method in the legend to see it alone."
    figure, numbers = plots.comparison_curves(rows, [metric]), _means(rows, [metric], ["method"])
    return Chart("Comparison", figure, numbers, caption, data_name=_data_name(rows))


def other_metrics_chart(rows: pd.DataFrame, metric: str) -> Chart:
    others = [name for name in metrics_in(rows) if name != metric]
    figure, numbers = plots.comparison_curves(rows, others), _means(rows, others, ["method"])
    title, caption = "Comparison by other metrics", _about_case(rows)
    return Chart(title, figure, numbers, caption, wide=True, data_name=_data_name(rows))


def differences_chart(rows: pd.DataFrame, metric: str) -> Chart | None:
    """Chart the first method that did not fail minus each other one, if there is another."""
    sound = rows.loc[~failing(rows), "method"].unique()
    if len(sound) < 2:
        return None
    caption = (
        f"{sound[0]} minus each method. {_about_case(rows)} Paired by split, with 95% intervals "
        "that allow for overlapping splits but not for the number of comparisons. More repeats "
        "narrow them."
    )
    figure = plots.paired_differences(rows, metric, sound[0])
    numbers = differences(rows, metric, sound[0]).rename(columns={"method": f"{sound[0]} minus"})
    return Chart("Paired differences", figure, numbers, caption, data_name=_data_name(rows))


def ranks_chart(table: pd.DataFrame, metric: str) -> Chart | None:
    """Chart the methods' ranks over the data sets, if there are several."""
    for ranks in sections.ranks(table, metric):
        numbers = ranks.cells.reset_index(allow_duplicates=True)
        figure = plots.rank_chart(table, metric)
        return Chart("Mean ranks", figure, numbers, ranks.note, data_name=_data_name(table))
    return None


def spider_chart(table: pd.DataFrame, metric: str) -> Chart | None:
    if mean_ranks(table, metric).by_dataset.shape[1] < SPOKES_NEEDED:
        return None
    caption = (
        "Each method's best score over the shares of features, from the data set's worst "
        "method at the centre to its best at the rim. A large, even shape is a steady method."
    )
    scores = pd.concat({one: spider_scores(table, one) for one in PANEL_METRICS}, names=["metric"])
    numbers = scores.reset_index(allow_duplicates=True)
    figure = plots.spider_charts(table)
    return Chart("Spider charts", figure, numbers, caption, wide=True, data_name=_data_name(table))
