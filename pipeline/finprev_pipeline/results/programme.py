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
from finprev_pipeline.results import rows
from finprev_pipeline.results.rounds import RoundResult, in_sequence

FileName: TypeAlias = str | os.PathLike[str]


class Notice(UserWarning):
    """What the command line would print as a notice."""


def _warn(notices: Iterable[str]) -> None:
    for notice in notices:
        warnings.warn(notice, Notice, stacklevel=3)


def _paths(data: FileName | list[FileName]) -> list[Path]:
    files: list[Any] = data if isinstance(data, list) and data else [data]
    if not all(isinstance(file, str | os.PathLike) for file in files):
        raise ValueError(f"data is a {type(data).__name__}. Give a file's path or a DataFrame.")
    return [Path(file) for file in files]


def estimate_table(data: FileName | list[FileName] | pd.DataFrame, **settings: Any) -> pd.DataFrame:
    """Estimate prevalence for each round and group of a counts table or a line list.

    Parameters
    ----------
    data : str, path, list of these, or pandas.DataFrame
        A file, a list of files, or a DataFrame, which is read as its CSV file would be.
    **settings : dict
        The keys of a parameter file, such as `population`, `sensitivity`, `specificity`, `columns`
        and `period`. `groups` can also be a dict or Series of sizes.

    Returns
    -------
    pandas.DataFrame
        The columns of results.csv, with a row for each round and group. `group` is empty for the
        whole population. Prevalences and their limits are proportions.

    Raises
    ------
    ValueError
        If `data` is not a file or a DataFrame, or the table or a setting is missing or faulty. The
        message says where each fault is, and how to mend it.

    Warns
    -----
    Notice
        For what was inferred or left out, and for any doubt about a result.

    See Also
    --------
    load : The results of a whole project.

    Examples
    --------
    >>> import pandas as pd
    >>> import finprev
    >>> counts = pd.DataFrame({"round": ["a", "b"], "tested": [200, 200], "positives": [24, 50]})
    >>> results = finprev.estimate_table(counts, population=1000, sensitivity=0.9, specificity=0.95)
    >>> results.prevalence.round(3).tolist()
    [0.082, 0.235]
    """
    source = data if isinstance(data, pd.DataFrame) else _paths(data)
    arguments = yaml_file.of_values("arguments", settings)
    sizes = arguments.values.get("groups")
    if isinstance(sizes, dict):
        arguments.values["groups"] = [{"name": name, "population": n} for name, n in sizes.items()]
    notices: list[str] = []
    rounds = standalone.rounds(source, arguments, notices)
    all_rows = [row for result in in_sequence(rounds) for row in result.rows]
    _warn(notices + rows.warnings(all_rows))
    return rows.frame(all_rows)


class Programme:
    """A project's results. `rounds` holds them oldest first; each is computed when first used."""

    def __init__(self, loaded: project.Project) -> None:
        self.title = loaded.programme.settings.title
        self.notices = loaded.notices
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
    """Read and check a project, and give its results. Nothing is written.

    Parameters
    ----------
    folder : str or path, default "."
        The project's folder, or any folder inside it.

    Returns
    -------
    Programme
        Its `results` is results.csv as a DataFrame. `rounds` holds each round's result, oldest
        first, and `round(id)` picks one. `notices` lists what was inferred or left out.

    Raises
    ------
    ValueError
        If there is no project, or a parameter file or table is faulty. The message says where
        each fault is, and how to mend it.

    Warns
    -----
    Notice
        For what was inferred or left out in reading the files. Doubts about a result are in the
        `flags` column of `results`.

    See Also
    --------
    estimate_table : The results of one table, with no project.

    Examples
    --------
    In your own project, `finprev.load()` is enough. This example first writes one with one round.

    >>> import tempfile
    >>> from pathlib import Path
    >>> import finprev
    >>> text = "{population: 1000, tested: 200, positives: 24, sensitivity: 0.9, specificity: 0.95}"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rounds = Path(folder, "params", "rounds")
    ...     rounds.mkdir(parents=True)
    ...     _ = (rounds / "2026-W40.yml").write_text(text)
    ...     programme = finprev.load(folder)
    >>> programme.results.prevalence.round(3).tolist()
    [0.082]
    >>> programme.round("2026-W40").whole.tested
    200
    """
    loaded = project.load(find_project(Path(folder)))
    _warn(loaded.notices)
    return Programme(loaded)
