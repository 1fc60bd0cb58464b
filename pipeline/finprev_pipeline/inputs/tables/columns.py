"""Finding the header row of a table, and what each of its columns holds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from finprev_pipeline.inputs.problems import (
    InputError,
    Problem,
    Problems,
    column_option,
    did_you_mean,
    listed,
    option,
    quote,
)
from finprev_pipeline.inputs.tables import across, privacy
from finprev_pipeline.inputs.tables.grid import Grid, matching
from finprev_pipeline.inputs.text import fold

SYNONYMS = {
    "round": "round roundid roundnumber roundno wave week weeknumber weekno "
    "isoweek epiweek surveyround runde",
    "date": "date testdate sampledate specimendate collectiondate swabdate datetested dateoftest "
    "datecollected samplingdate collected weekending weekstarting weekbeginning weekcommencing "
    "datetime timestamp datum fecha",
    "group": "group groups groupname stratum gruppe groupe grupo",
    "tested": "tested tests ntested numbertested notested numtested totaltested totaltests "
    "peopletested numberoftests samplesize sampled screened examined getestet",
    "positives": "positives positive pos npos npositive npositives numberpositive nopositive "
    "numpositive numberofpositives positivetests testedpositive totalpositive totalpositives "
    "positiv positifs positivos",
    "negatives": "negatives negative neg nneg nnegative numbernegative negativetests "
    "testednegative negativ negatifs negativos",
    "id": "id personid patientid participantid subjectid staffid employeeid studentid residentid "
    "animalid identifier idnumber person employeenumber staffnumber eartag",
    "result": "result results testresult outcome testoutcome labresult interpretation ergebnis "
    "resultat resultado",
    "population": "population populationsize pop popsize totalpopulation herdsize groupsize "
    "headcount eligible",
    "sensitivity": "sensitivity sens testsensitivity",
    "specificity": "specificity spec sp testspecificity",
    "year": "year isoyear yr",
    "pool": "pool poolid poolno poolnumber poolname poolcode poolbarcode",
    "pool_size": "poolsize sizeofpool samplesperpool peopleperpool numberinpool samplesinpool",
    "pools": "pools npools numpools numberofpools poolstested totalpools",
    "positive_pools": "positivepools poolspositive pospools npositivepools numberofpositivepools",
    "pool_result": "poolresult pooledresult pooloutcome",
}
_ROLES = {name: role for role, names in SYNONYMS.items() for name in names.split()}
_PLACES = {"ward", "site", "herd", "unit", "county", "region", "department", "farm", "location"}
_HEADINGS_SHOWN = 30
OF_COUNTS = {"tested", "positives", "negatives", "invited"}
OF_A_LIST = {"id", "result", "count"}
_OF_POOL_COUNTS = {"pools", "positive_pools"}
_TOTAL_IN_POOLS = (
    "A total of specimens does not give each pool's size, which the estimate needs. Leave this "
    f"out and, only if all the pools were of one size, set {option('pool_size', 'N')}. Otherwise "
    "ask for a row for each pool, or for each size of pool."
)


def role_of(heading: str) -> str | None:
    """The role that a heading suggests, if any."""
    name = fold(re.sub(r"\(\s*[nN]\s*\)", "", heading))
    if name == "sp" and "/" in heading:  # an ELISA's ratio of sample to positive control
        return None
    role = _ROLES.get(name.replace("%", ""))
    if "%" in name and role not in ("sensitivity", "specificity"):  # "% positive" is no count
        return None
    return role


def _named(wanted: str, header: Sequence[str]) -> list[int]:
    """The columns that answer to a name, or to a pattern."""
    if across.is_pattern(wanted):
        return [at for at, heading in enumerate(header) if across.match(wanted, heading)]
    return matching(wanted, header)


def _has_counts(roles: Mapping[str, object]) -> bool:
    return "positives" in roles and ("tested" in roles or "negatives" in roles)


class Likeness(NamedTuple):
    """How much a row looks like a header. Rows are compared field by field."""

    complete: bool
    roles: int
    filled_cells: int


def _is_value(cell: str) -> bool:
    return bool(re.fullmatch(r"[\d\s.,:/-]*\d[\d\s.,:/-]*", cell))


def _filled_cells(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _is_result_word(cell: str) -> bool:
    return role_of(cell[: across.LONGEST_HEADING]) in ("positives", "negatives")


def _holds_results(rows: Sequence[Sequence[str]], index: int) -> bool:
    """Whether its "positive" or "negative" is a result among others, and heads no counts."""
    row = rows[index]
    if all(_filled_cells(above) < _filled_cells(row) for above in rows[:index]):
        return False  # no row above could be its header
    others = [*rows[:index], *rows[index + 1 :]]
    for at, cell in enumerate(row):
        if _is_result_word(cell):
            column = [other[at] for other in others if at < len(other)]
            if sum(map(_is_result_word, column)) > sum(map(_is_value, column)):
                return True
    return False


@dataclass(frozen=True)
class Layout:
    """What a table must hold, and the user's word on its columns.

    With `sized_groups`, group sizes are known, so a column such as "ward" is taken as the group.
    """

    overrides: Mapping[Any, str | None]
    roster: bool = False
    sized_groups: bool = False

    def candidates(self, header: Sequence[str]) -> dict[str, list[int]]:
        """For each role, the columns that could have it: as named, or else as guessed."""
        names = [fold(heading) for heading in header]
        columns: dict[str, list[int]] = {}
        taken: set[int] = set()
        for role, wanted in self.overrides.items():
            if wanted and (named := _named(wanted, header)):
                columns[role] = named
                if not across.is_bare(wanted):
                    taken.update(named)
        for index, heading in enumerate(header):
            guess = role_of(heading)
            if names[index] == "se" and "sp" in names:  # alone, it may be a standard error
                guess = "sensitivity"
            if guess and guess not in self.overrides and index not in taken:
                columns.setdefault(guess, []).append(index)
        places = [i for i, name in enumerate(names) if name in _PLACES and i not in taken]
        sizes_known = self.sized_groups or "population" in columns
        if places and sizes_known and "group" not in self.overrides:
            columns.setdefault("group", places)
        for role, indices in columns.items():  # our own name for a role wins over its synonyms
            columns[role] = [i for i in indices if names[i] == role] or indices
        return columns

    def is_complete(self, roles: Mapping[str, object]) -> bool:
        if self.roster:
            return "id" in roles
        has_results = "result" in roles or "pool_result" in roles
        return has_results or set(roles) >= _OF_POOL_COUNTS or _has_counts(roles)

    def _likeness(self, row: Sequence[str]) -> Likeness:
        candidates = self.candidates([cell[: across.LONGEST_HEADING] for cell in row])
        roles = {role: at for role, (at, *_) in candidates.items() if row[at].strip()}
        filled = _filled_cells(row)
        if not self.is_complete(roles):
            if any(map(_is_value, row)):  # somebody's result, such as "neg", is no heading
                return Likeness(False, -1, filled)
            return Likeness(False, len(roles), filled)
        if any(across.is_bare(name or "") for name in self.overrides.values()):
            return Likeness(True, 0, filled)  # it fits any row, so take the first full one
        return Likeness(True, len(roles), 0)

    def find_header(self, rows: Sequence[Sequence[str]]) -> tuple[Likeness, int, list[str]]:
        """How much the best row looks like a header, its index, and its headings."""
        headers = [list(row) for row in rows] or [[]]
        if any(across.is_pattern(wanted or "") for wanted in self.overrides.values()):
            headers[1:] = [across.under(above, row) for above, row in pairwise(rows)]
        scores = [self._likeness(header) for header in headers]
        for index, score in enumerate(scores):
            if score.complete and _holds_results(rows, index):
                scores[index] = Likeness(False, -1, _filled_cells(rows[index]))
        best = scores.index(max(scores))
        if not scores[best].complete:  # a record can hold "positive", but headings come first
            width = scores[best].filled_cells
            best = next(at for at, score in enumerate(scores) if score.filled_cells >= width)
        return scores[best], best, headers[best]

    def check(self, grid: Grid) -> None:
        """Stop if the table lacks the columns that it needs."""
        if not self.is_complete(self.candidates(grid.header)):
            self._refuse(grid.header, grid.first_lines(), grid.name, grid.header_line)

    def _refuse(self, header: Sequence[str], body: Sequence[str], file: str, line: int) -> None:
        columns = self.candidates(header)
        problems = Problems()
        headings = [heading for heading in header if heading.strip()]
        shown = listed(list(map(quote, headings)), _HEADINGS_SHOWN) or "empty"
        if headings and not privacy.is_a_header(headings, body):
            shown = "missing: that line is not quoted, since it may be someone's record"
            headings = []
        for role, wanted in self.overrides.items():
            if wanted and role not in columns:
                hint = did_you_mean(wanted, headings) or f" Its header seems to be {shown}."
                message = f"The file has no such column.{hint}"
                problems.append(Problem(file, message, line, f"columns.{role}", wanted))
        problems.check()
        needs = "id" if self.roster else "tested (or negatives) and positives, or id and result"
        if not headings:
            advice = "Add a first row of headings."
        elif self.roster:
            advice = f"Name a column with {column_option('id')}."
        else:
            advice = (
                f"Name them with {column_option('tested')} and {column_option('positives')}, or "
                f"with {column_option('result')}. `finprev inspect FILE` shows the likely ones, "
                "and how to read groups across the columns or measures down the rows."
            )
        message = (
            f"The table needs the columns {needs}, but its header seems to be {shown}. {advice}"
        )
        raise InputError(Problem(file, message, line))

    def _kind(self, columns: Mapping[str, object], named: set[str]) -> tuple[str, set[str]]:
        """What kind of table it is, and the roles that such a table has no use for."""
        if self.roster:
            return "a roster", set(columns) - {"id", "group", "cluster"}
        named_as_list = "result" in columns and named & OF_A_LIST and not named & OF_COUNTS
        if _has_counts(columns) and not named_as_list:
            return "a table of pools" if "pools" in columns else "a table of counts", OF_A_LIST
        return "a line list", OF_COUNTS | (named & _OF_POOL_COUNTS)

    def roles(self, header: Sequence[str], file: str, line: int) -> dict[str, int]:
        """The position of each role's column. It is an error to name a column that goes unused."""
        asked = self.candidates(header)
        named = {role for role, wanted in self.overrides.items() if wanted}
        if named - set(asked) or not self.is_complete(asked):
            self._refuse(header, [], file, line)

        columns = dict(asked)
        if set(columns) >= _OF_POOL_COUNTS:  # read as counts, of pools
            columns.pop("negatives", None)
            columns |= {"tested": columns["pools"], "positives": columns["positive_pools"]}
        if "pool_result" in columns:  # any other result is of a retest
            if "result" in columns:
                columns["own_result"] = columns["result"]
            columns["result"] = columns["pool_result"]
        kind, unused = self._kind(columns, named)
        columns = {role: indices for role, indices in columns.items() if role not in unused}

        problems = Problems()
        for role in sorted(role for role in named if asked[role] not in columns.values()):
            remedy = "Leave this out, or name all the columns of the other kind."
            if role == "tested" and set(columns) >= _OF_POOL_COUNTS:
                remedy = _TOTAL_IN_POOLS
            message = f"The file reads as {kind}, which has no {role}. {remedy}"
            problems.append(Problem(file, message, line, f"columns.{role}", self.overrides[role]))
        for role, indices in columns.items():
            if len(indices) > 1:
                both = " and ".join(f"{quote(header[i])} (column {i + 1})" for i in indices)
                message = (
                    f"{both} could each be {role}. Pick one with {column_option(role)} or, if "
                    "each is a group's, give a pattern such as \"{group} "
                    f'{header[indices[0]].strip()}".'
                )
                problems.append(Problem(file, message, line))
        problems.check()
        return {role: indices[0] for role, indices in columns.items()}
