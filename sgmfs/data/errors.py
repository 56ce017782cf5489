"""The reader's one exception, and the wording that its messages and notes share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

from sgmfs.data.notes import Change, Note, Part, Topic, facts_of, topic_of


class Offer(NamedTuple):
    """An answer to one of the reader's questions: a value for an option, and what it means."""

    option: str  # a field of `ReadOptions`, or "labels"
    value: str
    meaning: str


class Caution(Note):
    """A note about possible harm, which stands apart from the routine ones. It may offer a fix."""

    fix: Offer | None = None

    def __new__(
        cls,
        text: str,
        fix: Offer | None = None,
        advice: Iterable[Part] = (),
        topic: Topic | None = None,
        **facts: Any,
    ) -> Self:
        """Make a caution. If `text` is a note, its topic and facts carry over."""
        facts = {**facts_of(text), **facts}
        caution = super().__new__(cls, text, advice=advice, topic=topic or topic_of(text), **facts)
        caution.fix = fix
        return caution


class DataError(ValueError):
    """Data that cannot be read as it stands. The message names the cause and the fix.

    Where a choice settles the matter, `option` is the `ReadOptions` field that takes it (or
    "labels"), and `choices` maps likely values to what each means. `offers` lists those answers,
    and then any that set another option.
    """

    def __init__(
        self,
        message: str,
        option: str | None = None,
        choices: Mapping[str, str] | None = None,
        offers: Iterable[Offer] = (),
    ) -> None:
        super().__init__(message)
        self.option = option
        own = [Offer(option, *choice) for choice in (choices or {}).items()] if option else []
        self.offers = sorted([*own, *offers], key=lambda offer: offer.option != option)
        self.choices = dict(choices or {})
        self.choices |= {value: meaning for name, value, meaning in self.offers if name == option}


@contextmanager
def decoding(name: str, kind: str) -> Iterator[None]:
    """Report a decoder's failure as a `DataError`: on damaged bytes they raise almost anything.

    This blames the file, so the block must only decode. What is done with the result belongs in
    `interpreting`.
    """
    try:
        yield
    except (DataError, ImportError):
        raise
    except MemoryError as error:
        raise _too_large(name) from error
    except (PermissionError, FileNotFoundError) as error:
        raise DataError(f"Cannot open {name}: {error.strerror or 'it is out of reach'}.") from error
    except NotImplementedError as error:
        raise DataError(
            f"{name} is {kind} with something in it that SGMFS cannot read ({_cause(error)}). "
            "Save it again with ordinary numbers and text, or as CSV."
        ) from error
    except Exception as error:
        raise DataError(
            f"{name} cannot be read as {kind}: it is damaged, cut short or in another format "
            f"({_cause(error)}). Save or download it again."
        ) from error


@contextmanager
def interpreting(name: str) -> Iterator[None]:
    """Report a failure of our own code as a `DataError` that does not blame the data."""
    try:
        yield
    except DataError:
        raise
    except MemoryError as error:
        raise _too_large(name) from error
    except Exception as error:
        raise DataError(
            f"{name} could not be read because of a fault in SGMFS itself "
            f"({type(error).__name__}: {_cause(error)}). Please report it. Until it is fixed, the "
            "same table may work in another format, such as CSV or Parquet."
        ) from error


def _too_large(name: str) -> DataError:
    return DataError(
        f"{name} does not fit in the free memory. Use a part of it, or a sparse format."
    )


def _cause(error: Exception) -> str:
    return quoted(str(error) or type(error).__name__, 120)


def quoted(text: str, longest: int = 60) -> str:
    """Return a name or value as it appears inside a one-line message."""
    shown = "".join(c if c.isprintable() else " " for c in text[:longest])
    return f"'{shown}...'" if len(text) > longest else f"'{shown}'"


def listed(items: Sequence[object], most: int = 8) -> str:
    """List the first items for a message, and count the rest."""
    shown = ", ".join(quoted(item) if isinstance(item, str) else str(item) for item in items[:most])
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown


def named(indices: Iterable[int], names: Sequence[str] | None) -> str:
    """List the first five columns for a message: by name, or by number if there are no names."""
    shown = [f"column {i}" if names is None else f"'{names[i]}'" for i in sorted(indices)]
    text = ", ".join(shown[:5])
    if len(shown) > 5:
        text += f" and {len(shown) - 5:,} more"
    return text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def by_count(count: int, one: str, several: str) -> str:
    """Return the words that agree with the count, such as "is" or "are"."""
    return one if count == 1 else several


def no_rows(name: str) -> DataError:
    return DataError(f"{name} has no rows of data. Check that it is the right file.")


def not_independent(
    seen: str,
    n_rows: int,
    n_groups: int,
    rows: str = "rows",
    subject: str = "The rows",
    columns: Sequence[str] = (),
) -> Note:
    """Return the note about related rows: what was seen, and what is done about it."""
    return Note(
        f"{subject} are not independent: {seen}. So the {n_rows:,} {rows} count as "
        f"{counted(n_groups, 'group')}, which every test and split keeps whole.",
        advice=["If they are independent, ", Change("groups", "independent"), "."],
        topic=Topic.RELATED_ROWS,
        seen=seen,
        n_rows=n_rows,
        n_groups=n_groups,
        rows=rows,
        columns=columns,
    )
