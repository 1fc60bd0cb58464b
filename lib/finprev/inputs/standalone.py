"""Rounds outside a project: from flags or arguments, with or without a table."""

from pathlib import Path

from finprev.inputs import resolve
from finprev.inputs.parameters.layers import Layer, merged
from finprev.inputs.parameters.settings import Reading, RoundFile
from finprev.inputs.parameters.yaml_file import Document
from finprev.inputs.problems import Problems
from finprev.inputs.rounds import Round


def rounds(file: Path | None, document: Document, notices: list[str]) -> list[Round]:
    problems = Problems()
    layer = Layer.read(RoundFile, document, problems)
    keys = set(layer.document.values)
    for key in sorted(
        keys & ({"tested", "positives"} if file else {"groups", *Reading.model_fields})
    ):
        message = (
            "The file gives the counts. Leave this out."
            if file
            else "This needs a FILE of results."
        )
        problems.append(layer.document.problem((key,), message))
    if not file:
        editions = [] if "groups" in keys else [resolve.typed_round("", [layer], problems)]
    else:
        from finprev.inputs.tables import reader

        editions = []
        with problems.collecting():
            if not layer.faulty & set(Reading.model_fields):
                table = reader.read(file, str(file), merged([layer]))
                notices += reader.notices(table)
                editions = [
                    resolve.table_round(part, table, [layer], problems) for part in table.rounds
                ]
    ordered = resolve.in_order([edition for edition in editions if edition], notices, problems)
    problems.check()
    return [edition.round for edition in ordered]
