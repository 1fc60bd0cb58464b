"""The score interval for a weighted sum of groups' prevalences: a total, a change or a trend.

Groups lie along the last axis of the sample; earlier axes are replicates. For each trial value of
the sum, the groups take the chances of a positive that fit their results best. The value is kept
if the estimate lies within its reach there, which has three parts:

- z standard deviations of the sampling law;
- allowances for its skewness and its tails (Cornish-Fisher), and for the step of one positive;
- the error of each validation study, in quadrature, from its Clopper-Pearson limits.
"""

from dataclasses import dataclass

import numpy as np

from finprev.stats import accuracy
from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits, normal_quantile
from finprev.stats.methods.usual import clopper_pearson_low

_TINY = 1e-300


def studies(value: Array, size: Array) -> Array:
    """A column for each validation study, marking its groups. Equal counts are one study."""
    width = value.shape[-1]
    keys = np.concatenate([value.reshape(-1, width), size.reshape(-1, width)]).T
    seen: dict[bytes, int] = {}
    labels = np.array([seen.setdefault(key.tobytes(), len(seen)) for key in keys])
    return np.asarray(labels[:, None] == np.unique(labels[size.reshape(-1, width)[0] > 0]))


@dataclass(frozen=True)
class Rate:
    """The chance that a case, or a non-case, tests positive, and its plausible range."""

    value: Array
    study: Array
    low: Array
    high: Array

    @classmethod
    def of(cls, value: Array, study: Array, level: float) -> "Rate":
        if not study.any():
            return cls(value, study, value, value)
        low = clopper_pearson_low(value * study, study, level)
        high = 1 - clopper_pearson_low((1 - value) * study, study, level)
        return cls(value, study, np.where(study > 0, low, value), np.where(study > 0, high, value))


def rates(groups: Sample, level: float) -> tuple[Rate, Rate]:
    """Of true positives among cases, and of false positives among non-cases."""
    return (
        Rate.of(groups.sensitivity, groups.validation_cases, level),
        Rate.of(1 - groups.specificity, groups.validation_non_cases, level),
    )


def _dot(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("...g,...g->...", a, b))


class Contrast:
    """The sum of `weights` times prevalence. `rounds` numbers each group's round, from 0."""

    def __init__(self, groups: Sample, weights: Array, rounds: Array, level: float) -> None:
        self.weights, self.level, self.z = weights, level, normal_quantile(level)
        self.tested, self.youden, self.apparent = groups.tested, groups.youden, groups.apparent
        self.scale = weights / self.youden
        self.estimate = _dot(weights, groups.correct(self.apparent))
        self.step = np.abs(self.scale / self.tested).max(axis=-1)
        self.true, self.false = rates(groups, level)
        self.studies = [studies(rate.value, rate.study) for rate in (self.true, self.false)]
        self.sampled = (self.tested - 1) / np.maximum(groups.population - 1, 1)
        self.sampled_again = (self.tested - 2) / np.maximum(groups.population - 2, 1)
        negatives = groups.tested - groups.positives
        self.seen = groups.positives / groups.population, 1 - negatives / groups.population
        self.possible = self._possible(groups)
        self.rounds, self.of_round = rounds, np.eye(rounds.max() + 1)[rounds]
        self.curvature = weights**2 * (1 - self.sampled) / self.tested
        """What multiplies each group's p (1 - p) in the variance."""
        none, everyone = self._cumulants(self.false.value), self._cumulants(self.true.value)
        self.per_case = [b - a for a, b in zip(none, everyone, strict=True)]
        self.unlike = self._proven_unlikeness()

    def _possible(self, groups: Sample) -> Limits:
        """The range of a group's chance: results that cannot all be errors show so many people."""

        def shown(results: Array, error_rate: Array) -> Array:
            errors = groups.tested * error_rate
            true = np.maximum(results - np.floor(errors + 8 * errors**0.5), 0)
            return np.asarray(true / groups.population)

        cases = shown(groups.positives, self.false.high)
        others = shown(groups.tested - groups.positives, 1 - self.true.low)
        return (
            self.false.low + cases * (self.true.low - self.false.low),
            self.true.high - others * (self.true.high - self.false.high),
        )

    def _cumulants(self, q: Array) -> tuple[Array, Array]:
        """The variance and third cumulant of a group's share of positives, whose mean is `q`.

        Sampling without replacement saves only the variation between cases and non-cases, so an
        estimated test is taken at its noisiest.
        """
        above, below = np.maximum(q - self.false.high, 0), np.maximum(self.true.low - q, 0)
        binomial, saved, tilt = q * (1 - q), self.sampled * above * below, 1 - 2 * q
        third = tilt * (binomial - 3 * saved) + 2 * self.sampled_again * saved * (below - above)
        return (binomial - saved) / self.tested, third / self.tested**2

    def _prevalence(self, q: Array) -> Array:
        return np.asarray((q - self.false.value) / self.youden)

    def _spread(self, p: Array) -> tuple[Array, Array, Array]:
        """For each round: the mean of `p`, its spread, and the most spread that mean allows."""
        weight = self.curvature @ self.of_round + _TINY
        mean = (self.curvature * p) @ self.of_round / weight
        spread = (self.curvature * (p - mean[..., self.rounds]) ** 2) @ self.of_round
        return mean, spread, weight * np.maximum(mean * (1 - mean), 0)

    def _proven_unlikeness(self) -> Array:
        """How much a round's groups differ beyond chance: 0 if not at all, 1 if all or nothing.

        A group with one tested always looks like 0% or 100%, where p (1 - p) is 0. Taken as they
        look, small groups would hide most of the variance.
        """
        mean, spread, most = self._spread(self._prevalence(self.apparent))
        common = self.false.value + self.youden * np.clip(mean, 0, 1)[..., self.rounds]
        noise = self.curvature * self._cumulants(common)[0] / self.youden**2
        one_positive = self.curvature / (self.tested * self.youden) ** 2
        doubt = np.sqrt((noise * (2 * noise + one_positive)) @ self.of_round)
        proven = np.maximum(spread - noise @ self.of_round - self.z * doubt, 0)
        return np.asarray(np.minimum(proven, most) / (most + _TINY))

    def _no_more_unlike(self, p: Array) -> Array:
        mean, spread, most = self._spread(p)
        kept = np.sqrt(np.minimum(self.unlike * most, spread) / (spread + _TINY))
        centre = mean[..., self.rounds]
        return np.asarray(centre + kept[..., self.rounds] * (p - centre))

    def _sampling_reach(self, q: Array, scale: Array) -> Array:
        variances, thirds = self._cumulants(q)
        # With nearly everyone tested, a fit cannot take away the results that were seen.
        as_seen = np.clip(q, *self.seen)
        at_least = (as_seen != q) * self._cumulants(as_seen)[0]
        if len(self.rounds) > self.of_round.shape[1]:
            p = self._prevalence(q)
            moved = np.where(self.curvature > 0, self._no_more_unlike(p) - p, 0)
            q = np.clip(q + moved * self.youden, 0, 1)
            # Only the curved part is evened out: the test's errors stay in their own groups.
            variances, thirds = (
                even - moved * slope
                for even, slope in zip(self._cumulants(q), self.per_case, strict=True)
            )
        variances = np.maximum(variances, at_least)
        parts = scale**2 * variances
        variance = parts.sum(axis=-1) + _TINY
        sd, z, step = np.sqrt(variance), self.z, self.step
        skew = (z**2 - 1) / 6 * _dot(scale**2 * scale, thirds) / variance
        rare = np.maximum(1 - 6 * self.tested * variances, 0) * (scale / self.tested) ** 2
        tails = max(z**3 - 3 * z, 0) / 24 * _dot(parts, rare) / variance / sd

        shape = np.minimum(tails, step / 8) - np.clip(skew, -step, step)

        # With few cases on both sides, the fitted variance moves with the results. That blurs the
        # steps between outcomes, and a third of one is then allowance enough in place of a half.
        saved = self.sampled * (self.true.low + self.false.high - 2 * q)
        slope = scale * (1 - 2 * q - saved) / self.tested
        mean, square = (_dot(parts, slope**power) / variance for power in (1, 2))
        blur = np.sqrt(np.abs(square - mean**2)) / step
        continuity = step * np.interp(blur, [0.55, 0.7], [1 / 2, 1 / 3])
        shape *= variance > (1 - self.level) / 5 * step**2  # else any error is too rare to matter
        return np.asarray(z * sd + np.maximum(continuity + shape, 0))

    def _reach(self, q: Array, sign: int) -> Array:
        """How far short of a true sum with these chances the estimate can plausibly fall."""
        scale = sign * self.scale
        squares, bias, p = self._sampling_reach(q, scale) ** 2, 0.0, self._prevalence(q)
        for rate, members, share, side in zip(
            (self.true, self.false), self.studies, (p, 1 - p), (-1, 1), strict=True
        ):
            if count := members.shape[1]:
                first, effect = members.argmax(axis=0), (scale * share) @ members
                value, low, high = (a[..., first] for a in (rate.value, rate.low, rate.high))
                error = effect * np.where(effect > 0, value - low, high - value)
                squares = squares + _dot(error, error)
                # Dividing by an estimated J gives a bias, which many studies do not average out.
                variance = accuracy.variance(rate.value, rate.study) / self.youden
                bias = bias + side * (1 - 1 / count) * _dot(scale * share, variance)
        return np.asarray(np.sqrt(squares) + np.maximum(bias, 0))

    def _fitted(self, log_pull: Array, sign: int) -> Array:
        """Solve q - apparent = pull * scale * variance(q): the best fit for a sum further out."""
        up = sign * self.scale > 0  # the others are mirrored, so that every group is pulled up
        seen = np.where(up, self.apparent, 1 - self.apparent)
        false = np.where(up, self.false.high, 1 - self.true.low)
        true = np.where(up, self.true.low, 1 - self.false.high)
        saved = self.sampled * (true > false)
        pull = np.exp(log_pull)[..., None] * np.abs(self.scale) / self.tested
        a, b = pull * (1 - saved), 1 - pull * (1 - saved * (true + false))
        c = seen + pull * (saved * true * false + 1e-12)
        far = np.sqrt(b * b + 4 * a * c) + np.abs(b) + 1e-30
        # At exactly 1 a faultless test has no variance, and the allowance for skewness is lost.
        q = np.minimum(np.where(b > 0, 2 * c / far, far / (2 * a + 1e-60)), 1 - 1e-12)
        return np.asarray(np.clip(np.where(up, q, 1 - q), *self.possible))

    def limit(self, sign: int, centre: Array | None = None) -> Array:
        """The upper limit for a `sign` of 1 and the lower for -1, measured from `centre`."""
        start = self.estimate if centre is None else centre

        # Bisect on the pull, until the reach is the same at the kept end and the rejected one.
        kept, rejected = np.full_like(start, -10), np.full_like(start, 40)
        inner = outer = nearest = np.full_like(start, np.nan)
        for step in range(40):
            going = (step < 10) | ~(np.abs(outer - inner) <= 1e-4 * outer)
            going &= (step < 10) | ~np.isnan(inner + outer)  # else all is kept, or nothing
            if not going.any():
                break
            q = self._fitted(pull := (kept + rejected) / 2, sign)
            reach = self._reach(q, sign)
            distance = sign * (_dot(self.weights, self._prevalence(q)) - start)
            out, within = going & (distance > reach), going & (distance <= reach)
            nearest = np.where(out, distance, nearest)
            rejected, outer = np.where(out, pull, rejected), np.where(out, reach, outer)
            kept, inner = np.where(within, pull, kept), np.where(within, reach, inner)
        return np.asarray(start + sign * np.fmin(np.fmax(inner, outer), nearest))

    def limits(self) -> Limits:
        return self.limit(-1), self.limit(1)
