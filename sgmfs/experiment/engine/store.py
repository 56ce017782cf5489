"""Finished tasks on disk, one small JSON file each, so that a killed run resumes."""

import json
import os
import pickle
import uuid
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import joblib
import numpy as np
from sklearn.base import clone

from sgmfs.experiment.engine.task import Outcome, Task
from sgmfs.experiment.judges import MLKNN
from sgmfs.experiment.rankers import Identity
from sgmfs.fitting.relations.record import UNRELATED
from sgmfs.fitting.table import EncodedTable
from sgmfs.matrices.arrays import dense

FORMAT = 1
EDITION = "0.2.0"  # the release that last changed a result for the same parameters
TEST_EDITION = 2  # of the test that confirms features. Release 0.4 had the first
EARLIER_FITS_NOTE = (
    "The store holds this whole study as an earlier release fitted it, which tested features or "
    "treated gaps in another way. Those fits are shown. Give a new store to fit it afresh."
)
REFITTED_NOTE = (
    "The store holds fits of this study by an earlier release, which tested features or treated "
    "gaps in another way. They stay there, but are made again, so that the study mixes no two ways."
)
STORED_SPLITS_NOTE = (
    "The store holds fits of this study on splits that part related rows. Those splits are kept "
    "after all, so the scores may be too high. Give a new store to keep the groups whole."
)


def task_key(task: Task, data: EncodedTable, digest: str, earlier: bool = False) -> str:
    """Return a hash of all that decides the task's outcome, or that did in `earlier` releases.

    Pickling only feeds the hash: nothing is loaded.
    """
    identity = task.ranker.store_identity()
    selector = identity.hashed
    later = _later_inputs(task, data, identity, earlier)
    split = task.split.train, task.split.test, task.split.visible
    inputs = FORMAT, EDITION, digest, split, selector, task.settings, task.shares, task.optimised
    try:
        return joblib.hash((*inputs, later) if later else inputs, hash_name="sha1")
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise ValueError(
            f"The fits of {type(selector).__name__} cannot be stored, because its parameters "
            "cannot be hashed. Define its class and functions at the top of a module, or compare "
            "without a store."
        ) from error


def _later_inputs(
    task: Task, data: EncodedTable, identity: Identity, earlier: bool
) -> dict[str, object]:
    """Collect the inputs that release 0.2.0 did not have.

    Each enters only where it matters, so that the keys of that release still hold.
    """
    later: dict[str, object] = {}
    if identity.breaks_ties_by_lot:
        later["ties"] = "by lot"
    if task.judge != MLKNN or task.by_label:
        later["judge"] = clone(task.judge, safe=False), task.by_label
    entries, kept = task.column_map.entry_of_encoded, task.column_map.kept
    gap_terms = list(task.column_map.columns.gap_terms)
    if earlier:
        entries = np.delete(entries, gap_terms)
    elif gap_terms:  # a data set's digest does not say where its gaps are
        later["gaps"] = np.packbits(dense(data.X[:, gap_terms]) > 0)
    if kept or not np.array_equal(entries, np.arange(len(entries))):
        later["steering"] = entries, kept
    if identity.confirms and not earlier:
        later["test"] = TEST_EDITION
    is_validated = len(task.settings) > 1  # validation splits the rows, and keeps groups whole
    if data.groups is not None and (is_validated or identity.reads_groups):
        later["groups"] = data.groups
        if data.relations.in_sequence:
            later["in sequence"] = True
    return later


def planned(
    plan: Callable[[EncodedTable], list[Task]],
    data: EncodedTable,
    store: str | os.PathLike[str] | None,
) -> tuple[list[Task], EncodedTable]:
    """Return a study's tasks, and the data to run them on.

    If the store holds a part of the study on splits that ignore the groups that were found, the
    study goes on with those splits.
    """
    if store is not None and data.relations.note:
        ungrouped, stored, digest = data.related_by(UNRELATED), FitStore(store), data.digest()
        tasks = plan(ungrouped)
        keys = (task_key(task, ungrouped, digest, old) for task in tasks for old in (False, True))
        if any(key in stored for key in keys):
            warnings.warn(STORED_SPLITS_NOTE, stacklevel=3)
            return tasks, ungrouped
    return plan(data), data


class FitStore:
    """A folder of outcomes, each in a file named after its task's key."""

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

    def load(self, key: str, task: Task) -> Outcome | None:
        """Read an outcome, or return None if its file is missing, damaged or of another format."""
        try:
            record = json.loads((self._folder / f"{key}.json").read_bytes())
            if record["format"] != FORMAT or record["key"] != key:
                return None
            scores = _arrays(record["scores"], task.metrics) if task.shares else {}
            by_label = _arrays(record["by_label"], task.metrics) if task.by_label else {}
            ranking = None if task.shares else np.array(record["ranking"], int)
            seconds, setting = float(record["seconds"]), str(record["setting"])
        except (OSError, ValueError, KeyError, TypeError):
            return None
        whole = all(one.shape == (len(task.shares),) for one in scores.values())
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


def _arrays(by_metric: Mapping[str, list], metrics: Sequence[str]) -> dict[str, np.ndarray]:
    return {name: np.array(by_metric[name], float) for name in metrics}


def _as_list(values: np.ndarray) -> list:
    """Convert an array for JSON, which has null in place of NaN."""
    return np.where(np.isnan(values), np.array(None), values).tolist()
