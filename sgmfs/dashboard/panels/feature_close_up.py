"""One feature, close up."""

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from sgmfs import plots
from sgmfs.dashboard.panels.steering import mark
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.charts import draw_chart
from sgmfs.dashboard.ui.widgets import draw_notices, linked, plain
from sgmfs.data import Dataset
from sgmfs.data.errors import counted, listed, quoted
from sgmfs.evaluation import near_duplicates
from sgmfs.fitting.evidence.record import CONFIRMED, GUESS, KEPT
from sgmfs.matrices.arrays import dense
from sgmfs.plots.charts.chart import Chart, drawn_numbers
from sgmfs.workflow.run import Run

LABELS_SHOWN, MOST_LISTED = 6, 6000


def choose_feature(session: Session, run: Run) -> None:
    """Offer the close-up of any feature, best first, to those who cannot or do not click a bar."""
    names = [run.column_map.entry_names[entry] for entry in run.order[:MOST_LISTED]]
    shown = session.inspected if session.inspected in names else None
    write = partial(setattr, session, "inspected")
    link = linked(session.widget_key("inspected"), shown, write, shown or "")
    st.selectbox(
        "See a feature close up",
        names,
        index=None if shown is None else names.index(shown),
        placeholder="See a feature close up",
        label_visibility="collapsed",
        **link,
    )


def _evidence(run: Run, entry: int) -> str:
    """Describe the evidence for an entry, in Markdown."""
    kind, p_value = run.evidence.kinds[entry], run.evidence.p_values[entry]
    words = {CONFIRMED: "confirmed", KEPT: "kept by you", GUESS: "a guess"}[kind]
    if not np.isnan(p_value):
        words += " (p below 1e-16)" if p_value < 1e-16 else f" (p = {p_value:.2g})"
    return f"{words}. {plain(run.evidence.stand_in_note(entry))}"


def draw_feature(session: Session, run: Run, name: str) -> None:
    entry = run.column_map.entry_names.index(name)
    columns = np.flatnonzero(run.column_map.entry_of_column == entry)
    st.markdown(
        f"**{plain(name)}**, rank {run.result.ranking[columns[0]]:,}: {_evidence(run, entry)}"
    )
    place = f"close-up of {name}"
    with st.container(horizontal=True):
        keep = "Stop keeping" if name in session.settings.keep else "Keep"
        st.button(keep, on_click=mark, args=(session, "keep", name, place))
        st.button("Drop", on_click=mark, args=(session, "drop", name, place))
        st.button("Close", on_click=setattr, args=(session, "inspected", None), type="tertiary")
    draw_notices(session, place)
    _draw_profile(run, entry, _values(run.data, name, columns))
    twins = near_duplicates(session.ranks(run), columns)
    twin_names = [run.data.feature_names[column] for column in twins["left_out"]]
    caption = f"Near-duplicates (rank correlation 0.9 or more): {listed(twin_names) or 'none'}."
    if len(run.data.label_names) > LABELS_SHOWN:
        caption = f"The {LABELS_SHOWN} labels that it explains best. {caption}"
    st.caption(plain(caption))


def _values(data: Dataset, name: str, columns: np.ndarray) -> pd.Series:
    """Return each row's category, or else its value in one column, which the user may choose."""
    members = [data.feature_names[column] for column in columns]
    if members == data.categories.get(name):
        on = dense(data.X[:, columns])
        levels = np.array([member.removeprefix(f"{name}=") for member in members])
        return pd.Series(np.where(on.any(axis=1), levels[on.argmax(axis=1)], "other"))
    shown = st.selectbox("Column", members) if len(members) > 1 else members[0]
    column = [columns[members.index(shown)]]
    values = pd.Series(dense(data.X[:, column])[:, 0])
    return values if data.gaps is None else values.mask(dense(data.gaps[:, column])[:, 0])


def _draw_profile(run: Run, entry: int, values: pd.Series) -> None:
    labels = np.argsort(run.explanation.p_values[entry], kind="stable")[:LABELS_SHOWN]
    names = [run.data.label_names[label] for label in labels]
    clear = int(run.explanation.table(np.array([entry]))["clear"].sum())
    Y, is_blank = run.visible[:, labels], values.isna().to_numpy()
    if not np.isnan(Y[~is_blank]).all():
        filled = values[~is_blank].reset_index(drop=True)
        _draw_filled(run, entry, plots.feature_profile(filled, Y[~is_blank], names, clear))
    if is_blank.any():
        st.caption(plain(_about_blanks(Y[:, 0], names[0], is_blank)))


def _about_blanks(label: np.ndarray, name: str, is_blank: np.ndarray) -> str:
    text = f"It is blank in {counted(int(is_blank.sum()), 'row')}, which the chart leaves out."
    there, elsewhere = (pd.Series(label[rows]).mean() for rows in (is_blank, ~is_blank))
    if np.isnan(there + elsewhere):
        return text
    return f"{text} There {quoted(name)} is on in {there:.0%}, and elsewhere in {elsewhere:.0%}."


def _draw_filled(run: Run, entry: int, figure: go.Figure) -> None:
    numbers = drawn_numbers(figure, ["series", "feature's value", "rows, or the label's rate"])
    draw_chart(Chart(f"Feature {run.column_map.entry_names[entry]}", figure, numbers), "Feature")
