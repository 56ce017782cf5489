"""The HTML report. Whatever it says of the fit comes from the one run that it is given."""

import pandas as pd

from sgmfs import plots
from sgmfs._version import __version__
from sgmfs.dashboard.panels.overview import overview, overview_caption
from sgmfs.dashboard.panels.ranking_table import shown_ranking
from sgmfs.dashboard.panels.verdict import EVIDENCE_CAPTION, finished_verdict
from sgmfs.dashboard.state.session import Session
from sgmfs.data.errors import counted, listed
from sgmfs.evaluation.trace import Trace
from sgmfs.fitting.evidence.record import MEANING
from sgmfs.matrices.labels import labelled_rows
from sgmfs.plots.report import Block, Code, html_report
from sgmfs.workflow.repeat import command_line, python_snippet
from sgmfs.workflow.run import Run
from sgmfs.workflow.wording import differences, ending, spelt


def report(session: Session, run: Run, trace: Trace, count: int) -> bytes:
    data, ranking, verdict = run.data, shown_ranking(run, count), finished_verdict(session)
    n, labelled = len(run.seen), len(labelled_rows(run.seen))
    summary = (
        f"Of the {run.column_map.n_entries:,} features in {data.name}, {count:,} were chosen to "
        f"predict {counted(len(data.label_names), 'label')} ({listed(data.label_names)}). "
        f"The choice rests on {n:,} rows, and on the labels of {labelled:,} of them "
        f"({labelled / n:.0%}). Best first, the list is {listed(list(ranking['feature']), 20)}."
    )
    judged = verdict.sentence if verdict else "The list had not been checked yet."
    cautions = [
        *data.cautions,
        *filter(None, [run.unserved_note(count)]),
        *run.collapse,
        *map(str, run.warnings),
    ]
    served = run.label_table(count).query("clear").drop(columns="clear")
    used = spelt(run.settings, data) | {
        "gamma used": f"{run.solution.gamma:.4g}",
        "sgmfs": __version__,
    }
    about = {"file": data.name, "fingerprint of the names and values read": session.digest}
    sections: list[tuple[str, list[Block]]] = [
        ("Summary", [summary, run.evidence_note(count), judged, *cautions]),
        ("Selected features", [overview(run, count), overview_caption(run, count), ranking]),
        ("What is confirmed", [MEANING, *run.stand_in_notes(count)]),
        ("Which feature serves which label", [served]),
    ]
    if verdict and len(verdict.table):
        figure = plots.verdict_scores(verdict.table)
        sections.append(("How good the list is", [verdict.detail, figure, EVIDENCE_CAPTION]))
    sections += [
        ("Data", [_facts(about), *data.notes]),
        ("Settings", [_facts(used)]),
        ("Convergence", [plots.convergence(trace.history), ending(run)]),
    ]
    sections += _seen_figures(session, run, count)
    repeats: list[Block] = [Code(python_snippet(run, count)), Code(command_line(run, count))]
    return html_report(f"Features selected from {data.name}", [*sections, ("Repeat it", repeats)])


def _seen_figures(session: Session, run: Run, count: int) -> list[tuple[str, list[Block]]]:
    """Return a section for each figure that the user has seen and that still applies."""
    sections: list[tuple[str, list[Block]]] = []
    for title, shown in list(session.figures.items()):
        other = differences(run.settings, shown.settings, run.data, both=False)
        of_another_fit = bool(other) and not shown.is_study
        of_another_count = shown.n_features not in (None, count)
        if of_another_fit or of_another_count:
            continue
        note = f" Computed with other settings: {other}." if other else ""
        sections.append((title, [shown.figure, shown.caption + note]))
    return sections


def _facts(values: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame({"name": list(values), "value": list(values.values())})
