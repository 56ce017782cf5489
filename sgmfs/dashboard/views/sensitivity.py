"""The paper's parameter sensitivity study."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from sgmfs import plots
from sgmfs.dashboard.forms.protocol import choose_metric, choose_repeats, draw_protocol, scoring
from sgmfs.dashboard.forms.sweep import SHARES, choose_pair, edit_grids, sweep_form
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.charts import draw_chart
from sgmfs.dashboard.ui.job_progress import study_button, study_result
from sgmfs.dashboard.ui.remembering import Form
from sgmfs.dashboard.ui.study_metrics import metric_to_show
from sgmfs.dashboard.ui.widgets import download, plain
from sgmfs.dashboard.views.shell import open_page
from sgmfs.data import table_csv
from sgmfs.evaluation import sensitivity, sensitivity_pair, sweep_findings
from sgmfs.evaluation.findings import OUTDATED, pair_advice, pair_sentence, sweep_lead
from sgmfs.evaluation.sweep import SWEEP_REPEATS
from sgmfs.fitting.cautions.diagnostics import idle_parameters
from sgmfs.plots.charts.of_studies import pair_chart, sweep_chart
from sgmfs.workflow.run import Settings

VIEWS = {"Lines": "lines", "Heatmaps": "heatmap", "3-D": "3d"}
APPLIED = "The sidebar now has this setting. Run the sweep again to go on from there."


def main() -> None:
    session = open_page(
        "Parameter sensitivity",
        "Would other settings give a better list? One counts as better only if it beats the "
        "sidebar's by more than the noise between repeats.",
    )
    data, settings = session.data, session.settings
    conclusion, editor = st.empty(), st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        pair = choose_pair(session)
        slot, study = ("pair", sensitivity_pair) if pair else ("sweep", sensitivity)
        form = sweep_form(session, slot)
        with editor:
            grids = edit_grids(session, form, pair)
        metric = choose_metric(form)
        how = scoring(session, form)
        protocol = choose_repeats(session, form, SWEEP_REPEATS)
        key = session.key(protocol, how["judge"], grids, pair)
        if grids is not None:
            shares = [percent / 100 for percent in grids.pop(SHARES)]
            selector = settings.selector(data)
            work = partial(
                study,
                selector,
                data.X_with_gaps,
                data.Y,
                protocol,
                shares=shares,
                grids=grids,
                **how,
            )
            study_button(session, slot, "Run the sweep", key, lambda job: work(progress=job.report))
    found = study_result(
        session,
        slot,
        key,
        "Fit",
        pd.DataFrame,
        None if pair else lambda table: plots.sensitivity_panels(table, metric),
        "Advice rests only on the repeats that every setting finished.",
    )
    if found is None:
        st.caption("Press Run the sweep. It goes on while you look at other pages.")
    else:
        table, used = found
        metric = metric_to_show(table, metric)
        try:
            if pair:
                _draw_pair(session, table, metric, used, conclusion)
            else:
                _draw_panels(session, form, table, metric, used, conclusion)
        except ValueError as error:
            conclusion.warning(plain(error))
        download("Results as CSV", lambda: table_csv(table), "sensitivity.csv")
    draw_protocol(session)


def _draw_panels(
    session: Session,
    form: Form,
    table: pd.DataFrame,
    metric: str,
    used: Settings,
    conclusion: DeltaGenerator,
) -> None:
    findings = sweep_findings(table, metric)
    name, setting, better = findings.loc[0, ["parameter", "setting", "better"]]
    with conclusion.container(border=True, key="findings"):
        _draw_advice(session, used, sweep_lead(findings), {name: setting} if better else {})
        st.markdown("\n".join(f"- {plain(sentence)}" for sentence in findings["sentence"]))
        if better:
            st.caption("The gain is optimistic, because the same test rows chose the setting.")
    view = st.segmented_control("View", **form.segment("view", list(VIEWS)))
    draw_chart(sweep_chart(table, metric, VIEWS[view]))


def _draw_pair(
    session: Session, table: pd.DataFrame, metric: str, used: Settings, conclusion: DeltaGenerator
) -> None:
    idle = idle_parameters(dict(used.parameters), used.visible_labels(session.data))
    sentence, advice = pair_sentence(table, metric, idle), pair_advice(table, metric, idle)
    with conclusion.container(border=True, key="findings"):
        _draw_advice(session, used, sentence, advice)
    draw_chart(pair_chart(table, metric))


def _draw_advice(
    session: Session, used: Settings, sentence: str, advice: Mapping[str, Any]
) -> None:
    """Draw a sweep's advice and its button, but only beside the settings that it was tested on."""
    advised = used.changed(**advice)
    if session.settings not in (used, advised):
        st.markdown(f"**{OUTDATED}**")
        return

    def apply() -> None:
        if session.settings == used:  # the click may follow a move that the page has not drawn
            session.settings = advised

    is_applied = session.settings != used
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{plain(sentence)}**", width="stretch")
        if advice:
            label = f"Set {' and '.join(advice)} to {'it' if len(advice) == 1 else 'these'}"
            st.button(plain(label), key="apply-advice", disabled=is_applied, on_click=apply)
    if is_applied:
        st.caption(APPLIED)
