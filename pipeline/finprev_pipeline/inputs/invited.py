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
    """The number invited in each group, and any notice.

    If a group that was tested lacks its number, the whole round's is given instead, under "".
    """
    from_table = {
        tally.group.casefold(): Sourced(
            tally.invited, Document(tally.file, {}, {("invited",): tally.line}), ("invited",)
        )
        for tally in tallies
        if tally.invited
    }

    def invited_in(name: str, members: list[Group]) -> int | None:
        for_this_round = lookup("invited", name, layers[:-1])
        setting = (
            for_this_round or from_table.get(name.casefold()) or lookup("invited", name, layers)
        )
        tested = sum(group.tested for group in members)
        size = sum(group.population for group in members)
        if setting and not tested <= setting.value <= size:
            in_group = f", group {quote(name)}," if name else ""
            message = (
                f"In round {quote(id)}{in_group} this should be from "
                f"the number tested ({tested}) to the population ({size}). Mend it, or give that "
                "round its own."
            )
            problems.append(setting.problem(message))
        return setting.value if setting else None

    numbers = {group.name: invited_in(group.name, [group]) for group in groups}
    lacking = [group.name for group in groups if group.tested and not numbers[group.name]]
    notices = []
    if lacking and groups[0].name:
        given_for_some = any(numbers.values())
        numbers = {"": invited_in("", list(groups))}
        if given_for_some and not numbers[""]:
            notices = [
                f"There is no response rate while `invited` is missing for {listed(lacking)}."
            ]
    return {name: invited for name, invited in numbers.items() if invited}, notices
