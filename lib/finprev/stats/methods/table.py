"""One table of the interval methods. All else that is known of a method is looked up here."""

import math
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from typing import cast

import numpy as np

from finprev.stats import intervals
from finprev.stats.checks import Array
from finprev.stats.equations import Sample
from finprev.stats.intervals import Limits
from finprev.stats.law import Law
from finprev.stats.methods import bayes, exact, melded, own, usual


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    """As it stands within a sentence."""
    limits: Callable[[Sample, float], Limits] | None
    """For an array of simple random samples and a level. None if it is another design's own."""
    uses_size: bool = False
    uses_validation: bool = False
    follows_standard_error: bool = False
    """Whether it aims at z standard errors either way, so that a plan need not compute it."""
    quick_up_to: float = math.inf
    """With more tested, finding it for hundreds of samples would take most of a build."""
    approximation: Callable[[Sample], str] = lambda sample: ""
    """What stands in for the full computation at this size; empty when nothing does."""


def _laws(sample: Sample) -> Iterator[tuple[Law, Array]]:
    """Each sampling law among the samples, and which samples have it."""
    columns = sample.population, sample.tested, sample.sensitivity, sample.specificity
    table = np.stack(columns, axis=-1)
    for row in np.unique(table[sample.tested > 0], axis=0):
        population, tested, sensitivity, specificity = row.tolist()
        yield Law(int(population), int(tested), sensitivity, specificity), (table == row).all(-1)


def exact_limits(sample: Sample, level: float, adapt: Callable[[Law], Law] = copy) -> Limits:
    """`adapt` turns the law of a simple random sample into another design's; `copy` keeps it."""
    cases = np.zeros((2, *sample.tested.shape))
    for law, chosen in _laws(sample):
        positives, where = np.unique(sample.positives[chosen], return_inverse=True)
        cases[:, chosen] = np.array(exact.limits(adapt(law), positives, level))[:, where]
    return cases[0] / sample.population, cases[1] / sample.population


def exact_approximation(sample: Sample, adapt: Callable[[Law], Law] = copy) -> str:
    names = {exact.approximation(adapt(law), sample.positives[at]) for law, at in _laws(sample)}
    return "; ".join(sorted(names - {""}))


def one_at_a_time(
    limits_in_cases: Callable[[Sample, float], tuple[float, float]],
) -> Callable[[Sample, float], Limits]:
    """Extend to arrays a method that gives numbers of cases for a single sample."""

    def limits(sample: Sample, level: float) -> Limits:
        distinct, where = sample.distinct()
        cases = np.zeros((len(distinct.tested), 2))
        for index in np.flatnonzero(distinct.tested):
            cases[index] = limits_in_cases(distinct[index], level)
        return cases[where, 0] / sample.population, cases[where, 1] / sample.population

    return limits


_ROWS = [
    Method(
        "wald",
        "Wald",
        intervals.wald,
        uses_size=True,
        uses_validation=True,
        follows_standard_error=True,
    ),
    Method("credible", "credible", intervals.credible, uses_size=True, follows_standard_error=True),
    Method(
        "exact",
        "exact",
        exact_limits,
        uses_size=True,
        quick_up_to=1000,
        approximation=exact_approximation,
    ),
    Method(
        "melded",
        "melded",
        one_at_a_time(melded.limits),
        uses_size=True,
        uses_validation=True,
        quick_up_to=1000,
        approximation=melded.approximation,
    ),
    Method("lang-reiczigel", "Lang-Reiczigel", usual.lang_reiczigel, uses_validation=True),
    Method("wilson", "Wilson", usual.wilson),
    Method("clopper-pearson", "Clopper-Pearson", usual.clopper_pearson),
    Method("blaker", "Blaker", usual.blaker),
    Method(
        "bayes",
        "Bayes",
        one_at_a_time(lambda sample, level: bayes.Posterior(sample).limits(level)),
        uses_size=True,
        uses_validation=True,
        quick_up_to=1000,
        approximation=bayes.approximation,
    ),
    Method("stratified", "stratified", None, uses_size=True, uses_validation=True),
    Method("stratified-infinite", "stratified, ignoring group sizes", None, uses_validation=True),
    Method("clustered", "clustered", None, uses_size=True, uses_validation=True),
]
METHODS = {method.name: method for method in _ROWS}
FOR_SIMPLE_SAMPLES = tuple(method.name for method in _ROWS if method.limits)


def named(name: str) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        choices = ", ".join(FOR_SIMPLE_SAMPLES)
        raise ValueError(f"There is no interval {name!r}. Choose from {choices}.")
    return METHODS[name]


MethodLike = str | Method | own.Function
"""One of ours by its name, a row, or a user's function."""


def require_new(name: str) -> None:
    if name.lower().replace("_", "-") in METHODS:
        raise ValueError(f"finprev has an interval called {name}. Give your function another name.")


def own_row(function: own.Function, name: str) -> Method:
    """One more row. It is not kept in `METHODS`, so no other study can see it."""
    require_new(name)
    return Method(name, name, own.for_arrays(function, name))


def rows(methods: MethodLike | Sequence[MethodLike]) -> list[Method]:
    """A row for each method. A function's is named after it."""

    def row(method: MethodLike) -> Method:
        if callable(method):
            return own_row(method, getattr(method, "__name__", type(method).__name__))
        return method if isinstance(method, Method) else named(method)

    alone = isinstance(methods, str | Method) or callable(methods)
    chosen = [row(method) for method in cast(Sequence[MethodLike], [methods] if alone else methods)]
    by_name: dict[str, Method] = {}
    for method in chosen:
        if by_name.setdefault(method.name, method) is not method:
            raise ValueError(f"Two intervals are called {method.name}. Give each its own name.")
    return chosen
