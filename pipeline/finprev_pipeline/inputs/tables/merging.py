"""Adding together the parts of a round that several files hold."""

from collections.abc import Sequence

import numpy as np

from finprev_pipeline.inputs.parameters.settings import Settings
from finprev_pipeline.inputs.problems import (
    InputError,
    Problem,
    listed,
    quote,
)
from finprev_pipeline.inputs.tables import (
    pooled_files,
)
from finprev_pipeline.inputs.tables.table import TableRound, Tally


def _add_tally(total: Tally, part: Tally, round_id: str, settings: Settings) -> None:
    """Add another file's counts for the same group of the same round."""
    total.pools = pooled_files.joined(total, part, round_id, settings)
    total.tested += part.tested
    total.positives += part.positives
    total.invited = total.invited + part.invited if total.invited and part.invited else None
    if total.people is None:
        total.people = part.people
    elif part.people is not None:
        total.people = np.union1d(total.people, part.people)
    for key, value in part.stated.items():
        if total.stated.setdefault(key, value) != value:
            message = (
                f"{total.file} gives {total.stated[key]} for round {quote(round_id)}. Make them "
                "agree or, if the files are of separate groups, give them a group column."
            )
            raise InputError(Problem(part.file, message, part.line, key, value))


def _merge(whole: TableRound, part: TableRound, settings: Settings) -> None:
    """Add another file's part of a round."""
    if ("" in whole.tallies) != ("" in part.tallies):
        message = f"One of it and {whole.files[0]} has groups, and the other none. Read them alike."
        raise InputError(Problem(part.files[0], message, key="round", value=part.id))
    for name, tally in part.tallies.items():
        if name in whole.tallies:
            _add_tally(whole.tallies[name], tally, part.id, settings)
        else:
            whole.tallies[name] = tally
    days = [day for day in (whole.start, whole.end, part.start, part.end) if day]
    whole.start = min(days, default=None)
    whole.end = max(days, default=None)
    whole.files = whole.files + part.files
    whole.rows += part.rows
    whole.left_out += part.left_out
    whole.remarks.add(part.remarks)


def by_round(
    parts: Sequence[TableRound], settings: Settings, account: list[str]
) -> dict[str, TableRound]:
    """The rounds by id, with those that several files hold added together."""
    merged: dict[str, TableRound] = {}
    for part in parts:
        if part.id in merged:
            _merge(merged[part.id], part, settings)
        else:
            merged[part.id] = part
    for round in merged.values():
        if len(round.files) > 1:
            round.remarks.steps.append("The files' rows were added together.")
            account.append(f"Rounds were added together from {listed(round.files, 4)}.")
    return merged
