"""The stability check's result, which the Select and Stability pages both show."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import streamlit as st

from sgmfs.dashboard.session import Session
from sgmfs.dashboard.widgets import plain
from sgmfs.evaluation.curves import Verdict
from sgmfs.evaluation.subsamples import Stability
from sgmfs.run import Run

MOST_TABLE_ROWS = 5000


class Check(NamedTuple):
    verdict: Verdict
    stability: Stability


def current_check(session: Session) -> Check | None:
    job = session.jobs.newest("stability")
    return job.result if job is not None and job.complete and job.key == session.key() else None


def draw_verdict(session: Session, check: Check) -> None:
    show = st.success if check.verdict.beats_chance else st.warning
    show(plain(verdict_text(check, session.count)))


def verdict_text(check: Check, count: int) -> str:
    index = check.stability.index(count)
    if np.isnan(index):
        return check.verdict.sentence
    return (
        f"{check.verdict.sentence} Stability index: {index:.2f}, where random lists get 0 and "
        "identical lists 1."
    )


def ranking_table(run: Run, check: Check | None, count: int) -> pd.DataFrame:
    table = run.ranking()
    table["selected"] = table["rank"] <= count
    if check is None:
        return table
    return table.join(check.stability.table(count).iloc[run.order].reset_index(drop=True))


def draw_ranking_table(session: Session, run: Run, check: Check | None) -> None:
    table = ranking_table(run, check, session.count)
    st.dataframe(
        table.head(MOST_TABLE_ROWS),
        hide_index=True,
        height=380,
        column_config={
            "score": st.column_config.NumberColumn(format="%.4g"),
            "frequency": st.column_config.ProgressColumn(
                "how often", format="percent", min_value=0, max_value=1
            ),
            "rank_low": "rank from",
            "rank_median": None,
            "rank_high": "rank to",
        },
    )
    if len(table) > MOST_TABLE_ROWS:
        st.caption(f"The best {MOST_TABLE_ROWS:,} of {len(table):,} features.")
