"""The one reader of result tables, for `data:`, `finprev estimate FILE` and `estimate_table`."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from statistics import median

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import order
from finprev_pipeline.inputs.parameters.settings import Settings
from finprev_pipeline.inputs.problems import (
    InputError,
    Problem,
    Problems,
    did_you_mean,
    option,
)
from finprev_pipeline.inputs.tables import (
    counts,
    line_list,
    merging,
    opening,
    overlaps,
    people,
    pooled,
    pooled_files,
    pooled_rows,
    profile,
    running,
    unread,
    years,
)
from finprev_pipeline.inputs.tables.findings import OPEN, STRONG, WEAK, Strength
from finprev_pipeline.inputs.tables.formats import Source
from finprev_pipeline.inputs.tables.grid import Grid
from finprev_pipeline.inputs.tables.outcomes import POSITIVE
from finprev_pipeline.inputs.tables.table import Count, Remarks, Table, TableRound
from finprev_pipeline.inputs.tables.tallies import Sorting

Opened = Sequence[tuple[Source, Grid]]

_HALF_A_YEAR = 183
"""Days. So long a gap between files without years suggests December and January in one year."""
_FEWEST_DAYS = 4
"""Fewer rounds than this do not show whether testing is daily."""
_DAILY_GAP = 3
"""Days between rounds that still count as daily testing, which skips weekends."""
_THIN_ROUND = 100
"""With fewer tested on a typical day, a day's estimate is too rough to be what the user meant."""
_NO_RESULTS = "It has a header but no results. Add them, or remove it."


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
    for key in ("cumulative", "percent"):
        if getattr(settings, key) and lists:
            message = f"`{key}` is for a table of counts, and this is a line list. Leave it out."
            grids[0].refuse(None, message)
    for name in settings.ignore:  # under `strict`, the column that was meant is reported instead
        if not settings.strict and all(grid.find(name) is None for grid in grids):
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
class _Files:
    """The files' rows, sorted into rounds and groups but not yet added up."""

    count_tables: list[tuple[Sorting, list[Count]]] = field(default_factory=list)
    line_lists: list[people.Tests] = field(default_factory=list)
    sortings: list[Sorting] = field(default_factory=list)
    """Those of both kinds, in the order of the files."""


def _drop_empty_roles(grid: Grid, settings: Settings) -> None:
    """A wholly empty column is no column, if the table can do without it."""
    spare = ["id", "negatives"] if "tested" in grid.roles else ["id"]
    if "negatives" in grid.roles and not grid.is_empty("negatives"):
        spare.append("tested")
    for role in spare:
        if grid.is_empty(role) and role not in settings.columns:
            del grid.roles[role]


def _sort(opened: Opened, settings: Settings, one_round: bool, problems: Problems) -> _Files:
    """Sort each file's rows, and raise the faults of all the files together."""
    files = _Files()
    for source, grid in opened:
        with problems.collecting():
            default_id = opened[0][0].stem if one_round else source.stem
            _drop_empty_roles(grid, settings)
            if "result" in grid.roles:
                if tests := line_list.rows_of(grid, settings, default_id, one_round):
                    files.line_lists.append(tests)
                    files.sortings.append(tests.sorting)
            elif table := counts.rows_of(grid, settings, default_id, one_round):
                files.count_tables.append(table)
                files.sortings.append(table[0])
            if not len(grid) and not settings.where:
                grid.refuse(None, _NO_RESULTS)
    problems.check()
    return files


def _of_people(files: _Files) -> list[people.Tests]:
    return [tests for tests in files.line_lists if not tests.sorting.grid.of_pools]


def _check_rows(
    files: _Files, again: pd.DataFrame, places: dict[str, int], settings: Settings, one_round: bool
) -> None:
    """Give each grid its findings. `again` has the rows of people whose id recurs."""
    one_file = len(files.sortings) == 1
    series = [
        row for sorting, rows in files.count_tables if not sorting.grid.of_pools for row in rows
    ]
    for sorting, rows in files.count_tables:
        grid = sorting.grid
        columns = profile.of_unread(grid, settings)
        if not settings.distinct:
            grid.findings += overlaps.within(grid, rows, columns, settings)
        if settings.cumulative is None and not grid.of_pools:
            grid.findings += running.suspect(grid, series, places)
        results = np.zeros((2, len(grid)))
        for row in rows:
            results[:, row.row] = row.tested, row.positives
        unread.check(sorting, columns, results, settings, one_round, one_file)
    for tests in files.line_lists:
        grid = tests.sorting.grid
        columns = profile.of_unread(grid, settings)
        if not grid.of_pools:
            own = again[again.file == _of_people(files).index(tests)]
            grid.findings += people.other_occasions(tests, own, columns, settings)
        results = np.array([tests.counted, tests.kinds == POSITIVE])
        unread.check(tests.sorting, columns, results, settings, one_round, one_file)


def _check_deliveries(files: _Files, opened: Opened, settings: Settings) -> None:
    hashed = []
    for sorting, rows in files.count_tables:
        hashes = pd.Series([hash(row.identity) for row in rows if row.tested])
        by_round = hashes.groupby(np.array([row.round.id for row in rows if row.tested]))
        hashed.append((sorting.grid, dict(by_round.unique())))
    content = {id(grid): source.raw for source, grid in opened}
    for tests in files.line_lists:
        grid = tests.sorting.grid
        hashed.append((grid, people.row_hashes(tests, content[id(grid)], settings)))
    overlaps.between(hashed)


def _told_once(grids: Sequence[Grid], strengths: Container[Strength]) -> Problems:
    """Files of one shape have the same findings."""
    problems: dict[str, Problem] = {}
    for grid in grids:
        for finding in (finding for finding in grid.findings if finding.strength in strengths):
            problem = Problem(grid.name, str(finding), details=finding.details)
            problems.setdefault(finding.evidence, problem)
    return Problems(problems.values())


def stops(grids: Sequence[Grid], settings: Settings) -> Problems:
    """Under `strict` every finding stops the reading, and without it only a strong one."""
    return _told_once(grids, list(Strength) if settings.strict else [STRONG])


def _remark(grids: Sequence[Grid], account: list[str]) -> None:
    """Of the other findings, a weak one goes on the page, and an open one in a notice."""
    for grid in grids:
        for finding in (finding for finding in grid.findings if finding.strength is WEAK):
            (finding.page or grid.remarks).warnings.append(str(finding))
    account += map(str, _told_once(grids, [OPEN]))


def _add_up(files: _Files, again: pd.DataFrame, places: dict[str, int], settings: Settings) -> None:
    """Fill in each file's tallies, so that nobody in several files is counted twice."""
    tables = [(sorting.grid, rows) for sorting, rows in files.count_tables]
    counts.add_up([(grid, rows) for grid, rows in tables if not grid.of_pools], places, settings)
    for grid, rows in tables:
        if grid.of_pools:
            pooled.add_counts(grid, rows, settings)
    for tests in files.line_lists:
        if tests.sorting.grid.of_pools:
            tests.counted = pooled_rows.add_rows(tests.sorting, tests.kinds, settings)
    pooled_files.refuse_repeats(files.line_lists, settings)
    people.once_each(_of_people(files), again, settings)
    for tests in files.line_lists:
        line_list.add_up(tests, settings)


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


def count(
    opened: Opened,
    settings: Settings,
    account: list[str],
    problems: Problems,
    one_round: bool = False,
    stop: bool = True,
) -> Table:
    """Count the rows of opened files. Unless `stop`, the findings are only left on their grids."""
    files = _sort(opened, settings, one_round, problems)
    grids = [grid for _, grid in opened]
    parts = [part for sorting in files.sortings for part in sorting.rounds]
    if not parts:
        message = "No row is left after `where`. Mend it."
        if account:
            message += " " + account[0].partition(": ")[2]  # the first note, less its file's name
        raise InputError(Problem(grids[0].name, message))
    _refuse_clashes(grids, settings)
    _refuse_hidden_new_year(grids, parts, settings)
    places = _places(parts, settings)
    again = people.recurring(_of_people(files), settings)
    _check_rows(files, again, places, settings, one_round)
    if len(opened) > 1 and not settings.distinct:
        _check_deliveries(files, opened, settings)
    if stop:
        stops(grids, settings).check()
    _add_up(files, again, places, settings)
    if stop:
        stops(grids, settings).check()  # adding up pools can find more
        _remark(grids, account)

    for sorting in files.sortings:
        for round in sorting.rounds:
            round.remarks.add(sorting.grid.remarks)
        account += _account(sorting.grid, sorting.rounds)
    merged = merging.by_round(parts, settings, account)
    _drop_rounds_to_come(merged, places, account)
    if not merged:
        raise InputError(Problem(grids[0].name, _NO_RESULTS))
    if files.line_lists and not one_round and not settings.period:
        account += _thin_days(list(merged.values()))
    return Table(list(merged.values()), list(dict.fromkeys(account)))


def read(sources: Sequence[Source], settings: Settings, one_round: bool = False) -> Table:
    """Read tables together. With `one_round`, their rows make one unless they name their own."""
    account: list[str] = []
    problems = Problems()
    opened = opening.grids(sources, settings, account, problems)
    return count(opened, settings, account, problems, one_round)
