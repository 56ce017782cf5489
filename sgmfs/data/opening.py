"""From paths, names or uploads to a `Source`."""

import os
import re
import zlib
from collections.abc import Sequence
from dataclasses import fields, replace
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from narwhals.stable.v2.typing import IntoFrame

from sgmfs.data import benchmarks, limits
from sgmfs.data.dataset import Dataset
from sgmfs.data.errors import DataError, interpreting, listed, quoted
from sgmfs.data.formats import is_xml, read_table
from sgmfs.data.formats.mulan import declare_labels
from sgmfs.data.formats.records import frame_as_file
from sgmfs.data.joining.pairing import read_pair
from sgmfs.data.names import ColumnSpec
from sgmfs.data.options import ReadOptions
from sgmfs.data.samples import SAMPLES
from sgmfs.data.source import Source
from sgmfs.data.streaming.dask_parts import DaskParts
from sgmfs.data.streaming.parquet_parts import ParquetParts, is_too_large_parquet, parquet_files
from sgmfs.data.streaming.parts import Parts
from sgmfs.data.streaming.sampling import Sampling, read_sample, read_whole
from sgmfs.data.table import IDENTIFIER, Table
from sgmfs.data.text.transposing import transposed
from sgmfs.data.unpacking import Upload, unpack
from sgmfs.frames import as_pandas, is_dask_frame
from sgmfs.matrices.labels import MOST_UNLABELLED

_INFER_ALL = ReadOptions()


class _FoundData(NamedTuple):
    """The data file that a path, a name or a DataFrame stands for."""

    name: str  # as the recipe gives it
    file: Upload
    location: Path | None = None
    published_labels: str | None = None  # the label columns of a downloaded benchmark


def read_dataset(
    path: str | os.PathLike[str] | IntoFrame,
    labels: ColumnSpec | None = None,
    labels_file: str | os.PathLike[str] | IntoFrame | None = None,
    *,
    max_unlabelled: int = MOST_UNLABELLED,
    seed: int = 0,
    **overrides: Any,
) -> Dataset:
    """Read a file, a folder of Parquet files, a DataFrame, or a sample or benchmark by name.

    `labels` takes column names, glob patterns, ranges such as `2:5`, `first:N` or `last:N`.
    Without it the labels are inferred where that is safe. `labels_file` is a Mulan XML file or a
    table of labels. A DataFrame may be of pandas, Polars, Arrow or any other library that narwhals
    takes. A lazy one is computed whole, unless it is of Dask.

    Parquet data past the reader's limits, and a Dask DataFrame, are not read whole. The result then
    holds the labelled rows, and `max_unlabelled` of the others, drawn with this `seed`. Labelled
    rows are sampled too if they are very many. A note and the result's `sample` tell of it.

    `overrides` are the fields of `ReadOptions`. Raises `DataError` on bad or ambiguous input.
    """
    known = [option.name for option in fields(ReadOptions)]
    if unknown := sorted(set(overrides) - set(known)):
        raise DataError(f"{listed(unknown)} is no reading option. Use {listed(known, len(known))}.")
    options, sampling = ReadOptions(**overrides), _checked_sampling(max_unlabelled, seed)
    if parts := _as_parts(path):
        if labels_file is not None:
            raise DataError(
                f"{parts.name} is read in parts, so it must hold its own labels. Join them to it, "
                "with blanks for the unlabelled rows."
            )
        if isinstance(parts, ParquetParts) and parts.is_within_limits:
            return read_whole(parts, labels, options)
        return read_sample(parts, labels, options, sampling)

    data = _find_data(_path_or_frame(path))
    if labels is None:
        labels = data.published_labels
    files, recipe = [data.file], {"path": data.name}
    given_labels = None if labels_file is None else _path_or_frame(labels_file)
    if isinstance(given_labels, pd.DataFrame):
        files.append(frame_as_file(given_labels, "The table of labels"))
    elif given_labels is not None:
        files.append(_load(Path(given_labels).expanduser()))
        recipe["labels_file"] = files[1].name
    elif data.location is not None and (xml := _xml_beside(data.location)):
        files.append(_load(xml))
    source = _open(files, options, recipe)
    del data, files  # a large file's bytes need not outlive its parsing
    return source.dataset(labels)


def files_behind(name: str) -> list[Path]:
    """List the files on disk that `read_dataset` may read for this path or name."""
    location = _locate(name)
    if location is None:
        return []
    if location.is_dir():
        return parquet_files(location, [])
    return [location, *filter(None, [_xml_beside(location)])]


def open_source(files: Sequence[Upload], options: ReadOptions = _INFER_ALL) -> Source:
    """Parse one data file, data and its Mulan XML, or features and labels, packed or not."""
    if not files:
        raise DataError("No file was given. Choose a data file.")
    for file in files:
        limits.check_file_size(file.name, len(file.content))
    bare = [replace(file, name=re.split(r"[/\\]", file.name)[-1]) for file in files]
    return _open(bare, options, None)


def _open(files: list[Upload], options: ReadOptions, recipe: dict[str, str] | None) -> Source:
    """Unpack and parse the files.

    A `recipe` that is known beforehand also fixes which file holds the labels.
    """
    members = [(member, file.name) for file in files for member in unpack(file)]
    notes: list[str] = []
    data, xml = _data_and_xml([member for member, _ in members], notes)
    with interpreting(data[0].name):
        in_order = recipe is not None and len(files) == 2
        table, main = _read_data(data, options, in_order)
        if xml:
            declare_labels(table, xml[0])
        known_id = benchmarks.id_column(main.name, len(table.columns), table.declared_labels)
        if known_id is not None:
            table.set_aside[known_id] = IDENTIFIER
        table.notes[:0] = notes
        table.fingerprint = " ".join(sorted(f"{zlib.crc32(file.content):x}" for file in data))
        if recipe is None:
            main_name = next(outer for member, outer in members if member is main)
            recipe = _recipe_for(files, main_name)
        return Source(table, options, recipe)


def _data_and_xml(members: list[Upload], notes: list[str]) -> tuple[list[Upload], list[Upload]]:
    """Sort unpacked files into data and XML, and refuse what is not one data set."""
    xml = [member for member in members if is_xml(member)]
    data = [member for member in members if not is_xml(member)]
    if len(xml) == 1 and len(data) > 1:
        data = _without_parts(data, xml[0], notes)
    if not data:
        raise DataError(
            f"{xml[0].name} is XML or HTML. XML can only name the labels: add the data file."
        )
    if len(data) + len(xml) > 2:
        raise DataError(
            f"There are too many files: {listed([member.name for member in members])}. Give one "
            "data file, alone or with either its XML file or a table of labels."
        )
    return data, xml


def _without_parts(data: list[Upload], xml: Upload, notes: list[str]) -> list[Upload]:
    """Keep only the whole set, which Mulan's archives hold beside its training and test parts."""
    whole = [member for member in data if _stem(member.name) == _stem(xml.name)]
    if len(whole) != 1:
        return data
    others = [member.name for member in data if member is not whole[0]]
    notes.append(f"Read {whole[0].name} and left out {listed(others)}.")
    return whole


def _read_data(data: list[Upload], options: ReadOptions, in_order: bool) -> tuple[Table, Upload]:
    """Return one or two data files as one table, and the file that holds the features."""
    if len(data) == 2:
        return read_pair(data[0], data[1], options, in_order)
    table = read_table(data[0], options)
    if options.transposed == "yes":
        table = transposed(table, options)
    return table, data[0]


def _recipe_for(files: list[Upload], main_name: str) -> dict[str, str]:
    """Return the arguments of `read_dataset` that name these files."""
    recipe = {"path": main_name}
    for file in files:
        if file.name != main_name:
            recipe["labels_file"] = file.name
    return recipe


def _checked_sampling(max_unlabelled: object, seed: object) -> Sampling:
    numbers = []
    for name, value, least in (("max_unlabelled", max_unlabelled, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or int(value) < least:
            raise DataError(f"{name} must be a whole number of at least {least}, not {value!r}.")
        numbers.append(int(value))
    return Sampling(*numbers)


def _as_parts(path: object) -> Parts | None:
    """Return the parts of a Dask DataFrame, a folder or a very large Parquet file, or else None."""
    if is_dask_frame(path):
        return DaskParts(path)
    location = _locate(os.fspath(path)) if isinstance(path, str | os.PathLike) else None
    if location is None:
        return None
    if location.is_dir():
        return ParquetParts(location, Path(os.path.abspath(location)).name)
    if location.is_file() and is_too_large_parquet(location):
        return ParquetParts(location, location.name)
    return None


def _path_or_frame(given: object) -> str | os.PathLike[str] | pd.DataFrame:
    """Turn a frame or a series of any library into a pandas frame, and refuse what is no path."""
    if isinstance(given, str | os.PathLike):
        return given
    table = as_pandas(given)
    if isinstance(table, pd.DataFrame | pd.Series):
        return pd.DataFrame(table)
    raise DataError(
        f"A data set cannot be read from the type {type(given).__name__}. Give a path or a data "
        "frame, or pass arrays to Dataset."
    )


def _find_data(path: str | os.PathLike[str] | pd.DataFrame) -> _FoundData:
    """Load the data from a DataFrame, from a file, or by downloading a benchmark."""
    if isinstance(path, pd.DataFrame):
        return _FoundData("The table", frame_as_file(path, "The table"))
    name = os.fspath(path)
    location = _locate(name)
    if location is None:
        key = benchmarks.key_of(name) or name
        file, labels = benchmarks.download(key)
        return _FoundData(key, file, published_labels=labels)
    file = _load(location)
    if os.path.isfile(Path(name).expanduser()):
        name = location.name
    return _FoundData(name, file, location)


def _locate(name: str) -> Path | None:
    """Return the file that a path or a name stands for, or None for a benchmark to download."""
    path = Path(os.path.expanduser(name))
    if os.path.isfile(path):
        return path
    if name.lower() in SAMPLES:
        return SAMPLES[name.lower()].path
    if found := benchmarks.find_in_folder(name):
        return found
    key = benchmarks.key_of(name)
    if key and (benchmarks.BENCHMARKS[key].openml_id or not os.path.exists(path)):
        return None
    if os.path.exists(path):  # a folder, or a pipe such as /dev/stdin
        return path
    raise DataError(
        f"There is no file {quoted(name, 200)}. Give the path of a data file, a sample "
        f"({listed(list(SAMPLES))}) or a benchmark ({listed(list(benchmarks.BENCHMARKS))})."
    )


def _load(path: Path) -> Upload:
    try:
        limits.check_file_size(path.name, path.stat().st_size)
        with path.open("rb") as stream:
            if path.is_file():
                content = stream.read()
            else:  # a pipe's size is unknown, so read just past the limit
                content = stream.read(limits.MAX_UPLOAD_MB * limits.MB + 1)
    except (OSError, MemoryError) as error:
        cause = getattr(error, "strerror", None) or "not enough memory"
        raise DataError(
            f"Cannot open {quoted(str(path), 200)}: {cause}. Check the path."
        ) from error
    limits.check_file_size(path.name, len(content))
    return Upload(path.name, content)


def _stem(name: str) -> str:
    """Return a file's name without an ending such as .arff or .arff.gz."""
    return re.sub(r"(?i)\.\w+(\.gz|\.bz2)?$", "", name)


def _xml_beside(path: Path) -> Path | None:
    """Return the XML file that names an ARFF file's labels, if one lies beside it.

    Mulan keeps the label names of x.arff, x-train.arff and x-test.arff in x.xml.
    """
    if ".arff" not in path.name.lower():
        return None
    stem = _stem(path.name)
    for name in (stem, re.sub(r"(?i)[-_](train|test)$", "", stem)):
        xml = path.with_name(f"{name}.xml")
        if xml.is_file():
            return xml
    return None
