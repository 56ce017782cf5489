"""Finished fits on disk, one small JSON file each, so that a killed run resumes."""

import json
import os
import pickle
import uuid
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import joblib
import numpy as np
from sklearn.base import clone

from sgmfs.experiment.engine.task import Fit, Outcome
from sgmfs.experiment.judges import MLKNN
from sgmfs.experiment.splits import Data
from sgmfs.fitting.relations.record import UNRELATED

FORMAT = 1
EDITION = "0.2.0"  # the release that last changed a result for the same parameters
STORED_SPLITS_NOTE = (
    "The store holds fits of this study on splits that part related rows. Those splits are kept "
    "after all, so the scores may be too high. Give a new store to keep the groups whole."
)


def fit_key(fit: Fit, data: Data, digest: str) -> str:
    """A hash of all that decides the outcome. Pickling only feeds the hash: nothing is loaded.

    What came after release 0.2.0 enters only where it matters, so that its keys still hold.
    """
    selector = clone(fit.selector, safe=False)
    later: dict[str, Any] = {}
    if hasattr(selector, "result_identity"):
        selector = selector.result_identity()
    elif selector is not None:
        later["ties"] = "by lot"
    if fit.judge != MLKNN or fit.by_label:
        later["judge"] = clone(fit.judge, safe=False), fit.by_label
    if not fit.steering.is_plain:
        later["steering"] = fit.steering.matrix_units, fit.steering.kept
    reads_groups = len(fit.settings) > 1 or getattr(fit.selector, "ranks_confirmed_first", False)
    if data.groups is not None and reads_groups:
        later["groups"] = data.groups
        if data.in_sequence:
            later["in sequence"] = True
    split = fit.split.train, fit.split.test, fit.split.visible
    inputs = FORMAT, EDITION, digest, split, selector, fit.settings, fit.shares, fit.optimised
    inputs += (later,) if later else ()
    try:
        return joblib.hash(inputs, hash_name="sha1")
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise ValueError(
            f"The fits of {type(selector).__name__} cannot be stored, because its parameters "
            "cannot be hashed. Define its class and functions at the top of a module, or compare "
            "without a store."
        ) from error


def planned(
    plan: Callable[[Data], list[Fit]], data: Data, store: str | os.PathLike[str] | None
) -> tuple[list[Fit], Data]:
    """A study's fits, and the data to run them on.

    If the store holds a part of the study on splits that ignore the groups that were found, the
    study goes on with those splits.
    """
    if store is not None and data.groups_note:
        ungrouped, stored, digest = data.related_by(UNRELATED), FitStore(store), data.digest()
        fits = plan(ungrouped)
        if any(fit_key(fit, ungrouped, digest) in stored for fit in fits):
            warnings.warn(STORED_SPLITS_NOTE, stacklevel=3)
            return fits, ungrouped
    return plan(data), data


class FitStore:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder).expanduser()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(
                f"Fits cannot be stored in {self._folder} ({error.strerror}). Give a folder that "
                "you can write to."
            ) from error

    def __contains__(self, key: str) -> bool:
        return (self._folder / f"{key}.json").exists()

    def load(self, key: str, fit: Fit) -> Outcome | None:
        """None where the file is missing, damaged or of another format: the fit then runs again."""
        try:
            record = json.loads((self._folder / f"{key}.json").read_bytes())
            if record["format"] != FORMAT or record["key"] != key:
                return None
            scores, by_label = (
                {name: np.array(record[part][name], float) for name in fit.metrics if wanted}
                for part, wanted in (("scores", fit.shares), ("by_label", fit.by_label))
            )
            ranking = None if fit.shares else np.array(record["ranking"], int)
            seconds, setting = float(record["seconds"]), str(record["setting"])
        except (OSError, ValueError, KeyError, TypeError):
            return None
        whole = all(one.shape == (len(fit.shares),) for one in scores.values())
        return Outcome(scores, seconds, setting, "", ranking, by_label) if whole else None

    def save(self, key: str, outcome: Outcome) -> None:
        record = {"format": FORMAT, "key": key, **outcome._asdict()}
        # A rename is atomic, so neither a kill nor a second run leaves half a file under the key.
        draft = self._folder / f".{uuid.uuid4().hex}.tmp"
        try:
            draft.write_text(json.dumps(record, default=_as_list), encoding="utf-8")
            draft.replace(self._folder / f"{key}.json")
        finally:
            draft.unlink(missing_ok=True)


def _as_list(values: np.ndarray) -> list:
    return np.where(np.isnan(values), np.array(None), values).tolist()
