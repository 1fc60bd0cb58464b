"""Results on standard output, as a table, CSV or JSON."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from rich.cells import cell_len

from finprev_pipeline.report.blocks import to_csv

OutputRow = dict[str, Any]
"""One line of a command's results, by column."""


def aligned(rows: list[dict[str, str]]) -> str:
    """Columns that are never cut short, whatever the terminal's width. Empty ones are dropped."""
    heads = [head for head in rows[0] if any(row[head] for row in rows)]
    lines = [heads, *([row[head] for head in heads] for row in rows)]
    lines = [
        ["".join(c if c.isprintable() else " " for c in cell) for cell in line] for line in lines
    ]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell + " " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)
        ).rstrip()
        for line in lines
    )


@dataclass
class Output:
    rows: list[OutputRow]
    columns: Sequence[str]
    text: str
    notices: list[str] = field(default_factory=list)

    def show(self, format: str) -> None:
        for notice in self.notices:
            print(f"Notice: {notice}", file=sys.stderr)
        if format == "csv":
            print(to_csv(self.rows, self.columns), end="")
        elif format == "json":
            rows = [{key: row.get(key) for key in self.columns} for row in self.rows]
            print(json.dumps(rows, indent=2))
        else:
            print(self.text)
