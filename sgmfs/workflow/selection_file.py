"""The selected list as CSV, text and JSON, and the settings back from that JSON."""

import json
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sgmfs._version import __version__
from sgmfs.data import DataError, table_csv
from sgmfs.experiment.splits import check_proportion
from sgmfs.fitting.evidence.record import CONFIRMED
from sgmfs.fitting.parameters import check_parameters
from sgmfs.validation import check_count
from sgmfs.workflow.run import DEFAULTS, Run, Settings, Size

FORMAT, FORMAT_VERSION = "sgmfs-selection", 3
# What a file that lacks a parameter ran with, where that is not today's default.
BEFORE_THEY_EXISTED = {
    "scale": "minmax",
    "start": "informed",
    "order": "stepwise",
    "max_unlabelled": None,
}


class Saved(NamedTuple):
    """What an exported selection says about the run that made it."""

    settings: Settings
    n_features: Size
    data_name: str
    data_digest: str
    sgmfs_version: str
    features: list[str]
    read_with: dict[str, object]  # the data's recipe
    was_stopped: bool


def selection_csv(run: Run, size: Size, with_evidence: bool = False) -> bytes:
    """Write the list as CSV. The evidence comes last, so the other columns keep their places."""
    table, names = run.ranking(size), ["rank", "feature", "score"]
    has_own_groups = any(name not in run.data.categories for name, _ in run.settings.feature_groups)
    if has_own_groups:
        names += ["share", "columns"]
    if with_evidence:
        names += ["evidence", "p_value"]
    return table_csv(table.assign(columns=["; ".join(one) for one in table["columns"]])[names])


def label_table_csv(run: Run, size: Size) -> bytes:
    return table_csv(run.label_table(size))


def selection_text(run: Run, size: Size) -> bytes:
    return "".join(f"{name}\n" for name in run.ranking(size)["feature"]).encode()


def selection_json(run: Run, size: Size) -> bytes:
    data, solution, ranking = run.data, run.solution, run.ranking(size)
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "sgmfs_version": __version__,
        "features": ranking["feature"].tolist(),
        "scores": ranking["score"].tolist(),
        "evidence": ranking["evidence"].tolist(),
        "p_values": [None if np.isnan(p) else p for p in ranking["p_value"].tolist()],
        "stand_ins": ranking["stand_ins"].tolist(),
        "columns": ranking["columns"].tolist(),
        "by_label": run.label_table(size).to_dict("records"),
        "unserved_labels": run.explanation.unserved(run.entries(size)),
        "parameters": {"n_features_to_select": size, **settings_record(run.settings)},
        "label_proportion": run.settings.label_proportion,
        "seed": run.settings.seed,
        "data": {
            "name": data.name,
            "digest": data.digest,
            "rows": len(data.Y),
            "covers": "every row" if data.sample is None else "a sample",
            "rows_in_source": len(data.Y) if data.sample is None else data.sample.total,
            "features": len(data.feature_names),
            "labels": data.label_names,
            "read_with": data.recipe,
        },
        "fit": {
            "gamma": solution.gamma,
            "iterations": solution.n_iter,
            "objective": float(solution.objective[-1]),
            "stop_reason": solution.stop_reason,
        },
    }
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()


WRITERS = {
    "csv": selection_csv,
    "text": selection_text,
    "json": selection_json,
    "labels": label_table_csv,
}


def read_selection(content: bytes) -> Saved:
    try:
        stored = json.loads(content)
    except (ValueError, RecursionError):
        stored = None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise DataError("This is not a selection exported by SGMFS. Choose its JSON download.")
    if stored.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise DataError(
            f"This selection has format version {stored.get('format_version')!r}, and this "
            f"release reads up to version {FORMAT_VERSION}. Upgrade sgmfs."
        )
    try:
        return _saved(stored)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise DataError(f"This selection is damaged: {cause}. Export it again.") from None


def settings_record(settings: Settings) -> dict[str, object]:
    steered = {"keep": settings.keep, "drop": settings.drop}
    return {**dict(settings.parameters), **steered, "feature_groups": dict(settings.feature_groups)}


def settings_from(record: dict[str, Any], label_proportion: float, seed: int) -> Settings:
    """Check the record that `settings_record` made, as read from JSON, and return its settings.

    Version 1 lacks keep, drop and groups, and each version the parameters that came later.
    """
    given = DEFAULTS | BEFORE_THEY_EXISTED | record
    parameters = {name: given[name] for name in DEFAULTS}
    check_proportion(label_proportion)
    check_parameters(parameters)
    for name in ("max_iter", "n_neighbors", "max_unlabelled", "solver_unlabelled", "screening"):
        if isinstance(parameters[name], int):
            check_count(name, parameters[name], 2**31)  # about where a browser's fields end
    groups = {name: _names(names) for name, names in record.get("feature_groups", {}).items()}
    settings = Settings.of(label_proportion, seed, **parameters).grouped(groups)
    return replace(
        settings, keep=_names(record.get("keep", [])), drop=_names(record.get("drop", []))
    )


def _names(given: object) -> tuple[str, ...]:
    if not isinstance(given, list) or not all(isinstance(name, str) for name in given):
        raise ValueError("keep, drop and each group must be a list of names")
    return tuple(given)


def _saved(stored: dict[str, Any]) -> Saved:
    settings = settings_from(stored["parameters"], stored["label_proportion"], stored["seed"])
    count = stored["parameters"]["n_features_to_select"]
    if count != CONFIRMED:
        check_count("n_features_to_select", count)
    data, version = stored["data"], stored.get("sgmfs_version", "unknown")
    return Saved(
        settings,
        count,
        str(data["name"]),
        str(data["digest"]),
        str(version),
        features=list(map(str, stored.get("features", []))),
        read_with=dict(data.get("read_with", {})),
        was_stopped=stored.get("fit", {}).get("stop_reason") == "stopped",
    )
