"""The rounds' figures, computed once and then read from the cache."""

import json

from finprev_pipeline.build.steps.context import Context
from finprev_pipeline.inputs import project
from finprev_pipeline.results import public
from finprev_pipeline.results.rounds import RoundResult, in_sequence
from finprev_pipeline.results.rows import Row


def fit_rounds(context: Context, loaded: project.Project) -> list[RoundResult]:
    """Each round's result. Its rows are cached, so a new round does not fit the old ones again."""
    store = context.store
    results = in_sequence([edition.round for edition in loaded.editions])
    for result in results:
        key = context.key("results", result.round.parameters())
        cached = store.get(key)
        if cached:
            rows = json.loads(store.read(cached["rows"]))
            result.rows = tuple(map(Row.from_plain, rows))
        else:
            rows = [row.plain() for row in result.rows]
            store.put(key, {"rows": json.dumps(rows).encode()})
    return results


def shown_figures(context: Context, result: RoundResult) -> public.Shown:
    """`public.shown`, by way of the cache."""
    store = context.store
    key = context.key("shown", [round.parameters() for round in public.sources(result)])
    cached = store.get(key)
    if not cached:
        cached = store.put(key, {"shown": json.dumps(public.shown(result)).encode()})
    return dict(json.loads(store.read(cached["shown"])))
