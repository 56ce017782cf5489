"""The metrics that a study holds. One from a saved project lacks any that were added since."""

import pandas as pd
import streamlit as st

from sgmfs.experiment.metrics import HEADLINE, METRICS
from sgmfs.plots.charts.of_studies import metrics_in


def lacks_a_metric(result: object) -> bool:
    """Tell whether a study's result is a table that running it again would add a metric to."""
    if not isinstance(result, pd.DataFrame) or result.empty:
        return False
    return len(metrics_in(result)) < len(METRICS)


def metric_to_show(table: pd.DataFrame, chosen: str) -> str:
    """Return the chosen metric. If the study lacks it, say so and return the headline metric."""
    if chosen in metrics_in(table):
        return chosen
    st.info(
        f"This study was saved before {METRICS[chosen].in_sentence} existed, so it shows "
        f"{METRICS[HEADLINE].in_sentence} instead. Run it again to get that metric."
    )
    return HEADLINE
