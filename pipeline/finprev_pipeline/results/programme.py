"""The results of a table or of a whole project, for Python."""

import os
import warnings
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from finprev.stats.display import facts
from finprev_pipeline.inputs import project, standalone
from finprev_pipeline.inputs.locate import find_project
from finprev_pipeline.inputs.parameters import yaml_file
from finprev_pipeline.inputs.problems import did_you_mean, listed, quote
from finprev_pipeline.inputs.tables.table import UNUSED
from finprev_pipeline.results import rows
from finprev_pipeline.results.rounds import RoundResult, in_sequence

FileName: TypeAlias = str | os.PathLike[str]


class Notice(UserWarning):
    """What the command line would print as a notice."""


def _warn(notices: Iterable[str]) -> None:
    for notice in notices:
        if UNUSED not in notice:
            warnings.warn(notice, Notice, stacklevel=3)


def estimate_table(data: FileName | list[FileName] | pd.DataFrame, **settings: Any) -> pd.DataFrame:
    """Estimate prevalence for each round and group of a counts table or a line list.

    Parameters
    ----------
    data
        A file, a list of files, or a DataFrame, which is read as its CSV file would be.
    **settings
        The keys of a parameter file, such as `population`, `sensitivity`, `specificity`, `columns`
        and `period`. `groups` can also be a dict or Series of sizes.

    Returns
    -------
    The columns of results.csv. `group` is empty for the whole population. What was inferred or
    left out, and any doubt about a result, is raised as a `Notice` warning.

    Examples
    --------
    >>> counts = pd.DataFrame({"round": ["a", "b"], "tested": [200, 200], "positives": [24, 50]})
    >>> found = estimate_table(counts, population=1000, sensitivity=0.9, specificity=0.95)
    >>> found.prevalence.round(3).tolist()
    [0.082, 0.235]
    """
    given: list[Any] = data if isinstance(data, list) and data else [data]
    if not isinstance(data, pd.DataFrame) and not all(
        isinstance(f, str | os.PathLike) for f in given
    ):
        raise ValueError(f"data is a {type(data).__name__}. Give a file's path or a DataFrame.")
    notices: list[str] = []
    source = data if isinstance(data, pd.DataFrame) else list(map(Path, given))
    arguments = yaml_file.of_values("arguments", settings)
    if isinstance(sizes := arguments.values.get("groups"), dict):
        arguments.values["groups"] = [{"name": name, "population": n} for name, n in sizes.items()]
    rounds = standalone.rounds(source, arguments, notices)
    found = [row for result in in_sequence(rounds) for row in result.rows]
    _warn(notices + rows.warnings(found))
    return rows.frame(found)


class Programme:
    """A project's results. `rounds` holds them oldest first; each is computed when first used."""

    def __init__(self, loaded: project.Project) -> None:
        self.title, self.notices = loaded.programme.settings.title, loaded.notices
        self.rounds = in_sequence([edition.round for edition in loaded.editions])

    @cached_property
    def results(self) -> pd.DataFrame:
        """results.csv: a row for each round and group."""
        return rows.frame(row for result in self.rounds for row in result.rows)

    def round(self, id: str) -> RoundResult:
        by_id = {result.round.id: result for result in self.rounds}
        if str(id) not in by_id:
            hint = did_you_mean(str(id), by_id) or f" Choose from {listed(list(by_id))}."
            raise ValueError(f"There is no round {quote(id)}.{hint}")
        return by_id[str(id)]

    def __repr__(self) -> str:
        ids = [result.round.id for result in self.rounds]
        span = f"{len(ids):,}, from {ids[0]} to {ids[-1]}" if ids else "none"
        return facts(self.title, {"rounds": span, "notices": str(len(self.notices))})


def load(folder: FileName = ".") -> Programme:
    """Read and check the project in `folder`, or the one that holds it. Nothing is written."""
    loaded = project.load(find_project(Path(folder)))
    _warn(loaded.notices)
    return Programme(loaded)
