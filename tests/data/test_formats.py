"""Each format, the archives around it, and pairs of files."""

import bz2
import gzip
import io
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.io import savemat

from sgmfs.data import DataError, reduced_csv

X = np.array([[0.5, 0, 2], [0, 1.25, 0], [3, 0, -4], [0, 0, 7]])
Y = np.array([[1, 0], [0, 1], [1, 1], [0, 0]])
FRAME = pd.DataFrame(X, columns=list("pqr")).join(pd.DataFrame(Y, columns=["a", "b's"]))
CSV = FRAME.to_csv(index=False).encode()
ATTRIBUTES = (
    "@attribute p numeric\n@ATTRIBUTE q REAL\n@attribute 'r' numeric\n"
    "@attribute a {0,1}\n@attribute 'b\\'s' {0, 1}\n@data\n% remark\n"
)
DENSE = f"% title\n@relation demo\n{ATTRIBUTES}" + FRAME.to_csv(index=False, header=False)
SPARSE = (
    f"@relation 'demo: -C -2'\n{ATTRIBUTES}"
    "{0 0.5,2 2,3 1}\n{1 1.25, 4 1}\n{0 3,2 -4,3 1,4 1}, {2}\n{2 7}\n"
)
XML = '<labels xmlns="http://x/labels"><label name="a"><label name="b\'s"/></label></labels>'
LIBSVM = "0 1:0.5 3:2\n1 2:1.25 # remark\n0,1 1:3 3:-4\n 3:7\n"


def saved(write, *arguments, **keywords):
    write(stream := io.BytesIO(), *arguments, **keywords)
    return stream.getvalue()


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def csv_of(frame, **keywords):
    return pd.DataFrame(frame).to_csv(index=False, **keywords)


ROWS = [list(FRAME), *FRAME.to_numpy().tolist()]
FILES = {
    "gz": {"d.csv.gz": gzip.compress(CSV)},
    "bz2": {"d.csv.bz2": bz2.compress(CSV)},
    "zip": {"d.zip": zipped({"d/d.csv": CSV, "d/README.txt": "Hello", "__MACOSX/._d": "x"})},
    "xlsx": {"d.xlsx": workbook(about=[["Notes"]], data=[["Title"], [], *ROWS])},
    "parquet": {"d.parquet": saved(FRAME.set_axis([7, 3, 9, 4]).astype({"a": bool}).to_parquet)},
    "arff": {"d.arff": DENSE},
    "arff and xml": {"d.xml": XML, "d.arff": DENSE},
    "sparse arff": {"d.arff": SPARSE},
    "mulan archive": {"d.zip": zipped({"d.arff": DENSE, "d-test.arff": DENSE, "d.xml": XML})},
    "sparse libsvm": {"d.txt": LIBSVM},
    "sparse libsvm with sizes": {"d.txt": "4 3 2\n0 0:0.5 2:2\n1 1:1.25\n0, 1 0:3 2:-4\n 2:7\n"},
    "npz": {"d.npz": saved(np.savez, X=X, Y=Y, feature_names=np.array(list("pqr")))},
    "npz without names": {"d.npz": saved(np.savez, Y, X)},
    "npz in parts": {"d.npz": saved(np.savez, X=X[:3], Y=Y[:3], Xt=X[3:], Yt=Y[3:])},
    "sparse npz and npy": {
        "y.npy": saved(np.save, Y),
        "x.npz": saved(sparse.save_npz, sparse.csr_array(X)),
    },
    "mat in parts": {
        "d.mat": saved(
            savemat,
            {
                "test_data": X[3:],
                "test_target": Y[3:].T,
                "train_data": X[:3],
                "train_target": Y[:3].T,
            },
        )
    },
    "sparse mat": {"d.mat": saved(savemat, {"s": {"X": sparse.csc_array(X), "Y": 2 * Y - 1}})},
    "two tables": {"1.csv": csv_of(Y, header=False), "2.csv": csv_of(X, header=False)},
}


@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_same_data(read, kind):
    data = read(FILES[kind])
    assert sparse.issparse(data.X) == kind.startswith("sparse")
    assert_array_equal(data.X.toarray() if sparse.issparse(data.X) else data.X, X)
    assert_array_equal(data.Y, Y)
    exported = pd.read_csv(io.BytesIO(reduced_csv(data, [1])))
    assert_array_equal(exported.iloc[:, 0], X[:, 1])


@pytest.mark.parametrize("kind", [kind for kind in FILES if "mat" not in kind] + ["sparse mat"])
def test_damaged_bytes_give_a_data_error_or_finite_data(read, kind):
    rng = np.random.default_rng(0)
    refused = 0
    for _ in range(3 if "mat" in kind else 25):
        files = {n: c.encode() if isinstance(c, str) else c for n, c in FILES[kind].items()}
        name = rng.choice(list(files))
        content = bytearray(files[name])
        for position in rng.integers(len(content), size=rng.integers(1, 4)):
            content[position] = rng.choice([rng.integers(256), *b"\0\n\"',{9"])
        files[name] = bytes(
            content[: rng.integers(len(content))] if rng.random() < 0.3 else content
        )
        try:
            data = read(files)
        except DataError as error:
            assert "a fault in SGMFS" not in str(error)  # noqa: PT017
            refused += 1
        else:
            assert np.isfinite(data.X.data if sparse.issparse(data.X) else data.X).all()
            assert np.isin(data.Y[~np.isnan(data.Y)], (0, 1)).all()
            assert reduced_csv(data, [0])
    assert refused


def test_meka_marker_can_put_labels_first(read):
    header = "@relation 'x: -C 1'\n@attribute l {0,1}\n@attribute f {0,1}\n@data\n"
    assert read({"d.arff": header + "1,0\n?,1\n"}).label_names == ["l"]


@pytest.mark.parametrize(
    "rows", ["YES,'a, b',1\nNO,c,0\nNO,?,1\n", "{2 1}\n{0 NO,1 'c'}\n{0 NO,1 ?,2 1}\n"]
)
def test_arff_nominal_values_go_by_meaning(read, rows):
    header = "@attribute on {YES,NO}\n@attribute kind {'a, b',c}\n@attribute l {0,1}\n@data\n"
    data = read({"d.arff": header + rows}, "l")
    assert data.feature_names == ["on", "kind=a, b", "kind=c"]
    assert_array_equal(sparse.csr_array(data.X).toarray(), [[1, 1, 0], [0, 0, 1], [0, 0, 0]])


def test_sparse_missing_values_are_imputed(read):
    data = read({"d.arff": SPARSE.replace("2 7", "2 ?")})
    assert_array_equal(data.X.toarray()[:, 2], [2, 0, -4, 0])


def test_matlab_zero_is_unknown_beside_minus_one(read):
    variables = {"all": np.c_[X, [1, -1, 0, 1]], "labels_N": 1}
    data = read({"d.mat": saved(savemat, variables, do_compression=True)})
    assert_array_equal(data.Y[:, 0], [1, 0, np.nan, 1])
    assert any("0 means unknown" in note for note in data.notes)


def test_workbook_cells_of_each_type(read):
    rows = [
        ["day", "x", "z", "l"],
        [date(2024, 1, 5), 1.234, "1,5", True],
        [date(2024, 2, 1), 2.345, "2", False],
    ]
    data = read({"d.xlsx": workbook(data=rows)})
    assert_array_equal(np.c_[data.X, data.Y], [[1.234, 1.5, 1], [2.345, 2, 0]])


def test_two_sheets_of_data_are_asked_about(read):
    files = {"d.xlsx": workbook(old=ROWS[:4], new=ROWS)}
    with pytest.raises(DataError) as question:
        read(files)
    assert (question.value.option, "new" in question.value.choices) == ("sheet", True)
    assert len(read(files, sheet="new").X) == 4


def test_parquet_lists(read):
    frame = pd.DataFrame({"v": list(X), "tags": [["a"], ["b", "a"], [], None]})
    data = read({"d.parquet": saved(frame.to_parquet)})
    assert_array_equal(data.X, X)
    assert_array_equal(data.Y, [[1, 0], [1, 1], [0, 0], [np.nan, np.nan]])


def test_two_tables_are_matched_on_their_id(read):
    files = {"x.csv": "sample,p\n30,0.5\n10,2\n20,7\n", "y.csv": "sample,a,b\n20,0,1\n30,1,0\n"}
    data = read(files)
    assert data.feature_names == ["p"]
    assert reduced_csv(data, [0]) == b"sample,p,a,b\r\n30,0.5,1,0\r\n10,2,,\r\n20,7,0,1\r\n"
    assert_array_equal(data.Y, [[1, 0], [np.nan, np.nan], [0, 1]])


@pytest.mark.parametrize(
    "labels", ["a,b\n,\n1,0\n0,1\n,\n", "\n1,0\n0,1\n\n", "tags\n\na\nb;b\n\n"]
)
def test_blank_rows_of_a_labels_file_are_unlabelled(read, labels):
    data = read({"x.csv": csv_of(FRAME[list("pqr")]), "y.csv": labels})
    assert_array_equal(data.Y[:, 0], [np.nan, 1, 0, np.nan])


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"d.mat": b"MATLAB 7.3 MAT-file" + bytes(200)}, "'-v7'"),
        ({"d.npz": saved(np.savez, X=X.astype(object), Y=Y)}, "never loaded"),
        ({"d.npz": saved(np.savez, X=X, Y=Y[:1])}, "same samples"),
        ({"d.arff": DENSE + "1,2\n"}, "Line 14 of d.arff does not have 5 values"),
        ({"d.arff": SPARSE + "{5 1}\n"}, "numbered from 0 to 4"),
        ({"d.arff": SPARSE + "{0 x}\n"}, "'x' where a number belongs"),
        ({"d.arff": DENSE, "d.xml": XML.replace('"a"', '"z"')}, "lacks: 'z'"),
        ({"d.xml": XML}, "add the data file"),
        ({"d.txt": LIBSVM + "1 2:1 2:3\n"}, "Line 5 of d.txt gives the same index twice"),
        ({"x.csv": csv_of(X), "y.csv": "a,b\n1,0\n0,1\n"}, "do not line up"),
        ({"x.csv": "id,p\n5,0.5\n6,2\n", "y.csv": "id,a\n5,1\n7,0\n"}, "'7', which x.csv lacks"),
        ({"1.csv": CSV, "2.csv": CSV}, "same columns"),
        ({"1.csv": CSV, "2.csv": CSV, "3.csv": CSV}, "too many files"),
    ],
)
def test_refusals_name_the_cause(read, files, cause):
    with pytest.raises(DataError, match=cause):
        read(files)


def test_sparse_text_is_read_in_batches(read, monkeypatch):
    monkeypatch.setattr("sgmfs.data.formats.sparse_text._BATCH_BYTES", 1)
    for files in (FILES["sparse libsvm"], FILES["sparse arff"]):
        assert_array_equal(read(files).X.toarray(), X)
    with pytest.raises(DataError, match=r"Line 5 of d\.txt holds 'oops'"):
        read({"d.txt": LIBSVM + "1 2:1 oops\n"})


def test_a_whole_set_is_not_stacked_on_its_own_parts(read):
    X = np.random.default_rng(0).normal(size=(8, 3))
    Y = np.tile([[0, 1], [1, 0]], (4, 1))
    file = io.BytesIO()
    np.savez(file, X=X, Y=Y, X_train=X[:4], Y_train=Y[:4], X_test=X[4:], Y_test=Y[4:])
    assert_array_equal(read({"data.npz": file.getvalue()}).X, X)


@pytest.mark.parametrize("first", [0, 1])
def test_announced_libsvm_labels_may_be_numbered_from_zero_or_one(source, first):
    rows = [f"{first + n % 3} 0:{n}.5 1:{n * n}" for n in range(6)]
    opened = source({"data.txt": "\n".join(["6 2 3", *rows])})
    assert opened.proposed_labels == [f"label_{first + n}" for n in range(3)]
