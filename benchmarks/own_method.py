"""A supplement on the paper's grid, built with and without an interval of the user's.

The times are those of the processor, over every process of the build, so other work on the machine
bears little on them. The interval is the one in docs/supplements.md.
"""

import re
import resource
import shutil
import tempfile
from pathlib import Path

from builds import build
from finprev_pipeline.commands import init
from measure import ROOT, report, run

REPEATS = 2
WRAPPER = """

def wrapped(*, level, **counts):
    import finprev

    interval = finprev.estimate(**counts).interval("credible", level=level)
    return interval.low, interval.high
"""
FURTHER = {
    "without": "",
    "with the manual's interval": ', "mine:jeffreys"',
    "with a wrapper of finprev.estimate": ', "mine:wrapped"',
}


def project(root, further):
    init.run(root, empty=True)
    (root / "params/programme.yml").unlink()
    manual = (ROOT / "docs/supplements.md").read_text(encoding="utf-8")
    module = re.search(r"`analysis/mine.py`:\n\n```python\n(.*?)```", manual, re.DOTALL)[1]
    (root / "analysis/mine.py").write_text(module + WRAPPER)
    (root / "params/study.yml").write_text(f"methods: [wald, credible{further}]\n")
    return root


def processor_seconds(root, jobs):
    def so_far():
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        return used.ru_utime + used.ru_stime

    copy = shutil.copytree(root, root.with_name("copy"))
    before = so_far()
    run([*build(), "--jobs", str(jobs)], copy)
    taken = so_far() - before
    shutil.rmtree(copy)
    return taken


def compare(what, roots, jobs):
    """The projects take turns, so that a busy spell falls on all. Each one's best time counts."""
    turns = [[processor_seconds(root, jobs) for root in roots] for _ in range(REPEATS)]
    without, *others = map(min, zip(*turns, strict=True))
    report(f"{what}, without", without, unit="s")
    for name, taken in zip(list(FURTHER)[1:], others, strict=True):
        report(f"{what}, {name} / without", taken / without, at_most=1.5)


def main():
    with tempfile.TemporaryDirectory() as folder:
        roots = [project(Path(folder, str(at)), text) for at, text in enumerate(FURTHER.values())]
        compare("from cold", roots, jobs=2)
        compare("from cold, one job", roots, jobs=1)  # the overview then needs a second kernel
        for root in roots:
            run(build(), root)
            with (root / "params/study.yml").open("a") as file:
                file.write("seed: 1\n")
        compare("after an edit", roots, jobs=2)
