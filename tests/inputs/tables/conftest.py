import json
from pathlib import Path

import pytest

from projects import DEFAULTS


@pytest.fixture
def read(finprev, tmp_path):
    """Counts by round (and group) as (positives, tested), or None if refused; and the messages."""

    def run(source, *options):
        if not isinstance(source, Path):
            (tmp_path / "t.csv").write_bytes(
                source if isinstance(source, bytes) else source.encode()
            )
            source = tmp_path / "t.csv"
        done = finprev("estimate", source, *DEFAULTS, "--format", "json", *options)
        assert done.returncode in (0, 2), done.stderr
        rows = json.loads(done.stdout) if done.returncode == 0 else []
        run.rows = rows
        found = {f"{r['round']} {r['group']}".strip(): (r["positives"], r["tested"]) for r in rows}
        return found or None, done.stderr

    return run
