"""Groups that exist only because a cell in a list of people was mistyped, or typed over.

Such a row keeps the population of its real group, which would then be counted twice. So the sign
is a group that nobody declared, with the size of another and far fewer rows.
"""

from collections.abc import Collection

from finprev_pipeline.inputs.parameters.layers import Layer
from finprev_pipeline.inputs.problems import Problem, column_option, did_you_mean
from finprev_pipeline.inputs.tables.table import Tally

_DRAWN_RATIO = 2
"""A draw takes as many from groups of one size, so twice as many rows is a sign."""
_LISTED_RATIO = 10
"""Other lists can sample such groups unevenly, so it takes this many times the rows."""


def _rows(tally: Tally) -> int:
    return tally.invited or tally.tested


def _is_drawn(tally: Tally) -> bool:
    """Of the lists of people, only a sheet from `finprev draw` says how many were invited."""
    return tally.people is not None and tally.invited is not None


def _twins(tally: Tally, tallies: Collection[Tally]) -> list[Tally]:
    size = tally.stated.get("population")
    return [t for t in tallies if t is not tally and t.stated.get("population") == size]


def _borrows_size(tally: Tally, tallies: Collection[Tally], declared_sizes: set[int]) -> bool:
    if not (tally.private or _is_drawn(tally)):
        return False
    size = tally.stated["population"]
    if size in declared_sizes:
        return True
    most = max(map(_rows, _twins(tally, tallies)), default=0)
    if _is_drawn(tally):
        alone = _rows(tally) == 1 < size  # a stratified draw takes at least two
        return most >= _DRAWN_RATIO * _rows(tally) or (alone and most > 0)
    # Among many small herds, some share a size by chance. Others then have a size of their own.
    dwarfed = most >= _LISTED_RATIO * max(_rows(tally), 1)
    return dwarfed and all(_twins(rare, tallies) for rare in tallies if rare.private)


def faults(tallies: Collection[Tally], layers: list[Layer]) -> list[Problem]:
    """A fault for each stray group of one round. None quotes it: it may be someone's name."""
    declared = [group for layer in layers for group in layer.settings.groups]
    sizes = {group.population for group in declared if group.population}
    names = {group.name for group in declared} | {t.group for t in tallies if not t.private}
    problems = []
    for tally in tallies:
        if not tally.group or any(layer.named(tally.group) for layer in layers):
            continue
        if tally.group.casefold() in layers[-1].closed and not tally.tested:
            continue
        if tally.private and "population" not in tally.stated:
            message = (
                "This row's group has no size, and is not quoted, for privacy. Mend the row, give "
                f"the size under `groups:` or, to pool groups, set {column_option('group', '')}."
            )
        elif "population" in tally.stated and _borrows_size(tally, tallies, sizes):
            message = (
                "This row has another group's population, so its group seems mistyped. It is not "
                "quoted, for privacy. Mend the cell or, if it is a group, declare all the groups "
                "under `groups:` (--group NAME=SIZE)."
            )
        else:
            continue
        hint = did_you_mean(tally.group, sorted(names - {tally.group}))
        problems.append(Problem(tally.file, message + hint, tally.line, "group"))
    return problems
