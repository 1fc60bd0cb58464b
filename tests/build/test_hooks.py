"""quarto render, publish and preview. Tests that call `hook` play Quarto's part themselves."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress

import pytest

import forked
from projects import (
    NEEDS_QUARTO,
    PROGRAMME,
    abridged,
    build,
    history,
    page,
    project,
    rounds,
    tree,
    write,
)


def hook(root, whole=True, outputs=None, **environment):
    environment |= {"QUARTO_PROJECT_OUTPUT_DIR": str(root / "_site")}
    environment |= {"QUARTO_PROJECT_RENDER_ALL": "1"} if whole else {}
    environment |= {"QUARTO_PROJECT_OUTPUT_FILES": outputs} if outputs else {}
    return forked.run(root, "quarto-hook", **environment)


@pytest.mark.slow
def test_the_hooks_bring_pages_up_to_date_record_a_whole_render_and_refuse_the_rest(tmp_path):
    root = abridged(tmp_path / "p", rounds(6) | {"private/ids.csv": "SECRET"})
    settings = (root / "_quarto.yml").read_text()
    write(root, {"_quarto.yml": settings.replace("  render:", "  resources: ['*.csv']\n  render:")})
    assert hook(root).returncode == 0 and "5.9%" in (root / "rounds/r1.qmd").read_text()
    assert not (root / "history.jsonl").exists()
    write(root, {"_site/index.html": "page", "_site/private/ids.csv": "SECRET"})
    for name in ("results.csv", "staff/results.csv"):  # the first hook can write the first
        write(root, {f"_private/{name}": "FULL", f"_site/_private/{name}": "FULL"})
    said = hook(root, outputs="_site/index.html").stderr
    assert "ids.csv is private" in said and said.count("_private") == 1
    assert not (root / "_site/_private").exists()
    site = tree(root / "_site")
    assert "results.csv" in site and "private/ids.csv" not in site
    assert [entry["positives"] for entry in history(root)] == [6]
    assert hook(root, whole=False).returncode == 0

    write(root, rounds(9))  # while Quarto renders
    assert hook(root, outputs="_site/index.html").returncode == 1
    assert not (root / "_site/index.html").exists() and len(history(root)) == 1
    assert "Run `quarto render` on the whole project" in hook(root, whole=False).stderr


OWN = {
    "CNAME": "report.example",
    ".well-known/id": "1",
    "rounds/notes.txt": "mine",
    "a.html": "too",
}


@pytest.fixture
def withdrawn(once, tmp_path):
    """A site with the user's own files in it. Its second round and its PDF are since withdrawn."""

    def make(root):
        files = rounds(6, 9) | {"about.qmd": "A page."}
        files["params/rounds/r1.yml"] += "documents: [pdf]\n"
        build(abridged(root, files))
        assert {"rounds/r1.pdf", "rounds/r2.html", "about.html"} <= set(tree(root / "_site"))
        write(root / "_site", OWN)
        write(root, rounds(7))
        (root / "params/rounds/r2.yml").unlink()
        (root / "about.qmd").unlink()

    return shutil.copytree(once("withdrawn", make), tmp_path / "p")


def assert_only_todays_and_own(site):
    assert not [name for name in site if "r2" in name or name.endswith((".pdf", "about.html"))]
    assert {name: site[name].decode() for name in OWN} == OWN
    assert "results.csv" in site


def test_a_render_that_does_not_empty_the_site_leaves_todays_files_and_the_users(withdrawn):
    site = withdrawn / "_site"
    write(site, {".git/HEAD": "main", ".nojekyll": ""})
    assert hook(withdrawn).returncode == 0
    write(site, {"index.html": "page", "rounds/r1.html": "page", "alias.html": "Quarto's"})
    assert hook(withdrawn, outputs="_site/index.html\n_site/rounds/r1.html").returncode == 0
    assert_only_todays_and_own(tree(site))
    assert "_displaced" not in build(withdrawn)
    assert_only_todays_and_own(tree(site))
    assert not (site / "alias.html").exists()
    assert {".git/HEAD", ".nojekyll"} <= set(tree(site))


def test_a_withdrawn_rounds_source_goes_even_if_the_cache_was_deleted(tmp_path):
    root = abridged(tmp_path / "p", rounds(6, 9) | {"rounds/mine.qmd": "A page of my own."})
    assert hook(root).returncode == 0 and (root / "rounds/r2.qmd").exists()
    shutil.rmtree(root / ".finprev")
    (root / "params/rounds/r2.yml").unlink()
    assert hook(root).returncode == 0
    assert set(tree(root / "rounds")) == {"r1.qmd", "mine.qmd"}


def test_what_a_failed_render_wrote_is_not_taken_for_the_users(withdrawn):
    write(withdrawn, rounds(7, 9, 11))
    write(withdrawn, {"_site/rounds/r3.html": "in the way"})
    assert "_displaced" in hook(withdrawn).stderr
    assert list(tree(withdrawn / "_displaced").values()) == [b"in the way"]
    write(withdrawn, {"_site/rounds/r3.html": "page"})  # and Quarto stops
    (withdrawn / "params/rounds/r3.yml").unlink()
    assert hook(withdrawn).returncode == 0
    assert set(tree(withdrawn / "_site")) == {*OWN, "build.json"}


@pytest.mark.parametrize("inputs", ["", "inputs.txt", "outputs.txt"])
def test_the_hooks_are_told_apart_when_quarto_lists_its_files_in_a_file(withdrawn, inputs):
    named = {"QUARTO_USE_FILE_FOR_PROJECT_OUTPUT_FILES": "outputs.txt"}
    write(withdrawn, {"outputs.txt": "_site/index.html"})
    os.utime(withdrawn / "outputs.txt", (0, 0))  # an earlier render left it
    if inputs:
        named["QUARTO_USE_FILE_FOR_PROJECT_INPUT_FILES"] = inputs
        write(withdrawn, {inputs: "index.qmd"})
        assert hook(withdrawn, **named).returncode == 0
    else:
        assert hook(withdrawn, QUARTO_PROJECT_INPUT_FILES="index.qmd", **named).returncode == 0
    assert not (withdrawn / "_site/results.csv").exists()
    write(withdrawn, {"_site/index.html": "page", "outputs.txt": "_site/index.html"})
    assert hook(withdrawn, **named).returncode == 0
    assert_only_todays_and_own(tree(withdrawn / "_site"))


def previewing(root, **variables):
    """The hook, as a child of a process whose command line is that of a preview."""
    environment = os.environ | {"QUARTO_PROJECT_OUTPUT_DIR": str(root / "_site")} | variables
    call = "import subprocess, sys; sys.exit(subprocess.call(sys.argv[3:]))"
    command = [sys.executable, "-c", call, "quarto", "preview"]
    command += [sys.executable, "-m", "finprev", "quarto-hook"]
    subprocess.run(command, cwd=root, env=environment, check=True)


@pytest.mark.slow
def test_a_preview_leaves_no_withdrawn_file_and_no_old_figure(withdrawn):
    site = withdrawn / "_site"
    for name in ("rounds/r1.html", "index.html"):
        previewing(withdrawn)
        assert "out of date" in (site / name).read_text()
        write(site, {name: "today's"})
        previewing(withdrawn, QUARTO_PROJECT_OUTPUT_FILES=f"_site/{name}")
    assert_only_todays_and_own(tree(site))
    assert page(withdrawn, "rounds/r1") == "today's"
    assert "A short page" in page(withdrawn, "analysis/methods")
    assert "on the whole project" in hook(withdrawn, whole=False).stderr


@pytest.mark.slow
@NEEDS_QUARTO
def test_quarto_publish_sends_out_todays_files_and_the_users(withdrawn, tmp_path):
    def run(*command):
        done = subprocess.run(command, cwd=withdrawn, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    remote = tmp_path / "remote.git"
    run("git", "init", "--bare", remote)
    run("git", "init")
    run("git", "config", "user.name", "Test")
    run("git", "config", "user.email", "test@example.org")
    run("git", "commit", "--allow-empty", "--message", "Start")
    run("git", "remote", "add", "origin", remote)
    run("git", "push", "origin", "HEAD:refs/heads/gh-pages")
    run("quarto", "publish", "gh-pages", "--no-prompt", "--no-browser")
    run("git", "clone", "--branch", "gh-pages", remote, tmp_path / "out")

    shutil.move(tmp_path / "out/.git", tmp_path / "out.git")
    sent = tree(tmp_path / "out")
    assert_only_todays_and_own(sent)
    assert b"7.8%" in sent["rounds/r1.html"]  # (7/60 - 0.05) / 0.85
    assert "_displaced" not in build(withdrawn)
    assert (withdrawn / "_site/CNAME").exists()


def render(root):
    done = subprocess.run(["quarto", "render"], cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
@NEEDS_QUARTO
def test_a_render_after_an_edit_gives_the_figures_of_a_build(tmp_path):
    files = {"params/programme.yml": PROGRAMME + "data: results.csv\n"}
    root = project(tmp_path / "p", files | {"results.csv": "round,tested,positives\nr1,60,6\n"})
    render(root)
    write(root, {"results.csv": "round,tested,positives\nr1,60,18\n"})
    render(root)
    assert all("29.4%" in page(root, name) for name in ("index", "rounds/r1"))
    rendered = (root / "_site/results.csv").read_bytes(), history(root)
    assert "_displaced" not in build(root, renderer="auto")
    assert ((root / "_site/results.csv").read_bytes(), history(root)) == rendered
    assert len(history(root)) == 2


@pytest.mark.slow
@NEEDS_QUARTO
@pytest.mark.skipif(os.name != "posix", reason="it stops a process group")
def test_a_running_preview_writes_no_old_figure_and_publishes_nothing(tmp_path):
    root = project(tmp_path / "p", rounds(6))
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    command = ["quarto", "preview", "--no-browser", "--host", "127.0.0.1", "--port", str(port)]
    preview = subprocess.Popen(command, cwd=root, start_new_session=True)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def view(name):
        for _ in range(120):
            with suppress(OSError):
                return direct.open(f"http://127.0.0.1:{port}/{name}.html").read().decode()
            time.sleep(0.5)
        pytest.fail(f"the preview did not serve {name}")

    try:
        assert "5.9%" in view("index") and "5.9%" in view("rounds/r1")
        assert not (root / "history.jsonl").exists()
        write(root, rounds(18))
        build(root, renderer="quarto")
        with (root / "index.qmd").open("a") as file:
            file.write("\nA further sentence.\n")
        assert "further sentence" in view("index")
        for name in ("index", "rounds/r1"):
            assert "29.4%" in view(name) and "An estimated 5.9%" not in page(root, name)
    finally:
        os.killpg(preview.pid, signal.SIGKILL)
