"""Template notebooks before they run, and executed ones made fit to publish."""

import ast
import json
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat

from finprev_pipeline import LIBRARY, PIPELINE
from finprev_pipeline.inputs.problems import InputError, Problem

_PLAIN = (
    ast.Module, ast.Expr, ast.Assign, ast.Call, ast.keyword, ast.Constant, ast.Dict, ast.List,
    ast.Tuple, ast.UnaryOp, ast.USub, ast.Load, ast.Store, ast.alias,
)  # fmt: skip
_LINES_SHOWN = 8
_WIDTH_SHOWN = 100
"""Enough of a failed cell for the user to recognise it."""
_SHORTEST_LOCAL_PATH = 5
"""A shorter folder, such as / or /usr, gives nothing away, and would match ordinary text."""


def _only_reports(cells: list[str]) -> bool:
    """Whether the code does nothing but name values, and ask a report or its result for theirs.

    Such code cannot change a module, the folder or the environment, so a kernel that ran it and
    was cleared is as good as new. Any other code gets a kernel of its own.
    """
    from finprev import report

    try:
        nodes = [node for cell in cells for node in ast.walk(ast.parse(cell))]
    except SyntaxError:
        return False
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    callables = {*report.__all__, "globals"}

    def allowed(node: ast.AST) -> bool:
        if isinstance(node, ast.ImportFrom):
            return node.module == "finprev.report" and all(
                a.name in report.__all__ and not a.asname for a in node.names
            )
        if isinstance(node, ast.Attribute):
            owner = node.value.id if isinstance(node.value, ast.Name) else None
            public = isinstance(node.ctx, ast.Load) and not node.attr.startswith("_")
            return public and owner in ("report", "result", *report.__all__)
        if isinstance(node, ast.Name):
            if node.id in callables:
                return isinstance(node.ctx, ast.Load)
            return node not in called
        return isinstance(node, _PLAIN)

    return all(map(allowed, nodes))


@dataclass(frozen=True)
class Template:
    name: str
    source: str
    shareable: bool

    @classmethod
    def read(cls, name: str, files: dict[str, bytes]) -> "Template":
        remedy = "Restore it from git, or copy it from a project made by `finprev init`."
        if name not in files:
            raise InputError(Problem(name, f"This notebook is missing. {remedy}"))
        try:
            source = files[name].decode("utf-8-sig")
            code = [c for c in nbformat.reads(source, as_version=4).cells if c.cell_type == "code"]
            tagged = any("parameters" in cell.metadata.get("tags", []) for cell in code)
        except (ValueError, AttributeError, KeyError, TypeError, nbformat.ValidationError):
            raise InputError(Problem(name, f"This is not a valid notebook. {remedy}")) from None
        if not tagged:
            message = (
                'No cell has the tag "parameters", so every page would show the default values. '
                "Add the tag to the cell that sets them."
            )
            raise InputError(Problem(name, message))
        return cls(name, source, _only_reports([cell.source for cell in code]))

    def node(self) -> Any:
        notebook = nbformat.reads(self.source, as_version=4)
        for cell in notebook.cells:
            if cell.cell_type == "code":  # a user may have saved it with outputs
                cell.outputs = []
                cell.execution_count = None
        return notebook

    def describe(self, notebook: Any, index: int) -> str:
        """A cell of the executed notebook, numbered as the user sees it in the template."""
        injected = sum(
            "injected-parameters" in c.metadata.get("tags", []) for c in notebook.cells[:index]
        )
        lines = notebook.cells[index].source.strip().split("\n")
        if len(lines) > _LINES_SHOWN:
            lines = [*lines[:_LINES_SHOWN], "..."]
        code = "".join(f"\n    {line[:_WIDTH_SHOWN]}" for line in lines)
        return f"cell {index + 1 - injected} of {self.name}:{code}"


def tidy(notebook: Any, root: Path) -> dict[str, Any]:
    """The executed notebook without times, random ids, warnings or local paths."""
    places = {str(root): ".", sys.prefix: "<python>", sys.base_prefix: "<python>"}
    places |= {str(LIBRARY): "finprev", str(PIPELINE): "finprev_pipeline", str(Path.home()): "~"}
    longest_first = sorted(places, key=len, reverse=True)
    local = "|".join(re.escape(path) for path in longest_first if len(path) >= _SHORTEST_LOCAL_PATH)

    def scrub(text: str) -> str:
        return re.sub(rf"(?<![\w./])({local})\b", lambda match: places[match[1]], text)

    cells = []
    count = 0
    for index, cell in enumerate(json.loads(json.dumps(notebook.cells))):
        tags = cell["metadata"].get("tags")
        cell |= {"id": f"cell-{index}", "metadata": {"tags": tags} if tags else {}}
        if cell["cell_type"] == "code":
            count += 1
            cell["execution_count"] = count
            cell["outputs"] = [out for out in cell["outputs"] if out.get("name") != "stderr"]
            for output in cell["outputs"]:
                if "execution_count" in output:
                    output["execution_count"] = count
                if "finprev" not in output.get("metadata", {}):
                    texts = output.get("data", output)
                    texts |= {k: scrub(v) for k, v in texts.items() if k.startswith("text")}
        cells.append(cell)
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    return {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
