"""Runs the benchmarks and prints a Markdown table. Exits with 1 if a target is missed."""

import argparse
import os
import sys
import warnings
from pathlib import Path

from benchmarks import browser, causes, estimates, quality, related, scale, speed, streaming, tables
from benchmarks.common import Line

BENCHMARKS = {
    function.__name__: function
    for function in (
        speed.against_dense,
        speed.against_forest,
        speed.verdict,
        scale.twenty_times_the_rows,
        scale.ten_times_the_features,
        scale.sparse_growth,
        scale.reading,
        scale.large_shapes,
        scale.million,
        streaming.larger_than_memory,
        quality.sampling,
        quality.approximate_search,
        quality.automatic_size,
        quality.noise,
        causes.causes,
        causes.sharp_rules,
        causes.hidden_sites,
        related.related_rows,
        related.independent_rows,
        tables.ordinary_tables,
        estimates.blanks,
        browser.slider,
        browser.payload,
        browser.closed_tabs,
        browser.stop,
    )
}
BESIDE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "data" / "benchmarks"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"Default: all of {', '.join(BENCHMARKS)}.")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("SGMFS_DATA", BESIDE_CHECKOUT),
        help="A folder of NAME.npz files that hold X and Y. Default: SGMFS_DATA.",
    )
    args = parser.parse_args()
    if unknown := sorted(set(args.names) - set(BENCHMARKS)):
        parser.error(f"no benchmark is called {unknown[0]}: see --help")
    warnings.simplefilter("ignore", UserWarning)
    print("| Measure | Result | Target | Detail |\n|---|---|---|---|")
    all_held = True
    for name in args.names or BENCHMARKS:
        try:
            for line in BENCHMARKS[name](args.data):
                all_held &= _report(line)
        except FileNotFoundError as error:
            print(f"| {name} | not run | | {error.filename} is missing: see --data |")
            all_held = False
    return 0 if all_held else 1


def _report(line: Line) -> bool:
    unit = line.unit if line.unit in ("x", "%", "") else f" {line.unit}"
    target, held = "", True
    if line.at_least is not None:
        target, held = f"at least {line.at_least:g}{unit}", line.value >= line.at_least
    if line.at_most is not None:
        target, held = f"at most {line.at_most:g}{unit}", line.value <= line.at_most
    result = f"{line.value:.3g}{unit}" + ("" if held else " **missed**")
    print(f"| {line.measure} | {result} | {target} | {line.detail} |", flush=True)
    return held


if __name__ == "__main__":
    sys.exit(main())
