import csv

import nbformat
import pytest

from projects import abridged, build, executed, rounds, write

pytestmark = pytest.mark.slow
STUDY = 'populations: [20]\nsampling_rates: [0.5]\nmethods: ["mine:fixed"]\n'
MINE = "import sibling\n\ndef fixed(**_):\n    return 0, sibling.HIGH\n"


def project_with(root, files):
    """Its supplements show the ranking alone."""
    abridged(root, {"analysis/mine.py": MINE, "analysis/sibling.py": "HIGH = 0.5\n"} | files)
    path = root / "analysis/simulation.ipynb"
    notebook = nbformat.read(path, as_version=4)
    notebook.cells[3:] = [nbformat.v4.new_code_cell("report.ranking()")]
    nbformat.write(notebook, path)
    return root


def width(root, name):
    with (root / f"_site/page-files/supplements/{name}/table-ranking.csv").open() as file:
        return round(float(next(csv.DictReader(file))["mean_width"]), 9)


def test_an_edit_of_the_module_or_its_sibling_redoes_that_page_and_no_round(tmp_path):
    root = project_with(tmp_path / "p", rounds(6) | {"params/a.yml": STUDY})
    build(root)
    assert width(root, "a") == 0.5
    write(root, {"analysis/sibling.py": "HIGH = 0.7\n"})
    assert executed(build(root)) == {"supplements/a"} and width(root, "a") == 0.7
    write(root, {"analysis/mine.py": MINE.replace("0,", "0.1,")})
    assert executed(build(root)) == {"supplements/a"} and width(root, "a") == 0.6


def test_a_module_that_is_edited_during_the_build_stops_it(tmp_path):
    editing = MINE + "with open('sibling.py', 'w') as file:\n    file.write('HIGH = 0.7')\n"
    root = project_with(tmp_path / "p", {"params/a.yml": STUDY, "analysis/mine.py": editing})
    assert "analysis/sibling.py changed during the build" in build(root, status=1)


def test_what_a_users_module_does_to_a_kernel_reaches_no_other_page(tmp_path):
    marking = MINE + "import math\nsibling.HIGH = getattr(math, 'left', 0.5)\nmath.left = 0.9\n"
    files = {"params/a.yml": STUDY, "params/b.yml": STUDY, "analysis/mine.py": marking}
    root = project_with(tmp_path / "p", files)
    build(root, kernels=True)
    assert (width(root, "a"), width(root, "b")) == (0.5, 0.5)
