"""The score interval for a weighted sum of groups' prevalences: a total, a change or a trend.

Steps and symbols are those of "The score interval" in analysis/methods.qmd, which gives every
formula. Groups lie along the last axis, and earlier axes are replicates. A group's `chance` (q)
is the chance that one of its people tests positive.
"""

from dataclasses import dataclass

import numpy as np

from finprev.stats import accuracy
from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits, normal_quantile
from finprev.stats.methods.usual import clopper_pearson_low

# These five are tuned: chosen, not derived. Their evidence is the coverage that they give in the
# search of benchmarks/designs.py, which was written along with the method.
_ERROR_SDS = 8  # a group's errors pass their mean by so many SDs under 1 time in 65 (Cantelli)
_TAILS_CAP = 1 / 8  # in steps: the term for heavy tails grows without bound as the variance falls
_RARE_SHARE = 1 / 5  # of 1 - level: an error of one step that is rarer than this needs no allowance
_BLUR = (0.55, 0.7)  # between these the continuity correction falls, so that it has no jump...
_CONTINUITY = (1 / 2, 1 / 3)  # ...from the usual half step to a third, enough for blurred steps

_LOG_PULLS = (-10, 40)  # from a pull that hardly moves a group to one that outweighs 1 / _EDGE
_TOLERANCE = 1e-4  # of a limit's distance from its start: finer than a report prints
_FEWEST_HALVINGS = 10  # the ends of a wider bracket could have the same reach by accident
_MOST_HALVINGS = 40  # where the reach jumps, the ends never agree

_EDGE = 1e-12  # a faultless test has no variance at 0 or 1, so could not be pulled or show a skew
_TINY = 1e-300  # added to a divisor, it makes 0/0 into 0 and changes nothing else
_SMALL = 1e-30  # the same, where dividing by _TINY would overflow


def studies(value: Array, size: Array) -> Array:
    """A column for each validation study, marking its groups. Equal counts are one study."""
    groups = value.shape[-1]
    values, sizes = value.reshape(-1, groups), size.reshape(-1, groups)
    counts = np.concatenate([values, sizes]).T
    label_of: dict[bytes, int] = {}
    labels = np.array([label_of.setdefault(row.tobytes(), len(label_of)) for row in counts])
    estimated = sizes[0] > 0
    return np.asarray(labels[:, None] == np.unique(labels[estimated]))


@dataclass(frozen=True)
class Rate:
    """The chance that a case, or a non-case, tests positive. A `study` of 0 means "known"."""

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
    """Step 1: the rates of true positives (T) and of false positives (F), with their limits."""
    true = Rate.of(groups.sensitivity, groups.validation_cases, level)
    false = Rate.of(1 - groups.specificity, groups.validation_non_cases, level)
    return true, false


def _dot(left: Array, right: Array) -> Array:
    """The sum of the products, over groups."""
    return np.asarray(np.einsum("...g,...g->...", left, right))


def _upper_root(a: Array, b: Array, c: Array) -> Array:
    """The larger root of a q^2 + b q = c, for a, c >= 0, in the form that loses no digits."""
    total = np.sqrt(b * b + 4 * a * c) + np.abs(b) + _SMALL
    return np.asarray(np.where(b > 0, 2 * c / total, total / (2 * a + _SMALL**2)))


class StudyErrors:
    """What validation studies add to the reach of a sum, however its groups were sampled."""

    def __init__(self, groups: Sample, level: float) -> None:
        self.youden = groups.youden
        self.true, self.false = rates(groups, level)
        self.true_studies = studies(self.true.value, self.true.study)
        self.false_studies = studies(self.false.value, self.false.study)

    def _study_error(self, rate: Rate, members: Array, effects: Array) -> tuple[Array, Array]:
        """Step 6: the squared error (E) and the bias (beta) from the studies of one rate."""
        count = members.shape[1]
        if count == 0:
            return np.zeros(()), np.zeros(())
        first_member = members.argmax(axis=0)
        room_below = (rate.value - rate.low)[..., first_member]
        room_above = (rate.high - rate.value)[..., first_member]
        effect = effects @ members  # summed before it is squared: it does not average out
        error = effect * np.where(effect > 0, room_below, room_above)
        # Dividing by an estimated J gives a bias, which many studies do not average out.
        bias = _dot(effects, accuracy.variance(rate.value, rate.study) / self.youden)
        return _dot(error, error), (1 - 1 / count) * bias

    def widened(self, sampling_reach: Array, scale: Array, prevalence: Array) -> Array:
        """Step 6, for the upper limit of a sum whose weights are `scale` times J."""
        of_cases, of_non_cases = scale * prevalence, scale * (1 - prevalence)
        true_error, true_bias = self._study_error(self.true, self.true_studies, of_cases)
        false_error, false_bias = self._study_error(self.false, self.false_studies, of_non_cases)
        squares = sampling_reach**2 + true_error + false_error
        return np.asarray(np.sqrt(squares) + np.maximum(false_bias - true_bias, 0))


class Contrast:
    """The sum of `weights` times prevalence. `rounds` numbers each group's round, from 0."""

    def __init__(self, groups: Sample, weights: Array, rounds: Array, level: float) -> None:
        groups = groups.map(np.asfortranarray)  # NumPy is quicker along replicates than groups
        self.weights, self.rounds, self.level = weights, rounds, level
        self.tested, self.youden, self.apparent = groups.tested, groups.youden, groups.apparent
        self.z = normal_quantile(level)
        self.estimate = _dot(weights, groups.correct(self.apparent))
        self.scale = weights / self.youden  # c
        self.step = np.abs(self.scale / self.tested).max(axis=-1)  # Delta

        self.studies = StudyErrors(groups, level)
        self.true, self.false = self.studies.true, self.studies.false
        self.sampled = (self.tested - 1) / np.maximum(groups.population - 1, 1)  # f1
        self.sampled_again = (self.tested - 2) / np.maximum(groups.population - 2, 1)  # f2
        negatives = groups.tested - groups.positives
        self.possible = self._possible(groups.positives, negatives, groups.population)
        self.seen = groups.positives / groups.population, 1 - negatives / groups.population

        self.in_round = np.eye(rounds.max() + 1)[rounds]  # `@ in_round` sums within each round
        self.curvature = weights**2 * (1 - self.sampled) / self.tested  # h
        variance_if_none, third_if_none = self._cumulants(self.false.value)
        variance_if_all, third_if_all = self._cumulants(self.true.value)
        self.variance_slope = variance_if_all - variance_if_none
        self.third_slope = third_if_all - third_if_none
        self.unlikeness = self._proven_unlikeness()  # u

    def _prevalence(self, chance: Array) -> Array:
        return np.asarray((chance - self.false.value) / self.youden)

    def _cumulants(self, chance: Array) -> tuple[Array, Array]:
        """Step 2: the variance (v) and third cumulant (kappa) of a group's share of positives."""
        # Drawing without replacement saves only the variation between cases and non-cases. These
        # limits make the saving least, and so take an estimated test at its noisiest.
        above = np.maximum(chance - self.false.high, 0)  # A
        below = np.maximum(self.true.low - chance, 0)  # B
        saved = self.sampled * above * below  # s
        binomial = chance * (1 - chance)
        third = (1 - 2 * chance) * (binomial - 3 * saved)
        third = third + 2 * self.sampled_again * saved * (below - above)
        return (binomial - saved) / self.tested, third / self.tested**2

    def _possible(self, positives: Array, negatives: Array, population: Array) -> Limits:
        """Step 3: the range of a group's chance, since its results cannot all be errors."""

        def share_shown(results: Array, error_rate: Array) -> Array:
            expected_errors = self.tested * error_rate
            most_errors = np.floor(expected_errors + _ERROR_SDS * expected_errors**0.5)
            return np.asarray(np.maximum(results - most_errors, 0) / population)

        cases = share_shown(positives, self.false.high)
        non_cases = share_shown(negatives, 1 - self.true.low)
        least = self.false.low + cases * (self.true.low - self.false.low)
        most = self.true.high - non_cases * (self.true.high - self.false.high)
        return least, most

    def _fitted(self, log_pull: Array, sign: int) -> Array:
        """Step 3: solve chance - apparent = pull * scale * variance(chance) in each group."""
        rises = sign * self.scale > 0  # the others are mirrored, so that every group is pulled up
        apparent = np.where(rises, self.apparent, 1 - self.apparent)
        false = np.where(rises, self.false.high, 1 - self.true.low)
        true = np.where(rises, self.true.low, 1 - self.false.high)
        sampled = np.where(true > false, self.sampled, 0)  # phi
        pull = np.exp(log_pull)[..., None] * np.abs(self.scale) / self.tested  # ell
        quadratic = pull * (1 - sampled)
        linear = 1 - pull * (1 - sampled * (true + false))
        constant = apparent + pull * (sampled * true * false + _EDGE)
        chance = np.minimum(_upper_root(quadratic, linear, constant), 1 - _EDGE)
        chance = np.where(rises, chance, 1 - chance)
        return np.asarray(np.clip(chance, *self.possible))

    def _spread(self, prevalence: Array) -> tuple[Array, Array, Array]:
        """Step 4: each round's mean, the spread about it (S), and the most that it allows (M)."""
        weight = self.curvature @ self.in_round + _TINY
        mean = (self.curvature * prevalence) @ self.in_round / weight
        deviation = prevalence - mean[..., self.rounds]
        spread = (self.curvature * deviation**2) @ self.in_round
        most = weight * np.maximum(mean * (1 - mean), 0)
        return mean, spread, most

    def _proven_unlikeness(self) -> Array:
        """Step 4: how far a round's groups differ beyond chance, from 0 to 1 (all or nothing)."""
        mean, spread, most = self._spread(self._prevalence(self.apparent))
        chance_if_alike = self.false.value + self.youden * np.clip(mean, 0, 1)[..., self.rounds]
        variance_if_alike, _ = self._cumulants(chance_if_alike)
        noise = self.curvature * variance_if_alike / self.youden**2  # e
        one_positive = self.curvature / (self.tested * self.youden) ** 2
        noise_sd = np.sqrt((noise * (2 * noise + one_positive)) @ self.in_round)  # tau
        proven = np.maximum(spread - noise @ self.in_round - self.z * noise_sd, 0)
        return np.asarray(np.minimum(proven, most) / (most + _TINY))

    def _evened(self, chance: Array) -> tuple[Array, Array, Array]:
        """Step 4: chances and their two cumulants, with groups no more unlike than is proven.

        A group with one tested always looks like 0% or 100%, where p (1 - p) is 0. Taken as they
        look, small groups would hide most of the variance.
        """
        if len(self.rounds) == self.in_round.shape[1]:  # one group a round: nothing to even out
            return chance, *self._cumulants(chance)
        prevalence = self._prevalence(chance)
        mean, spread, most = self._spread(prevalence)
        shrinkage = np.sqrt(np.minimum(self.unlikeness * most, spread) / (spread + _TINY))  # k
        centre = mean[..., self.rounds]
        shrunk = centre + shrinkage[..., self.rounds] * (prevalence - centre)
        moved = np.where(self.curvature > 0, shrunk - prevalence, 0)  # delta
        evened = np.clip(chance + moved * self.youden, 0, 1)
        variances, thirds = self._cumulants(evened)
        # Only the curved part is evened out: the test's errors stay in their own groups.
        return evened, variances - moved * self.variance_slope, thirds - moved * self.third_slope

    def _variance_floor(self, chance: Array) -> Array:
        """Step 4: with nearly everyone tested, a fit cannot take away results that were seen."""
        nearest = np.clip(chance, *self.seen)
        if np.all(nearest == chance):
            return np.zeros(())
        variances, _ = self._cumulants(nearest)
        return np.where(nearest != chance, variances, 0)

    def _sampling_reach(self, chance: Array, scale: Array) -> Array:
        """Step 5: z standard deviations, and allowances for shape and for whole counts (R0)."""
        z, step = self.z, self.step
        evened, variances, thirds = self._evened(chance)
        variances = np.maximum(variances, self._variance_floor(chance))
        parts = scale**2 * variances
        variance = parts.sum(axis=-1) + _TINY  # V
        sd = np.sqrt(variance)

        # The Cornish-Fisher terms in the sum's third and fourth cumulants (K3 and K4).
        third = _dot(scale**2 * scale, thirds)  # NumPy's cube is slow
        peakedness = np.maximum(1 - 6 * self.tested * variances, 0)
        fourth = _dot(parts, peakedness * (scale / self.tested) ** 2)
        skew = (z**2 - 1) / 6 * third / variance
        tails = max(z**3 - 3 * z, 0) / 24 * fourth / variance / sd
        shape = np.minimum(tails, _TAILS_CAP * step) - np.clip(skew, -step, step)
        shape = np.where(variance > _RARE_SHARE * (1 - self.level) * step**2, shape, 0)

        # With few cases on both sides of a difference, the fitted variance moves with the results.
        # That blurs the steps between outcomes, and less than half a step is allowance enough.
        saved_slope = self.sampled * (self.true.low + self.false.high - 2 * evened)
        slopes = scale * (1 - 2 * evened - saved_slope) / self.tested  # d
        mean_slope = _dot(parts, slopes) / variance
        mean_square = _dot(parts, slopes**2) / variance
        blur = np.sqrt(np.abs(mean_square - mean_slope**2)) / step  # b
        continuity = step * np.interp(blur, _BLUR, _CONTINUITY)
        return np.asarray(z * sd + np.maximum(continuity + shape, 0))

    def _reach(self, chance: Array, sign: int) -> Array:
        """Step 6: how far short of a true sum with these chances the estimate can fall (R)."""
        scale = sign * self.scale
        sampling_reach = self._sampling_reach(chance, scale)
        return self.studies.widened(sampling_reach, scale, self._prevalence(chance))

    def limit(self, sign: int, centre: Array | None = None) -> Array:
        """Step 7: the upper limit for a `sign` of 1, the lower for -1, measured from `centre`."""
        start = self.estimate if centre is None else centre
        kept_pull = np.full_like(start, _LOG_PULLS[0])
        rejected_pull = np.full_like(start, _LOG_PULLS[1])
        kept_reach = rejected_reach = rejected_distance = np.full_like(start, np.nan)
        searching = np.full(np.shape(start), True)
        for halvings in range(1, _MOST_HALVINGS + 1):
            log_pull = (kept_pull + rejected_pull) / 2
            chance = self._fitted(log_pull, sign)
            reach = self._reach(chance, sign)
            distance = sign * (_dot(self.weights, self._prevalence(chance)) - start)

            kept = searching & (distance <= reach)
            kept_pull = np.where(kept, log_pull, kept_pull)
            kept_reach = np.where(kept, reach, kept_reach)
            rejected = searching & (distance > reach)
            rejected_pull = np.where(rejected, log_pull, rejected_pull)
            rejected_reach = np.where(rejected, reach, rejected_reach)
            rejected_distance = np.where(rejected, distance, rejected_distance)

            if halvings >= _FEWEST_HALVINGS:
                # One reach is still NaN if every pull was kept, or none. That ends the search too.
                searching = np.abs(rejected_reach - kept_reach) > _TOLERANCE * rejected_reach
                if not searching.any():
                    break
        # Err outward, but not past a sum that was rejected. fmax and fmin pass over NaN.
        reach = np.fmin(np.fmax(kept_reach, rejected_reach), rejected_distance)
        return np.asarray(start + sign * reach)

    def limits(self) -> Limits:
        return self.limit(-1), self.limit(1)
