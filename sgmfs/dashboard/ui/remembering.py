"""Controls whose values live in `Session.forms`, and so outlast a page change and a project."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from sgmfs.dashboard.ui.widgets import Bound, Linked, linked, tab_session

_NOT_IN_A_FIELD = re.compile("[\r\n\ud800-\udfff]")

Value = TypeVar("Value")


class Whole(Bound[int]):
    min_value: int
    max_value: int


class Option(Linked, Generic[Value]):
    options: Sequence[Value]
    index: int
    format_func: Callable[[Value], str]


class Segment(Linked, Generic[Value]):
    options: Sequence[Value]
    default: Value
    required: Literal[True]


class Several(Linked, Generic[Value]):
    options: Sequence[Value]
    default: list[Value]


@dataclass(frozen=True)
class Form:
    """One page's controls. Each method returns the arguments for a kind of widget.

    A control shows the user's last choice, else what the page's study was `asked`, else its
    default. The first two may come from a file, so they count only if the control can hold them.
    """

    page: str
    asked: Mapping[str, object] = field(default_factory=dict)

    def switch(self, name: str, default: bool = False) -> Bound[bool]:
        value = self._value(name, default, lambda one: isinstance(one, bool))
        return {**self._link(name, value), "value": value}

    def text(self, name: str, default: str = "") -> Bound[str]:
        value = self._value(
            name, default, lambda one: isinstance(one, str) and not _NOT_IN_A_FIELD.search(one)
        )
        return {**self._link(name, value), "value": value}

    def whole(self, name: str, low: int, high: int, default: int) -> Whole:
        value = self._value(name, default, lambda one: type(one) is int and low <= one <= high)
        return {**self._link(name, value), "value": value, "min_value": low, "max_value": high}

    def option(
        self,
        name: str,
        options: Sequence[Value],
        default: Value,
        title: Callable[[Value], str] = str,
    ) -> Option[Value]:
        """Return the arguments for a select box."""
        index = options.index(self._value(name, default, options.__contains__))
        link = self._link(name, options[index], title(options[index]))
        return {**link, "options": options, "index": index, "format_func": title}

    def segment(self, name: str, options: Sequence[Value]) -> Segment[Value]:
        """Return the arguments for a segmented control, whose default is its first option."""
        value = self._value(name, options[0], options.__contains__)
        link = self._link(name, value, options.index(value))
        return {**link, "options": options, "default": value, "required": True}

    def several(
        self,
        name: str,
        options: Sequence[Value],
        default: Sequence[Value] = (),
        most: int | None = None,
    ) -> Several[Value]:
        """Return the arguments for pills or a multiselect."""

        def can_hold(chosen: object) -> bool:
            if not isinstance(chosen, list) or len(chosen) > (most or len(options)):
                return False
            return all(one in options for one in chosen) and len(set(chosen)) == len(chosen)

        value = self._value(name, list(default), can_hold)
        return {**self._link(name, value), "options": options, "default": value}

    def _value(self, name: str, default: Value, can_hold: Callable[[object], bool]) -> Value:
        for values, key in ((tab_session().forms, f"{self.page}-{name}"), (self.asked, name)):
            if key in values and can_hold(values[key]):
                return values[key]  # type: ignore[return-value]
        return default

    def _link(self, name: str, value: object, holds: str | int | None = None) -> Linked:
        key = f"{self.page}-{name}"
        return linked(key, value, lambda new: tab_session().forms.update({key: new}), holds)
