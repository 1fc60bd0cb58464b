"""Rows that are not data: blank rows, repeated headers and footnotes."""

import re
from collections import Counter
from collections.abc import Iterable

from finprev_pipeline.inputs.numbers import is_missing
from finprev_pipeline.inputs.tables import privacy
from finprev_pipeline.inputs.tables.grid import Grid
from finprev_pipeline.inputs.text import fold

_FEWEST_WORDS_IN_NOTE = 3
"""In a column of data, shorter text such as "not done" is a value."""
_ROWS_COMPARED = 20
"""Below a row that may be of labels, enough to show which columns have digits."""


def drop(grid: Grid, suspects: Iterable[int], data_roles: tuple[str, ...]) -> None:
    """Leave out blank rows, repeated headers and footnotes among the rows `suspects`."""
    header = [fold(heading) for heading in grid.header]
    dropped: dict[int, str] = {}
    data_columns = {grid.roles[role] for role in data_roles if role in grid.roles}
    rows_left = len(grid)
    for index in sorted(suspects, reverse=True):
        cells = grid.row(index)
        filled = [at for at, cell in enumerate(cells) if cell]
        if not filled:
            if len(cells) == 1 and "result" in grid.roles and index + 1 < rows_left:
                continue  # in a single column, this is a blank result
            kind = "blank"
        elif all(fold(cells[at]) == header[at] != "" for at in grid.roles.values()):
            kind = "repeat of the header"
        elif index == 0 and _is_second_header(grid, cells, data_columns):
            kind = "second header"
        elif len(filled) == 1 and _is_note(cells[filled[0]], len(cells), index + 1 == rows_left):
            if _is_value(grid, filled[0], cells[filled[0]], data_columns):
                continue
            kind = "note"
        else:
            continue
        dropped[index] = kind
        if index + 1 == rows_left:
            rows_left = index
    grid.drop(list(dropped))
    for kind, rows in sorted(Counter(dropped.values()).items()):
        if kind != "blank":
            grid.remarks.notices.append(f"Rows left out as a {kind}: {rows}.")


def _is_second_header(grid: Grid, cells: list[str], data_columns: set[int]) -> bool:
    """Tags such as #date, or the labels that survey tools add: words, where data have digits."""
    tags = [cell.startswith("#") for cell in cells if cell]
    if len(tags) > 1 and all(tags):
        return True
    if "result" in grid.roles:
        below = (column[1:_ROWS_COMPARED] for column in grid.cells)
        numbered = [at for at, rest in enumerate(below) if all(re.search(r"\d", c) for c in rest)]
        wordy = bool(numbered) and all(re.fullmatch(r"\D+", cells[at]) for at in numbered)
        result = cells[grid.roles["result"]]
        is_label = "result" in result.lower() or not privacy.is_a_result(result)
        return len(grid) > 1 and wordy and is_label
    used = [cells[at] for at in grid.roles.values()]
    wordy = all(cells[at] and not is_missing(cells[at]) for at in data_columns)
    return wordy and "positives" in grid.roles and not re.search(r"\d|[<>*]", "".join(used))


def _is_value(grid: Grid, at: int, text: str, data_columns: set[int]) -> bool:
    """Whether a row's only cell could be a record, though it has a space in it."""
    if at in data_columns:
        as_prose = len(grid.header) > 1 or re.search(r"^\W|:|\.$", text)
        return len(text.split()) < _FEWEST_WORDS_IN_NOTE or not as_prose
    # With only ids and results, "Sample 60" under "Sample 1" is someone with a blank result.
    like_first = re.sub(r"\d+", "", text) == re.sub(r"\d+", "", grid.cells[at][0].strip())
    return like_first and len(grid.header) == 2 and at == grid.roles.get("id")


def _is_note(text: str, width: int, at_end: bool) -> bool:
    if width > 1 and any(text.count(mark) == width - 1 for mark in ",;\t|") and text[-1] != ".":
        return text.startswith("#")  # otherwise a row typed with another separator
    return text.startswith("#") or (at_end and not text[0].isdigit() and " " in text)
