"""Limits for samples of clusters: for each round's total, and for a weighted sum of rounds.

Korn and Graubard's interval takes an effective sample size from the results, which fails when cases
are few. Here that size comes from a correlation that is assumed until the results show otherwise.
Steps and symbols are those of "Clusters and weights" in analysis/methods.qmd.

References
----------
Korn and Graubard (1998). Confidence intervals for proportions with small expected number of
positive counts estimated from survey data. Survey Methodology.
"""

from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from finprev.stats import search
from finprev.stats.checks import Array
from finprev.stats.designs.cluster_sums import ClusterSums
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits, normal_quantile
from finprev.stats.methods.score import StudyErrors

_ASSUMED_EVIDENCE = 2  # the assumed correlation counts for as much as two clusters with cases
_FEWEST_DEGREES = 2  # Student's t on one degree of freedom would make the interval useless
_LARGEST_SIZE = 1e10  # a census by a perfect test has no variance, so no finite effective size
_HALVINGS = 34  # they find a limit to 1e-10
_TINY = 1e-300  # added to a divisor, it makes 0/0 into 0 and changes nothing else


def survey_variance(groups: Sample, sums: ClusterSums) -> Array:
    """V: that of each group's q, with the paper's equation 11."""
    prevalence = np.clip(groups.correct(sums.apparent), 0, 1)
    return np.asarray(sums.variance + groups.misclassification(prevalence) / groups.population)


class Totals:
    """Each round's total, and its error of sampling. `rounds` numbers each group's round.

    Arguments have groups along the last axis, and results have rounds.
    """

    def __init__(self, groups: Sample, sums: ClusterSums, rounds: Array, level: float) -> None:
        self.groups, self.sums, self.rounds, self.level = groups, sums, rounds, level
        self.in_round = np.eye(rounds.max() + 1)[rounds]  # `@ in_round` sums within each round
        self.studies = StudyErrors(groups, level)

        # Step 1: one test that stands for those of a round's groups, and their shares in its q.
        self.weights = groups.population / (groups.population @ self.in_round)[..., rounds]
        self.youden = 1 / ((self.weights / groups.youden) @ self.in_round)
        self.share = self.weights / groups.youden * self.youden[..., rounds]
        self.false_rate = self.mean(1 - groups.specificity)
        self.unthresholded = (self.weights * groups.correct(sums.apparent)) @ self.in_round
        self.prevalence = np.clip(self.unthresholded, 0, 1)
        self.observed = self._squares(survey_variance(groups, sums))  # V

        # An error in a study can take the total, at the stated accuracy, past 0 or 1.
        true, false = self.studies.true, self.studies.false
        self.least = -self.mean(false.value - false.low) / self.youden
        self.most = 1 + self.mean(true.high - true.value) / self.youden

        # Step 2: the terms of v(t, r) that do not depend on the correlation.
        self.step = self._squares(sums.person_squares)  # B
        self.error_if_none = self._squares(groups.misclassification(0) * sums.person_squares)
        self.error_if_all = self._squares(groups.misclassification(1) * sums.person_squares)
        self.saved = self._squares(sums.person_squares - sums.if_independent)
        self.more_false = self.mean(false.high - false.value)
        self.fewer_true = self.mean(true.value - true.low)

    @classmethod
    def of_each(cls, groups: Sample, sums: ClusterSums, level: float) -> Self:
        """Each group as a population by itself. Results gain a last axis, of length 1."""
        return cls(groups[..., None], sums[..., None], np.zeros(1, dtype=int), level)

    def mean(self, by_group: Array) -> Array:
        return np.asarray((self.share * by_group) @ self.in_round)

    def _squares(self, by_group: Array) -> Array:
        """As independent variances add."""
        return np.asarray((self.share**2 * by_group) @ self.in_round)

    def _spread(self, correlation: Array | float) -> Array:
        """What multiplies t (1 - t) in v(t, r)."""
        independent, alike = self.sums.if_independent, self.sums.if_alike
        by_group = independent + correlation * (alike - independent)
        return self._squares(self.groups.youden**2 * by_group)

    def _variance(self, prevalence: Array, spread: Array) -> Array:
        """Step 2: v(t, r), the variance of q at a prevalence t."""
        errors = prevalence * self.error_if_all + (1 - prevalence) * self.error_if_none
        # A finite population saves none of a test's errors, so an estimated test is taken at its
        # noisiest. With a known one, `doubtful` is 0.
        above, below = self.youden * prevalence, self.youden * (1 - prevalence)
        sure = np.maximum(above - self.more_false, 0) * np.maximum(below - self.fewer_true, 0)
        doubtful = above * below - sure
        return np.asarray(prevalence * (1 - prevalence) * spread + errors + doubtful * self.saved)

    @cached_property
    def _uncorrelated(self) -> Array:
        """v(p, 0)."""
        return self._variance(self.prevalence, self._spread(0))

    @cached_property
    def _room(self) -> Array:
        """v(p, 1) - v(p, 0): the most that a correlation could add."""
        if_alike = self._variance(self.prevalence, self._spread(1))
        return np.asarray(np.maximum(if_alike - self._uncorrelated, 0))

    @cached_property
    def correlation(self) -> Array:
        """Step 3: each group's r, from the one that was seen and the one that was assumed."""
        sums, prevalence = self.sums, self.prevalence
        seen = np.clip(self.observed - self._uncorrelated, 0, self._room) / (self._room + _TINY)

        # Clusters of one person say nothing of the correlation, nor do those of a census.
        telling = (sums.members > sums.drawn) * (1 - sums.fraction) * sums.cluster_squares
        share_telling = self._squares(telling) / self._squares(sums.cluster_squares)
        signal = self.youden * np.minimum(prevalence, 1 - prevalence)
        noise = np.maximum(self.observed, self._uncorrelated)
        evidence = (share_telling * signal**2 / (noise + _TINY))[..., self.rounds]  # k
        weighted = evidence * seen[..., self.rounds] + _ASSUMED_EVIDENCE * sums.correlation
        return np.asarray(weighted / (evidence + _ASSUMED_EVIDENCE))

    @cached_property
    def _spread_taken(self) -> Array:
        return self._spread(self.correlation)

    @cached_property
    def _inflation(self) -> Array:
        """Step 4: L, which keeps the variance at or above the one seen, with its own error."""
        most = np.maximum((self.sums.drawn - 1) @ self.in_round, _FEWEST_DEGREES)
        degrees = np.clip(1 / self._squares(self.sums.cluster_squares) - 1, _FEWEST_DEGREES, most)
        ratio = special.stdtrit(degrees, (1 + self.level) / 2) / normal_quantile(self.level)
        own = ratio**2 * self.observed
        floor = np.maximum(own, self._uncorrelated + self._borrowed(own - self._uncorrelated))
        expected = self._variance(self.prevalence, self._spread_taken)
        return np.where(expected > 0, np.maximum(floor / (expected + _TINY), 1), 1)

    def _borrowed(self, excess: Array) -> Array:
        """Step 4: a round that missed an outbreak cannot show it, but a round that met it can.

        Each takes the most that any shows: the same correlation, but no more than the same excess.
        """
        borrower, lender = self._room[..., :, None], self._room[..., None, :]
        share = np.minimum(borrower, lender) / (lender + _TINY)
        return np.asarray((share * excess[..., None, :]).max(axis=-1))

    def _tail(self, trial: Array, sign: int) -> Array:
        """Step 5: the chance of results this far below a `trial` prevalence; above, for -1."""
        possible = np.clip(trial, 0, 1)
        chance = self.false_rate + self.youden * possible  # Q
        variance = self._inflation * self._variance(possible, self._spread_taken)
        binomial = np.maximum(chance * (1 - chance), 0) + _TINY
        size = binomial / (variance + binomial / _LARGEST_SIZE)  # e

        half_step = np.maximum(self.step - 1 / size, 0) / 2
        seen = self.false_rate + self.youden * self.prevalence + sign * half_step  # y
        expected = self.false_rate + self.youden * trial
        if sign > 0:  # few positives are many negatives
            seen, expected = 1 - seen, 1 - expected
        count = size * np.clip(seen, 0, 1)
        tail = special.betainc(count + _TINY, size - count + 1, np.clip(expected, 0, 1))
        return np.where(count > 0, tail, 1)

    def pooled_reach(self, sign: int) -> Array:
        """Step 5: how far above the estimate its limit lies; below, for -1."""

        def is_rejected(distance: Array) -> Array:
            return self._tail(self.prevalence + sign * distance, sign) <= (1 - self.level) / 2

        furthest = np.abs((self.most if sign > 0 else self.least) - self.prevalence)
        return search.crossing(is_rejected, 0 * furthest, furthest, _HALVINGS)

    def reach(self, sign: int) -> Array:
        """Step 6: no less than any one group's own reach, beside the others' plain margins.

        Pooling alone would let many small cells vouch for two large dormitories.
        """
        pooled = self.pooled_reach(sign)
        if len(self.rounds) == self.in_round.shape[1]:  # one group a round
            return pooled
        each = Totals.of_each(self.groups, self.sums, self.level)
        own = (self.weights * each.pooled_reach(sign)[..., 0]) ** 2
        error = np.sqrt(each.observed[..., 0]) / self.groups.youden
        margins = np.minimum((self.weights * normal_quantile(self.level) * error) ** 2, own)
        most_added = ((own - margins)[..., None] * self.in_round).max(axis=-2)
        return np.asarray(np.maximum(pooled, np.sqrt(margins @ self.in_round + most_added)))


class ClusterContrast:
    """The sum of `weights` times prevalence. A round's weights are in proportion to its groups."""

    def __init__(
        self, groups: Sample, sums: ClusterSums, weights: Array, rounds: Array, level: float
    ) -> None:
        self.groups, self.weights, self.rounds = groups, weights, rounds
        self.totals = totals = Totals(groups, sums, rounds, level)
        self.coefficients = weights @ totals.in_round
        # A study that rounds share shifts them alike, so thresholding leaves room for its error.
        centres = np.clip(totals.unthresholded, totals.least, totals.most)
        self.estimate: Array = (self.coefficients * centres).sum(axis=-1)

    def _sampling_reach(self, sign: int) -> Array:
        """Step 7: the rounds' own reaches, each on the side that matters, added as squares."""
        rises = sign * self.coefficients > 0
        up = self.totals.reach(1) if rises.any() else 0
        down = self.totals.reach(-1) if not rises.all() else 0
        reaches = self.coefficients * np.where(rises, up, down)
        return np.asarray(np.sqrt((reaches**2).sum(axis=-1)))

    def reach(self, sign: int) -> Array:
        """Step 8: with the studies' errors, which are taken at the prevalence on trial."""
        sampling_reach = self._sampling_reach(sign)
        if not self.groups.validated:
            return sampling_reach
        totals, coefficients = self.totals, self.coefficients
        scale = sign * self.weights / self.groups.youden
        by_group = self.groups.correct(totals.sums.apparent)
        moves = sign * coefficients / (coefficients**2).sum(axis=-1, keepdims=True)

        def is_rejected(distance: Array) -> Array:
            trial = np.clip(totals.prevalence + distance[..., None] * moves, 0, 1)
            prevalences = by_group + (trial - totals.unthresholded)[..., self.rounds]
            return distance > totals.studies.widened(sampling_reach, scale, prevalences)

        furthest = (np.abs(coefficients) * (totals.most - totals.least)).sum(axis=-1)
        return search.crossing(is_rejected, sampling_reach, furthest, _HALVINGS)

    def limit(self, sign: int) -> Array:
        return np.asarray(self.estimate + sign * self.reach(sign))

    def limits(self) -> Limits:
        return self.limit(-1), self.limit(1)
