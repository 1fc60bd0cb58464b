import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from finprev_pipeline import LIBRARY, PIPELINE
from projects import ROOT


def normalised(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_package_that_the_source_imports_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = set(map(normalised, project["dependencies"]))
    sources = [*LIBRARY.rglob("*.py"), *PIPELINE.rglob("*.py")]
    imported = {name for path in sources for name in imported_packages(path)}
    imported -= {*sys.stdlib_module_names, LIBRARY.name, PIPELINE.name}
    providers = packages_distributions()
    for name in sorted(imported):
        assert declared & set(map(normalised, providers[name])), name
