"""The public estimate for one population."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import checks
from finprev.stats.accuracy import AccuracyLike
from finprev.stats.checks import Array, Values, unwrap
from finprev.stats.display import Brief, facts, share
from finprev.stats.equations import Sample
from finprev.stats.methods import bayes, melded
from finprev.stats.methods import table as methods
from finprev.stats.methods.usual import binomial_cdf

if TYPE_CHECKING:
    import pandas as pd

CONFLICT = 0.025
"""Data contradict the stated accuracy when their tail probability is below this."""


@dataclass(frozen=True, repr=False)
class Interval(Brief):
    """Limits for the true prevalence. `approximation` names what stood in at a large size."""

    low: Values
    high: Values
    method: str
    level: float
    approximation: str = ""


@dataclass(frozen=True, repr=False)
class Figures(ABC):
    """What an estimate for one population and a total over groups have in common.

    Attributes
    ----------
    apparent, prevalence, cases
        The share of tests that were positive, the estimated true prevalence, and that times N.
    standard_error
        Equation 12 in 6, with the error of any validation study.
    standard_error_infinite, standard_error_fpc_only
        Equations 1 and 2 in 6, for comparison.
    variance_sampling, variance_test, variance_validation
        The three parts of `standard_error` squared: what a perfect test would leave, what the
        test's errors add, and what estimating its accuracy adds.
    too_few_probability, too_many_probability
        The chance of so few positives if nobody were a case, and of so many if everybody were.
    """

    apparent: Values
    prevalence: Values
    cases: Values
    standard_error: Values
    standard_error_infinite: Values
    standard_error_fpc_only: Values
    variance_sampling: Values
    variance_test: Values
    variance_validation: Values
    too_few_probability: Values
    too_many_probability: Values
    sample: Sample = field(repr=False, compare=False)

    @property
    def contradicts_accuracy(self) -> Values:
        """Whether the count is implausible for the stated test at every prevalence."""
        return unwrap(np.minimum(self.too_few_probability, self.too_many_probability) < CONFLICT)

    @property
    @abstractmethod
    def methods(self) -> tuple[str, ...]:
        """The intervals that apply, with the default first."""

    @abstractmethod
    def interval(self, method: str | None = None, level: float = 0.95) -> Interval: ...

    def intervals(self, level: float = 0.95) -> "pd.DataFrame":
        """Every interval that applies, the default first, as method, level, low and high.

        For an array of samples, the index is each one's position in it.
        """
        return interval_frame([self.interval(method, level) for method in self.methods])

    def __repr__(self) -> str:
        name, sample = type(self).__name__, self.sample
        if np.ndim(self.prevalence):
            shown = np.array2string(self.prevalence, precision=4, separator=", ", threshold=8)
            return facts(f"{name} of {self.prevalence.size:,} samples", {"prevalence": shown})
        found = self.interval()
        lines = {
            "prevalence": share(self.prevalence),
            f"95% {found.method} interval": f"{share(found.low)} to {share(found.high)}",
            "cases": f"{self.cases:,.0f} of {sample.population.sum():,.0f}",
            "standard error": share(self.standard_error).replace("%", " points"),
        }
        if self.contradicts_accuracy:
            lines["warning"] = "the results contradict the stated accuracy"
        counts = f"{sample.positives.sum():,.0f} positive of {sample.tested.sum():,.0f} tested"
        return facts(f"{name} from {counts}", lines)


def interval_frame(intervals: Sequence[Interval]) -> "pd.DataFrame":
    import pandas as pd

    rows = [
        (position, one.method, one.level, low, high)
        for one in intervals
        for position, (low, high) in enumerate(np.broadcast(one.low, one.high))
    ]
    frame = pd.DataFrame(rows, columns=["sample", "method", "level", "low", "high"])
    several = any(np.ndim(one.low) for one in intervals)
    return frame.set_index("sample") if several else frame.drop(columns="sample")


@dataclass(frozen=True, repr=False)
class Estimate(Figures):
    """The result of `estimate`."""

    @property
    def has_fpc(self) -> Values:
        """False for a single test, to which no finite population correction applies."""
        return unwrap(self.sample.tested > 1)

    @property
    def methods(self) -> tuple[str, ...]:
        known = "credible", "exact", "wald", "wilson", "clopper-pearson", "blaker"
        return ("melded", "bayes", "lang-reiczigel", *known) if self.sample.validated else known

    def interval(self, method: str | None = None, level: float = 0.95) -> Interval:
        """An interval by name; the default is `credible`, or `melded` for estimated accuracy."""
        method = self.methods[0] if method is None else method
        level = checks.fraction("level", level)
        low, high = methods.limits(method, self.sample, level)
        stand_in = methods.approximation(method, self.sample)
        return Interval(unwrap(low), unwrap(high), method, level, stand_in)

    def posterior(self) -> "pd.DataFrame":
        """The `probability` of each number of `cases`, under the prior of the `bayes` interval.

        Where over 10,000 numbers are plausible, that many are summed and the rest interpolated.
        Above a million people, each row stands for the numbers up to the next.
        """
        import pandas as pd

        if np.ndim(self.prevalence):
            raise ValueError("A posterior is for one sample. Estimate each by itself.")
        cases, probability = bayes.Posterior(self.sample).table()
        return pd.DataFrame({"cases": cases, "probability": probability})


def conflict_tails(sample: Sample) -> tuple[Array, Array]:
    x, n = sample.positives, sample.tested
    too_few = np.array(binomial_cdf(x, n, 1 - sample.specificity))
    too_many = np.array(binomial_cdf(n - x, n, 1 - sample.sensitivity))
    for index in np.ndindex(x.shape) if sample.validated else ():
        if n[index]:
            too_few[index], too_many[index] = melded.conflict_tails(sample[index])
    return too_few, too_many


def estimate(
    *,
    positives: ArrayLike,
    tested: ArrayLike,
    population: ArrayLike,
    sensitivity: AccuracyLike,
    specificity: AccuracyLike,
) -> Estimate:
    """Estimate true prevalence from a simple random sample tested with an imperfect test.

    Parameters
    ----------
    positives, tested, population
        Counts: scalars, or arrays that broadcast. In an array, a sample of nobody is a gap and
        gives NaN; alone it is an error.
    sensitivity, specificity
        Proportions, or a `Validation` or `Published` where one was estimated.

    References
    ----------
    Ge, Zhang, Waller and Lyles. Enhanced inference for finite population sampling-based
    prevalence estimation with misclassification errors.

    Examples
    --------
    >>> r = estimate(positives=24, tested=200, population=1000, sensitivity=0.9, specificity=0.95)
    >>> round(r.prevalence, 4), round(r.standard_error, 4)
    (0.0824, 0.0257)
    >>> round(r.interval("credible").high, 4)
    0.1386
    """
    sample = Sample.checked(positives, tested, population, sensitivity, specificity)
    if sample.tested.ndim == 0 and sample.tested == 0:
        raise ValueError("tested is 0. With nobody tested there is no estimate.")
    too_few, too_many = conflict_tails(sample)
    return Estimate(
        apparent=unwrap(sample.apparent),
        prevalence=unwrap(sample.prevalence),
        cases=unwrap(sample.prevalence * sample.population),
        standard_error=unwrap(sample.standard_error),
        standard_error_infinite=unwrap(np.sqrt(sample.infinite_variance)),
        standard_error_fpc_only=unwrap(np.sqrt(sample.fpc_only_variance)),
        variance_sampling=unwrap(sample.sampling_variance),
        variance_test=unwrap(np.maximum(sample.variance - sample.sampling_variance, 0)),
        variance_validation=unwrap(sample.validation_variance),
        too_few_probability=unwrap(too_few),
        too_many_probability=unwrap(too_many),
        sample=sample,
    )
