"""What the Compare page asks before it runs."""

from typing import NamedTuple

import streamlit as st

from sgmfs.baselines.registry import METHODS, PUBLISHED, RANDOM, RECOMMENDED, with_ablations
from sgmfs.comparison import Tuning
from sgmfs.comparison.runner import PAPER_PROPORTIONS, default_proportions
from sgmfs.comparison.tuning import OFF, TEST, VALIDATION
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.built_in import BUILT_IN, built_in_title
from sgmfs.dashboard.ui.widgets import choose_metric, choose_study_judge, remembered
from sgmfs.workflow.presets import is_a_preset

SIDEBAR = "SGMFS (sidebar settings)"
FIRST_METHODS = (RECOMMENDED, PUBLISHED, "Forest", "Lasso", RANDOM)
PROPORTIONS = (0.05, 0.1, *PAPER_PROPORTIONS, 0.5, 1.0)
PRESETS = {RECOMMENDED: "Recommended", PUBLISHED: "As published"}
MODES = {OFF: "Off", VALIDATION: "By validation", TEST: "On the test rows (optimistic)"}


class Request(NamedTuple):
    methods: tuple[str, ...]
    more_sets: tuple[str, ...]
    proportions: tuple[float, ...]
    repeats: int
    tuning: Tuning
    judge: str


def draw_form(session: Session) -> tuple[Request, str]:
    """Return the request and the metric to show. Only a tuned result depends on that metric."""
    chosen = st.pills(
        "Methods",
        list(METHODS),
        selection_mode="multi",
        default=FIRST_METHODS,
        help="SGMFS is the Recommended preset. Stepwise, Forest, fastcan (if installed), Lasso, "
        "Filter, FSNM and MIFS see only the labelled rows. SCFS-style is a reconstruction, not "
        "the published method.",
        **remembered("compare-methods"),
    )
    methods = [name for name in METHODS if name in chosen]
    # Under a preset's own settings, this would be the same method twice.
    if not is_a_preset(session.settings) and st.checkbox(
        "Also SGMFS with the sidebar's settings", True, **remembered("compare-sidebar")
    ):
        methods.insert(0, SIDEBAR)
    with st.container(horizontal=True):
        proportions = _choose_proportions(session)
        presets = st.pills(
            "Ablation",
            list(PRESETS),
            selection_mode="multi",
            format_func=PRESETS.__getitem__,
            help="Adds SGMFS without label correlations, without space consistency, and without "
            "both.",
            **remembered("compare-ablation"),
        )
    with st.container(horizontal=True):
        more_sets = _choose_sets(session)
        metric = choose_metric(session, "compare-metric")
        judge = choose_study_judge("compare-judge")
        repeats = st.number_input("Repeats", 2, 50, 3, width=140, **remembered("compare-repeats"))
    tuning = _choose_tuning(metric)
    names = with_ablations(methods, sorted(presets))
    return Request(tuple(names), more_sets, proportions, repeats, tuning, judge), metric


def _choose_proportions(session: Session) -> tuple[float, ...]:
    chosen = st.pills(
        "Label proportions",
        PROPORTIONS,
        selection_mode="multi",
        default=default_proportions(session.data)[:1],
        format_func="{:.0%}".format,
        help="The share of the labelled training rows whose labels the methods see. The paper "
        "uses 15%, 25% and 35%.",
        **remembered(session.widget_key("compare-proportions")),
    )
    return tuple(sorted(chosen))


def _choose_sets(session: Session) -> tuple[str, ...]:
    chosen = st.multiselect(
        "More data sets",
        [name for name in BUILT_IN if session.upload or name != session.data.name],
        format_func=built_in_title,
        placeholder="Only the current data",
        help="Mean ranks take two data sets, and spider charts three.",
        **remembered(session.widget_key("compare-sets")),
    )
    return tuple(chosen)


def _choose_tuning(metric: str) -> Tuning:
    with st.container(horizontal=True):
        mode = st.segmented_control(
            "Tuning",
            list(MODES),
            default=OFF,
            required=True,
            format_func=MODES.__getitem__,
            help="Validation uses only the labels that the methods may see. The paper chooses on "
            "the test rows, which flatters every tuned method.",
            **remembered("compare-tuning"),
        )
        if mode == OFF:
            return Tuning()
        budget = st.number_input(
            "Settings per method", 2, 50, 3, width=170, **remembered("compare-budget")
        )
    return Tuning(mode, budget, metric=metric)
