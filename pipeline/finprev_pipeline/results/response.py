"""How many of those invited gave a result, and how far the rest could move the verdict.

Each group is taken as two parts: people like its responders, in the share that responded, and
people like its non-responders. The estimate assumes one prevalence for both. A limit is taken to
move as far as the estimate does.
"""

from dataclasses import dataclass
from typing import Literal

from finprev_pipeline.results.rounds import RoundResult


@dataclass(frozen=True)
class Response:
    """`missing` is the share of the population for whom the non-responders stand, `assumed` the
    prevalence that the estimate gives them, and `tipping` that at which the verdict would turn."""

    invited: int
    tested: int
    missing: float
    assumed: float
    verdict: Literal["alert", "change", ""] = ""
    tipping: float = 0.0

    @property
    def rate(self) -> float:
        return self.tested / self.invited


def of(result: RoundResult) -> Response | None:
    fit = result.fit
    given = result.round.invited
    if not fit or not given:
        return None
    invited = sum(given.values())
    missing = 0.0  # non-responders, as a share of the population
    cases = 0.0  # the cases assumed among them, as a share of the population
    for group in fit.groups:
        rate = group.tested / given[group.name] if group.name in given else fit.tested / invited
        share = (1 - rate) * group.population / fit.population
        prevalence = result.group_fits.get(group.name, fit).estimate.prevalence
        missing += share
        cases += share * prevalence
    if not missing:
        return Response(invited, fit.tested, 0, 0)
    known = invited, fit.tested, missing, cases / missing
    comparison = result.comparison
    change = comparison.change if comparison and not comparison.only else None
    if alert := result.alert:
        decides = (
            fit.guaranteed.low if result.round.alert_on == "interval" else fit.estimate.prevalence
        )
        return Response(*known, "alert", (cases + alert.threshold - decides) / missing)
    if change and change.verdict != "uncertain":
        nearest = change.low if change.verdict == "rose" else change.high
        return Response(*known, "change", (cases - nearest) / missing)
    return Response(*known)
