"""Whether a round tested the same people as a recent one, far more often than chance would.

Changes and trends assume a fresh sample in each round. If n1 and n2 are drawn independently from N,
the number in both is hypergeometric, with mean n1 n2 / N, so a census overlaps no more than
expected. Each group has its own law. N counts only those who would take a test, since people who
always decline make the others recur however fairly they are drawn.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from finprev.stats.law import hypergeometric
from finprev_pipeline.inputs.problems import column_option, listed
from finprev_pipeline.inputs.rounds import Edition, Group, Round
from finprev_pipeline.inputs.tables.table import Fingerprints, TableRound

WARNING = (
    "Far more of those tested were also tested in a recent round than chance would give. The "
    "change and the trend assume a fresh random sample each round, so read both with care: a real "
    "change can be missed, and a few long-lasting cases can look like a rise or a fall. If the ids "
    "are only row numbers that start again each round, nothing is wrong: set "
    f"{column_option('id', '')}."
)
"""It holds no count, so it cannot give away one that `suppress_below` hides."""
_STRONG_EVIDENCE = 1e-4
"""The chance of so large an overlap. A weekly programme makes about 150 comparisons a year."""
_MATERIAL_EXCESS = 0.1
"""The share of a sample that recurs beyond chance. In a large population it bounds the correlation
between two estimates, and 0.1 moves the standard error of their difference by 5%."""
_ASSUMED_RESPONSE = 2 / 3
"""Where the number invited is not known, a third of the population may never take a test."""


@dataclass(frozen=True)
class _Sample:
    """One group in one round. `willing` is how many of its population would take a test."""

    people: Fingerprints
    population: int
    willing: int


@dataclass(frozen=True)
class _Overlap:
    """One group in two rounds: the size of each sample, and how many were in both."""

    earlier: int
    later: int
    both: int
    population: int
    willing: int

    @property
    def excess(self) -> float:
        """The share of the samples that recurs beyond chance."""
        expected = self.earlier * self.later / self.willing
        return (self.both - expected) / sqrt(self.earlier * self.later)


def _response(group: Group, round: Round) -> float:
    if group.name in round.invited:
        return group.tested / round.invited[group.name]
    if "" in round.invited:  # of the whole round, and this group's may be lower
        overall = sum(member.tested for member in round.groups) / round.invited[""]
        return min(overall, _ASSUMED_RESPONSE)
    return _ASSUMED_RESPONSE


def _samples(round: Round, part: TableRound | None) -> dict[str, _Sample]:
    """The groups whose people have ids, by name."""
    tallies = part.tallies.values() if part else ()
    people_in = {tally.group.casefold(): tally.people for tally in tallies}
    samples = {}
    for group in round.sampled:
        name = group.name.casefold()
        people = people_in.get(name)
        if people is not None and len(people):
            willing = max(int(group.population * _response(group, round)), len(people))
            samples[name] = _Sample(people, group.population, willing)
    return samples


def _overlap(earlier: _Sample, later: _Sample) -> _Overlap:
    """If the size changed, the larger population is taken to hold all of the smaller."""
    everyone = np.concatenate([earlier.people, later.people])
    everyone.sort(kind="stable")  # this merges two sorted runs in one pass
    return _Overlap(
        earlier=len(earlier.people),
        later=len(later.people),
        both=int(np.count_nonzero(everyone[1:] == everyone[:-1])),
        population=max(earlier.population, later.population),
        willing=max(earlier.willing, later.willing),
    )


def _chance_of_as_many(overlaps: Sequence[_Overlap]) -> float:
    """The upper tail of the sum of the groups' hypergeometric laws."""
    fewest = 0
    law = np.ones(1)
    for overlap in overlaps:
        lowest, weights = hypergeometric(overlap.willing, overlap.earlier, overlap.later)
        fewest += lowest
        law = np.convolve(law, weights[0])
    observed = sum(overlap.both for overlap in overlaps)
    return float(law[max(observed - fewest, 0) :].sum())


def _far_beyond_chance(earlier: Mapping[str, _Sample], later: Mapping[str, _Sample]) -> bool:
    overlaps = [_overlap(earlier[name], later[name]) for name in later if name in earlier]
    if not overlaps:
        return False
    # Groups count by their size, as in the estimate, so a small census hides no large panel.
    sizes = [overlap.population for overlap in overlaps]
    excess = np.average([overlap.excess for overlap in overlaps], weights=sizes)
    if excess < _MATERIAL_EXCESS:
        return False
    return _chance_of_as_many(overlaps) < _STRONG_EVIDENCE


def warn(editions: Sequence[Edition], parts: Mapping[str, TableRound], notices: list[str]) -> None:
    """Warn on each round that repeats one of the earlier rounds of its trend.

    `editions` are oldest first, and `parts` has what the tables hold for them, by round.
    """
    earlier: list[dict[str, _Sample]] = []
    warned = []
    for edition in editions:
        round = edition.round
        if not round.sampled:
            continue
        samples = _samples(round, parts.get(round.id))
        recent = earlier[-(round.trend_rounds - 1) :]
        if any(_far_beyond_chance(other, samples) for other in reversed(recent)):
            edition.warnings.append(WARNING)
            warned.append(round.id)
        earlier.append(samples)
    if warned:
        label = "Round" if len(warned) == 1 else "Rounds"
        notices.append(f"{label} {listed(warned, 4)}: {WARNING}")
