"""A table's clusters and weights, with the settings about them, as the sums that a group holds."""

from collections.abc import Iterable, Mapping

import numpy as np

from finprev.stats.clusters import summed
from finprev.stats.designs.cluster_sums import ASSUMED_CORRELATION
from finprev_pipeline.inputs import limits, pools
from finprev_pipeline.inputs.parameters.layers import Layer, Sourced, lookup, merged
from finprev_pipeline.inputs.problems import (
    InputError,
    Problem,
    Problems,
    column_option,
    quote,
    where_option,
)
from finprev_pipeline.inputs.rounds import Group
from finprev_pipeline.inputs.sampling import InClusters
from finprev_pipeline.inputs.tables.table import ClusterRows

NO_POOLS = (
    "Pools cannot be read with clusters or weights. Cases in one cluster would share pools, and a "
    "pool cannot show how many it holds, so the estimate would be too low. Test people singly "
    "or, if it is too late, ignore the clusters and take the interval as too narrow."
)
_NO_COLUMN = f"This is for clusters, and no table has any. Name them: {column_option('cluster')}."


def declared(name: str, layers: list[Layer]) -> Sourced | None:
    """The setting that says that people were not drawn one by one, with equal chances."""
    columns = merged(layers).columns
    for role in ("cluster", "weight"):
        if heading := columns.get(role):
            rerun = [layers[-1].above.layer] if layers[-1].above else []
            layer = next(layer for layer in rerun + layers if role in layer.settings.columns)
            return Sourced(heading, layer.document, ("columns", role))
    if "cluster" in columns:  # set to null, for a round that was drawn one by one
        return None
    return lookup("clusters", name, layers) or lookup("clusters", "", layers)


def are_declared(layers: list[Layer]) -> bool:
    """For the whole population, or for any of its groups."""
    names = ["", *(group.name for group in merged(layers).groups)]
    return any(declared(name, layers) for name in names)


def refuse_unused(groups: Iterable[Group], layer: Layer, problems: Problems) -> None:
    """A programme can have rounds of each kind, but a setting must bear on some of its `groups`."""
    sampled = [group for group in groups if group.tested]
    if not sampled:
        return
    sums = [group.sampling.sums for group in sampled if isinstance(group.sampling, InClusters)]
    interval = lookup("interval", "", [layer])
    if interval and len(sums) == len(sampled):
        message = "Clusters and weights have only their own interval. Leave this out."
        problems.append(interval.problem(message))
    if not any(each["members"] > each["drawn"] for each in sums):
        given = (lookup("correlation", group.name, [layer]) for group in sampled)
        problems.extend(correlation.problem(_NO_COLUMN) for correlation in given if correlation)


def _in_all(name: str, counted: Mapping[str, Sourced], layers: list[Layer]) -> Sourced | None:
    """The number of clusters in the group, drawn or not."""
    own = counted.get("clusters") or lookup("clusters", name, layers)
    if not own and (of_everyone := lookup("clusters", "", layers)):
        message = (
            "The groups were sampled separately. Give each its own `clusters` under `groups:`."
        )
        raise InputError(of_everyone.problem(message))
    return own


def _one_person_each(rows: ClusterRows, place: Sourced) -> ClusterRows:
    """In a weighted sample with no clusters, each person is one."""
    if rows["tested"].sum() > limits.ROWS:
        raise InputError(place.problem(f"A weighted sample can hold {limits.ROWS:,} at most."))
    people = np.concatenate([rows["positives"], rows["tested"] - rows["positives"]])
    results = np.repeat([1, 0], len(rows["tested"]))
    return {
        "positives": np.repeat(results, people),
        "tested": np.ones(people.sum()),
        "weight": np.repeat(np.tile(rows["weight"], 2), people),
    }


def sampling(
    name: str, counted: Mapping[str, Sourced], population: int, layers: list[Layer]
) -> InClusters | None:
    """For a group with someone tested. None if its people were drawn one by one."""
    place = counted.get("cluster_rows")
    setting = declared(name, layers)
    if setting and pools.sampling(counted):
        raise InputError(setting.problem(NO_POOLS))
    if not place:
        if setting:
            file = counted["tested"].document.name if counted else layers[0].document.name
            message = (
                f"This is for clusters or weights, and the counts in {file} come with none. Read "
                f"them from a table, with {column_option('cluster')}. If they were drawn one by "
                "one, put `columns: {cluster: null, weight: null}` in a file of typed counts, or "
                "start `clusters` with a later round, under `changes:`."
            )
            raise InputError(setting.problem(message))
        return None

    rows: ClusterRows = place.value
    place = counted["tested"]
    in_all = _in_all(name, counted, layers)
    correlation = lookup("correlation", name, layers)
    if "cluster" not in rows:
        if in_all:
            raise InputError(in_all.problem(_NO_COLUMN))
        rows = _one_person_each(rows, place)
    try:
        total = summed(
            rows["positives"],
            rows["tested"],
            population,
            clusters=in_all.value if in_all else None,
            cluster_size=rows.get("cluster_size"),
            weight=rows.get("weight"),
            correlation=correlation.value if correlation else ASSUMED_CORRELATION,
            cluster=rows.get("cluster"),
        )
    except ValueError as error:
        first_row = place.problem("")
        of_group = f", in group {quote(name)}" if name else ""
        message = f"In the round that starts here{of_group}: {error}"
        if len(np.unique(rows.get("cluster", []))) == 1:
            message += f" A round or group is left out with {where_option('NAME', keep=False)}."
        raise InputError(Problem(first_row.file, message, first_row.line)) from None
    return InClusters(total.plain())
