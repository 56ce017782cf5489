"""Infer which columns are the labels, trying the strongest evidence first."""

from sgmfs.data.columns.codings import pair_among
from sgmfs.data.columns.roles import IGNORED, Roles
from sgmfs.data.columns.slips import with_slips_as_strays
from sgmfs.data.errors import listed, quoted
from sgmfs.data.labels.asking.offers import labels_offer, offers_of_on
from sgmfs.data.labels.candidates import ColumnKinds, is_nearly_binary, named_as_labels
from sgmfs.data.labels.copies import columns_that_tags_copy
from sgmfs.data.labels.edge_blocks import edge_blocks, propose_from_blocks
from sgmfs.data.labels.other_codings import (
    find_other_switches,
    find_ticks,
    last_answers,
    last_counts,
    last_named_alike,
)
from sgmfs.data.labels.proposal import Proposal, ask
from sgmfs.data.labels.rivals import (
    blocks_of_amounts,
    is_named_as_labels,
    tags_in_doubt,
    with_other_offers,
)
from sgmfs.data.names import match_columns
from sgmfs.data.options import ReadOptions
from sgmfs.data.table import Table

_MANY_COUNTS = 5  # columns: fewer are ordinary features, such as the numbers of visits and children
_MOST_RARE_COUNTS = 0.5  # the share of a block of counts that may be 0/1 columns
_MOST_CODES_OF_A_SWITCH = 3  # on, off and unknown


def propose_labels(
    table: Table, roles: Roles, candidates: list[int], options: ReadOptions
) -> Proposal:
    """Return the likely label columns, with a question if the evidence is too weak to use them."""
    table, roles = with_slips_as_strays(table, roles, options)
    if table.declared_labels:
        return _from_declaration(table, roles, options)
    kinds = ColumnKinds(table, roles, candidates)
    proposal = _from_names_or_values(table, roles, kinds, options)
    if proposal.question is None:
        return proposal
    return with_other_offers(table, roles, kinds, proposal, options)


def _from_names_or_values(
    table: Table, roles: Roles, kinds: ColumnKinds, options: ReadOptions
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


def _from_named_group(group: list[int], kinds: ColumnKinds) -> Proposal:
    """Propose the columns named like labels, but ask if other 0/1 columns end the table."""
    if kinds.binary and kinds.binary[-1] == kinds.usable[-1]:
        # One-hot features, such as class_first and class_second, have these names too.
        is_in_the_middle = kinds.usable[0] < group[0] and group[-1] < kinds.usable[-1]
        if is_in_the_middle:
            return ask(group, "More 0/1 columns follow those that are named like labels.")
    return Proposal(group, "whose names mark them as labels")


def _from_values(
    table: Table, roles: Roles, kinds: ColumnKinds, blocks: list[list[int]], options: ReadOptions
) -> Proposal:
    """Propose labels by what the columns hold and where they stand, as no name marks them."""
    ticks = find_ticks(table, roles, kinds.usable, options)
    binary = [j for j in kinds.binary if j not in ticks]
    if proposal := _from_other_codings(table, roles, kinds, ticks, blocks, options):
        return proposal
    if blocks:
        proposal = propose_from_blocks(table, roles, kinds.usable, binary, blocks)
        return _unless_rivalled(table, roles, kinds, proposal)
    if len(kinds.tags) == 1:
        return _from_only_tags(table, roles, kinds)
    if binary:
        return ask(binary, "The 0/1 columns stand among the others, so they may be features.")
    return _guess_without_binary(table, kinds)


def _from_other_codings(
    table: Table,
    roles: Roles,
    kinds: ColumnKinds,
    ticks: list[int],
    blocks: list[list[int]],
    options: ReadOptions,
) -> Proposal | None:
    """Propose columns that are not all 0/1, or return None if the 0/1 columns are likelier."""
    binary = [j for j in kinds.binary if j not in ticks]
    answers = last_answers(table, roles, kinds.usable)
    if plain := sorted(set(answers) & set(binary)):
        further = listed(table.names(j for j in answers if j not in plain), 3)
        doubt = (
            f"The last columns say yes or no, but {further} may be features, with other answers."
        )
        return ask(answers, doubt, labels_offer(table, plain))
    if binary[-1:] == kinds.usable[-1:] and not _ends_in_rare_counts(table, roles, kinds):
        return None
    switches = ticks or find_other_switches(table, roles, kinds.usable, options)
    if not switches:
        return None
    if ticks and options.blank is None and _are_summed_up_by_tags(table, kinds, ticks):
        tagged = quoted(table.columns[kinds.tags[-1]])
        return ask(ticks, f"The tick boxes and the tags in {tagged} say the same.")
    rest = [j for j in binary if j not in switches]
    if _outweigh_binary(table, switches, rest, options):
        return Proposal(switches, "the columns that are on or off in another way")
    is_lone_edge = len(blocks) == len(rest) == 1 and not is_named_as_labels(table, rest)
    are_many = len(switches) >= _MANY_COUNTS
    if is_lone_edge and are_many and switches == last_counts(table, roles, kinds.usable):
        doubt = f"The labels may be the counts at the end, or {listed(table.names(rest))}."
        return ask(switches, doubt, labels_offer(table, rest))
    return None


def _are_summed_up_by_tags(table: Table, kinds: ColumnKinds, ticks: list[int]) -> bool:
    return bool(kinds.tags and columns_that_tags_copy(table, kinds.tags[-1], ticks))


def _ends_in_rare_counts(table: Table, roles: Roles, kinds: ColumnKinds) -> bool:
    """Tell whether the last 0/1 columns are named like the counts before them, as sp6 and sp7."""
    family = sorted(last_named_alike(table, kinds.usable))
    are_mostly_counts = bool(family) and roles.binary[family].mean() <= _MOST_RARE_COUNTS
    return are_mostly_counts and family == last_counts(table, roles, kinds.usable)


def _from_only_tags(table: Table, roles: Roles, kinds: ColumnKinds) -> Proposal:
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
    table: Table, roles: Roles, kinds: ColumnKinds, proposal: Proposal
) -> Proposal:
    """Turn a safe proposal of 0/1 columns into a question, if a column of tags competes."""
    rivals = kinds.named or [j for j in kinds.tags if j not in roles.set_aside]
    if proposal.question is None and rivals:
        rival = quoted(table.columns[min(rivals)])
        return ask(proposal.columns, f"The labels may be the 0/1 columns or {rival}.")
    return proposal


def _guess_without_binary(table: Table, kinds: ColumnKinds) -> Proposal:
    """Ask for the labels of a table without 0/1 columns, with the best guess if there is one."""
    pairs = [j for j in kinds.not_binary if pair_among(set(table.distinct(j)))]
    if len(pairs) > 1:
        return ask(pairs, "No column holds 0/1 labels, but several hold words for on and off.")
    likeliest = kinds.named or kinds.tags or tags_in_doubt(table) or kinds.not_binary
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


def _unnumbered(name: str) -> str:
    """Return what the names of slots, such as genre1 and genre2, share."""
    return name.rstrip("0123456789")
