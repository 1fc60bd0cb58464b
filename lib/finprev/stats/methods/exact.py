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

import numpy as np
from scipy import special

from finprev.stats import search
from finprev.stats.checks import Array
from finprev.stats.law import Law

EVERY_CASE_UP_TO = 10_000
"""In a larger population, sampled below one half, D moves on a grid."""
GRID_POINTS_PER_SD = 100
NORMAL_FROM_SD = 75
"""From this standard deviation of the count on, a normal law stands in."""
_TIE = 1 + 1e-9
_OUTLYING = 1e-13


def approximation(design: Law, positives: Array) -> str:
    """What stands in for the full computation, in words; empty when nothing does."""
    if np.any(_is_normal(design, positives)):
        return "a normal law for the count of positives"
    if _on_a_grid(design) and np.any(np.diff(_candidates(design, 0, design.population)) > 1):
        return "a fine grid of case numbers, with limits rounded outward"
    return ""


def limits(design: Law, positives: Array, level: float) -> tuple[Array, Array]:
    """The smallest and largest kept number of cases, for ascending distinct `positives`."""
    found = np.zeros((2, len(positives)))
    normal = _is_normal(design, positives)
    if normal.any():
        found[:, normal] = _normal_limits(design, positives[normal], 1 - level)
    waiting = np.flatnonzero(~normal)
    while len(waiting):
        span = max(200, 12 * _spread(design, positives[waiting[:1]]))
        batch = waiting[positives[waiting] <= positives[waiting[0]] + span]
        found[:, batch] = _window_limits(design, positives[batch].astype(int), 1 - level)
        waiting = waiting[len(batch) :]
    return found[0], found[1]


def _spread(design: Law, positives: Array) -> float:
    return math.sqrt(design.variance(design.cases_for(positives)).max())


def _is_normal(design: Law, positives: Array) -> Array:
    return design.variance(design.cases_for(positives)) >= NORMAL_FROM_SD**2


def _on_a_grid(design: Law) -> bool:
    return design.population > max(EVERY_CASE_UP_TO, 2 * design.tested)


def _candidates(design: Law, low: int, high: int) -> Array:
    """Values of D that span `low` to `high`. The grid depends on the design alone."""
    if not _on_a_grid(design):
        return np.arange(low, high + 1.0)
    ends = np.arcsin(np.sqrt(np.clip(design.mean([0, design.population]) / design.tested, 0, 1)))
    steps = 2 * math.sqrt(design.tested) * GRID_POINTS_PER_SD * (ends[1] - ends[0])
    angles = np.linspace(ends[0], ends[1], math.ceil(steps) + GRID_POINTS_PER_SD)
    inner = np.round(design.cases_for(np.sin(angles) ** 2 * design.tested))
    grid = np.unique(np.concatenate([[0, design.population], inner]))
    return grid[max(np.searchsorted(grid, low) - 1, 0) : np.searchsorted(grid, high) + 1]


def _window(design: Law, positives: Array, alpha: float) -> tuple[Array, Array, Array]:
    """Values of D, P(x | D) over enough counts x, and R(x, D) for each of `positives`."""
    floor, ceiling = design.mean([0, design.population])
    ends = np.clip(positives[[0, -1]], floor, ceiling)
    z = math.sqrt(2 * math.log(2 / alpha))
    reach = 2 * z * _spread(design, positives) + 2 * z**2
    while True:  # widen the window until its edges are out of every candidate's reach
        first, last = math.floor(ends[0] - reach), math.ceil(ends[1] + reach)
        low, high = design.cases_for([first - 2, last + 2])
        cases = _candidates(design, math.floor(low), math.ceil(high))
        cut = [edge for edge, inside in ((0, first > floor), (-1, last < ceiling)) if inside]
        first = first if first > floor else design.support(0)[0]
        last = last if last < ceiling else design.support(design.population)[1]
        table = design.table(cases, first, last)
        best = table.max(axis=0)
        observed = np.column_stack(
            [
                table[:, x - first] / best[x - first]
                if first <= x <= last and best[x - first] > _OUTLYING
                else _outlying_ratio(design, cases, x)
                for x in positives
            ]
        )
        candidate = (observed > alpha / 2).any(axis=1)
        if not np.any(table[:, cut][candidate] > best[cut] * alpha / 2):
            return cases, table, observed
        reach *= 1.5


def _window_limits(design: Law, positives: Array, alpha: float) -> tuple[Array, Array]:
    cases, table, observed = _window(design, positives, alpha)
    best = np.maximum(table.max(axis=0), 1e-300)

    def kept(rows: Array, source: Array) -> Array:
        """Which of `rows` are kept, when their ordering meets the probabilities of `source`."""
        ratio = table[rows] / best
        near = np.flatnonzero((ratio > alpha / 2).any(axis=0))
        order = near[np.argsort(ratio[:, near], axis=1, kind="stable")]
        mass = table[source[:, None], order].cumsum(axis=1)
        critical = np.argmax(mass + (1 - mass[:, -1:]) > alpha + 1e-12, axis=1)
        each = np.arange(len(rows))
        bar = np.maximum(ratio[each, order[each, critical]], alpha / 2)
        return np.asarray(observed[rows] * _TIE >= bar[:, None])

    def outermost(direction: int) -> Array:
        """Work inward from one end, until every count has found a kept D."""
        found = np.full(len(positives), np.nan)
        candidates = np.flatnonzero((observed > alpha / 2).any(axis=1))[::-direction]
        for rows in np.array_split(candidates, math.ceil(len(candidates) / 128)):
            # A D between two grid points has a p-value no greater than the inner point's
            # ordering gives with either point's probabilities. Keeping the gap then keeps the
            # guarantee.
            outer = np.clip(rows + direction, 0, len(cases) - 1)
            gap = np.abs(cases[outer] - cases[rows]) > 1
            keep = kept(rows, rows)
            if gap.any():
                keep |= kept(rows, outer) & gap[:, None]
            reached = np.where(gap, cases[outer] - direction, cases[rows])
            new = np.isnan(found) & keep.any(axis=0)
            found[new] = reached[keep.argmax(axis=0)][new]
            if not np.isnan(found).any():
                break
        return found

    return outermost(-1), outermost(1)


def _outlying_ratio(design: Law, cases: Array, x: int) -> Array:
    """R(x, D) for a count so far from any the test could give that it needs logarithms."""
    n, population = design.tested, design.population
    many = bool(x > design.mean(population / 2))
    if many and (mirror := design.mirror):
        return _outlying_ratio(mirror, population - cases, n - x)

    def log_binomial(k: Array, size: Array, p: float) -> Array:
        k, rest = np.broadcast_arrays(k, size - k)
        possible = (k >= 0) & (rest >= 0)
        k, rest = k * possible, rest * possible
        logs = special.gammaln(size + 1) - special.gammaln(k + 1) - special.gammaln(rest + 1)
        return np.where(possible, logs + special.xlogy(k, p) + special.xlog1py(rest, -p), -np.inf)

    first, weights = design.drawn(np.append(cases, many * population))
    drawn = np.arange(first, first + weights.shape[1])[:, None]
    true = np.arange(min(x, drawn.max()) + 1)
    logs = np.concatenate(
        [
            special.logsumexp(
                log_binomial(true, d, design.sensitivity)
                + log_binomial(x - true, n - d, 1 - design.specificity),
                axis=1,
            )
            for d in np.array_split(drawn, len(drawn) // 200 + 1)
        ]
    )
    likelihood = weights[:-1] @ np.exp(logs - logs.max())
    return np.asarray(likelihood / likelihood.max())


def _normal_limits(design: Law, positives: Array, alpha: float) -> tuple[Array, Array]:
    """The same ordering for a normal count with a bounded mean, widened by one positive."""
    population = design.population
    floor, ceiling = design.mean([0, population])

    def kept(x: Array, cases: Array) -> Array:
        mean = design.mean(cases)
        deviance = np.maximum((x - mean) ** 2 - (x - np.clip(x, floor, ceiling)) ** 2, 0)
        p_value = np.zeros_like(mean)
        for room in np.maximum([mean - floor, ceiling - mean], 1e-9):
            distance = np.where(
                deviance <= room**2, np.sqrt(deviance), (room + deviance / room) / 2
            )
            p_value += special.ndtr(-distance / np.sqrt(np.maximum(design.variance(cases), 1e-9)))
        return p_value > alpha

    below, above = positives - 1, positives + 1
    none, everyone = np.zeros(len(positives)), np.full(len(positives), float(population))
    low = search.crossing(lambda cases: kept(below, cases), none, design.cases_for(below))
    high = search.crossing(lambda cases: ~kept(above, cases), design.cases_for(above), everyone)
    return np.floor(low), np.ceil(high)
