"""Turn the chosen label columns into a matrix of 0, 1 and NaN."""

import re
from collections import Counter
from itertools import compress

import numpy as np

from sgmfs.data import limits
from sgmfs.data.columns.codings import pair_among, usual_on
from sgmfs.data.columns.roles import Roles
from sgmfs.data.columns.slips import with_bounds_as_classes, with_slips_as_strays
from sgmfs.data.errors import listed
from sgmfs.data.labels.switches import read_switches
from sgmfs.data.labels.tag_columns import Labels, read_tag_column
from sgmfs.data.names import common_spellings, match_columns, unique_names
from sgmfs.data.notes import Topic, topic_of
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table

_EMPTY_SLOT = {"none", "-", "--", "\u2013", "\u2014"}
_FEWEST_SLOTS_PER_TAG = 1.3  # on average; with fewer, each column has tags of its own
_MOST_REPEATING_ROWS = 0.02  # the share of rows that may give a tag twice, as a slip


def build_labels(
    table: Table, roles: Roles, chosen: list[int], options: ReadOptions, notes: list[str]
) -> Labels:
    """Return the labels in the chosen columns. A column is one label, or holds tags or classes."""
    limits.check_labels(table.n_rows, len(chosen))
    table, roles = with_slips_as_strays(table, roles, options)
    table, roles = with_bounds_as_classes(table, roles, chosen, options)
    tag_columns = _tag_columns(table, roles, chosen, options)
    switches = [j for j in chosen if j not in tag_columns]
    parts = []
    if switches:
        values = read_switches(table, roles, switches, options, notes)
        parts.append(Labels(values, table.names(switches)))
    if tag_columns:
        if len(chosen) == 1:
            from_tags = [read_tag_column(table, tag_columns[0], options, notes)]
        else:
            from_tags = _read_among_others(table, tag_columns, options, notes)
        if options.blank == "off":
            _turn_blanks_off(from_tags, is_blank=np.isnan(table.block(tag_columns)))
        parts += from_tags
    names = [name for part in parts for name in part.names]
    limits.check_labels(table.n_rows, len(names))
    Y = np.ascontiguousarray(np.hstack([part.values for part in parts]))
    return Labels(Y, unique_names(names, notes))


def _turn_blanks_off(parts: list[Labels], is_blank: np.ndarray) -> None:
    """Set the labels of blank cells to 0. There is a part for each column, or one for all."""
    if len(parts) == 1:
        is_blank = np.asarray(is_blank.all(axis=1, keepdims=True))
    for part, blank_rows in zip(parts, is_blank.T, strict=True):
        part.values[blank_rows] = 0


def _tag_columns(table: Table, roles: Roles, chosen: list[int], options: ReadOptions) -> list[int]:
    """Return the chosen columns that hold tags or classes. The others are one label each."""
    if options.on is not None:
        return []
    values = {j: set(table.distinct(j, options.unknown)) for j in chosen if not roles.binary[j]}
    if len(chosen) == 1:
        # One word or a blank is a tick box.
        return [j for j in values if not table.blanks[j] or len(values[j]) > 1]
    if _are_on_or_off(list(values.values())):
        return []
    declared = match_columns(table.columns, options.categorical, "categorical")

    def holds_classes(index: int) -> bool:
        if len(values[index]) == 2:
            return usual_on(values[index]) is None
        # A third value beside on and off is asked about, unless the user says that it is a class.
        return index in declared or not pair_among(values[index])

    return [j for j in values if j in roles.categorical and holds_classes(j)]


def _are_on_or_off(columns: list[set[str]]) -> bool:
    """Tell whether columns with these values share just two, or have one each like tick boxes."""
    return all(len(values) == 1 for values in columns) or len(set.union(*columns)) <= 2


def _read_among_others(
    table: Table, columns: list[int], options: ReadOptions, notes: list[str]
) -> list[Labels]:
    """Read columns of tags or classes that are not the only label column."""
    headers = table.names(columns)
    own_notes: list[str] = []
    parts = [read_tag_column(table, j, options, own_notes) for j in columns]
    # One note below says what each column would repeat, and a blank slot is no unlabelled row.
    on_blanks = [note for note in own_notes if topic_of(note) is Topic.BLANK_LABELS]
    held_back = (Topic.TAGS_AS_LABELS, Topic.BLANK_LABELS)
    notes += [note for note in dict.fromkeys(own_notes) if topic_of(note) not in held_back]
    if len(columns) > 1:
        merged = _merge_slots(parts, headers, notes)
        if merged is not None:
            slots, tags = listed(headers), listed(merged.names)
            notes.append(f"The columns {slots} are slots for the same tags: {tags}.")
            return [merged]
    notes.append(f"Each class in {listed(headers)} is now a label.")
    notes += on_blanks
    return [_named_after(header, part) for header, part in zip(headers, parts, strict=True)]


def _named_after(header: str, labels: Labels) -> Labels:
    """Return the labels under names of the form column=class."""
    prefix = f"{header}="
    return Labels(labels.values, [prefix + name.removeprefix(prefix) for name in labels.names])


def _named_as_tags(header: str, labels: Labels) -> Labels:
    """Return the labels under their bare names, so that slot=3, 3 and 3.0 are the same tag."""
    bare = (name.removeprefix(f"{header}=") for name in labels.names)
    return Labels(labels.values, [re.sub(r"^(\d+)\.0$", r"\1", name) for name in bare])


def _merge_slots(parts: list[Labels], headers: list[str], notes: list[str]) -> Labels | None:
    """Return one label for each tag, if the columns are slots such as genre1 and genre2.

    Slots draw on the same tags, but a row does not repeat one, as answers on a scale would.
    """
    slots = [_named_as_tags(header, part) for header, part in zip(headers, parts, strict=True)]
    uses: Counter[str] = Counter()
    for slot in slots:
        uses.update(dict(zip(slot.names, np.nansum(slot.values, axis=0), strict=True)))
    spelling_notes: list[str] = []
    usual = common_spellings(uses, headers[0], spelling_notes, "the slots from")
    names = sorted(set(usual.values()))
    if sum(len(slot.names) for slot in slots) < _FEWEST_SLOTS_PER_TAG * len(names):
        return None

    n_rows = len(slots[0].values)
    limits.check_labels(n_rows, len(names))
    counts = np.zeros((n_rows, len(names)))
    is_labelled = np.zeros((n_rows, 1), dtype=bool)
    for slot in slots:
        places = np.searchsorted(names, [usual[name] for name in slot.names])
        counts[:, places] += np.nan_to_num(slot.values)
        is_labelled |= ~np.isnan(slot.values[:, :1])
    is_tag = [name.casefold() not in _EMPTY_SLOT for name in names]
    counts = counts[:, is_tag]
    if (counts > 1).any(axis=1).mean() > _MOST_REPEATING_ROWS:
        return None
    notes += spelling_notes
    return Labels(np.where(is_labelled, counts.clip(max=1), np.nan), list(compress(names, is_tag)))
