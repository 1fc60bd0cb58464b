"""What the main points say of a round whose small counts are given as ranges."""

from finprev_pipeline.report import wording as say
from finprev_pipeline.report.wording import Wording, escape
from finprev_pipeline.results.alerts import Alert, Status
from finprev_pipeline.results.rounds import RoundResult

_ALERTS = {
    Status.ABOVE: "**Alert: prevalence is above the threshold of {}.**",
    Status.LIKELY_ABOVE: "**Alert: the estimate has reached the threshold of {}.**",
    Status.NOT_RULED_OUT: "The estimate is below the alert threshold of {}, but the results do "
    "not rule that level out.",
    Status.BELOW: "Prevalence is below the alert threshold of {}.",
    Status.UNRELIABLE: "The alert threshold of {} cannot be judged: the test's accuracy is in "
    "doubt.",
}
_REACHED_BUT_NOT_RAISED = (
    "The estimate has reached the threshold of {}, but no alert is raised, since the results do "
    "not rule out a lower level."
)


def estimate(result: RoundResult, wording: Wording, when: str) -> list[str]:
    whole = result.whole
    figures = whole.estimated
    assert figures, "a round with ranges has results"
    subjects = escape(wording.subjects)
    who = f"of the {whole.population:,} {subjects} were {escape(wording.condition)}"
    share = say.estimated(figures)
    lead = f"An estimated {share}" if figures.has_point else say.capital(share)
    counts = say.case_span(figures.low, figures.high, whole.population)
    text = (
        f"**{lead} {who}**{when}. The true figure is likely to be **{say.limits(figures)}**, or "
        f"{counts} {subjects} ({say.stated(whole.level)} interval)."
    )
    if whole.contradicts_accuracy:
        text += (
            " **Some results contradict the stated accuracy of the test**, and these figures hold "
            "only if it is right."
        )
    return [text]


def alert(alert: Alert) -> str:
    text = _ALERTS[alert.status]
    if alert.status == Status.LIKELY_ABOVE and not alert.raised:
        text = _REACHED_BUT_NOT_RAISED
    return f"{text.format(say.stated(alert.threshold))} This is judged from the exact counts."


def rule(result: RoundResult) -> str:
    if not any(row.hidden for row in result.rows):
        return "To protect those tested, the positive pools are not given by size."
    return (
        "To protect those tested, small counts are given as ranges. The intervals allow for any "
        "count in the range, so they are wider than usual."
    )
