"""From the bytes of a file to its cells."""

from dataclasses import dataclass
from pathlib import Path

from finprev.inputs import limits, text
from finprev.inputs.parameters.settings import Reading
from finprev.inputs.tables import delimited, workbook
from finprev.inputs.tables.columns import Layout
from finprev.inputs.tables.grid import Grid


@dataclass(frozen=True)
class Source:
    """`stem` names the round of a table that has no rounds or dates."""

    raw: bytes
    name: str
    stem: str

    @classmethod
    def of(cls, path: Path, name: str) -> "Source":
        return cls(text.read_bytes(path, name, limits.TABLE_BYTES), name, text.label(path.stem))


def grid_of(raw: bytes, name: str, reading: Reading, layout: Layout) -> Grid:
    """The kind of file is told by its content, since exports often carry the wrong extension."""
    if raw.startswith(workbook.SIGNATURES):
        return workbook.read(raw, name, reading.sheet, layout)
    return delimited.read(raw, name, reading, layout)
