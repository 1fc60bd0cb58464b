"""Sheets from `finprev draw` that hold results, but that no `data:` names."""

from pathlib import Path

from finprev_pipeline.inputs.locate import display_name
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import InputError
from finprev_pipeline.inputs.project import Project

_SUFFIXES = (".csv", ".xlsx", ".xls", ".ods")
_LARGEST_SHEET = 5 * 2**20
"""Bytes. A larger file is a laboratory's export, and would be slow to open."""


def _unread_tables(project: Project) -> list[Path]:
    """Those in the project's folder, under private/ and data/, and beside a table that is read."""
    root = project.root
    folders = {root, *(path.parent for path in project.tables_read)}
    paths = {path for folder in folders for path in folder.iterdir()}
    paths.update(root.glob("private/**/*"), root.glob("data/**/*"))
    read = {path.resolve() for path in project.tables_read}
    return [
        path
        for path in sorted(paths)
        if path.suffix.lower() in _SUFFIXES and path.is_file() and path.resolve() not in read
    ]


def _is_filled_sheet(path: Path) -> bool:
    from finprev_pipeline.inputs.tables import columns, drawn, formats  # pandas loads only now

    if path.stat().st_size > _LARGEST_SHEET:
        return False
    layout = columns.Layout({})
    try:
        grid = formats.grid_of(formats.Source.of(path, path.name), Reading(), layout)
        grid.roles = layout.roles(grid.header, grid.name, grid.header_line)
    except InputError:  # a roster, say
        return False
    return drawn.is_sheet(grid) and any(grid.column("result").values)


def notices(project: Project) -> list[str]:
    return [
        f"{display_name(project.root, path)}: This drawn sheet has results, but nothing reads it. "
        "Name it under `data:`, or move it out of the project."
        for path in _unread_tables(project)
        if _is_filled_sheet(path)
    ]
