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
    if not result.fit or not (found := response.of(result)):
        return None
    text = f"Of {found.invited:,} invited, {say.share(found.rate)} gave a valid result."
    if not found.missing:
        return text
    if not found.verdict:
        doubled = result.fit.estimate.prevalence + found.missing * min(
            found.assumed, 1 - found.assumed
        )
        if not found.assumed:
            return f"{text} The estimate assumes that the rest had no more cases than they did."
        return (
            f"{text} If prevalence were twice as high among the rest, the estimate would be "
            f"{say.rough(doubled)}."
        )
    turn = "make the change uncertain"
    if found.verdict == "alert":
        turn = "lift the alert" if result.alert and result.alert.raised else "raise the alert"
    if not 0 <= found.tipping <= 1:
        return f"{text} No prevalence among the rest would {turn}."
    return (
        f"{text} It would take a prevalence of {say.rough(found.tipping)} among the rest, against "
        f"the {say.rough(found.assumed)} assumed, to {turn}."
    )
