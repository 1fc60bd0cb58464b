"""A round in one line, and at a glance."""

from finprev_pipeline.inputs import dates
from finprev_pipeline.inputs.order import implied_date
from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.report import charts
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import MARKDOWN, Block, Markdown, pipe_table
from finprev_pipeline.report.wording import Wording
from finprev_pipeline.results.alerts import Status
from finprev_pipeline.results.rounds import RoundResult
from finprev_pipeline.results.rows import Flag

_STATUS = {Status.BELOW: "No alert", Status.UNRELIABLE: "Cannot tell"}
_TITLE_ENDINGS = {
    "rising": ", and rising",
    "falling": ", and falling",
    "up": ", up on the last round",
    "down": ", down on the last round",
    "higher": ", higher than in {start}, with no clear rise lately",
    "lower": ", lower than in {start}, with no clear fall lately",
    "uncertain": ", trend uncertain",
    "not known": "",
}


def _way(result: RoundResult) -> tuple[str, str, bool]:
    """The direction in a word, over what, and whether it leaves out some of this round's groups.

    An unclear trend can end in a clear step.
    """
    direction, comparison = result.direction, result.comparison
    change = comparison.change if comparison else None
    tested = sum(Flag.NO_DATA not in row.flags for row in result.groups)
    if direction and direction.trend.verdict != "uncertain":
        partly = 0 < len(direction.only) < tested
        return direction.trend.verdict, f"over {direction.rounds} rounds", partly
    if comparison and change and change.verdict != "uncertain":
        partly = 0 < len(comparison.only) < tested
        return "up" if change.verdict == "rose" else "down", "since the last round", partly
    if direction and (way := direction.trend.since_start):
        start = say.escape(say.round_name(direction.since))
        move = "rise" if way == "higher" else "fall"
        partly = 0 < len(direction.only) < tested
        return way, f"than in {start}, with no clear {move} lately", partly
    if direction or change:
        over = f"over {direction.rounds} rounds" if direction else "since the last round"
        return "uncertain", over, False
    return "not known", "no round to compare", False


def _when(round: Round) -> str:
    if not round.date and dates.WEEK.fullmatch(round.id) and (monday := implied_date(round.id)):
        return f"week of {say.day(monday)}"
    return say.period(round.date, round.end) or say.round_name(round.id)


def finding(result: RoundResult, wording: Wording) -> str:
    """A title, as plain text."""
    when = _when(result.round)
    raised = result.alert and result.alert.raised
    estimate = result.whole.estimated
    if not estimate:
        return f"No results ({when})"
    if not estimate.has_point:
        share = say.estimated(estimate)
    elif estimate.prevalence:
        share = f"about {say.estimated(estimate)}"
    else:
        highest = max(result.fit.guaranteed.high, estimate.high) if result.fit else estimate.high
        share = f"up to {say.rough(highest)}"
    share = f"Alert: {share}" if raised else say.capital(share)
    return f"{share} of {wording.subjects} {wording.condition}{_title_ending(result)} ({when})"


def _title_ending(result: RoundResult) -> str:
    """A doubt about the estimate if there is one, and otherwise its direction."""
    if result.whole.contradicts_accuracy:
        return ", test accuracy in doubt"
    if charts.thin([*result.past, result.whole])[-1]:
        return f", from only {result.whole.tested:,} tested"
    way, _, partly = _way(result)
    start = say.round_name(result.direction.since) if result.direction else ""
    ending = _TITLE_ENDINGS[way].format(start=start)
    return f"{ending} in the groups tested each time" if partly else ending


def glance(result: RoundResult, wording: Wording) -> Block:
    way, over, partly = _way(result)
    if partly:
        over += ", in some groups"
    tiles = {}
    if estimate := result.whole.estimated:
        tiles["Estimate"] = say.capital(say.estimated(estimate)), f"likely {say.limits(estimate)}"
    tiles["Direction"] = say.capital(way), over
    if alert := result.alert:
        status = "Raised" if alert.raised else _STATUS.get(alert.status, "Not ruled out")
        tiles["Alert"] = status, f"threshold {say.stated(alert.threshold)}"
    rows = [
        {name: Markdown(f"**{big}**") for name, (big, _) in tiles.items()},
        {name: Markdown(small) for name, (_, small) in tiles.items()},
    ]
    return Block(
        MARKDOWN, pipe_table(rows, 3), {"kind": "glance", "finding": finding(result, wording)}
    )
