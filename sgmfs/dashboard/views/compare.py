"""SGMFS beside other methods, on the same splits."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from sgmfs.comparison import compare, report, sections
from sgmfs.comparison.markup import Section
from sgmfs.comparison.summary import CASE, failing
from sgmfs.comparison.tuning import MARKS, TEST
from sgmfs.dashboard.forms.comparison import SIDEBAR, Request, draw_form
from sgmfs.dashboard.forms.protocol import draw_relations, relations
from sgmfs.dashboard.state.jobs import Job
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.charts import draw_chart
from sgmfs.dashboard.ui.job_progress import study_button, study_result
from sgmfs.dashboard.ui.remembering import Form
from sgmfs.dashboard.ui.study_metrics import metric_to_show
from sgmfs.dashboard.ui.widgets import download, plain
from sgmfs.dashboard.views.shell import open_page
from sgmfs.data import read_dataset, table_csv
from sgmfs.experiment.metrics import METRICS
from sgmfs.plots.charts import of_studies
from sgmfs.workflow.run import Settings


def main() -> None:
    session = open_page(
        "Compare",
        "Every method gets the same splits, the same hidden labels and the same tuning budget. "
        "Trust a difference only where its interval stays clear of zero.",
    )
    outcome = st.container()
    request, metric = draw_form(session)
    if not request.methods or not request.proportions:
        st.info("Choose at least one method and one label proportion.")
        return
    key = _draw_start(session, request)
    job = session.jobs.newest("compare")
    if job and SIDEBAR not in request.methods:  # unused, and an earlier release's defaults differ
        key = (replace(key[0], parameters=job.key[0].parameters), *key[1:])
    if_stopped = "The results hold only the splits that every method finished."
    found = study_result(session, "compare", key, "Fit", pd.DataFrame, if_stopped=if_stopped)
    if found is None:
        st.caption(
            "Press Compare. It goes on while you look at other pages, and reuses the fits that "
            f"you have made already. The sidebar sets the seed and the method {SIDEBAR}. "
            "What you keep, drop and group holds for all."
        )
        return
    table = found[0]
    if table.empty:
        st.info("No split was finished by every method. Press Compare to go on from there.")
        return
    table.attrs.setdefault("partly_labelled", bool(np.isnan(session.data.Y).any()))
    with outcome:
        metric = metric_to_show(table, metric)
    _draw_results(table, metric, outcome)


def _draw_start(session: Session, request: Request) -> tuple:
    """Draw the Compare button, and return the key of the comparison that it starts."""
    data, sidebar = session.data, session.settings
    store = session.fit_store()

    # Without its note it counts as the user's word, which no earlier fit in the store overrules.
    own_groups = replace(relations(session), note="")

    def work(job: Job) -> pd.DataFrame:
        sets = {data.name: data}
        for name in request.more_sets:
            sets[f"{name} (built in)" if name in sets else name] = read_dataset(name)
        unsteered = replace(sidebar, keep=(), drop=(), feature_groups=()).selector(data)
        return compare(
            sets,
            [(name, unsteered) if name == SIDEBAR else name for name in request.methods],
            label_proportions=request.proportions,
            repeats=request.repeats,
            seed=sidebar.seed,
            tuning=request.tuning,
            judge=request.judge,
            steering={data.name: sidebar.steering_arguments(data)},
            groups={data.name: own_groups},
            metrics=list(METRICS),
            store=store.name,
            progress=job.report,
        )

    used = sidebar
    if SIDEBAR not in request.methods:  # moving a slider must not outdate the comparison then
        used = replace(sidebar, parameters=Settings.of().parameters, label_proportion=1.0)
    key = (used, session.data_identity, repr(request))
    study_button(session, "compare", "Compare", key, work)
    draw_relations(session)
    return key


def _draw_results(table: pd.DataFrame, metric: str, outcome: DeltaGenerator) -> None:
    if (table["tuning"] == MARKS[TEST]).any():
        st.warning("These scores are optimistic: the settings were chosen on the test rows.")
    if failures := sections.failures(table):
        st.error(plain(f"Failed: {', '.join(failures[0].cells.index.unique())}."))
        _draw_tables(failures)
    with st.container(horizontal=True):
        download("Results as CSV", lambda: table_csv(table), "comparison.csv")
        download("Tables as Markdown", lambda: report(table, metric).encode(), "comparison.md")
        download(
            "Tables as LaTeX", lambda: report(table, metric, "latex").encode(), "comparison.tex"
        )
    if failing(table).all():
        return
    with outcome:
        rows = _choose_case(table)
        _draw_leaderboard(rows, metric)
    st.header("Score by share of features")
    _draw_case(rows, metric)
    _draw_across_sets(table, metric)
    for _, rows in table.groupby("label_proportion"):
        _draw_tables([sections.scores(rows, metric), *sections.ablations(rows, metric)])
    _draw_tables([sections.run_times(table)])


def _draw_leaderboard(rows: pd.DataFrame, metric: str) -> None:
    sentence, board = sections.leaderboard(rows, metric)
    st.container(border=True).markdown(f"**{plain(sentence)}**")
    number = partial(st.column_config.NumberColumn, format="%.3f")
    titles = {"mean": number(METRICS[metric].title), "std": number("± between splits")}
    st.dataframe(
        board,
        height=min(280, 36 * len(board) + 36),
        column_config=titles
        | {
            "behind": "Behind the leader",
            "_index": st.column_config.Column("Method", width=220),
        },
    )


def _choose_case(table: pd.DataFrame) -> pd.DataFrame:
    cases = {
        f"{name}, {sections.labelled(rows)}": rows
        for (name, _), rows in table.groupby(CASE, sort=False)
    }
    if len(cases) == 1:
        return table
    shown = Form("compare").option("case", list(cases), next(iter(cases)))
    return cases[st.selectbox("Leaderboard and curves for", width=460, **shown)]


def _draw_case(rows: pd.DataFrame, metric: str) -> None:
    draw_chart(of_studies.comparison_chart(rows, metric))
    with st.expander("The other metrics"):
        draw_chart(of_studies.other_metrics_chart(rows, metric))
    if chart := of_studies.differences_chart(rows, metric):
        st.header(chart.title)
        draw_chart(chart)


def _draw_across_sets(table: pd.DataFrame, metric: str) -> None:
    if (ranks := of_studies.ranks_chart(table, metric)) is None:
        return
    st.header(f"Ranks by {METRICS[metric].in_sentence}")
    draw_chart(ranks)
    if spiders := of_studies.spider_chart(table, metric):
        draw_chart(spiders)
    else:
        st.caption("Spider charts appear with three data sets or more.")


def _draw_tables(found: Iterable[Section]) -> None:
    for title, note, cells, bold in found:
        st.header(plain(title))
        shown = cells.map(plain)
        for row, column in bold:
            shown.loc[row, column] = f"**{shown.loc[row, column]}**"
        st.table(shown.rename(index=plain, columns=plain), width="content")
        st.caption(plain(note))
