"""papermill run by hand gives the site's figures, and no example fills a gap."""

import csv
import datetime
import io
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
import yaml
from papermill.iorw import read_yaml_file

import finprev
import forked
import kernel_free
from finprev.report import CoverageReport, PlanningReport, RoundReport, SimulationReport
from finprev_pipeline.commands import init
from projects import ROOT, write

FILES = {
    "params/programme.yml": (
        "population: 5000\nsensitivity: 0.9\nspecificity: 0.99\nplan: {prevalence: 10%, margin: "
        "5%}\n"
    ),
    "params/rounds/1.yml": "tested: 196\npositives: 033\n",
    "params/rounds/2.yml": "data: t.csv\n",
    "params/rounds/3.yml": "Tested: 100\npositives: 5\nnote: NO\n",
    "t.csv": "tested,positives,population\n50,10,900\n",
    "params/mine.yml": "populations: [40]\n",
    "params/cover.yml": (
        "study: coverage\ngroups: {group_counts: 2, group_sizes: 9, sampling_rates: {lowest: "
        "1, highest: 1}, prevalences: 0, tests: {sensitivity: 1, specificity: 1}, "
        "validations: {cases: 0, non_cases: 0}}\n"
    ),
    "analysis/x": "",
}


@pytest.fixture
def passed(tmp_path, monkeypatch):
    """A notebook's variables, after papermill's -f and -p."""
    monkeypatch.chdir(write(tmp_path, FILES) / "analysis")

    def names(*files, **values):
        read = [yaml.safe_load(FILES[f"params/{file}.yml"]) for file in files]
        values = {key: value for file in read for key, value in file.items()} | values
        return values | {"In": ["# Parameters\n" + "".join(f"{key} = 0\n" for key in values)]}

    return names


@pytest.mark.parametrize(
    ("files", "values", "expected"),
    [
        (["rounds/1"], {}, ("1", 33, 196, 5000, 0.99)),
        (["programme", "rounds/1"], {}, ("1", 33, 196, 5000, 0.99)),
        (["rounds/2"], {}, ("2", 10, 50, 900, 0.99)),
        (["rounds/3"], {}, ("3", 5, 100, 5000, 0.99)),
        ([], {}, ("3", 5, 100, 5000, 0.99)),
        ([], {"round_id": 2}, ("2", 10, 50, 900, 0.99)),
        (["rounds/1"], {"positives": 40}, ("1", 40, 196, 5000, 0.99)),
        (["rounds/1"], {"Specificity": "95%"}, ("1", 33, 196, 5000, 0.95)),
        (["rounds/2"], {"positives": 4, "population": "1,200"}, ("2", 4, 50, 1200, 0.99)),
        ([], {"round_id": "1", "specificity": "98/100"}, ("1", 33, 196, 5000, 0.98)),
        ([], {"tested": 80, "positives": 2}, ("new", 2, 80, 5000, 0.99)),
    ],
)
def test_a_round_is_known_by_its_file_or_id_and_one_value_can_be_overridden(
    passed, files, values, expected
):
    row = RoundReport.of(passed(*files, **values)).result.whole
    assert (row.round, row.positives, row.tested, row.population, row.specificity) == expected


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"positives": 4}, "tested: It is missing"),
        ({"round_id": "9"}, "no such round"),
        ({"round_id": "1", "specifity": 0.9}, 'Did you mean "specificity"'),
        ({"round_id": "1", "sensitivity": 90}, "90% or 0.9"),
    ],
)
def test_a_gap_or_a_slip_is_an_error(passed, values, said):
    with pytest.raises(ValueError, match=said):
        RoundReport.of(passed(**values))


def test_a_variable_of_any_type_is_taken_or_refused(passed, tmp_path):
    names = {"round_id": "1", "positives": np.int64(59), "date": datetime.date}
    validation = finprev.Validation(correct=98, total=100)
    row = RoundReport.of(names | {"specificity": validation}).result.whole
    assert (row.positives, row.tested, row.specificity) == (59, 196, 0.98)
    write(tmp_path, {"other.csv": "tested,positives\n70,3\n"})
    row = RoundReport.of({"round_id": "2", "data": Path("other.csv")}).result.whole
    assert (row.positives, row.tested) == (3, 70)
    with pytest.raises(ValueError, match="positives"):
        RoundReport.of(names | {"positives": object()})


def test_two_files_with_the_same_values_need_the_id(passed, tmp_path):
    write(tmp_path, {"params/rounds/4.yml": FILES["params/rounds/1.yml"]})
    with pytest.raises(ValueError, match="Add -p round_id"):
        RoundReport.of(passed("rounds/1"))
    assert RoundReport.of(passed("rounds/1", round_id=4)).result.previous.round.id == "3"


def test_outside_a_project_nothing_is_assumed(passed, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path_factory.mktemp("elsewhere"))
    with pytest.raises(ValueError, match="never assumed"):
        RoundReport.of(passed("rounds/1"))
    names = passed(tested=200, positives=24, population=1000, sensitivity=0.9, specificity=0.95)
    assert round(RoundReport.of(names).result.estimate.prevalence, 4) == 0.0824


def test_supplements_and_plans_take_their_own_file_and_no_other(passed):
    study = SimulationReport.of(passed("mine", seed=3)).study
    assert (study.populations, study.seed) == ([40], 3)
    study = CoverageReport.of(passed("cover")).study
    assert study.groups and not study.known_accuracy
    plan = PlanningReport.of(passed(margin="3%"))
    assert (plan.margin, plan.rows[0]["population"]) == (0.03, 5000)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::finprev.Notice")
@pytest.mark.parametrize(
    ("round_id", "arguments"),
    [
        ("2026-W48", ["-f", "params/rounds/2026-W48.yml"]),
        ("2026-W43", ["-p", "round_id", "2026-W43"]),
    ],
)
def test_papermill_with_a_file_or_an_id_gives_the_row_of_results_csv(tmp_path, round_id, arguments):
    init.run(tmp_path)
    command = [sys.executable, "-m", "papermill", "analysis/round.ipynb", "out.ipynb", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert_gives_its_row(nbformat.read(tmp_path / "out.ipynb", 4), tmp_path, round_id)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::finprev.Notice")
@pytest.mark.parametrize(
    "file", sorted(ROOT.glob("params/rounds/*.yml")), ids=lambda path: path.stem
)
def test_each_example_rounds_file_gives_its_row_of_results_csv(tmp_path, file):
    init.run(tmp_path)
    notebook = nbformat.read(tmp_path / "analysis/round.ipynb", 4)
    executed = forked.call(kernel_free.execute, notebook, read_yaml_file(str(file)), tmp_path)
    assert_gives_its_row(executed, tmp_path, file.stem)


def assert_gives_its_row(notebook, root, round_id):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    details = [output.metadata.get("finprev", {}) for output in outputs]
    [table] = [
        found["csv"] for found in details if found.get("label") == "intervals" and "csv" in found
    ]
    headline = next(csv.DictReader(io.StringIO(table)))
    row = finprev.load(root).results.query("round == @round_id").iloc[0]
    assert (float(headline["low"]), float(headline["high"])) == (row.low, row.high)
    assert f"{row.positives} of {row.tested} tested" in outputs[0].data["text/plain"]
