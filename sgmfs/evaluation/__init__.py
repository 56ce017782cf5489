"""What a fit learned and how good its selection is, as tidy tables and plain numbers."""

from sgmfs.evaluation.correlations import agreement, label_correlations, label_similarities
from sgmfs.evaluation.curves import chance_verdict, evaluate
from sgmfs.evaluation.findings import best_setting, sweep_findings
from sgmfs.evaluation.subsamples import near_duplicates, stability
from sgmfs.evaluation.sweep import sensitivity, sensitivity_pair
from sgmfs.evaluation.trace import Trace
from sgmfs.evaluation.verdict import check_selection
from sgmfs.experiment.metrics import make_scorer, score_predictions
from sgmfs.experiment.protocol import Protocol

__all__ = [
    "Protocol",
    "Trace",
    "agreement",
    "best_setting",
    "chance_verdict",
    "check_selection",
    "evaluate",
    "label_correlations",
    "label_similarities",
    "make_scorer",
    "near_duplicates",
    "score_predictions",
    "sensitivity",
    "sensitivity_pair",
    "stability",
    "sweep_findings",
]
