"""What a build is asked to do, and what it reports."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Options:
    renderer: str = "auto"
    jobs: int | None = None
    force: bool = False
    draft: bool = False
    timeout: int = 900
    """Seconds allowed to a cell, to a page's rendering, and to a build that is ahead of us."""


@dataclass
class Outcome:
    site: str
    renderer: str
    up_to_date: bool = False
    executed: list[str] = field(default_factory=list)
    rendered: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
