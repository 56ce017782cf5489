"""What the store tells apart, and when progress is reported."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sgmfs import SGMFS
from sgmfs.baselines import FilterSelector
from sgmfs.experiment.engine.runner import run
from sgmfs.experiment.engine.store import task_key
from sgmfs.experiment.engine.task import Task
from sgmfs.experiment.splits import holdout_splits
from sgmfs.fitting.preparation.steering import map_columns
from sgmfs.fitting.relations.record import Relations
from sgmfs.fitting.table import EncodedTable
from tests.planted import planted


@pytest.fixture(scope="module")
def data():
    X, _, truth = planted(n=60, d=6, informative=3)
    return EncodedTable.plain(X, truth.astype(float))


@pytest.fixture(scope="module")
def task(data):
    (split,) = holdout_splits(data, 1.0, count=1, seed=0)
    return Task(split, data.column_map, FilterSelector(), shares=(0.5,))


def key_of(task, data):
    return task_key(task, data, data.digest())


@pytest.mark.parametrize(
    ("argument", "one", "another"),
    [
        ("keep", [0], [1]),
        ("drop", [0], [1]),
        ("feature_groups", {"pair": [0, 1]}, {"pair": [0, 2]}),
    ],
    ids=["keep", "drop", "feature_groups"],
)
def test_the_store_tells_apart_what_is_kept_dropped_and_grouped(task, data, argument, one, another):
    def steered_key(value):
        column_map = map_columns(data.column_map.columns, **{argument: value})
        return key_of(replace(task, column_map=column_map), data)

    assert steered_key(one) == steered_key(one)
    assert len({key_of(task, data), steered_key(one), steered_key(another)}) == 3


def keys_under_four_relations(task, data):
    pairs, triples = np.arange(60) // 2, np.arange(60) // 3
    kinds = [Relations(), Relations(pairs), Relations(triples), Relations(pairs, in_sequence=True)]
    return {key_of(task, data.related_by(relations)) for relations in kinds}


@pytest.mark.parametrize(
    "change",
    [
        {"ranker": SGMFS("confirmed")},
        {"ranker": SGMFS.as_published(), "settings": [{}, {"alpha": 10.0}]},
    ],
    ids=["confirmed", "validated"],
)
def test_the_store_tells_apart_groups_of_rows_that_can_change_a_ranking(task, data, change):
    assert len(keys_under_four_relations(replace(task, **change), data)) == 4


def test_the_store_ignores_groups_of_rows_that_the_ranker_never_reads(task, data):
    assert len(keys_under_four_relations(task, data)) == 1


def test_progress_is_reported_once_for_each_whole_step(task, data):
    tasks = [replace(task, tags={"number": number}) for number in range(6)]
    steps = []
    run(tasks, data, pd.DataFrame, lambda done, total, _: steps.append((done, total)), 3)
    assert steps == [(1, 2), (2, 2)]
