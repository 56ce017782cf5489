"""Lets what earlier releases pickled load, though its classes and functions have moved or changed.

A pickle names each of them by its module. Importing this module makes the old names resolve.
"""

import sys
from collections.abc import Callable
from types import ModuleType, SimpleNamespace

import numpy as np

from sgmfs.data.joining.pairing import _original_text
from sgmfs.data.labels.folding import _folded_text
from sgmfs.data.table import Cells, Table
from sgmfs.data.text.building import original_text, some_columns
from sgmfs.experiment.mlknn import MLkNN
from sgmfs.experiment.size_curve import SizeCurve
from sgmfs.fitting.explanation import Explanation
from sgmfs.fitting.preparation.column_map import ColumnMap
from sgmfs.fitting.preparation.columns import Columns
from sgmfs.fitting.table import EncodedTable


class _OldRecord(SimpleNamespace):
    """Holds the fields of a record whose class has changed, until `upgraded` rebuilds it."""


def _folded_text_of_0_3(
    table: Table, rows: np.ndarray, new: dict[int, np.ndarray], columns: list[int]
) -> list[Cells]:
    ((tagged, lists),) = new.items()
    return _folded_text(table, rows, tagged, lists, columns)


OLD_NAMES: dict[str, dict[str, Callable[..., object]]] = {
    # Release 0.2
    "sgmfs.scoring": {},
    "sgmfs.scoring.mlknn": {"MLkNN": MLkNN},
    "sgmfs.scoring.sizing": {"SizeCurve": SizeCurve},
    # Release 0.3
    "sgmfs.explanation": {"Explanation": _OldRecord},
    "sgmfs.preparation": {},
    "sgmfs.preparation.columns": {"Columns": _OldRecord},
    "sgmfs.preparation.steering": {"Steering": _OldRecord},
    "sgmfs.data.formats.layout": {"original_text": original_text, "some_columns": some_columns},
    "sgmfs.data.long_tables": {"_folded_text": _folded_text_of_0_3},
    "sgmfs.data.pairing": {"_original_text": _original_text},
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
    for name, members in OLD_NAMES.items():
        module = sys.modules[name] = ModuleType(name)
        vars(module).update(members)


_register_old_modules()
