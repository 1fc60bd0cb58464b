"""Rounds that differ from the paper's worked example, and what their sections say."""

import re

import numpy as np

from finprev.report import RoundReport
from finprev.stats.accuracy import Known
from finprev.stats.clusters import summed
from finprev_pipeline.inputs.rounds import Edition, Group, Round
from finprev_pipeline.inputs.sampling import InClusters
from finprev_pipeline.results import public
from finprev_pipeline.results.rounds import RoundResult, in_sequence

EXAMPLE = {"round_id": "w2", "date": "2026-10-05", "population": 1000, "tested": 200}
EXAMPLE |= {"positives": 24, "sensitivity": 0.9, "specificity": 0.95}


def result(**changes):
    return RoundResult(Round.from_parameters(**EXAMPLE | changes))


def report(**changes):
    return RoundReport(**EXAMPLE | changes)


def group(name, tested, positives, population=500):
    return {"name": name, "population": population, "tested": tested, "positives": positives}


def text(section):
    parts = [
        b.content * (b.mime == "text/markdown") + b.details.get("caption", "")
        for b in section.blocks
    ]
    return re.sub(r"\\(.)|\*\*", lambda found: found[1] or "", "\n".join(parts))


def counted_round(*groups, id="r", below=5, test=(0.9, 0.99)):
    """Each group is its population, tested and positives."""
    names = "ABCDEFGH" if len(groups) > 1 else [""]
    members = (
        Group(name, *one, *map(Known, test)) for name, one in zip(names, groups, strict=False)
    )
    return Round(id, tuple(members), alert_threshold=0.15, suppress_below=below)


def published(*rounds):
    """Their results, as the site knows them."""
    return public.view([Edition(round, {}) for round in rounds], in_sequence(rounds))[1]


def clustered_group(positives, name="", tested=4, population=960, clusters=240, **more):
    """`positives` has a count for each cluster."""
    sums = summed(positives, tested, population, clusters, **more).plain()
    people = int(np.broadcast_to(tested, len(positives)).sum())
    return Group(
        name, population, people, sum(positives), Known(0.9), Known(0.99), InClusters(sums)
    )
