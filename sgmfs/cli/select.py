"""Rank the features of a file and print the best as CSV: rank,feature,score."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sgmfs.cli.output import check_output, write_output
from sgmfs.cli.reading import add_reading_arguments, flag, read_from_arguments
from sgmfs.run import Settings, cross_validated_size, run_selection
from sgmfs.selection_file import WRITERS
from sgmfs.selector import AS_PUBLISHED, ORDERS, SOLVERS, STARTS
from sgmfs.solver.loop import Iteration
from sgmfs.solver.start import labelled_rows
from sgmfs.validation import feature_count

PRESETS = {"recommended": {}, "published": AS_PUBLISHED}


def _value(number: Callable[[str], Any] | None = None, **words: Any) -> Callable[[str], Any]:
    """A parser for a flag that takes a number, certain words, or either."""

    def parse(text: str) -> Any:
        if text in words:
            return words[text]
        try:
            if number:
                return number(text)
        except ValueError:
            pass
        expected = [*(["a number"] if number else []), *words]
        raise argparse.ArgumentTypeError(f"expected {' or '.join(expected)}, not {text!r}")

    return parse


def _count_or_share(text: str) -> int | float:
    if text.endswith("%"):
        return float(text[:-1]) / 100
    return float(text) if "." in text else int(text)


PARAMETERS: dict[str, dict[str, Any]] = {
    "alpha": {"type": float, "help": "Weight of the label subspace. Default: 1."},
    "beta": {"type": float, "help": "Weight of the neighbour graph. Default: 1."},
    "gamma": {"type": _value(float, auto="auto"), "help": "Penalty on features, or 'auto'."},
    "lsd": {"type": int, "help": "Dimension of the label subspace. Default: half the labels."},
    "graph_gamma": {
        "type": _value(float, none=None),
        "help": "Penalty on the graph, or 'none' to use gamma.",
    },
    "n_neighbors": {"type": int, "help": "Neighbours per row. Default: 10."},
    "start": {"choices": list(STARTS), "help": "The starting point."},
    "center": {"type": _value(yes=True, no=False), "help": "Centre the features: yes or no."},
    "order": {"choices": ORDERS, "help": "How features are ranked after the fit."},
    "scale": {
        "type": _value(minmax="minmax", standard="standard", none=None),
        "help": "minmax (default), standard or none.",
    },
    "solver": {"choices": list(SOLVERS), "help": "'dense' is the paper's algorithm as printed."},
    "max_iter": {"type": int, "help": "The most iterations. Default: 100."},
    "tol": {"type": float, "help": "Stop below this relative change. Default: 0.0001."},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="A data file, or the name of a sample or a benchmark.")
    parser.add_argument(
        "--top",
        type=_value(_count_or_share, auto="auto", all=1.0),
        default=0.2,
        metavar="K",
        help="A count, a share (0.2 or 20%%, the default), 'all', or 'auto' to cross-validate.",
    )
    parser.add_argument(
        "--label-proportion",
        type=float,
        default=1.0,
        metavar="P",
        help="Keep the labels of only this share of the labelled rows. Default: 1.",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="Default: 0.")
    parser.add_argument("--format", choices=list(WRITERS), default="csv", help="Default: csv.")
    parser.add_argument("--output", type=Path, metavar="FILE", help="Write here, not to stdout.")
    add_reading_arguments(parser)
    method = parser.add_argument_group("the method", "Flags override the preset.")
    method.add_argument("--preset", choices=list(PRESETS), default="recommended")
    for name, how in PARAMETERS.items():
        method.add_argument(flag(name), default=argparse.SUPPRESS, **how)


def run(args: argparse.Namespace) -> int:
    check_output(args.output)
    given = {name: getattr(args, name) for name in PARAMETERS if name in args}
    settings = Settings.of(args.label_proportion, args.seed, **{**PRESETS[args.preset], **given})
    data = read_from_arguments(args.file, args)
    _tell(*data.notes)
    n, d = data.X.shape
    count = None if args.top == "auto" else _checked_count(args.top, d)
    labelled = len(labelled_rows(settings.visible_labels(data)))
    _tell(f"{n:,} rows ({labelled:,} labelled), {d:,} features, {data.Y.shape[1]:,} labels.")

    result = run_selection(data, settings, callback=_show_progress)
    ending = "Converged after" if result.fitted.stop_reason_ == "converged" else "Ran"
    _tell(f"{ending} {result.fitted.n_iter_} iterations with gamma {result.fitted.gamma_:.4g}.")
    _tell(*(f"Warning: {text}" for text in result.warnings + result.collapse))
    if count is None:
        _tell("Choosing the number of features by cross-validation.")
        count = cross_validated_size(data, settings).chosen
    _tell(f"Selected {count:,} of {d:,} features.")

    write_output(WRITERS[args.format](result, count), args.output, args.format == "csv")
    return 0


def _checked_count(top: int | float, n_features: int) -> int:
    try:
        return feature_count(top, n_features)
    except ValueError:
        raise ValueError(
            f"--top must be a count from 1 to {n_features}, a share such as 0.2, 'all' or "
            f"'auto', not {top}."
        ) from None


def _tell(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def _show_progress(step: Iteration) -> None:
    if sys.stderr.isatty():
        print(f"Iteration {step.number}: objective {step.objective:.6g}", end="\r", file=sys.stderr)
