"""What a check has found. `reader` makes it a stop, a warning or a notice."""

from dataclasses import dataclass
from enum import Enum, auto


class Strength(Enum):
    """Under `strict`, every finding stops the reading. Without it, this decides."""

    STRONG = auto()  # stops
    WEAK = auto()  # goes on, with a warning on the page
    OPEN = auto()  # goes on, with a notice to the person running the command


STRONG, WEAK, OPEN = Strength
DISTINCT = "`distinct: true` (--distinct)"


@dataclass(frozen=True)
class Finding:
    strength: Strength
    evidence: str
    remedy: str
    """The options that settle it, either way."""
    columns: tuple[int, ...] = ()
    """The positions of the columns in doubt, which no message may then pass as harmless."""
    details: tuple[str, ...] = ()
    round: str | None = None
    """The one round that it bears on, if not on all."""

    def __str__(self) -> str:
        return f"{self.evidence} {self.remedy}"
