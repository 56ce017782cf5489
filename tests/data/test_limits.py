"""Files past a limit are refused without taking the memory that they ask for."""

import bz2
import gzip
import io
import json
import struct
import subprocess
import sys
import zipfile
import zlib

import numpy as np
import openpyxl
import pytest

from sgmfs.data import DataError, limits

# The cap comes on top of what the imports have mapped, which differs between machines.
READ_UNDER_A_CAP = """
import json, resource, sys
import openpyxl, psutil, pyarrow.csv
from sgmfs.data import DataError, read_dataset

read_dataset("partly-labelled")
cap = psutil.Process().memory_info().vms + 400 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
messages = {}
for name in sys.argv[1:]:
    try:
        messages[name] = repr(read_dataset(name))
    except DataError as error:
        messages[name] = str(error)
print(json.dumps(messages))
"""
ARFF = b"@relation r\n@attribute x numeric\n@attribute l {0,1}\n@data\n"
ENTITIES = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
ZEROS = b"0" * 2**22


def one_member_zip(name, content, claimed_size=None):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
        archive.infolist()[0].file_size = claimed_size or len(content)
    return stream.getvalue()


def huge_npz():
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(stream := io.BytesIO(), header)
    return one_member_zip("X.npy", stream.getvalue())


def huge_mat():
    packer = zlib.compressobj()
    first, again = (packer.compress(ZEROS) + packer.flush(zlib.Z_FULL_FLUSH) for _ in range(2))
    packed = first + again * 1000
    header = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
    return header + struct.pack("<II", 15, len(packed)) + packed


def far_corner_xlsx():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD20000"] = 1
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_refusals_under_a_memory_cap(tmp_path):
    files = {
        "a.csv.gz": (gzip.compress(ZEROS) * 1000, "500 times its size"),
        "a.csv.bz2": (bz2.compress(ZEROS) * 1000, "500 times its size"),
        "a.zip": (one_member_zip("a.csv", b"0", 2**32), "limit of 2,048 MB"),
        "a.mat": (huge_mat(), "500 times its size"),
        "a.npz": (huge_npz(), "1,000,000,000,000 cells"),
        "a.xlsx": (far_corner_xlsx(), "cells, over the limit"),
        "a.svm": (b"0 1:1 1000000000000:1\n", "limit of 2,000,000 columns"),
        "a.arff": (ARFF + b"{1000000000000 1}\n", "limit of 2,000,000 columns"),
        "entities.arff": (ARFF + b"2,1\n", "XML entities"),
        "wide.csv": (b"1," * 10**6, "columns, over the limit"),
        "padded.csv": (b"a," * 50_000 + b"\n1,1" * 10**5, "cells, over the limit"),
        "labels.svm": (b"".join(b"%d 1:1\n" % n for n in range(10**5)), "100,000 labels"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "entities.xml").write_text(
        f'<!DOCTYPE labels [<!ENTITY e0 "x">{ENTITIES}]><labels><label name="&e10;"/></labels>'
    )
    command = [sys.executable, "-c", READ_UNDER_A_CAP, *files]
    child = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert child.returncode == 0, child.stderr
    for name, message in json.loads(child.stdout).items():
        assert files[name][1] in message


@pytest.mark.parametrize("shape", [(120_919, 1_001, 28), (19_348, 5_000, 201), (10**6, 100, 100)])
def test_limits_admit_large_sets_but_not_ten_times_as_much(shape):
    rows, features, labels = shape
    limits.check_shape("data", rows, features + labels)
    limits.check_labels(rows, labels)
    with pytest.raises(DataError, match="over the limit"):
        limits.check_shape("data", 10 * rows, features + labels)


def test_upload_size(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UPLOAD_MB", 1)
    with pytest.raises(DataError, match="4 MB, over the limit of 1"):
        read(ZEROS)


@pytest.mark.parametrize("longest_cell", [1, 9 * limits.MB])
def test_a_file_of_several_blocks_is_read_whole_even_if_a_row_outgrows_one(read, longest_cell):
    rows = [f"{i / 7},{'x' * 1000},{i % 2},{i % 3 // 2}" for i in range(9000)]
    rows[5000] = rows[5000].replace("x" * 1000, "y" * longest_cell)
    data = read("\n".join(["size,remark,label_a,label_b", *rows]), ignore=["remark"])
    np.testing.assert_array_equal(data.X, np.arange(9000)[:, None] / 7)
    np.testing.assert_array_equal(data.Y[:, 0], np.arange(9000) % 2)
