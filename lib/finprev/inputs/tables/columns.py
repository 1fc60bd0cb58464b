"""Finding the header row of a table, and what each of its columns holds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from finprev.inputs.problems import Problem, Problems, column_option, did_you_mean, quote
from finprev.inputs.text import fold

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
}
_ROLES = {name: role for role, names in SYNONYMS.items() for name in names.split()}
_PLACES = {"ward", "site", "herd", "unit", "county", "region", "department", "farm", "location"}
_MISSPELLABLE = ("population", "sensitivity", "specificity")
Overrides = Mapping[str, str | None]


def _role(heading: str) -> str | None:
    name = fold(re.sub(r"\(\s*[nN]\s*\)", "", heading))
    plain = _ROLES.get(name.replace("%", ""))
    return plain if "%" not in name or plain in ("sensitivity", "specificity") else None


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
            same = [i for i, heading in enumerate(header) if wanted and heading.strip() == wanted]
            alike = [i for i, name in enumerate(names) if wanted and name == fold(wanted) != ""]
            if same or alike:
                found[role] = same or alike
        taken = {index for indices in found.values() for index in indices}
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
        return "result" in roles or (
            "positives" in roles and bool({"tested", "negatives"} & set(roles))
        )

    def find_header(self, rows: Sequence[Sequence[str]]) -> tuple[tuple[bool, int, int], int]:
        """How much the best row looks like a header, and its index."""

        def likeness(row: Sequence[str]) -> tuple[bool, int, int]:
            roles = self.candidates([cell[:200] for cell in row])
            complete = self.is_complete(roles)
            return complete, len(roles), 0 if complete else sum(bool(c.strip()) for c in row)

        scores = [likeness(row) for row in rows] or [(False, 0, 0)]
        return max(scores), scores.index(max(scores))

    def roles(self, header: Sequence[str], file: str, line: int) -> dict[str, int]:
        found, problems = self.candidates(header), Problems()
        headings = [heading for heading in header if heading.strip()]

        def add(message: str, key: str = "", value: str | None = None) -> None:
            problems.append(Problem(file, message, line, key, value))

        for role, wanted in self.overrides.items():
            if wanted and role not in found:
                listed = f" The columns are {', '.join(map(quote, headings[:30]))}."
                hint = did_you_mean(wanted, headings) or listed
                add(f"The file has no such column.{hint}", f"columns.{role}", wanted)
        if not problems and not self.is_complete(found):
            needs = "id" if self.roster else "tested (or negatives) and positives, or id and result"
            missing = "id" if self.roster else "tested" if "positives" in found else "positives"
            add(
                f"The table needs the columns {needs}, but its header seems to be "
                f"{', '.join(map(quote, headings[:30])) or 'empty'}. Rename a column, or name it "
                f"with {column_option(missing)}."
            )
        counts = "positives" in found and bool({"tested", "negatives"} & set(found))
        unused = {"id", "result"} if counts else {"tested", "positives", "negatives"}
        wanted_roles = {"id", "group"} if self.roster else set(found) - unused
        found = {role: at for role, at in found.items() if role in wanted_roles}
        for role, at in found.items():
            if len(at) > 1:
                both = " and ".join(f"{quote(header[i])} (column {i + 1})" for i in at)
                add(f"{both} could each be {role}. Remove one, or pick with {column_option(role)}.")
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
