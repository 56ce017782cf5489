"""Tables in parts: folders of Parquet files, files past the limits, and Dask DataFrames."""

import io
import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sgmfs import DataError, read_dataset
from sgmfs.cli import main
from sgmfs.data import limits, reduced_csv
from sgmfs.data.streaming import parquet_parts, sampling
from sgmfs.matrices import labels as sample_sizes

ROWS, LABELLED = 6000, 150
LABELS = ["label_a", "label_b"]


def table(labelled=range(ROWS - LABELLED, ROWS)):
    """`place` gives each row's position away, so that a sample can be checked against the whole."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(ROWS, 3)), columns=["x", "y", "z"])
    frame["place"] = np.arange(ROWS) + 0.5
    frame["site"] = rng.choice(["north", "south", "east"], ROWS)
    is_labelled = frame.index.isin(labelled)
    return frame.assign(
        label_a=np.where(is_labelled, frame["x"] > 0, np.nan),
        label_b=np.where(is_labelled, frame["y"] > 0.5, np.nan),
    )


def write(folder, frame, files=12, **options):
    folder.mkdir(exist_ok=True)
    for number, rows in enumerate(np.array_split(np.arange(len(frame)), files)):
        frame.iloc[rows].to_parquet(folder / f"part.{number}.parquet", index=False, **options)
    return folder


def places(data):
    return data.X[:, data.feature_names.index("place")].astype(int)


@pytest.fixture
def too_long(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", ROWS - 1)
    monkeypatch.setattr(parquet_parts, "MOST_BATCH_ROWS", 170)


def test_a_folder_within_the_limits_is_read_whole_and_in_order(tmp_path):
    folder = write(tmp_path / "parts", table())
    (folder / "_SUCCESS").touch()
    (folder / "about.txt").write_text("Made on Monday")
    data = read_dataset(folder)
    assert data.digest == read_dataset(table()).digest
    assert (data.sample, data.recipe["path"]) == (None, "parts")
    assert "Files that are not Parquet are left out: 'about.txt'." in data.notes


@pytest.mark.parametrize("labels", [None, "last:2", pd.Index(LABELS)], ids=str)
@pytest.mark.parametrize("labelled", [range(5850, 6000), range(150), range(7, 6000, 40)], ids=str)
def test_every_labelled_row_is_found_wherever_it_lies(tmp_path, too_long, labelled, labels):
    whole = table(labelled)
    data = read_dataset(write(tmp_path / "parts", whole), labels, max_unlabelled=400)
    rows = places(data)
    assert (len(rows), data.sample.total, data.label_names) == (550, ROWS, LABELS)
    assert set(labelled) <= set(rows)
    np.testing.assert_array_equal(data.sample.rows, np.unique(rows))
    np.testing.assert_array_equal(data.Y, whole.loc[rows, LABELS])
    np.testing.assert_array_equal(data.X[:, :3], whole.loc[rows, ["x", "y", "z"]])
    assert "all 150 labelled rows, and 400 of the 5,850 unlabelled" in data.notes[0]


def test_the_sample_is_even_and_follows_the_seed_and_not_the_parts(tmp_path, too_long, monkeypatch):
    table().to_parquet(tmp_path / "one.parquet", row_group_size=1000)
    one = read_dataset(tmp_path / "one.parquet", max_unlabelled=1000, seed=3)
    many = read_dataset(write(tmp_path / "parts", table(), 7), max_unlabelled=1000, seed=3)
    other = read_dataset(tmp_path / "one.parquet", max_unlabelled=1000, seed=4)
    assert one.digest == many.digest != other.digest
    by_fifth = np.histogram(places(one)[:1000], 5, (0, ROWS - LABELLED))[0]
    assert np.abs(by_fifth - 200).max() < 40  # over three standard deviations
    monkeypatch.chdir(tmp_path)
    assert read_dataset(**many.recipe).digest == many.digest


def test_very_many_labelled_rows_are_sampled_but_a_rare_label_keeps_its_own(
    tmp_path, too_long, monkeypatch
):
    monkeypatch.setattr(sample_sizes, "FEWEST_LABELLED", 0)
    whole = table(range(5000))
    whole.loc[:4999, "label_b"] = 1.0 * (np.arange(5000) % 250 == 0)
    data = read_dataset(write(tmp_path / "parts", whole), LABELS, max_unlabelled=200)
    assert np.nansum(data.Y[:, 1]) == 20
    assert 600 < (~np.isnan(data.Y[:, 0])).sum() <= 620
    assert "of the 5,000 labelled rows, and 200 of the 1,000" in data.notes[0]


def test_a_wide_table_gives_fewer_rows_and_the_labelled_ones_first(tmp_path, too_long, monkeypatch):
    monkeypatch.setattr(sampling, "MOST_SAMPLE_CELLS", 7 * 240)
    data = read_dataset(write(tmp_path / "parts", table()), LABELS)
    assert (len(data.Y), (~np.isnan(data.Y[:, 0])).sum()) == (240, LABELLED)


def as_tags(frame):
    tags = frame["label_a"].map({0: "cold", 1: "hot;dry"})
    return frame.drop(columns=LABELS).assign(tags=tags.fillna("N/A"))


def as_lists(frame):
    lists = [None if np.isnan(on) else ["hot", "dry"][: int(on) + 1] for on in frame["label_a"]]
    return frame.drop(columns=LABELS).assign(tags=lists)


def as_records(frame):
    records = frame[["z", *LABELS]].to_dict("records")
    return frame.drop(columns=["z", *LABELS]).assign(record=records)


def as_vectors(frame):
    vectors = [None if np.isnan(row[0]) else list(row) for row in frame[LABELS].to_numpy()]
    return frame.drop(columns=LABELS).assign(labels=vectors)


@pytest.mark.parametrize(
    ("stored", "arguments"),
    [
        (as_tags, {"labels": "tags"}),
        (as_lists, {"labels": "tags"}),
        (as_records, {"labels": "record.label_*"}),
        (as_vectors, {"labels": "labels_*"}),
        (lambda frame: frame.fillna(-1), {"labels": LABELS, "unknown": "-1"}),
        (lambda frame: frame.astype(dict.fromkeys(LABELS, "boolean")), {}),
        (lambda frame: frame.astype({"site": "category"}), {}),
    ],
)
def test_labels_in_any_form_give_the_rows_of_the_whole_reading(
    tmp_path, monkeypatch, stored, arguments
):
    whole = read_dataset(stored(table()), **arguments)
    folder = write(tmp_path / "parts", stored(table()))
    monkeypatch.setattr(limits, "MAX_ROWS", ROWS - 1)
    data = read_dataset(folder, max_unlabelled=300, **arguments)
    assert (len(data.Y), data.feature_names) == (300 + LABELLED, whole.feature_names)
    np.testing.assert_array_equal(data.Y, whole.Y[places(data)])
    np.testing.assert_array_equal(data.X, whole.X[places(data)])


def test_blanks_that_mean_off_count_as_labelled(tmp_path, too_long, monkeypatch):
    monkeypatch.setattr(sample_sizes, "FEWEST_LABELLED", 0)
    whole = table(range(0, ROWS, 2)).replace(dict.fromkeys(LABELS, 0), np.nan)
    data = read_dataset(write(tmp_path / "parts", whole), LABELS, blank="off", max_unlabelled=400)
    assert data.Y[:, 0].mean() == pytest.approx(whole["label_a"].fillna(0).mean(), abs=0.04)


def test_files_without_the_label_columns_and_folders_that_name_a_column(tmp_path, too_long):
    whole, root = table().drop(columns="site"), tmp_path / "parts"
    for year, rows in (("2023", whole[:5850].drop(columns=LABELS)), ("2024", whole[5850:])):
        (root / f"year={year}").mkdir(parents=True)
        rows.set_axis(np.arange(len(rows)).tolist()).to_parquet(root / f"year={year}/0", index=True)
    data = read_dataset(root, max_unlabelled=100)
    assert data.feature_names == ["year", "x", "y", "z", "place"]
    np.testing.assert_array_equal(data.X[:, 0], [2023] * 100 + [2024] * 150)
    assert data.groups is None
    assert "Some files lack 'label_a', 'label_b', so their rows are blank there." in data.notes


def test_an_export_says_that_it_is_a_sample_and_an_error_names_the_true_row(tmp_path, too_long):
    data = read_dataset(write(tmp_path / "parts", table()), max_unlabelled=50)
    exported = pd.read_csv(io.BytesIO(reduced_csv(data, [3])))
    assert (exported["row (a sample of 200 out of 6000)"] - 0.5).equals(exported["place"])
    wrong = table()
    wrong.loc[5900, "label_b"] = 0.3
    with pytest.raises(DataError, match="5901"):
        read_dataset(write(tmp_path / "parts", wrong), LABELS, max_unlabelled=50)


def test_bad_folders_are_refused_with_the_cause(tmp_path, too_long):
    with pytest.raises(DataError, match="a folder without Parquet files"):
        read_dataset(tmp_path)
    folder = write(tmp_path / "parts", table())
    with pytest.raises(DataError, match="must hold its own labels"):
        read_dataset(folder, labels_file=table())
    with pytest.raises(DataError, match="max_unlabelled must be a whole number"):
        read_dataset(folder, max_unlabelled=0)
    table()[:5].assign(x="word").to_parquet(folder / "extra.parquet")
    with pytest.raises(DataError, match=r"do not form one table.*Field x"):
        read_dataset(folder)
    (folder / "extra.parquet").write_bytes(b"cut short")
    with pytest.raises(DataError, match=r"extra\.parquet cannot be read"):
        read_dataset(folder)


def test_the_limits_on_width_nesting_and_unpacking_hold_past_the_limit_on_rows(
    tmp_path, too_long, monkeypatch
):
    path, labels = tmp_path / "long.parquet", pa.array(table()["label_a"])
    one_long_word = pa.DictionaryArray.from_arrays(np.zeros(ROWS, np.int8), ["a" * 10**6])
    pq.write_table(pa.table({"text": one_long_word, "label": labels}), path, compression="zstd")
    with pytest.raises(DataError, match="unpacks to"):
        read_dataset(path, "label")
    deep = labels
    for _ in range(limits.MAX_NESTING + 1):
        deep = pa.StructArray.from_arrays([deep], ["inner"])
    pq.write_table(pa.table({"deep": deep, "label": labels}), path)
    with pytest.raises(DataError, match="or more levels"):
        read_dataset(path, "label")
    monkeypatch.setattr(limits, "MAX_DENSE_COLUMNS", 6)
    with pytest.raises(DataError, match="7 columns, over the limit"):
        read_dataset(write(tmp_path / "parts", table()))


def test_a_csv_that_is_too_long_is_told_the_way_out(tmp_path, too_long):
    table().to_csv(tmp_path / "long.csv", index=False)
    with pytest.raises(DataError, match="give it as a Parquet file or a folder"):
        read_dataset(tmp_path / "long.csv")


def test_the_command_line_says_that_it_sampled_and_its_flags_draw_the_sample(
    tmp_path, too_long, capsys
):
    folder = write(tmp_path / "parts", table())
    flags = ["--top", "2", "--format", "json", "--seed", "5", "--max-unlabelled", "80"]
    assert main(["select", str(folder), *flags]) == 0
    printed = capsys.readouterr()
    selection = json.loads(printed.out)
    assert sorted(selection["features"]) == ["x", "y"]
    about = selection["data"]
    assert (about["covers"], about["rows"], about["rows_in_source"]) == ("a sample", 230, ROWS)
    assert about["digest"] == read_dataset(folder, max_unlabelled=80, seed=5).digest
    assert "from a sample of 230 rows, and not from all 6,000" in printed.err


def test_text_that_never_repeats_is_not_gathered_into_one_dictionary(tmp_path, too_long):
    path = tmp_path / "ids.parquet"
    ids = table().assign(id=[f"customer {row}" for row in range(ROWS)])
    ids.to_parquet(path, index=False, dictionary_pagesize_limit=1000)
    parts = parquet_parts.ParquetParts(path, path.name)
    (schema,) = parts.apply({0: lambda batches: next(batches).schema})
    assert pa.types.is_dictionary(schema.field("site").type)
    assert not pa.types.is_dictionary(schema.field("id").type)
