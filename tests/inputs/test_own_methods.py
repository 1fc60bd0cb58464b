import os
import sys

import pytest

from finprev.report import CoverageReport, SimulationReport
from finprev_pipeline.inputs import own_methods
from projects import project, write
from rounds import text

SMALL = "populations: [30]\nsampling_rates: [0.4]\nprevalences: [0]\nmethods: [wald, {}]\n"
SOUND = "def jeffreys(*, positives, **others):\n    return 0, 1\n"
WRAPPER = """import finprev

def wrapped(*, level, **counts):
    interval = finprev.estimate(**counts).interval("credible", level=level)
    return interval.low, interval.high
"""


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.chdir(project(tmp_path / "p", {}))
    yield tmp_path / "p"
    sys.modules.pop("sibling", None)


def at_12(result):
    """At a count that only the figures need: the tables have no cases."""
    return SOUND.replace("0, 1", f"{result} if positives == 12 else (0, 1)")


@pytest.mark.parametrize(
    ("method", "source", "message"),
    [
        ("mien:jeffreys", SOUND, "analysis/mien.py: There is no such file"),
        ("os:system", SOUND, "analysis/os.py: There is no such file"),
        ("mine:jefreys", SOUND, 'no function jefreys, and a supplement names "mine:jefreys"'),
        ("mine:jeffreys", "jeffreys = 3\n", "no function jeffreys"),
        ("mine:jeffreys", "\ndef jeffreys(:\n", "mine.py, line 2: This is not valid Python"),
        ("mine:jeffreys", "\nimport absent\n", "line 2: It could not be imported. ModuleNotFound"),
        ("mine:jeffreys", "raise SystemExit(0)\n", "line 1: It could not be imported. SystemExit"),
        ("mine:jeffreys", "def jeffreys(x, n): ...\n", "Begin it with `def jeffreys(*, positives,"),
        ("mine:jeffreys", at_12("1 / 0"), "jeffreys failed at positives=12, tested=12,"),
        ("mine:jeffreys", at_12("(0, float('nan'))"), "jeffreys gave 0, nan at positives=12,"),
        ("mine:Wilson", SOUND, 'line 4: methods[2] = "mine:Wilson": finprev has an interval'),
        ("mine:jeffreys, other:Jeffreys", SOUND, "would have one name"),
        ("mine: jeffreys", SOUND, '"mine:jeffreys", in quotes'),
        ("jeffreys", SOUND, 'or write "mine:jeffreys"'),
        ("../mine:jeffreys", SOUND, "with no folder"),
        ("analysis/mine:jeffreys", SOUND, "with no folder"),
        ("mine.py:jeffreys", SOUND, "with no folder"),
        ("mine:os.system", SOUND, "with no folder"),
    ],
)
def test_check_explains_each_fault(root, finprev, method, source, message):
    write(root, {"params/study.yml": SMALL.format(method), "analysis/mine.py": source})
    done = finprev("check")
    assert done.returncode == 2 and message in done.stderr and "Traceback" not in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="making a link needs a privilege on Windows")
def test_a_link_out_of_the_folder_is_refused_and_not_run(root, finprev):
    write(root, {"params/study.yml": SMALL.format("mine:jeffreys"), "far.py": "open('ran', 'w')"})
    (root / "analysis/mine.py").symlink_to(root / "far.py")
    assert "a link to a file outside analysis/" in finprev("check").stderr
    assert not list(root.rglob("ran"))


def test_a_module_named_like_one_of_pythons_is_the_projects_and_check_prints_none_of_it(
    root, finprev
):
    source = f"import statistics\nprint(statistics.mean([1, 3]))\n{SOUND}"
    files = {"analysis/statistics.py": source}
    write(root, files | {"params/study.yml": SMALL.format("statistics:jeffreys")})
    assert finprev("check").stdout == "No problems. Rounds: 0. Supplements: 1.\n"


def test_a_running_python_sees_an_edit_of_the_module_or_its_sibling(root):
    def width(files):
        write(root, files)
        report = SimulationReport(populations=[30], methods=["mine:jeffreys"])
        return report.summed.mean_width[0]

    mine = f"from sibling import HIGH\n{SOUND}".replace("0, 1", "0.0, HIGH")
    assert width({"analysis/mine.py": mine, "analysis/sibling.py": "HIGH = 0.5"}) == pytest.approx(
        0.5
    )
    assert width({"analysis/sibling.py": "HIGH = 0.7"}) == pytest.approx(0.7)
    assert width({"analysis/mine.py": mine.replace("0.0", "0.1")}) == pytest.approx(0.6)


def test_a_wrapper_of_credible_has_its_figures_in_every_frame_of_a_supplement(root):
    write(root, {"analysis/mine.py": WRAPPER})
    report = SimulationReport(populations=[30], methods=["credible", "mine:wrapped"])
    for frame in (report.summed, report.simulated, report.by_cases, report.ranked):
        ours, theirs = (part.drop(columns="method") for _, part in frame.groupby("method"))
        assert ours.to_dict("records") == theirs.to_dict("records")
    assert "function of that name in analysis" in text(report.design())


def test_the_coverage_study_scores_it_with_a_known_and_an_estimated_accuracy(root):
    write(root, {"analysis/mine.py": WRAPPER})
    grid = {"populations": 30, "sampling_rates": 0.4}
    grid["tests"] = {"sensitivity": 0.9, "specificity": 0.95}
    studied = {"prevalences": 0.2, "validations": {"cases": 20, "non_cases": 30}}
    report = CoverageReport(
        known_accuracy=grid,
        estimated_accuracy=grid | studied,
        replicates=20,
        methods="mine:wrapped",
    )
    for section in (report.known_accuracy(), report.estimated_accuracy()):
        heads, cells = section.blocks[-1].details["csv"].split()
        row = dict(zip(heads.split(","), cells.split(","), strict=True))
        assert row["wrapped_width"] == row["credible_width"]
        assert f"| Wrapped | {float(row['credible_coverage']):.1%}".replace(".0%", "") in text(
            section
        ).replace(".0%", "")


def test_our_own_methods_need_no_project(tmp_path):
    assert [row.title for row in own_methods.rows(tmp_path, ["wald", "wald"])] == ["Wald"]
