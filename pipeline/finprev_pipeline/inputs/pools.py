"""Pooled counts, from settings or a table, as a group's `tested`, `positives` and `pools`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from finprev.stats.pools import LARGEST_POOL, MOST_PEOPLE, MOST_POOLS
from finprev_pipeline.inputs.parameters.layers import Layer, Sourced, lookup, merged
from finprev_pipeline.inputs.problems import InputError, column_option
from finprev_pipeline.inputs.rounds import by_size
from finprev_pipeline.inputs.sampling import InPools
from finprev_pipeline.inputs.tables.table import Tally


def counted(rows: Iterable[tuple[int, int, int]], place: Sourced) -> dict[str, Sourced]:
    """A row has a size, its pools and its positive pools. Pools of one alone are people."""
    pools = by_size(rows)
    people = sum(size * count for size, count, _ in pools)
    tests = sum(count for _, count, _ in pools)
    if people > tests and (
        tests > MOST_POOLS or people > MOST_PEOPLE or pools[-1][0] > LARGEST_POOL
    ):
        message = (
            f"It is over the limit of {MOST_POOLS:,} pools, {MOST_PEOPLE:,} people or "
            f"{LARGEST_POOL} in a pool. Divide it into groups or shorter rounds."
        )
        raise InputError(place.problem(message))
    values = {
        "tested": people,
        "positives": sum(positive for _, _, positive in pools),
        "pools": pools if people > tests else (),
    }
    return {key: replace(place, value=value) for key, value in values.items()}


def sampling(counted: Mapping[str, Sourced]) -> InPools | None:
    """None if the group's people were tested singly."""
    pools = counted["pools"].value if "pools" in counted else ()
    return InPools(pools) if pools else None


def refuse_unused_size(tally: Tally, layers: list[Layer]) -> None:
    """A table is read by the settings beside its `data:`, so a size set elsewhere would be lost."""
    given = lookup("pool_size", tally.group, layers)
    reading = layers[0 if layers[0].settings.data else -1 :]
    if not given or not tally.tested or "pool_size" in merged(reading).columns:
        return
    used = merged(reading).pool_size
    if not tally.pools or used not in (None, given.value):
        message = (
            f"{tally.file} is not read with this size. Give the table the columns pool_size, pools "
            "and positive_pools, or type this round's pools in its own file. If these are single "
            f"tests, set {column_option('pool_size', '')}."
        )
        raise InputError(given.problem(message))


def typed(name: str, layers: list[Layer]) -> dict[str, Sourced]:
    """Empty unless the settings give pools."""
    sizes = lookup("pool_size", name, layers)
    pools = lookup("pools", name, layers)
    positive = lookup("positive_pools", name, layers)
    place = pools or positive
    if not place:
        if sizes and sizes.document is layers[0].document and lookup("tested", name, layers):
            raise InputError(
                sizes.problem("Give `pools` and `positive_pools` with it, not `tested`.")
            )
        return {}
    if not (sizes and pools and positive):
        raise InputError(
            place.problem(
                "Pooled results need pools, positive_pools and pool_size. Give all three."
            )
        )
    if other := lookup("tested", name, layers) or lookup("positives", name, layers):
        raise InputError(
            other.problem("The pools give this. Leave it out; count single tests as pools of 1.")
        )
    each = sizes.value * len(pools.value) if len(sizes.value) == 1 else sizes.value
    if not len(each) == len(pools.value) == len(positive.value):
        raise InputError(pools.problem("Give as many values as pool_size and positive_pools have."))
    for count, positives in zip(pools.value, positive.value, strict=True):
        if positives > count:
            message = f"This is above pools ({count}). Are the two swapped?"
            raise InputError(positive.problem(message))
    return counted(zip(each, pools.value, positive.value, strict=True), pools)
