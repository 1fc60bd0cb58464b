"""The promise: counts that differ only within the printed ranges give the same site."""

import csv
import io
import json

import numpy as np
import pytest

from projects import abridged, add_cell, build, page, project, tree, write

SIZES = (1, 4)
"""Of the pools, where a programme has them."""


class Programme:
    """Random groups over several rounds, with a second set of counts that must look the same.

    The test works out the ranges for itself, from the rule in docs/weekly.md.
    """

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.pooled = seed % 3 == 2
        groups = 1 if seed % 4 == 3 else int(rng.integers(2, 5))
        self.tests = rng.choice([3, 8, 14, 40, 60], groups) if groups > 1 else np.array([40])
        people = self.tests * (SIZES[1] if self.pooled else 1)
        self.population = np.ceil(people / rng.uniform(0.05, 1, groups)).astype(int)
        chances = rng.choice([0.01, 0.05, 0.3, 0.96], (4, groups), p=[0.35, 0.3, 0.2, 0.15])
        self.positives = rng.binomial(self.tests, chances)
        self.others = np.array([self.lookalike(counts) for counts in self.positives])

    def printed(self, counts):
        if not counts.any():
            return "none"
        small = np.minimum(counts, self.tests - counts) < 5
        low = np.where((counts < 5) | (self.tests < 10), 0, self.tests - 4)
        room = np.where(self.tests < 10, self.tests, 4)[small].sum()
        step = min((counts - low)[small].sum() // 5, max((room + 1) // 5 - 1, 0))
        return np.where(small, low, counts).tolist(), small.tolist(), step

    def lookalike(self, counts):
        for _ in range(2000):
            other = np.clip(counts + self.rng.integers(-3, 4, len(counts)), 0, self.tests)
            if (other != counts).any() and self.printed(other) == self.printed(counts):
                return other
        return counts

    def files(self, positives):
        heading = "pool_size,pools,positive_pools" if self.pooled else "tested,positives"
        lines = [f"round,group,population,{heading}"]
        for week, counts in enumerate(positives, 10):
            for at, (tests, count) in enumerate(zip(self.tests, counts, strict=True)):
                start = f"2026-W{week},{'ABCD'[at]},{self.population[at]}"
                if self.pooled:  # two single tests, whose results are chosen afresh
                    single = int(self.rng.integers(max(count - tests + 2, 0), min(count, 2) + 1))
                    lines += [f"{start},1,2,{single}", f"{start},4,{tests - 2},{count - single}"]
                else:
                    lines.append(f"{start},{tests},{count}")
        if len(self.tests) == 1:
            lines = [line.replace("group,", "").replace(",A,", ",") for line in lines]
        settings = "sensitivity: 45/50\nspecificity: 0.99\nsuppress_below: 5\ndata: data/t.csv\n"
        return {"params/programme.yml": settings, "data/t.csv": "\n".join(lines)}


def differences(first, second):
    sites = tree(first / "_site"), tree(second / "_site")
    return [name for name in sites[0] | sites[1] if sites[0].get(name) != sites[1].get(name)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_counts_that_differ_within_the_ranges_build_the_same_bytes(tmp_path, seed):
    programme = Programme(seed)
    assert (programme.positives != programme.others).any()
    roots = []
    for name, positives in (("first", programme.positives), ("second", programme.others)):
        files = programme.files(positives)
        if seed == 1:  # every cell of the notebook, a user's own, and the documents
            files["params/rounds/2026-W13.yml"] = "documents: [pdf, docx]\n"
            roots.append(project(tmp_path / name, files))
            add_cell(roots[-1], "result.counts")
        else:
            roots.append(abridged(tmp_path / name, files))
        build(roots[-1])
    assert differences(*roots) == []
    full = [(root / "_private/results.csv").read_text() for root in roots]
    assert full[0] != full[1]
    totals = csv.DictReader(io.StringIO((roots[0] / "_site/results.csv").read_text()))
    assert all(row["low"] and row["high"] for row in totals)


def test_a_correction_is_a_revision_only_if_it_leaves_its_range(tmp_path):
    def round_file(positives):
        return {"params/rounds/r1.yml": f"tested: 60\npositives: {positives}\nsuppress_below: 5\n"}

    root = abridged(tmp_path / "p", round_file(1))
    build(root)
    before = tree(root / "_site")
    assert "Revised round r1" in build(write(root, round_file(3)))  # the operator is told
    assert tree(root / "_site") == before

    build(write(root, round_file(7)))
    said = page(root, "rounds/r1")
    assert "What changed: the counts" in said and "3 of 60" not in said and "1 of 60" not in said
    assert json.loads((root / "_site/latest.json").read_text())["revised"]
