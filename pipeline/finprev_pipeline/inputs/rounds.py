"""A validated round: plain values, which pass to a notebook as its parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from finprev.stats.accuracy import Accuracy
from finprev_pipeline.inputs import accuracies

Pools: TypeAlias = tuple[tuple[int, int, int], ...]
"""For each pool size: that size, the pools with a valid result, and the positive ones."""
_RULES = ("alert_on", "trend_rounds", "changes", "suppress_below", "invited", "shown")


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
    pools: Pools = ()
    """With these, `tested` counts the people in them and `positives` the positive pools."""

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Group":
        test = {key: accuracies.from_plain(plain[key]) for key in accuracies.KEYS if key in plain}
        pools = tuple(map(tuple, plain.get("pools", ())))
        return cls(**{**plain, **test, "pools": pools})

    def plain(self) -> dict[str, Any]:
        """As JSON can hold it."""
        return vars(self) | {key: accuracies.plain(getattr(self, key)) for key in accuracies.KEYS}

    @property
    def test(self) -> tuple[Accuracy, Accuracy]:
        return self.sensitivity, self.specificity

    @property
    def as_pools(self) -> Pools:
        """People tested one by one are pools of one."""
        return self.pools or ((1, self.tested, self.positives),)

    @property
    def tests(self) -> int:
        return sum(pools for _, pools, _ in self.as_pools)

    def but_for(self, change: int) -> "Group | None":
        """This group with `change` added to its positives; None if that count is impossible."""
        if not 0 <= self.positives + change <= self.tests:
            return None
        left = change
        changed = []
        for size, pools, positive in self.pools:
            step = min(max(left, -positive), pools - positive)
            left -= step
            changed.append((size, pools, positive + step))
        return replace(self, positives=self.positives + change, pools=tuple(changed))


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
    shown: dict[str, Any] = field(default_factory=dict)
    """Findings that come ready made, because counts are hidden. See results/public.py."""

    @property
    def pooled(self) -> bool:
        return any(group.pools for group in self.groups)

    @property
    def has_results(self) -> bool:
        return bool(self.sampled) or "rows" in self.shown

    @property
    def grouped(self) -> bool:
        return bool(self.groups[0].name)

    @property
    def sampled(self) -> list[Group]:
        return [group for group in self.groups if group.tested]

    def parameters(self) -> dict[str, Any]:
        """The round as a notebook's parameters, which `from_parameters` turns back.

        Users' copies of the round's notebook hand on a fixed list of names, so the later settings
        travel inside `account`.
        """
        groups = [group.plain() for group in self.groups]
        pools = {group.name: group.pools for group in self.groups if group.pools}
        for group in groups:
            del group["pools"]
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
            "account": {"rules": {name: getattr(self, name) for name in _RULES}, "pools": pools},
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
        pools = (account or {}).get("pools", {})
        given = [defaults | group for group in groups or [{}]]
        members = tuple(Group.from_plain(g | {"pools": pools.get(g["name"], ())}) for g in given)
        rules = (account or {}).get("rules", {})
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
