import json
import re
import shlex
from pathlib import Path

import pytest

from projects import DEFAULTS


@pytest.fixture
def read(finprev, tmp_path):
    """Counts by round (and group) as (positives, tested), or None if refused; and the messages.

    A source is a path or the content of a file, or a list of those.
    """

    def as_file(source, stem):
        if isinstance(source, Path):
            return source
        (path := tmp_path / f"{stem}.csv").write_bytes(
            source if isinstance(source, bytes) else source.encode()
        )
        return path

    def run(source, *options):
        paths = map(as_file, source if isinstance(source, list) else [source], "tuvw")
        done = finprev("estimate", *paths, *DEFAULTS, "--format", "json", *options)
        assert done.returncode in (0, 2), done.stderr
        rows = json.loads(done.stdout) if done.returncode == 0 else []
        run.rows = rows
        found = {f"{r['round']} {r['group']}".strip(): (r["positives"], r["tested"]) for r in rows}
        return found or None, done.stderr

    return run


@pytest.fixture
def gives(read):
    """Assert the counts, in order of round; or, for text, a refusal that holds it."""

    def check(source, options, expected, warned=False):
        found, said = read(source, *shlex.split(options))
        if isinstance(expected, str):
            assert found is None and expected in said, said
        else:
            assert found and list(found.values()) == expected, (found, said)
            assert (
                bool(re.search("Set `cumul|To pool|If it is a total|whatever it", said)) == warned
            ), said
        return said

    return check
