"""The controls that every page shares.

`Session.settings` is the one truth. Each control shows it, and writes to it when moved, so
presets, a sweep's best setting and a loaded file need only change the settings.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.widgets import bound, plain
from sgmfs.fitting.cautions.diagnostics import idle_parameters
from sgmfs.fitting.declaring import LOG_STEPS, YES_OR_NO
from sgmfs.fitting.parameters import (
    AS_PUBLISHED,
    PARAMETERS,
    default_lsd,
    most_unlabelled,
    tolerance,
)
from sgmfs.validation import check_count
from sgmfs.workflow.run import DEFAULTS, Settings

PRESETS = {
    "Recommended": {name: DEFAULTS[name] for name in AS_PUBLISHED},
    "As published": AS_PUBLISHED,
}
TITLES = {
    "label_proportion": "Label proportion",
    "alpha": "Label sharing (alpha)",
    "beta": "Row agreement (beta)",
    "gamma": "Feature penalty (gamma)",
    "lsd": "Shared factors (lsd)",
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
        # The browser redraws every control after every move, even those that are folded away.
        if (advanced := st.expander("Advanced", key="advanced", on_change="rerun")).open:
            with advanced:
                controls.advanced()
        st.button(
            "Reset all", on_click=controls.reset, icon=":material/restart_alt:", type="tertiary"
        )


def _stops(
    name: str, steps: Sequence[float], value: float, write: Callable[[float], None]
) -> dict[str, Any]:
    """Arguments for a slider over `steps`, and `value` if it lies between them."""
    options = sorted({*steps, value})
    # New stops need a new slider: the old one would report a vanished stop as a move.
    key = f"{name}-{hash(tuple(options)):x}"
    return {"options": options} | bound(key, value, write, options.index(value))


class _Controls:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.values = dict(session.settings.parameters)
        self.idle = idle_parameters(self.values, session.about_labels().visible)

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
        stops = _stops(name, steps, value, lambda new: self._set(**{name: new}))
        st.select_slider(PARAMETERS[name].title, format_func="{:g}".format, **stops, **more)

    def _caption(self, name: str) -> None:
        st.caption(f":orange[{self.idle[name]}]" if name in self.idle else PARAMETERS[name].help)

    def _heading(self, name: str, shown: str, write: Callable[[str], None]) -> None:
        """A title in plain words, and a field to type the value in."""

        def typed(text: str) -> None:
            try:
                write(text.strip().replace(",", "."))
            except ValueError as error:
                st.session_state["typing-error"] = name, f"{TITLES[name]}: {error}"
                st.session_state["typing-turn"] = turn + 1  # a new field shows the value again

        turn = st.session_state.get("typing-turn", 0)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(TITLES[name], width="stretch")
            binding = bound(f"typed-{name}-{turn}", shown, typed)
            st.text_input(f"Type {name}", width=62, label_visibility="collapsed", **binding)
        if st.session_state.get("typing-error", [""])[0] == name:
            st.error(plain(st.session_state.pop("typing-error")[1]))

    def _parameter_heading(self, name: str, shown: float) -> None:
        def write(text: str) -> None:
            value, most = PARAMETERS[name].parse(text), min(self.session.data.Y.shape)
            PARAMETERS[name].check(name, value)
            if name == "lsd":
                check_count(name, value or 1, most)
            self._set(**{name: value})

        self._heading(name, f"{shown:g}", write)

    def _type_proportion(self, text: str) -> None:
        percent = float(text.removesuffix("%")) if re.fullmatch(r"\d*\.?\d+ ?%?", text) else 0
        if not 0 < percent <= 100:
            raise ValueError("type a percentage above 0 and up to 100.")
        self._set_outer(label_proportion=percent / 100)

    def reset(self) -> None:
        self._set_outer(
            parameters=Settings.of().parameters,
            seed=0,
            label_proportion=self.session.first_proportion,
        )

    def preset(self) -> None:
        # A preset survives moving gamma, as it does moving alpha and beta.
        matching = (
            title
            for title, preset in PRESETS.items()
            if all(self.values[name] == preset[name] for name in preset if name != "gamma")
        )
        preset = next(matching, None)
        position = list(PRESETS).index(preset) if preset else -1
        st.segmented_control(
            "Preset",
            list(PRESETS),
            required=True,
            width="stretch",
            help="Recommended selects better. As published uses the paper's settings.",
            **bound(
                "preset", preset, lambda new: self._set(**PRESETS[new]), position, default=preset
            ),
        )

    def label_proportion(self) -> None:
        proportion, Y = self.session.settings.label_proportion, self.session.data.Y
        self._heading("label_proportion", f"{100 * proportion:g}%", self._type_proportion)
        st.select_slider(
            "Label proportion",
            label_visibility="collapsed",
            format_func=lambda share: f"{100 * share:g}%",
            **_stops(
                "label_proportion",
                PROPORTIONS,
                proportion,
                lambda new: self._set_outer(label_proportion=new),
            ),
        )
        if np.isnan(Y).any():
            st.caption(
                f"Of the {self.session.about_labels().labelled_rows:,} labelled rows. "
                "Blank labels are unknown already."
            )
        else:
            st.caption("Every row is labelled. Below 100%, labels are hidden at random.")

    def weights(self) -> None:
        for name in ("alpha", "beta"):
            self._parameter_heading(name, self.values[name])
            self._slider(name, label_visibility="collapsed")
            self._caption(name)
        automatic = float(f"{self.session.about_labels().auto_gamma:.3g}")
        is_automatic = self.values["gamma"] == "auto"
        gamma = automatic if is_automatic else self.values["gamma"]
        self._parameter_heading("gamma", gamma)
        self._slider("gamma", [*LOG_STEPS, automatic], gamma, label_visibility="collapsed")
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
        self._parameter_heading("lsd", lsd)
        st.slider(
            "lsd",
            1,
            min(n, c),
            label_visibility="collapsed",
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
            if name == "max_unlabelled":  # every row is as many as there are
                value = most_unlabelled(value, self.values["start"]) or len(self.session.data.Y)
            binding = bound(name, value, lambda new: self._set(**{name: new}))
            st.number_input(rules.title, low, max(high, value), help=rules.help, **binding)
        elif rules.words == YES_OR_NO:
            st.toggle(rules.title, help=rules.help, **self._parameter(name))
        else:
            words, word = list(rules.words), rules.spell(value)
            at = words.index(word)
            binding = bound(
                name, word, lambda new: self._set(**{name: rules.words[new]}), at, index=at
            )
            st.radio(rules.title, words, horizontal=True, help=rules.help, **binding)
