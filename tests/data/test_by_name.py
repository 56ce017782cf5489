"""Samples and benchmarks by name, and recipes that read the same data again."""

import argparse
import hashlib
import io
import json
import re
from email.message import Message
from threading import Event
from types import SimpleNamespace
from urllib.error import URLError
from urllib.response import addinfourl

import numpy as np
import pandas as pd
import pytest

from sample_data.make_samples import write_samples
from sgmfs.baselines import ForestSelector
from sgmfs.cli.reading import add_reading_arguments, read_from_arguments
from sgmfs.data import SAMPLES, DataError, read_dataset
from sgmfs.workflow.repeat import reading_flags

pytestmark = pytest.mark.usefixtures("in_empty_folder")


@pytest.fixture(autouse=True)
def openml(monkeypatch, tmp_path):
    """OpenML's HTTP replies, under the real `fetch_openml`. Without a frame it is offline."""
    server = SimpleNamespace(frame=None, asked=[], wait=lambda: None)

    def urlopen(request, *_, **__):
        server.wait()
        if server.frame is None:
            raise URLError("no route")
        url, frame = request.get_full_url(), server.frame
        kinds = {name: "{FALSE,TRUE}" if name[0] == "m" else "numeric" for name in frame}
        head = "".join(f"@attribute {name} {kind}\n" for name, kind in kinds.items())
        arff = f"@relation set\n{head}@data\n{frame.to_csv(index=False, header=False)}".encode()
        flags = dict.fromkeys(("is_target", "is_ignore", "is_row_identifier"), "false")
        features = [
            {"index": str(index), "name": name, "number_of_missing_values": "0", **flags}
            | {"data_type": "nominal" if name[0] == "m" else "numeric"}
            for index, name in enumerate(frame)
        ]
        about = {"id": url.rpartition("/")[2], "name": "set", "version": "1", "format": "ARFF"}
        about["description"] = ""
        about |= {"status": "active", "file_id": "1", "url": "https://example.invalid/set.arff"}
        about["md5_checksum"] = hashlib.md5(arff).hexdigest()
        if "/data/features/" in url:
            body = json.dumps({"data_features": {"feature": features}}).encode()
        elif "/data/qualities/" in url:
            body = json.dumps({"data_qualities": {"quality": []}}).encode()
        elif "/json/data/" in url:
            server.asked.append(int(about["id"]))
            body = json.dumps({"data_set_description": about}).encode()
        else:
            body = arff
        return addinfourl(io.BytesIO(body), Message(), url)

    monkeypatch.setenv("SCIKIT_LEARN_DATA", str(tmp_path / "cache"))
    monkeypatch.setattr("sklearn.datasets._openml.urlopen", urlopen)
    monkeypatch.setattr("sklearn.datasets._openml.time", SimpleNamespace(sleep=lambda _: None))
    return server


def openml_frame(rows, features, labels):
    rng = np.random.default_rng(0)
    words = pd.DataFrame(rng.choice(["FALSE", "TRUE"], (rows, labels)), dtype="category")
    return pd.DataFrame(rng.random((rows, features))).add_prefix("f").join(words.add_prefix("m"))


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("machines", (1500, 37, 5)),
        ("digits", (1797, 64, 7)),
        ("synthetic", (600, 80, 6)),
        ("partly-labelled", (200, 12, 4)),
    ],
)
def test_samples(name, shape):
    data = read_dataset(name)
    assert (*data.X.shape, data.Y.shape[1]) == shape
    assert np.isnan(data.Y).any() == (name in ("machines", "partly-labelled"))


def test_a_forest_finds_the_documented_causes_of_the_machines_faults():
    data = read_dataset("machines")
    readme = SAMPLES["machines"].path.with_name("README.md").read_text("utf-8")
    causes = set(re.findall(r"^\| `(\w+)`", readme, re.M))
    found = ForestSelector(11).fit(data.X, data.Y).get_feature_names_out(data.feature_names)
    assert len(causes) == 8
    assert len(causes & {name.partition("=")[0] for name in found}) >= 7


def test_the_script_writes_the_committed_samples(tmp_path):
    write_samples(tmp_path)
    for name, sample in SAMPLES.items():
        assert read_dataset(sample.path.name).digest == read_dataset(name).digest


def test_a_file_wins_over_a_name(tmp_path):
    (tmp_path / "digits").write_text("x,l\n2.5,1\n3,0\n")
    assert read_dataset("digits").feature_names == ["x"]


def test_any_name_in_the_data_folder(tmp_path, monkeypatch, openml):
    (folder := tmp_path / "sets").mkdir()
    np.savez(folder / "yeast.npz", X=[[2.5], [3]], Y=[[1], [0]])
    (folder / "Mine.arff").write_text("@attribute l {0,1}\n@attribute f {0,1}\n@data\n1,0\n")
    (folder / "Mine.xml").write_text('<labels><label name="l"/></labels>')
    monkeypatch.setenv("SGMFS_DATA", str(folder))
    assert read_dataset("yeast").recipe["path"] == "yeast"
    assert read_dataset("mine").label_names == ["l"]
    assert not openml.asked


def test_download(openml):
    openml.frame = openml_frame(593, 72, 6)
    data = read_dataset("Emotions")
    assert openml.asked == [40589]
    np.testing.assert_array_equal(data.X, openml.frame.iloc[:, :72])
    np.testing.assert_array_equal(data.Y, openml.frame.iloc[:, 72:] == "TRUE")


def test_a_stalled_download_ends(openml, monkeypatch):
    monkeypatch.setattr("sgmfs.data.benchmarks.SECONDS_TO_DOWNLOAD", 0.1)
    openml.wait = Event().wait  # for good, so that the thread never gets past the stand-in
    with pytest.raises(DataError, match="it took too long"):
        read_dataset("yeast")


def test_a_download_of_the_wrong_shape_is_refused(openml):
    openml.frame = openml_frame(10, 3, 2)
    with pytest.raises(DataError, match="is not Scene"):
        read_dataset("scene")


@pytest.mark.parametrize("name", ["yeast", "plant"])
def test_offline_the_message_says_where_to_get_the_file(name):
    with pytest.raises(DataError, match=r"Get it from http.*set SGMFS_DATA"):
        read_dataset(name)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"path": "nowhere.csv"}, "There is no file"),
        ({"path": "."}, "is a folder"),
        ({"path": "digits", "labels_file": "nowhere.xml"}, "Cannot open"),
        ({"path": "digits", "sep": ";"}, "'sep' is no reading option"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(DataError, match=cause):
        read_dataset(**arguments)


@pytest.mark.parametrize(
    ("files", "labels", "options"),
    [
        ({"d.csv": 'x,-a,z,"b,c"\n2.5,1,3,-1\n3,0,4,1\n'}, ["-a", "b,c"], {"unknown": -1}),
        ({"-d.csv": "x;z;a;b\n1.234;5;1;0\n2;6;0;1\n"}, None, {"decimal": ",", "ignore": ["z"]}),
        ({"y.csv": "a,b\n1,0\n0,1\n", "x.csv": "x,z\n2.5,3\n4,5\n"}, None, {"skip_rows": 0}),
    ],
)
def test_a_recipe_repeats_an_upload(read, tmp_path, files, labels, options):
    data = read(files, labels, **options)
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    recipe = json.loads(json.dumps(data.recipe))
    assert read_dataset(**recipe).digest == data.digest

    parser = argparse.ArgumentParser()
    parser.add_argument("file")
    add_reading_arguments(parser)
    args = parser.parse_args(reading_flags(recipe))
    again = read_from_arguments(args.file, args)
    assert (again.digest, again.recipe) == (data.digest, recipe)
