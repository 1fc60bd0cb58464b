"""The exact interval: a test of each number of cases, with outcomes ordered by likelihood ratio.

R(x, D) = P(x | D) / max over D' of P(x | D'). D is kept when the outcomes whose R is no greater
than the observed one have a total probability above alpha. The law has monotone likelihood
ratios, so that total is at most 2 R: only a D with R > alpha / 2 can be kept, and only outcomes
with R > alpha / 2 need ordering. That confines the work to a window around the observed count.

References
----------
Feldman and Cousins (1998). Unified approach to the classical statistical analysis of small
signals. Physical Review D 57, 3873.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from finprev.stats import search
from finprev.stats.checks import Array
from finprev.stats.law import Law

EVERY_CASE_UP_TO = 10_000  # in a larger population, sampled below one half, D moves on a grid
GRID_POINTS_PER_SD = 100  # so that the grid moves a limit by under 1% of the interval's width
NORMAL_FROM_SD = 75  # from this standard deviation of the count on, a normal law stands in
_TIE = 1 + 1e-9  # ratios this close differ by rounding alone, and rank together
_ROUNDING = 1e-12  # a total this close to alpha is not above it
_OUTLYING = 1e-13  # below this, the tails that the law leaves out could upset a ratio
_TINY = 1e-300  # stands for a probability of 0 in a divisor
_SMALL = 1e-9  # and this for a distance or variance of 0
_SPARE_COUNTS = 2  # D runs this far past a window, so that it holds each count's best D
# How the work is divided. These bear on time and memory alone.
_BATCH_COUNTS = 200
_BATCH_SDS = 12
_CASES_AT_ONCE = 128
_DRAWN_AT_ONCE = 200
_WIDENING = 1.5


def limits(law: Law, positives: Array, level: float) -> tuple[Array, Array]:
    """The smallest and largest kept number of cases, for ascending distinct `positives`."""
    alpha = 1 - level
    low, high = np.zeros((2, len(positives)))
    normal = _is_normal(law, positives)
    if normal.any():
        low[normal], high[normal] = _normal_limits(law, positives[normal], alpha)
    waiting = np.flatnonzero(~normal)
    while len(waiting):  # counts that are close together share a window
        span = max(_BATCH_COUNTS, _BATCH_SDS * _largest_sd(law, positives[waiting[:1]]))
        batch = waiting[positives[waiting] <= positives[waiting[0]] + span]
        window = _wide_window(law, positives[batch].astype(int), alpha)
        low[batch] = window.outermost(-1)
        high[batch] = window.outermost(1)
        waiting = waiting[len(batch) :]
    return low, high


def approximation(law: Law, positives: Array) -> str:
    """What stands in for the full computation, in words; empty when nothing does."""
    if np.any(_is_normal(law, positives)):
        return "a normal law for the count of positives"
    if _on_a_grid(law) and np.any(np.diff(_cases_to_try(law, 0, law.population)) > 1):
        return "a fine grid of case numbers, with limits rounded outward"
    return ""


@dataclass(frozen=True)
class _Window:
    """The part of the law that bears on some observed counts, with a row for each D."""

    cases: Array  # D
    table: Array  # P(x | D), for each count x in the window
    best: Array  # the largest P(x | D) of each such count
    observed: Array  # R(x, D), for each observed count
    alpha: float

    @property
    def candidates(self) -> Array:
        """The rows that some observed count might keep."""
        return np.flatnonzero((self.observed > self.alpha / 2).any(axis=1))

    def reaches(self, column: int) -> bool:
        """Whether some candidate would need to order the count in this column."""
        bar = self.best[column] * self.alpha / 2
        return bool(np.any(self.table[self.candidates, column] > bar))

    def keeps(self, rows: Array, weighed_by: Array) -> Array:
        """Which counts keep each of `rows`, if outcomes have the probabilities of `weighed_by`."""
        ratio = self.table[rows] / np.maximum(self.best, _TINY)
        near = np.flatnonzero((ratio > self.alpha / 2).any(axis=0))
        order = near[np.argsort(ratio[:, near], axis=1, kind="stable")]
        mass = self.table[weighed_by[:, None], order].cumsum(axis=1)
        unordered = 1 - mass[:, -1:]  # the other outcomes all rank below the bar
        critical = np.argmax(mass + unordered > self.alpha + _ROUNDING, axis=1)
        each = np.arange(len(rows))
        bar = np.maximum(ratio[each, order[each, critical]], self.alpha / 2)
        return np.asarray(self.observed[rows] * _TIE >= bar[:, None])

    def outermost(self, direction: int) -> Array:
        """Each count's lowest (-1) or highest (1) kept D, by working inward from that end."""
        limit = np.full(self.observed.shape[1], np.nan)
        inward = self.candidates[::-direction]
        for rows in np.array_split(inward, math.ceil(len(inward) / _CASES_AT_ONCE)):
            # A D between two grid points has a p-value no greater than the inner point's ordering
            # gives with either point's probabilities. Keeping the gap then keeps the guarantee.
            outer = np.clip(rows + direction, 0, len(self.cases) - 1)
            gap = np.abs(self.cases[outer] - self.cases[rows]) > 1
            kept = self.keeps(rows, rows)
            if gap.any():
                kept |= self.keeps(rows, outer) & gap[:, None]
            reached = np.where(gap, self.cases[outer] - direction, self.cases[rows])
            settled = np.isnan(limit) & kept.any(axis=0)
            limit[settled] = reached[kept.argmax(axis=0)][settled]
            if not np.isnan(limit).any():
                break
        return limit


def _wide_window(law: Law, positives: Array, alpha: float) -> _Window:
    """Widen a window around `positives` until its edges are out of every candidate's reach."""
    floor, ceiling = law.mean([0, law.population])
    lowest, highest = np.clip(positives[[0, -1]], floor, ceiling)
    # For a normal count, R falls to alpha / 2 at z standard deviations. Go that far to the last
    # candidate, as far again to the last outcome that it orders, and further for skewness.
    z = math.sqrt(2 * math.log(2 / alpha))
    reach = 2 * z * _largest_sd(law, positives) + 2 * z**2
    while True:
        first = math.floor(lowest - reach)
        last = math.ceil(highest + reach)
        fewest, most = law.cases_for([first - _SPARE_COUNTS, last + _SPARE_COUNTS])
        cases = _cases_to_try(law, math.floor(fewest), math.ceil(most))
        cut_below, cut_above = first > floor, last < ceiling
        if not cut_below:
            first = law.support(0)[0]
        if not cut_above:
            last = law.support(law.population)[1]
        window = _tabulate(law, cases, first, last, positives, alpha)
        too_narrow = (cut_below and window.reaches(0)) or (cut_above and window.reaches(-1))
        if not too_narrow:
            return window
        reach *= _WIDENING


def _tabulate(
    law: Law, cases: Array, first: int, last: int, positives: Array, alpha: float
) -> _Window:
    """The window of the counts from `first` to `last`, with R(x, D) for each of `positives`."""
    table = law.table(cases, first, last)
    best = table.max(axis=0)
    ratios = []
    for x in positives:
        if first <= x <= last and best[x - first] > _OUTLYING:
            ratios.append(table[:, x - first] / best[x - first])
        else:
            ratios.append(_outlying_ratio(law, cases, x))
    return _Window(cases, table, best, np.column_stack(ratios), alpha)


def _largest_sd(law: Law, positives: Array) -> float:
    return math.sqrt(law.variance(law.cases_for(positives)).max())


def _is_normal(law: Law, positives: Array) -> Array:
    return law.variance(law.cases_for(positives)) >= NORMAL_FROM_SD**2


def _on_a_grid(law: Law) -> bool:
    return law.population > max(EVERY_CASE_UP_TO, 2 * law.tested)


def _cases_to_try(law: Law, low: int, high: int) -> Array:
    """Values of D that span `low` to `high`. The grid depends on the law alone.

    It is even in arcsin(sqrt(x / n)), whose standard deviation is about 1 / (2 sqrt(n)) at any D.
    """
    if not _on_a_grid(law):
        return np.arange(low, high + 1.0)
    shares = np.clip(law.mean([0, law.population]) / law.tested, 0, 1)
    start, stop = np.arcsin(np.sqrt(shares))
    steps = 2 * math.sqrt(law.tested) * GRID_POINTS_PER_SD * (stop - start)
    angles = np.linspace(start, stop, math.ceil(steps) + GRID_POINTS_PER_SD)
    inner = np.round(law.cases_for(np.sin(angles) ** 2 * law.tested))
    grid = np.unique(np.concatenate([[0, law.population], inner]))
    return grid[max(np.searchsorted(grid, low) - 1, 0) : np.searchsorted(grid, high) + 1]


def _outlying_ratio(law: Law, cases: Array, x: int) -> Array:
    """R(x, D) for a count so far from any the test could give that it needs logarithms."""
    too_many = x > law.mean(law.population / 2)
    if too_many and law.mirror:  # the sum over few negatives is shorter
        return _outlying_ratio(law.mirror, law.population - cases, law.tested - x)
    extreme = law.population if too_many else 0  # an extra row, to stretch the range of d toward x
    first, weights = law.drawn(np.append(cases, extreme))
    drawn = np.arange(first, first + weights.shape[1])[:, None]
    true_positives = np.arange(min(x, drawn.max()) + 1)
    parts = []
    for d in np.array_split(drawn, len(drawn) // _DRAWN_AT_ONCE + 1):
        log_true = _log_binomial(true_positives, d, law.sensitivity)
        log_false = _log_binomial(x - true_positives, law.tested - d, 1 - law.specificity)
        parts.append(special.logsumexp(log_true + log_false, axis=1))
    logs = np.concatenate(parts)  # log P(x | d)
    likelihood = weights[:-1] @ np.exp(logs - logs.max())
    return np.asarray(likelihood / likelihood.max())


def _log_binomial(hits: Array, size: Array, p: float) -> Array:
    possible = (hits >= 0) & (hits <= size)
    misses = np.where(possible, size - hits, 0)
    hits = np.where(possible, hits, 0)
    ways = special.gammaln(size + 1) - special.gammaln(hits + 1) - special.gammaln(misses + 1)
    return np.where(possible, ways + special.xlogy(hits, p) + special.xlog1py(misses, -p), -np.inf)


def _normal_limits(law: Law, positives: Array, alpha: float) -> tuple[Array, Array]:
    """The same ordering for a normal count with a bounded mean, widened by one positive."""
    floor, ceiling = law.mean([0, law.population])

    def is_kept(x: Array, cases: Array) -> Array:
        mean = law.mean(cases)
        sd = np.sqrt(np.maximum(law.variance(cases), _SMALL))
        best_mean = np.clip(x, floor, ceiling)
        deviance = np.maximum((x - mean) ** 2 - (x - best_mean) ** 2, 0)  # -2 log R, times sd^2
        p_value = np.zeros_like(mean)
        for room in np.maximum([mean - floor, ceiling - mean], _SMALL):
            # How far on this side a count has that deviance. Past the bound it grows linearly.
            past_bound = (room + deviance / room) / 2
            distance = np.where(deviance <= room**2, np.sqrt(deviance), past_bound)
            p_value += special.ndtr(-distance / sd)
        return p_value > alpha

    below, above = positives - 1, positives + 1
    nobody = np.zeros(len(positives))
    everyone = np.full(len(positives), float(law.population))
    low = search.crossing(lambda cases: is_kept(below, cases), nobody, law.cases_for(below))
    high = search.crossing(lambda cases: ~is_kept(above, cases), law.cases_for(above), everyone)
    return np.floor(low), np.ceil(high)
