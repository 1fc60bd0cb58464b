"""What a build is asked to do, and what it reports."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Options:
    renderer: str = "auto"
    jobs: int | None = None
    force: bool = False
    draft: bool = False
    timeout: int = 900
    """Seconds allowed to a cell, to a page's rendering, and to a build that is ahead of us."""
    params: Path | None = None
    """The file of a rerun, from the project's folder."""

    @property
    def publishes(self) -> bool:
        """Whether it replaces the site and adds to the history."""
        return not (self.draft or self.params)


@dataclass
class Outcome:
    site: str
    renderer: str
    up_to_date: bool = False
    executed: list[str] = field(default_factory=list)
    rendered: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
