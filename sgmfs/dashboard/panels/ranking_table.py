"""The ranking as a table, with its stability, which the Select and Stability pages both show."""

import pandas as pd
import streamlit as st

from sgmfs.dashboard.state.session import Session
from sgmfs.evaluation.subsamples import Stability
from sgmfs.workflow.run import Run
from sgmfs.workflow.tables import by_entry, shown_ranking

MOST_TABLE_ROWS = 5000


def current_stability(session: Session) -> Stability | None:
    return session.jobs.complete_result("stability", session.key(), Stability)


def ranking_table(run: Run, refits: Stability | None, count: int) -> pd.DataFrame:
    table = shown_ranking(run)
    table["selected"] = table["rank"] <= count
    table["share"] = run.ranking(count)["share"]
    if refits is None:
        return table
    return table.join(by_entry(run, refits, count).reset_index(drop=True))


def draw_ranking_table(session: Session, run: Run, refits: Stability | None) -> None:
    table = ranking_table(run, refits, session.count)
    st.dataframe(
        table.head(MOST_TABLE_ROWS),
        hide_index=True,
        height=380,
        placeholder="",
        column_config={
            "score": st.column_config.NumberColumn(format="%.4g"),
            "share": st.column_config.NumberColumn("share of the list", format="percent"),
            "p_value": st.column_config.NumberColumn("p-value", format="%.2g"),
            "stand_ins": "stand-ins",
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
