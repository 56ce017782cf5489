"""Read an xlsx workbook."""

import io
from collections.abc import Iterator, Sequence
from functools import partial
from zipfile import ZipFile

from sgmfs.data.errors import DataError, decoding, listed
from sgmfs.data.formats.workbooks.formulas import uncalculated_cells
from sgmfs.data.formats.workbooks.package import read_package
from sgmfs.data.formats.workbooks.sheets import read_sheet
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload, open_zip
from sgmfs.runtime.muting import muted

_KIND = "an xlsx workbook"
_USUAL_STYLES = "xl/styles.xml"
_UNCALCULATED = "=uncalculated"  # stands in for a formula's missing value


def read_xlsx(file: Upload, options: ReadOptions, _: bool) -> Table:
    """Read one sheet of an xlsx workbook."""
    # openpyxl warns of the styles and extensions that it would lose in saving.
    with open_zip(file, _KIND) as archive, muted(UserWarning):
        book = _Workbook(file, archive)
        sheets = {title: partial(book.rows, title) for title in book.titles}
        table = read_sheet(file, sheets, book.visible, options)
    _refuse_uncalculated(table, options)
    return table


class _Workbook:
    """An open workbook, whose sheets are read a row at a time."""

    def __init__(self, file: Upload, archive: ZipFile) -> None:
        import openpyxl  # here, as it would add a tenth to the time of `import sgmfs`

        self._name, self._archive = file.name, archive
        with decoding(file.name, _KIND):
            self._package = read_package(file.name, archive)
            content = _with_usual_styles(file.content, self._package.styles)
            self._book = openpyxl.load_workbook(content, read_only=True, data_only=True)
        sheets = self._book.worksheets
        self.titles = [sheet.title for sheet in sheets]
        self.visible = [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]
        self._uncalculated: dict[str, dict[int, set[int]]] = {}

    def rows(self, title: str) -> Iterator[Sequence[object]]:
        """Yield a sheet's rows, with a stand-in for each formula that was never calculated."""
        uncalculated = self._uncalculated_in(title)
        for number, cells in enumerate(self._stored_rows(title), 1):
            if columns := uncalculated.get(number):
                yield [_UNCALCULATED if j in columns else cell for j, cell in enumerate(cells, 1)]
            else:
                yield cells

    def _stored_rows(self, title: str) -> Iterator[Sequence[object]]:
        sheet = self._book[title]
        sheet.reset_dimensions()  # the stated size is often wrong
        with decoding(self._name, _KIND):
            yield from sheet.iter_rows(values_only=True)

    def _uncalculated_in(self, title: str) -> dict[int, set[int]]:
        if title not in self._uncalculated:
            part, asks = self._package.sheets[title], self._package.asks_to_be_calculated
            with decoding(self._name, _KIND):
                xml = self._archive.read(part)
                self._uncalculated[title] = uncalculated_cells(self._name, xml, asks)
        return self._uncalculated[title]


def _with_usual_styles(content: bytes, styles: str | None) -> io.BytesIO:
    """Copy the styles to the one place where openpyxl looks. Only they tell dates from numbers."""
    stream = io.BytesIO(content)
    if styles not in (None, _USUAL_STYLES):
        with ZipFile(stream, "a") as archive:
            if styles in archive.namelist():
                archive.writestr(_USUAL_STYLES, archive.read(styles))
    return stream


def _refuse_uncalculated(table: Table, options: ReadOptions) -> None:
    """Refuse a table that has uncalculated formulas in columns that are not ignored."""
    words = table.levels | {j: [word for _, word in found] for j, found in table.strays.items()}
    names = [table.columns[j] for j in sorted(words) if _UNCALCULATED in words[j]]
    names = [name for name in names if name not in (options.ignore or ())]
    if names:
        raise DataError(
            f"The formulas in {listed(names)} of {table.name} were never calculated, so they have "
            "no values. Open the file in a spreadsheet and save it, or ignore those columns.",
            "ignore",
        )
