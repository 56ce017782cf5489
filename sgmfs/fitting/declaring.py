"""How a parameter is declared. Its check, flag, control and export all follow from that."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from sgmfs._types import ParameterValue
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
        values = list(self.words.values())
        if self.number is None:
            check_choice(name, value, values)
        elif not (isinstance(value, str | None) and value in values):
            other = "".join(f" or {word!r}".replace("'", '"') for word in values)
            if self.number is int:
                check_count(name, value, why=other)
            else:
                check_number(name, value, positive=self.positive, below=self.below, other=other)

    def parse(self, text: str) -> ParameterValue:
        if text in self.words:
            return self.words[text]
        try:
            if self.number:
                return self.number(text)
        except ValueError:
            pass
        expected = [*(["a number"] if self.number else []), *self.words]
        raise ValueError(f"expected {' or '.join(expected)}, not {text!r}")

    def spell(self, value: object) -> str:
        """The text that `parse` turns into `value`."""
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
) -> Any:
    """Declare a field of a dataclass. `choices` are words that stand for themselves."""
    all_words = {**{choice: choice for choice in choices}, **(words or {})}
    rules = Parameter(default, title, help, number, all_words, positive, below, steps)
    return field(default=default, metadata={"parameter": rules})


def declared(parameters: type) -> dict[str, Parameter]:
    """Collect the declarations among a dataclass's fields, by name."""
    return {one.name: one.metadata["parameter"] for one in fields(parameters) if one.metadata}
