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
    raised, fit = result.alert and result.alert.raised, result.fit
    if result.whole.hidden:
        return f"{'Alert, with figures' if raised else 'Figures'} hidden for privacy ({when})"
    if not (found := result.whole.estimated):
        return f"No results ({when})"
    way, _, partly = _way(result)
    way = {
        "rising": ", and rising",
        "falling": ", and falling",
        "not known": "",
        "uncertain": ", trend uncertain",
    }.get(way, f", {way} on the last round") + " in the groups tested each time" * partly
    share = f"{'Alert: about' if raised else 'About'} {say.estimated(found)}"
    if not found.prevalence:
        most = say.rough(max(fit.guaranteed.high, found.high)) if fit else say.stated(found.high)
        share = f"Up to {most}"
    if charts.thin([*result.past, result.whole])[-1]:
        way = f", from only {result.whole.tested:,} tested"
    doubt = ", test accuracy in doubt" * result.whole.contradicts_accuracy
    return f"{share} of {wording.subjects} {wording.condition}{doubt or way} ({when})"


def glance(result: RoundResult, wording: Wording) -> Block:
    way, over, partly = _way(result)
    found = result.whole.estimated
    tiles = {
        "Estimate": (say.estimated(found), f"likely {say.limits(found)}")
        if found
        else ("Hidden", "for privacy"),
        "Direction": (say.capital(way), over + ", in some groups" * partly),
    }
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
