"""Infer which columns are the labels, trying the strongest evidence first."""

from dataclasses import replace

from sgmfs.data.columns.codings import COMPARISON, pair_among
from sgmfs.data.columns.lists import is_list
from sgmfs.data.columns.roles import IGNORED, Roles
from sgmfs.data.columns.tags import doubtful_separator, holds_tags
from sgmfs.data.errors import listed, quoted
from sgmfs.data.labels.asking.offers import labels_offer, offers_of_on
from sgmfs.data.labels.candidates import is_nearly_binary, named_as_labels
from sgmfs.data.labels.edge_blocks import edge_blocks, propose_from_blocks
from sgmfs.data.labels.other_codings import (
    find_other_switches,
    find_ticks,
    last_counts,
    last_named_alike,
)
from sgmfs.data.labels.proposal import Proposal, ask
from sgmfs.data.labels.rivals import blocks_of_amounts, columns_that_tags_copy, is_named_as_labels
from sgmfs.data.names import LABEL_WORD, match_columns
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table

_MOST_OTHER_OFFERS = 4
_MOST_RARE_COUNTS = 0.5  # the share of a block of counts that may be 0/1 columns
_MOST_CODES_OF_A_SWITCH = 3  # on, off and unknown
_MOST_TEXT_COLUMNS = 50  # the last ones, in which an unusual separator is looked for


class _ColumnKinds:
    """A table's columns, sorted by the kind of labels that they could be."""

    def __init__(self, table: Table, roles: Roles, candidates: list[int]) -> None:
        # IDs and the like may stand anywhere, so they do not count as the edge of the table.
        self.usable = [j for j in range(len(table.columns)) if j not in roles.set_aside]
        features = roles.numeric | roles.categorical
        self.binary = [j for j in self.usable if roles.binary[j] and j not in features]
        self.not_binary = [j for j in candidates if not roles.binary[j]]
        self.named = [j for j in self.not_binary if LABEL_WORD.fullmatch(table.columns[j])]
        self.tags = [j for j in self.not_binary if holds_tags(table.levels.get(j, []))]


def propose_labels(
    table: Table, roles: Roles, candidates: list[int], options: ReadOptions
) -> Proposal:
    """Return the likely label columns, with a question if the evidence is too weak to use them."""
    if table.declared_labels:
        return _from_declaration(table, roles, options)
    kinds = _ColumnKinds(table, roles, candidates)
    proposal = _from_names_or_values(table, roles, kinds, options)
    if proposal.question is None:
        return proposal
    return _with_other_offers(table, roles, kinds, proposal, options)


def _with_other_offers(
    table: Table, roles: Roles, kinds: _ColumnKinds, proposal: Proposal, options: ReadOptions
) -> Proposal:
    """Add to a question the other columns that could be the labels, with the likeliest first."""
    counts = last_counts(table, roles, kinds.usable)
    if len(counts) < 2 or roles.binary[counts].mean() > _MOST_RARE_COUNTS:
        counts = []
    edges = [sorted(run) for run in edge_blocks(kinds.usable, kinds.binary) if len(run) > 1]
    tag_columns = kinds.named or [j for j in kinds.tags if j not in roles.set_aside]
    amounts = blocks_of_amounts(table, roles, kinds.usable)
    if not _amounts_may_be_labels(table, kinds, proposal, options):
        amounts = [block for block in amounts if is_named_as_labels(table, block)]
    others = [
        labels_offer(table, block)
        for block in (counts, *edges, *amounts[:2], *([j] for j in reversed(tag_columns)))
        if block != proposal.columns and 0 < len(block) < len(kinds.usable)
    ]
    offers = dict.fromkeys([*proposal.offers, *others])
    return replace(proposal, offers=tuple(offers)[:_MOST_OTHER_OFFERS])


def _amounts_may_be_labels(
    table: Table, kinds: _ColumnKinds, proposal: Proposal, options: ReadOptions
) -> bool:
    """Tell whether the user asks for a cut, or no columns of on and off, or of tags, will do."""
    if COMPARISON.fullmatch(options.on or ""):
        return True
    if kinds.tags:
        return bool(columns_that_tags_copy(table, kinds.tags[-1], kinds.usable))
    are_switches = [pair_among(set(table.distinct(j))) for j in proposal.columns[:2]]
    has_switches = len(are_switches) == 2 and all(are_switches)
    return not has_switches and not set(proposal.columns) & set(_tags_in_doubt(table))


def _from_names_or_values(
    table: Table, roles: Roles, kinds: _ColumnKinds, options: ReadOptions
) -> Proposal:
    """Propose the columns that are named as labels, or else those that look like them."""
    if group := named_as_labels(table, roles):
        return _from_named_group(group, kinds)
    blocks = edge_blocks(kinds.usable, kinds.binary)
    if len(kinds.named) == 1 and all(len(block) == 1 for block in blocks):
        return Proposal(kinds.named, "whose name marks it as the labels")
    return _from_values(table, roles, kinds, blocks, options)


def _from_declaration(table: Table, roles: Roles, options: ReadOptions) -> Proposal:
    """Propose the labels that the file marks, unless its columns cast doubt on the mark."""
    labels = table.declared_labels
    if table.from_two_files and options.on is None:
        # The second file may be a sample sheet, which holds more than labels.
        labels, odd = _labels_and_odd_ones(table, roles, options)
        if 0 < len(odd) < len(labels) / 2:
            doubt = f"{table.declared_by} holds {listed(table.names(odd), 3)} beside 0/1 columns."
            # Or it holds counts, most of which happen never to pass 1.
            may_be_counts = all("0" in table.distinct(j) for j in odd)
            offers = offers_of_on(table, labels, options)[:1] if may_be_counts else []
            return ask([j for j in labels if j not in odd], doubt, *offers)
    # MEKA's -C marker goes stale when a filter reorders the columns.
    if table.declared_by.startswith("-C"):
        group = named_as_labels(table, roles)
        if group and set(group).isdisjoint(table.declared_labels):
            return ask(
                group,
                f"The file's {table.declared_by} points at other columns than those named like "
                f"labels ({listed(table.names(group), 3)}).",
            )
    return Proposal(labels, f"as given by {table.declared_by}")


def _labels_and_odd_ones(
    table: Table, roles: Roles, options: ReadOptions
) -> tuple[list[int], list[int]]:
    """Return the columns of a file of labels, and those among them that do not look like labels.

    Odd columns that the user ignores are left out, unless nothing else would remain.
    """
    declared = table.declared_labels
    classes = match_columns(table.columns, options.categorical, "categorical")
    odd = {j for j in declared if j not in classes and not _is_switch(table, roles, j)}
    ignored = odd.intersection(roles.aside_as(IGNORED))
    labels = [j for j in declared if j not in ignored] or declared
    return labels, [j for j in labels if j in odd]


def _is_switch(table: Table, roles: Roles, index: int) -> bool:
    """Tell whether a column says on or off in any coding, perhaps with a slip."""
    if index not in table.levels and is_nearly_binary(table, roles, index):
        return True
    values = set(table.distinct(index))
    holds_amounts = index not in table.levels and len(values) > _MOST_CODES_OF_A_SWITCH
    return len(values) < 2 or (bool(pair_among(values)) and not holds_amounts)


def _from_named_group(group: list[int], kinds: _ColumnKinds) -> Proposal:
    """Propose the columns named like labels, but ask if other 0/1 columns end the table."""
    if kinds.binary and kinds.binary[-1] == kinds.usable[-1]:
        # One-hot features, such as class_first and class_second, have these names too.
        is_in_the_middle = kinds.usable[0] < group[0] and group[-1] < kinds.usable[-1]
        if is_in_the_middle:
            return ask(group, "More 0/1 columns follow those that are named like labels.")
    return Proposal(group, "whose names mark them as labels")


def _from_values(
    table: Table, roles: Roles, kinds: _ColumnKinds, blocks: list[list[int]], options: ReadOptions
) -> Proposal:
    """Propose labels by what the columns hold and where they stand, as no name marks them."""
    ticks = find_ticks(table, roles, kinds.usable, options)
    binary = [j for j in kinds.binary if j not in ticks]
    ends_in_binary = bool(binary) and binary[-1] == kinds.usable[-1]
    if not ends_in_binary or _ends_in_rare_counts(table, roles, kinds):
        switches = ticks or find_other_switches(table, roles, kinds.usable, options)
        rest = [j for j in binary if j not in switches]
        if switches and _outweigh_binary(table, switches, rest, options):
            return Proposal(switches, "the columns that are on or off in another way")
        if len(switches) > 2 and all(len(block) == 1 for block in blocks):
            doubt = f"The labels may be the last columns, or {listed(table.names(rest), 3)}."
            return ask(switches, doubt, labels_offer(table, rest))
    if blocks:
        proposal = propose_from_blocks(table, roles, kinds.usable, binary, blocks)
        return _unless_rivalled(table, roles, kinds, proposal)
    if len(kinds.tags) == 1:
        return _from_only_tags(table, roles, kinds)
    if binary:
        return ask(binary, "The 0/1 columns stand among the others, so they may be features.")
    return _guess_without_binary(table, kinds)


def _ends_in_rare_counts(table: Table, roles: Roles, kinds: _ColumnKinds) -> bool:
    """Tell whether the last 0/1 columns are named like the counts before them, as sp6 and sp7."""
    family = sorted(last_named_alike(table, kinds.usable))
    are_mostly_counts = bool(family) and roles.binary[family].mean() <= _MOST_RARE_COUNTS
    return are_mostly_counts and family == last_counts(table, roles, kinds.usable)


def _from_only_tags(table: Table, roles: Roles, kinds: _ColumnKinds) -> Proposal:
    """Propose the only column of tags, but ask if it merely sums up other columns."""
    (tagged,) = kinds.tags
    copied = columns_that_tags_copy(table, tagged, kinds.usable)
    if not copied:
        return Proposal(kinds.tags, "the only column of tags")
    doubt = (
        f"The tags in {quoted(table.columns[tagged])} repeat {listed(table.names(copied), 3)}, "
        "so as labels they would only copy those features."
    )
    outcomes = blocks_of_amounts(table, roles, [j for j in kinds.usable if j not in copied])
    return ask(outcomes[0] if outcomes else [], doubt)


def _outweigh_binary(
    table: Table, switches: list[int], binary: list[int], options: ReadOptions
) -> bool:
    """Tell whether columns in another coding are likelier labels than the 0/1 columns.

    Only tick boxes are, or columns whose coding the user has described.
    """
    if not binary or options.on or options.blank:
        return True
    return bool(table.blanks[switches].all())


def _unless_rivalled(
    table: Table, roles: Roles, kinds: _ColumnKinds, proposal: Proposal
) -> Proposal:
    """Turn a safe proposal of 0/1 columns into a question, if a column of tags competes."""
    rivals = kinds.named or [j for j in kinds.tags if j not in roles.set_aside]
    if proposal.question is None and rivals:
        rival = quoted(table.columns[min(rivals)])
        return ask(proposal.columns, f"The labels may be the 0/1 columns or {rival}.")
    return proposal


def _guess_without_binary(table: Table, kinds: _ColumnKinds) -> Proposal:
    """Ask for the labels of a table without 0/1 columns, with the best guess if there is one."""
    pairs = [j for j in kinds.not_binary if pair_among(set(table.distinct(j)))]
    if len(pairs) > 1:
        return ask(pairs, "No column holds 0/1 labels, but several hold words for on and off.")
    likeliest = kinds.named or kinds.tags or _tags_in_doubt(table) or kinds.not_binary
    if likeliest:
        name = table.columns[likeliest[-1]]
        able = sorted({*kinds.not_binary, *table.levels})
        slots = [j for j in able if _unnumbered(table.columns[j]) == _unnumbered(name)]
        doubt = f"No column holds 0/1 labels, but {quoted(name)} may hold tags or classes."
        return ask(slots, doubt)
    return Proposal(
        [],
        question=f"No column of {table.name} holds labels: 0/1, yes/no, tags or classes. Add a "
        "file of labels, or name the label columns to see which value is in the way. If the "
        "samples are columns, say that the table is transposed.",
    )


def _tags_in_doubt(table: Table) -> list[int]:
    """Return the text columns that seem to hold tags with an unusual separator."""
    last = sorted(table.levels)[-_MOST_TEXT_COLUMNS:]
    plain = [j for j in last if not any(map(is_list, table.levels[j]))]
    return [j for j in plain if (doubtful_separator(table.levels[j]) or "").strip()]


def _unnumbered(name: str) -> str:
    """Return what the names of slots, such as genre1 and genre2, share."""
    return name.rstrip("0123456789")
