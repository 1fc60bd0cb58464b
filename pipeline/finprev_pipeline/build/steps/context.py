"""What the steps of a build share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from finprev_pipeline.build.snapshot import Snapshot
from finprev_pipeline.build.store import Store, key_of


@dataclass(frozen=True)
class Context:
    """What every step of one build works with."""

    root: Path
    snapshot: Snapshot
    store: Store
    jobs: int
    timeout: int

    def key(self, *inputs: Any) -> str:
        """The cache key of work that reads `inputs`. It changes with the software too."""
        return key_of(self.snapshot.software, *inputs)
