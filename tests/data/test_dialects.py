"""Tables written in random dialects read back equal."""

import csv
import io

import numpy as np
import pytest
from numpy.testing import assert_array_equal

CODINGS = [("0", "1"), ("no", "YES"), ("False", "True"), ("-1", "+1")]


@pytest.mark.parametrize("seed", range(120))
def test_round_trip(read, seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    rows, features, labels = rng.integers(8, 30), rng.integers(1, 6), rng.integers(1, 5)
    X = (rng.normal(size=(rows, features)) * 10.0 ** rng.integers(1, 6, size=features)).round(2)
    Y = rng.integers(2, size=(rows, labels)).astype(float)
    Y[rng.random(rows) < 0.3] = np.nan
    Y[0], Y[1] = 0, 1
    decimal, thousands = pick((".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"))
    marks = str.maketrans({".": decimal, ",": thousands})
    coding, unknown, pad = pick(*CODINGS), pick("", "?", "NA"), pick("", "", " ")
    names = [pick("größe", "a b", 'say "x"', "p,q", "r;s") + str(n) for n in range(features)]
    body = [
        [f"{pad}{value:,.2f}{pad}".translate(marks) for value in x]
        + [unknown if np.isnan(value) else coding[int(value)] for value in y]
        for x, y in zip(X, Y, strict=True)
    ]
    if rng.random() < 0.3:
        body.insert(rng.integers(rows), [])
    if named := rng.random() < 0.8:
        body[:0] = [*pick([], [["Results, final"], []]), [*names, *"ghij"[:labels]]]
    csv.writer(
        text := io.StringIO(),
        delimiter=pick(",", ";", "\t", "|"),
        lineterminator=pick("\n", "\r\n", "\r"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    ).writerows(body)

    data = read(text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")))
    assert_array_equal(data.X, X)
    assert_array_equal(data.Y, Y)
    assert not named or data.feature_names == names
