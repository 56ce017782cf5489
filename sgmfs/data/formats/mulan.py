"""Read Mulan's XML file, which names the label columns of an ARFF file."""

from defusedxml import DefusedXmlException, ElementTree

from sgmfs.data import limits
from sgmfs.data.errors import DataError, decoding, listed
from sgmfs.data.names import tidy
from sgmfs.data.table import Table
from sgmfs.data.unpacking import Upload

_MAX_XML_MB = 16


def declare_labels(table: Table, xml: Upload) -> None:
    """Mark the columns that the XML file names as the table's labels."""
    limits.require_at_most(len(xml.content) // limits.MB, _MAX_XML_MB, "MB", xml.name)
    with decoding(xml.name, "Mulan XML"):
        try:
            root = ElementTree.fromstring(xml.content.strip(b" \t\r\n"))
        except DefusedXmlException as error:
            raise DataError(
                f"{xml.name} defines XML entities, which are refused. Remove its DOCTYPE section."
            ) from error
    names = [tidy(label.get("name", "")) for label in root.iterfind(".//{*}label")]
    if not names:
        raise DataError(f'{xml.name} names no label. It needs a <label name="..."/> for each.')
    positions = {name: index for index, name in enumerate(table.columns)}
    if missing := [name for name in names if name not in positions]:
        raise DataError(
            f"{xml.name} names labels that {table.name} lacks: {listed(missing)}. "
            "Check that the two files belong together."
        )
    table.declared_labels = sorted({positions[name] for name in names})
    table.declared_by = xml.name
