"""Before rows are merged: does a column that was not read tell them apart?

Strong evidence stops the reading. Weak evidence gives a warning. An option settles either.
"""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd

from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import column_option, listed, option, quote
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid
from finprev_pipeline.inputs.tables.tallies import Sorting
from finprev_pipeline.inputs.text import fold, label

OCCASION = re.compile(r"assay|target|analyte|antigen|marker|test(type|name)|visit|event|timepoint")
"""Headings of columns that often say what was tested for, or on which visit."""
_PATHOGEN = re.compile(r"(pathogen|organism|virus|analyte)s?(name)?")
_PATHOGENS = re.compile(
    r"(?i)\b(?:(sars|covid)|(?:influenza|flu) ?(a|b)|(rsv)|(hiv)|(hbv|hbsag|hepatitis b)|"
    r"(hcv|hepatitis c)|(syphilis)|(chlamydia)|(gonorrh)|(malaria)|(dengue)|(bvd)|(ibr))"
)
_CONTROL = re.compile(
    r"(?im)^.{0,12}\b((pos|neg)\w*|kit|internal|plate|[+-](ve)?)[ _-]*(controls?|ctrl).{0,6}$"
    r"|^(controls?|ctrl)[ _-]*(pos\w*|neg\w*|[+-])$|^(ntc|qc|calibrator)[ _-]?\d{0,2}$"
)
_MOST_KINDS = 50


def to_choose(grid: Grid, at: int) -> str:
    name = grid.heading(at)
    return (
        f"Keep one kind of row with `where` (--where {quote(f'{name}=VALUE')}) or, if the column "
        f"has no bearing, set {option('ignore', quote(name))}."
    )


def varies_within(codes: Array, units: Array) -> bool:
    return len(pd.unique(units.astype(np.int64) * (codes.max() + 1) + codes)) > len(
        pd.unique(units)
    )


def find_groups(grid: Grid, names: Sequence[str], reading: Reading) -> None:
    """Declared groups must be used. Any column that holds their names is theirs."""
    declared = {name.casefold() for name in names}
    words = {word for name in declared for word in re.findall(r"[^\W_]+", name)}
    alike = None
    for at in grid.unread(reading.ignore):
        cells = grid.cells[at][:: len(grid) // 5000 + 1]
        found = {label(cell).casefold() for cell in set(cells)} - {""}
        if len(found & declared) > len(found) / 2:
            grid.roles["group"] = at
            grid.remarks.notices.append(
                f"The column {quote(grid.heading(at))} was taken as the group."
            )
            return
        echoes = sum(
            bool(words & set(re.findall(r"[^\W_]+", value)))
            or bool(get_close_matches(value, declared, 1, 0.8))
            for value in (found if len(found) <= 2 * len(declared) + 1 else ())
        )
        if len(found) > 1 and (2 * echoes >= len(found) or grid.heading(at).casefold() in words):
            alike = at
    pooled = f"To pool the groups, set {column_option('group', '')}."
    if alike is not None:
        grid.refuse(
            alike,
            "It seems to hold the groups, but not under their declared names, "
            f"{listed(list(map(quote, names)), 4)}. Declare them as the file spells them. {pooled}",
        )
    grid.remarks.warnings.append(
        "Groups are declared, but the table has no column for them, so its rows were pooled. "
        "That is right only if every group was sampled at the same rate. Name the column with "
        f"{column_option('group')}. {pooled}"
    )


def _holds_years(heading: str, column: Column) -> bool:
    years = [v for v in column.values if re.fullmatch(r"(199|20[0-9])\d([-/]\d{2,4}|\.0)?", v)]
    if re.search("birth|born|dob|yob|entry|enrol|cohort|class", heading) or len(years) < 2:
        return False
    named = re.search("year|yr|season|jahr|annee|ano", heading)
    return 2 * len(years) > len(column.values) and bool(named or len(column.values) <= 5)


def _has_controls(column: Column) -> bool:
    text = "\n".join(column.values)
    lower = [value.lower() for value in column.values]
    both = all(re.search(rf"(?m)^{mark}[ _-]?\d?$", text) for mark in ("PC", "NC"))
    plain = [code for code, value in enumerate(lower) if value in ("control", "controls", "ctrl")]
    few = bool(plain) and np.isin(column.codes, plain).mean() < 0.25  # else the arm of a study
    return bool(both or few or _CONTROL.search(text))


def _refuse_controls(grid: Grid, at: int, column: Column) -> None:
    name = grid.heading(at)
    if _has_controls(column):
        grid.refuse(
            at,
            "Some rows seem to be the laboratory's controls. Leave them out with `where` "
            f"(--where {quote(f'{name}!=VALUE')}) or, if they are people, set "
            f"{option('ignore', quote(name))}.",
        )


def question(sorting: Sorting, reading: Reading) -> None:
    """What a column's heading or values show, whatever the counts."""
    grid = sorting.grid
    listing = "result" in grid.roles
    ids = grid.roles.get("id")
    for at in grid.unread(reading.ignore):
        heading = fold(grid.heading(at))
        sample = grid.cells[at][:20_000]
        many = len(pd.unique(sample)) > 5000
        column = Column.of(sample) if many else grid.at(at)
        if listing:
            _refuse_controls(grid, at, column)
        if (
            "pool" in heading
            and not grid.of_pools
            and set(column.values) - {"", "0", "1"}
            and not re.search("[a-z]pool", heading)
        ):
            grid.refuse(
                at,
                "These seem to be pooled tests, which must not be counted as people. Name the "
                f"column with {column_option('pool')} or pool_size or, if each row "
                f"is one person's own test, set {option('ignore', quote(grid.heading(at)))}.",
            )
        if (
            many
            or len(column.values) > _MOST_KINDS
            or not varies_within(column.codes, sorting.tally_of)
        ):
            continue
        if _holds_years(heading, column):
            grid.refuse(
                at,
                "Rows of different years would be merged. Name it with "
                f"{column_option('year' if 'round' in grid.roles else 'round')}. "
                f"{to_choose(grid, at)}",
            )
        matches = [_PATHOGENS.search(value) for value in column.values if len(value) < 40]
        tested_for = {(match.lastindex, (match[2] or "").lower()) for match in matches if match}
        # A column that names what was found is blank for the negatives.
        every_row = np.mean(np.array([bool(value) for value in column.values])[column.codes]) > 0.9
        if every_row and (
            _PATHOGEN.fullmatch(heading) or 2 * len(tested_for) > max(len(column.values), 2)
        ):
            grid.refuse(at, f"Tests for different pathogens would be merged. {to_choose(grid, at)}")
    if ids is not None and ids not in map(grid.find, reading.ignore):
        _refuse_controls(grid, ids, Column.of(grid.cells[ids][:5000]))


def recurring(sorting: Sorting, rows: Array, person: Array, people: int, reading: Reading) -> None:
    """Ids that recur once for each value of a column are other tests or visits, not retests.

    `person` numbers the person on each of `rows`, out of `people` in all.
    """
    grid = sorting.grid
    again = np.bincount(person) > 1
    if "retests" in reading.model_fields_set or again.sum() < max(3, people / 5):
        return

    def differs(codes: Array) -> float:
        pairs = pd.unique(person.astype(np.int64) * (codes.max() + 1) + codes) // (codes.max() + 1)
        return float(np.mean(np.bincount(pairs)[again] > 1))

    on_other_days = differs(pd.factorize(sorting.days[rows])[0]) > 0.5
    for at in grid.unread(reading.ignore):
        column = Column.of(grid.cells[at][rows])
        likely = OCCASION.search(fold(grid.heading(at)))
        few = len(column.values) <= min(_MOST_KINDS, len(rows) / 3)
        if few and (likely or not on_other_days) and differs(column.codes) > 0.8:
            grid.refuse(
                at,
                "Ids recur once for each of its values, so all but one would be dropped as "
                f"retests. If it names visits, set {column_option('round')}. {to_choose(grid, at)}",
            )


def find_count(grid: Grid, reading: Reading) -> None:
    """Without ids, a row may stand for many people: a table of frequencies."""
    unread = {at: grid.at(at) for at in grid.unread(reading.ignore)}
    kinds = {at: column for at, column in unread.items() if len(column.values) <= len(grid) / 2}
    known = [grid.column(role).codes for role in ("round", "date", "group", "year")]
    for at, column in unread.items():
        counts = [v for v in column.values if re.fullmatch(r"(0|[1-9]\d*([,. ]\d{3})*)([.,]0)?", v)]
        heading = fold(grid.heading(at))
        named = heading in ("count", "counts", "freq", "frequency", "n", "number", "total")
        if set(column.values) <= {"1", ""} or not (named or 2 * len(counts) > len(column.values)):
            continue
        cells = pd.DataFrame([*known, *(c.codes for other, c in kinds.items() if other != at)]).T
        once_each = not cells.assign(result=grid.column("result").codes).duplicated().any()
        if heading in ("count", "freq", "frequency") and once_each:
            grid.roles["count"] = at
            return
        serial = column.values == [str(n + int(column.values[0] == "1")) for n in range(len(grid))]
        if not serial and (named or (once_each and cells.duplicated(keep=False).mean() > 0.6)):
            grid.refuse(
                at,
                "Does it say how many people each row stands for? If so set "
                f"{column_option('count', grid.heading(at))}; if each row is one person, "
                f"{column_option('count', '')}.",
            )
