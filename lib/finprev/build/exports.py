"""results.csv and latest.json: the results, for other programs."""

import json

from finprev.build.pages import Page, Row
from finprev.inputs.rounds import Edition
from finprev.report import results
from finprev.report.blocks import to_csv


def _latest(editions: list[Edition], rows: list[Row], page: Page) -> Row:
    round = editions[-1].round
    status = results.alert_status(round)
    alert = {
        "threshold": round.alert_threshold,
        "status": status,
        "raised": status in ("above", "likely-above"),
    }
    whole, *groups = (
        {key: row[key] for key in results.COLUMNS}
        | {"flags": [*filter(None, row["flags"].split(";"))]}
        for row in rows
    )
    del whole["group"]
    return {
        "format": 1,
        "title": editions[-1].wording["title"],
        "simulated": editions[-1].wording["simulated"],
        "url": page.url,
        **whole,
        "revised": bool(page.parameters["history"]),
        "alert": alert if status else None,
        "change": results.change_since([edition.round for edition in editions[:-1]], round),
        "groups": groups,
    }


def files(editions: list[Edition], rounds: list[list[Row]], pages: list[Page]) -> dict[str, bytes]:
    made = {"results.csv": to_csv([row for rows in rounds for row in rows], results.COLUMNS)}
    if editions:
        made["latest.json"] = json.dumps(_latest(editions, rounds[-1], pages[-1]), indent=2) + "\n"
    return {name: text.encode() for name, text in made.items()}
