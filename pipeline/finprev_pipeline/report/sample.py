"""What the main points say of who was tested."""

from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Block, callout
from finprev_pipeline.report.wording import Wording
from finprev_pipeline.results import response
from finprev_pipeline.results.rounds import RoundResult


def not_random(wording: Wording) -> Block | None:
    text = (
        "Those tested were not drawn at random. The figures hold for everyone only if the rest are "
        "like them, and the interval does not allow for any difference."
    )
    return None if wording.random_sample else callout("warning", "Not a random sample", text)


def responded(result: RoundResult) -> str | None:
    uptake = response.of(result)
    if not result.fit or not uptake:
        return None
    text = f"Of {uptake.invited:,} invited, {say.share(uptake.rate)} gave a valid result."
    if not uptake.missing:
        return text
    if not uptake.verdict:
        if not uptake.assumed:
            return f"{text} The estimate assumes that those with no result are like those with one."
        supposing = "prevalence were twice as high among the rest"
        if uptake.assumed > 0.5:
            supposing = "all the rest were cases"
        rise = min(uptake.assumed, 1 - uptake.assumed)  # doubling stops at 100%
        doubled = result.fit.estimate.prevalence + uptake.missing * rise
        return f"{text} If {supposing}, the estimate would be {say.rough(doubled)}."
    if uptake.verdict == "change":
        stays, turns = "The change would still be clear", "The change would be uncertain"
    elif result.alert and result.alert.raised:
        stays, turns = "The alert would stand", "There would be no alert"
    else:
        stays, turns = "There would be no alert", "The alert would be raised"
    if not 0 <= uptake.tipping <= 1:
        extreme = "none" if uptake.tipping < 0 else "all"
        return f"{text} {stays} even if {extreme} of the rest were cases."
    side = "below" if uptake.tipping <= uptake.assumed else "above"
    return (
        f"{text} {turns} if prevalence among the rest were {side} {say.rough(uptake.tipping)}; "
        f"the estimate assumes {say.rough(uptake.assumed)}."
    )
