"""What the Sensitivity page asks before it runs."""

from contextlib import suppress
from itertools import combinations

import pandas as pd
import streamlit as st

from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.asked import asked_of
from sgmfs.dashboard.ui.remembering import Form
from sgmfs.dashboard.ui.typed_numbers import PERCENTAGES, parameter_range, read_numbers, written
from sgmfs.dashboard.ui.widgets import plain
from sgmfs.evaluation.sweep import SWEEP_SHARES, paper_grids

PAIRS = {"One at a time": ()} | {
    " by ".join(pair): pair for pair in combinations(("alpha", "beta", "gamma", "lsd"), 2)
}
SHARES = "features kept (%)"  # saved projects hold this name in their keys
MOST_VALUES = 15


def choose_pair(session: Session) -> tuple[str, ...]:
    """Return the two parameters to vary together, or none. It opens on a sweep that exists."""
    asked, job = {}, session.jobs.newest("pair")
    if job and isinstance(job.result, pd.DataFrame) and not session.jobs.newest("sweep"):
        for first, second in job.result[["first", "second"]].head(1).to_numpy():
            asked["varied"] = f"{first} by {second}"
    varied = Form("sweep", asked).option("varied", list(PAIRS), "One at a time")
    return PAIRS[st.selectbox("Vary", width=190, **varied)]


def sweep_form(session: Session, slot: str) -> Form:
    asked = asked_of(session.jobs.newest(slot))
    with suppress(KeyError, AttributeError, TypeError, ValueError, OverflowError):
        asked |= {_field(name): written(*values) for name, values in asked["grids"].items()}
    return Form("sweep", asked)


def _field(name: str) -> str:
    return "grid-shares" if name == SHARES else f"grid-{name}"


def edit_grids(
    session: Session, form: Form, pair: tuple[str, ...]
) -> dict[str, tuple[float, ...]] | None:
    """Let the user edit the grids. Return those that the sweep uses, or None if one is invalid."""
    n, c = session.data.Y.shape
    defaults = paper_grids(c) | {SHARES: [100 * share for share in SWEEP_SHARES]}
    with st.expander("Edit the grids"):
        st.caption(
            "Separate values with a comma and a space, or with semicolons. An empty field leaves "
            "that parameter out."
        )
        texts = {
            name: column.text_input(name, **form.text(_field(name), written(*values)))
            for (name, values), column in zip(defaults.items(), st.columns(5), strict=True)
        }
    grids = {}
    for name in (*pair, SHARES) if pair else texts:
        allowed = PERCENTAGES if name == SHARES else parameter_range(name, min(n, c))
        try:
            grids[name] = tuple(sorted(read_numbers(texts[name], allowed, MOST_VALUES)))
        except ValueError as error:
            st.error(plain(f"The grid for {name} {error}"))
            return None
    lacking = [name for name in (*pair, SHARES) if not grids[name]]
    if lacking or sum(map(bool, grids.values())) < 2:
        needed = " and ".join(lacking) or "at least one parameter"
        st.error(plain(f"Under Edit the grids, give a value for {needed}."))
        return None
    return grids
