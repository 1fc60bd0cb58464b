"""The one reader of result tables, for `data:`, `finprev estimate FILE` and `estimate_table`."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from statistics import median

from finprev_pipeline.inputs import order
from finprev_pipeline.inputs.parameters.settings import Settings
from finprev_pipeline.inputs.problems import (
    InputError,
    Problem,
    Problems,
    did_you_mean,
    listed,
    option,
    quote,
)
from finprev_pipeline.inputs.tables import (
    counts,
    line_list,
    opening,
    overlaps,
    people,
    pooled,
    pooled_files,
    years,
)
from finprev_pipeline.inputs.tables.formats import Source
from finprev_pipeline.inputs.tables.grid import Grid
from finprev_pipeline.inputs.tables.table import UNUSED, Remarks, Table, TableRound


def _merge(whole: TableRound, part: TableRound, settings: Settings) -> None:
    """Add another file's part of a round."""
    if ("" in whole.tallies) != ("" in part.tallies):
        message = f"One of it and {whole.files[0]} has groups, and the other none. Read them alike."
        raise InputError(Problem(part.files[0], message, key="round", value=part.id))
    for name, tally in part.tallies.items():
        if (own := whole.tallies.setdefault(name, tally)) is tally:
            continue
        own.pools = pooled_files.joined(own, tally, part.id, settings)
        own.tested, own.positives = own.tested + tally.tested, own.positives + tally.positives
        own.invited = own.invited and tally.invited and own.invited + tally.invited
        for key, value in tally.stated.items():
            if own.stated.setdefault(key, value) != value:
                message = (
                    f"{own.file} gives {own.stated[key]} for round {quote(part.id)}. Make them "
                    "agree or, if the files are of separate groups, give them a group column."
                )
                raise InputError(Problem(tally.file, message, tally.line, key, value))
    days = [day for day in (whole.start, whole.end, part.start, part.end) if day]
    whole.start, whole.end = min(days, default=None), max(days, default=None)
    whole.files, whole.rows = whole.files + part.files, whole.rows + part.rows
    whole.left_out += part.left_out
    whole.remarks.add(part.remarks)


def _places(rounds: Sequence[TableRound], settings: Settings) -> dict[str, int]:
    """The position of each round in time or, where that is in doubt, in the file."""
    days = {found.id: found.start.isoformat() if found.start else "" for found in rounds}
    try:
        ids = order.arranged(
            days, list(dict.fromkeys(f.id for f in rounds if f.named)), settings.order
        )[0]
    except ValueError as error:
        if settings.cumulative:
            raise InputError(Problem(rounds[0].files[0], str(error))) from None
        ids = list(days)
    return {id: at for at, id in enumerate(ids)}


def _refuse_clashes(
    grids: Sequence[Grid], rounds: Sequence[TableRound], settings: Settings
) -> None:
    """Options that no file bears out."""
    lists = sum("result" in grid.roles for grid in grids)
    if settings.cutoff and not lists:
        grids[0].refuse(
            None,
            "`cutoff` is for a column of results, and this is a table of counts. Name that "
            "column, or leave `cutoff` out.",
        )
    if settings.cumulative and lists:
        grids[0].refuse(
            None, "`cumulative` is for a table of counts, and this is a line list. Leave it out."
        )
    for name in settings.ignore:
        if all(grid.find(name) is None for grid in grids):
            message = f"The file has no such column.{did_you_mean(name, grids[0].header)}"
            raise InputError(Problem(grids[0].name, message, key="ignore", value=name))
    dated = sum(any(s.startswith(years.YEAR_GIVEN) for s in g.remarks.steps) for g in grids)
    starts = sorted(filter(None, (str(r.start or order.implied_date(r.id)) for r in rounds)))
    gaps = (date.fromisoformat(b) - date.fromisoformat(a) for a, b in pairwise(starts))
    if dated > 1 and settings.order != "name" and any(gap.days > 183 for gap in gaps):
        grids[0].refuse(
            None,
            "The files' dates have no year, and seem to run over a new one. Give each round its "
            f"own file and `year` or, if all are in one year, set {option('order', 'name')}.",
        )


def _account(grid: Grid, rounds: Sequence[TableRound]) -> list[str]:
    remarks = Remarks()
    for found in rounds:
        remarks.add(found.remarks)
    said = [*remarks.warnings, *remarks.notices, *remarks.steps]
    left_out = sum((found.left_out for found in rounds), Counter[str]())
    if left_out:
        reasons = "; ".join(f"{rows:,} for {reason}" for reason, rows in left_out.items())
        read = sum(found.rows for found in rounds)
        said.append(f"Excluded {sum(left_out.values()):,} of {read:,} rows: {reasons}.")
    if unused := [quote(h) for h in map(grid.heading, grid.unread()) if h not in ("", "seed")]:
        said.append(f"{UNUSED}: {', '.join(unused)}.")
    return [f"{grid.name}: {note}" for note in said]


def _thin_days(rounds: Sequence[TableRound]) -> list[str]:
    days = sorted(
        found.start for found in rounds if found.start and not (found.named or found.whole)
    )
    if len(days) < 4 or median((b - a).days for a, b in pairwise(days)) > 3:
        return []
    tested = median(sum(tally.tested for tally in found.tallies.values()) for found in rounds)
    return [
        f"{rounds[0].files[0]}: Each of {len(days)} days became a round, with about {tested:.0f} "
        f"tested. To gather them set {option('period', 'iso-week')}; to keep them, `period: day`."
    ] * (tested < 100)


def read(sources: Sequence[Source], settings: Settings, one_round: bool = False) -> Table:
    """Read tables together. With `one_round`, their rows make one unless they name their own."""
    problems, said = Problems(), list[str]()
    first_with: dict[tuple[object, ...], Source] = {}
    files: list[tuple[Grid, list[TableRound]]] = []
    tables, lists = [], []
    for source, grid in opening.grids(sources, settings, said, problems):
        with problems.collecting():
            whole = sources[0].stem if one_round else source.stem
            rounds: list[TableRound] = []
            if "result" not in grid.roles:
                rounds, rows = counts.rows_of(grid, settings, whole, one_round)
                tables.append((grid, rows))
            elif tests := line_list.rows_of(grid, settings, whole, one_round):
                rounds = tests.sorting.rounds
                lists.append(tests)
            if not rounds and not settings.where:
                grid.refuse(None, "It has a header but no results. Add them, or remove it.")
            files.append((grid, rounds))
            twin = first_with.setdefault((source.raw, *(found.id for found in rounds)), source)
            if rounds and twin is not source and not settings.distinct:
                grid.refuse(
                    None,
                    f"It is the same as {twin.name}, as if delivered twice. Name only one of them "
                    f"or, if they count other people, set {overlaps.DISTINCT}.",
                )
    problems.check()
    parts = [found for _, rounds in files for found in rounds]
    if not parts:
        raise InputError(
            Problem(
                sources[0].name,
                " ".join(
                    [
                        "No row is left after `where`. Mend it.",
                        *(note.partition(": ")[2] for note in said[:1]),
                    ]
                ),
            )
        )
    _refuse_clashes([grid for grid, _ in files], parts, settings)
    places = _places(parts, settings)
    if not settings.distinct:
        overlaps.between([rows for _, rows in tables])
    pooled_files.refuse_repeats(lists, settings)
    counts.add_up([table for table in tables if not table[0].of_pools], places, settings)
    for grid, rows in (table for table in tables if table[0].of_pools):
        pooled.add_counts(grid, rows, settings)
    people.once_across([tests for tests in lists if not tests.sorting.grid.of_pools], settings)
    for tests in lists:
        line_list.add_up(tests, settings)

    for grid, rounds in files:
        for found in rounds:
            found.remarks.add(grid.remarks)
        said += _account(grid, rounds)
    merged: dict[str, TableRound] = {}
    for part in parts:
        if merged.setdefault(part.id, part) is not part:
            _merge(merged[part.id], part, settings)
    for found in merged.values():
        if len(found.files) > 1:
            found.remarks.steps.append("The files' rows were added together.")
            said.append(f"Rounds were added together from {listed(found.files, 4)}.")
    for id in sorted(merged, key=places.__getitem__, reverse=True):
        if not 0 < merged[id].rows == merged[id].left_out[counts.NO_COUNTS]:
            break
        said.append(
            f"{merged.pop(id).files[0]}: The last rounds have no counts yet and were left out."
        )
    if not merged:
        raise InputError(
            Problem(sources[0].name, "It has a header but no results. Add them, or remove it.")
        )
    if lists and not one_round and not settings.period:
        said += _thin_days(list(merged.values()))
    return Table(list(merged.values()), list(dict.fromkeys(said)))
