"""Finished fits on disk, one small JSON file each, so that a killed run resumes."""

import json
import os
import pickle
import uuid
from pathlib import Path

import joblib
import numpy as np
from sklearn.base import clone

from sgmfs._version import __version__
from sgmfs.experiment.fit import Fit, Outcome
from sgmfs.experiment.metrics import METRICS

FORMAT = 1


def fit_key(fit: Fit, data_digest: str) -> str:
    """A hash of all that decides the outcome. Pickling only feeds the hash: nothing is loaded."""
    selector = None if fit.selector is None else clone(fit.selector)
    split = fit.split.train, fit.split.test, fit.split.visible
    inputs = FORMAT, __version__, data_digest, split, selector, fit.settings, fit.shares, fit.metric
    try:
        return joblib.hash(inputs, hash_name="sha1")
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise ValueError(
            f"The fits of {type(selector).__name__} cannot be stored, because its parameters "
            "cannot be hashed. Define its class and functions at the top of a module, or compare "
            "without a store."
        ) from error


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

    def load(self, key: str, fit: Fit) -> Outcome | None:
        """None where the file is missing, damaged or of another format: the fit then runs again."""
        try:
            record = json.loads((self._folder / f"{key}.json").read_bytes())
            if record["format"] != FORMAT or record["key"] != key:
                return None
            scores = np.array([record["scores"][name] for name in METRICS], dtype=float).T
            outcome = Outcome(scores, float(record["seconds"]), str(record["setting"]))
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return outcome if scores.shape == (len(fit.shares), len(METRICS)) else None

    def save(self, key: str, outcome: Outcome) -> None:
        scores = np.where(np.isnan(outcome.scores), np.array(None), outcome.scores)
        record = {
            "format": FORMAT,
            "key": key,
            "scores": dict(zip(METRICS, scores.T.tolist(), strict=True)),
            "seconds": outcome.seconds,
            "setting": outcome.setting,
        }
        # A rename is atomic, so neither a kill nor a second run leaves half a file under the key.
        draft = self._folder / f".{uuid.uuid4().hex}.tmp"
        try:
            draft.write_text(json.dumps(record), encoding="utf-8")
            draft.replace(self._folder / f"{key}.json")
        finally:
            draft.unlink(missing_ok=True)
