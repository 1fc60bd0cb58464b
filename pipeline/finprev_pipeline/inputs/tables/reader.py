"""The one reader of result tables, for `data:`, `finprev estimate FILE` and `estimate_table`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from statistics import median

import numpy as np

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
    findings,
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
from finprev_pipeline.inputs.tables.table import UNUSED, Count, Remarks, Table, TableRound, Tally

_HALF_A_YEAR = 183
"""Days. So long a gap between files without years suggests December and January in one year."""
_FEWEST_DAYS = 4
"""Fewer rounds than this do not show whether testing is daily."""
_DAILY_GAP = 3
"""Days between rounds that still count as daily testing, which skips weekends."""
_THIN_ROUND = 100
"""With fewer tested on a typical day, a day's estimate is too rough to be what the user meant."""
_NO_RESULTS = "It has a header but no results. Add them, or remove it."


def _add_tally(total: Tally, part: Tally, round_id: str, settings: Settings) -> None:
    """Add another file's counts for the same group of the same round."""
    total.pools = pooled_files.joined(total, part, round_id, settings)
    total.tested += part.tested
    total.positives += part.positives
    total.invited = total.invited + part.invited if total.invited and part.invited else None
    if total.people is None:
        total.people = part.people
    elif part.people is not None:
        total.people = np.union1d(total.people, part.people)
    for key, value in part.stated.items():
        if total.stated.setdefault(key, value) != value:
            message = (
                f"{total.file} gives {total.stated[key]} for round {quote(round_id)}. Make them "
                "agree or, if the files are of separate groups, give them a group column."
            )
            raise InputError(Problem(part.file, message, part.line, key, value))


def _merge(whole: TableRound, part: TableRound, settings: Settings) -> None:
    """Add another file's part of a round."""
    if ("" in whole.tallies) != ("" in part.tallies):
        message = f"One of it and {whole.files[0]} has groups, and the other none. Read them alike."
        raise InputError(Problem(part.files[0], message, key="round", value=part.id))
    for name, tally in part.tallies.items():
        if name in whole.tallies:
            _add_tally(whole.tallies[name], tally, part.id, settings)
        else:
            whole.tallies[name] = tally
    days = [day for day in (whole.start, whole.end, part.start, part.end) if day]
    whole.start = min(days, default=None)
    whole.end = max(days, default=None)
    whole.files = whole.files + part.files
    whole.rows += part.rows
    whole.left_out += part.left_out
    whole.remarks.add(part.remarks)


def _places(rounds: Sequence[TableRound], settings: Settings) -> dict[str, int]:
    """The position of each round in time or, where that is in doubt, in the file."""
    days = {round.id: round.start.isoformat() if round.start else "" for round in rounds}
    in_file = list(dict.fromkeys(round.id for round in rounds if round.named))
    try:
        ids, _ = order.arranged(days, in_file, settings.order)
    except ValueError as error:
        if settings.cumulative:
            raise InputError(Problem(rounds[0].files[0], str(error))) from None
        ids = list(days)
    return {id: at for at, id in enumerate(ids)}


def _refuse_clashes(grids: Sequence[Grid], settings: Settings) -> None:
    """Stop for a setting that does not fit the files."""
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


def _refuse_hidden_new_year(
    grids: Sequence[Grid], rounds: Sequence[TableRound], settings: Settings
) -> None:
    """Every file without years starts in `year`, which is wrong for those after a new year."""
    yearless_files = sum(
        any(step.startswith(years.YEAR_GIVEN) for step in grid.remarks.steps) for grid in grids
    )
    days = [round.start or order.implied_date(round.id) for round in rounds]
    starts = sorted(str(day) for day in days if day)
    gaps = (date.fromisoformat(b) - date.fromisoformat(a) for a, b in pairwise(starts))
    has_long_gap = any(gap.days > _HALF_A_YEAR for gap in gaps)
    if yearless_files > 1 and settings.order != "name" and has_long_gap:
        grids[0].refuse(
            None,
            "The files' dates have no year, and seem to run over a new one. Give each round its "
            f"own file and `year` or, if all are in one year, set {option('order', 'name')}.",
        )


def _account(grid: Grid, rounds: Sequence[TableRound]) -> list[str]:
    """What to tell the person running the command about how one file was read."""
    remarks = Remarks()
    for round in rounds:
        remarks.add(round.remarks)
    notes = [*remarks.warnings, *remarks.notices, *remarks.steps]
    left_out = sum((round.left_out for round in rounds), Counter[str]())
    if left_out:
        reasons = "; ".join(f"{rows:,} for {reason}" for reason, rows in left_out.items())
        read = sum(round.rows for round in rounds)
        notes.append(f"Excluded {sum(left_out.values()):,} of {read:,} rows: {reasons}.")
    headings = [grid.heading(at) for at in grid.unread()]
    unused = [quote(heading) for heading in headings if heading not in ("", "seed")]
    if unused:
        notes.append(f"{UNUSED}: {', '.join(unused)}.")
    return [f"{grid.name}: {note}" for note in notes]


def _thin_days(rounds: Sequence[TableRound]) -> list[str]:
    """A notice if daily rows became many small rounds, as happens when `period` is forgotten."""
    days = sorted(
        round.start for round in rounds if round.start and not (round.named or round.whole)
    )
    if len(days) < _FEWEST_DAYS or median((b - a).days for a, b in pairwise(days)) > _DAILY_GAP:
        return []
    tested = median(sum(tally.tested for tally in round.tallies.values()) for round in rounds)
    if tested >= _THIN_ROUND:
        return []
    return [
        f"{rounds[0].files[0]}: Each of {len(days)} days became a round, with about {tested:.0f} "
        f"tested. To gather them set {option('period', 'iso-week')}; to keep them, `period: day`."
    ]


@dataclass
class _SortedFiles:
    """The files' rows, sorted into rounds and groups but not yet added up."""

    rounds: list[tuple[Grid, list[TableRound]]] = field(default_factory=list)
    count_tables: list[tuple[Grid, list[Count]]] = field(default_factory=list)
    line_lists: list[people.Tests] = field(default_factory=list)


def _sort_files(
    sources: Sequence[Source], settings: Settings, one_round: bool, account: list[str]
) -> _SortedFiles:
    """Sort each file's rows, and raise the faults of all the files together."""
    problems = Problems()
    files = _SortedFiles()
    first_with: dict[tuple[object, ...], Source] = {}
    for source, grid in opening.grids(sources, settings, account, problems):
        with problems.collecting():
            default_id = sources[0].stem if one_round else source.stem
            rounds: list[TableRound] = []
            if "result" not in grid.roles:
                rounds, rows = counts.rows_of(grid, settings, default_id, one_round)
                files.count_tables.append((grid, rows))
            elif tests := line_list.rows_of(grid, settings, default_id, one_round):
                rounds = tests.sorting.rounds
                files.line_lists.append(tests)
            if not rounds and not settings.where:
                grid.refuse(None, _NO_RESULTS)
            files.rounds.append((grid, rounds))
            content = (source.raw, *(round.id for round in rounds))
            twin = first_with.setdefault(content, source)
            if rounds and twin is not source and not settings.distinct:
                grid.refuse(
                    None,
                    f"It is the same as {twin.name}, as if delivered twice. Name only one of them "
                    f"or, if they count other people, set {overlaps.DISTINCT}.",
                )
    problems.check()
    return files


def _add_up(files: _SortedFiles, places: dict[str, int], settings: Settings) -> None:
    """Fill in each file's tallies, so that nobody in several files is counted twice."""
    if not settings.distinct:
        overlaps.between([rows for _, rows in files.count_tables])
    pooled_files.refuse_repeats(files.line_lists, settings)
    tables_of_people = [(grid, rows) for grid, rows in files.count_tables if not grid.of_pools]
    counts.add_up(tables_of_people, places, settings)
    for grid, rows in files.count_tables:
        if grid.of_pools:
            pooled.add_counts(grid, rows, settings)
    lists_of_people = [tests for tests in files.line_lists if not tests.sorting.grid.of_pools]
    people.once_across(lists_of_people, settings)
    for tests in files.line_lists:
        line_list.add_up(tests, settings)


def _merge_parts(
    parts: Sequence[TableRound], settings: Settings, account: list[str]
) -> dict[str, TableRound]:
    """The rounds by id, with those that several files hold added together."""
    merged: dict[str, TableRound] = {}
    for part in parts:
        if part.id in merged:
            _merge(merged[part.id], part, settings)
        else:
            merged[part.id] = part
    for round in merged.values():
        if len(round.files) > 1:
            round.remarks.steps.append("The files' rows were added together.")
            account.append(f"Rounds were added together from {listed(round.files, 4)}.")
    return merged


def _drop_rounds_to_come(
    rounds: dict[str, TableRound], places: dict[str, int], account: list[str]
) -> None:
    """A sheet may list future rounds, with their counts still blank."""
    for id in sorted(rounds, key=lambda id: places[id], reverse=True):
        round = rounds[id]
        if not round.rows or round.left_out[counts.NO_COUNTS] != round.rows:
            break
        del rounds[id]
        account.append(f"{round.files[0]}: The last rounds have no counts yet and were left out.")


def _stop_at_findings(grids: Sequence[Grid], settings: Settings) -> None:
    """Files of one shape have the same findings, and each is told once."""
    problems: dict[str, Problem] = {}
    for grid in grids:
        for finding in findings.stops(grid.findings, settings.strict):
            problems.setdefault(finding.evidence, finding.problem(grid.name))
    Problems(problems.values()).check()


def read(sources: Sequence[Source], settings: Settings, one_round: bool = False) -> Table:
    """Read tables together. With `one_round`, their rows make one unless they name their own."""
    account: list[str] = []
    files = _sort_files(sources, settings, one_round, account)
    parts = [part for _, rounds in files.rounds for part in rounds]
    if not parts:
        message = "No row is left after `where`. Mend it."
        if account:
            message += " " + account[0].partition(": ")[2]  # the first note, less its file's name
        raise InputError(Problem(sources[0].name, message))
    grids = [grid for grid, _ in files.rounds]
    _refuse_clashes(grids, settings)
    _refuse_hidden_new_year(grids, parts, settings)
    places = _places(parts, settings)
    _add_up(files, places, settings)
    _stop_at_findings(grids, settings)

    for grid, rounds in files.rounds:
        findings.warn(grid.findings, grid.remarks)
        for round in rounds:
            round.remarks.add(grid.remarks)
        account += _account(grid, rounds)
    merged = _merge_parts(parts, settings, account)
    _drop_rounds_to_come(merged, places, account)
    if not merged:
        raise InputError(Problem(sources[0].name, _NO_RESULTS))
    if files.line_lists and not one_round and not settings.period:
        account += _thin_days(list(merged.values()))
    return Table(list(merged.values()), list(dict.fromkeys(account)))
