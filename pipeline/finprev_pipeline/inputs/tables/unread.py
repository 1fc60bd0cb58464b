"""Checks of the columns that are not read: does one of them change what the rows mean?"""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import numbers
from finprev_pipeline.inputs.problems import (
    column_option,
    ignore_option,
    listed,
    quote,
    where_option,
)
from finprev_pipeline.inputs.tables import accounting, meanings, profile
from finprev_pipeline.inputs.tables.findings import STRONG, WEAK
from finprev_pipeline.inputs.tables.grid import Array, Grid
from finprev_pipeline.inputs.tables.profile import Kind, Profile
from finprev_pipeline.inputs.text import fold, label

OCCASION = re.compile(r"assay|target|analyte|antigen|marker|test(type|name)|visit|event|timepoint")
"""Headings of columns that often say what was tested for, or on which visit."""
_PATHOGENS = re.compile(
    r"(?i)\b(?:(sars|covid)|(?:influenza|flu) ?(?:(a)|(b))|(rsv)|(hiv)|(hbv|hbsag|hepatitis b)|"
    r"(hcv|hepatitis c)|(syphilis)|(chlamydia)|(gonorrh)|(malaria)|(dengue)|(bvd)|(ibr))"
)
_CONTROL = re.compile(
    r"(?i).{0,12}\b((pos|neg)\w*|kit|internal|plate|[+-](ve)?)[ _-]*(controls?|ctrl).{0,6}"
    r"|(controls?|ctrl)[ _-]*(pos\w*|neg\w*|[+-])|(ntc|qc|calibrator)[ _-]?\d{0,2}"
)
_VALUES_TRIED = 5000
_FAR_BEYOND_CHANCE = 5
"""Standard deviations. A table has many columns, and chance must make none of them suspect."""
_TELLING_SHARE = 0.05
"""Of the variance of the results. In a large table, even age or sex would pass the first test."""


def find_groups(grid: Grid, names: Sequence[str]) -> None:
    """Declared groups must be used. Any column that holds their names is theirs."""
    declared = {name.casefold() for name in names}
    words = {word for name in declared for word in name.split()}
    strength = WEAK
    evidence = "Groups are declared, but the table has no column for them, so its rows are pooled."
    for at in grid.unread(grid.reading.ignore):
        values = {label(value).casefold() for value in grid.at(at).values[:_VALUES_TRIED]} - {""}
        values = {value if value in declared else numbers.code(value) for value in values}
        heading = quote(grid.heading(at))
        if len(values & declared) > len(values) / 2:
            grid.roles["group"] = at
            grid.remarks.notices.append(f"The column {heading} was taken as the group.")
            return
        if 1 < len(values) <= 2 * len(declared) + 1:
            alike = [
                v
                for v in values
                if words & set(v.split()) or get_close_matches(v, declared, 1, 0.8)
            ]
            if 2 * len(alike) >= len(values):
                strength = STRONG
                evidence = f"The column {heading} seems to hold the groups, under other names."
    remedy = (
        f"Declare them as the file spells them, and name their column with {column_option('group')}"
        f". To pool them, if all were sampled at the same rate, set {column_option('group', '')}."
    )
    grid.doubt(strength, evidence, remedy)


def find_count(grid: Grid) -> None:
    """In a table of frequencies, each mix of the other columns occurs once, with a number."""
    unread = [c for c in profile.of_unread(grid) if c.at in grid.unread(grid.reading.ignore)]
    known = [grid.column(role).codes for role in ("round", "date", "group", "year")]
    for column in unread:
        named = fold(column.heading) in ("count", "freq", "frequency")
        row_numbers = column.cells.values[:3] in (["0", "1", "2"], ["1", "2", "3"])
        if not named and (column.kind is not Kind.WHOLE or row_numbers):
            continue
        labels = [
            c.cells.codes
            for c in unread
            if c is not column and 2 * len(c.cells.values) <= len(grid)
        ]
        mixes = pd.DataFrame(dict(enumerate([*known, *labels])))
        once_each = not mixes.assign(result=grid.column("result").codes).duplicated().any()
        if named and once_each and set(column.cells.values) - {"1", ""}:
            grid.roles["count"] = column.at
            return
        if (named and column.kind is Kind.WHOLE) or (
            once_each and mixes.duplicated(keep=False).mean() > 0.6
        ):
            evidence = f"Does {quote(column.heading)} say how many people each row stands for?"
            remedy = (
                f"If so set {column_option('count', column.heading)}; if they were tested as one "
                f"pool, {column_option('pool_size', column.heading)}; if each row is one person, "
                f"{column_option('count', '')}."
            )
            grid.doubt(STRONG, evidence, remedy, column.at)


def names_pathogens(column: Profile) -> bool:
    """A column that names what was found is blank for the negatives, and so does not count."""
    cells = column.cells
    if "" in cells.values and np.mean(cells.codes == cells.values.index("")) > 0.1:
        return False
    matches = map(_PATHOGENS.search, cells.values[:_VALUES_TRIED])
    named = {match.lastindex for match in matches if match}
    headed = re.fullmatch(r"(pathogen|organism|virus|analyte)s?(name)?", fold(column.heading))
    return bool(headed) or 2 * len(named) > max(len(cells.values), 2)


def _names_controls(column: Profile) -> bool:
    values = column.cells.values[:_VALUES_TRIED]
    plain = [code for code, value in enumerate(values) if value.lower() in ("control", "ctrl")]
    few = bool(plain) and np.isin(column.cells.codes, plain).mean() < 0.25  # else a study's arm
    return bool(few) or {"PC", "NC"} <= set(values) or any(map(_CONTROL.fullmatch, values))


def _plainly_holds(column: Profile, grid: Grid, undated: bool) -> tuple[str, str] | None:
    """What the column holds, and the option for it, where no reading should pass over it."""
    heading = column.heading
    name = fold(heading)
    if "result" in grid.roles and _names_controls(column):
        return "the laboratory's controls", where_option(heading, keep=False)
    if column.at in grid.roles.values():
        return None
    if name.startswith("pool") and not grid.of_pools and set(column.cells.values) - {"", "0", "1"}:
        return "pools", f"{column_option('pool', heading)} or {column_option('pool_size', heading)}"
    for role in ("population", "sensitivity", "specificity"):
        misspelt = name.startswith(role) or get_close_matches(name, [role], cutoff=0.8)
        if misspelt and role not in {*grid.roles, *grid.reading.columns}:
            return f"the {role}", column_option(role, heading)
    tally_and_value = grid.rows.tally * len(column.cells.values) + column.cells.codes
    if len(pd.unique(tally_and_value)) == len(grid.tallies):  # it tells no merged rows apart
        return None
    if names_pathogens(column):
        return "different pathogens", where_option(heading)
    if re.search("birth|born|dob|entry|enrol|cohort|class", name) or column.different < 2:
        return None
    if column.kind is Kind.YEARS and re.search("year|season|survey", name):
        role = "year" if "round" in grid.roles else "round"
        return "different years", column_option(role, heading)
    if undated and column.kind is Kind.DATES:
        return "dates", column_option("date", heading)
    if undated and re.search(r"(?i)(\b|_)(week|wk|month|round|wave|period|quarter)", heading):
        return "rounds", column_option("round", heading)
    return None


def _question_plain_cases(grid: Grid, unread: Sequence[Profile], undated: bool) -> None:
    settled = grid.positions(grid.reading.ignore)
    settled.update(at for f in grid.findings if f.strength is STRONG for at in f.columns)
    if "id" in grid.roles:  # controls may be listed among the people
        unread = [*unread, Profile.of(grid, grid.roles["id"], _VALUES_TRIED)]
    for column in (column for column in unread if column.at not in settled):
        if plain := _plainly_holds(column, grid, undated):
            what, setting = plain
            evidence = f"The column {quote(column.heading)} seems to hold {what}."
            otherwise = ignore_option([column.heading], grid.reading.ignore)
            grid.doubt(STRONG, evidence, f"If so set {setting}; if not, {otherwise}.", column.at)


def _sets_results_apart(column: Profile, excess: Array, variance: Array, tested: float) -> bool:
    """Pearson's statistic, against a spread that allows for values with few tests."""
    variances = np.bincount(column.cells.codes, variance)
    excesses = np.bincount(column.cells.codes, excess)[variances > 0]
    variances = variances[variances > 0]
    beyond_chance = np.sum(excesses**2 / variances) - len(variances)
    spread = np.sqrt(np.sum(2 + 1 / variances))
    return bool(beyond_chance > max(_FAR_BEYOND_CHANCE * spread, _TELLING_SHARE * tested))


def _go_together(grid: Grid, columns: Sequence[Profile]) -> list[Profile]:
    """Within a round and group, are the results alike for rows that share a column's value?"""
    tally, tested, positives = grid.rows[["tally", "tested", "positives"]].to_numpy().T
    rate = (np.bincount(tally, positives) / np.bincount(tally, tested).clip(1))[tally]
    excess = positives - tested * rate
    variance = tested * rate * (1 - rate)
    effect = 1.0  # of the clusters that are named, within which results are known to go together
    if "cluster" in grid.roles and variance.any():
        by_cluster = pd.Series(excess).groupby([tally, grid.rows.cluster.to_numpy()]).sum()
        effect = max((by_cluster**2).sum() / variance.sum(), 1)
    return [
        column
        for column in columns
        if column.kind is not Kind.FLAGS  # such as a symptom, or a second test
        and 2 * column.different <= tested.sum()
        and _sets_results_apart(column, excess, effect * variance, tested.sum() / effect)
    ]


def _question_clustering(grid: Grid, unused: Sequence[Profile]) -> None:
    """A column that is ignored stops nothing, but the page still says what it shows."""

    def evidence(columns: Sequence[Profile]) -> str:
        names = listed([quote(column.heading) for column in columns])
        units = "the clusters named" if "cluster" in grid.roles else "people"
        return (
            f"Results go together within the values of {names}, far beyond chance. The interval "
            f"holds only if {units} were drawn one by one."
        )

    ignored = [Profile.of(grid, at) for at in sorted(grid.positions(grid.reading.ignore))]
    could_be_clusters = [
        column
        for column in ignored
        if any(meaning.role == "cluster" for meaning in meanings.of(column, set()))
    ]
    if could_be_clusters and (telling := _go_together(grid, could_be_clusters)):
        grid.remarks.notices.append(evidence(telling))
    if unused and (telling := _go_together(grid, unused)):
        remedy = (
            f"If its values were drawn whole, set {column_option('cluster')}. It may also be a "
            "round, a kind of test, a pool or a sampling weight. Only if it is none of these, add "
            "it to `ignore` (--ignore NAME)."
        )
        grid.doubt(WEAK, evidence(telling), remedy, *(column.at for column in telling))


def check(grid: Grid, unread: Sequence[Profile], one_round: bool, one_file: bool) -> None:
    """Run this after the checks of the rows."""
    has_times = grid.rows.day.any() or any(grid.column("round").values)
    undated = not (has_times or one_round or "date" in grid.reading.columns)
    _question_plain_cases(grid, unread, undated)
    unused = accounting.open_columns(grid, unread)
    if "count" not in grid.roles:
        _question_clustering(grid, unused)
    if unused:
        grid.findings.append(accounting.finding(grid, unused, one_file))
