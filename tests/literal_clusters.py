"""The interval for clusters, written from its formulas apart from the library.

It is for one known test. Arrays have a row for each replicate and a column for each cluster.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats


@dataclass
class Drawn:
    """One group's clusters. `in_all` is 0 if it is not known."""

    positives: np.ndarray
    tested: np.ndarray
    size: np.ndarray
    weight: np.ndarray
    in_all: int
    population: int


def terms(group, share):
    x, n, size, m = group.positives, group.tested, group.size, group.tested.shape[1]
    f = m / group.in_all if group.in_all else 0
    g = 1 if f == 1 else max(m - 2, 0) * f / m
    a = share * group.weight * n / (group.weight * n).sum(1, keepdims=True)
    q = (a * x / n).sum(1, keepdims=True) / share
    between = (1 - f) * m / (m - 1) * ((a * (x / n - q)) ** 2).sum(1)
    spread = np.where(n > 1, x / n * (1 - x / n) / np.maximum(n - 1, 1), (x - q) ** 2)
    within = f * (a**2 * (1 - n / size) * spread).sum(1)
    a0 = (a**2 * (1 - g * n / size) / n).sum(1)
    a1 = np.maximum(a0, (a**2).sum(1) * (1 - g))
    squares = (a**2).sum(1)
    b = (a**2 / n).sum(1)
    return [share * q[:, 0], between + within, a0, a1, b, squares, squares * (1 - f)]


def limits(groups, se, sp, level=0.95, assumed=0.6, told=None):
    """Steps 1 to 5. With `told`, the correlation is known, and the results are not asked of it."""
    size = sum(group.population for group in groups)
    parts = [terms(group, group.population / size) for group in groups]
    q, survey, a0, a1, b, squares, unsampled = np.sum(parts, axis=0)
    j = se + sp - 1
    p = np.clip((q + sp - 1) / j, 0, 1)

    def w(t):
        return t * se * (1 - se) + (1 - t) * sp * (1 - sp)

    def v(t, r):
        return j**2 * t * (1 - t) * (a0 + r * (a1 - a0)) + w(t) * b + 1e-200

    r, inflation = told, 1
    if told is None:
        variance = survey
        for group, part in zip(groups, parts, strict=True):  # equation 11, in each group
            share = group.population / size
            variance = variance + share * w(np.clip((part[0] / share + sp - 1) / j, 0, 1)) / size
        seen = np.clip((variance - v(p, 0)) / (v(p, 1) - v(p, 0) + 1e-200), 0, 1)
        k = unsampled / squares * (j * np.minimum(p, 1 - p)) ** 2 / np.maximum(variance, v(p, 0))
        r = (k * seen + 2 * assumed) / (k + 2)
        most = max(2, sum(group.tested.shape[1] - 1 for group in groups))
        t_over_z = stats.t.isf((1 - level) / 2, np.clip(1 / squares - 1, 2, most))
        t_over_z /= stats.norm.isf((1 - level) / 2)
        inflation = np.maximum(1, t_over_z**2 * variance / v(p, r))

    def kept(t, sign):
        chance = j * t + 1 - sp
        e = np.clip(chance * (1 - chance) / (inflation * v(t, r)), 1e-9, 1e10)
        y = np.clip(j * p + 1 - sp + sign * np.maximum(b - 1 / e, 0) / 2, 0, 1)
        if sign > 0:
            return (y == 1) | (stats.beta.sf(chance, e * y + 1, e * (1 - y)) > (1 - level) / 2)
        return (y == 0) | (stats.beta.cdf(chance, e * y, e * (1 - y) + 1) > (1 - level) / 2)

    def limit(sign):
        inside, outside = np.clip(p, 1e-12, 1 - 1e-12), np.full_like(p, sign > 0)
        for _ in range(26):
            middle = (inside + outside) / 2
            is_kept = kept(middle, sign)
            inside, outside = np.where(is_kept, middle, inside), np.where(is_kept, outside, middle)
        return inside

    return limit(-1), limit(1)
