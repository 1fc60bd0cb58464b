"""Data moves one way: inputs -> results (which calls stats) -> report -> build -> commands."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import finprev

LIBRARY = Path(finprev.__file__).parent
MAY_IMPORT = {
    "stats": set(),
    "inputs": set(),
    "results": {"inputs", "stats"},
    "report": {"inputs", "results"},
    "build": {"inputs", "results", "report"},
}
MODULES = {
    ".".join(path.relative_to(LIBRARY).with_suffix("").parts).removesuffix(".__init__"): path
    for path in LIBRARY.rglob("*.py")
}


def imported(module):
    """The library's modules that this one imports, inside functions too."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, "write imports in full"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                found.add(inner if inner.removeprefix("finprev.") in MODULES else node.module)
        elif isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
    return {name.removeprefix("finprev.") for name in found if name.startswith("finprev.")}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_before_it(layer):
    own = [module for module in MODULES if module.split(".")[0] == layer]
    used = {name.split(".")[0] for module in own for name in imported(module)}
    assert used - {layer} == MAY_IMPORT[layer]


def test_no_modules_import_each_other():
    order = TopologicalSorter({module: imported(module) for module in MODULES}).static_order()
    assert set(order) == set(MODULES)


def test_each_test_file_is_named_for_a_source_file():
    tests = Path(__file__).parent
    named = {
        ".".join([*path.relative_to(tests).parts[:-1], path.stem.removeprefix("test_")])
        for path in tests.glob("*/**/test_*.py")
    }
    assert named - set(MODULES) == set()
