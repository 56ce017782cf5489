"""Rank the features of a file and print the best as CSV: rank,feature,score."""

import argparse
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

import pandas as pd

from sgmfs.cli.destinations import check_destinations
from sgmfs.cli.output import write_output
from sgmfs.cli.reading import add_reading_arguments, read_from_arguments, reading_notes
from sgmfs.cli.running import add_running_arguments, running_from_arguments
from sgmfs.cli.steering import add_steering_arguments, steered
from sgmfs.cli.streams import is_watched, tell
from sgmfs.cli.wording import in_flags
from sgmfs.data.errors import counted, quoted
from sgmfs.data.notes import worded
from sgmfs.evaluation.trace import Trace
from sgmfs.evaluation.verdict import Check, ListVerdict
from sgmfs.experiment.judges import JUDGES, TREES
from sgmfs.fitting.cautions.diagnostics import idle_parameters
from sgmfs.fitting.evidence.record import CONFIRMED, MEANING
from sgmfs.fitting.iteration import Iteration
from sgmfs.fitting.parameters import PARAMETERS
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.matrices.labels import labelled_rows
from sgmfs.validation import feature_count
from sgmfs.workflow.counting import entries_of, features_of
from sgmfs.workflow.presets import PRESETS, PUBLISHED, RECOMMENDED, collapse_remarks
from sgmfs.workflow.repeat import flag
from sgmfs.workflow.run import Run, Settings, Size, check_run, run_selection
from sgmfs.workflow.selection_file import WRITERS, selection_csv

PRESET_TITLES = {"recommended": RECOMMENDED, "published": PUBLISHED}


def _argument(parse: Callable[[str], object]) -> Callable[[str], object]:
    """Wrap a parser of one argument, so that argparse shows the message of its ValueError."""

    def parsed(text: str) -> object:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parsed


def _top(text: str) -> int | float | str:
    try:
        if text.endswith("%"):
            return float(text[:-1]) / 100
        if text in ("auto", CONFIRMED):
            return text
        if text == "all":
            return 1.0
        return float(text) if "." in text else int(text)
    except ValueError:
        raise ValueError(f"expected a number or auto or all or confirmed, not {text!r}") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        help="A data file, a folder of Parquet files, or the name of a sample or a benchmark.",
    )
    parser.add_argument(
        "--top",
        type=_argument(_top),
        default=0.2,
        metavar="K",
        help="A count, a share (0.2 or 20%%, the default), 'all', 'confirmed' for the features "
        "that luck does not explain, or 'auto' for the number that predicts best.",
    )
    parser.add_argument(
        "--evidence",
        action="store_true",
        help="Add two columns to the CSV: evidence (confirmed, kept or guess) and p_value.",
    )
    parser.add_argument(
        "--label-proportion",
        type=float,
        default=1.0,
        metavar="P",
        help="Keep the labels of only this share of the labelled rows. Default: 1.",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="Default: 0.")
    parser.add_argument(
        "--format",
        choices=list(WRITERS),
        default="csv",
        help="Default: csv. 'labels' is which feature serves which label.",
    )
    parser.add_argument("--output", type=Path, metavar="FILE", help="Write here, not to stdout.")
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE.html",
        help="Also write the dashboard's report: the list, its verdict and the charts.",
    )
    parser.add_argument(
        "--check", action="store_true", help="Cross-validate the list, and print the verdict."
    )
    parser.add_argument(
        "--judge",
        choices=list(JUDGES),
        default=TREES,
        help="For --check, --report and 'auto'. Default: trees.",
    )
    add_steering_arguments(parser)
    add_running_arguments(parser)
    add_reading_arguments(parser)
    method = parser.add_argument_group("the method", "Flags override the preset.")
    method.add_argument("--preset", choices=list(PRESET_TITLES), default="recommended")
    for name, rules in PARAMETERS.items():
        forms = ["N", *rules.words] if rules.number else list(rules.words)
        method.add_argument(
            flag(name),
            type=_argument(rules.parse),
            default=argparse.SUPPRESS,
            metavar="|".join(forms),
            help=f"{rules.help} Default: {rules.spell(rules.default)}.",
        )


def run(args: argparse.Namespace) -> int:
    check_destinations(args, [args.file])
    given = {name: getattr(args, name) for name in PARAMETERS if name in args}
    preset = PRESETS[PRESET_TITLES[args.preset]]
    settings = Settings.of(args.label_proportion, args.seed, **{**preset, **given})
    data = read_from_arguments(args.file, args)
    tell(*reading_notes(data))
    n = len(data.Y)
    settings = steered(settings, data, args)
    column_map = settings.column_map(data)
    if args.top not in ("auto", CONFIRMED):
        _check_top(args.top, column_map)  # before the fit, which may be long
    labelled = len(labelled_rows(settings.visible_labels(data)))
    labels = counted(data.Y.shape[1], "label")
    tell(f"{counted(n, 'row')} ({labelled:,} labelled), {features_of(data)}, {labels}.")

    trace = None
    if args.report:
        trace = Trace(settings.visible_labels(data), data.Y, row_numbers=data.row_numbers)
    result = run_selection(data, settings, callback=partial(_watch, trace))
    ending = "Converged after" if result.solution.stop_reason == "converged" else "Ran"
    iterations = counted(result.solution.n_iter, "iteration")
    tell(f"{ending} {iterations} with gamma {result.solution.gamma:.4g}.")
    remark, alarms = collapse_remarks(result)
    tell(*(f"Warning: {worded(note, in_flags)}" for note in (*result.warnings, *alarms)))
    tell(*filter(None, [remark]))
    idle = idle_parameters(dict(settings.parameters), result.visible)
    tell(*(f"Warning: {flag(name)}: {idle[name]}" for name in given if name in idle))

    @cache
    def check() -> Check:
        tell("Cross-validating.")
        running = running_from_arguments(args)
        return check_run(result, confirmed_first=args.top == CONFIRMED, **running)

    @cache
    def verdict_on(count: int) -> ListVerdict:
        return check().verdict(count, args.judge, label_names=data.label_names)

    size = _settle_size(result, args, check)
    count = len(result.entries(size))
    if args.check and count:
        _tell_verdict(verdict_on(count))
    if args.format == "csv":
        content = selection_csv(result, size, args.evidence)
    else:
        content = WRITERS[args.format](result, size)
    if sample := data.sample:
        tell(f"This list is from a sample of {n:,} rows, and not from all {sample.total:,}.")
    write_output(content, args.output, args.format in ("csv", "labels"))
    if trace is not None:
        from sgmfs.plots.run_report import run_report  # Plotly would slow every command's start

        verdict = verdict_on(count) if count else None
        curve = check().size_curve(args.judge) if verdict and len(verdict.table) else None
        write_output(run_report(result, trace, size, verdict, curve, voice=in_flags), args.report)
        tell(f"Wrote the report to {args.report}.")
    return 0


def _settle_size(result: Run, args: argparse.Namespace, check: Callable[[], Check]) -> Size:
    """Settle the list's size, and say what is known about that list."""
    size: Size
    if args.top == "auto":
        curve = check().size_curve(args.judge)
        size = curve.chosen
        if curve.note:
            tell(curve.note)
    elif args.top == CONFIRMED:
        size = CONFIRMED
    else:
        size = result.column_map.count(args.top)
    count = len(result.entries(size))
    tell(f"Selected {count:,} of {entries_of(result.column_map)}.")
    tell(result.evidence_note(size), *result.stand_in_notes(size))
    if not count:
        tell("So the list is empty. For the best guesses, use --top auto or --top with a number.")
        return size
    if args.evidence or size == CONFIRMED:
        tell(MEANING)
    if unserved := result.unserved_note(size):
        tell(unserved)
    return size


def _tell_verdict(verdict: ListVerdict) -> None:
    tell(verdict.sentence)
    if verdict.better_size:
        tell(f"Use --top {verdict.better_size}, or --top auto, which finds that size.")
    tell(verdict.detail, *_by_label(verdict.table))


def _by_label(table: pd.DataFrame) -> Iterator[str]:
    for label, rows in table.dropna().groupby("label", sort=False):
        scores = (
            f"{r.features} {r.score:.2f} ({r.low:.2f} to {r.high:.2f})" for r in rows.itertuples()
        )
        yield f"  {quoted(str(label))}: {', '.join(scores)}"


def _check_top(top: int | float, column_map: ColumnMap) -> None:
    try:
        feature_count(top, column_map.n_entries)
    except ValueError:
        raise ValueError(
            f"--top must be a count from 1 to {column_map.n_entries}, a share such as 0.2, 'all', "
            f"'confirmed' or 'auto', not {top}."
        ) from None
    column_map.count(top)  # refuses a list too short for the kept features


def _watch(trace: Trace | None, step: Iteration) -> None:
    if trace is not None:
        trace(step)
    if is_watched():
        tell(f"Iteration {step.number}: objective {step.objective:.6g}", end="\r")
