from collections import Counter
from itertools import combinations

import pytest
from scipy import stats

from finprev_pipeline.commands import lottery


def test_every_sample_is_equally_likely_and_so_is_every_person():
    ids = list("abcdef")
    draws = [frozenset(lottery.draw(ids, 3, seed=1, round=str(week))) for week in range(20_000)]
    samples, people = Counter(draws), Counter(id for drawn in draws for id in drawn)
    assert stats.chisquare([samples[frozenset(s)] for s in combinations(ids, 3)]).pvalue > 0.001
    assert list(people.values()) == pytest.approx([10_000] * 6, abs=4 * 20_000**0.5 / 2)
