"""finprev draw"""

import io
import re
import secrets
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from finprev_pipeline.commands import flags, lottery
from finprev_pipeline.inputs import dates
from finprev_pipeline.inputs.clusters import NO_POOLS
from finprev_pipeline.inputs.parameters.fields import Count, Label, Several, Size, Words, validate
from finprev_pipeline.inputs.parameters.settings import GroupSettings, Reading
from finprev_pipeline.inputs.parameters.yaml_file import COMMAND_LINE, Document
from finprev_pipeline.inputs.problems import InputError, Problem, Problems, did_you_mean
from finprev_pipeline.inputs.tables import roster
from finprev_pipeline.inputs.tables.drawn import CLUSTER_COLUMNS
from finprev_pipeline.inputs.tables.roster import Units
from finprev_pipeline.inputs.text import natural
from finprev_pipeline.report.blocks import to_csv

SheetRow = dict[str, Any]
"""One person drawn, by column of the sheet."""
_SEEDS = 10**9
"""A new seed has at most nine digits, so that it is easy to retype and Excel keeps it whole."""
_CHANGED_BY_EXCEL = re.compile(r"0\d+|\d{12,}|\d+[-/eE]\d+")
"""Ids that Excel turns into numbers or dates when it opens a CSV file."""
_RESULTS = ("positive", "negative", "void", "refused", "not tested")
"""What a workbook's drop-down offers."""
_MARGIN = 3
"""Characters of room in a workbook's column, beyond its longest value."""


class Request(Reading):
    size: Size | None = None
    clusters: Size | None = None
    """Here it is the number to draw."""
    groups: list[GroupSettings] | None = None
    """Here a group's `population` is the number to draw from it."""
    pool_size: Annotated[Several[Size], Field(max_length=1)] | None = None
    round: Label | None = None
    date: Words | None = None
    seed: Count | None = None


def _request(document: Document) -> tuple[Request, date | None]:
    problems = Problems()
    day = None
    request, _ = validate(Request, document, problems)
    how_many = "clusters" if request.columns.get("cluster") else "size"
    if {"size", "clusters", "groups"} & set(document.values) not in ({how_many}, {"groups"}):
        message = (
            "Give either --size, or --group NAME=SIZE for each group. To draw whole clusters, add "
            "--column cluster=NAME and give --clusters in place of --size. `finprev plan` finds "
            "the number."
        )
        problems.append(Problem(COMMAND_LINE, message))
    if how_many == "clusters" and request.pool_size:
        problems.append(Problem(COMMAND_LINE, NO_POOLS))
    if request.date is not None:
        try:
            day = dates.DateReader([request.date], request.date_order)(request.date)
        except ValueError as error:
            problems.append(document.problem(("date",), str(error), request.date))
    problems.check()
    return request, day


def _sizes(request: Request, members: dict[str, Units]) -> list[int]:
    size = request.size or request.clusters
    if size and "" in members:
        return [size]
    if size:
        return lottery.proportional([len(units) for units in members.values()], size)
    wanted = {group.name.casefold(): group for group in request.groups or []}
    known = {name.casefold(): name for name in members}
    problems = Problems()
    for key in sorted(wanted.keys() ^ known.keys()):
        if key in known:
            name = known[key]
            message = "The roster has this group. Give it a size too."
        else:
            name = wanted[key].name
            message = f"The roster has no such group.{did_you_mean(name, members)}"
        problems.append(Problem(COMMAND_LINE, message, key="--group", value=name))
    problems.check()
    return [wanted[key].population or 0 for key in known]


def _workbook(rows: list[SheetRow]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    book = Workbook()
    sheet = book.active
    for column, heading in enumerate(rows[0], 1):
        values = [heading, *(row[heading] for row in rows)]
        for number, value in enumerate(values, 1):
            cell = sheet.cell(number, column)
            cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value) if isinstance(value, str) else value
            cell.alignment = Alignment(horizontal="left")
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"  # text, never a formula
        sheet.cell(1, column).font = Font(name="Calibri", size=11, bold=True)
        longest = max(len(str(value)) for value in [*values, *_RESULTS])
        sheet.column_dimensions[get_column_letter(column)].width = longest + _MARGIN
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True  # in print, a result stays beside its id
    sheet.page_setup.fitToHeight = 0  # as many pages as it takes

    results = get_column_letter(list(rows[0]).index("result") + 1)
    drop_down = DataValidation(
        type="list",
        formula1=f'"{",".join(_RESULTS)}"',
        sqref=f"{results}2:{results}{len(rows) + 1}",
        allow_blank=True,
        showErrorMessage=True,
        errorStyle="warning",  # a programme may have its own words, or measurements
        error='This is not in the list. For someone who was away, choose "not tested".',
    )
    sheet.add_data_validation(drop_down)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _sheet(
    request: Request, members: dict[str, Units], round: str, day: date | None, seed: int
) -> list[SheetRow]:
    """Draw from each group. Pools are numbered across the groups, and never mix them."""
    rows = []
    pool_number = 0
    for (name, units), size in zip(members.items(), _sizes(request, members), strict=True):
        shared: SheetRow = {"round": round}
        if day:
            shared["date"] = day.isoformat()
        if name:
            shared["group"] = name
        shared["population"] = sum(map(len, units.values()))
        drawn = lottery.draw(list(units), size, seed=seed, round=round, group=name)  # shuffled
        batch_size = request.pool_size[0] if request.pool_size else max(size, 1)
        for start in range(0, size, batch_size):
            if request.pool_size:
                pool_number += 1
                shared["pool"] = f"P{pool_number}"
            for unit in sorted(drawn[start : start + batch_size], key=natural):
                if request.columns.get("cluster"):
                    details = len(units), unit, len(units[unit])
                    shared |= zip(CLUSTER_COLUMNS, details, strict=True)
                for id in sorted(units[unit], key=natural):
                    rows.append(shared | {"id": id, "result": None, "seed": seed})
    return rows


def _write_new(output: Path, content: bytes) -> None:
    output.parent.mkdir(parents=True, exist_ok=True)
    try:
        with output.open("xb") as sheet:
            sheet.write(content)
    except FileExistsError:
        message = "It exists, and may hold results. Choose another --output."
        raise InputError(Problem(str(output), message)) from None


def run(file: Path, output: Path | None, stratify: bool, given: dict[str, Any]) -> list[str]:
    """Write the sheet, and return what to tell the user."""
    request, day = _request(flags.document(given))
    round = request.round or dates.period_of(day or date.today(), "iso-week")[0]
    output = output or Path(f"sample-{re.sub(r'[^A-Za-z0-9-]+', '-', round)}.csv")
    if output.suffix.lower() not in (".csv", ".xlsx"):
        message = "Give a name that ends in .csv or .xlsx."
        raise InputError(Problem(COMMAND_LINE, message, key="--output", value=output))
    notices: list[str] = []
    members = roster.read(file, request, stratify or bool(request.groups), notices)
    members = {name: members[name] for name in sorted(members, key=natural)}
    seed = secrets.randbelow(_SEEDS) if request.seed is None else request.seed
    rows = _sheet(request, members, round, day, seed)

    if output.suffix.lower() == ".xlsx":
        _write_new(output, _workbook(rows))
    else:
        _write_new(output, to_csv(rows).encode("utf-8-sig"))  # Excel needs the byte-order mark
        ids = (row.get(column, "") for row in rows for column in ("id", "cluster"))
        if any(map(_CHANGED_BY_EXCEL.fullmatch, ids)):
            notices.append(
                "Excel changes ids such as 007 when it opens a CSV. To use Excel, draw to an .xlsx "
                "file."
            )

    everyone = sum(len(ids) for units in members.values() for ids in units.values())
    lines = [f"Notice: {notice}" for notice in notices]
    lines.append(
        f"Drew {len(rows):,} of {everyone:,} for round {round} into {output}. Fill in its result "
        "column."
    )
    if request.pool_size:
        pools = len({row["pool"] for row in rows})
        lines.append(
            f"They are in {pools:,} pools. Give a pool's result on the row of each person in it."
        )
    if request.columns.get("cluster"):
        drawn = len({(row.get("group"), row["cluster"]) for row in rows})
        in_all = sum(map(len, members.values()))
        lines.append(f"They are everyone in {drawn:,} of the {in_all:,} clusters.")
    lines.append(f"The seed is {seed}. The same roster, round and --seed give the same sample.")
    return lines
