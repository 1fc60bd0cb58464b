"""results.csv and latest.json: the results, for other programs."""

import json
from typing import Any

from finprev.build.pages import Page
from finprev.inputs.rounds import Edition
from finprev.report.blocks import to_csv
from finprev.results.fits import Fit
from finprev.results.rounds import RoundResult
from finprev.results.rows import COLUMNS, Row


def _row(row: Row, fit: Fit | None) -> dict[str, Any]:
    safe = fit and {key: getattr(fit.guaranteed, key) for key in ("method", "low", "high")}
    return row.columns() | {"flags": list(row.flags), "guaranteed": safe}


def _latest(edition: Edition, result: RoundResult, page: Page) -> dict[str, Any]:
    whole = _row(result.whole, result.fit)
    groups = [_row(row, result.group_fits.get(row.group)) for row in result.groups]
    del whole["group"]
    return {
        "format": 1,
        "title": edition.wording["title"],
        "simulated": edition.wording["simulated"],
        "url": page.url,
        **whole,
        "revised": bool(page.parameters["history"]),
        "alert": result.alert and vars(result.alert),
        "alert_on": result.round.alert_on,
        "groups_with_cases": result.named.with_cases,
        "groups_above_threshold": result.named.above_threshold,
        "change": result.comparison and result.comparison.plain(),
        "trend": result.direction and result.direction.plain(),
        "groups": groups,
    }


def files(
    editions: list[Edition], results: list[RoundResult], pages: list[Page]
) -> dict[str, bytes]:
    rows = [row.columns() for result in results for row in result.rows]
    made = {"results.csv": to_csv(rows, COLUMNS)}
    if editions:
        latest = _latest(editions[-1], results[-1], pages[-1])
        made["latest.json"] = json.dumps(latest, indent=2) + "\n"
    return {name: text.encode() for name, text in made.items()}
