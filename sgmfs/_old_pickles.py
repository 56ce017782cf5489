"""Lets selectors that earlier releases pickled load, though their classes have moved or changed.

A pickle names each class by its module. Importing this module makes the old names resolve.
"""

import sys
from types import ModuleType, SimpleNamespace

import numpy as np

from sgmfs.experiment.mlknn import MLkNN
from sgmfs.experiment.size_curve import SizeCurve
from sgmfs.fitting.explanation import Explanation
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.columns import Columns
from sgmfs.fitting.table import EncodedTable


class _OldRecord(SimpleNamespace):
    """Holds the fields of a record whose class has changed, until `upgraded` rebuilds it."""


OLD_CLASSES: dict[str, dict[str, type]] = {
    # Release 0.2
    "sgmfs.scoring": {},
    "sgmfs.scoring.mlknn": {"MLkNN": MLkNN},
    "sgmfs.scoring.sizing": {"SizeCurve": SizeCurve},
    # Release 0.3
    "sgmfs.explanation": {"Explanation": _OldRecord},
    "sgmfs.preparation": {},
    "sgmfs.preparation.columns": {"Columns": _OldRecord},
    "sgmfs.preparation.steering": {"Steering": _OldRecord},
    # Release 0.4
    "sgmfs.experiment.study_data": {"Data": EncodedTable},
}


def upgraded(state: dict[str, object]) -> dict[str, object]:
    """Bring an unpickled selector's attributes to today's form."""
    ranking = state.get("ranking_")
    if "column_map_" in state or not isinstance(ranking, np.ndarray):
        return state
    state = dict(state)
    steering, explanation = state.pop("steering_", None), state.get("explanation_")
    if isinstance(steering, _OldRecord):
        column_map = _column_map(steering)
    else:  # release 0.2 could not keep, drop or group
        column_map = ColumnMap.plain(len(ranking))
    state["column_map_"] = column_map
    if isinstance(explanation, _OldRecord):
        fields = {name: value for name, value in vars(explanation).items() if name != "steering"}
        state["explanation_"] = Explanation(column_map, **fields)
    return state


def _column_map(steering: _OldRecord) -> ColumnMap:
    old = steering.columns
    columns = Columns(old.owners, old.names, old.levels, old.notes)
    return ColumnMap(columns, steering.units, steering.names, steering.kept)


def _register_old_modules() -> None:
    for name, classes in OLD_CLASSES.items():
        module = sys.modules[name] = ModuleType(name)
        vars(module).update(classes)


_register_old_modules()
