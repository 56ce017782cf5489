"""Turns the engine's rows into the table that `compare` returns."""

import pandas as pd

from sgmfs.comparison.tuning import MARKS, TEST, Tuning
from sgmfs.experiment.metrics import HEADLINE, METRICS

COLUMNS = [
    *("dataset", "label_proportion", "method", "repeat", "share", "n_features", "metric", "value"),
    *("seconds", "tuning", "setting", "train_rows", "test_rows", "error"),
]
CASE = ["dataset", "label_proportion"]


def results_table(
    partly_labelled: bool, tasks_per_split: int, tuning: Tuning, table: pd.DataFrame
) -> pd.DataFrame:
    """Return the rows of the splits that every method has finished, so a partial table is fair."""
    if len(table):
        task = table.groupby(["method", "candidate"]).ngroup()
        done = task.groupby([table[name] for name in (*CASE, "repeat")]).transform("nunique")
        table = table[done == tasks_per_split]
    if table.empty:
        return pd.DataFrame(columns=COLUMNS)
    method_in_case = [*CASE, "method"]
    table = table.iloc[table.groupby(method_in_case, sort=False).ngroup().argsort(kind="stable")]
    if tuning.mode == TEST:
        table = _best_on_test_rows(table, method_in_case, tuning.metric or HEADLINE)
    table = table.assign(tuning=MARKS[tuning.mode])[COLUMNS].reset_index(drop=True)
    table.attrs["partly_labelled"] = partly_labelled
    return table


def _best_on_test_rows(table: pd.DataFrame, method_in_case: list[str], metric: str) -> pd.DataFrame:
    """Keep the rows of the best setting. As in the paper, one serves all repeats of a share."""
    # If one setting fails, the method fails on this split: it is not passed over in silence.
    split = table.groupby([*method_in_case, "repeat"], sort=False).ngroup()
    failure = table[table["error"] != ""].groupby(split).head(1)
    broken = split.isin(split[failure.index])
    for column in ("value", "seconds", "setting", "error"):
        table.loc[broken, column] = split[broken].map(
            failure[column].set_axis(split[failure.index])
        )
    merit = (METRICS[metric].sign * table["value"]).where(table["metric"] == metric)
    merit = merit.groupby(
        [table[name] for name in (*method_in_case, "share", "candidate")]
    ).transform("sum")
    place = table.groupby([*method_in_case, "repeat", "share", "metric"], sort=False).ngroup()
    return table.loc[merit.groupby(place).idxmax()]
