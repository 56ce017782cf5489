"""Many methods on the same splits: one tidy table, and the summaries made from it."""

from sgmfs.comparison.document import report
from sgmfs.comparison.runner import compare
from sgmfs.comparison.summary import summarise
from sgmfs.comparison.tuning import Tuning

__all__ = ["Tuning", "compare", "report", "summarise"]
