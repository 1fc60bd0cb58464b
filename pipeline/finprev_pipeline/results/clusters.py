"""What only a round of clusters or weights has to show."""

from dataclasses import replace

from finprev.stats.estimates import Interval
from finprev_pipeline.inputs.rounds import Group
from finprev_pipeline.inputs.sampling import InClusters
from finprev_pipeline.results.fits import Fit

_CORRELATIONS = (0, 0.2, 0.6, 1)


def sums(fit: Fit) -> dict[str, dict[str, float]]:
    """By name, for each group that was not drawn one by one."""
    return {
        group.name: group.sampling.sums
        for group in fit.groups
        if isinstance(group.sampling, InClusters)
    }


def by_correlation(fit: Fit) -> dict[float, Interval]:
    """The interval, if another correlation within clusters had been assumed."""
    by_group = sums(fit)
    stated = {each["correlation"] for each in by_group.values()}

    def assuming(correlation: float, group: Group) -> Group:
        if group.name not in by_group:
            return group
        assumed = by_group[group.name] | {"correlation": correlation}
        return replace(group, sampling=InClusters(assumed))

    return {
        correlation: Fit(fit.round, [assuming(correlation, group) for group in fit.groups]).headline
        for correlation in sorted({*_CORRELATIONS, *stated})
    }
