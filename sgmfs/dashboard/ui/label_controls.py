"""The controls that the two pages about labels share."""

import streamlit as st

from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.remembering import Form
from sgmfs.plots.charts.of_labels import commonest_first, usual_labels

MOST_LABELS = 40
FORM = Form("labels")


def choose_labels(session: Session) -> list[int]:
    """Return the labels to show: all if they are few, or else a choice, at first the commonest."""
    names, usual = session.data.label_names, usual_labels(session.data.Y)
    if len(usual) == len(names):
        return usual
    # By name, since a change of roles moves the labels.
    places = {names[label]: label for label in commonest_first(session.data.Y)}
    shown = FORM.several("shown", list(places), [names[label] for label in usual], MOST_LABELS)
    with st.expander(f"Labels shown, of {len(names):,}: at first the {len(usual)} commonest"):
        chosen = st.multiselect(
            "Labels shown", max_selections=MOST_LABELS, label_visibility="collapsed", **shown
        )
    return [places[name] for name in chosen] or usual


def choose_values() -> bool:
    """Return whether heatmaps show their values."""
    return st.toggle("Values in cells", **FORM.switch("cell-values"))
