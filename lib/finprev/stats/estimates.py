"""The estimate for one population, and the figures that every design's result has."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from finprev.stats import checks
from finprev.stats.accuracy import AccuracyLike
from finprev.stats.checks import Values, unwrap
from finprev.stats.conflict import CONFLICT
from finprev.stats.designs.base import Design
from finprev.stats.designs.simple import Simple
from finprev.stats.display import Brief, facts, share, shortened
from finprev.stats.equations import Sample
from finprev.stats.methods import bayes

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Interval(Brief):
    """Limits for the true prevalence.

    Attributes
    ----------
    low, high : float or array
    method : str
    level : float
    approximation : str
        What stood in for the full computation at a large size; empty if nothing did.
    """

    low: Values
    high: Values
    method: str
    level: float
    approximation: str = ""


@dataclass(frozen=True, repr=False)
class Figures:
    """The result of any design.

    Attributes
    ----------
    apparent, prevalence, cases : float or array
        The share of tests that were positive, the estimated true prevalence, and that times N.
    standard_error : float or array
        Equation 12 in 6, with the error of any validation study.
    standard_error_infinite, standard_error_fpc_only : float or array
        Equations 1 and 2 in 6, for comparison.
    variance_sampling, variance_test, variance_validation : float or array
        The three parts of `standard_error` squared: what a perfect test would leave, what the
        test's errors add, and what estimating its accuracy adds.
    too_few_probability, too_many_probability : float or array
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
    design: Design = field(repr=False, compare=False)

    @classmethod
    def of(cls, design: Design) -> Self:
        variances = design.variances
        too_few, too_many = design.conflict_tails()
        return cls(
            apparent=unwrap(design.apparent),
            prevalence=unwrap(design.prevalence),
            cases=unwrap(design.prevalence * design.population),
            standard_error=unwrap(variances.standard_error),
            standard_error_infinite=unwrap(np.sqrt(variances.infinite)),
            standard_error_fpc_only=unwrap(np.sqrt(variances.fpc_only)),
            variance_sampling=unwrap(variances.sampling),
            variance_test=unwrap(variances.test_error),
            variance_validation=unwrap(variances.validation),
            too_few_probability=unwrap(too_few),
            too_many_probability=unwrap(too_many),
            design=design,
        )

    @property
    def sample(self) -> Sample:
        return self.design.sample

    @property
    def contradicts_accuracy(self) -> Values:
        """Whether the count is implausible for the stated test at every prevalence."""
        return unwrap(np.minimum(self.too_few_probability, self.too_many_probability) < CONFLICT)

    @property
    def methods(self) -> tuple[str, ...]:
        """The intervals that apply, with the default first."""
        return self.design.methods

    def interval(self, method: str | None = None, level: float = 0.95) -> Interval:
        """An interval for the true prevalence.

        Parameters
        ----------
        method : str, optional
            Its name. The default is the first of `methods`.
        level : float, default 0.95

        Returns
        -------
        Interval
        """
        method = method or self.methods[0]
        level = checks.fraction("level", level)
        low, high = self.design.limits(method, level)
        return Interval(unwrap(low), unwrap(high), method, level, self.design.approximation(method))

    def intervals(self, level: float = 0.95) -> "pd.DataFrame":
        """Every interval that applies, the default first, as method, level, low and high.

        For an array of samples, the index is each one's position in it.
        """
        return interval_frame([self.interval(method, level) for method in self.methods])

    def __repr__(self) -> str:
        name, sample = type(self).__name__, self.sample
        if np.ndim(self.prevalence):
            title = f"{name} of {self.prevalence.size:,} samples"
            return facts(title, {"prevalence": shortened(self.prevalence)})
        interval = self.interval()
        lines = {
            "prevalence": share(self.prevalence),
            f"95% {interval.method} interval": f"{share(interval.low)} to {share(interval.high)}",
            "cases": f"{self.cases:,.0f} of {sample.population.sum():,.0f}",
            "standard error": share(self.standard_error).replace("%", " points"),
        }
        if self.contradicts_accuracy:
            lines["warning"] = "the results contradict the stated accuracy"
        counts = f"{sample.positives.sum():,.0f} positive of {sample.tested.sum():,.0f} tested"
        return facts(f"{name} from {counts}", lines)


def is_single(result: object) -> bool:
    """Whether it is one round's result, and not an array of them."""
    return isinstance(result, Figures) and not np.ndim(result.prevalence)


def interval_frame(intervals: Sequence[Interval]) -> "pd.DataFrame":
    import pandas as pd

    rows = [
        (position, interval.method, interval.level, low, high)
        for interval in intervals
        for position, (low, high) in enumerate(np.broadcast(interval.low, interval.high))
    ]
    frame = pd.DataFrame(rows, columns=["sample", "method", "level", "low", "high"])
    several = any(np.ndim(interval.low) for interval in intervals)
    return frame.set_index("sample") if several else frame.drop(columns="sample")


class Estimate(Figures):
    """The result of `estimate`. Its attributes are listed under `Figures`."""

    @property
    def has_fpc(self) -> Values:
        """False for a single test, to which no finite population correction applies."""
        return unwrap(self.sample.tested > 1)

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
    positives, tested, population : int or array_like
        The counts x, n and N. Arrays broadcast, and Series are paired by label. In an array, a
        sample of nobody is a gap and gives NaN; alone it is an error.
    sensitivity, specificity : float, Validation, Published or array_like
        A plain proportion is taken as known.

    Returns
    -------
    Estimate
        Its default interval is `credible`, or `melded` for an estimated accuracy.

    Raises
    ------
    ValueError
        If the counts cannot be, or the test is no better than chance.

    Notes
    -----
    With q = x / n and J = Se + Sp - 1, the estimate is p = (q + Sp - 1) / J, kept within 0 and 1.
    Its variance [1]_ is::

        [ n (N - n) / (N (n - 1)) * q (1 - q) / n  +  W / N ] / J^2

    where W = p Se (1 - Se) + (1 - p) Sp (1 - Sp).

    References
    ----------
    .. [1] Ge, Zhang, Waller and Lyles (2024). Enhanced inference for finite population
       sampling-based prevalence estimation with misclassification errors.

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
    return Estimate.of(Simple(sample))
