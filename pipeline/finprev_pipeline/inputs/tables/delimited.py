"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from finprev_pipeline.inputs import limits, text
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import InputError, Problem, Problems
from finprev_pipeline.inputs.tables.columns import Layout, Likeness
from finprev_pipeline.inputs.tables.grid import Array, Grid, check_size
from finprev_pipeline.inputs.tables.table import Remarks

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
_HEAD = 500_000
"""Characters searched for the header, so that a large file is not parsed once per separator."""


def _reader(source: str, separator: str, strict: bool = False) -> Any:
    lines = io.StringIO(source)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _first_rows(head: str, separator: str) -> Iterator[tuple[list[str], int]]:
    reader = _reader(head, separator)
    try:
        for row in islice(reader, limits.HEADER_WITHIN):
            yield row[: limits.COLUMNS + 1], reader.line_num
    except csv.Error:
        return


class _Header(NamedTuple):
    likeness: Likeness
    separator: str
    headings: list[str]
    line: int


def _find_header(source: str, layout: Layout, chosen: str | None) -> _Header:
    """The early row, and the separator, that together read best as a header."""
    candidates: list[_Header] = []
    declared = re.match(r'"?sep=(.)"?\n', source, re.IGNORECASE)  # a first line that Excel obeys
    given = SEPARATORS[chosen] if chosen else declared and declared[1]
    for separator in [given] if given else SEPARATORS.values():
        rows = list(_first_rows(source[:_HEAD], separator)) or [([], 1)]
        likeness, index, headings = layout.find_header([row for row, _ in rows])
        _, line = rows[index]
        if separator == " " and candidates:  # spaces split titles too, so they are a last resort
            another_fits = any(other.likeness.complete for other in candidates)
            if another_fits or not likeness.complete or re.search(r"[,;\t|]", "".join(headings)):
                continue
        candidates.append(_Header(likeness, separator, headings, line))
    return max(candidates, key=lambda candidate: candidate.likeness)


def _quickly(body: str, separator: str, width: int) -> list[Array]:
    # The blank first row fixes the width, so that a longer row is an error and not an index.
    blank = separator.join(['""'] * width)
    frame = pd.read_csv(
        io.BytesIO(f"{blank}\n{body}".encode()),
        sep=separator,
        header=None,
        names=range(width),
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
    )
    return [frame[column].to_numpy()[1:] for column in frame]


def _carefully(body: str, separator: str, width: int, name: str, offset: int) -> list[Array]:
    """For files whose rows are longer than the header, or have a stray quotation mark."""
    reader = _reader(body, separator, strict=True)
    problems = Problems()
    rows = []
    line = 0
    try:
        for row in reader:
            if any(cell.strip() for cell in row[width:]):
                message = (
                    f"This row has {len(row)} cells and the header has {width}. Put quotation "
                    f'marks around any value that holds "{separator}".'
                )
                problems.append(Problem(name, message, offset + line + 1))
            rows.append(row[:width] + [""] * (width - len(row)))
            line = reader.line_num
    except csv.Error:
        message = "A quotation mark opened here is not closed properly. Close or remove it."
        problems.append(Problem(name, message, offset + line + 1))
    problems.check()
    return list(np.array(rows, dtype=object).reshape(-1, width).T)


def read(raw: bytes, name: str, reading: Reading, layout: Layout) -> Grid:
    notices: list[str] = []
    source = text.decode(raw, name, notices, reading.encoding)
    if not source.strip():
        raise InputError(Problem(name, "The file is empty. Export or save it again."))
    _, separator, header, line = _find_header(source, layout, reading.separator)
    body = "".join(source.split("\n", line)[line:])
    line_count = body.count("\n")
    if body and not body.endswith("\n"):
        line_count += 1
    check_size(name, line_count, len(header), limits.CELLS)
    try:
        cells = _quickly(body, separator, len(header))
    except pd.errors.ParserError:
        cells = _carefully(body, separator, len(header), name, line)

    heights = np.ones(len(cells[0]), dtype=int)
    if len(heights) != line_count:  # some quoted cells run over several lines
        for column in cells:
            if "\n" in "".join(column):
                heights += [cell.count("\n") for cell in column]
                _refuse_swallowed_rows(column, heights, separator, len(header), name, line)
    lines = line + 1 + np.cumsum(heights) - heights
    return Grid(name, reading, header, line, cells, lines, separator, Remarks(notices=notices))


def _refuse_swallowed_rows(
    column: Array, heights: Array, separator: str, width: int, name: str, offset: int
) -> None:
    """Two stray quotation marks make one cell of all the rows between them."""
    for row in np.flatnonzero(heights > 1):
        inner = column[row].split("\n")[1:]
        if width > 1 and inner and all(part.count(separator) == width - 1 for part in inner):
            message = "A quotation mark opened here swallows the next rows. Close or remove it."
            raise InputError(Problem(name, message, offset + 1 + int(heights[:row].sum())))
