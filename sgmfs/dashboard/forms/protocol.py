"""How rows are split for scoring, on the Evaluation and Sensitivity pages."""

from typing import TypedDict

import streamlit as st

from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.widgets import choose_study_judge, plain, remembered
from sgmfs.evaluation import Protocol
from sgmfs.experiment.metrics import METRICS
from sgmfs.experiment.protocol import CROSS_VALIDATION, HOLDOUT, protocol_name
from sgmfs.fitting.relations.record import Relations
from sgmfs.workflow.run import prepare

PROTOCOLS = {
    HOLDOUT: "the paper's, for fully labelled data. Each repeat draws disjoint training and test "
    "rows. Labels are hidden from the selector only; the judge learns from all "
    "training labels.",
    CROSS_VALIDATION: "for partly labelled data. The labelled rows are split into folds, and the "
    "selector and the judge are refitted without each fold in turn.",
}


class Scoring(TypedDict):
    """The arguments that say how a study scores a list."""

    judge: str
    metrics: list[str]
    groups: Relations


def draw_protocol(session: Session) -> None:
    name = protocol_name(session.data.Y)
    st.caption(f"**Protocol: {name}**, {PROTOCOLS[name]}")
    draw_relations(session)


def draw_relations(session: Session) -> None:
    if note := relations(session).note:
        st.caption(plain(note))


def relations(session: Session) -> Relations:
    """Return the related rows among all that the file labels, as a study hides labels itself."""
    return prepare(session.data, session.settings, session.data.Y, session.workspace).relations


def scoring(session: Session, key: str) -> Scoring:
    """Let the user choose a judge, and return it with the other arguments for scoring."""
    return {
        "judge": choose_study_judge(key),
        "metrics": list(METRICS),
        "groups": relations(session),
    }


def choose_repeats(session: Session, key: str, default: int) -> Protocol:
    repeats = st.number_input(
        "Repeats",
        2,
        50,
        default,
        width=140,
        help="How many times the rows are split. More take longer and give surer results.",
        **remembered(key),
    )
    return Protocol(session.settings.label_proportion, repeats, session.settings.seed)
