"""What the Compare page asks before it runs."""

from contextlib import suppress
from typing import Any, NamedTuple

import streamlit as st

from sgmfs.baselines.registry import (
    METHODS,
    PUBLISHED,
    RANDOM,
    RECOMMENDED,
    ablations_of,
    with_ablations,
)
from sgmfs.comparison import Tuning
from sgmfs.comparison.runner import PAPER_PROPORTIONS, default_proportions
from sgmfs.comparison.tuning import OFF, TEST, VALIDATION
from sgmfs.dashboard.forms.protocol import choose_metric, choose_study_judge
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.asked import asked_of
from sgmfs.dashboard.ui.built_in import BUILT_IN, built_in_title
from sgmfs.dashboard.ui.remembering import Form
from sgmfs.workflow import presets

SIDEBAR = "SGMFS (sidebar settings)"
FIRST_METHODS = (RECOMMENDED, PUBLISHED, "Forest", "Lasso", RANDOM)
PROPORTIONS = (0.05, 0.1, *PAPER_PROPORTIONS, 0.5, 1.0)
PRESET_TITLES = {RECOMMENDED: presets.RECOMMENDED, PUBLISHED: presets.PUBLISHED}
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
    form = Form("compare", _as_controls(asked_of(session.jobs.newest("compare"))))
    chosen = st.container(key="compare-methods").pills(
        "Methods",
        selection_mode="multi",
        help="SGMFS is the Recommended preset. Stepwise, Forest, fastcan (if installed), Lasso, "
        "Filter, FSNM and MIFS see only the labelled rows. SCFS-style is a reconstruction, not "
        "the published method.",
        **form.several("methods", list(METHODS), FIRST_METHODS),
    )
    methods = [name for name in METHODS if name in chosen]
    # Under a preset's own settings, this would be the same method twice.
    if not presets.is_a_preset(session.settings) and st.checkbox(
        "Also SGMFS with the sidebar's settings", **form.switch("sidebar", True)
    ):
        methods.insert(0, SIDEBAR)
    with st.container(horizontal=True):
        proportions = _choose_proportions(session, form)
        ablated = st.pills(
            "Ablation",
            selection_mode="multi",
            format_func=PRESET_TITLES.__getitem__,
            help="Adds SGMFS without label correlations, without space consistency, and without "
            "both.",
            **form.several("ablation", list(PRESET_TITLES)),
        )
    with st.container(horizontal=True):
        more_sets = _choose_sets(session, form)
        metric = choose_metric(form)
        judge = choose_study_judge(form)
        repeats = st.number_input("Repeats", width=140, **form.whole("repeats", 2, 50, 3))
    tuning = _choose_tuning(form, metric)
    names = with_ablations(methods, sorted(ablated))
    return Request(tuple(names), more_sets, proportions, repeats, tuning, judge), metric


def _as_controls(request: dict[str, Any]) -> dict[str, object]:
    """Return what the controls held when they made a request with these fields."""
    controls = {name: list(one) if isinstance(one, tuple) else one for name, one in request.items()}
    with suppress(KeyError, TypeError):
        names = [name for name in request["methods"] if name != SIDEBAR]
        ablation = sorted(one for one in PRESET_TITLES if ablations_of(one)[0] in names)
        # An ablation appends its preset, out of the pills' order, if that was not chosen itself.
        chosen = [name for name in names if name in METHODS]
        while chosen and with_ablations([m for m in METHODS if m in chosen], ablation) != names:
            chosen.pop()
        controls |= {"methods": chosen, "ablation": ablation}
        controls["sidebar"] = SIDEBAR in request["methods"]
        if request["tuning"]["mode"] != OFF:
            controls |= request["tuning"]
    return controls


def _choose_proportions(session: Session, form: Form) -> tuple[float, ...]:
    chosen = st.pills(
        "Label proportions",
        selection_mode="multi",
        format_func="{:.0%}".format,
        help="The share of the labelled training rows whose labels the methods see. The paper "
        "uses 15%, 25% and 35%.",
        **form.several("proportions", PROPORTIONS, default_proportions(session.data)[:1]),
    )
    return tuple(sorted(chosen))


def _choose_sets(session: Session, form: Form) -> tuple[str, ...]:
    others = [name for name in BUILT_IN if session.upload or name != session.data.name]
    chosen = st.multiselect(
        "More data sets",
        format_func=built_in_title,
        placeholder="Only the current data",
        help="Mean ranks take two data sets, and spider charts three.",
        **form.several("more_sets", others),
    )
    return tuple(chosen)


def _choose_tuning(form: Form, metric: str) -> Tuning:
    with st.container(horizontal=True):
        mode = st.segmented_control(
            "Tuning",
            format_func=MODES.__getitem__,
            help="Validation uses only the labels that the methods may see. The paper chooses on "
            "the test rows, which flatters every tuned method.",
            **form.segment("mode", list(MODES)),
        )
        if mode == OFF:
            return Tuning()
        budget = st.number_input("Settings per method", width=170, **form.whole("budget", 2, 50, 3))
    return Tuning(mode, budget, metric=metric)
