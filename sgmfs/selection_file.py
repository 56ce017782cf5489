"""The selected list as CSV, text and JSON, and the settings back from that JSON."""

import json
from typing import Any, NamedTuple

from sgmfs._version import __version__
from sgmfs.data import DataError, table_csv
from sgmfs.experiment.splits import check_proportion
from sgmfs.run import DEFAULTS, Run, Settings
from sgmfs.selector import check_parameters
from sgmfs.validation import check_count

FORMAT, FORMAT_VERSION = "sgmfs-selection", 1
# What a file that lacks a parameter ran with, where that is not today's default.
BEFORE_THEY_EXISTED = {"scale": "minmax", "start": "informed", "order": "stepwise"}


class Saved(NamedTuple):
    settings: Settings
    n_features: int
    data_name: str
    data_digest: str
    sgmfs_version: str


def selection_csv(run: Run, count: int) -> bytes:
    return table_csv(run.ranking(count))


def selection_text(run: Run, count: int) -> bytes:
    return "".join(f"{name}\n" for name in run.ranking(count)["feature"]).encode()


def selection_json(run: Run, count: int) -> bytes:
    data, fitted, ranking = run.data, run.fitted, run.ranking(count)
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "sgmfs_version": __version__,
        "features": ranking["feature"].tolist(),
        "scores": ranking["score"].tolist(),
        "parameters": {"n_features_to_select": count, **dict(run.settings.parameters)},
        "label_proportion": run.settings.label_proportion,
        "seed": run.settings.seed,
        "data": {
            "name": data.name,
            "digest": data.digest,
            "rows": len(data.Y),
            "features": len(data.feature_names),
            "labels": data.label_names,
            "read_with": data.recipe,
        },
        "fit": {
            "gamma": fitted.gamma_,
            "iterations": fitted.n_iter_,
            "objective": float(fitted.objective_[-1]),
            "stop_reason": fitted.stop_reason_,
        },
    }
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()


WRITERS = {"csv": selection_csv, "text": selection_text, "json": selection_json}


def read_selection(content: bytes) -> Saved:
    try:
        stored = json.loads(content)
    except (ValueError, RecursionError):
        stored = None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        raise DataError("This is not a selection exported by SGMFS. Choose its JSON download.")
    if stored.get("format_version") != FORMAT_VERSION:
        raise DataError(
            f"This selection has format version {stored.get('format_version')!r}, and this "
            f"release reads version {FORMAT_VERSION}. Upgrade sgmfs."
        )
    try:
        return _saved(stored)
    except (KeyError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise DataError(f"This selection is damaged: {cause}. Export it again.") from None


def _saved(stored: dict[str, Any]) -> Saved:
    given = DEFAULTS | BEFORE_THEY_EXISTED | stored["parameters"]
    parameters = {name: given[name] for name in DEFAULTS}
    settings = Settings.of(stored["label_proportion"], stored["seed"], **parameters)
    check_proportion(settings.label_proportion)
    check_parameters(parameters)
    for name in ("max_iter", "n_neighbors"):
        check_count(name, parameters[name], 2**31)  # a browser's number fields end not far above
    count = stored["parameters"]["n_features_to_select"]
    check_count("n_features_to_select", count)
    data, version = stored["data"], stored.get("sgmfs_version", "unknown")
    return Saved(settings, count, str(data["name"]), str(data["digest"]), str(version))
