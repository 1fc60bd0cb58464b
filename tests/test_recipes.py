"""docs/reruns.md and docs/pathogens.md, with their own commands and files."""

import json
import re
import shlex

import pytest

import finprev as library
import forked
from finprev_pipeline.commands import init
from finprev_pipeline.inputs.problems import InputError
from projects import ROOT, history, page, write

BLOCK = re.compile(r"(?:Save this as `([^`]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
COMMAND = re.compile(r"(?:\(cd (\w+) && )?finprev ([^)]+)\)?")
PATHOGENS = "flu", "rsv", "covid"


def blocks(name):
    return BLOCK.findall((ROOT / "docs" / name).read_text("utf-8"))


def follow(name, root):
    """Save the page's files and run its commands. Returns what they print."""
    printed = ""
    for path, kind, body in blocks(name):
        if path:
            write(root, {path: body})
        for line in body.splitlines() if kind == "sh" else ():
            folder, arguments = COMMAND.fullmatch(line).groups("")
            done = forked.run(root / folder, *shlex.split(arguments))
            assert done.returncode == 0, done.stderr
            printed += done.stdout
    return printed


@pytest.mark.slow
def test_the_example_of_a_rerun_prints_what_its_page_shows(tmp_path):
    init.run(tmp_path)
    printed = follow("reruns.md", tmp_path).splitlines()
    [shown] = [body for _, kind, body in blocks("reruns.md") if kind == "text"]
    assert [line for line in shown.splitlines() if line not in printed] == []
    assert not {"_private", ".finprev"} & {path.name for path in tmp_path.iterdir()}


@pytest.mark.slow
def test_three_projects_read_one_table(tmp_path):
    follow("pathogens.md", tmp_path)
    expected = {
        "flu": ((31 / 210 - 0.01) / 0.91, True),
        "rsv": ((8 / 210 - 0.02) / 0.83, False),
        "covid": ((12 / 210 - 0.005) / 0.945, False),
    }
    for name, (prevalence, raised) in expected.items():
        latest = json.loads((tmp_path / name / "_site/latest.json").read_text())
        assert latest["prevalence"] == pytest.approx(prevalence)
        assert latest["alert"]["raised"] == raised
        assert f"at {prevalence:.1%}" in (ROOT / "docs/pathogens.md").read_text("utf-8")
        assert f"An estimated {prevalence:.1%}" in page(tmp_path / name, "rounds/2027-W02")
        assert len(history(tmp_path / name)) == 2

    table = (tmp_path / "results.csv").read_text()
    write(tmp_path, {"results.csv": table.replace("RSV,200,9", "RSV,200,10")})
    revised = {name: "revise" in forked.run(tmp_path / name, "check").stdout for name in PATHOGENS}
    assert revised == {"flu": False, "rsv": True, "covid": False}


def flu(root, table, reading):
    """The recipe's flu project, with `reading` in place of its filter."""
    [programme] = [body for path, _, body in blocks("pathogens.md") if path.startswith("flu/")]
    programme = programme.replace("where: {pathogen: Flu}\n", reading)
    write(root, {"results.csv": table, "flu/params/programme.yml": programme})
    return library.load(root / "flu").rounds[0].whole


def test_without_its_filter_a_project_stops(tmp_path):
    [table] = [body for path, _, body in blocks("pathogens.md") if path == "results.csv"]
    with pytest.raises(InputError, match="pathogen"):
        flu(tmp_path, table, "")


@pytest.mark.filterwarnings("ignore::finprev_pipeline.results.programme.Notice")
def test_a_table_can_have_a_row_for_each_swab(tmp_path):
    table, reading = [body for path, _, body in blocks("pathogens.md") if not path][-2:]
    whole = flu(tmp_path, table, reading)
    assert (whole.tested, whole.positives) == (2, 1)

    long = "week,id,pathogen,result\n" + "".join(
        f"2027-W01,S{id},{name},{'Detected' if id < cases else 'Not detected'}\n"
        for id in range(30)
        for name, cases in (("Flu", 7), ("RSV", 2), ("COVID", 4))
    )
    whole = flu(tmp_path, long, "where: {pathogen: Flu}\n")
    assert (whole.tested, whole.positives) == (30, 7)
