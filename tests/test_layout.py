"""The library holds the statistics alone, and data moves one way through the pipeline."""

import ast
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from finprev_pipeline import LIBRARY, PIPELINE

FORWARDING = {"finprev.cli", "finprev.report", "finprev.results.programme"}
MAY_IMPORT = {
    "inputs": {"stats"},
    "results": {"inputs", "stats"},
    "studies": {"inputs", "stats"},
    "report": {"inputs", "results", "studies", "stats"},
    "build": {"inputs", "results", "report"},
}
MODULES = {
    ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for root in (LIBRARY, PIPELINE)
    for path in root.rglob("*.py")
}


def imported(module):
    """The modules that this one imports, inside functions too."""
    names = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, "write imports in full"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                names.add(inner if inner in MODULES else node.module)
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    return names


def imported_under(package):
    members = [module for module in MODULES if f"{module}.".startswith(f"{package}.")]
    assert members
    return set().union(*map(imported, members))


def test_the_statistics_need_numpy_scipy_and_pandas_alone():
    outside = {name for name in imported_under("finprev.stats") if "finprev.stats" not in name}
    packages = {name.split(".")[0] for name in outside}
    assert packages - sys.stdlib_module_names == {"numpy", "scipy", "pandas"}


def test_the_rest_of_the_library_only_forwards_released_names():
    rest = {m for m in MODULES if m.startswith("finprev.") and not m.startswith("finprev.stats")}
    assert rest == FORWARDING | {"finprev.__main__", "finprev.results"}
    for module in rest:
        tree = ast.parse(MODULES[module].read_text(encoding="utf-8"))
        defined = {n.name for n in tree.body if isinstance(n, ast.FunctionDef | ast.ClassDef)}
        assert defined <= {"__getattr__"}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_of_the_pipeline_imports_only_those_before_it(layer):
    ours = imported_under(f"finprev_pipeline.{layer}") & MODULES.keys()
    used = {name.split(".")[1] for name in ours if "." in name}
    assert used - {layer} <= MAY_IMPORT[layer]


def test_clusters_are_reached_only_where_a_design_is_read_chosen_drawn_or_planned():
    own = {module for module in MODULES if "cluster" in module.rpartition(".")[2]}
    others = {module for module in MODULES if module.startswith("finprev_pipeline.")} - own
    importers = {module.partition(".")[2] for module in others if imported(module) & own}
    assert importers == {
        *("inputs.tables.reader", "inputs.tables.roster", "inputs.project", "inputs.resolve"),
        *("inputs.sampling", "report.sampling", "commands.draw", "commands.plan"),
    }


def test_no_modules_import_each_other():
    graph = {module: imported(module) & MODULES.keys() for module in MODULES}
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)


def test_each_test_file_is_named_for_a_source_file():
    tests = Path(__file__).parent
    named = {
        ".".join([*path.relative_to(tests).parts[:-1], path.stem.removeprefix("test_")])
        for path in tests.glob("*/**/test_*.py")
    }
    assert named - {module.partition(".")[2] for module in MODULES} == set()
