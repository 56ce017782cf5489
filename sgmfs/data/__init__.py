"""One reader for the library, the command line and the dashboard."""

from sgmfs.data.benchmarks import BENCHMARKS
from sgmfs.data.dataset import Dataset
from sgmfs.data.errors import DataError
from sgmfs.data.export import reduced_csv, spreadsheet_text, table_csv
from sgmfs.data.limits import MAX_UPLOAD_MB
from sgmfs.data.opening import open_source, read_dataset
from sgmfs.data.options import ReadOptions
from sgmfs.data.samples import SAMPLES, Sample
from sgmfs.data.source import Source
from sgmfs.data.unpacking import Upload

__all__ = [
    "BENCHMARKS",
    "MAX_UPLOAD_MB",
    "SAMPLES",
    "DataError",
    "Dataset",
    "ReadOptions",
    "Sample",
    "Source",
    "Upload",
    "open_source",
    "read_dataset",
    "reduced_csv",
    "spreadsheet_text",
    "table_csv",
]
