"""The controls that every page shares.

`Session.settings` is the one truth. Each control shows it, and writes to it when moved, so
presets, a sweep's best setting and a loaded file need only change the settings.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import streamlit as st

from sgmfs._types import ParameterValue
from sgmfs.dashboard.state.session import Notice, Session
from sgmfs.dashboard.ui.typed_numbers import PERCENTAGES, parameter_range, read_number
from sgmfs.dashboard.ui.widgets import Bound, bound, draw_notices, linked
from sgmfs.data.errors import counted
from sgmfs.fitting.cautions.diagnostics import idle_parameters
from sgmfs.fitting.declaring import LOG_STEPS, YES_OR_NO
from sgmfs.fitting.parameters import (
    PARAMETERS,
    default_lsd,
    limits_of,
    tolerance,
)
from sgmfs.workflow.presets import PRESETS, preset_of
from sgmfs.workflow.run import DEFAULTS, Settings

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
        advanced = st.expander("Advanced", key="advanced", on_change="rerun")
        if advanced.open:
            with advanced:
                controls.advanced()
        st.button(
            "Reset all parameters",
            on_click=controls.reset,
            icon=":material/restart_alt:",
            type="tertiary",
            help="Resets this sidebar. What you keep, drop and group stays, as does the length.",
        )


def _stops(
    name: str, steps: Sequence[float], value: float, write: Callable[[float], None]
) -> tuple[list[float], Bound[float]]:
    """Return a slider's stops, which are `steps` with `value` among them, and its binding."""
    stops = sorted({*steps, value})
    # New stops need a new slider: the old one would report a vanished stop as a move.
    key = f"{name}-{hash(tuple(stops)):x}"
    return stops, bound(key, value, write, stops.index(value))


class _Controls:
    """The sidebar's controls. Each public method but `reset` draws one group of them."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.values = dict(session.settings.parameters)
        self.idle = idle_parameters(self.values, session.about_labels().visible)

    def _set(self, **parameters: ParameterValue) -> None:
        self.session.settings = self.session.settings.changed(**parameters)

    def _set_proportion(self, proportion: float) -> None:
        self.session.settings = replace(self.session.settings, label_proportion=proportion)

    def _set_seed(self, seed: int) -> None:
        self.session.settings = replace(self.session.settings, seed=seed)

    def _slider(
        self,
        name: str,
        steps: Sequence[float] = LOG_STEPS,
        value: float | None = None,
        help: str | None = None,
        label_visibility: Literal["visible", "collapsed"] = "visible",
    ) -> None:
        value = float(self.values[name] if value is None else value)
        stops, binding = _stops(name, steps, value, lambda new: self._set(**{name: new}))
        st.select_slider(
            PARAMETERS[name].title,
            stops,
            format_func="{:g}".format,
            help=help,
            label_visibility=label_visibility,
            **binding,
        )

    def _caption(self, name: str) -> None:
        st.caption(f":orange[{self.idle[name]}]" if name in self.idle else PARAMETERS[name].help)

    def _heading(self, name: str, shown: str, write: Callable[[str], None]) -> None:
        """Draw a title in plain words, and a field to type the value in."""

        def typed(text: str) -> None:
            try:
                write(text.strip())
            except ValueError as error:
                self.session.notify(place, Notice("error", f"{TITLES[name]} {error}"))
                st.session_state["typing-turn"] = turn + 1  # a new field shows the value again

        place, turn = f"typed-{name}", st.session_state.get("typing-turn", 0)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(TITLES[name], width="stretch")
            binding = bound(f"typed-{name}-{turn}", shown, typed)
            st.text_input(f"Type {name}", width=62, label_visibility="collapsed", **binding)
        draw_notices(self.session, place)

    def _parameter_heading(self, name: str, shown: float) -> None:
        def write(text: str) -> None:
            words = PARAMETERS[name].words
            allowed = parameter_range(name, min(self.session.data.Y.shape))
            self._set(**{name: words[text] if text in words else read_number(text, allowed)})

        self._heading(name, f"{shown:g}", write)

    def _type_proportion(self, text: str) -> None:
        self._set_proportion(read_number(text, PERCENTAGES) / 100)

    def reset(self) -> None:
        self.session.settings = replace(
            self.session.settings,
            parameters=Settings.of().parameters,
            seed=0,
            label_proportion=self.session.first_proportion,
        )
        for name in TITLES:  # a refused value changed no setting, so its error would stay
            self.session.notify(f"typed-{name}")

    def preset(self) -> None:
        preset = preset_of(self.session.settings)
        position = list(PRESETS).index(preset) if preset else -1
        st.segmented_control(
            "Preset",
            list(PRESETS),
            required=True,
            width="stretch",
            help="Recommended selects better. As published uses the paper's settings.",
            default=preset,
            **linked("preset", preset, self._use_preset, position),
        )

    def _use_preset(self, title: str) -> None:
        self._set(**PRESETS[title])

    def label_proportion(self) -> None:
        proportion, Y = self.session.settings.label_proportion, self.session.data.Y
        self._heading("label_proportion", f"{100 * proportion:g}%", self._type_proportion)
        stops, binding = _stops("label_proportion", PROPORTIONS, proportion, self._set_proportion)
        st.select_slider(
            "Label proportion",
            stops,
            label_visibility="collapsed",
            format_func=lambda share: f"{100 * share:g}%",
            **binding,
        )
        if np.isnan(Y).any():
            st.caption(
                f"Of the {counted(self.session.about_labels().labelled_rows, 'labelled row')}. "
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
            self._slider("graph_gamma", help="It removes edges.")
        for name in PARAMETERS:
            if name not in OWN_CONTROLS:
                self._control(name)
        st.number_input(
            "Seed",
            0,
            2**32 - 1,
            help="Decides which labels are hidden, and the start.",
            **bound("seed", self.session.settings.seed, self._set_seed),
        )

    def _control(self, name: str) -> None:
        """Draw the control that suits a parameter's declaration."""
        rules, value = PARAMETERS[name], self.values[name]
        if rules.number is float:
            shown = tolerance(value, self.values["start"]) if name == "tol" else value
            self._slider(name, rules.steps, shown, help=rules.help)
        elif rules.number is int:
            low, high = map(int, rules.steps)
            limits = limits_of(self.session.settings.fit_parameters())
            if name in limits:  # "no limit" is shown as the number of features or rows
                n_rows, n_features = self.session.data.X.shape
                value = limits[name] or (n_features if name == "screening" else n_rows)
            binding = bound(name, value, lambda new: self._set(**{name: new}))
            st.number_input(rules.title, low, max(high, value), help=rules.help, **binding)
        elif rules.words == YES_OR_NO:
            binding = bound(name, value, lambda new: self._set(**{name: new}))
            st.toggle(rules.title, help=rules.help, **binding)
        else:
            words, word = list(rules.words), rules.spell(value)
            index = words.index(word)

            def write(new_word: str) -> None:
                self._set(**{name: rules.words[new_word]})

            link = linked(name, word, write, index)
            st.radio(rules.title, words, index, horizontal=True, help=rules.help, **link)
