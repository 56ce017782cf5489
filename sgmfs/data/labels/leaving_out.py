"""Labels that the user does not want, such as a tag for "no diagnosis" or the very rare tags."""

from itertools import compress

import numpy as np

from sgmfs.data.errors import DataError, counted, listed, quoted
from sgmfs.data.labels.tag_columns import Labels
from sgmfs.data.names import spec_parts
from sgmfs.data.options import ReadOptions


def without_unwanted(labels: Labels, options: ReadOptions, notes: list[str]) -> Labels:
    """Leave out the labels that `skip_labels` and `min_label_rows` rule out. No row is lost."""
    is_skipped = _named(labels.names, options)
    is_rare = np.zeros_like(is_skipped)
    if options.min_label_rows:
        is_rare = ~is_skipped & ((labels.values == 1).sum(axis=0) < options.min_label_rows)
    is_wanted = ~(is_skipped | is_rare)
    if is_wanted.all():
        return labels
    if not is_wanted.any():
        raise DataError(
            "Every label is left out. Leave out fewer, or allow rarer ones.",
            "min_label_rows" if is_rare.any() else "skip_labels",
        )
    if skipped := list(compress(labels.names, is_skipped)):
        notes.append(f"Left out {counted(len(skipped), 'label')} on request: {listed(skipped)}.")
    if rare := list(compress(labels.names, is_rare)):
        notes.append(
            f"Left out {counted(len(rare), 'label')} for being on in fewer than "
            f"{counted(options.min_label_rows or 0, 'row')}: {listed(rare)}."
        )
    values = np.ascontiguousarray(labels.values[:, is_wanted])
    return Labels(values, list(compress(labels.names, is_wanted)))


def _named(names: list[str], options: ReadOptions) -> np.ndarray:
    """Mark the labels that `skip_labels` names. It takes no patterns, as a tag may be `*`."""
    known = set(names)
    asked = set(spec_parts(known, options.skip_labels))
    if unknown := sorted(asked - known):
        raise DataError(
            f"There is no label {quoted(unknown[0])} to leave out. The labels are {listed(names)}.",
            "skip_labels",
        )
    return np.array([name in asked for name in names])
