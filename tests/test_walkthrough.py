"""docs/walkthrough.md, run word for word from a wheel installed outside the checkout."""

import csv
import io
import os
import re
import site
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from finprev_pipeline.commands import init
from projects import ROOT, hasten, tree

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the walkthrough uses a POSIX shell")


def run(*command, **options):
    done = subprocess.run(
        command, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The wheel, and an environment that has it. In CI its dependencies are installed afresh."""
    folder, pip = tmp_path_factory.mktemp("wheel"), (sys.executable, "-m", "pip")
    run(*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    [wheel] = folder.glob("*.whl")
    run(sys.executable, "-m", "venv", "--without-pip", folder / "env")
    install = *pip, "--python", folder / "env/bin/python", "install", wheel
    if os.environ.get("CI"):
        run(*install, "--constraint", ROOT / "requirements.txt")
    else:
        run(*install, "--no-deps")
        [packages] = folder.glob("env/lib/*/site-packages")
        (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    environment = os.environ | {"PATH": f"{folder / 'env/bin'}{os.pathsep}{os.environ['PATH']}"}
    where = run(
        "python", "-c", "import finprev; print(finprev.__file__)", env=environment, cwd=folder
    )
    assert Path(where.strip()).is_relative_to(folder)
    return wheel, environment


def test_the_wheel_carries_the_template_and_the_example_builds(installed, tmp_path):
    wheel, environment = installed
    run("finprev", "init", "x", env=environment, cwd=tmp_path)
    assert init.template().items() <= tree(tmp_path / "x").items()
    run("finprev", "build", env=environment, cwd=hasten(tmp_path / "x"))
    assert "finprev/template/history.jsonl" not in zipfile.ZipFile(wheel).namelist()
    assert len(list(tmp_path.glob("x/_site/rounds/*.html"))) == 8


def test_the_walkthrough_does_what_it_says(installed, tmp_path):
    script, promised = [], []
    blocks = r"(?:Save this as `([^`]+)`:\n\n)?```(\w+)\n(.*?)```"
    for path, kind, body in re.findall(
        blocks, (ROOT / "docs/walkthrough.md").read_text(), re.DOTALL
    ):
        if kind == "text":
            promised += body.splitlines()
        else:
            script.append(f"cat > {path} <<'END'\n{body}END\n" if path else body)
    said = run("sh", "-ec", "".join(script), env=installed[1], cwd=tmp_path)
    assert len(promised) > 5 and [line for line in promised if line not in said] == [], said

    published = tree(tmp_path / "published")
    rows = list(csv.DictReader(io.StringIO(published["results.csv"].decode())))
    assert [(row["group"], row["population"]) for row in rows] == [
        ("", "300"),
        ("East", "180"),
        ("West", "120"),
    ]
    assert (rows[0]["tested"], rows[0]["positives"]) == ("125", "12")
    assert "rounds/2027-W01.pdf" in published
    pages = [
        content
        for name, content in published.items()
        if name.endswith((".html", ".csv", ".ipynb", ".json"))
    ]
    assert not any(re.search(rb"\bR\d{1,3}\b", content) for content in pages)
