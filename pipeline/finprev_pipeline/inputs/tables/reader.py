"""The one reader of result tables, for `data:`, `finprev estimate FILE` and `estimate_table`."""

from collections.abc import Container, Sequence
from datetime import date
from itertools import pairwise
from statistics import median

from finprev_pipeline.inputs import order
from finprev_pipeline.inputs.parameters.settings import Settings
from finprev_pipeline.inputs.problems import InputError, Problem, Problems, listed, option
from finprev_pipeline.inputs.tables import (
    clustered,
    counts,
    line_list,
    opening,
    overlaps,
    people,
    pooled,
    pooled_rows,
    profile,
    running,
    tallies,
    unread,
    years,
)
from finprev_pipeline.inputs.tables.findings import OPEN, STRONG, WEAK, Strength
from finprev_pipeline.inputs.tables.formats import Source
from finprev_pipeline.inputs.tables.grid import Grid
from finprev_pipeline.inputs.tables.opening import Opened
from finprev_pipeline.inputs.tables.periods import Rounds
from finprev_pipeline.inputs.tables.table import Remarks, Table, TableRound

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
    in_file = [round.id for round in rounds if round.named]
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
        remedy = "Name that column, or leave `cutoff` out."
        grids[0].refuse(f"`cutoff` is for results, and this is a table of counts. {remedy}")
    for key in ("cumulative", "percent", "blank_is_zero"):
        if getattr(settings, key) and lists:
            grids[0].refuse(f"`{key}` is for counts, and this is a line list. Leave it out.")
    for name in settings.ignore:  # under `strict`, the column that was meant is reported instead
        if not settings.strict and not any(grid.positions([name]) for grid in grids):
            grids[0].refuse_heading("ignore", name)


def _refuse_hidden_new_year(grids: Sequence[Grid], rounds: Sequence[TableRound]) -> None:
    """Every file without years starts in `year`, which is wrong for those after a new year."""
    yearless_files = sum(
        any(step.startswith(years.YEAR_GIVEN) for step in grid.remarks.steps) for grid in grids
    )
    days = [round.start or order.implied_date(round.id) for round in rounds]
    starts = sorted(str(day) for day in days if day)
    gaps = (date.fromisoformat(b) - date.fromisoformat(a) for a, b in pairwise(starts))
    has_long_gap = any(gap.days > _HALF_A_YEAR for gap in gaps)
    if yearless_files > 1 and grids[0].reading.order != "name" and has_long_gap:
        grids[0].refuse(
            "The files' dates have no year, and seem to run over a new one. Give each round its "
            f"own file and `year` or, if all are in one year, set {option('order', 'name')}."
        )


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


def _read_rows(opened: Opened, settings: Settings, one_round: bool, problems: Problems) -> Rounds:
    """Give each file its `rows`, and raise the faults of all the files together."""
    rounds: Rounds = {}
    for source, grid in opened:
        default_id = opened[0][0].stem if one_round else source.stem
        kind = line_list if "result" in grid.roles else counts
        with problems.collecting():
            if len(grid):
                kind.tidy(grid)
            if len(grid):
                tallies.sort(grid, rounds, default_id, one_round)
                kind.read(grid)
                if grid.of_pools:
                    pooled.read_sizes(grid, settings)
                clustered.read(grid)
                grid.check()
            elif not settings.where:
                grid.refuse(_NO_RESULTS)
    problems.check()
    return rounds


def _told_once(grids: Sequence[Grid], strengths: Container[Strength]) -> Problems:
    """Files of one shape have the same findings."""
    problems: dict[str, Problem] = {}
    for grid in grids:
        for finding in (finding for finding in grid.findings if finding.strength in strengths):
            problem = Problem(grid.name, str(finding), details=finding.details)
            problems.setdefault(finding.evidence, problem)
    return Problems(problems.values())


def stops(grids: Sequence[Grid]) -> Problems:
    """Under `strict` every finding stops the reading, and without it only a strong one."""
    return _told_once(grids, list(Strength) if grids[0].reading.strict else [STRONG])


def _count_once(grids: Sequence[Grid], places: dict[str, int], one_round: bool, stop: bool) -> None:
    """Check the rows of all the files, and then leave each test counted on one row."""
    settings = grids[0].reading
    lists = [grid for grid in grids if "result" in grid.roles]
    lists_of_people = [grid for grid in lists if not grid.of_pools]
    counts_of_people = [grid for grid in grids if grid not in lists and not grid.of_pools]
    again = people.recurring(lists_of_people)
    if counts_of_people and settings.cumulative is None:
        running.question(counts_of_people, places)
    for grid in grids:
        columns = profile.of_unread(grid)
        if grid in lists_of_people:
            own = again[again.file == lists_of_people.index(grid)]
            people.question_retests(grid, own, columns)
        elif grid not in lists:
            counts.note_sums(grid)
            if not grid.of_pools and "tested" in grid.roles:
                pooled.question_counts(grid)
            if not settings.distinct:
                overlaps.within(grid, columns)
        unread.check(grid, columns, one_round, one_file=len(grids) == 1)
    people.question_conflicts(lists_of_people, again)
    if stop:
        stops(grids).check()

    if settings.cumulative:
        running.difference(counts_of_people, places)
    for grid in (grid for grid in grids if grid.of_pools):
        if grid in lists:
            pooled_rows.once_each(grid)
        else:
            pooled.check_counts(grid)
    if len(lists) > max(len(lists_of_people), 1):
        pooled_rows.refuse_repeats(lists)
    people.once_each(lists_of_people, again)


def _account(grid: Grid, rounds: Rounds) -> list[str]:
    """Put a file's remarks on its rounds. Returns what to tell the person running the command."""
    left_out = tallies.account(grid, rounds)
    remarks = Remarks()
    for id in grid.rows["round"].cat.categories:
        for own in (grid.round_remarks[id], grid.remarks):
            rounds[id].remarks.add(own)
            remarks.add(own)
    notes = [*remarks.warnings, *remarks.notices, *remarks.steps, *left_out]
    return [f"{grid.name}: {note}" for note in notes]


def _remark(grids: Sequence[Grid]) -> list[str]:
    """Of the other findings, a weak one goes on the page, and an open one in a notice."""
    for grid in grids:
        for finding in (finding for finding in grid.findings if finding.strength is WEAK):
            page = grid.round_remarks[finding.round] if finding.round else grid.remarks
            page.warnings.append(str(finding))
    return list(map(str, _told_once(grids, [OPEN])))


def _drop_rounds_to_come(rounds: Rounds, places: dict[str, int], account: list[str]) -> None:
    """A sheet may list future rounds, with their counts still blank."""
    for id in sorted(rounds, key=lambda id: places[id], reverse=True):
        round = rounds[id]
        if not round.rows or round.left_out[tallies.NO_COUNTS] != round.rows:
            break
        del rounds[id]
        account.append(f"{round.files[0]}: The last rounds have no counts yet and were left out.")


def count(
    opened: Opened, settings: Settings, problems: Problems, one_round: bool, stop: bool
) -> Table:
    """Count the rows of opened files. Unless `stop`, the findings are only left on their grids."""
    rounds = _read_rows(opened, settings, one_round, problems)
    grids = [grid for _, grid in opened]
    if not rounds:
        message = " ".join(["No row is left after `where`. Mend it.", *grids[0].notes[:1]])
        raise InputError(Problem(grids[0].name, message))
    account = [f"{grid.name}: {note}" for grid in grids for note in grid.notes]
    _refuse_clashes(grids, settings)
    _refuse_hidden_new_year(grids, list(rounds.values()))
    places = _places(list(rounds.values()), settings)
    with_rows = [grid for grid in grids if len(grid)]
    if len(with_rows) > 1 and not settings.distinct:
        overlaps.between([(grid, source.raw) for source, grid in opened if len(grid)])
    _count_once(with_rows, places, one_round, stop)
    tallies.add_up(with_rows)
    clustered.gather(with_rows)
    if stop:
        stops(grids).check()  # counting pools can find more
        account += _remark(grids)

    for grid in with_rows:
        account += _account(grid, rounds)
    for round in (round for round in rounds.values() if len(round.files) > 1):
        round.remarks.steps.append("The files' rows were added together.")
        account.append(f"Rounds were added together from {listed(round.files, 4)}.")
    _drop_rounds_to_come(rounds, places, account)
    if not rounds:
        grids[0].refuse(_NO_RESULTS)
    if any("result" in grid.roles for grid in with_rows) and not one_round and not settings.period:
        account += _thin_days(list(rounds.values()))
    return Table(list(rounds.values()), list(dict.fromkeys(account)))


def read(sources: Sequence[Source], settings: Settings, one_round: bool = False) -> Table:
    """Read tables together. With `one_round`, their rows make one unless they name their own."""
    problems = Problems()
    opened = opening.grids(sources, settings, problems)
    return count(opened, settings, problems, one_round, stop=True)
