"""Whatever goes wrong, the site is the old one or the new one, and the next build recovers."""

import ctypes
import os
import shutil
import subprocess
import time
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import nbformat
import psutil
import pytest

import fault
import forked
from finprev_pipeline.build import BuildError, publish
from projects import abridged, add_cell, build, command, executed, rounds, tree, write

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the faults are POSIX signals")
FOREIGN = {
    "_site/CNAME": "report.example",
    "_site/rounds/notes.txt": "mine",
    "rounds/mine.txt": "too",
}


def state(root):
    return tree(root / "_site"), (root / "history.jsonl").read_bytes()


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """A published site, then a revised and a removed round, with the new pages in the cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOURCE_DATE_EPOCH", "1800000000")
        folder = tmp_path_factory.mktemp("case")
        root = abridged(folder / "waiting", rounds(6, 9))
        build(root)
        write(root, FOREIGN | rounds(7))
        (root / "params/rounds/r2.yml").unlink()
        build(root, "--draft")
        shutil.rmtree(root / "_draft")
        done = shutil.copytree(root, folder / "done")
        build(done)
        yield SimpleNamespace(root=root, old=state(root), new=state(done), done=done)


@pytest.fixture
def root(case, tmp_path):
    return shutil.copytree(case.root, tmp_path / "p")


def faulty(root, *which):
    arguments = "build", "--renderer", "pandoc", "--jobs", "1"
    return forked.run(root, *arguments, prepare=partial(fault.arm, *which))


def keep_up_to_the_parameters(path):
    """Leave no cell that takes time, so that a short timeout can only be the added cell's."""
    notebook = nbformat.read(path, as_version=4)
    while "parameters" not in notebook.cells[-1].metadata.get("tags", []):
        notebook.cells.pop()
    nbformat.write(notebook, path)


def test_a_build_removes_its_own_old_pages_and_nothing_else(case):
    assert case.old[1] in case.new[1] != case.old[1]
    assert "rounds/r2.html" in case.old[0] and "rounds/r2.html" not in case.new[0]
    assert {name: (case.done / name).read_text() for name in FOREIGN} == FOREIGN


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "swap", "spread"),
    [("kill", "exchange", 20), ("kill", "rename", 0), ("full", "exchange", 8)],
)
def test_a_kill_or_a_full_disk_at_any_point_leaves_a_whole_site(case, root, kind, swap, spread):
    changes = faulty(root, kind, 0, swap).stdout.splitlines()
    critical = [at for at, line in enumerate(changes, 1) if "journal" in line or "history" in line]
    critical += [
        at
        for at, line in enumerate(changes, 1)
        if line.startswith("os.rename") and "finprev-" in line.replace(str(root), "")
    ]
    points = {
        *critical,
        *(at + 1 for at in critical),
        *(1 + step * len(changes) // (spread + 1) for step in range(spread)),
    }
    seen = []
    for point in sorted(points):
        shutil.rmtree(root)
        shutil.copytree(case.root, root)
        done = faulty(root, kind, point, swap)
        assert done.returncode == (-9 if kind == "kill" else 1), changes[point - 1]
        assert kind == "kill" or ("No space left" in done.stderr and "Traceback" not in done.stderr)
        site, history = state(root)
        if swap == "rename" and not site:  # between the two renames, the old site waits aside
            site = tree(root / "._site.finprev-last")
        assert (site, history) in (case.old, (case.new[0], case.old[1]), case.new), changes[
            point - 1
        ]
        seen.append(site == case.new[0])
        build(root)
        assert state(root) == case.new, changes[point - 1]
        assert not list(root.glob("._site*"))
    assert set(seen) == {False, True} and len(seen) >= spread


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("raise KeyError('ward')", "KeyError: 'ward'"),
        ("import sys; sys.exit(0)", "SystemExit"),
        ("import os; os._exit(1)", "kernel died"),
        ("while True: pass", "timed out after 5 seconds"),
    ],
)
def test_a_failing_cell_is_named_and_the_site_stays(case, root, code, cause):
    notebook = (root / "analysis/round.ipynb").read_bytes()
    keep_up_to_the_parameters(root / "analysis/round.ipynb")
    number = add_cell(root, code)
    said = build(root, "--timeout", "5", status=1, kernels=True)
    for words in (f"Round r1 failed in cell {number} of analysis/round.ipynb", code, cause):
        assert words in said
    assert state(root) == case.old
    (root / "analysis/round.ipynb").write_bytes(notebook)
    build(root)
    assert state(root) == case.new


@pytest.mark.slow
def test_a_kill_while_a_notebook_runs_leaves_no_kernel_behind(case, root):
    notebook = (root / "analysis/round.ipynb").read_bytes()
    keep_up_to_the_parameters(root / "analysis/round.ipynb")
    add_cell(
        root,
        "import os, time\nprint(os.getpid(), file=open('../pid', 'w'), "
        "flush=True)\nos.kill(os.getppid(), 9)\ntime.sleep(100)",
    )
    assert subprocess.run(command(), cwd=root, capture_output=True).returncode == -9
    assert state(root) == case.old
    (root / "analysis/round.ipynb").write_bytes(notebook)
    build(root)
    assert state(root) == case.new
    pid, deadline = int((root / "pid").read_text()), time.monotonic() + 30
    while psutil.pid_exists(pid) and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
        assert time.monotonic() < deadline
        time.sleep(0.2)


@pytest.mark.slow
def test_a_second_build_waits_for_the_first(case, root):
    shutil.rmtree(root / ".finprev")
    both = [subprocess.Popen(command(), cwd=root, stderr=subprocess.PIPE, text=True) for _ in "ab"]
    logs = [process.communicate()[1] for process in both]
    assert [process.returncode for process in both] == [0, 0]
    assert sorted(("Waiting" in log, "Up to date" in log) for log in logs) == [
        (False, False),
        (True, True),
    ]
    assert state(root) == case.new


def test_a_damaged_cache_or_site_is_made_again(case, root):
    build(root)
    for number, path in enumerate(sorted((root / ".finprev/cache").iterdir())):
        path.write_bytes(path.read_bytes()[:-9] if number % 2 else b"{}")
    write(root, {"_site/index.html": "defaced"})
    assert executed(build(root)) == {"index", "rounds/r1"}
    assert state(root) == case.new


@pytest.mark.parametrize(
    ("damage", "said"),
    [(b"<<<<<<< HEAD\n", "line 1"), (b'{"format": "finprev-history", "version": 2}\n', "Upgrade")],
)
def test_a_history_that_cannot_be_read_is_never_overwritten(case, root, damage, said):
    (root / "history.jsonl").write_bytes(damage + case.old[1])
    assert said in build(root, status=2)
    assert state(root) == (case.old[0], damage + case.old[1])


def test_a_linked_site_stays_a_link_and_a_file_in_the_way_is_kept(case, root, tmp_path):
    shutil.rmtree(root / "_site")
    write(tmp_path, {"www/index.html": "my own page"})
    (root / "_site").symlink_to(tmp_path / "www")
    build(root)
    assert (root / "_site").is_symlink()
    assert (tmp_path / "www/index.html").read_bytes() == case.new[0]["index.html"]
    assert list(tree(root / "_displaced").values()) == [b"my own page"]


@pytest.mark.slow
def test_a_read_only_site_is_replaced_with_its_history_and_blocks_no_later_build(case, root):
    def as_an_ordinary_user():
        if os.geteuid() == 0:  # drop CAP_DAC_OVERRIDE, by which root ignores modes
            assert ctypes.CDLL(None).prctl(24, 1) == 0

    for path in [*(root / "_site").rglob("*"), root / "_site"]:
        path.chmod(0o555)
    for _ in range(2):
        done = subprocess.run(
            command(), cwd=root, capture_output=True, preexec_fn=as_an_ordinary_user
        )
        assert done.returncode == 0 and state(root) == case.new, done.stderr


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_file_held_open_is_waited_for_and_then_named(tmp_path, monkeypatch, refusals):
    rename, tries = Path.rename, []

    def as_on_windows(old, new):
        tries.append(old)
        if len(tries) <= refusals:
            raise PermissionError
        rename(old, new)

    monkeypatch.setattr(Path, "rename", as_on_windows)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    (tmp_path / "_site").mkdir()
    with pytest.raises(BuildError, match="in Excel") if refusals > 2 else nullcontext():
        publish._rename(tmp_path / "_site", tmp_path / "aside")
    assert (tmp_path / "_site").exists() == (refusals > 2)
