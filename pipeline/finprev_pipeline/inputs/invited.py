"""The number invited to a round, from its settings or its table."""

from collections.abc import Iterable

from finprev_pipeline.inputs.parameters.layers import Layer, Sourced, lookup
from finprev_pipeline.inputs.parameters.yaml_file import Document
from finprev_pipeline.inputs.problems import Problems, listed, quote
from finprev_pipeline.inputs.rounds import Group
from finprev_pipeline.inputs.tables.table import Tally


def by_group(
    id: str,
    groups: tuple[Group, ...],
    tallies: Iterable[Tally],
    layers: list[Layer],
    problems: Problems,
) -> tuple[dict[str, int], list[str]]:
    """For every group that was tested, or else for the whole round, or not at all; and a notice."""
    read = {
        tally.group.casefold(): Sourced(
            tally.invited, Document(tally.file, {}, {("invited",): tally.line}), ("invited",)
        )
        for tally in tallies
        if tally.invited
    }

    def of(name: str, members: list[Group]) -> int | None:
        own = lookup("invited", name, layers[:-1])
        found = own or read.get(name.casefold()) or lookup("invited", name, layers)
        tested, size = (sum(getattr(g, key) for g in members) for key in ("tested", "population"))
        if found and not tested <= found.value <= size:
            message = (
                f"In round {quote(id)}{f', group {quote(name)},' * bool(name)} this should be from "
                f"the number tested ({tested}) to the population ({size}). Mend it, or give that "
                "round its own."
            )
            problems.append(found.problem(message))
        return found.value if found else None

    each = {g.name: of(g.name, [g]) for g in groups}
    lacking, notices = [g.name for g in groups if g.tested and not each[g.name]], []
    if lacking and groups[0].name:
        partly, each = any(each.values()), {"": of("", list(groups))}
        if partly and not each[""]:
            notices = [
                f"There is no response rate while `invited` is missing for {listed(lacking)}."
            ]
    return {name: invited for name, invited in each.items() if invited}, notices
