"""A validated round: plain values, which pass to a notebook as its parameters."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from finprev.stats.accuracy import Accuracy
from finprev.stats.designs.base import Design
from finprev_pipeline.inputs import accuracies, sampling
from finprev_pipeline.inputs.sampling import ONE_BY_ONE, Counts, InPools, Pools, Sampling

_RULES = ("alert_on", "trend_rounds", "changes", "suppress_below", "invited")


def by_size(rows: Iterable[tuple[int, int, int]]) -> Pools:
    """Add up the rows of each pool size."""
    sums: dict[int, tuple[int, int]] = {}
    for size, pools, positive in rows:
        so_far = sums.get(size, (0, 0))
        sums[size] = so_far[0] + pools, so_far[1] + positive
    return tuple((size, *counts) for size, counts in sorted(sums.items()) if counts[0])


@dataclass(frozen=True)
class Group:
    """The name is empty for a population that is not divided."""

    name: str
    population: int
    tested: int
    positives: int
    sensitivity: Accuracy
    specificity: Accuracy
    sampling: Sampling = ONE_BY_ONE

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Group":
        test = {key: accuracies.from_plain(plain[key]) for key in accuracies.KEYS if key in plain}
        return cls(**{**plain, **test})

    def plain(self) -> dict[str, Any]:
        """As JSON can hold it, apart from `sampling`."""
        values = {key: value for key, value in vars(self).items() if key != "sampling"}
        return values | {key: accuracies.plain(getattr(self, key)) for key in accuracies.KEYS}

    @property
    def design(self) -> Design:
        counts = Counts(self.positives, self.tested, self.population, *self.test)
        return self.sampling.design(counts)

    @property
    def test(self) -> tuple[Accuracy, Accuracy]:
        return self.sensitivity, self.specificity

    @property
    def pools(self) -> Pools:
        return self.sampling.pools if isinstance(self.sampling, InPools) else ()

    @property
    def as_pools(self) -> Pools:
        """People tested one by one are pools of one."""
        return self.pools or ((1, self.tested, self.positives),)

    @property
    def tests(self) -> int:
        return sum(pools for _, pools, _ in self.as_pools)

    def with_positives(self, positives: int, high: bool = False) -> "Group":
        details = self.sampling.with_positives(positives, self.tested, high)
        return replace(self, positives=positives, sampling=details)


class Range(NamedTuple):
    """A count of positives that is from `low` to `high`."""

    low: int
    high: int

    @classmethod
    def total(cls, parts: Iterable["Range"]) -> "Range":
        parts = list(parts)
        return cls(sum(part.low for part in parts), sum(part.high for part in parts))


@dataclass(frozen=True)
class Ranges:
    """All that a published round knows of its small counts."""

    groups: dict[str, Range]
    together: Range
    """The sum of those groups' positives."""
    alert: dict[str, Any] | None = None
    """The one finding that comes from the full counts."""

    def stand_in(self, group: Group) -> Group:
        """The group with the lowest count of its range, whatever its count was."""
        hidden = self.groups.get(group.name)
        return group.with_positives(hidden.low) if hidden else group

    def span(self, groups: Iterable[Group]) -> Range:
        """What the positives of these groups can add up to."""
        counts = {group.name: group.positives for group in groups}
        shown = sum(count for name, count in counts.items() if name not in self.groups)
        inside = Range.total(each for name, each in self.groups.items() if name in counts)
        outside = Range.total(each for name, each in self.groups.items() if name not in counts)
        low = max(inside.low, self.together.low - outside.high)
        high = min(inside.high, self.together.high - outside.low)
        return Range(shown + low, shown + high)

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Ranges":
        groups = {name: Range(*limits) for name, limits in plain["groups"].items()}
        return cls(groups, Range(*plain["together"]), plain["alert"])


@dataclass(frozen=True)
class Round:
    id: str
    groups: tuple[Group, ...]
    date: str | None = None
    end: str | None = None
    level: float = 0.95
    interval: str | None = None
    alert_threshold: float | None = None
    alert_on: str = "estimate"
    trend_rounds: int = 4
    changes: list[str] = field(default_factory=list)
    """What the programme changed from this round on, in words."""
    suppress_below: int | None = None
    invited: dict[str, int] = field(default_factory=dict)
    """By group, or under "" for the whole round."""
    ranges: Ranges | None = None
    """In a published round, these stand for the small counts. See results/ranges.py."""

    def __post_init__(self) -> None:
        if self.ranges:  # so that it cannot hold what is hidden
            object.__setattr__(self, "groups", tuple(map(self.ranges.stand_in, self.groups)))

    @property
    def pooled(self) -> bool:
        return any(group.pools for group in self.groups)

    @property
    def has_results(self) -> bool:
        return bool(self.sampled)

    @property
    def grouped(self) -> bool:
        return bool(self.groups[0].name)

    @property
    def sampled(self) -> list[Group]:
        return [group for group in self.groups if group.tested]

    @property
    def hidden(self) -> Container[str]:
        """The names of the groups that have a range."""
        return self.ranges.groups if self.ranges else ()

    def plain_groups(self) -> list[dict[str, Any]]:
        """With no count where there is a range, lest its stand-in be taken for the truth."""
        groups = [group.plain() for group in self.groups]
        for group in groups:
            if group["name"] in self.hidden:
                group["positives"] = None
        return groups

    def plain_sampling(self) -> dict[str, Any]:
        return sampling.plain({group.name: group.sampling for group in self.groups}, self.hidden)

    def parameters(self) -> dict[str, Any]:
        """The round as a notebook's parameters, which `from_parameters` turns back.

        Users' copies of the round's notebook hand on a fixed list of names, so the later settings
        travel inside `account`.
        """
        groups = self.plain_groups()
        account: dict[str, Any] = {"rules": {name: getattr(self, name) for name in _RULES}}
        account |= self.plain_sampling()
        if self.ranges:
            account["ranges"] = vars(self.ranges)
        whole = {key: value for key, value in groups[0].items() if key != "name"}
        return {
            "round_id": self.id,
            "date": self.date,
            "end_date": self.end,
            **(dict.fromkeys(whole) if self.grouped else whole),
            "groups": groups if self.grouped else [],
            "level": self.level,
            "interval": self.interval,
            "alert_threshold": self.alert_threshold,
            "account": account,
        }

    @classmethod
    def from_parameters(
        cls,
        *,
        round_id: str,
        date: str | None = None,
        end_date: str | None = None,
        groups: list[dict[str, Any]] | None = None,
        level: float = 0.95,
        interval: str | None = None,
        alert_threshold: float | None = None,
        account: dict[str, Any] | None = None,
        **whole: Any,
    ) -> "Round":
        """`whole` holds population, tested, positives and the accuracy, or defaults for groups."""
        defaults: dict[str, Any] = {"name": "", **whole}
        given = [defaults | group for group in groups or [{}]]
        details = sampling.from_plain(account or {})
        for group in (group for group in given if group["name"] in details):
            group["sampling"] = details[group["name"]]
        members = tuple(map(Group.from_plain, given))
        rules = dict((account or {}).get("rules", {}))
        if ranges := (account or {}).get("ranges"):
            rules["ranges"] = Ranges.from_plain(ranges)
        return cls(
            str(round_id), members, date, end_date, level, interval, alert_threshold, **rules
        )


@dataclass
class Edition:
    """A round with what its page says besides the figures."""

    round: Round
    wording: dict[str, Any]
    account: dict[str, Any] | None = None
    """For a round read from a table: the file, its rows, those left out, and notices."""
    checksums: dict[str, str] = field(default_factory=dict)
    documents: list[str] = field(default_factory=list)
    revision_reason: str | None = None
    warnings: list[str] = field(default_factory=list)
    """Doubts about how it was read, for the top of its page."""
    notices: list[str] = field(default_factory=list)
    """For the operator alone."""
