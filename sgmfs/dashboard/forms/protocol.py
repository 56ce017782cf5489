"""How the studies split rows and score lists."""

from typing import TypedDict

import streamlit as st

from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.remembering import Form
from sgmfs.dashboard.ui.widgets import ABOUT_JUDGES, plain
from sgmfs.evaluation import Protocol
from sgmfs.experiment.judges import JUDGES, MLKNN
from sgmfs.experiment.metrics import HEADLINE, METRICS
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
    return prepare(
        session.data, session.settings, session.data.Y, session.workspace
    ).table.relations


def choose_metric(form: Form) -> str:
    return st.selectbox(
        "Metric",
        width=220,
        help="Average precision: how many of the labels ranked above a true one are true. "
        "Ranking loss: the share of true and false label pairs in the wrong order. "
        "Hamming loss: the share of wrong yes/no answers. "
        "F1 balances misses and false alarms, per label (macro) or overall (micro). "
        "Macro ROC AUC and macro average precision count each label alike, so rare ones show.",
        **form.option("metric", list(METRICS), HEADLINE, lambda name: METRICS[name].title),
    )


def choose_study_judge(form: Form) -> str:
    judges = form.option("judge", list(JUDGES), MLKNN, lambda name: JUDGES[name].title)
    return st.selectbox("Judge", width=170, help=ABOUT_JUDGES, **judges)


def scoring(session: Session, form: Form) -> Scoring:
    """Let the user choose a judge, and return it with the other arguments for scoring."""
    return {
        "judge": choose_study_judge(form),
        "metrics": list(METRICS),
        "groups": relations(session),
    }


def choose_repeats(session: Session, form: Form, default: int) -> Protocol:
    repeats = st.number_input(
        "Repeats",
        width=140,
        help="How many times the rows are split. More take longer and give surer results.",
        **form.whole("repeats", 2, 50, default),
    )
    return Protocol(session.settings.label_proportion, repeats, session.settings.seed)
