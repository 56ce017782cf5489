"""Lets the user answer the reader's questions, and say how the file and its labels are written."""

from dataclasses import fields, replace

import streamlit as st

from sgmfs.dashboard.state.reading import Reading
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.state.upload_widget import taken
from sgmfs.dashboard.state.uploads import (
    answered,
    attempt,
    attempt_with,
    loaded_reading,
    outcome,
)
from sgmfs.dashboard.ui.widgets import plain
from sgmfs.data import MAX_UPLOAD_MB, ReadOptions
from sgmfs.data.errors import counted

MOST_LABELS_LISTED = 6000
# The reading options, each with its title.
FILE_OPTIONS = {
    "delimiter": "Columns are separated by",
    "decimal": "The decimal mark is",
    "header": "The first row holds names",
    "skip_rows": "Rows above the table",
    "sheet": "Sheet of the workbook",
    "encoding": "Text encoding",
    "transposed": "Each sample is a column, not a row",
    "match": "Rows of two files are paired by",
}
LABEL_OPTIONS = {
    "on": "A label is on where it says",
    "unknown": "A label is unknown where it says",
    "blank": "A blank label counts as",
    "tag_separator": "Tags in one cell are separated by",
}
# The table of columns sets these. They have fields only while there is no table to show.
ROLE_OPTIONS = {
    "ignore": "Columns to ignore",
    "numeric": "Columns of numbers",
    "categorical": "Columns of categories",
    "groups": "The column that groups the rows",
}
LEFT_OUT_OPTIONS = ("skip_labels", "min_label_rows")
# Every choice that a data set's recipe may hold.
OPTION_TITLES = {
    "labels": "Label columns",
    **ROLE_OPTIONS,
    **LABEL_OPTIONS,
    "skip_labels": "Labels to leave out",
    "min_label_rows": "Fewest rows that a label is on in",
    **FILE_OPTIONS,
}
_ABOUT = {option.name: option.metadata for option in fields(ReadOptions)}


def draw_question(session: Session, reading: Reading) -> None:
    error = reading.error
    assert error is not None
    is_a_change = reading.is_of_the_same_file(loaded_reading(session))
    if is_a_change:
        after = "Nothing has changed yet."
    elif error.option:
        after = f"{session.data.name} stays loaded, and comes back if you discard this upload."
    else:
        after = f"{session.data.name} stays loaded, and is shown below."
    show = st.warning if error.option else st.error
    show(f"{plain(error)}  \n{plain(after)}")
    for place, offer in enumerate(error.offers):
        label = f"Use {offer.meaning}" if offer.option == "labels" else offer.meaning
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button(plain(label), key=f"answer-{reading.number}-{place}"):
                session.tell_news(attempt(session, answered(reading, offer)))
                st.rerun()
            st.caption(plain(outcome(session, reading, offer)), width="stretch")
    if st.button("Undo this change" if is_a_change else "Discard this upload", type="tertiary"):
        session.failed_upload = None
        st.rerun()


def draw_label_options(session: Session, reading: Reading) -> None:
    with st.form(f"labels-{reading.number}", border=False):
        given = _left_out_fields(reading) | _fields(reading, LABEL_OPTIONS)
        _submit(session, reading, "Read the labels again", given)
    extra = st.file_uploader(
        "Or add the labels from another file: a table, or a Mulan XML",
        key=f"labels-file-{reading.number}",
        max_upload_size=MAX_UPLOAD_MB,
    )
    if extra is not None:
        files = (reading.files[0], taken(extra))
        session.tell_news(attempt(session, replace(reading, files=files, labels=None, source=None)))
        st.rerun()


def _left_out_fields(reading: Reading) -> dict[str, object]:
    """Draw the controls that leave single labels out, and return the options that they hold."""
    rows_on, options = reading.rows_per_label, reading.options
    if not rows_on:
        return {}
    skipped = [name for name in options.skip_labels or () if name in rows_on]
    common_first = sorted(rows_on, key=lambda name: -rows_on[name])[:MOST_LABELS_LISTED]
    names_column, rare_column = st.columns(2)
    names = names_column.multiselect(
        f"Leave out some of the {counted(len(rows_on), 'label')}",
        list(dict.fromkeys([*skipped, *common_first])),
        skipped,
        format_func=lambda name: f"{name} (on in {counted(rows_on[name], 'row')})",
        help="Such as a tag that stands for no diagnosis. Its rows stay, and count as labelled.",
    )
    fewest = rare_column.number_input(
        "Leave out the labels that are on in fewer rows than",
        min_value=0,
        value=options.min_label_rows,
        placeholder=f"The rarest is on in {min(rows_on.values()):,}",
    )
    return dict(zip(LEFT_OUT_OPTIONS, (names, fewest or None), strict=True))


def draw_file_options(session: Session, reading: Reading) -> None:
    titles = FILE_OPTIONS if reading.source else FILE_OPTIONS | ROLE_OPTIONS
    if len(reading.files) == 1 and reading.asked_option != "match":
        titles = {name: title for name, title in titles.items() if name != "match"}
    with st.form(f"options-{reading.number}", border=False):
        _submit(session, reading, "Read the file again", _fields(reading, titles))


def _submit(session: Session, reading: Reading, label: str, given: dict[str, object]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        is_submitted = st.form_submit_button(label, type="primary")
        st.caption("What you leave empty is worked out from the file.")
    if is_submitted:
        session.tell_news(attempt_with(session, reading, **given))
        st.rerun()


def _fields(reading: Reading, titles: dict[str, str]) -> dict[str, object]:
    """Draw a control for each of these options, two abreast, and return what they hold."""
    given: dict[str, object] = {}
    for place, (name, title) in enumerate(titles.items()):
        if place % 2 == 0:
            row = st.columns(2)
        with row[place % 2]:
            given[name] = _field(reading, name, title)
    return given


def _field(reading: Reading, name: str, title: str) -> object:
    """Draw the control that suits one reading option, and return what it holds."""
    value, about = getattr(reading.options, name), plain(_ABOUT[name]["help"])
    inferred = reading.source.inferred.get(name) if reading.source else None
    hint = "" if inferred is None else f"Found in the file: {inferred}"
    if _ABOUT[name]["columns"]:
        return st.multiselect(title, value or [], value, accept_new_options=True, help=about)
    if choices := _ABOUT[name]["choices"]:
        automatic = hint or "Work it out"
        index = 0 if value is None else 1 + choices.index(value)
        picked = st.selectbox(title, [automatic, *choices], index, help=about)
        return None if picked == automatic else picked
    return st.text_input(title, "" if value is None else str(value), help=about, placeholder=hint)
