"""Whole builds by this code, as ratios of time to the same builds by release 1.1.

The release comes from git's history, and runs on the packages that are installed now.
FINPREV_REACT can name REACT-1's daily counts (github.com/mrc-ide/reactidd) as a CSV file with the
columns date, region, tested and positives. Without it, a simulated table of that shape stands in.
"""

import os
import shutil
import sys
import tempfile
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import yaml

from builds import add_round, build, write_programme, write_rounds
from measure import FINPREV, ROOT, report, run, seconds

RELEASE = "5b46502"
REGIONS = {
    "East Midlands": 4_800_000,
    "East of England": 6_200_000,
    "London": 9_000_000,
    "North East": 2_700_000,
    "North West": 7_300_000,
    "South East": 9_200_000,
    "South West": 5_600_000,
    "West Midlands": 5_900_000,
    "Yorkshire and The Humber": 5_500_000,
}


@dataclass(frozen=True)
class Version:
    """`source` is a tree of finprev's code. Each version starts from its own template."""

    source: Path
    projects: Path

    def run(self, command, root=None):
        path = os.pathsep.join(str(self.source / package) for package in ("lib", "pipeline"))
        return run(command, root, PYTHONPATH=path)

    def project(self, name, fill):
        root = self.projects / name
        self.run([*FINPREV, "init", str(root)])
        fill(root)
        return root

    def seconds_to_build(self, root, change):
        """In a copy, so that every repeat starts from the same state."""
        copy = shutil.copytree(root, root.with_name("copy"))
        change(copy)
        taken = seconds(lambda: self.run(build(), copy), 1)
        shutil.rmtree(copy)
        return taken


def released(folder):
    source = folder / "source"
    source.mkdir(parents=True)
    run(["git", "archive", "-o", str(folder / "source.tar"), RELEASE], ROOT)
    run(["tar", "-xf", str(folder / "source.tar")], source)
    return Version(source, folder)


def simulate_react(path):
    """19 surveys of 18 days, five weeks apart, as prevalence climbs from 0.1% to 5%."""
    rng = np.random.default_rng(0)
    daily_shares = np.hanning(20)[1:-1] / np.hanning(20).sum()
    lines = ["date,region,tested,positives"]
    for survey, prevalence in enumerate(np.geomspace(0.001, 0.05, 19)):
        for days, share in enumerate(daily_shares):
            day = date(2020, 5, 1) + timedelta(weeks=5 * survey, days=days)
            for region, population in REGIONS.items():
                tested = rng.poisson(130_000 * share * population / sum(REGIONS.values()))
                lines.append(f"{day},{region},{tested},{rng.binomial(tested, 0.8 * prevalence)}")
    path.write_text("\n".join(lines) + "\n")
    return path


def write_react(root, table):
    programme = {
        "sensitivity": 0.8,
        "specificity": 1,
        "data": str(Path(table).resolve()),
        "period": "iso-week",
        "columns": {"group": "region"},
        "suppress_below": 0,
        "groups": [{"name": name, "population": size} for name, size in REGIONS.items()],
    }
    write_programme(root, yaml.safe_dump(programme))


def leave(root):
    """Change nothing."""


def compare(name, projects, *, at_most, repeats, change=leave):
    """The versions take turns, so that a busy spell falls on both. Each one's best time counts."""
    times = [
        [version.seconds_to_build(root, change) for version, root in projects.items()]
        for _ in range(repeats)
    ]
    before, now = np.min(times, axis=0)
    report(f"{name}, release 1.1", before, unit="s")
    report(f"{name} / release 1.1", now / before, at_most=at_most)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        versions = released(folder / "release"), Version(ROOT, folder / "current")
        for version in versions:  # or the first build would pay for compiling
            run([sys.executable, "-m", "compileall", "-q", "lib", "pipeline"], version.source)

        def projects(name, fill):
            return {version: version.project(name, fill) for version in versions}

        for count in (20, 52):
            weekly = projects(str(count), partial(write_rounds, count=count))
            compare(f"{count} rounds from cold", weekly, at_most=1, repeats=3)
        for version, root in weekly.items():
            version.run(build(), root)
        one_more = partial(add_round, number=52)
        compare("adding round 53", weekly, at_most=1, repeats=5, change=one_more)

        compare("the example, with its documents", projects("example", leave), at_most=1, repeats=2)

        real = os.environ.get("FINPREV_REACT")
        table = real or simulate_react(folder / "react.csv")
        react = projects("react", partial(write_react, table=table))
        title = "REACT" if real else "a simulated REACT"
        compare(f"{title} by week and region", react, at_most=0.6, repeats=1)
