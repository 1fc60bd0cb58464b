"""The sampling law, the supplement's grids, the exact and melded intervals, and plans.

The authors' R code is not part of this project. Set R_SECONDS to the mean time that their
find_p_p2 takes for one setting on this machine, to compare with it.
"""

import os
import sys
from functools import partial
from itertools import product

import numpy as np

import finprev
from finprev.stats import law
from finprev.stats.methods import bayes, exact, melded
from finprev_pipeline.inputs.parameters.studies import SimulationStudy
from finprev_pipeline.studies import supplements
from measure import report, seconds, watched

TEST = {"sensitivity": 0.8, "specificity": 0.85}
VALIDATED = {
    "sensitivity": finprev.Validation(correct=80, total=100),
    "specificity": finprev.Validation(correct=255, total=300),
}


def cold(function):
    """The time without anything that an earlier call left in a cache."""

    def run():
        for cache in (law._mixed_block, melded._drawn, melded._positives):
            cache.cache_clear()
        function()

    return seconds(run)


def supplement():
    study = SimulationStudy()
    summed = cold(partial(supplements.tables, study))
    drawn = cold(partial(supplements.tables, study, simulate=True))
    report("Tables 1-3, summed", summed, unit="s")
    report("Tables 1-3, simulated 5,000 times", drawn, unit="s")
    report("Figure 1 / the tables", cold(partial(supplements.figure, study)) / summed, at_most=10)
    if r_seconds := 54 * float(os.environ.get("R_SECONDS", 0)):
        report("the R code / summed", r_seconds / summed, at_least=500)
        report("the R code / simulated", r_seconds / drawn, at_least=200)


def large_design():
    design = {"population": 10**6, "cases": 300_000, **TEST}
    small, large = (
        cold(partial(finprev.operating_characteristics, tested=n, **design)) for n in (10**4, 10**5)
    )
    code = f"import finprev; finprev.operating_characteristics(tested=10_000, **{design})"
    report("one design, N = 1,000,000 and n = 10,000", small, at_most=1, unit="s")
    report("its whole process", watched([sys.executable, "-c", code])[1], at_most=300, unit="MB")
    report("ten times that n / that n", large / small, at_most=15)


def intervals():
    sizes = {0.25: [(10**4, n) for n in (100, 1000, 5000, 10**4)], 2: [(10**6, 10**4)]}
    for (method, test), (limit, designs) in product(
        [("exact", TEST), ("melded", VALIDATED), ("bayes", VALIDATED)], sizes.items()
    ):
        results = (
            finprev.estimate(positives=round(n * share), tested=n, population=size, **test)
            for (size, n), share in product(designs, (0, 0.15, 0.3, 0.5, 1))
        )
        slowest = max(cold(partial(result.interval, method)) for result in results)
        report(
            f"slowest {method} interval, N = {designs[0][0]:,}", slowest, at_most=limit, unit="s"
        )


def approximations():
    """The largest move of a limit, as a share of the width, against the full computation."""

    def error(module, constant, method, designs, test):
        worst = 0.0
        for size, n, share in designs:
            result = finprev.estimate(positives=round(n * share), tested=n, population=size, **test)
            near, usual = result.interval(method), getattr(module, constant)
            assert near.approximation
            setattr(module, constant, 10**12)
            full = result.interval(method)
            setattr(module, constant, usual)
            moves = np.abs([near.low - full.low, near.high - full.high])
            worst = max(worst, moves.max() / (full.high - full.low))
        return 100 * worst

    good = {"sensitivity": 0.9, "specificity": 0.99}
    gridded = list(product([50_000, 200_000], [100, 1000, 10_000], [0.01, 0.03, 0.1, 0.4]))
    normal = list(product([100_000], [50_000, 90_000], [0.149, 0.155, 0.3, 0.5]))
    spaced = list(product([100_000, 10**7], [12_000, 40_000], [0.16, 0.2, 0.5]))
    report(
        "exact on a grid",
        error(exact, "EVERY_CASE_UP_TO", "exact", gridded, good),
        unit="% of width",
    )
    report(
        "exact by a normal law",
        error(exact, "NORMAL_FROM_SD", "exact", normal, TEST),
        unit="% of width",
    )
    report(
        "melded by spaced terms",
        error(melded, "EVERY_TERM_UP_TO", "melded", spaced, VALIDATED),
        unit="% of width",
    )
    report(
        "bayes by spaced terms",
        error(bayes, "EVERY_TERM_UP_TO", "bayes", spaced, VALIDATED),
        unit="% of width",
    )


def plans():
    design = {"population": 10**6, "sensitivity": 0.9, "specificity": 0.95}
    margin = partial(finprev.sample_size, prevalence=0.1, margin=0.001, **design)
    detection = partial(finprev.detection_sample_size, prevalence=0.001, **design)
    report("a plan for a margin, N = 1,000,000", cold(margin), at_most=2, unit="s")
    report("a plan for detection, N = 1,000,000", cold(detection), at_most=2, unit="s")
    studied = partial(detection, prevalence=0.15, **VALIDATED)
    report("the same with estimated accuracy", cold(studied), at_most=2, unit="s")


def main():
    for part in (supplement, large_design, intervals, approximations, plans):
        part()
