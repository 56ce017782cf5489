"""The paper's parameter sensitivity study."""

import math
import re

import pandas as pd
import streamlit as st

from sgmfs import plots
from sgmfs.dashboard.protocol_form import choose_repeats, draw_protocol, scoring
from sgmfs.dashboard.running import study_button, study_result
from sgmfs.dashboard.session import Session
from sgmfs.dashboard.shell import open_page
from sgmfs.dashboard.widgets import chart, choose_metric, download, plain
from sgmfs.data import table_csv
from sgmfs.evaluation import sensitivity, sweep_findings
from sgmfs.evaluation.sweep import SWEEP_REPEATS, SWEEP_SHARES, paper_grids

VIEWS = {"Lines": "lines", "Heatmaps": "heatmap", "3-D": "3d"}
SHARES = "features kept (%)"
MOST_VALUES = 15


def main() -> None:
    session = open_page(
        "Parameter sensitivity",
        "Each panel varies one parameter and holds the others at the sidebar's values: a "
        "parameter matters only where the score moves by more than the noise between repeats.",
    )
    data, settings = session.data, session.settings
    draw_protocol(session)
    grids = _edit_grids(session)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        metric = choose_metric(session, "sweep-metric")
        view = VIEWS[
            st.segmented_control(
                "View",
                list(VIEWS),
                default="Lines",
                required=True,
                key="view",
                persist_state="session",
            )
        ]
        protocol = choose_repeats(session, "sweep-repeats", SWEEP_REPEATS)
        how = scoring(session, "sweep-judge")
        key = session.key(protocol, how["judge"], grids and tuple(grids.items()))
        if grids is not None:
            shares = [percent / 100 for percent in grids.pop(SHARES)]
            study_button(
                session,
                "sweep",
                "Run the sweep",
                key,
                lambda job: sensitivity(
                    settings.selector(data),
                    data.X,
                    data.Y,
                    protocol,
                    grids=grids,
                    shares=shares,
                    progress=job.report,
                    **how,
                ),
            )
    found = study_result(
        session, "sweep", key, "Fit", lambda table: plots.sensitivity_panels(table, metric)
    )
    if found is None:
        st.caption("Press Run the sweep. It goes on while you look at other pages.")
        return
    table, used = found
    try:
        finding = _draw_findings(session, sweep_findings(table, metric))
    except ValueError as error:
        st.warning(plain(error))
        return
    caption = "Means over the repeats, with one standard deviation between them as bars or after ±."
    figure = plots.sensitivity_panels(table, metric, view)
    chart(session, figure, "Parameter sensitivity", caption, used, finding)
    download("Results as CSV", lambda: table_csv(table), "sensitivity.csv")


def _draw_findings(session: Session, findings: pd.DataFrame) -> str:
    name, setting, better = findings.loc[0, ["parameter", "setting", "better"]]

    def move_slider() -> None:
        session.settings = session.settings.changed(**{name: setting})

    lead = f"Try {name} = {setting}." if better else "Keep your settings: none is clearly better."
    with st.container(border=True, key="findings"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{plain(lead)}**", width="stretch")
            if better:
                taken = dict(session.settings.parameters)[name] == setting
                st.button(f"Set {name} to it", disabled=taken, on_click=move_slider)
        st.markdown("\n".join(f"- {plain(sentence)}" for sentence in findings["sentence"]))
        if better:
            st.caption("The gain is optimistic, because the same test rows chose the setting.")
    return " ".join([lead, *findings["sentence"]])


def _edit_grids(session: Session) -> dict[str, tuple[float, ...]] | None:
    n, c = session.data.Y.shape
    defaults = paper_grids(c) | {SHARES: [100 * share for share in SWEEP_SHARES]}
    with st.expander("Edit the grids"):
        st.caption("Separate values with commas. An empty field leaves that parameter out.")
        texts = {
            name: column.text_input(
                name,
                ", ".join(f"{value:g}" for value in values),
                key=session.widget_key(f"grid-{name}"),
                persist_state="session",
            )
            for (name, values), column in zip(defaults.items(), st.columns(5), strict=True)
        }
    try:
        grids = {name: _parse(name, text, min(n, c)) for name, text in texts.items()}
        if not grids[SHARES] or sum(map(bool, grids.values())) < 2:
            raise ValueError("Give at least one share of features and one parameter value.")
    except ValueError as error:
        st.error(plain(error))
        return None
    return grids


def _parse(name: str, text: str, most_lsd: int) -> tuple[float, ...]:
    expected, allowed = {
        "lsd": (
            f"whole numbers from 1 to {most_lsd}",
            lambda v: v.is_integer() and 1 <= v <= most_lsd,
        ),
        "gamma": ("numbers above 0", lambda v: v > 0),
        SHARES: ("numbers above 0 and up to 100", lambda v: 0 < v <= 100),
    }.get(name, ("numbers of at least 0", lambda v: v >= 0))
    try:
        values = sorted({float(word) for word in re.findall(r"[^\s,;%]+", text)})
    except ValueError:
        values = [math.nan]
    if len(values) > MOST_VALUES or not all(math.isfinite(v) and allowed(v) for v in values):
        raise ValueError(f"The grid for {name} takes up to {MOST_VALUES} {expected}.")
    return tuple(map(int, values) if name == "lsd" else values)
