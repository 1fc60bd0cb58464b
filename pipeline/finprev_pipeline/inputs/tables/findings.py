"""What a check has found, and the one rule for whether that stops the reading."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

from finprev_pipeline.inputs.problems import Problem
from finprev_pipeline.inputs.tables.table import Remarks


class Strength(Enum):
    """Under `strict`, every finding stops the reading. Without it, this decides."""

    STRONG = auto()
    """It stops."""
    WEAK = auto()
    """It goes on, with a warning on the page."""
    OPEN = auto()
    """It goes on, with a notice to the person running the command."""


@dataclass(frozen=True)
class Finding:
    strength: Strength
    evidence: str
    remedy: str
    """The options that settle it, either way."""
    line: int | None = None
    columns: tuple[int, ...] = ()
    """The positions of the columns in doubt, which no message may then pass as harmless."""
    details: tuple[str, ...] = ()
    page: Remarks | None = None
    """Those of the one round that it bears on, if not on all."""

    def problem(self, file: str) -> Problem:
        return Problem(file, f"{self.evidence} {self.remedy}", self.line, details=self.details)


def stops(findings: Iterable[Finding], strict: bool) -> list[Finding]:
    return [finding for finding in findings if strict or finding.strength is Strength.STRONG]


def warn(findings: Iterable[Finding], every_page: Remarks) -> None:
    for finding in findings:
        if finding.strength is Strength.WEAK:
            (finding.page or every_page).warnings.append(f"{finding.evidence} {finding.remedy}")
