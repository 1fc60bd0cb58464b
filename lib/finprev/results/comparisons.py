"""A round against earlier ones, like with like."""

from collections.abc import Sequence
from dataclasses import dataclass

from finprev.results.fits import Fit
from finprev.stats.changes import Change, change


@dataclass(frozen=True)
class Comparison:
    """`change` is None when the rounds share no group.

    `only` lists the shared groups if that is not all; `earlier` and `later` are their estimates.
    """

    since: str
    change: Change | None
    only: tuple[str, ...] = ()
    earlier: float = 0.0
    later: float = 0.0

    def plain(self) -> dict[str, object] | None:
        return {"since": self.since, **vars(self.change)} if self.change else None


def alike(fits: Sequence[Fit]) -> Sequence[Fit]:
    """The fits, cut to the groups that all of them tested; none if there are no such groups.

    A group that joins or leaves must not pass for a change in prevalence.
    """
    if not all(fit.round.grouped for fit in fits):
        # Part of the population cannot be set against the whole.
        return fits if all(len(fit.groups) == len(fit.round.groups) for fit in fits) else []
    shared = set.intersection(*({g.name.casefold() for g in fit.groups} for fit in fits))
    return [
        fit
        if len(fit.groups) == len(shared)
        else Fit(fit.round, [g for g in fit.groups if g.name.casefold() in shared])
        for fit in fits
        if shared
    ]


def compare(previous: Fit, current: Fit) -> Comparison:
    if not (pair := alike([previous, current])):
        return Comparison(previous.round.id, None)
    before, after = pair
    found = change(previous=before.estimate, current=after.estimate, level=current.round.level)
    whole = before is previous and after is current
    only = () if whole else tuple(group.name for group in after.groups)
    return Comparison(
        previous.round.id, found, only, before.estimate.prevalence, after.estimate.prevalence
    )
