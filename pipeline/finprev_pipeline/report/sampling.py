"""What the pages say of each sampling design. `words_for` is the one place that chooses."""

from finprev_pipeline.inputs import rounds
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Block, Section, callout, table
from finprev_pipeline.report.clusters import Clusters
from finprev_pipeline.report.people import ONE_BY_ONE, People
from finprev_pipeline.results.fits import Fit
from finprev_pipeline.results.rounds import RoundResult
from finprev_pipeline.results.rows import Flag, Row

POOR_FIT = (
    "Larger pools should be positive more often than small ones, and here the gap is too small. "
    "They may not have been formed at random, or the test may miss more in them. The estimates "
    "could then be far from the truth, and no interval allows for it."
)


class Pools(People):
    positive_label = "Positive pools"
    test = "the test on a pool"
    assumptions = (
        ONE_BY_ONE,
        "The pools were formed at random. If households, rooms or teams are pooled together, "
        "cases share pools: the estimate is then too low, and the interval can miss the truth "
        "more often than not.",
    )
    about_counts = " Where pooled, the positives are pools and those tested are people."
    about_groups = " Few pools make a group's estimate run high, and the total corrects for that."

    def tests(self, fit: Fit) -> str:
        return f"{say.counted(fit.tests, 'pool')}, holding {fit.tested:,} people"

    def counts(self, result: RoundResult) -> str:
        whole = result.whole
        pools = say.counted(sum(group.tests for group in result.round.sampled), "pool")
        return (
            f"{whole.tested:,} were tested in {pools}, of which {whole.positives_text} tested "
            "positive. The estimate allows for the pooling and the test's errors, and holds only "
            "if the pools were formed at random."
        )

    def warnings(self, result: RoundResult) -> Section:
        warnings = []
        if Flag.POOR_POOL_FIT in result.whole.flags:
            warnings.append(poor_fit())
        if Flag.POOLS_TOO_LARGE in result.whole.flags:
            full = [row.group for row in result.groups if Flag.POOLS_TOO_LARGE in row.flags]
            where = f" in {say.listed(list(map(say.escape, full)))}" if full else ""
            text = (
                f"So many pools were positive{where} that they say little about how high "
                "prevalence is. Rely on the lower limit, and use smaller pools."
            )
            warnings.append(callout("warning", "The pools are too large", text))
        return Section(*warnings)

    def details(self, fit: Fit) -> Block:
        sizes = rounds.by_size(row for group in fit.groups for row in group.as_pools)
        rows = [
            {"Pool size": f"{size}", "Pools": f"{pools:,}", "Positive pools": f"{positive:,}"}
            for size, pools, positive in sizes
        ]
        return table("pools", "The pools, by size.", rows)

    def intervals(self, fit: Fit) -> str:
        return (
            f"@tbl-intervals gives the {say.stated(fit.round.level)} interval. It allows for the "
            "pooling and for the size of the population. The other methods are for people tested "
            "one by one."
        )


def poor_fit(where: str = "") -> Block:
    return callout("warning", f"The pooling model fits poorly{where}", POOR_FIT)


def words_for(*results: Row | Fit) -> People:
    flags = {flag for result in results for flag in result.flags}
    if flags & {Flag.CLUSTERED, Flag.WEIGHTED}:
        return Clusters()
    return Pools() if Flag.POOLED in flags else People()
