"""All of a comparison's tables in one document."""

import pandas as pd

from sgmfs.comparison import sections
from sgmfs.comparison.markup import WRITERS
from sgmfs.validation import check_choice


def report(
    table: pd.DataFrame,
    metric: str = "average_precision",
    format: str = "markdown",
    *,
    published: bool = False,
) -> str:
    """Write up scores, paired differences, ranks, times and failures as "markdown" or "latex".

    `published` adds the paper's average precision for the data sets that it has.
    """
    check_choice("The format", format, list(WRITERS))
    if table.empty:
        raise ValueError("The table is empty. Let at least one split finish.")
    found = []
    for _, rows in table.groupby("label_proportion"):
        found += [sections.scores(rows, metric), *sections.ablations(rows, metric)]
        if published:
            found += sections.quoted_figures(rows)
        found += sections.paired(rows, metric, rows["method"].iloc[0])
    found += [*sections.ranks(table, metric), sections.run_times(table), *sections.failures(table)]
    return WRITERS[format](found)
