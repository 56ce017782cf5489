"""The controls that every page shares.

`Session.settings` is the one truth. Each control shows it, and writes to it when moved, so
presets, a sweep's best setting and a loaded file need only change the settings.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from sgmfs.dashboard.session import Session
from sgmfs.dashboard.widgets import bound
from sgmfs.diagnostics import idle_parameters
from sgmfs.matrices.labels import labelled_rows
from sgmfs.parameters import LOG_STEPS, YES_OR_NO
from sgmfs.run import DEFAULTS
from sgmfs.selector import AS_PUBLISHED, PARAMETERS, default_lsd, tolerance

PRESETS = {
    "Recommended": {name: DEFAULTS[name] for name in AS_PUBLISHED},
    "As published": AS_PUBLISHED,
}
OWN_CONTROLS = ("alpha", "beta", "gamma", "lsd", "graph_gamma")
PROPORTIONS = [percent / 100 for percent in (1, 2, 3, 4, *range(5, 101, 5))]


def draw_sidebar(session: Session) -> None:
    with st.sidebar, st.container(gap="xsmall", key="controls"):
        controls = _Controls(session)
        controls.preset()
        controls.label_proportion()
        controls.weights()
        controls.lsd()
        with st.expander("Advanced"):
            controls.advanced()


def _key(name: str, options: list[float]) -> str:
    """New stops need a new slider: the old one would report a vanished stop as a move."""
    return f"{name}-{hash(tuple(options)):x}"


class _Controls:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.values = dict(session.settings.parameters)
        self.idle = idle_parameters(self.values, session.settings.visible_labels(session.data))

    def _set(self, **parameters: Any) -> None:
        self.session.settings = self.session.settings.changed(**parameters)

    def _set_outer(self, **fields: Any) -> None:
        self.session.settings = replace(self.session.settings, **fields)

    def _parameter(self, name: str) -> dict[str, Any]:
        return bound(name, self.values[name], lambda new: self._set(**{name: new}))

    def _slider(
        self, name: str, steps: Sequence[float] = LOG_STEPS, value: Any = None, **more: Any
    ) -> None:
        value = float(self.values[name] if value is None else value)
        options = sorted({*steps, value})
        binding = bound(_key(name, options), value, lambda new: self._set(**{name: new}))
        title = PARAMETERS[name].title
        st.select_slider(title, options, format_func="{:g}".format, **binding, **more)

    def _caption(self, name: str) -> None:
        st.caption(f":orange[{self.idle[name]}]" if name in self.idle else PARAMETERS[name].help)

    def preset(self) -> None:
        # A preset survives moving gamma, as it does moving alpha and beta.
        matching = (
            title
            for title, preset in PRESETS.items()
            if all(self.values[name] == preset[name] for name in preset if name != "gamma")
        )
        preset = next(matching, None)
        st.segmented_control(
            "Preset",
            list(PRESETS),
            required=True,
            width="stretch",
            help="Recommended selects better. As published uses the paper's settings.",
            **bound("preset", preset, lambda new: self._set(**PRESETS[new]), default=preset),
        )

    def label_proportion(self) -> None:
        proportion, Y = self.session.settings.label_proportion, self.session.data.Y
        options = sorted({*PROPORTIONS, proportion})
        st.select_slider(
            "Label proportion",
            options,
            format_func=lambda share: f"{100 * share:g}%",
            **bound(
                _key("label_proportion", options),
                proportion,
                lambda new: self._set_outer(label_proportion=new),
            ),
        )
        if np.isnan(Y).any():
            st.caption(
                f"Blank labels are unknown already. Below 100%, some of the "
                f"{len(labelled_rows(Y)):,} labelled rows are hidden too."
            )
        else:
            st.caption("Every row is labelled. Below 100%, labels are hidden at random.")

    def weights(self) -> None:
        for name in ("alpha", "beta"):
            self._slider(name)
            self._caption(name)
        automatic = float(f"{self.session.auto_gamma():.3g}")
        is_automatic = self.values["gamma"] == "auto"
        self._slider("gamma", [*LOG_STEPS, automatic], automatic if is_automatic else None)
        self._caption("gamma")
        st.toggle(
            f"Automatic gamma ({automatic:g})",
            **bound(
                "auto_gamma", is_automatic, lambda on: self._set(gamma="auto" if on else automatic)
            ),
        )

    def lsd(self) -> None:
        n, c = self.session.data.Y.shape
        if c == 1:
            st.caption("With a single label, lsd is 1.")
            return
        lsd = self.values["lsd"] or default_lsd(n, c)
        st.slider(
            "lsd",
            1,
            min(n, c),
            **bound(
                self.session.widget_key("lsd"),
                lsd,
                lambda new: self._set(lsd=None if new == default_lsd(n, c) else new),
            ),
        )
        self._caption("lsd")

    def advanced(self) -> None:
        tied = self.values["graph_gamma"] is None
        st.toggle(
            "Graph penalty follows gamma",
            help="As in the paper. It tends to empty the graph.",
            **bound(
                "tied",
                tied,
                lambda on: self._set(graph_gamma=None if on else DEFAULTS["graph_gamma"]),
            ),
        )
        if not tied:
            self._slider("graph_gamma", help="graph_gamma: it removes edges.")
        for name in PARAMETERS:
            if name not in OWN_CONTROLS:
                self._control(name)
        st.number_input(
            "Seed",
            0,
            2**32 - 1,
            help="Decides which labels are hidden, and the start.",
            **bound("seed", self.session.settings.seed, lambda new: self._set_outer(seed=new)),
        )

    def _control(self, name: str) -> None:
        rules, value = PARAMETERS[name], self.values[name]
        if rules.number is float:
            shown = tolerance(value, self.values["start"]) if name == "tol" else value
            self._slider(name, rules.steps, shown, help=rules.help)
        elif rules.number is int:
            low, high = map(int, rules.steps)
            binding = self._parameter(name)
            st.number_input(rules.title, low, max(high, value), help=rules.help, **binding)
        elif rules.words == YES_OR_NO:
            st.toggle(rules.title, help=rules.help, **self._parameter(name))
        else:
            words, word = list(rules.words), rules.spell(value)
            binding = bound(
                name,
                word,
                lambda new: self._set(**{name: rules.words[new]}),
                index=words.index(word),
            )
            st.radio(rules.title, words, horizontal=True, help=rules.help, **binding)
