"""Overrides for what the reader infers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from sgmfs.data.errors import DataError, listed

INDEPENDENT = "independent"  # as `groups`: no rows are related, so do not look
_DELIMITER_NAMES: dict[object, str] = {"\t": "tab", "\\t": "tab", " ": "space"}
_COUNTS = {"skip_rows": "The rows to skip", "min_label_rows": "The fewest rows for a label"}


def _option(text: str, *choices: str, columns: bool = False) -> Any:
    """Declare a field, with its help text, its legal values and whether it names columns."""
    about = {"help": text, "choices": choices or None, "columns": columns}
    return field(default=None, metadata=about)


@dataclass(frozen=True)
class ReadOptions:
    """Choices that override what the reader infers.

    None, the default of every field, means: infer it from the file.
    Every field also takes the text a person would type, so that a form or a command line can be
    generated from the fields' metadata.
    """

    encoding: str | None = _option("Text encoding, such as utf-8, cp1252 or shift_jis.")
    delimiter: str | None = _option("What separates the columns.", ",", ";", "tab", "|", "space")
    decimal: str | None = _option("The decimal mark.", ".", ",")
    header: str | None = _option("Whether the table's first row holds column names.", "yes", "no")
    skip_rows: int | None = _option("How many rows lie above the table, such as titles.")
    sheet: str | None = _option("The workbook sheet to read.")
    unknown: str | None = _option(
        "A label value that means unknown, such as -1 or 0. Blanks always do."
    )
    tag_separator: str | None = _option(
        "What separates the tags in a single label column; 'none' for classes."
    )
    ignore: Sequence[str] | None = _option("Columns to leave out of the features.", columns=True)
    categorical: Sequence[str] | None = _option("Columns to read as categories.", columns=True)
    numeric: Sequence[str] | None = _option("Columns to read as numeric features.", columns=True)
    groups: str | None = _option(
        "A column, such as the patient, whose rows stay together in every split. Without one, "
        f"related rows are looked for, unless you give {INDEPENDENT!r}."
    )
    on: str | None = _option("The label value that means on, such as Checked, 1, >0 or >median.")
    blank: str | None = _option("What a blank label means.", "unknown", "off")
    transposed: str | None = _option("Whether the samples are columns.", "yes", "no")
    match: str | None = _option("How the rows of two files are matched.", "id", "position")
    skip_labels: Sequence[str] | None = _option(
        "Labels to leave out, by their exact names, such as a tag that means 'none'.", columns=True
    )
    min_label_rows: int | None = _option(
        "Leave out the labels that are on in fewer rows than this."
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is None or (isinstance(value, str) and not value):
                value = None
            elif option.metadata["columns"]:
                value = _column_names(value)
            else:
                value = _single_value(option.name, value)
            choices = option.metadata["choices"]
            if value is not None and choices and value not in choices:
                raise DataError(
                    f"The {option.name} option must be one of {listed(choices)}, not {value!r}.",
                    option.name,
                )
            object.__setattr__(self, option.name, value)

    def says_independent(self, columns: Sequence[str]) -> bool:
        """Tell whether the user says that no rows are related.

        If a column is itself called "independent", `groups` names that column instead.
        """
        return self.groups == INDEPENDENT and INDEPENDENT not in columns

    def given(self) -> dict[str, Any]:
        """Return the fields that are set, in a form that JSON keeps."""
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in vars(self).items()
            if value is not None
        }


def _column_names(value: str | Iterable[object]) -> tuple[str, ...] | None:
    """Return one name or several as a tuple, or None if there are none."""
    if isinstance(value, str):
        return (value,)
    return tuple(map(str, value)) or None


def _single_value(name: str, value: str | int) -> str | int:
    """Return the usual form of a value that an option accepts in several."""
    if name in _COUNTS:
        if not str(value).strip().isdecimal():
            raise DataError(f"{_COUNTS[name]} must be a count, such as 2, not {value!r}.", name)
        return int(value)
    if name in ("header", "transposed") and isinstance(value, bool):
        return "yes" if value else "no"
    if name == "delimiter":
        return _DELIMITER_NAMES.get(value, value)
    return str(value)
