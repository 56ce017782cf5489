"""Messages that keep their meaning, so that each front door can word a fix for its own user."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any, Self, TypeAlias


class Topic(StrEnum):
    """What a note is about. Code asks this, and never reads a note's words."""

    OTHER = auto()
    RELATED_ROWS = auto()
    SAMPLED_ROWS = auto()
    SCREENING = auto()
    IDLE_FEATURES = auto()
    IDLE_LABELS = auto()
    LEAK = auto()
    TELLING_BLANKS = auto()
    INFINITE_CELLS = auto()
    UNLIKE_ROWS = auto()
    NEIGHBOURS = auto()
    UNFINISHED = auto()
    EMPTY_GRAPH = auto()
    FADED_LABELS = auto()
    NO_WEIGHTS = auto()
    # Of the reader: the rows.
    DAMAGED_ROWS = auto()
    UNMATCHED_ROWS = auto()
    MERGED_ROWS = auto()
    # The cells.
    SPELLING = auto()
    STRAY_WORDS = auto()
    ERROR_CELLS = auto()
    BOUNDED_CELLS = auto()
    OUTLIERS = auto()
    DATES = auto()
    DATE_ORDER = auto()
    # What a column may really hold.
    CODES = auto()
    DAY_NUMBERS = auto()
    RISING_COLUMN = auto()
    JOINED_TAGS = auto()
    RARE_TAGS = auto()
    # The labels.
    TAGS_AS_LABELS = auto()
    BLANK_LABELS = auto()
    UNKNOWN_AS_OFF = auto()


@dataclass(frozen=True)
class Name:
    """The name of a setting: a parameter of the method, or a reading option."""

    setting: str


@dataclass(frozen=True)
class Value:
    """A value of a setting, as the user would give it."""

    setting: str
    value: object


@dataclass(frozen=True)
class Change:
    """The advice to give a setting this value."""

    setting: str
    value: object


@dataclass(frozen=True)
class Mark:
    """The advice to add some columns, such as "it" or "them", to a setting that lists columns."""

    setting: str
    columns: str


Mention: TypeAlias = Name | Value | Change | Mark
Part: TypeAlias = str | Mention
Voice: TypeAlias = Callable[[Mention], str | None]  # None if that door has no such setting

_MARKS = {
    "drop": "remove {}",
    "ignore": "ignore {}",
    "categorical": "declare {} categorical",
    "numeric": "declare {} numeric",
}


def in_python(mention: Mention) -> str:
    match mention:
        case Name(setting):
            return setting
        case Value(_, value):
            return repr(value)
        case Change(setting, value):
            return f"set {setting} to {value!r}"
        case Mark(setting, columns):
            return _MARKS[setting].format(columns)


class Note(str):
    """A finding and its advice. As a string, it has the words for a user of Python.

    A warning or an error carries one as its only argument. The fact `columns` names the columns
    that it is about.
    """

    finding: tuple[Part, ...] = ()
    advice: tuple[Part, ...] = ()
    topic: Topic = Topic.OTHER
    facts: Mapping[str, Any] = {}

    def __new__(
        cls, *finding: Part, advice: Iterable[Part] = (), topic: Topic = Topic.OTHER, **facts: Any
    ) -> Self:
        advice = tuple(advice)
        note = super().__new__(cls, _said(finding, advice, in_python))
        note.finding, note.advice, note.topic, note.facts = finding, advice, topic, facts
        return note


def worded(message: object, voice: Voice) -> str:
    """Return the text of a note, a warning, an error or anything else, in a door's own words."""
    note = _note_in(message)
    return _said(note.finding, note.advice, voice) if note and note.finding else str(message)


def topic_of(message: object) -> Topic:
    note = _note_in(message)
    return note.topic if note else Topic.OTHER


def facts_of(message: object) -> Mapping[str, Any]:
    note = _note_in(message)
    return note.facts if note else {}


def columns_of(message: object) -> Sequence[str]:
    """Return the names of the columns that a message is about."""
    return facts_of(message).get("columns", ())


def _note_in(message: object) -> Note | None:
    if isinstance(message, Exception) and len(message.args) == 1:
        message = message.args[0]
    return message if isinstance(message, Note) else None


def _said(finding: tuple[Part, ...], advice: tuple[Part, ...], voice: Voice) -> str:
    """Join the parts. Advice that cannot be followed at this door is left out."""
    if advice and all(isinstance(part, str) or voice(part) for part in advice):
        finding = (*finding, " ", *advice)
    text = ""
    for part in finding:
        if isinstance(part, str):
            text += worded(part, voice)
            continue
        words = voice(part) or in_python(part)
        starts_a_sentence = isinstance(part, Change | Mark) and text.endswith(". ")
        text += words[0].upper() + words[1:] if starts_a_sentence else words
    return text
