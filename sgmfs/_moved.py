"""Modules that have moved still import by their old names, which pickles record too."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "cli.repeat": "repeat",
    "comparison.methods": "methods",
    "comparison.plan": "comparison.runner",
    "scoring": "experiment",
    "scoring.judge": "experiment.judges",
    "scoring.sizing": "experiment.size_curve",
    "solver.order": "ordering.rules",
    "solver.workspace": "preparation.workspace",
    **{
        f"{old}.{name}": f"{new}.{name}"
        for old, new, names in (
            ("comparison", "experiment", "cluster fit store workers"),
            ("evaluation", "experiment", "protocol statistics"),
            ("scoring", "experiment", "metrics mlknn splits"),
            ("solver", "matrices", "cells features neighbours"),
            ("solver", "runtime", "cancel memory parallel threads"),
        )
        for name in names.split()
    },
}


class _Alias(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        moved = name.startswith("sgmfs.") and name.removeprefix("sgmfs.") in MOVED
        return ModuleSpec(name, self) if moved else None

    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__.removeprefix("sgmfs.")]
        sys.modules[module.__name__] = import_module(f"sgmfs.{new}")


sys.meta_path.insert(0, _Alias())
