"""Small counts as ranges, in simulated years of a prison: coverage, and the cost in width."""

from dataclasses import replace

import numpy as np

from finprev.stats.accuracy import Known
from finprev_pipeline.inputs.rounds import Group, Round
from finprev_pipeline.results import ranges
from finprev_pipeline.results.rounds import RoundResult
from measure import report

WINGS = np.array([220, 180, 150, 120, 90, 40])
SENSITIVITY, SPECIFICITY = 0.88, 0.997
RATES = {"30% tested": np.full(6, 0.3), "10% to 80% tested": np.linspace(0.1, 0.8, 6)}
WEEKS = 52
OUTBREAK = 0.25 * np.exp(-(((np.arange(WEEKS) - 26) / 6) ** 2))
"""In the second wing, on top of 0.25% everywhere."""


def year(rng, course, rates):
    """Each week's round and its true prevalence. `course` is a prevalence, or "outbreak"."""
    chances = np.full((WEEKS, len(WINGS)), 0.0025 if course == "outbreak" else course)
    if course == "outbreak":
        chances[:, 1] += OUTBREAK
    tested = np.round(WINGS * rates).astype(int)
    for cases in rng.binomial(WINGS, chances):
        drawn = rng.hypergeometric(cases, WINGS - cases, tested)
        positives = rng.binomial(drawn, SENSITIVITY) + rng.binomial(tested - drawn, 1 - SPECIFICITY)
        counts = zip("ABCDEF", WINGS.tolist(), tested.tolist(), positives.tolist(), strict=True)
        groups = tuple(Group(*one, Known(SENSITIVITY), Known(SPECIFICITY)) for one in counts)
        yield Round("", groups, suppress_below=5), cases.sum() / WINGS.sum()


def measured(course, rates, years):
    """Of the published total: the share that is blank, its coverage, and its relative width."""
    rng = np.random.default_rng(23)
    known = {}

    def limits(round):
        key = repr(round)
        if key not in known:
            figures = RoundResult(round).whole.estimated
            known[key] = (figures.low, figures.high) if figures else (np.nan, np.nan)
        return known[key]

    rows = [
        (*limits(ranges.coarsened(round, None)), *limits(replace(round, suppress_below=0)), truth)
        for _ in range(years)
        for round, truth in year(rng, course, rates)
    ]
    low, high, full_low, full_high, truth = np.transpose(rows)
    covered = (low <= truth + 1e-12) & (truth - 1e-12 <= high)
    return np.isnan(low).mean(), covered.mean(), (high - low).mean() / (full_high - full_low).mean()


def main(years=20):
    for name, rates in RATES.items():
        for course in (0.0025, 0.01, 0.03, "outbreak"):
            blank, coverage, width = measured(course, rates, years)
            report(f"{name}, {course}: blank totals", blank, at_most=0)
            report(f"{name}, {course}: coverage", coverage, at_least=0.95)
            report(f"{name}, {course}: width / that from the full counts", width)
