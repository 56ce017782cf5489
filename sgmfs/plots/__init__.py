"""Numbers in, Plotly figure out. In a notebook, a figure shows itself."""

from sgmfs.plots.comparison import comparison_curves, paired_differences, rank_chart, spider_charts
from sgmfs.plots.features import feature_profile
from sgmfs.plots.fit import convergence, ranking
from sgmfs.plots.listing import label_shares, ranking_by_label
from sgmfs.plots.scores import metric_curves, selection_stability, size_curve, verdict_scores
from sgmfs.plots.soft_labels import soft_label_accuracy, soft_label_animation, soft_label_snapshots
from sgmfs.plots.structure import (
    correlation_maps,
    feature_weights,
    graph_history,
    strongest_neighbours,
)
from sgmfs.plots.sweep import sensitivity_map, sensitivity_panels

__all__ = [
    "comparison_curves",
    "convergence",
    "correlation_maps",
    "feature_profile",
    "feature_weights",
    "graph_history",
    "label_shares",
    "metric_curves",
    "paired_differences",
    "rank_chart",
    "ranking",
    "ranking_by_label",
    "selection_stability",
    "sensitivity_map",
    "sensitivity_panels",
    "size_curve",
    "soft_label_accuracy",
    "soft_label_animation",
    "soft_label_snapshots",
    "spider_charts",
    "strongest_neighbours",
    "verdict_scores",
]
