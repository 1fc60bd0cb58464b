"""What a rerun says of itself, and of how it differs. Pages and `finprev check` share the words.

Sentences and cells are plain text, and are escaped only when they go on a page.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from finprev_pipeline.inputs.reruns import Rerun
from finprev_pipeline.report import charts
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Block, Markdown, Section, bullets, figure, folded, table
from finprev_pipeline.report.cells import common_decimals, estimate_cells
from finprev_pipeline.report.wording import escape
from finprev_pipeline.results.alerts import Status
from finprev_pipeline.results.rounds import RoundResult
from finprev_pipeline.results.rows import Row
from finprev_pipeline.results.side_by_side import Pair, SideBySide, Verdicts, row_of

DOWNLOAD = "comparison.csv"
_NAMED = 6
"""The rounds or groups that a sentence names."""
_LISTED = 12
"""The rows of a table on the page. The rest are folded away beneath it."""
_CHARTED = 52
"""The latest rounds on the chart. With more, the two sides would run together."""
_TOPICS = {
    "alert": "Alert",
    "change": "Change",
    "trend": "Trend",
    "above_threshold": "Groups above the threshold",
}
_STATUSES = {
    Status.ABOVE: "the whole interval is above",
    Status.LIKELY_ABOVE: "the estimate has reached",
    Status.NOT_RULED_OUT: "the results do not rule out",
    Status.BELOW: "the whole interval is below",
    Status.UNRELIABLE: "the test's accuracy is too doubtful to judge",
    Status.NO_DATA: "there are no results to judge",
}
_TRENDS = {"higher": "higher than at its start", "lower": "lower than at its start"}


def _typed(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_typed(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_typed, value)) + "]"
    return "not set" if value is None else str(value)


def settings(rerun: Rerun) -> list[str]:
    """Each setting as it was typed, except for a filter's values, which may name people."""
    described = []
    for key, value in rerun.overlay.written.items():
        if key == "groups":
            for group in value:
                own = [setting for setting in group if setting != "name"]
                described += [f"{each} in {group['name']}: {_typed(group[each])}" for each in own]
        elif key == "where" and value:
            for heading, chosen in value.items():
                described.append(f"{'no' if chosen is None else 'a'} filter on {heading}")
        else:
            described.append(f"{key}: {_typed(value)}")
    return described


def label_title(rerun: Rerun) -> str:
    if rerun.shows_small_counts:
        return "A rerun that holds small counts: not for publishing"
    return "A rerun, not the published results"


def label_text(rerun: Rerun) -> str:
    text = (
        f"The settings of {rerun.file} stand in place of the programme's "
        f"({'; '.join(settings(rerun))})."
    )
    if rerun.table_settings and rerun.typed_rounds:
        text += " Options for reading tables do not reach the rounds whose counts are typed in."
    if rerun.shows_small_counts:
        text += " Small counts can identify people, so keep this among the programme's own staff."
    if any(edition.wording["simulated"] for edition in rerun.project.editions):
        text += " The data are simulated."
    return text


def _names(pairs: Iterable[Pair]) -> str:
    return say.listed([pair.id for pair in pairs][::-1], _NAMED)


def finding(compared: SideBySide) -> str:
    """The comparison in one line."""
    pairs = compared.pairs
    of_all = f"of {say.counted(len(pairs), 'round')}"
    if turned := sum(len(set(pair.raised)) > 1 for pair in pairs):
        return f"The alert would differ in {turned} {of_all}"
    if differing := sum(bool(pair.differs) for pair in pairs):
        return f"No alert would be raised or lifted, but a verdict differs in {differing} {of_all}"
    if all(pair.programme and pair.rerun for pair in pairs):
        return "No alert or verdict would differ"
    return "The rounds would differ, but no alert or verdict would"


def _verdict_points(pairs: list[Pair]) -> list[str]:
    points = []
    if raised := _names(pair for pair in pairs if pair.raised == (False, True)):
        points.append(f"Only the rerun raises the alert in {raised}.")
    if lifted := _names(pair for pair in pairs if pair.raised == (True, False)):
        points.append(f"Only the programme raises the alert in {lifted}.")
    shared = [pair for pair in pairs if pair.programme and pair.rerun]
    if regrouped := _names(pair for pair in shared if "above_threshold" in pair.differs):
        points.append(f"The groups that are clearly above the threshold differ in {regrouped}.")
    same = []
    for topic in ("change", "trend"):
        if differing := _names(pair for pair in shared if topic in pair.differs):
            points.append(f"The verdict on the {topic} differs in {differing}.")
        elif any(getattr(side, topic) for pair in shared for side in pair.verdicts):
            same.append(f"the {topic}")
    if same:
        points.append(f"The verdicts on {' and '.join(same)} are the same on both sides.")
    return points


def _estimate_points(pairs: list[Pair]) -> list[str]:
    moves = [(pair, move) for pair in pairs if (move := pair.difference()) is not None]
    if not moves:
        return []
    pair, largest = max(moves[::-1], key=lambda moved: abs(moved[1]))
    subject = "The estimate"
    if len(moves) < len(pairs):
        subject = "Among the rounds with full counts on both sides, the estimate"
    if not largest:
        return [f"{subject} for the whole population is the same."]
    size = say.points(abs(largest), say.decimals_for(abs(largest)))
    way = "higher" if largest > 0 else "lower"
    return [f"{subject} moves most in {pair.id}, where it is {size} percentage points {way}."]


def _limits(compared: SideBySide) -> list[str]:
    """Where a setting does less than it may seem to."""
    rerun = compared.rerun
    points = []
    if options := say.listed(rerun.table_settings):
        if compared.same_counts:
            points.append(f"The options for reading tables ({options}) change no count.")
        elif rerun.typed_rounds:
            points.append(
                f"The options for reading tables ({options}) cannot reach "
                f"{say.listed(rerun.typed_rounds[::-1], _NAMED)}, whose counts are typed in. A "
                "change or trend that spans both kinds of round does not compare like with like."
            )
    if "where" in rerun.table_settings and not compared.same_counts:
        points.append(
            "A filter changes who is counted, and not the size of the population. Check that "
            "those who remain are a random sample of it."
        )
    kept: dict[str, list[Row]] = {}
    for row in reversed(compared.other_intervals):
        if row.estimated:
            kept.setdefault(say.method_name(row.estimated.method), []).append(row)
    for method, rows in kept.items():
        names = [f"{row.round} {row.group or 'as a whole'}" for row in rows]
        if not any(row.group for row in rows):
            names = [row.round for row in rows]
            names[0] = f"the whole population in {names[0]}"
        points.append(
            f"The interval asked for is not available for {say.listed(names, _NAMED)}, where the "
            f"{method} interval stands."
        )
    return points


def points(compared: SideBySide) -> list[str]:
    pairs = compared.pairs
    sentences = _verdict_points(pairs) + _estimate_points(pairs)
    if added := _names(pair for pair in pairs if not pair.programme):
        sentences.append(f"Only the rerun has {added}.")
    if removed := _names(pair for pair in pairs if not pair.rerun):
        sentences.append(f"Only the programme has {removed}.")
    return sentences + _limits(compared)


def _verdict(verdicts: Verdicts | None, topic: str) -> str:
    if not verdicts:
        return "No such round"
    if topic == "above_threshold":
        return say.listed(sorted(verdicts.above_threshold), _NAMED) or "None"
    if topic != "alert":
        verdict = getattr(verdicts, topic) or "none"
        return say.capital(_TRENDS.get(verdict, verdict))
    if not (alert := verdicts.alert):
        return "No threshold"
    state = "Raised" if alert.raised else "Not raised"
    return f"{state}: {_STATUSES[alert.status]} {say.stated(alert.threshold)}"


@dataclass(frozen=True)
class Listing:
    """A table, for a page or a terminal."""

    label: str
    caption: str
    rows: list[dict[str, str]]
    text_columns: int = 1


def _verdicts(pairs: list[Pair]) -> Listing:
    rows = [
        {
            "Round": pair.id,
            "Verdict": _TOPICS[topic],
            "Programme": _verdict(pair.verdicts[0], topic),
            "Rerun": _verdict(pair.verdicts[1], topic),
        }
        for pair in reversed(pairs)
        for topic in pair.differs
    ]
    return Listing("verdicts", "The alerts and verdicts that differ, newest first.", rows, 4)


def _estimates(heading: str, lines: list[tuple[str, Pair, str]]) -> list[dict[str, str]]:
    """Each line is a name, and the round and group that it stands for."""
    both = [(row_of(pair.programme, group), row_of(pair.rerun, group)) for _, pair, group in lines]
    decimals = common_decimals(row for rows in both for row in rows)

    def cell(row: Row | None) -> str:
        if not (row and row.estimated):
            return "no results" if row else say.NONE
        cells = estimate_cells(row, decimals)
        if not row.estimated.has_point:
            return cells["Interval"]
        return f"{cells['Estimate']} ({cells['Interval']})"

    shown = []
    for (name, pair, group), (before, after) in zip(lines, both, strict=True):
        move = pair.difference(group)
        cells = {heading: name, "Programme": cell(before), "Rerun": cell(after)}
        cells["Difference"] = say.NONE if move is None else say.signed(move, decimals)
        shown.append(cells)
    return shown


def _counts(pairs: list[Pair]) -> Listing:
    def counts(result: RoundResult | None) -> str:
        if not result:
            return say.NONE
        positive = "positive pools" if result.round.pooled else "positive"
        return f"{result.whole.positives_text} {positive} of {result.whole.tested:,} tested"

    rows = [
        {"Round": pair.id, "Programme": counts(pair.programme), "Rerun": counts(pair.rerun)}
        for pair in reversed(pairs)
        if counts(pair.programme) != counts(pair.rerun)
    ]
    return Listing("counts-side-by-side", "The counts that differ, newest first.", rows, 3)


def _intervals(results: Iterable[RoundResult | None], groups: bool) -> str:
    rows = [
        row for result in results if result for row in (result.groups if groups else [result.whole])
    ]
    kinds = sorted({(row.level, row.estimated.method) for row in rows if row.estimated})
    names = [f"{say.stated(level)} {say.method_name(method)}" for level, method in kinds]
    return " or ".join(names) or "none"


def _about_intervals(pairs: list[Pair], groups: bool) -> str:
    before = _intervals((pair.programme for pair in pairs), groups)
    after = _intervals((pair.rerun for pair in pairs), groups)
    named = before if before == after else f"{before} for the programme, and {after} for the rerun"
    return f"Intervals are {named}. Differences are in percentage points."


def listings(compared: SideBySide) -> list[Listing]:
    """The verdicts that differ, the estimates, the counts that differ, and the latest groups."""
    pairs = compared.pairs
    rows = _estimates("Round", [(pair.id, pair, "") for pair in reversed(pairs)])
    caption = f"Each round's estimate, newest first. {_about_intervals(pairs, groups=False)}"
    made = [_verdicts(pairs), Listing("side-by-side", caption, rows), _counts(pairs)]
    if latest := next((pair for pair in reversed(pairs) if pair.groups), None):
        rows = _estimates("Group", [(group, latest, group) for group in latest.groups])
        about = _about_intervals([latest], groups=True)
        caption = f"The groups in {say.round_name(latest.id)}. {about}"
        made.append(Listing("groups-side-by-side", caption, rows))
    return [listing for listing in made if listing.rows]


def _chart(compared: SideBySide) -> Block:
    pairs = compared.pairs[-_CHARTED:]

    def charted(result: RoundResult | None, pair: Pair) -> tuple[Row, float | None]:
        if result:
            return result.whole, result.round.alert_threshold
        return replace(pair.either.whole, estimated=None, flags=()), None

    series = {
        "Programme": [charted(pair.programme, pair) for pair in pairs],
        "Rerun": [charted(pair.rerun, pair) for pair in pairs],
    }
    alt = "Chart of estimated prevalence by round, with intervals, for the programme and the rerun."
    caption = "Each round's estimate and interval: the programme's on the left, then the rerun's."
    chart = charts.two_trends(series)
    if len(pairs) > 1 and any(row["threshold"] for row in chart["data"]["values"]):
        caption += " Dashes mark the alert threshold."
    estimates = [row.estimated for rounds in series.values() for row, _ in rounds]
    if any(estimate and not estimate.has_point for estimate in estimates):
        caption += " A bar with no point marks a count that is given as a range."
    data = [pair.record("") for pair in pairs]
    return figure("comparison", caption, alt, chart, data)


def _on_a_page(listing: Listing, urls: Mapping[str, str]) -> Section:
    rows = [dict(row) for row in listing.rows]
    for row in rows:
        if url := urls.get(row.get("Round", "")):
            row["Round"] = Markdown(f"[{escape(row['Round'])}]({url})")
    shown, rest = rows[:_LISTED], rows[_LISTED:]
    return Section(
        table(listing.label, escape(listing.caption), shown, text_columns=listing.text_columns),
        folded(say.counted(len(rest), "more row"), rest, listing.text_columns),
    )


def section(compared: SideBySide, urls: Mapping[str, str]) -> Section:
    """For the overview, beneath the finding. `urls` has the page of each round of the rerun."""
    return Section(
        bullets(map(escape, points(compared))),
        _chart(compared),
        *(_on_a_page(listing, urls) for listing in listings(compared)),
        "Both sides rest on the same survey, so a difference shows how much the settings matter, "
        "and not which side is right. Download every round and group, unrounded: "
        f"[{DOWNLOAD}]({DOWNLOAD}).",
    )
