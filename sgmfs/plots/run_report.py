"""The report on one run, which the dashboard and the command line both write."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from sgmfs._version import __version__
from sgmfs.comparison import sections as comparison
from sgmfs.comparison.summary import CASE, failing
from sgmfs.data.errors import by_count, counted, listed
from sgmfs.data.notes import Voice, in_python, worded
from sgmfs.evaluation import chance_verdict, sweep_findings
from sgmfs.evaluation.findings import OUTDATED, pair_sentence, sweep_lead
from sgmfs.evaluation.subsamples import Stability
from sgmfs.evaluation.trace import Trace
from sgmfs.evaluation.verdict import ListVerdict
from sgmfs.experiment.metrics import HEADLINE
from sgmfs.experiment.size_curve import SizeCurve
from sgmfs.fitting.cautions.diagnostics import idle_parameters
from sgmfs.fitting.evidence.record import MEANING
from sgmfs.matrices.labels import labelled_rows
from sgmfs.plots.charts import of_fit, of_labels, of_studies
from sgmfs.plots.charts.overview import overview_chart
from sgmfs.plots.report import Block, Code, html_report
from sgmfs.workflow.counting import entries_of, features_of
from sgmfs.workflow.presets import collapse_remarks
from sgmfs.workflow.repeat import command_lines, python_snippet
from sgmfs.workflow.run import Run, Settings, Size
from sgmfs.workflow.tables import shown_ranking
from sgmfs.workflow.wording import differences, ending, spelt

Section: TypeAlias = tuple[str, list[Block]]
STUDY_TITLES = {
    "evaluation": "Evaluation",
    "sweep": "Parameter sensitivity",
    "pair": "Two parameters together",
    "stability": "Stability",
    "compare": "Comparison",
}


class Study(NamedTuple):
    """A finished study. Its settings need not be the run's."""

    settings: Settings
    result: pd.DataFrame | Stability


def run_report(
    run: Run,
    trace: Trace,
    size: Size,
    verdict: ListVerdict | None = None,
    curve: SizeCurve | None = None,
    studies: Mapping[str, Study] | None = None,
    voice: Voice = in_python,
) -> bytes:
    """Return the HTML report on a list of this size. `studies` has keys of `STUDY_TITLES`.

    `voice` words the advice for the front door that makes the report.
    """
    data = run.data
    about = {"file": data.name, "fingerprint of the names and values read": data.digest}
    used = spelt(run.settings, data)
    used |= {"gamma used": f"{run.solution.gamma:.4g}", "sgmfs": __version__}
    sections: list[Section] = [
        ("Summary", _summary(run, size, verdict, voice)),
        *_about_list(run, size, verdict, curve),
        ("Data", [_facts(about), *(worded(note, voice) for note in data.notes)]),
        ("Settings", [_facts(used)]),
        ("Convergence", [of_fit.convergence_chart({"": trace}), ending(run)]),
        ("Soft labels", _soft_labels(run, trace)),
        ("Label correlations", _correlations(run)),
    ]
    for kind, study in (studies or {}).items():
        sections += _study_sections(kind, study, run, len(run.entries(size)))
    sections.append(("Repeat it", _repeats(run, size)))
    return html_report(f"Features selected from {data.name}", sections, data.name)


def _summary(run: Run, size: Size, verdict: ListVerdict | None, voice: Voice) -> list[Block]:
    data, names = run.data, list(run.ranking(size)["feature"])
    n, labelled = len(run.seen), len(labelled_rows(run.seen))
    is_whole = run.column_map.n_entries == len(data.feature_names)
    source = "Of these" if is_whole else f"From {entries_of(run.column_map)}"
    summary = (
        f"{data.name} has {features_of(data)}. {source}, "
        f"{len(names):,} {by_count(len(names), 'was', 'were')} chosen to predict "
        f"{counted(len(data.label_names), 'label')} ({listed(data.label_names)}). "
        f"The choice rests on {n:,} rows, and on the labels of {labelled:,} of them "
        f"({labelled / n:.0%})."
    )
    judged = unserved = None
    if names:
        summary += f" Best first, the list is {listed(names, 20)}."
        judged = verdict.sentence if verdict else "The list had not been checked yet."
        unserved = run.unserved_note(size)
    remark, alarms = collapse_remarks(run)
    notes = [summary, run.evidence_note(size), judged, *data.cautions, unserved, remark, *alarms]
    return [worded(note, voice) for note in (*notes, *run.warnings) if note]


def _about_list(
    run: Run, size: Size, verdict: ListVerdict | None, curve: SizeCurve | None
) -> Iterator[Section]:
    ranking = shown_ranking(run, size)
    last_rank = int(max(ranking["rank"], default=0))
    blocks: list[Block] = [overview_chart(run, last_rank)]
    if last_rank > len(ranking):
        blocks.append("The guesses above the line are left out as well.")
    yield "Selected features", [*blocks, ranking]
    yield "What is confirmed", [MEANING, *run.stand_in_notes(size)]
    if last_rank:
        served = run.label_table(size).query("clear").drop(columns="clear")
        yield "Which feature serves which label", [served]
    if verdict and len(verdict.table):
        yield "How good the list is", [verdict.detail, of_fit.verdict_chart(verdict)]
    if curve:
        yield "How many features", [of_fit.size_chart(curve)]


def _soft_labels(run: Run, trace: Trace) -> list[Block]:
    if not of_labels.has_blanks(run):
        return [of_labels.NOTHING_ESTIMATED]
    view = of_labels.HeatmapView(of_labels.usual_labels(run.data.Y))
    blocks: list[Block | None] = [
        f"Random rows with unknown labels, as the solver estimated them. {_labels_shown(run)}",
        of_labels.snapshots_chart(run, trace, view),
        of_labels.hidden_labels_chart(trace),
    ]
    return [block for block in blocks if block is not None]


def _correlations(run: Run) -> list[Block]:
    if len(run.data.label_names) < 2:
        return ["There is a single label, so there are no pairs of labels to map."]
    found = of_labels.maps_of(run)
    agreements = [
        f"The estimated cells' agreement with the {name} is {value:.2f}."
        for name, value in found.agreements.items()
        if not np.isnan(value)
    ]
    chart = of_labels.maps_chart(run, found, of_labels.usual_labels(run.data.Y))
    return [chart, " ".join([*agreements, _labels_shown(run)])]


def _labels_shown(run: Run) -> str:
    shown, total = len(of_labels.usual_labels(run.data.Y)), len(run.data.label_names)
    return f"Of {total:,} labels, these are the {shown} commonest." if shown < total else ""


def _study_sections(kind: str, study: Study, run: Run, count: int) -> list[Section]:
    """Return a study's sections. If it cannot be drawn, they say why."""
    (used, result), sections = study, list[Section]()
    try:
        if isinstance(result, Stability):
            sections.append((STUDY_TITLES[kind], [of_studies.stability_chart(run, result, count)]))
        elif kind == "compare":
            # It has label proportions of its own, and a saved table has lost its attributes.
            used = replace(used, label_proportion=run.settings.label_proportion)
            result.attrs.setdefault("partly_labelled", bool(np.isnan(run.data.Y).any()))
            sections += _comparison(result)
        else:
            sections.append((STUDY_TITLES[kind], _scored_study(kind, result, used, run)))
    except ValueError as error:
        return [(STUDY_TITLES[kind], [f"This study cannot be drawn. {error}"])]
    if other := differences(run.settings, used, run.data, both=False):
        sections[0][1].append(f"Computed with other settings: {other}.")
    return sections


def _scored_study(kind: str, table: pd.DataFrame, used: Settings, run: Run) -> list[Block]:
    if kind == "evaluation":
        return [
            chance_verdict(table, HEADLINE).sentence,
            of_studies.evaluation_chart(table, HEADLINE, run.data.Y),
            of_studies.evaluation_means(table).reset_index().rename_axis(columns=None),
        ]
    outdated = OUTDATED if used != run.settings else ""
    if kind == "sweep":
        findings = sweep_findings(table, HEADLINE)
        finding = " ".join([outdated or sweep_lead(findings), *findings["sentence"]])
        return [finding, of_studies.sweep_chart(table, HEADLINE)]
    idle = idle_parameters(dict(used.parameters), used.visible_labels(run.data))
    finding = outdated or pair_sentence(table, HEADLINE, idle)
    return [finding, of_studies.pair_chart(table, HEADLINE)]


def _comparison(table: pd.DataFrame) -> list[Section]:
    main: list[Block] = []
    others: list[Block] = []
    for failures in comparison.failures(table):
        main += [failures.note, failures.cells.reset_index()]
    if failing(table).all():
        return [("Comparison", main)]
    for _, rows in table.groupby(CASE, sort=False):
        sentence, board = comparison.leaderboard(rows, HEADLINE)
        main += [sentence, board.reset_index(), of_studies.comparison_chart(rows, HEADLINE)]
        main += filter(None, [of_studies.differences_chart(rows, HEADLINE)])
        others.append(of_studies.other_metrics_chart(rows, HEADLINE))
    if ranks := of_studies.ranks_chart(table, HEADLINE):
        main += filter(None, [ranks, of_studies.spider_chart(table, HEADLINE)])
    return [("Comparison", main), ("Comparison by other metrics", others)]


def _repeats(run: Run, size: Size) -> list[Block]:
    blocks: list[Block] = [Code(python_snippet(run, size))]
    for shells, command in command_lines(run, size).items():
        blocks += [f"{shells}:", Code(command)]
    return blocks


def _facts(values: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame({"name": list(values), "value": list(values.values())})
