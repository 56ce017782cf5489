"""The charts of a fit's course, of its weights and graph, and of how good its list is."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from sgmfs import plots
from sgmfs.evaluation.trace import Trace
from sgmfs.evaluation.verdict import ListVerdict
from sgmfs.experiment.size_curve import SizeCurve
from sgmfs.plots.charts.chart import Chart, drawn_numbers
from sgmfs.plots.fit import TERMS, convergence_panels
from sgmfs.plots.structure import MOST_VALUES_IN_HALF
from sgmfs.workflow.run import Run

MOST_FEATURES = 40


def convergence_chart(traces: Mapping[str, Trace], terms: bool = False) -> Chart:
    """Chart the objective of one fit, or of several side by side under their names."""
    histories = {
        name: trace.history.filter(["iteration", "objective", *TERMS])
        for name, trace in traces.items()
    }
    if len(histories) == 1:
        (history,) = histories.values()
        return Chart("Convergence", plots.convergence(history, terms), history)
    numbers = pd.concat(histories, names=["run"]).reset_index("run")
    caption = "Settings change the objective itself, so compare the shapes and not the heights."
    return Chart("Convergence", convergence_panels(histories, terms), numbers, caption)


def weights_chart(run: Run, count: int, labels: Sequence[int], values: bool = False) -> Chart:
    selected, data = run.columns(count), run.data
    chosen = selected[:MOST_FEATURES]
    weights = run.solution.weights()[chosen][:, labels]
    features = [data.feature_names[index] for index in chosen]
    names = [data.label_names[index] for index in labels]
    caption = (
        f"The best {len(chosen)} of the {len(selected):,} selected columns. Blue: in the solver's "
        "regression, a higher value turns the label on. Orange: it turns it off."
    )
    if run.parameters.scale == "rank":
        caption += " A feature that acts when too high or too low can look pale here."
    numbers = pd.DataFrame(weights, columns=names)
    numbers.insert(0, "feature", features, allow_duplicates=True)
    figure = plots.feature_weights(weights, features, names, values)
    return Chart(
        "Feature weights", figure, numbers, caption, wide=len(labels) > MOST_VALUES_IN_HALF
    )


def graph_chart(trace: Trace) -> Chart:
    history = trace.history[["iteration", "edges", "row_sum", "row_sum_low", "row_sum_high"]]
    caption = (
        "The graph rebuilds each row's soft labels from its neighbours'. It is healthy while row "
        "sums stay near 1, and it learns by dropping the edges that do not help."
    )
    return Chart("The learned graph", plots.graph_history(history), history, caption, wide=True)


def neighbours_chart(run: Run, row: int) -> Chart:
    """Chart the neighbours of a row that is counted from 0."""
    graph, shown = run.solution.graph(), run.data.row_numbers
    figure = plots.strongest_neighbours(
        graph, row, run.visible, run.data.label_names, row_numbers=shown
    )
    numbers = drawn_numbers(figure, ["kind", "neighbour", "weight"])
    caption = f"The rows that row {shown[row]} draws on. Point at a labelled one to see its labels."
    return Chart(f"Neighbours of row {shown[row]}", figure, numbers, caption)


def verdict_chart(verdict: ListVerdict) -> Chart:
    caption = (
        "Means with 95% intervals. In each fold the selection is redone without the rows that test "
        "it."
    )
    return Chart("Verdict", plots.verdict_scores(verdict.table), verdict.table, caption)


def size_chart(curve: SizeCurve) -> Chart:
    if curve.note:
        caption = curve.note
    elif curve.chosen > replace(curve, fewest=1).chosen:
        caption = f"Fewer than {curve.chosen:,} may do, but the scores are too unsure to show it."
    else:
        caption = f"{curve.chosen:,} is the smallest number within one standard error of the best."
    caption += " Cross-validated on the labelled rows, refitting in each fold."
    numbers = {
        "features kept": curve.sizes,
        "macro ROC AUC": curve.mean,
        "standard error of the gap to the best": curve.standard_error,
    }
    return Chart("How many features", plots.size_curve(curve), pd.DataFrame(numbers), caption)
