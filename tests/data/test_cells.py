"""Cells and rows of text that could be misread unnoticed."""

import pytest
from numpy.testing import assert_array_equal

from sgmfs.data import DataError


def with_labels(header, rows):
    """Return CSV text with one more column, an alternating label named y."""
    return "\n".join([f"{header},y", *(f"{row},{n % 2}" for n, row in enumerate(rows))])


@pytest.mark.parametrize(
    ("numbers", "limit", "expected"),
    [
        ([0.5, 1.5, 2.5], "<0.5", 0.25),
        ([0.0, 0.5, 1.0], "<0", -0.5),
        ([-2.5, -1.5, -0.5], "<-2.5", -3.5),
        ([0.5, 1.5, 2.5], ">2.5", 3.5),
    ],
)
def test_a_cell_beyond_a_limit_lies_beyond_every_number(read, numbers, limit, expected):
    data = read(with_labels("level", [*numbers, limit]), "y")
    assert_array_equal(data.X[:, 0], [*numbers, expected])


@pytest.mark.parametrize(("first_kind", "rows"), [("partial", 3), ("total", 4)])
def test_a_last_row_named_total_is_data_if_total_is_a_category(read, first_kind, rows):
    cells = [f"{first_kind},1.5", "partial,2.5", "minor,3.5", "total,7.5"]
    assert len(read(with_labels("kind,size", cells), "y").X) == rows


def test_an_unclear_number_is_asked_about_if_the_file_uses_both_decimal_marks(read):
    text = "point;comma;unclear;y\n1.5;1,5;1,234;0\n2.5;2,5;2,345;1\n3.5;3,5;3,456;0\n"
    with pytest.raises(DataError, match="'1,234' in row 2, column 'unclear'") as error:
        read(text, "y")
    assert error.value.option == "decimal"
