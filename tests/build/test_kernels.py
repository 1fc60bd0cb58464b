import json
import shutil
import subprocess
import sys

import nbformat
import psutil
import pytest

from finprev_pipeline.build.kernels import Worker
from finprev_pipeline.build.notebooks import Template, tidy
from finprev_pipeline.commands import init
from finprev_pipeline.inputs.problems import InputError
from projects import (
    PROGRAMME,
    ROOT,
    abridged,
    add_cell,
    build,
    build_afresh,
    example,
    page,
    project,
    rounds,
    tree,
    write,
)

FILES = init.template()
NOTEBOOKS = [name for name in FILES if name.endswith(".ipynb")]
SMALL_STUDIES = ROOT / "tests/stored/release-1.1/pooled/params"  # with every kind of grid


def template(*cells):
    first = nbformat.v4.new_code_cell("tested = 1", metadata={"tags": ["parameters"]})
    node = nbformat.v4.new_notebook(cells=[first, *map(nbformat.v4.new_code_cell, cells)])
    return Template.read("n", {"n": nbformat.writes(node).encode()})


@pytest.fixture
def worker(tmp_path):
    running = Worker(example(tmp_path), 300)
    yield running
    running.close()


def test_real_kernels_build_the_same_site_as_their_stand_in(tmp_path):
    files = rounds(6, 9) | {"params/programme.yml": PROGRAMME + "documents: [pdf]\n"}
    real, stood_in = project(tmp_path / "real", files), project(tmp_path / "stood in", files)
    build_afresh(real)
    build(stood_in)
    assert "An estimated 5.9%" in page(real, "rounds/r1")  # (6/60 - 0.05) / 0.85
    assert tree(real / "_site") == tree(stood_in / "_site")


@pytest.mark.slow
def test_shipped_notebooks_have_no_outputs_share_a_kernel_and_leave_no_trace_in_it(worker):
    for name in ("coverage.yml", "simulation.yml"):
        shutil.copy(SMALL_STUDIES / name, worker.root / "params")
    round = Template.read("analysis/round.ipynb", FILES)
    fresh = tidy(worker.execute(round, {}, "fresh"), worker.root)
    process = worker.kernel.process.pid
    for name in NOTEBOOKS:  # each runs with its default parameters
        assert not any(cell.get("outputs") for cell in json.loads(FILES[name])["cells"])
        worker.execute(Template.read(name, FILES), {}, name)
    worker.execute(
        round, {"tested": 9, "positives": 0, "specificity": {"correct": 9, "total": 10}}, "other"
    )
    assert tidy(worker.execute(round, {}, "warm"), worker.root) == fresh
    assert worker.kernel.process.pid == process


def test_a_kernel_launched_early_is_used_and_sees_later_variables(worker, monkeypatch):
    worker.warm_up()
    launched = worker.kernel.process.pid
    monkeypatch.setenv("SET_LATER", "yes")
    own_code = template("import os; print(os.getpid(), os.environ['SET_LATER'])")
    assert worker.execute(own_code, {}, "own").cells[-1].outputs[0].text == f"{launched} yes\n"
    assert not psutil.pid_exists(launched)


def test_no_name_passes_through_a_warm_kernel(worker):
    worker.execute(template("left = 5"), {}, "first")
    with pytest.raises(RuntimeError, match="NameError"):
        worker.execute(template("right = left"), {}, "second")


@pytest.mark.parametrize(
    "code",
    [
        "import os",
        "%cd ..",
        "report.round = 1",
        "exec('1')",
        "report.__class__()",
        "from finprev import total",
        "RoundReport = exec",
        "result.results.plot()",
        "globals().clear()",
    ],
)
def test_code_that_could_leave_a_trace_is_not_trusted_with_a_warm_kernel(code):
    assert template("x = {'a': [-1]}").shareable and not template(code).shareable


@pytest.mark.slow
def test_a_users_own_code_runs_alone_and_its_outputs_reach_the_page(tmp_path):
    root = abridged(tmp_path / "p", rounds(6, 7) | {"analysis/helper.py": "seen = []\n"})
    add_cell(
        root,
        "import helper, os, sys\nhelper.seen.append(round_id)\nprint(helper.seen, "
        "os.getcwd())\nos.chdir('..')",
    )
    add_cell(root, f"assert sys.executable == {sys.executable!r}")
    other = {"argv": ["false", "{connection_file}"], "display_name": "Other", "language": "python"}
    write(tmp_path, {"kernels/python3/kernel.json": json.dumps(other)})
    build_afresh(root, JUPYTER_PATH=str(tmp_path))
    shown = page(root, "rounds/r2").replace("&#39;", "'")
    assert "['r2'] ./analysis" in shown
    notebook = nbformat.read(root / "_site/page-files/rounds/r2/notebook.ipynb", as_version=4)
    nbformat.validate(notebook)
    assert any("injected-parameters" in cell.metadata.get("tags", []) for cell in notebook.cells)


def test_a_notebook_without_its_parameters_tag_is_refused():
    untagged = FILES["analysis/round.ipynb"].replace(b'"parameters"', b'"other"')
    with pytest.raises(InputError, match="default values"):
        Template.read("n", {"n": untagged})


def test_a_build_with_nothing_to_do_loads_nothing_heavy():
    code = "import sys, finprev_pipeline.cli, finprev_pipeline.build.run; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not loaded & {"numpy", "pandas", "pydantic", "papermill"}
