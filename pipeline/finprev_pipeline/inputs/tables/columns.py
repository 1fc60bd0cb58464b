"""Finding the header row of a table, and what each of its columns holds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NoReturn

from finprev_pipeline.inputs.problems import (
    InputError,
    Problem,
    Problems,
    column_option,
    did_you_mean,
    quote,
)
from finprev_pipeline.inputs.tables import across, privacy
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
_MISSPELLABLE = ("population", "sensitivity", "specificity")
OF_COUNTS, OF_A_LIST = {"tested", "positives", "negatives", "invited"}, {"id", "result", "count"}
Overrides = Mapping[str, str | None]


def _role(heading: str) -> str | None:
    """S/P is an ELISA's ratio of sample to positive control, not the specificity."""
    name = fold(re.sub(r"\(\s*[nN]\s*\)", "", heading))
    plain = _ROLES.get(name.replace("%", "")) if "/" not in heading or name != "sp" else None
    return plain if "%" not in name or plain in ("sensitivity", "specificity") else None


def _is_value(cell: str) -> bool:
    return bool(re.fullmatch(r"[\d\s.,:/-]*\d[\d\s.,:/-]*", cell))


@dataclass(frozen=True)
class Layout:
    """What a table must hold, and the user's word on its columns.

    With `sized_groups`, group sizes are known, so a column such as "ward" is taken as the group.
    """

    overrides: Overrides
    roster: bool = False
    sized_groups: bool = False

    def candidates(self, header: Sequence[str]) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        names = [fold(heading) for heading in header]
        for role, wanted in self.overrides.items():
            if wanted and across.is_pattern(wanted):
                if matching := [i for i, h in enumerate(header) if across.match(wanted, h)]:
                    found[role] = matching
                continue
            same = [i for i, heading in enumerate(header) if wanted and heading.strip() == wanted]
            alike = [i for i, name in enumerate(names) if wanted and name == fold(wanted) != ""]
            if same or alike:
                found[role] = same or alike
        taken = {
            index
            for role, indices in found.items()
            for index in indices
            if not across.is_bare(self.overrides[role] or "")
        }
        for index, heading in enumerate(header):
            guess = _role(heading)
            if names[index] == "se" and "sp" in names:  # alone, it may be a standard error
                guess = "sensitivity"
            if guess and guess not in self.overrides and index not in taken:
                found.setdefault(guess, []).append(index)
        places = [i for i, name in enumerate(names) if name in _PLACES and i not in taken]
        if (
            places
            and "group" not in self.overrides
            and (self.sized_groups or "population" in found)
        ):
            found.setdefault("group", places)
        return {role: [i for i in at if names[i] == role] or at for role, at in found.items()}

    def is_complete(self, roles: Mapping[str, object]) -> bool:
        if self.roster:
            return "id" in roles
        return (
            bool({"result", "pool_result"} & set(roles))
            or {"pools", "positive_pools"} <= set(roles)
            or ("positives" in roles and bool({"tested", "negatives"} & set(roles)))
        )

    def find_header(
        self, rows: Sequence[Sequence[str]]
    ) -> tuple[tuple[bool, int, int], int, list[str]]:
        """How much the best row looks like a header, its index, and its headings."""

        def likeness(row: Sequence[str]) -> tuple[bool, int, int]:
            roles = self.candidates([cell[:200] for cell in row])
            complete = self.is_complete(roles)
            filled = sum(bool(cell.strip()) for cell in row)
            if complete and any(across.is_bare(name or "") for name in self.overrides.values()):
                return True, 0, filled  # such a pattern fits any row, so take the first full one
            if not complete and any(map(_is_value, row)):
                return False, -1, filled  # somebody's result, such as "neg", is no heading
            return complete, len(roles), 0 if complete else filled

        headers = [list(row) for row in rows] or [[]]
        if any(across.is_pattern(wanted or "") for wanted in self.overrides.values()):
            headers[1:] = map(across.under, rows, rows[1:])
        scores = list(map(likeness, headers))
        return max(scores), (index := scores.index(max(scores))), headers[index]

    def refuse(self, header: Sequence[str], body: Sequence[str], file: str, line: int) -> NoReturn:
        """Say why a table that lacks the columns it needs cannot be read. `body` has its lines."""
        found, problems = self.candidates(header), Problems()
        headings = [heading for heading in header if heading.strip()]
        shown = ", ".join(map(quote, headings[:30])) or "empty"
        if headings and not privacy.is_a_header(headings, body):
            shown, headings = (
                "missing: that line is not quoted, since it may be someone's record",
                [],
            )
        for role, wanted in self.overrides.items():
            if wanted and role not in found:
                hint = did_you_mean(wanted, headings) or f" Its header seems to be {shown}."
                message = f"The file has no such column.{hint}"
                problems.append(Problem(file, message, line, f"columns.{role}", wanted))
        problems.check()
        needs = "id" if self.roster else "tested (or negatives) and positives, or id and result"
        missing = "id" if self.roster else "tested" if "positives" in found else "positives"
        advice = f"Name a column with {column_option(missing)}."
        advice = advice if headings else "Add a first row of headings."
        if sum(bool(re.search("(?i)test", heading)) for heading in header) > 1:
            advice += (
                " If groups, rounds or dates run across the columns, give a pattern, such as "
                '--column "tested={group} tested" --column "positives={group} positive".'
            )
        elif all(any(re.search(w, text) for text in body) for w in (r"(?i)\btested", r"(?i)posit")):
            advice = (
                "If the measures run down the rows, name their column with --column result=NAME, "
                "their values with --column count=NAME, and each with --result WORD=tested or "
                "WORD=positive."
            )
        message = (
            f"The table needs the columns {needs}, but its header seems to be {shown}. {advice}"
        )
        raise InputError(Problem(file, message, line))

    def roles(self, header: Sequence[str], file: str, line: int) -> dict[str, int]:
        """A column that the user names is used, or is an error."""
        found, problems = self.candidates(header), Problems()
        named = {role for role, wanted in self.overrides.items() if wanted}
        if named - set(found) or not self.is_complete(found):
            self.refuse(header, [], file, line)

        def add(message: str, key: str = "", value: str | None = None) -> None:
            problems.append(Problem(file, message, line, key, value))

        if "positive_pools" in found and "pools" in found:  # read as counts, of pools
            found = {role: at for role, at in found.items() if role not in OF_COUNTS - {"invited"}}
            found |= {"tested": found["pools"], "positives": found["positive_pools"]}
            named -= {"pools", "positive_pools"}
        if "pool_result" in found:  # any other result is of a retest
            own = {"own_result": found["result"]} if "result" in found else {}
            found |= own | {"result": found["pool_result"]}
        counts = "positives" in found and bool({"tested", "negatives"} & set(found))
        counts &= not ("result" in found and named & OF_A_LIST and not named & OF_COUNTS)
        unused = set(found) - {"id", "group"} if self.roster else OF_A_LIST if counts else OF_COUNTS
        for role in sorted(named & unused):
            kind = "a roster" if self.roster else "a table of counts" if counts else "a line list"
            add(
                f"The file reads as {kind}, which has no {role}. Leave this out, or name all the "
                "columns of the other kind.",
                f"columns.{role}",
                self.overrides[role],
            )
        found = {role: at for role, at in found.items() if role not in unused}
        for role, at in found.items():
            if len(at) > 1:
                both = " and ".join(f"{quote(header[i])} (column {i + 1})" for i in at)
                add(
                    f"{both} could each be {role}. Pick one with {column_option(role)} or, if "
                    "each is a group's, give a pattern such as \"{group} "
                    f'{header[at[0]].strip()}".'
                )
        used = {at[0] for at in found.values()}
        missing_roles = [r for r in _MISSPELLABLE if r not in found and r not in self.overrides]
        for index, heading in enumerate(header):
            close = get_close_matches(fold(heading), missing_roles, n=1, cutoff=0.8)
            close = close or [role for role in missing_roles if fold(heading).startswith(role)]
            if close and index not in used and not self.roster:
                add(
                    f"Is this the {close[0]}? If so set {column_option(close[0])}; if not, "
                    f"{column_option(close[0], '')}.",
                    "column",
                    heading,
                )
        problems.check()
        return {role: at[0] for role, at in found.items()}
