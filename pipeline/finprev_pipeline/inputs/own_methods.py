"""The intervals that a supplement names as "mine:jeffreys": a function in analysis/mine.py."""

import importlib.util
import os
import sys
import traceback
from collections.abc import Sequence
from importlib.machinery import FileFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from finprev.stats.methods import table
from finprev_pipeline.inputs.problems import InputError, Problem, did_you_mean

FOLDER = "analysis"
_PREFIX = "finprev_analysis_"
"""Before a module's name, so that analysis/statistics.py is not taken for Python's own."""


def is_own(method: str) -> bool:
    return ":" in method


def name_of(method: str) -> str:
    """What its rows are called."""
    return method.rpartition(":")[2]


def file_of(method: str) -> str:
    return f"{FOLDER}/{method.partition(':')[0]}.py"


def parse(text: str) -> str:
    """As a parameter file gives it. Raises a ValueError unless it is two plain names."""
    module, _, function = (part.strip() for part in text.partition(":"))
    if not (module.isidentifier() and function.isidentifier()):
        raise ValueError(
            'Write "mine:jeffreys" for the function jeffreys in analysis/mine.py, with no folder, '
            "dot or .py."
        )
    table.require_new(function)
    return f"{module}:{function}"


def source(root: Path, method: str) -> bytes:
    """The module's text, if it is a file of the project and is Python. Nothing is run."""
    name = file_of(method)
    path = root / name
    if not path.is_file():
        others = (f"{FOLDER}/{other.name}" for other in sorted(path.parent.glob("*.py")))
        message = f'There is no such file, and a supplement names "{method}". Write it there.'
        raise InputError(Problem(name, message + did_you_mean(name, others)))
    if not path.resolve().is_relative_to(path.parent.resolve()):
        message = f"It is a link to a file outside {FOLDER}/. Put the file itself there."
        raise InputError(Problem(name, message))
    text = path.read_bytes()
    try:
        compile(text, name, "exec", dont_inherit=True)
    except (SyntaxError, ValueError) as error:
        message = f"This is not valid Python: {getattr(error, 'msg', error)}. Mend it."
        raise InputError(Problem(name, message, getattr(error, "lineno", None))) from None
    return text


class _FromSource(SourceFileLoader):
    """Python's stored bytecode misses an edit that keeps the size and falls in the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


def _forget_modules(folder: Path) -> None:
    """So that a running Jupyter sees an edit, whether of the module or of one that it imports."""
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")  # a lazy module must not load
        top = name.removeprefix(_PREFIX).partition(".")[0]
        if str(file).startswith((f"{folder / top}.py", f"{folder / top}{os.sep}")):
            del sys.modules[name]
    sys.path_importer_cache[str(folder)] = FileFinder(str(folder), (_FromSource, [".py"]))
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _run(path: Path) -> ModuleType:
    name = _PREFIX + path.stem
    loader = _FromSource(name, str(path))
    specification = importlib.util.spec_from_file_location(name, path, loader=loader)
    assert specification
    module = sys.modules[name] = importlib.util.module_from_spec(specification)
    try:
        loader.exec_module(module)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        message = f"It could not be imported. {type(error).__name__}: {error}"
        line = lines[-1] if lines else None
        raise InputError(Problem(f"{FOLDER}/{path.name}", message, line)) from None
    return module


def _row(method: str, module: ModuleType) -> table.Method:
    name = name_of(method)
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    if name not in functions:
        message = f'It has no function {name}, and a supplement names "{method}". Define it.'
        raise InputError(Problem(file_of(method), message + did_you_mean(name, functions)))
    try:
        return table.own_row(functions[name], name)
    except ValueError as error:
        raise InputError(Problem(file_of(method), str(error))) from None


def rows(root: Path, methods: Sequence[str]) -> list[table.Method]:
    """A row for each distinct method. This runs the user's modules, as they now stand on disk."""
    root = root.resolve()
    own = {file_of(method): method for method in methods if is_own(method)}
    if own:
        _forget_modules(root / FOLDER)
    modules = {}
    for file, method in own.items():
        source(root, method)
        modules[file] = _run(root / file)
    return [
        _row(method, modules[file_of(method)]) if is_own(method) else table.named(method)
        for method in dict.fromkeys(methods)
    ]
