"""Advice helps when it is followed, and names what its reader can set."""

import html
import pickle
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sgmfs import SGMFS, read_dataset
from sgmfs.cli import main
from sgmfs.cli.wording import in_flags, in_shared_flags
from sgmfs.data.errors import Caution, Offer, not_independent
from sgmfs.data.notes import Change, Name, Note, Topic, topic_of, worded
from sgmfs.fitting.cautions.collapse import share_of_expected_labels, told_calmly
from sgmfs.fitting.parameters import AS_PUBLISHED
from sgmfs.workflow.counting import entries_of, features_of
from sgmfs.workflow.run import Settings
from tests.planted import fit_result, planted, planted_table


def visits():
    """Three visits of each patient, a single label, and a feature that leaks it."""
    patients = planted_table(n=110, d=6, c=1)
    table = patients.loc[patients.index.repeat(3)].reset_index(names="patient_id")
    table.insert(1, "leak", table["label_0"] * 2.5)
    return table.assign(patient_id="p" + table["patient_id"].astype(str))


@pytest.mark.parametrize("labelled", [3000, 900])
def test_a_faint_graph_that_does_no_harm_is_no_collapse(labelled):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(3000, 8))
    Y = (X[:, :3] + rng.normal(size=(3000, 3)) > 3) * 1.0  # rare labels give edges little to do
    Y[labelled:] = np.nan
    fit, fuller = fit_result(X, Y), fit_result(X, Y, graph_gamma=1e-4)
    assert fit.solution.sample_graph.sum(axis=1).mean() < 0.3
    assert list(fit.ranking) == list(fuller.ranking)
    assert fit.findings.collapse == []


@pytest.mark.parametrize(
    "settings",
    [
        AS_PUBLISHED,
        {"graph_gamma": 10.0},
        {"beta": 1000.0},
        {"start": "paper", "max_iter": 1},
        {"start": "paper", "max_iter": 1, "beta": 0},
    ],
)
def test_following_the_advice_on_a_collapse_brings_the_soft_labels_back(settings):
    X, Y, _ = planted(labelled=0.15)
    notes = fit_result(X, Y, **settings).findings.collapse
    assert notes
    for note in notes:
        followed = dict(settings)
        for part in note.advice:
            if isinstance(part, Change):
                followed[part.setting] = part.value
            elif isinstance(part, Name):
                followed[part.setting] = settings.get(part.setting, 1) / 100
        assert share_of_expected_labels(Y, fit_result(X, Y, **followed).solution.state.F) > 0.7


def test_a_collapse_is_known_by_its_topic_and_not_by_its_words():
    other = "The graph has collapsed, says a column's name."
    remark, alarms = told_calmly([Note("Reworded.", topic=Topic.FADED_LABELS), other])
    assert remark.startswith("The estimated labels are close to 0.")
    assert alarms == [other]


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_notes_are_strings_that_keep_their_record_in_a_pickle(protocol):
    caution = Caution(not_independent("it repeats", 8, 2), Offer("groups", "id", "By ID"))
    (again,) = pickle.loads(pickle.dumps(UserWarning(caution), protocol)).args
    assert again == caution
    assert again.endswith("set groups to 'independent'.")
    assert (again.fix, topic_of(again)) == (caution.fix, Topic.RELATED_ROWS)
    assert worded(again, in_flags).endswith("use --groups independent.")


def test_a_caution_that_an_earlier_release_pickled_opens():
    stored = b"\x80\x02csgmfs.data.errors\nCaution\nX\x04\x00\x00\x00Old.\x85\x81}U\x03fixNsb."
    assert worded(pickle.loads(stored), in_flags) == "Old."


def test_python_names_parameters():
    X, Y, _ = planted()
    with warnings.catch_warnings(record=True, action="always") as caught:
        SGMFS(max_iter=1, tol=1e-9, solver_unlabelled=1).fit(X, Y)
    text = " ".join(str(one.message) for one in caught)
    assert "after 1 iteration. Raise max_iter or tol." in text
    assert "of 1 unlabelled row." in text
    assert "set solver_unlabelled." in text


def test_the_command_and_its_report_name_flags(tmp_path, capsys):
    visits().to_csv(file := tmp_path / "visits.csv", index=False)
    command = ["select", str(file), "--labels", "label_0", "--label-proportion", "0.5"]
    command += ["--max-iter=1", "--tol=1e-9", "--solver-unlabelled=20", "--judge=linear"]
    assert main([*command, "--drop", "x4", "x5", "--report", str(tmp_path / "r.html")]) == 0
    told, report = capsys.readouterr().err, html.unescape((tmp_path / "r.html").read_text("utf-8"))
    for words in ("use --groups independent", "Raise --max-iter or --tol", "name it in --drop"):
        assert words in told
        assert words in report
    assert "7 features, 1 label." in told
    assert "visits.csv has 7 features. From 5 features, after dropping 2, 1 was chosen" in report

    assert main([*command, "--groups", "independent", "--drop", "leak"]) == 0
    told = capsys.readouterr().err
    assert "not independent" not in told
    assert "leaks" not in told
    assert main([*command, "--lsd", "0"]) == 2
    assert "--lsd must be a whole number of at least 1 or half," in capsys.readouterr().err


def test_advice_is_left_out_where_there_is_no_such_flag():
    note = Note("A sample is read.", advice=["Set ", Name("max_unlabelled"), "."])
    assert worded(note, in_flags) == "A sample is read. Set --max-unlabelled."
    assert worded(note, in_shared_flags) == "A sample is read."


def test_counts_tell_the_files_features_from_what_is_chosen_from():
    table = planted_table(n=30, d=6)
    table.insert(0, "site", pd.Series(["north", "south", "west"] * 10))
    data = read_dataset(table)
    settings = replace(Settings.of(), drop=("x0",)).grouped(data.categories)
    assert features_of(data) == "7 features (9 with one for each category)"
    entries = entries_of(settings.column_map(data))
    assert entries == "5 features and 1 group (of 3 features), after dropping 1"
