"""The figures of groups whose counts are ranges: what holds throughout those ranges."""

import math

from finprev_pipeline.inputs.rounds import Range
from finprev_pipeline.results.fits import Fit
from finprev_pipeline.results.rows import Estimated, Flag

_OF_THE_HEADLINE = (Flag.COLLAPSED, Flag.DIFFERS_FROM_GUARANTEED, Flag.ACCURACY_TREATED_AS_KNOWN)
"""They do not apply, since the limits are those of the guaranteed interval."""
_SURE_ENOUGH = 1 / 3
"""An estimate is given if the ranges leave it open by no more than this share of its interval."""


def positives_range(fit: Fit) -> Range | None:
    """None if the count is known, and only its division between sizes of pool is hidden."""
    assert fit.round.ranges
    span = fit.round.ranges.span(fit.groups)
    return span if span.low < span.high else None


def estimated(fit: Fit) -> Estimated:
    intervals = [extreme.guaranteed for extreme in fit.extremes]
    low = min(interval.low for interval in intervals)
    high = max(interval.high for interval in intervals)
    estimates = [extreme.estimate.prevalence for extreme in fit.extremes]
    spread = max(estimates) - min(estimates)
    middle = (min(estimates) + max(estimates)) / 2
    is_hidden = positives_range(fit) is not None
    # An estimate of 0% or 100% could be either end of a range, and would mislead.
    has_point = spread <= _SURE_ENOUGH * (high - low) and 0 < min(estimates) <= max(estimates) < 1
    if has_point and spread:  # to the first figure in which the ends can differ
        middle = min(max(round(middle, -math.floor(math.log10(spread))), low), high)
    return Estimated(
        apparent=None if is_hidden else fit.estimate.apparent,
        prevalence=middle,
        standard_error=None,
        cases=middle * fit.population,
        method=intervals[-1].method,
        low=low,
        high=high,
        shown_low=low,
        shown_high=high,
        has_point=has_point or not is_hidden,
    )


def flags(fit: Fit) -> list[Flag]:
    first, *others = (extreme.flags for extreme in fit.extremes)
    held = [flag for flag in first if all(flag in flags for flags in others)]
    own = [Flag.SUPPRESSED] if positives_range(fit) else []
    if estimated(fit).has_point:
        own.append(Flag.ROUNDED)
    return own + [flag for flag in held if flag not in _OF_THE_HEADLINE]
