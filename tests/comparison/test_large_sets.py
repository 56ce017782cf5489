"""The paper's large sets, as generated files in the layouts that KDIS publishes them in."""

import re

import numpy as np
import pytest
from scipy import sparse

from sgmfs import DataError, Dataset, read_dataset
from sgmfs.cli import main
from sgmfs.comparison import published
from sgmfs.comparison.published import paper_split, published_figures
from sgmfs.dashboard.state.project import open_project, save_project
from sgmfs.dashboard.state.session import Session
from sgmfs.data import Upload
from tests.data.test_formats import zipped

LAYOUTS = {  # the name at KDIS, the features and the labels
    "EUR-Lex": ("Eurlex-sm", 5000, 201),
    "Mediamill": ("Mediamill", 120, 101),
    "NUS-WIDE": ("Nuswide_BoW", 500, 81),
}


def write_set(folder, title, rows, id_type="string"):
    """Write a set's zip file, and return its X and Y. EUR-Lex is sparse; NUS-WIDE has an ID."""
    name, d, c = LAYOUTS[title]
    rng = np.random.default_rng(0)
    X = rng.integers(1, 9, (rows, d)) * (rng.random((rows, d)) < 0.2)
    Y = (rng.random((rows, c)) < 0.3).astype(int)
    head = [f"@attribute f{j} numeric" for j in range(d)]
    head += [f"@attribute l{j} {{0,1}}" for j in range(c)]
    table = np.c_[X, Y].tolist()
    if title == "EUR-Lex":
        lines = ["{" + ",".join(f"{j} {v}" for j, v in enumerate(r) if v) + "}" for r in table]
    else:
        lines = [",".join(map(str, row)) for row in table]
    if title == "NUS-WIDE":
        head.insert(0, f"@attribute image {id_type}")
        ending = ".jpg" if id_type == "string" else ""
        lines = [f"{rng.integers(10**9)}{ending},{line}" for line in lines]
    arff = "\n".join([f"@relation {name}", *head, "@data", *lines])
    xml = "<labels>" + "".join(f'<label name="l{j}"/>' for j in range(c)) + "</labels>"
    (folder / f"{name}_Mulan.zip").write_bytes(zipped({f"{name}.arff": arff, f"{name}.xml": xml}))
    return X, Y


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SGMFS_DATA", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize(
    ("title", "id_type"),
    [("EUR-Lex", None), ("Mediamill", None), ("NUS-WIDE", "string"), ("NUS-WIDE", "numeric")],
)
def test_a_download_is_found_under_the_papers_name(folder, title, id_type):
    with pytest.raises(DataError, match=rf"uco\.es.*as {LAYOUTS[title][0]}.*set SGMFS_DATA"):
        read_dataset(title)
    X, Y = write_set(folder, title, 40, id_type)
    data = read_dataset(title)
    np.testing.assert_array_equal(sparse.csr_array(data.X).toarray(), X)
    np.testing.assert_array_equal(data.Y, Y)


def test_a_project_holds_a_large_set_as_it_was_downloaded(folder):
    write_set(folder, "EUR-Lex", 40)
    session = Session()
    session.use_data(read_dataset("eur-lex"), built_in=True)
    assert open_project(session, Upload("project", save_project(session))) is None
    assert [file.name for file in session.upload.files] == ["Eurlex-sm_Mulan.zip"]


def shaped(rows, features, labels):
    X, Y = (np.broadcast_to(0.0, (rows, columns)) for columns in (features, labels))
    return Dataset(X, Y, [f"f{j}" for j in range(features)], [f"l{j}" for j in range(labels)])


def test_the_papers_splits_go_by_name_and_size(recwarn):
    assert paper_split("Nuswide_BoW_Mulan.zip", shaped(269_648, 500, 81)) == (10_000, 1000)
    assert paper_split("Eurlex-sm.arff", shaped(19_348, 5000, 201)) == (10_000, 1000)
    assert paper_split("mediamill", shaped(43_907, 120, 101)) == (10_000, 1000)
    assert not recwarn
    with pytest.warns(UserWarning, match="has 30,993 rows, and the whole of Mediamill has 43,907"):
        paper_split("mediamill", shaped(30_993, 120, 101))
    for other in (shaped(19_348, 5000, 412), shaped(10_999, 5000, 201)):
        with pytest.raises(ValueError, match="EUR-Lex has 19,348, 5,000 and 201"):
            paper_split("eurlex", other)


def test_the_command_quotes_a_large_sets_figures(folder, monkeypatch, capfd):
    monkeypatch.setitem(published.SPLIT_SIZES, "nus-wide", (40, 20))
    write_set(folder, "NUS-WIDE", 70)
    flags = ["--methods", "Random", "--repeats", "1", "--shares", "0.1"]
    assert main(["compare", "nuswide_bow", "--paper", "--label-proportions", "0.25", *flags]) == 0
    assert "| SGMFS | 0.538 ± 0.117 |" in " ".join(capfd.readouterr().out.split())


def test_every_quoted_figure_is_in_the_papers_source(real_data):
    source = (real_data.parent / "paper.tex").read_text("utf-8").replace("$0621", "$0.621")
    figures = published_figures()
    figures = figures[~figures["method"].str.contains("without")]
    for name, own in figures.groupby("dataset"):
        lines = re.findall(rf"(?i)\b{name}(&\$.*)", source)
        printed = [float(number) for number in re.findall(r"0\.\d+", "".join(lines))]
        assert own[["mean", "std"]].to_numpy().ravel().tolist() == printed
    assert figures["dataset"].nunique() == 7
