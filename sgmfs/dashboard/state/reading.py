"""The record of one attempt to read an upload."""

from dataclasses import dataclass, field

from sgmfs.data import DataError, ReadOptions, Source, Upload


@dataclass(frozen=True, eq=False)
class Reading:
    """An upload's files, the user's choices about them, and how far the reader got."""

    files: tuple[Upload, ...]
    options: ReadOptions = field(default_factory=ReadOptions)
    labels: str | list[str] | None = None
    source: Source | None = None
    error: DataError | None = None
    number: int = 0  # gives each attempt's forms their own widgets
    outcomes: dict[str, str] = field(default_factory=dict)  # of the answers to `error`

    @property
    def asked_option(self) -> str | None:
        """The option that the reader needs an answer for, if it has asked about one."""
        return self.error.option if self.error else None
