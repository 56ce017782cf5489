"""The controls that every page shares.

`Session.settings` is the one truth. Each control shows it, and writes to it when moved, so
presets, a sweep's best setting and a loaded file need only change the settings.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import streamlit as st

from sgmfs.base import SCALES
from sgmfs.dashboard.session import Session
from sgmfs.dashboard.widgets import bound
from sgmfs.run import DEFAULTS
from sgmfs.selector import AS_PUBLISHED, ORDERS, SOLVERS, STARTS, default_lsd
from sgmfs.solver.start import labelled_rows

PRESETS = {
    "Recommended": {name: DEFAULTS[name] for name in AS_PUBLISHED},
    "As published": AS_PUBLISHED,
}
LOG_STEPS = [float(f"{step}e{power}") for power in range(-3, 3) for step in (1, 2, 5)] + [1000.0]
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

    def _set(self, **parameters: Any) -> None:
        self.session.settings = self.session.settings.changed(**parameters)

    def _set_outer(self, **fields: Any) -> None:
        self.session.settings = replace(self.session.settings, **fields)

    def _parameter(self, name: str) -> dict[str, Any]:
        return bound(name, self.values[name], lambda new: self._set(**{name: new}))

    def _slider(
        self, label: str, name: str, steps: list[float], value: float | None = None, **more: Any
    ) -> None:
        value = float(self.values[name] if value is None else value)
        options = sorted({*steps, value})
        binding = bound(_key(name, options), value, lambda new: self._set(**{name: new}))
        st.select_slider(label, options, format_func="{:g}".format, **binding, **more)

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
        self._slider("alpha", "alpha", LOG_STEPS)
        st.caption("How much related labels share.")
        self._slider("beta", "beta", LOG_STEPS)
        st.caption("How much similar rows must agree.")
        automatic = float(f"{self.session.auto_gamma():.3g}")
        is_automatic = self.values["gamma"] == "auto"
        self._slider("gamma", "gamma", [*LOG_STEPS, automatic], automatic if is_automatic else None)
        st.caption("How hard weak features are pushed out.")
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
        st.caption("How many factors the labels share.")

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
            self._slider(
                "Graph penalty", "graph_gamma", LOG_STEPS, help="graph_gamma: it removes edges."
            )
        self._whole_number("Neighbours", "n_neighbors", 100, "Per row, in the starting graph.")
        for label, name, options, text in (
            ("Start", "start", STARTS, "From a regression on the labelled rows, or from zero."),
            ("Order", "order", ORDERS, "Stepwise marks down near-duplicates; weights does not."),
            ("Solver", "solver", SOLVERS, "Dense is the paper's algorithm as printed, and slow."),
        ):
            self._choice(label, name, {option: option for option in options}, text)
        self._choice(
            "Scaling",
            "scale",
            {scale or "none": scale for scale in SCALES},
            "Each feature to the range 0 to 1, to unit variance, or as it is.",
        )
        st.toggle("Centre the features", **self._parameter("center"))
        self._whole_number("Most iterations", "max_iter", 2000, "The fit ends here at the latest.")
        self._slider(
            "Tolerance",
            "tol",
            [0.0, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2],
            help="Stop when the objective changes by less than this share. 0 never stops early.",
        )
        st.number_input(
            "Seed",
            0,
            2**32 - 1,
            help="Decides which labels are hidden, and the start.",
            **bound("seed", self.session.settings.seed, lambda new: self._set_outer(seed=new)),
        )

    def _whole_number(self, label: str, name: str, most: int, text: str) -> None:
        st.number_input(label, 1, max(most, self.values[name]), help=text, **self._parameter(name))

    def _choice(self, label: str, name: str, options: dict[str, Any], text: str) -> None:
        index = list(options.values()).index(self.values[name])
        shown = list(options)[index]
        binding = bound(name, shown, lambda new: self._set(**{name: options[new]}), index=index)
        st.radio(label, list(options), horizontal=True, help=text, **binding)
