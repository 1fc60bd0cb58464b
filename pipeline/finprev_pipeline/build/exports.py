"""results.csv and latest.json: the results, for other programs."""

import json
from pathlib import Path
from typing import Any

from finprev_pipeline.build.pages import Page
from finprev_pipeline.build.project_files import PRIVATE_OUTPUT
from finprev_pipeline.build.store import write
from finprev_pipeline.inputs.problems import listed
from finprev_pipeline.inputs.rounds import Edition
from finprev_pipeline.report.blocks import to_csv
from finprev_pipeline.results import response
from finprev_pipeline.results.fits import Fit
from finprev_pipeline.results.ranges import hides
from finprev_pipeline.results.rounds import RoundResult
from finprev_pipeline.results.rows import COLUMNS, Row

FULL = f"{PRIVATE_OUTPUT}/results.csv"


def _row(row: Row, fit: Fit | None) -> dict[str, Any]:
    interval = fit.guaranteed if fit else row.estimated  # those of ranges are guaranteed
    safe = None
    if interval and row.is_guaranteed:
        safe = {key: getattr(interval, key) for key in ("method", "low", "high")}
    more = {"flags": list(row.flags), "guaranteed": safe, "positives_range": row.positives_range}
    return row.columns() | more


def _latest(edition: Edition, result: RoundResult, page: Page) -> dict[str, Any]:
    whole = _row(result.whole, result.fit)
    groups = [_row(row, result.group_fits.get(row.group)) for row in result.groups]
    del whole["group"]
    answered = response.of(result)
    return {
        "format": 1,
        "title": edition.wording["title"],
        "simulated": edition.wording["simulated"],
        "url": page.url,
        **whole,
        "revised": bool(page.parameters["history"]),
        "alert": result.alert and vars(result.alert),
        "random_sample": edition.wording.get("random_sample", True),
        "response": answered and {"invited": answered.invited, "rate": answered.rate},
        "alert_on": result.round.alert_on,
        "groups_with_cases": result.named.with_cases,
        "groups_above_threshold": result.named.above_threshold,
        "change": result.comparison and result.comparison.plain(),
        "trend": result.direction and result.direction.plain(),
        "groups": groups,
    }


def _csv(results: list[RoundResult]) -> str:
    return to_csv([row.columns() for result in results for row in result.rows], COLUMNS)


def keep_out_of_git(root: Path, scratch: Path) -> None:
    """The private folder ignores itself, since the .gitignore of an older project lacks it."""
    write(root / PRIVATE_OUTPUT / ".gitignore", b"*\n", scratch)


def for_the_operator(root: Path, results: list[RoundResult], scratch: Path) -> list[str]:
    """Keep the full figures beside the site while it hides any, and say so."""
    ids = [result.round.id for result in reversed(results) if hides(result.round)]
    if not ids:
        (root / FULL).unlink(missing_ok=True)
        return []
    keep_out_of_git(root, scratch)
    write(root / FULL, _csv(results).encode(), scratch)
    return [f"Small counts are hidden in {listed(ids, 5)}. The full figures are in {FULL}."]


def files(
    editions: list[Edition], results: list[RoundResult], pages: list[Page], **about: Any
) -> dict[str, bytes]:
    """`about` holds further keys of latest.json."""
    made = {"results.csv": _csv(results)}
    if editions:
        latest = _latest(editions[-1], results[-1], pages[-1]) | about
        made["latest.json"] = json.dumps(latest, indent=2) + "\n"
    return {name: text.encode() for name, text in made.items()}
