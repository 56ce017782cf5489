"""Lets the user answer the reader's questions and correct what it inferred."""

from dataclasses import Field, fields, replace

import streamlit as st

from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.state.upload_widget import taken
from sgmfs.dashboard.state.uploads import answered, attempt, attempt_with, outcome
from sgmfs.dashboard.ui.widgets import plain
from sgmfs.data import MAX_UPLOAD_MB, ReadOptions
from sgmfs.data.options import INDEPENDENT

MOST_COLUMNS_LISTED = 6000


def draw_question(session: Session, reading: Reading) -> None:
    error = reading.error
    assert error is not None
    show = st.warning if error.option else st.error
    after = "and comes back if you discard this upload" if error.option else "and is shown below"
    show(f"{plain(error)}  \n{plain(session.data.name)} stays loaded, {after}.")
    for place, (value, meaning) in enumerate(error.choices.items()):
        label = f"Use {meaning}" if error.option == "labels" else meaning
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button(plain(label), key=f"answer-{reading.number}-{place}"):
                attempt(session, answered(reading, value))
                st.rerun()
            st.caption(plain(outcome(reading, value)), width="stretch")
    if st.button("Discard this upload", type="tertiary"):
        session.failed_upload = None
        st.rerun()


def draw_label_form(session: Session, reading: Reading) -> None:
    source = reading.source
    if source is not None:
        try:
            chosen = source.match(reading.labels) if reading.labels else source.proposed_labels
        except ValueError:
            chosen = source.proposed_labels
        likely_first = dict.fromkeys([*chosen, *source.label_candidates, *source.columns])
        with st.form(f"labels-{reading.number}", border=False):
            listed = list(likely_first)[: max(MOST_COLUMNS_LISTED, len(chosen))]
            picked = st.multiselect("Label columns", listed, chosen, select_all=True)
            pattern = st.text_input(
                "Or by position or pattern",
                placeholder="last:14, 2:5 or tag_*",
                help="This replaces the list above. Separate several with commas.",
            )
            if st.form_submit_button("Use these labels", type="primary"):
                attempt(session, replace(reading, labels=pattern.strip() or picked))
                st.rerun()
    extra = st.file_uploader(
        "Or add the labels from another file: a table, or a Mulan XML",
        key=f"labels-file-{reading.number}",
        max_upload_size=MAX_UPLOAD_MB,
    )
    if extra is not None:
        files = (reading.files[0], taken(extra))
        attempt(session, Reading(files, reading.options))
        st.rerun()


def draw_options_form(session: Session, reading: Reading) -> None:
    inferred = reading.source.inferred if reading.source else {}
    with st.form(f"options-{reading.number}", border=False):
        st.caption("Leave a field empty to have it inferred.")
        columns, given = st.columns(3), {}
        for place, option in enumerate(fields(ReadOptions)):
            with columns[place % 3]:
                given[option.name] = _field(reading, option, inferred.get(option.name))
        if st.form_submit_button("Read again", type="primary"):
            attempt_with(session, reading, **given)
            st.rerun()


def _field(reading: Reading, option: Field, inferred: object) -> str | list[str] | None:
    """Draw the control that suits one reading option, and return what it holds."""
    label, value = option.name.replace("_", " ").capitalize(), getattr(reading.options, option.name)
    hint = "" if inferred is None else f"Inferred: {inferred}"
    about = plain(option.metadata["help"])
    columns = reading.source.columns[:MOST_COLUMNS_LISTED] if reading.source else []
    if option.name == "groups":
        current = [value] if value else []
        offered = [None, *dict.fromkeys([*current, INDEPENDENT, *columns])]
        return st.selectbox(label, offered, 1 if value else 0, help=about, placeholder=hint)
    if option.metadata["columns"]:
        names = list(dict.fromkeys([*(value or ()), *columns]))
        return st.multiselect(
            label, names, value, accept_new_options=True, help=about, placeholder=hint
        )
    if choices := option.metadata["choices"]:
        return _choose_or_infer(label, choices, value, about, hint)
    return st.text_input(label, "" if value is None else str(value), help=about, placeholder=hint)


def _choose_or_infer(
    label: str, choices: tuple[str, ...], value: str | None, about: str, hint: str
) -> str | None:
    """Offer an option's choices after a first one, which leaves it to the reader and gives None."""
    inferring = hint or "Infer"
    index = 0 if value is None else 1 + choices.index(value)
    picked = st.selectbox(label, [inferring, *choices], index, help=about, placeholder=hint)
    return None if picked == inferring else picked
