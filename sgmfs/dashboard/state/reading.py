"""The record of one attempt to read an upload."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

from sgmfs.data import DataError, ReadOptions, Source, Upload
from sgmfs.data.columns.summary import ColumnSummary
from sgmfs.data.errors import Offer
from sgmfs.runtime.caching import cached


@dataclass(frozen=True, eq=False)
class Reading:
    """An upload's files, the user's choices about them, and how far the reader got."""

    files: tuple[Upload, ...]
    options: ReadOptions = field(default_factory=ReadOptions)
    labels: str | list[str] | None = None
    source: Source | None = None
    error: DataError | None = None
    number: int = 0  # gives each attempt's forms their own widgets
    outcomes: dict[Offer, str] = field(default_factory=dict)  # of the answers to `error`
    made_features: frozenset[str] = frozenset()  # by the user, since the data was last loaded

    @property
    def asked_option(self) -> str | None:
        """The option that the reader needs an answer for, if it has asked about one."""
        return self.error.option if self.error else None

    @property
    def columns(self) -> list[str]:
        return self.source.columns if self.source else []

    @property
    def label_columns(self) -> list[str]:
        """The columns that are labels, as chosen or safely inferred, but not as guessed."""
        if self.source is None:
            return []
        with suppress(DataError):
            return [self.columns[index] for index in self.source.label_positions(self.labels, [])]
        return []

    @cached
    def summary(self) -> dict[str, ColumnSummary]:
        """Each column's role and type."""
        return self.source.summary(self.label_columns) if self.source else {}

    @cached
    def rows_per_label(self) -> dict[str, int]:
        """How often each label is on, with those that are left out. Empty if that is not known."""
        with suppress(DataError):
            if self.source is not None and self.label_columns:
                return self.source.rows_per_label(self.label_columns)
        return {}

    @property
    def has_choices(self) -> bool:
        return self.labels is not None or bool(self.options.given())

    def examples(self, columns: list[str]) -> list[str]:
        """Return a few values of each column. They are kept, as each redraw asks for them."""
        known = self._examples
        if self.source is not None and (new := [name for name in columns if name not in known]):
            known.update(zip(new, self.source.examples(new), strict=True))
        return [known[name] for name in columns]

    @cached
    def _examples(self) -> dict[str, str]:
        return {}

    def changed(self, options: ReadOptions, labels: str | list[str] | None) -> "Reading":
        """Return a reading with other choices, which keeps the parsed file if they allow it."""
        source = self.source.with_options(options) if self.source else None
        return replace(self, options=options, labels=labels, source=source)

    def is_of_the_same_file(self, other: "Reading | None") -> bool:
        return other is not None and self.files[0] is other.files[0]
