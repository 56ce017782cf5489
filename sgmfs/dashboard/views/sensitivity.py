"""The paper's parameter sensitivity study."""

import math
import re
from functools import partial
from itertools import combinations

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from sgmfs import plots
from sgmfs.dashboard.forms.protocol import choose_repeats, draw_protocol, scoring
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.charts import draw_chart
from sgmfs.dashboard.ui.job_progress import study_button, study_result
from sgmfs.dashboard.ui.study_metrics import metric_to_show
from sgmfs.dashboard.ui.widgets import choose_metric, download, plain, remembered
from sgmfs.dashboard.views.shell import open_page
from sgmfs.data import table_csv
from sgmfs.evaluation import sensitivity, sensitivity_pair, sweep_findings
from sgmfs.evaluation.findings import pair_sentence, sweep_lead
from sgmfs.evaluation.sweep import SWEEP_REPEATS, SWEEP_SHARES, paper_grids
from sgmfs.fitting.cautions.diagnostics import idle_parameters
from sgmfs.plots.charts.of_studies import pair_chart, sweep_chart
from sgmfs.workflow.run import Settings

VIEWS = {"Lines": "lines", "Heatmaps": "heatmap", "3-D": "3d"}
PAIRS = {"One at a time": ()} | {
    " by ".join(pair): pair for pair in combinations(("alpha", "beta", "gamma", "lsd"), 2)
}
SHARES = "features kept (%)"
MOST_VALUES = 15


def main() -> None:
    session = open_page(
        "Parameter sensitivity",
        "Would other settings give a better list? One counts as better only if it beats the "
        "sidebar's by more than the noise between repeats.",
    )
    data, settings = session.data, session.settings
    conclusion, form = st.empty(), st.container()
    with form:
        grids = _edit_grids(session)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            varied = st.selectbox("Vary", list(PAIRS), width=190, **remembered("varied"))
            metric = choose_metric(session, "sweep-metric")
            how = scoring(session, "sweep-judge")
            protocol = choose_repeats(session, "sweep-repeats", SWEEP_REPEATS)
            pair = PAIRS[varied]
            slot, study = ("pair", sensitivity_pair) if pair else ("sweep", sensitivity)
            key = session.key(protocol, how["judge"], grids, pair)
            if grids is not None:
                work = partial(
                    study,
                    settings.selector(data),
                    data.X,
                    data.Y,
                    protocol,
                    shares=[percent / 100 for percent in grids.pop(SHARES)],
                    grids={name: grids[name] for name in pair or grids},
                    **how,
                )
                study_button(
                    session, slot, "Run the sweep", key, lambda job: work(progress=job.report)
                )
    found = study_result(
        session,
        slot,
        key,
        "Fit",
        pd.DataFrame,
        None if pair else lambda table: plots.sensitivity_panels(table, metric),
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
                _draw_panels(session, table, metric, conclusion)
        except ValueError as error:
            conclusion.warning(plain(error))
        download("Results as CSV", lambda: table_csv(table), "sensitivity.csv")
    draw_protocol(session)


def _draw_panels(
    session: Session, table: pd.DataFrame, metric: str, conclusion: DeltaGenerator
) -> None:
    with conclusion:
        _draw_findings(session, sweep_findings(table, metric))
    view = st.segmented_control(
        "View", list(VIEWS), default="Lines", required=True, **remembered("view")
    )
    draw_chart(sweep_chart(table, metric, VIEWS[view]))


def _draw_pair(
    session: Session, table: pd.DataFrame, metric: str, used: Settings, conclusion: DeltaGenerator
) -> None:
    idle = idle_parameters(dict(used.parameters), used.visible_labels(session.data))
    conclusion.container(border=True).markdown(f"**{plain(pair_sentence(table, metric, idle))}**")
    draw_chart(pair_chart(table, metric))


def _draw_findings(session: Session, findings: pd.DataFrame) -> None:
    name, setting, better = findings.loc[0, ["parameter", "setting", "better"]]

    def move_slider() -> None:
        session.settings = session.settings.changed(**{name: setting})

    with st.container(border=True, key="findings"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{plain(sweep_lead(findings))}**", width="stretch")
            if better:
                taken = dict(session.settings.parameters)[name] == setting
                st.button(f"Set {name} to it", disabled=taken, on_click=move_slider)
        st.markdown("\n".join(f"- {plain(sentence)}" for sentence in findings["sentence"]))
        if better:
            st.caption("The gain is optimistic, because the same test rows chose the setting.")


def _edit_grids(session: Session) -> dict[str, tuple[float, ...]] | None:
    """Let the user edit the grids, and return them, or None if one is not valid."""
    n, c = session.data.Y.shape
    defaults = paper_grids(c) | {SHARES: [100 * share for share in SWEEP_SHARES]}
    with st.expander("Edit the grids"):
        st.caption("Separate values with commas. An empty field leaves that parameter out.")
        texts = {
            name: column.text_input(
                name,
                ", ".join(f"{value:g}" for value in values),
                **remembered(session.widget_key(f"grid-{name}")),
            )
            for (name, values), column in zip(defaults.items(), st.columns(5), strict=True)
        }
    try:
        grids = {name: _parse(name, text, min(n, c)) for name, text in texts.items()}
        has_parameter = any(values for name, values in grids.items() if name != SHARES)
        if not grids[SHARES] or not has_parameter:
            raise ValueError("Give at least one share of features and one parameter value.")
    except ValueError as error:
        st.error(plain(error))
        return None
    return grids


def _parse(name: str, text: str, most_lsd: int) -> tuple[float, ...]:
    """Return the values typed into one grid, or raise ValueError to say what it takes."""
    expected, allowed = {
        "lsd": (
            f"whole numbers from 1 to {most_lsd}",
            lambda v: v.is_integer() and 1 <= v <= most_lsd,
        ),
        "gamma": ("numbers above 0", lambda v: v > 0),
        SHARES: ("numbers above 0 and up to 100", lambda v: 0 < v <= 100),
    }.get(name, ("numbers of at least 0", lambda v: v >= 0))
    words = re.findall(r"[^\s,;%]+", text)  # between spaces, commas, semicolons and % signs
    try:
        values = sorted({float(word) for word in words})
    except ValueError:
        values = [math.nan]
    if len(values) > MOST_VALUES or not all(math.isfinite(v) and allowed(v) for v in values):
        raise ValueError(f"The grid for {name} takes up to {MOST_VALUES} {expected}.")
    return tuple(map(int, values) if name == "lsd" else values)
