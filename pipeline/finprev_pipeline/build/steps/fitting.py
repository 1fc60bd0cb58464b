"""The rounds' figures, computed once and then read from the cache."""

import json

from finprev_pipeline.build.steps.context import Context
from finprev_pipeline.results.rounds import RoundResult
from finprev_pipeline.results.rows import Row


def with_rows(context: Context, results: list[RoundResult]) -> list[RoundResult]:
    """Give each its rows by way of the cache, so that a new round does not fit the old ones."""
    store = context.store
    for result in results:
        if "rows" in vars(result):
            continue
        key = context.key("results", result.round.parameters())
        cached = store.get(key)
        if cached:
            rows = json.loads(store.read(cached["rows"]))
            result.rows = tuple(map(Row.from_plain, rows))
        else:
            rows = [row.plain() for row in result.rows]
            store.put(key, {"rows": json.dumps(rows).encode()})
    return results
