"""What the main points say of a round whose small counts are hidden."""

from finprev_pipeline.report import wording as say
from finprev_pipeline.report.wording import Wording, escape
from finprev_pipeline.results.rounds import RoundResult


def estimate(result: RoundResult, wording: Wording, when: str) -> list[str]:
    whole = result.whole
    if not (found := whole.estimated):
        return [f"**The estimate{when} is hidden**, to protect those who were tested."]
    text = (
        f"**An estimated {say.estimated(found)} of the {whole.population:,} "
        f"{escape(wording.subjects)} were {escape(wording.condition)}**{when}. The true figure is "
        f"likely to be **{say.limits(found)}** ({say.stated(whole.level)} interval)."
    )
    if whole.contradicts_accuracy:
        text += (
            " **Some results contradict the stated accuracy of the test**, and these figures hold "
            "only if it is right."
        )
    return [text]


def rule(result: RoundResult) -> str:
    below = result.round.suppress_below or 0
    few = f"1 to {below - 1}" if below > 2 else "only 1"
    text = f"Figures are hidden where {few} tested positive, or fewer than {below} tested negative"
    if not (names := [escape(row.group) for row in result.groups if row.hidden]):
        return f"{text}."
    total = "is hidden too"
    if steps := result.round.shown["steps"]:
        total = f"includes them, and is rounded to the nearest {say.stated(1 / steps)}"
        if result.alert:
            total += " after the alert is judged"
    return (
        f"{text}, and where they would give such a count away. **Hidden here: "
        f"{say.listed(names)}.** That does not mean that they have no cases. The total {total}."
    )
