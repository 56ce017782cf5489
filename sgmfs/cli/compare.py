"""Compare feature selection methods on the same splits, and print the tables."""

import argparse
from pathlib import Path

import pandas as pd

from sgmfs.baselines.registry import METHODS, PUBLISHED, RECOMMENDED, resolve, with_ablations
from sgmfs.cli.destinations import check_destinations
from sgmfs.cli.output import write_output
from sgmfs.cli.reading import add_reading_arguments, read_from_arguments, reading_notes
from sgmfs.cli.running import add_running_arguments, running_from_arguments
from sgmfs.cli.steering import add_steering_arguments, steered
from sgmfs.cli.streams import is_watched, tell
from sgmfs.cli.wording import in_shared_flags
from sgmfs.comparison import Tuning, compare, report
from sgmfs.comparison.published import paper_split
from sgmfs.comparison.summary import failing
from sgmfs.data import Dataset, table_csv
from sgmfs.data.errors import counted
from sgmfs.data.options import INDEPENDENT
from sgmfs.experiment.engine.runner import Progress
from sgmfs.experiment.judges import JUDGES, MLKNN
from sgmfs.experiment.metrics import HEADLINE, METRICS, PAPER_METRICS
from sgmfs.experiment.protocol import PAPER_SHARES
from sgmfs.workflow.run import Settings

ALL_FAILED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="Data files, or names of samples or benchmarks.")
    add("--methods", nargs="+", metavar="NAME", help="Default: all. The first is the reference.")
    add(
        "--ablation",
        nargs="+",
        choices=["recommended", "published"],
        default=[],
        help="Add SGMFS without its parts, under these presets.",
    )

    add = parser.add_argument_group("the splits").add_argument
    add(
        "--label-proportions",
        nargs="+",
        type=float,
        metavar="P",
        help="Default: 0.15 0.25 0.35, or 1 for data that is partly labelled already.",
    )
    add(
        "--shares",
        nargs="+",
        type=float,
        metavar="S",
        help="Of the features. Default: 0.02 to 0.3.",
    )
    add("--repeats", type=int, default=10, metavar="N", help="The number of splits. Default: 10.")
    add("--seed", type=int, default=0, metavar="S", help="Default: 0.")
    add("--train-rows", type=int, metavar="N", help="Default: the rest, at most 10,000.")
    add("--test-rows", type=int, metavar="N", help="Default: a quarter, at most 1,000.")
    add("--judge", choices=list(JUDGES), default=MLKNN, help="What scores a list. Default: mlknn.")
    add("--paper", action="store_true", help="Use the paper's split sizes and quote its figures.")

    add = parser.add_argument_group("tuning").add_argument
    add(
        "--tuning",
        choices=["off", "validation", "test"],
        default="off",
        help="'test' chooses on the test rows as the paper does, and is optimistic. Default: off.",
    )
    add("--budget", type=int, metavar="N", help="Settings per method. Default: 7.")
    add("--grid", nargs="+", type=float, metavar="V", help="Default: 0.001, 0.01, ..., 1000.")

    add_steering_arguments(parser)
    add_running_arguments(parser)
    add = parser.add_argument_group("output").add_argument
    add(
        "--metric", choices=list(METRICS), help="For tables and tuning. Default: average_precision."
    )
    add(
        "--format",
        choices=["markdown", "latex", "csv"],
        default="markdown",
        help="'csv' is the tidy table with every score. Default: markdown.",
    )
    add("--output", type=Path, metavar="FILE", help="Write here, not to stdout.")
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    _check_flags(args)
    check_destinations(args, args.files)
    methods, sets = _methods(args), _read(args)
    metric = args.metric or HEADLINE
    table = compare(
        sets,
        methods,
        label_proportions=args.label_proportions,
        shares=args.shares or PAPER_SHARES,
        repeats=args.repeats,
        seed=args.seed,
        split_sizes={name: _split_sizes(name, data, args) for name, data in sets.items()},
        tuning=_tuning(args, metric),
        judge=args.judge,
        metrics=[*PAPER_METRICS, metric],
        progress=_progress(),
        groups=INDEPENDENT if args.paper and not args.groups else None,  # as the paper splits
        steering={
            name: steered(Settings.of(), data, args).steering_arguments(data)
            for name, data in sets.items()
        },
        **running_from_arguments(args),
    )
    failures = table.loc[failing(table), ["method", "dataset", "error"]]
    for method, dataset, error in failures.drop_duplicates().to_numpy():
        tell(f"Warning: {method} failed on {dataset}: {error}")

    if args.format == "csv":
        content = table_csv(table)
    else:
        content = report(table, metric, args.format, published=args.paper).encode()
    write_output(content, args.output, args.format == "csv")
    return ALL_FAILED if len(failures) == len(table) else 0


def _check_flags(args: argparse.Namespace) -> None:
    """Refuse flags that contradict each other, before a run that may be long."""
    if args.paper and (args.train_rows, args.test_rows) != (None, None):
        raise ValueError("--paper sets the split sizes. Leave out --train-rows and --test-rows.")
    if args.tuning == "off" and (args.budget, args.grid) != (None, None):
        raise ValueError("--budget and --grid need --tuning validation or --tuning test.")


def _methods(args: argparse.Namespace) -> list[str]:
    names = [method.name for method in resolve(args.methods or list(METHODS))]
    presets = [PUBLISHED if word == "published" else RECOMMENDED for word in args.ablation]
    return with_ablations(names, presets)


def _split_sizes(
    name: str, data: Dataset, args: argparse.Namespace
) -> tuple[int | None, int | None]:
    return paper_split(name, data) if args.paper else (args.train_rows, args.test_rows)


def _tuning(args: argparse.Namespace, metric: str) -> Tuning:
    search = {"budget": args.budget, "grid": args.grid}
    given = {name: value for name, value in search.items() if value is not None}
    return Tuning(args.tuning, metric=metric, **given)


def _read(args: argparse.Namespace) -> dict[str, Dataset]:
    if len(set(args.files)) < len(args.files):
        raise ValueError("A data set is given twice. Give each once.")
    short = [Path(file).name for file in args.files]
    sets = {}
    for file, name in zip(args.files, short, strict=True):
        name = name if short.count(name) == 1 else file
        sets[name] = read_from_arguments(file, args)
        for note in reading_notes(sets[name], in_shared_flags):
            tell(f"{name}: {note}")
    return sets


def _progress() -> Progress:
    """Make a display of progress: a counter on a terminal, or a line for each tenth in a log."""
    tenths_shown = -1

    def show(done: int, total: int, table: pd.DataFrame) -> None:
        nonlocal tenths_shown
        if tenths_shown < 0 and done:
            tell(f"Reusing {counted(done, 'stored fit')}.")
        tenths = 10 * done // total
        if tenths > tenths_shown or is_watched():
            end = "\r" if is_watched() and done < total else "\n"
            tell(f"{done:,} of {counted(total, 'fit')} done.", end=end)
        tenths_shown = tenths

    return show
