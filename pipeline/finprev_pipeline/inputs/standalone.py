"""Rounds outside a project: from flags or arguments, with or without a table."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from finprev_pipeline.inputs import fresh_samples, order, resolve
from finprev_pipeline.inputs.parameters.layers import COUNTS, Layer, merged
from finprev_pipeline.inputs.parameters.settings import Reading, RoundFile
from finprev_pipeline.inputs.parameters.yaml_file import Document
from finprev_pipeline.inputs.problems import Problems
from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.inputs.tables.table import Table

if TYPE_CHECKING:
    import pandas as pd


def _table(data: "Sequence[Path] | pd.DataFrame", layer: Layer) -> Table:
    from finprev_pipeline.inputs.tables import (  # pandas loads only for a table
        formats,
        frames,
        reader,
    )

    settings = merged([layer])
    if isinstance(data, Sequence):
        return reader.read([formats.Source.of(path, str(path)) for path in data], settings)
    source = formats.Source(frames.as_csv(data), "the data frame", "data")
    return reader.read(
        [source], settings.model_copy(update={"separator": "comma", "encoding": "utf-8"})
    )


def rounds(
    data: "Sequence[Path] | pd.DataFrame | None", document: Document, notices: list[str]
) -> list[Round]:
    problems = Problems()
    layer = Layer.read(RoundFile, document, problems)
    if data is None:
        stray = {"groups", *Reading.model_fields}
        message = "This needs a FILE of results."
    else:
        stray = {*COUNTS, "data"}
        message = "The table gives the counts. Leave this out."
    for key in sorted(stray & set(document.values)):
        problems.append(document.problem((key,), message))
    editions = []
    in_file = {}
    parts = {}
    if data is None and "groups" not in document.values:
        editions = [resolve.typed_round("", [layer], problems)]
    elif data is not None and not layer.faulty & set(Reading.model_fields):
        with problems.collecting():
            table = _table(data, layer)
            notices += table.account
            given = layer.given()
            tallies = [tally for part in table.rounds for tally in part.tallies.values()]
            notices += dict.fromkeys(
                f"{tally.file}: Its {key} column was used in place of the {key} given."
                for tally in tallies
                for key, value in tally.stated.items()
                if given.get(key) not in (None, value)
            )
            in_file = {part.id: part.files[0] for part in table.rounds if part.named}
            parts = {part.id: part for part in table.rounds}
            editions = [resolve.table_round(p, [layer], problems) for p in table.rounds]
    ordered = order.in_order(
        [edition for edition in editions if edition],
        in_file,
        layer.settings.order,
        notices,
        problems,
    )
    problems.check()
    fresh_samples.warn(ordered, parts, notices)
    return [edition.round for edition in ordered]
