"""quarto render and preview. The first test plays Quarto's part, and so runs without it."""

import os
import signal
import socket
import subprocess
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


def hook(root, whole=True, outputs=None):
    environment = {"QUARTO_PROJECT_OUTPUT_DIR": str(root / "_site")}
    environment |= {"QUARTO_PROJECT_RENDER_ALL": "1"} if whole else {}
    environment |= {"QUARTO_PROJECT_OUTPUT_FILES": outputs} if outputs else {}
    return forked.run(root, "quarto-hook", **environment)


def test_the_hooks_bring_pages_up_to_date_record_a_whole_render_and_refuse_the_rest(tmp_path):
    root = abridged(tmp_path / "p", rounds(6) | {"private/ids.csv": "SECRET"})
    assert hook(root).returncode == 0 and "5.9%" in (root / "rounds/r1.qmd").read_text()
    assert not (root / "history.jsonl").exists()
    write(root, {"_site/index.html": "page", "_site/private/ids.csv": "SECRET"})
    assert "is private" in hook(root, outputs="_site/index.html").stderr
    site = tree(root / "_site")
    assert "results.csv" in site and "private/ids.csv" not in site
    assert [entry["positives"] for entry in history(root)] == [6]
    assert hook(root, whole=False).returncode == 0

    write(root, rounds(9))  # while Quarto renders
    assert hook(root, outputs="_site/index.html").returncode == 1
    assert not (root / "_site/index.html").exists() and len(history(root)) == 1
    assert "Run `quarto render` on the whole project" in hook(root, whole=False).stderr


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
