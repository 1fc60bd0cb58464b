"""A rerun's results beside the programme's own, round by round."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from finprev_pipeline.inputs.order import implied_date
from finprev_pipeline.inputs.problems import InputError, listed
from finprev_pipeline.inputs.project import Project
from finprev_pipeline.inputs.reruns import Rerun
from finprev_pipeline.results import public
from finprev_pipeline.results.alerts import Alert
from finprev_pipeline.results.rounds import RoundResult, in_sequence
from finprev_pipeline.results.rows import Row

WithRows = Callable[[list[RoundResult]], object]
"""Fills in the rows of results from a cache."""
_FIGURES = (
    "population", "tested", "positives", "sensitivity", "specificity", "prevalence", "low", "high",
    "method", "level",
)  # fmt: skip
_VERDICTS = ("threshold", "alert", "alert_raised", "change", "trend", "above_threshold")
COLUMNS = [
    "round",
    "date",
    "group",
    "difference",
    "differs",
    *(f"{side}_{name}" for name in (*_FIGURES, *_VERDICTS) for side in ("programme", "rerun")),
]


@dataclass(frozen=True)
class Verdicts:
    """What a round's page concludes. Each is None where the page says nothing of it."""

    alert: Alert | None
    change: str | None
    trend: str | None
    """rising, falling or uncertain; or higher or lower than at its start, with no clear trend."""
    above_threshold: frozenset[str]

    @classmethod
    def of(cls, result: RoundResult) -> Self:
        change = result.comparison.change if result.comparison else None
        trend = result.direction.trend if result.direction else None
        return cls(
            result.alert,
            change.verdict if change else None,
            (trend.since_start or trend.verdict) if trend else None,
            frozenset(result.named.above_threshold),
        )

    @property
    def raised(self) -> bool:
        return bool(self.alert and self.alert.raised)

    def by_topic(self) -> dict[str, object]:
        """Another threshold is no other verdict, so an alert is its status alone."""
        alert = self.alert and (self.alert.status, self.alert.raised)
        return vars(self) | {"alert": alert}


def row_of(result: RoundResult | None, group: str = "") -> Row | None:
    rows = result.rows if result else ()
    return next((row for row in rows if row.group.casefold() == group.casefold()), None)


@dataclass
class Pair:
    """One round on each side. A filter, or another `period`, can leave a side without it."""

    programme: RoundResult | None
    rerun: RoundResult | None

    @property
    def either(self) -> RoundResult:
        result = self.rerun or self.programme
        assert result
        return result

    @property
    def id(self) -> str:
        return self.either.round.id

    @property
    def groups(self) -> list[str]:
        rows = [row for side in (self.programme, self.rerun) if side for row in side.groups]
        return list({row.group.casefold(): row.group for row in rows}.values())

    @cached_property
    def verdicts(self) -> tuple[Verdicts | None, Verdicts | None]:
        return (
            Verdicts.of(self.programme) if self.programme else None,
            Verdicts.of(self.rerun) if self.rerun else None,
        )

    @property
    def raised(self) -> tuple[bool, bool]:
        before, after = self.verdicts
        return bool(before and before.raised), bool(after and after.raised)

    @property
    def differs(self) -> list[str]:
        """The topics of `Verdicts` that differ. A round on one side differs by its alert."""
        before, after = self.verdicts
        if not (before and after):
            return ["alert"] if any(self.raised) else []
        others = after.by_topic()
        return [topic for topic, verdict in before.by_topic().items() if verdict != others[topic]]

    def difference(self, group: str = "") -> float | None:
        """The rerun's estimate less the programme's, if each has one that no range has blurred."""
        rows = row_of(self.programme, group), row_of(self.rerun, group)
        before, after = (row.estimated if row else None for row in rows)
        if not (before and after) or before.from_ranges or after.from_ranges:
            return None
        return after.prevalence - before.prevalence

    def record(self, group: str) -> dict[str, Any]:
        """A line of comparison.csv. A group's only verdict is whether it is above the threshold."""
        record: dict[str, Any] = {
            "round": self.id,
            "date": self.either.round.date,
            "group": group,
            "difference": self.difference(group),
        }
        sides = {"programme": self.programme, "rerun": self.rerun}
        for (side, result), verdicts in zip(sides.items(), self.verdicts, strict=True):
            row = row_of(result, group)
            if not (row and verdicts):
                continue
            columns = row.columns()
            values = {name: columns[name] for name in _FIGURES}
            if not group:
                values |= {"change": verdicts.change, "trend": verdicts.trend}
            if alert := verdicts.alert:
                values["threshold"] = alert.threshold
                if group:
                    values["above_threshold"] = row.group in verdicts.above_threshold
                else:
                    values |= {"alert": alert.status, "alert_raised": alert.raised}
            record |= {f"{side}_{name}": value for name, value in values.items()}
        above = {bool(record.get(f"{side}_above_threshold")) for side in sides}
        of_the_group = "above_threshold" if len(above) > 1 else ""
        record["differs"] = of_the_group if group else ";".join(self.differs)
        return {column: record.get(column) for column in COLUMNS}


def _shown(
    loaded: Project, results: Sequence[RoundResult], with_rows: WithRows
) -> list[RoundResult]:
    _, shown = public.view(loaded.editions, results)
    with_rows(shown)
    return shown


def _paired(programme: list[RoundResult], rerun: list[RoundResult]) -> list[Pair]:
    """In the rerun's order. A round that it lacks follows the same round as in the programme."""
    by_id = {result.round.id: result for result in programme}
    pairs = [Pair(by_id.get(result.round.id), result) for result in rerun]
    ids = [pair.id for pair in pairs]
    at = 0
    for id, result in by_id.items():
        if id not in ids:
            ids.insert(at, id)
            pairs.insert(at, Pair(result, None))
        at = ids.index(id) + 1

    def day(pair: Pair) -> str:
        return pair.either.round.date or implied_date(pair.id)

    is_mixed = len(pairs) > len(rerun)
    return sorted(pairs, key=day) if is_mixed and all(map(day, pairs)) else pairs


@dataclass
class SideBySide:
    """Each side is as its own pages show it, so a count that they hide is hidden here."""

    rerun: Rerun
    pairs: list[Pair]

    @classmethod
    def of(cls, rerun: Rerun, results: Sequence[RoundResult], with_rows: WithRows = list) -> Self:
        """`results` are the rerun's, in full. Raises InputError for an interval that none has."""
        usual = in_sequence([edition.round for edition in rerun.programme.editions])
        programme = _shown(rerun.programme, usual, with_rows)
        compared = cls(rerun, _paired(programme, _shown(rerun.project, results, with_rows)))
        others = compared.other_intervals
        if others and len(others) == len(compared._estimated):
            methods = sorted({row.estimated.method for row in others if row.estimated})
            message = (
                f"No figure can have this interval: their designs, or their hidden counts, allow "
                f"only {listed(methods)}. Remove it."
            )
            raise InputError(rerun.overlay.problem("interval", message))
        return compared

    @property
    def _estimated(self) -> list[Row]:
        return [
            row for pair in self.pairs if pair.rerun for row in pair.rerun.rows if row.estimated
        ]

    @property
    def other_intervals(self) -> list[Row]:
        """The rerun's rows that cannot have the interval that it asks for, such as totals."""
        wanted = self.rerun.overlay.layer.settings.interval
        rows = self._estimated if wanted else []
        return [row for row in rows if row.estimated and row.estimated.method != wanted]

    @property
    def same_counts(self) -> bool:
        """Whether every round and group has the same tests and results on both sides."""

        def counts(loaded: Project) -> list[object]:
            return [
                (edition.round.id, group.name, group.tested, group.positives, group.sampling.found)
                for edition in loaded.editions
                for group in edition.round.groups
            ]

        return counts(self.rerun.programme) == counts(self.rerun.project)

    def records(self) -> list[dict[str, Any]]:
        """comparison.csv: each round's whole population, and then its groups."""
        return [pair.record(group) for pair in self.pairs for group in ("", *pair.groups)]
