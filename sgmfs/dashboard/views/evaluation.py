"""How well the selection predicts, beside a random selection and all features."""

import pandas as pd
import streamlit as st

from sgmfs import plots
from sgmfs.baselines.registry import PUBLISHED
from sgmfs.dashboard.forms.protocol import choose_metric, choose_repeats, draw_protocol, scoring
from sgmfs.dashboard.ui.asked import asked_of
from sgmfs.dashboard.ui.charts import draw_chart
from sgmfs.dashboard.ui.job_progress import study_button, study_result
from sgmfs.dashboard.ui.remembering import Form
from sgmfs.dashboard.ui.study_metrics import metric_to_show
from sgmfs.dashboard.ui.widgets import download, plain
from sgmfs.dashboard.views.shell import open_page
from sgmfs.data import table_csv
from sgmfs.evaluation import chance_verdict, evaluate
from sgmfs.fitting.parameters import AS_PUBLISHED
from sgmfs.plots.charts.of_studies import evaluation_chart, evaluation_means
from sgmfs.workflow.run import Settings


def main() -> None:
    session = open_page(
        "Evaluation",
        "A good selection stays clear of the random one and comes close to all features, using "
        "only a small share of them.",
    )
    data, settings = session.data, session.settings
    draw_protocol(session)
    form = Form("evaluation", asked_of(session.jobs.newest("evaluation")))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        metric = choose_metric(form)
        protocol = choose_repeats(session, form, 10)
        how = scoring(session, form)
        key = session.key(protocol, how["judge"])
        # By name, the paper's random start is drawn as on the Compare page.
        published = Settings.of(settings.label_proportion, settings.seed, **AS_PUBLISHED)
        selector = PUBLISHED if settings == published else settings.selector(data)
        study_button(
            session,
            "evaluation",
            "Evaluate",
            key,
            lambda job: evaluate(
                selector, data.X_with_gaps, data.Y, protocol, progress=job.report, **how
            ),
        )
    found = study_result(
        session,
        "evaluation",
        key,
        "Repeat",
        pd.DataFrame,
        lambda table: plots.metric_curves(table, metric),
    )
    if found is None:
        st.caption("Press Evaluate. It goes on while you look at other pages.")
        return
    table = found[0]
    metric = metric_to_show(table, metric)
    verdict = chance_verdict(table, metric)
    # Not in a verdict's colours: this page asks about the whole ranking, not about the list.
    finding = f"{verdict.sentence} The verdict on your own list is on the Select page."
    st.container(border=True, key="findings").markdown(plain(finding))
    draw_chart(evaluation_chart(table, metric, data.Y))
    st.header("Every metric, averaged over 2% to 30% of the features")
    st.dataframe(evaluation_means(table))
    download("Results as CSV", lambda: table_csv(table), "evaluation.csv")
