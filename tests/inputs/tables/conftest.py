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
def follows(read):
    """Read with the flags that the refusal offers, to the letter. Each `pick` starts a bracket.

    A pick such as "--where target=WNV" also stands for the user's filling in of VALUE.
    """

    def follow(source, options, *picks):
        options = shlex.split(options)
        found, said = read(source, *options)
        assert found is None, found
        offers = [shlex.split(flags) for flags in re.findall(r"\((--[^()]*)\)", said)]
        for pick in map(shlex.split, picks):
            blank = [re.sub("=.*", "=VALUE", word) for word in pick]
            offered = [offer for offer in offers if offer[: len(pick)] == pick]
            assert offered or blank in offers, said
            options += offered[-1] if offered else pick
        found, said = read(source, *options)
        assert found, said
        return list(found.values())

    return follow


@pytest.fixture
def gives(read):
    """Assert the counts, in order of round; or, for text, a refusal that holds it."""

    def check(source, options, expected, warned=False):
        found, said = read(source, *shlex.split(options))
        if isinstance(expected, str):
            assert found is None and expected in said, said
        else:
            assert found and list(found.values()) == expected, (found, said)
            assert bool(re.search("Set `cumul|To pool|If every row|whatever it", said)) == warned, (
                said
            )
        return said

    return check
