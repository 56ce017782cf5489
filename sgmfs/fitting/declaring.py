"""How a parameter is declared. Its check, flag, control and export all follow from that."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import Any

from sgmfs._types import ParameterValue
from sgmfs.data.notes import (
    Note,
    Value,
)
from sgmfs.validation import check_choice, check_count, check_number

LOG_STEPS = (*(float(f"{step}e{power}") for power in range(-3, 3) for step in (1, 2, 5)), 1000.0)
YES_OR_NO = {"yes": True, "no": False}


@dataclass(frozen=True)
class Parameter:
    """The rules of one parameter: it takes a `number` of that type, `words`' values, or both."""

    default: ParameterValue
    title: str
    help: str
    number: type | None = None
    words: Mapping[str, ParameterValue] = field(default_factory=dict)  # as a flag spells them
    positive: bool = False
    below: float | None = None
    steps: tuple[float, ...] = LOG_STEPS  # a control's stops; for a whole number, its range

    def check(self, name: str, value: object) -> None:
        """Raise ValueError unless the parameter can take this value."""
        meanings = list(self.words.values())
        if self.number is None:
            check_choice(name, value, meanings)
            return
        if isinstance(value, str | None) and value in meanings:
            return
        other = Note(*(Note(" or ", Value(name, meaning)) for meaning in meanings))
        if self.number is int:
            check_count(name, value, why=other)
        else:
            check_number(name, value, positive=self.positive, below=self.below, other=other)

    def parse(self, text: str) -> ParameterValue:
        """Turn the text of a flag into a value."""
        if text in self.words:
            return self.words[text]
        expected = list(self.words)
        if self.number is not None:
            with suppress(ValueError):
                return self.number(text)
            expected.insert(0, "a number")
        raise ValueError(f"expected {' or '.join(expected)}, not {text!r}")

    def spell(self, value: object) -> str:
        """Return the text that `parse` turns into `value`."""
        return next((word for word, meant in self.words.items() if meant == value), str(value))


def parameter(
    default: ParameterValue,
    title: str,
    help: str,
    *,
    choices: Iterable[str] = (),
    words: Mapping[str, ParameterValue] | None = None,
    number: type | None = None,
    positive: bool = False,
    below: float | None = None,
    steps: tuple[float, ...] = LOG_STEPS,
) -> Any:  # like `dataclasses.field`, it stands in for a default of any type
    """Declare a field of a dataclass. `choices` are words that stand for themselves."""
    all_words = {**{choice: choice for choice in choices}, **(words or {})}
    rules = Parameter(default, title, help, number, all_words, positive, below, steps)
    return field(default=default, metadata={"parameter": rules})


def declared(parameters: type) -> dict[str, Parameter]:
    """Collect the declarations among a dataclass's fields, by name."""
    return {one.name: one.metadata["parameter"] for one in fields(parameters) if one.metadata}
