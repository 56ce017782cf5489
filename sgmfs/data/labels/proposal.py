"""The reader's guess at the label columns, and whether it is safe to use without asking."""

from dataclasses import dataclass

from sgmfs.data.errors import Offer

_HOW = "Say which columns are labels: by name, by a pattern, or as first:N or last:N."


@dataclass(frozen=True)
class Proposal:
    """The likely label columns, with the reason to trust them or the question to ask first."""

    columns: list[int]
    reason: str = ""  # continues the sentence "Labels come from 3 columns, ..."
    question: str | None = None
    offers: tuple[Offer, ...] = ()  # answers to the question, other than `columns`


def ask(columns: list[int], doubt: str, *offers: Offer) -> Proposal:
    """Return a proposal that the user must confirm, because of this doubt."""
    return Proposal(columns, question=f"{doubt} {_HOW}", offers=offers)
