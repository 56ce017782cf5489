"""How a parameter is declared. Its check, flag, control and export all follow from that."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from sgmfs.validation import check_choice, check_count, check_number

LOG_STEPS = (*(float(f"{step}e{power}") for power in range(-3, 3) for step in (1, 2, 5)), 1000.0)
YES_OR_NO = {"yes": True, "no": False}


@dataclass(frozen=True)
class Parameter:
    """It takes a number of the kind `number`, the values of `words`, or either."""

    default: Any
    title: str
    help: str
    number: type | None = None
    words: Mapping[str, Any] = field(default_factory=dict)  # as a flag spells them
    positive: bool = False
    below: float | None = None
    steps: tuple[float, ...] = LOG_STEPS  # a control's stops; for a whole number, its range

    def check(self, name: str, value: Any) -> None:
        values = list(self.words.values())
        if self.number is None:
            check_choice(name, value, values)
        elif not (isinstance(value, str | None) and value in values):
            other = "".join(f" or {word!r}".replace("'", '"') for word in values)
            if self.number is int:
                check_count(name, value, why=other)
            else:
                check_number(name, value, positive=self.positive, below=self.below, other=other)

    def parse(self, text: str) -> Any:
        if text in self.words:
            return self.words[text]
        try:
            if self.number:
                return self.number(text)
        except ValueError:
            pass
        expected = [*(["a number"] if self.number else []), *self.words]
        raise ValueError(f"expected {' or '.join(expected)}, not {text!r}")

    def spell(self, value: Any) -> str:
        """The text that `parse` turns into `value`."""
        return next((word for word, meant in self.words.items() if meant == value), str(value))


def parameter(default: Any, title: str, help: str, *choices: str, **more: Any) -> Any:
    """A field of an estimator's dataclass. `choices` are words that stand for themselves."""
    words = {choice: choice for choice in choices} | more.pop("words", {})
    declared = Parameter(default, title, help, words=words, **more)
    return field(default=default, metadata={"parameter": declared})


def declared(estimator: Any) -> dict[str, Parameter]:
    return {one.name: one.metadata["parameter"] for one in fields(estimator) if one.metadata}
