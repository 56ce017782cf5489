"""How good a selection is. Every function returns a tidy table or plain numbers."""

from sgmfs.evaluation.curves import chance_verdict, evaluate
from sgmfs.evaluation.protocol import Protocol
from sgmfs.evaluation.sweep import best_setting, sensitivity
from sgmfs.scoring.metrics import score_predictions

__all__ = [
    "Protocol",
    "best_setting",
    "chance_verdict",
    "evaluate",
    "score_predictions",
    "sensitivity",
]
