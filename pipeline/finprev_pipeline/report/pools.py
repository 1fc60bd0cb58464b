"""What the pages say when the tests were of pools."""

from finprev_pipeline.inputs import rounds
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Block, Section, callout, table
from finprev_pipeline.results.rounds import RoundResult
from finprev_pipeline.results.rows import Flag

POOR_FIT = (
    "Larger pools are not positive as much more often as they should be. They may not have been "
    "formed at random, or the test may miss more in them. The estimates could then be well off, "
    "and no interval allows for it."
)
AT_RANDOM = (
    "The pools were formed at random. If households, rooms or teams are pooled together, cases "
    "share pools: the estimate is then too low, and the interval can miss the truth more often "
    "than not."
)


def poor_fit(where: str = "") -> Block:
    return callout("warning", f"The pooling model fits poorly{where}", POOR_FIT)


def warnings(result: RoundResult) -> Section:
    flags = result.whole.flags
    names = say.listed(
        [say.escape(r.group) for r in result.groups if Flag.POOLS_TOO_LARGE in r.flags]
    )
    full = (
        f"So many pools were positive{f' in {names}' * bool(names)} that they say little about how "
        "high prevalence is. Rely on the lower limit, and use smaller pools."
    )
    return Section(
        poor_fit() if Flag.POOR_POOL_FIT in flags else None,
        callout("warning", "The pools are too large", full)
        if Flag.POOLS_TOO_LARGE in flags
        else None,
    )


def counts(result: RoundResult) -> str:
    whole, fit = result.whole, result.fit
    pools = f"{fit.tests:,} pools" if fit else "pools"
    return (
        f"{whole.tested:,} were tested in {pools}, and {whole.positives:,} of the pools tested "
        "positive. The estimate allows for the pooling and the test's errors, and holds only if "
        "the pools were formed at random."
    )


def by_size(result: RoundResult) -> Block | None:
    groups = result.fit.groups if result.fit and result.fit.pooled else ()
    sizes = rounds.by_size(row for group in groups for row in group.as_pools)
    rows = [
        {"Pool size": f"{size}", "Pools": f"{pools:,}", "Positive pools": f"{positive:,}"}
        for size, pools, positive in sizes
    ]
    return table("pools", "The pools, by size.", rows) if rows else None
