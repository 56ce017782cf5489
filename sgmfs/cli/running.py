"""The flags that say where fits run and are kept, shared by the commands."""

import argparse
from pathlib import Path

from sgmfs.experiment.engine.runner import Running


def add_running_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--jobs", type=int, default=1, metavar="N", help="Processes; -1 is one per core.")
    add("--scheduler", metavar="ADDRESS", help="Run the fits on this Dask cluster.")
    add("--store", type=Path, metavar="FOLDER", help="Keep finished fits here, and reuse them.")


def running_from_arguments(args: argparse.Namespace) -> Running:
    return Running(n_jobs=args.jobs, scheduler=args.scheduler, store=args.store)
