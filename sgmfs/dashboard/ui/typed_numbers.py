"""Reads the numbers that users type. What could mean two things raises a question."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

_PLAIN = re.compile(r"[-+]?((0|[1-9][0-9]*)([.,][0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_THOUSANDS = {
    ",": re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?"),
    # "2.125" is how the pages write a decimal, but nobody needs the zeros of "2.000" for one.
    ".": re.compile(r"[1-9][0-9]{0,2}(\.000|(\.[0-9]{3}){2,}|(\.[0-9]{3})+,[0-9]+)"),
}


class Range(NamedTuple):
    """The numbers that a field takes."""

    bounds: str
    holds: Callable[[float], bool]
    whole: bool = False

    @classmethod
    def counting(cls, most: int | None) -> "Range":
        bounds = f"from 1 to {most:,}" if most else "from 1"
        return cls(bounds, lambda number: 1 <= number <= (most or number), whole=True)

    @property
    def noun(self) -> str:
        return "whole number" if self.whole else "number"

    def takes(self, number: float) -> bool:
        is_of_kind = number.is_integer() if self.whole else math.isfinite(number)
        return is_of_kind and self.holds(number)


PERCENTAGES = Range("above 0 and up to 100", lambda number: 0 < number <= 100)


def parameter_range(name: str, most_lsd: int) -> Range:
    """Return the range of alpha, beta, gamma or lsd."""
    if name == "lsd":
        return Range.counting(most_lsd)
    if name == "gamma":
        return Range("above 0", lambda number: number > 0)
    return Range("of at least 0", lambda number: number >= 0)


def read_number(text: str, allowed: Range) -> float:
    """Return the number in a field, or raise ValueError to say what to type."""
    word = _without_signs(text, allowed).strip()
    numbers = _only(word, [[number] for number in _meanings(word)])
    if not numbers or not allowed.takes(numbers[0]):
        raise ValueError(f"takes a {allowed.noun} {allowed.bounds}.")
    return int(numbers[0]) if allowed.whole else numbers[0]


def read_numbers(text: str, allowed: Range, most: int) -> list[float]:
    """Return the distinct numbers in a list, or raise ValueError to say what to type.

    Spaces, semicolons and commas part them. Beside a semicolon, a comma is part of its number.
    """
    numbers: list[float] = []
    for typed in re.findall(r"[^\s;]+", _without_signs(text, allowed)):
        if not (word := typed.rstrip(",")):
            continue
        readings = [[number] for number in _meanings(word)]
        parts = [_meanings(part) for part in word.split(",")]
        if allowed.whole:  # "1,2" can only be two of these
            readings = [one for one in readings if one[0].is_integer()]
        is_a_list = len(parts) > 1 and all(len(part) == 1 for part in parts)
        if is_a_list and not (";" in text and readings):
            readings.append([part[0] for part in parts])
        numbers += _only(word, readings) or [math.nan]
    numbers = list(dict.fromkeys(numbers))
    if len(numbers) > most or not all(map(allowed.takes, numbers)):
        raise ValueError(f"takes up to {most} {allowed.noun}s {allowed.bounds}.")
    return [int(number) if allowed.whole else number for number in numbers]


def written(*numbers: float) -> str:
    """Return the text that is read back as these numbers."""
    return ", ".join(f"{number:.15g}" for number in numbers)


def _without_signs(text: str, allowed: Range) -> str:
    return re.sub(r"\s*%,?", " ", text) if allowed is PERCENTAGES else text


def _meanings(word: str) -> list[float]:
    """Return each number that a word can stand for."""
    spellings = [word.replace(mark, "") for mark, it in _THOUSANDS.items() if it.fullmatch(word)]
    if _PLAIN.fullmatch(word):
        spellings.append(word)
    return [float(spelling.replace(",", ".")) for spelling in spellings]


def _only(word: str, readings: list[list[float]]) -> list[float]:
    """Return the one reading of a word, or no numbers if it has none."""
    if len(readings) > 1:
        choices = " or ".join(f'"{written(*reading)}"' for reading in readings)
        raise ValueError(f'got "{word}", which is unclear. Do you mean {choices}? Type it so.')
    return readings[0] if readings else []
