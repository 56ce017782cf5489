"""Find the parts of an xlsx file, by the links that the format prescribes between them."""

import posixpath
from typing import NamedTuple
from zipfile import ZipFile

from defusedxml import ElementTree

from sgmfs.data.errors import DataError

_USUAL_MAIN_PART = "xl/workbook.xml"


class Package(NamedTuple):
    """Where a workbook's parts lie in its archive, and whether its formulas await calculation."""

    sheets: dict[str, str]  # by title
    styles: str | None
    asks_to_be_calculated: bool


class _Link(NamedTuple):
    kind: str
    part: str


def read_package(name: str, archive: ZipFile) -> Package:
    """Describe the workbook in an archive, or refuse an Office file that holds no readable one."""
    _refuse_unreadable_xml(name, archive)
    main = _part_of_kind(_links(archive, ""), "officeDocument") or _USUAL_MAIN_PART
    if main.endswith(".bin"):
        raise DataError(f"{name} is a binary workbook (xlsb). Save it as xlsx or CSV.")
    book = ElementTree.fromstring(archive.read(main))
    if not book.tag.endswith("workbook"):
        raise DataError(f"{name} is an Office file but no workbook. Save it as xlsx or CSV.")

    links = _links(archive, main)
    sheets = {
        sheet.attrib["name"]: links[value].part
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for attribute, value in sheet.items()
        if attribute.endswith("}id") and value in links
    }
    asks = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book.iterfind("{*}calcPr"))
    return Package(sheets, _part_of_kind(links, "styles"), asks)


def _refuse_unreadable_xml(name: str, archive: ZipFile) -> None:
    """Refuse XML entities, which can expand without bound, and the Strict variant of xlsx."""
    for member in archive.namelist():
        with archive.open(member) as stream:
            start = stream.read(4096) if member.endswith(".xml") else b""
        if b"<!DOCTYPE" in start:
            raise DataError(f"{name} defines XML entities. Save it again from Excel.")
        if b"purl.oclc.org/ooxml/spreadsheetml" in start:
            raise DataError(f"{name} is Strict Open XML. Save it as an ordinary xlsx or CSV.")


def _links(archive: ZipFile, part: str) -> dict[str, _Link]:
    """Return a part's links to other parts, by their IDs. The part "" is the archive itself."""
    folder, name = posixpath.split(part)
    listing = posixpath.join(folder, "_rels", f"{name}.rels")
    if listing not in archive.namelist():
        return {}
    links = {}
    for link in ElementTree.fromstring(archive.read(listing)):
        target = posixpath.normpath(posixpath.join("/", folder, link.get("Target", "")))
        links[link.get("Id")] = _Link(posixpath.basename(link.get("Type", "")), target.lstrip("/"))
    return links


def _part_of_kind(links: dict[str, _Link], kind: str) -> str | None:
    return next((link.part for link in links.values() if link.kind == kind), None)
