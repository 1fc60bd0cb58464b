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
            return f"{text} The estimate assumes that the rest had no more cases than they did."
        rise = min(uptake.assumed, 1 - uptake.assumed)  # doubling stops at 100%
        doubled = result.fit.estimate.prevalence + uptake.missing * rise
        return (
            f"{text} If prevalence were twice as high among the rest, the estimate would be "
            f"{say.rough(doubled)}."
        )
    turn = "make the change uncertain"
    if uptake.verdict == "alert":
        turn = "lift the alert" if result.alert and result.alert.raised else "raise the alert"
    if not 0 <= uptake.tipping <= 1:
        return f"{text} No prevalence among the rest would {turn}."
    return (
        f"{text} It would take a prevalence of {say.rough(uptake.tipping)} among the rest, against "
        f"the {say.rough(uptake.assumed)} assumed, to {turn}."
    )
