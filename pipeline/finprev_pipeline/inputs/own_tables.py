"""The table that a round's own file names, checked for slips made in copying last week's file."""

from dataclasses import replace

from finprev_pipeline.inputs import dates
from finprev_pipeline.inputs.parameters.layers import Layer, merged
from finprev_pipeline.inputs.problems import InputError, column_option, listed, quote
from finprev_pipeline.inputs.tables.table import TableRound


class OwnTables:
    def __init__(self) -> None:
        self.claimed: dict[tuple[str, str, str], str] = {}
        """The round that took each table's results."""

    def part(self, parts: list[TableRound], layers: list[Layer], id: str) -> TableRound | None:
        """The one of `parts` that is the round `id`."""

        def refusal(message: str) -> InputError:
            return InputError(layers[0].document.problem(("data",), message))

        renamed = [replace(part, id=id) if part.whole else part for part in parts]
        chosen = [part for part in renamed if part.id == id] or renamed
        if len(chosen) > 1:
            held = listed([f"{quote(part.id)} in {part.files[0]}" for part in chosen], 5)
            raise refusal(
                f"This gives several rounds ({held}), and not one {quote(id)}. Choose its rows "
                "with `where` or `period`, or name the tables in programme.yml."
            )
        if not chosen:
            return None
        part = chosen[0]
        name = listed(part.files, 3)
        week = dates.WEEK.fullmatch(id)
        if dates.tidy_week(part.id) != dates.tidy_week(id) and (part.named or week):
            remedy = f"set {column_option('round', '')}" if part.named else "rename this file"
            if not (week and part.id.isdecimal() and int(part.id) == int(week[2])):
                raise refusal(
                    f"{name} holds round {quote(part.id)}, not {quote(id)}. Name the right "
                    f"table or, if this is it, {remedy}."
                )
        if week and part.start and part.end and (part.end - part.start).days >= 7:
            raise refusal(
                f"{name} runs from {part.start} to {part.end}, which is more than the week "
                f"{id}. Set `period: iso-week` to take that week's rows alone, or rename this file."
            )
        options = merged(layers).model_dump_json(include={"columns", "where", "sheet"})
        id_in_table = part.id if part.named or part.id != id else ""
        other = self.claimed.setdefault((name, id_in_table, options), id)
        if other != id and not merged(layers).period:
            raise refusal(
                f"Round {quote(other)} takes the same results from {name}. Name this round's "
                "own table."
            )
        return replace(part, id=id)
