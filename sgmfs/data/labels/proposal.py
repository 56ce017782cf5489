"""Which columns are the labels, and whether the evidence is good enough not to ask."""

import re
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from sgmfs.data.columns.codings import COMPARISON, pair_among, tick_boxes
from sgmfs.data.columns.roles import IGNORED, TEXT_ADVICE, Roles
from sgmfs.data.columns.tags import holds_tags
from sgmfs.data.errors import counted, listed, quoted
from sgmfs.data.limits import MAX_CATEGORIES
from sgmfs.data.names import LABEL_WORD, match_columns
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table, whole

_FEATURE_WORD = re.compile(r"(?i)(features?|feat|f|x|att|attr|var|v|word|w|term|token|column)")
_PREFIX = re.compile(r"[A-Z]?[a-z]+(?=[A-Z])|[^\W\d_]+")
_HOW = "Say which columns are labels: by name, by a pattern, or as first:N or last:N."


@dataclass(frozen=True)
class Proposal:
    columns: list[int]
    reason: str = ""  # why the proposal is safe, ending the sentence "The labels are ..."
    question: str | None = None


def label_candidates(table: Table, roles: Roles, options: ReadOptions) -> list[int]:
    """Binary columns, and columns of tags or classes."""
    able = roles.binary.copy()
    for index, levels in table.levels.items():
        able[index] = (
            options.tag_separator is not None
            or holds_tags(levels)
            or (1 < len(levels) <= MAX_CATEGORIES and index not in roles.set_aside)
        )
    for index, name in enumerate(table.columns):
        # Classes may be numbered.
        if not able[index] and (LABEL_WORD.fullmatch(name) or index == len(able) - 1):
            values = np.unique(table.known(index))
            able[index] = len(values) <= min(MAX_CATEGORIES, table.n_rows / 2) and whole(values)
    able[table.declared_labels] = True
    return np.flatnonzero(able).tolist()


def propose_labels(
    table: Table, roles: Roles, candidates: list[int], options: ReadOptions
) -> Proposal:
    if table.declared_labels:
        return _declared(table, roles, options)
    # IDs and the like may stand anywhere, so they do not count as the edge of the table.
    order = [j for j in range(len(table.columns)) if j not in roles.set_aside]
    features = roles.numeric | roles.categorical
    binary = [j for j in order if roles.binary[j] and j not in features]
    single = [j for j in candidates if not roles.binary[j]]
    named = [j for j in single if LABEL_WORD.fullmatch(table.columns[j])]
    tags = [j for j in single if holds_tags(table.levels.get(j, []))]

    if group := _named_as_labels(table, roles):
        # One-hot features, such as class_first and class_second, have these names too.
        if binary and binary[-1] == order[-1] > group[-1] and group[0] > order[0]:
            return _ask(group, "More 0/1 columns follow those that are named like labels.")
        return Proposal(group, "whose names mark them as labels")
    blocks = _edge_blocks(order, binary)
    if len(named) == 1 and not any(len(block) > 1 for block in blocks):
        return Proposal(named, "whose name marks it as the labels")
    switches = _ticks(table, roles, order, options)
    binary = [j for j in binary if j not in switches]
    if binary[-1:] == order[-1:]:
        switches = []
    elif not switches:
        switches = _other_switches(table, roles, order, options)
    # Beside 0/1 columns, only tick boxes or the user's own word outweigh them.
    if switches and (not binary or options.on or options.blank or table.blanks[switches].all()):
        return Proposal(switches, "the columns that are on or off in another way")
    if len(tags) == 1 and not blocks:
        return Proposal(tags, "the only column of tags")
    if blocks:
        proposal = _from_blocks(table, roles, order, binary, blocks)
        if proposal.question is None and (rivals := named or set(tags) - set(roles.set_aside)):
            rival = quoted(table.columns[min(rivals)])
            return _ask(proposal.columns, f"The labels may be the 0/1 columns or {rival}.")
        return proposal
    if binary:
        return _ask(binary, "The 0/1 columns stand among the others, so they may be features.")
    if len(pairs := [j for j in single if pair_among(set(table.distinct(j)))]) > 1:
        return _ask(pairs, "No column holds 0/1 labels, but several hold words for on and off.")
    if single:
        guess = (named or tags or single)[-1]
        name = quoted(table.columns[guess])
        able = sorted({*single, *table.levels})
        slots = [j for j in able if _unnumbered(table, j) == _unnumbered(table, guess)]
        return _ask(slots, f"No column holds 0/1 labels, but {name} may hold tags or classes.")
    return Proposal(
        [],
        question=f"No column of {table.name} holds labels: 0/1, yes/no, tags or classes. Add a "
        "file of labels, or name the label columns to see which value is in the way. If the "
        "samples are columns, say that the table is transposed.",
    )


def _ticks(table: Table, roles: Roles, order: list[int], options: ReadOptions) -> list[int]:
    """Columns of one word or nothing, and beside them those whose word is Yes, No or N/A."""
    ticks = {j for j in order if j in table.levels and table.blanks[j]}
    ticks = {j for j in ticks if len(table.distinct(j)) == 1}
    for index in sorted(ticks):
        if index - 1 not in ticks and _is_a_further_slot(table, index):
            ticks.remove(index)
    answers = (j for j in order if table.blanks[j] and re.search(r" - \d+$", table.columns[j]))
    ticks |= {j for j in answers if len(table.distinct(j)) == 1}  # as in 'Years - 2021'
    ticks -= roles.numeric
    odd = [j for j in range(len(table.columns)) if j in table.worded or j in roles.set_aside]
    boxes = tick_boxes(table, [j for j in odd if roles.binary[j]]) if ticks else {}
    while beside := {j + step for j in ticks for step in (-1, 1)} & boxes.keys() - ticks:
        ticks |= beside
    return sorted(ticks) if len(ticks) > (options.blank != "off") and not options.on else []


def _is_a_further_slot(table: Table, index: int) -> bool:
    """Its one word is a tag of the column before, which holds another wherever it is filled."""
    (word,) = table.distinct(index)
    if index - 1 not in table.levels or word not in table.distinct(index - 1):
        return False
    before = table.frame([index - 1]).iloc[:, 0][~np.isnan(table.column(index))]
    return bool(before.notna().all() and (before.str.casefold() != word).all())


def _other_switches(
    table: Table, roles: Roles, order: list[int], options: ReadOptions
) -> list[int]:
    """The last columns, if they share two values or hold counts, or else those with the on word.

    Unless their coding is plain, reading them asks what is on, and names them.
    """
    order = [j for j in order if j not in roles.numeric and not roles.binary[j]]
    if not order or table.holds_matrix:
        return []
    on = (options.on or "").casefold()
    worded = [j for j in order if j in table.levels and on in table.distinct(j)] if on else []
    if worded and order[-1] not in worded:
        return worded
    values = set(table.distinct(order[-1], options.unknown))

    def shares_them(index: int) -> bool:
        return len(values) == 2 and set(table.distinct(index, options.unknown)) <= values

    def counts(index: int) -> bool:
        cells = table.known(index)
        natural = index not in table.levels and whole(cells) and cells.min(initial=0) >= 0
        return natural and (cells == 0).mean() >= 0.2 and roles.misfits[index] > table.n_rows / 20

    by_amount = len(values) > 2 or COMPARISON.fullmatch(options.on or "")
    run = list(takewhile(counts if by_amount else shares_them, order[::-1]))
    return sorted(run) if (not options.on) < len(run) < len(order) else []


def _unnumbered(table: Table, index: int) -> str:
    """What the names of slots, such as genre1 and genre2, share."""
    return table.columns[index].rstrip("0123456789")


def _ask(columns: list[int], doubt: str) -> Proposal:
    return Proposal(columns, question=f"{doubt} {_HOW}")


def _declared(table: Table, roles: Roles, options: ReadOptions) -> Proposal:
    labels = table.declared_labels
    if table.from_two_files and options.on is None:  # as a sample sheet, which holds more
        classes = match_columns(table.columns, options.categorical, "categorical")
        odd = [j for j in labels if not (j in classes or _is_switch(table, roles, j))]
        labels = [j for j in labels if j not in odd or roles.set_aside.get(j) != IGNORED] or labels
        if 0 < len(odd := [j for j in odd if j in labels]) < len(labels) / 2:
            doubt = f"{table.declared_by} holds {listed(table.names(odd), 3)} beside 0/1 columns."
            return _ask([j for j in labels if j not in odd], doubt)
    # A MEKA marker outlives the filter that reorders the columns.
    if table.declared_by.startswith("-C"):
        group = _named_as_labels(table, roles)
        if group and not set(group) & set(table.declared_labels):
            return _ask(
                group,
                f"The file's {table.declared_by} points at other columns than those named like "
                f"labels ({listed(table.names(group), 3)}).",
            )
    return Proposal(labels, f"as given by {table.declared_by}")


def _prefix(name: str) -> str:
    found = _PREFIX.match(name)
    return found[0].lower() if found else ""


def _named_as_labels(table: Table, roles: Roles) -> list[int]:
    """Columns such as label_a, label_b or Class1, Class2, unless other columns rival them."""
    groups: dict[str, list[int]] = {}
    for index, name in enumerate(table.columns):
        ignored = roles.set_aside.get(index, "empty") != "empty" or index in roles.numeric
        if LABEL_WORD.fullmatch(_prefix(name)) and not ignored:
            groups.setdefault(_prefix(name), []).append(index)
    # A column with a bad value stays in its group, so that the value is reported.
    found = [
        group
        for group in groups.values()
        if sum(_nearly_binary(table, roles, j) for j in group) > max(1, len(group) / 2)
    ]
    return found[0] if len(found) == 1 else []


def _nearly_binary(table: Table, roles: Roles, index: int) -> bool:
    few = min(max(2, table.n_rows // 100), (table.n_rows - table.blanks[index]) // 5)
    if index in table.levels:
        return {"0", "1"} <= set(table.levels[index])
    return bool(roles.misfits[index] <= few)


def _is_switch(table: Table, roles: Roles, index: int) -> bool:
    """On or off in any coding, perhaps with a slip."""
    if index not in table.levels and _nearly_binary(table, roles, index):
        return True
    values = set(table.distinct(index))
    return len(values) < 2 or bool(pair_among(values))


def _edge_blocks(order: list[int], binary: list[int]) -> list[list[int]]:
    """The runs of binary columns that end and that begin the table, each from its edge inwards."""
    is_binary = set(binary).__contains__
    return [run for side in (order[::-1], order) if (run := list(takewhile(is_binary, side)))]


def _from_blocks(
    table: Table, roles: Roles, order: list[int], binary: list[int], blocks: list[list[int]]
) -> Proposal:
    ones = table.count(lambda values: values == 1)
    varied = {j for j in binary if 0 < ones[j] < table.n_rows}
    blocks = [block for block in blocks if varied.intersection(block)] or blocks
    block = max(blocks, key=len)
    if unlabelled := _only_ones_with_blanks(table, binary, blocks, len(block) == len(order)):
        return Proposal(unlabelled, "the only 0/1 columns with blanks")
    if len(block) == len(order):
        return _all_binary(table, order)

    shared = _sharing_prefix(table, block)
    beside = order[-len(block) - 1] if block[0] == order[-1] else order[len(block)]
    others = sorted(varied - set(block))
    alike = _alike_from_edge(table, block, shared, varied)
    if _nearly_binary(table, roles, beside) and (beside in table.levels or ones[beside]):
        return _ask(
            sorted(alike),
            f"Column {quoted(table.columns[beside])} is 0/1 but for a few cells, so it may be a "
            "label with a typing error.",
        )
    if len(blocks) > 1 or len(others) >= len(block):
        if len(shared) == len(alike) == len(block) > 1 and not _FEATURE_WORD.fullmatch(
            _stem(table, shared)
        ):
            rivals = [edge for edge in blocks if len(_sharing_prefix(table, edge)) > 1]
            if len(rivals) == 1:
                return Proposal(sorted(block), "the 0/1 columns that share a prefix")
        names = listed(table.names(others), 3)
        return _ask(sorted(alike), f"There are 0/1 columns in several places, such as {names}.")
    if alike != block:
        return _ask(
            sorted(alike),
            f"Of the {counted(len(block), '0/1 column')} in a row, only {len(alike):,} are named "
            "or coded alike, so the others may be features.",
        )
    reason = f"the 0/1 columns at the {'end' if block[0] == order[-1] else 'start'} of the table"
    if others:
        reason += f" (the 0/1 columns {listed(table.names(others), 3)} are features)"
    return Proposal(sorted(block), reason)


def _only_ones_with_blanks(
    table: Table, binary: list[int], blocks: list[list[int]], all_binary: bool
) -> list[int]:
    """Labels give themselves away by being blank together, in the unlabelled rows."""
    found = [j for j in binary if table.blanks[j]]
    if not 1 < len(found) < len(binary):
        return []
    for edge in blocks:
        if found != sorted(edge[: len(found)]):
            continue
        if _stem(table, edge) != "column" and len(_sharing_prefix(table, edge)) > len(found):
            continue
        blank = np.isnan(table.block(found))
        whole_rows = blank.all(axis=1).sum()
        if whole_rows >= max(2, table.n_rows / 20) or (all_binary and len(found) <= len(edge) / 2):
            return found
    return []


def _all_binary(table: Table, order: list[int]) -> Proposal:
    last, first = _sharing_prefix(table, order[::-1]), _sharing_prefix(table, order)
    evident = [
        group
        for group in (last, first)
        if 1 < len(group) <= len(order) / 2 and not _FEATURE_WORD.fullmatch(_stem(table, group))
    ]
    if len(evident) == 1:
        group = evident[0]
        # In a sorted vocabulary, neighbours such as 'zoo' and 'zoo2' share a prefix by chance.
        if table.blanks[sorted(set(order) - set(group))].mean() >= table.n_rows / 20:
            doubt = "Every column is 0/1 with blanks, so all may be labels, and none a feature."
            return _ask([], doubt + TEXT_ADVICE * bool(table.levels))
        if all(table.columns[j].lower() != _stem(table, group) for j in group):
            return Proposal(sorted(group), "the columns that share a prefix")
    rest = [sorted(set(order) - set(g)) for g in (first, last) if len(g) > len(order) / 2]
    guess = (rest or evident or [[]])[0]
    doubt = "Every column is 0/1, so the labels cannot be told from features."
    return _ask(sorted(guess), doubt + TEXT_ADVICE * bool(table.levels))


def _stem(table: Table, group: list[int]) -> str:
    return _prefix(table.columns[group[0]])


def _sharing_prefix(table: Table, run: list[int]) -> list[int]:
    stem = _stem(table, run)
    return list(takewhile(lambda j: _prefix(table.columns[j]) == stem, run)) if stem else run[:1]


def _alike_from_edge(
    table: Table, block: list[int], shared: list[int], varied: set[int]
) -> list[int]:
    """The part of a block that is left once columns that look like features are taken off."""
    if len(block) > len(shared) >= max(2, len(block) / 2):
        return shared
    inner = _sharing_prefix(table, block[::-1])
    stem = _stem(table, inner)
    one_hot = len(inner) > 1 and bool(((table.block(inner) == 1).sum(axis=1) <= 1).all())
    if stem != _stem(table, block) and (
        one_hot or stem in ("is", "has") or _FEATURE_WORD.fullmatch(stem)
    ):
        return block[: -len(inner)]
    if LABEL_WORD.fullmatch(table.columns[block[0]]):
        return shared
    negative = table.count(lambda values: values == -1) > 0
    codings = [(j, (j in table.worded, negative[j])) for j in block if j in varied]
    odd = next((j for j, coding in codings if coding != codings[0][1]), None)
    return block if odd is None else block[: block.index(odd)]
