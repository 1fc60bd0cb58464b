"""A user's script that uses every public name, argument, attribute and flag of release 1.1.

Run it in an empty folder. It reads the simulated projects beside it.
"""

import csv
import io
import json
import os
import shutil
import subprocess
import sys
import warnings
from contextlib import chdir, redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path

import openpyxl
import pandas as pd

import finprev
from finprev.cli import main
from finprev.report import (
    CoverageReport,
    OverviewReport,
    PlanningReport,
    RoundReport,
    SimulationReport,
)

HERE = Path(__file__).resolve().parent
HOMES = {
    "results.programme": "Notice estimate_table load",
    "stats.accuracy": "Published Validation",
    "stats.changes": "Change change",
    "stats.detection": "DetectionPlan detection_probability detection_sample_size",
    "stats.estimates": "Estimate Interval estimate",
    "stats.performance": "operating_characteristics",
    "stats.planning": "Plan UnreachableError sample_size",
    "stats.pools": "PoolEstimate estimate_pools",
    "stats.simulation": "simulate",
    "stats.totals": "Total total",
    "stats.trends": "Trend trend",
}
for module, names in HOMES.items():
    for name in names.split():
        assert name in finprev.__all__
        assert getattr(import_module(f"finprev.{module}"), name) is getattr(finprev, name)
assert finprev.__version__

# Estimates and intervals

test = {"sensitivity": 0.9, "specificity": 0.95}
study = finprev.Validation(correct=103, total=122)
assert (study.correct, study.total, study.value) == (103, 122, 103 / 122)
insert = finprev.Published(value=0.844, low=0.768, high=0.904, level=0.95)
assert (insert.value, insert.low, insert.high, insert.level) == (0.844, 0.768, 0.904, 0.95)
assert round(insert.total) == 124

one = finprev.estimate(positives=24, tested=200, population=1000, **test)
many = finprev.estimate(positives=[24, 0], tested=[200, 0], population=1000, **test)
whole = finprev.total(
    positives=[9, 20],
    tested=[80, 60],
    population=[400, 100],
    sensitivity=[study, 0.9],
    specificity=0.99,
)
pooling = {"population": 400, "sensitivity": 0.9, "specificity": 0.99}
pooled = finprev.estimate_pools(positive_pools=8, pools=40, pool_size=5, **pooling)
mixed = finprev.estimate_pools(
    positive_pools=[8, 0], pools=[39, 1], pool_size=[5, 3], **pooling | {"sensitivity": insert}
)
assert isinstance(one, finprev.Estimate) and isinstance(whole, finprev.Total)
assert isinstance(pooled, finprev.PoolEstimate)
assert round(one.prevalence, 4) == round(many.prevalence[0], 4) == 0.0824 and one.has_fpc
assert round(one.standard_error, 4) == 0.0257 and pd.isna(many.prevalence[1])
assert (round(pooled.prevalence, 4), pooled.apparent) == (0.0469, 0.2)

for result, default, methods in (
    (one, "credible", "wald exact melded bayes lang-reiczigel wilson clopper-pearson blaker"),
    (whole, "stratified", "stratified-infinite"),
    (pooled, "exact", "melded"),
    (mixed, "melded", "exact"),
):
    assert 0 < result.apparent < 1 < result.cases and not result.contradicts_accuracy
    assert result.standard_error_fpc_only < result.standard_error_infinite
    parts = result.variance_sampling + result.variance_test + result.variance_validation
    assert abs(parts - result.standard_error**2) < 1e-12
    assert min(result.too_few_probability, result.too_many_probability) > 0.5
    assert result.interval().method == result.methods[0] == default
    for method in (default, *methods.split()):
        interval = result.interval(method=method, level=0.9)
        assert interval == result.interval(method, 0.9) and interval.approximation == ""
        assert (interval.method, interval.level) == (method, 0.9)
        assert interval.low < result.prevalence < interval.high
    frame = result.intervals(level=0.9)
    assert tuple(frame.method) == result.methods and (frame.level == 0.9).all()
    assert (frame.low < frame.high).all()
assert one.interval("exact") == finprev.Interval(0.036, 0.139, "exact", 0.95)
assert one.interval("exact") == finprev.Interval(
    low=0.036, high=0.139, method="exact", level=0.95, approximation=""
)
posterior = one.posterior()
assert abs(posterior.probability.sum() - 1) < 1e-6
assert 75 < (posterior.cases * posterior.probability).sum() < 90

# Change and trend

series = [
    finprev.estimate(positives=x, tested=200, population=1000, **test) for x in (15, 20, 30, 50)
]
moved = finprev.change(previous=one, current=series[-1], level=0.9)
assert (round(moved.difference, 4), moved.level, moved.verdict) == (0.1529, 0.9, "rose")
assert moved == finprev.Change(moved.difference, moved.low, moved.high, 0.9, "rose")
assert moved == finprev.Change(
    difference=moved.difference, low=moved.low, high=moved.high, level=0.9, verdict="rose"
)
course = finprev.trend(rounds=[*series[:2], None, *series[2:]], times=[0, 1, 1.5, 2, 3], level=0.9)
assert (course.verdict, course.level, course.turned, course.steady) == ("rising", 0.9, False, True)
assert course.low < course.growth < course.high and round(course.doubling_time, 1) == 1.0
assert course == finprev.Trend(
    verdict="rising",
    growth=course.growth,
    low=course.low,
    high=course.high,
    level=0.9,
    turned=False,
    steady=True,
)
pools = [
    finprev.estimate_pools(positive_pools=x, pools=40, pool_size=5, **pooling) for x in (2, 8, 20)
]
assert finprev.change(previous=pools[0], current=pools[2]).verdict == "rose"
assert finprev.trend(rounds=pools).verdict == "rising"

# Repeated samples and plans

design = {"population": 100, "cases": 10, "tested": 10, **test}
scoring = {"level": 0.95, "methods": ["wald", "credible"], "conventions": "equations"}
summed = finprev.operating_characteristics(**design, **scoring)
drawn = finprev.simulate(**design, **scoring, replicates=200, seed=1)
COLUMNS = """mean bias sd mean_standard_error mean_standard_error_infinite
mean_standard_error_fpc_only coverage miss_below miss_above mean_width"""
assert summed.coverage.round(3).tolist() == [0.77, 0.969] and list(drawn.replicates) == [200, 200]
assert list(summed.method) == list(drawn.method) == ["wald", "credible"]
for column in COLUMNS.split():
    assert column in summed and column in drawn and f"{column}_mc_error" in drawn
restudied = design | {"sensitivity": insert, "specificity": study}
assert len(finprev.simulate(**restudied, conventions="reported", replicates=20)) == 2
assert len(finprev.operating_characteristics(**design, conventions="authors")) == 2

target = {"population": 500, "prevalence": 0.1, "margin": 0.03, **test}
plan = finprev.sample_size(**target, level=0.95, response_rate=0.8)
assert plan == finprev.Plan(391, 489, plan.margin, plan.best_margin, 0.95, (391,), (489,))
assert plan == finprev.Plan(
    tested=plan.tested,
    invited=plan.invited,
    margin=plan.margin,
    best_margin=plan.best_margin,
    level=plan.level,
    tested_by_group=plan.tested_by_group,
    invited_by_group=plan.invited_by_group,
)
assert finprev.sample_size(**target, interval="exact").tested >= 391
try:
    finprev.sample_size(population=200, prevalence=0.1, margin=0.02, **test)
    raise AssertionError("the margin is out of reach")
except finprev.UnreachableError as error:
    assert isinstance(error, ValueError) and round(error.best, 3) == 0.037

survey = finprev.detection_sample_size(
    population=500, prevalence=0.1, power=0.9, false_alarm=0.1, **test
)
assert survey.cases == 50 and survey.false_alarm_probability <= 0.1
assert survey == finprev.DetectionPlan(
    tested=survey.tested,
    cutoff=survey.cutoff,
    cases=survey.cases,
    detection_probability=finprev.detection_probability(
        population=500, cases=survey.cases, tested=survey.tested, cutoff=survey.cutoff, **test
    ),
    false_alarm_probability=survey.false_alarm_probability,
)
assert survey.detection_probability >= 0.9

# Tables and projects

HEADER = (
    "round,date,group,population,tested,positives,sensitivity,specificity,apparent,prevalence,"
    "standard_error,method,level,low,high,cases,flags"
)
counts = pd.DataFrame({"round": [1, 2, 3], "tested": [200, 196, 204], "positives": [24, 33, 50]})
table = finprev.estimate_table(data=counts, population=1000, **test)
assert ",".join(table.columns) == HEADER
assert table.prevalence.round(3).tolist() == [0.082, 0.139, 0.23]
SIZES = {"Ash": 200, "Elm": 150, "Oak": 120, "Yew": 60}
file = HERE / "suppressed/counts.csv"
for data, sizes in ((file, SIZES), ([str(file)], pd.Series(SIZES))):
    table = finprev.estimate_table(data, groups=sizes, period="iso-week", **test)
    assert list(table.positives) == [34, 12, 9, 7, 6, 45, 21, 14, 8, 2]
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    finprev.estimate_table(counts.assign(positives=0), population=1000, **test)
assert issubclass(finprev.Notice, UserWarning)
assert any(issubclass(warning.category, finprev.Notice) for warning in caught)

for name in ("example", "pooled", "suppressed"):
    shutil.copytree(HERE / "template", name)
    shutil.copytree(HERE / name, name, dirs_exist_ok=True)
Path("example/params/rounds/2026-W49.yml").write_text("date: 2026-11-30\ntested: 0\n")
programme = finprev.load(folder="example")
assert programme.title == "Staff influenza screening"
assert any("Excluded 5 of 205 rows" in notice for notice in programme.notices)
assert ",".join(programme.results.columns) == HEADER and len(programme.rounds) == 9
first, second, fourth, gap = (programme.round(id=f"2026-W{n}") for n in (41, 42, 44, 49))
assert isinstance(first.estimate, finprev.Estimate) and isinstance(second.estimate, finprev.Total)
assert first.estimate.prevalence == one.prevalence == programme.rounds[0].estimate.prevalence
assert gap.estimate is None and gap.intervals().empty and gap.alert.status == "no-data"
assert list(second.counts.group) == ["Office", "Warehouse", "Night shift"]
assert {"population", "tested", "positives", "sensitivity", "specificity"} <= set(second.counts)
assert list(second.results.positives) == [33, 11, 10, 12]
assert {"method", "level", "low", "high"} <= set(first.intervals())
assert first.intervals().method[0] == "credible"
assert round(first.standard_errors().standard_error.iloc[-1], 4) == 0.0257
assert "method" in first.standard_errors()
assert {"cases", "method", "coverage", "mean_width"} <= set(first.behaviour())
assert (first.alert.threshold, first.alert.raised) == (0.1, False)
assert first.alert.status == "not-ruled-out" and first.comparison is first.direction is None
assert fourth.comparison.since == "2026-W43"
assert isinstance(fourth.comparison.change, finprev.Change)
assert (fourth.direction.since, fourth.direction.rounds) == ("2026-W41", 4)
assert (fourth.direction.unit, fourth.direction.trend.verdict) == ("week", "rising")
with chdir("suppressed"):  # its owner sees the full figures
    assert list(finprev.load().round("2026-W11").results.positives) == [45, 21, 14, 8, 2]

# What the notebooks call

with chdir("pooled"):
    report = RoundReport.of({"round_id": "2026-W11"})
    result = report.result
    assert result.results.positives[0] == 5 and list(result.counts.tested) == [58, 40]
    assert result.estimate.prevalence == result.results.prevalence[0]
    assert len(result.intervals()) and len(result.standard_errors()) and len(result.behaviour())
    overview = OverviewReport.of({"rounds": None})
    overview.latest(trend=True)
    simulation = SimulationReport.of({})
    for name in ("summed", "simulated", "by_size", "compared"):
        assert isinstance(getattr(simulation, name), pd.DataFrame)
    for page, sections in (
        (report, "notices main_points groups counts assumptions intervals standard_errors"),
        (report, "accuracy data revisions appendix"),
        (overview, "title notices latest trend group_trends all_rounds further_pages"),
        (overview, "margins_reached"),
        (PlanningReport.of({}), "main_points curve split detection"),
        (simulation, "design tables figure monte_carlo published"),
        (CoverageReport.of({}), "known_accuracy estimated_accuracy groups trends pools"),
    ):
        for section in sections.split():
            assert getattr(page, section)() is not None

# The command line


def run(line, *more, status=0, cwd="."):
    """Call the console script's entry point in this process."""
    sys.argv = ["finprev", *line.split(), *more]
    out, err, code = io.StringIO(), io.StringIO(), 0
    with chdir(cwd), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stopped:
            code = stopped.code or 0
    assert code == status, (line, code, err.getvalue())
    return out.getvalue()


def rows(line, *more):
    return json.loads(run(line, *more, "--format", "json"))


def counted(line):
    return [(row["round"], row["positives"], row["tested"]) for row in rows(line)]


def sheet_of(name):
    return list(csv.DictReader(io.StringIO(Path(name).read_text("utf-8-sig"))))


def python_m(line, status=0, cwd=None):
    command = [sys.executable, "-m", "finprev", *line.split()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=cwd)
    assert done.returncode == status, (line, done.stderr)
    return done.stdout


assert python_m("--version").strip() == run("--version").strip() == f"finprev {finprev.__version__}"
for command in ("init", "build", "check", "estimate", "plan", "draw", "quarto-hook"):
    assert "Usage" in run(f"{command} --help")
assert "estimate" in run("--help")
run("estimate --no-such-flag", status=2)

TEST = "--sensitivity 90% --specificity 0.95"
COUNTS = f"estimate --positives 24 --tested 200 --population 1000 {TEST}"
assert "8.2%" in run(f"{COUNTS} --level 90% --interval exact --format table")
[header, values] = csv.reader(io.StringIO(run(f"{COUNTS} --method wilson --format csv")))
assert ",".join(header) == HEADER and values[11] == "wilson"
assert rows(f"{COUNTS} --interval bayes")[0]["method"] == "bayes"
run("estimate --positives 9 --tested 5", status=2)
[row] = rows(
    "estimate --positive-pools 8 --pools 39 --pool-size 5 --positive-pools 0 --pools 1 "
    "--pool-size 3 --population 400 --specificity 399/401 --sensitivity",
    "85% (78% to 90%)",
)
assert (row["tested"], row["positives"], row["sensitivity"]) == (198, 8, 0.85)
assert row["method"] == "melded" and "pooled" in row["flags"]

people = "no;day;home;result\n1;05/01/2026;É;nil\n1;06/01/2026;É;weak\n1;06/01/2026;B;nil\n"
Path("list.csv").write_bytes(people.encode("cp1252"))
found = rows(
    f"estimate list.csv {TEST} --group É=10 --group B=20 --column id=no --column date=day "
    "--column group=home --period iso-week --encoding cp1252 --separator semicolon "
    "--decimal comma --date-order dmy --result weak=positive --result nil=negative "
    "--retests last --ids per-group"
)
assert [(r["round"], r["group"], r["positives"], r["tested"]) for r in found] == [
    ("2026-W02", "", 1, 2),
    ("2026-W02", "É", 1, 1),
    ("2026-W02", "B", 0, 1),
]
assert found[0]["change"] is None and found[0]["trend"] is None
assert found[0]["flags"].startswith("single_test")

book = openpyxl.Workbook()
sheet = book.create_sheet("Staff")
sheet.append(["no", "group", "result"])
for number in range(40):
    sheet.append([number, "AB"[number % 2], "neg" if number % 5 else "pos"])
book.save("book.xlsx")
[row] = rows(f"estimate book.xlsx --sheet Staff --population 90 {TEST} --column group=")
assert (row["positives"], row["tested"]) == (8, 40)

FILE = f"estimate --population 1000 {TEST}"
Path("assays.csv").write_text("round,assay,tested,positives\nr1,RSV,100,12\nr1,flu,90,20\n")
assert counted(f"{FILE} assays.csv --where assay=RSV") == [("r1", 12, 100)]
assert counted(f"{FILE} assays.csv --where assay!=RSV") == [("r1", 20, 90)]
assert counted(f"{FILE} assays.csv --ignore assay") == [("r1", 32, 190)]
for name in ("north.csv", "south.csv"):
    Path(name).write_text("round,tested,positives\nr1,100,12\n")
run(f"{FILE} north.csv south.csv", status=2)
assert counted(f"{FILE} north.csv south.csv --distinct") == [("r1", 24, 200)]
Path("running.csv").write_text("date,tested,positives\n5 Jan,100,10\n12 Jan,250,30\n")
RUNNING = f"{FILE} running.csv --year 2026 --period iso-week"
assert counted(f"{RUNNING} --cumulative") == [("2026-W02", 10, 100), ("2026-W03", 20, 150)]
assert counted(f"{RUNNING} --no-cumulative") == [("2026-W02", 10, 100), ("2026-W03", 30, 250)]
Path("named.csv").write_text("round,tested,positives\nEnd,100,30\nStart,90,10\n")
assert counted(f"{FILE} named.csv --order Start,End") == [("Start", 10, 90), ("End", 30, 100)]
Path("titres.csv").write_text("round,id,result\nr1,a,0.2\nr1,b,1.1\nr1,c,3.4\nr1,d,0.9\n")
assert counted(f"{FILE} titres.csv --cutoff >=1.1") == [("r1", 2, 4)]

margin = f"plan {TEST} --prevalence 10% --margin 3% --level 95% --response-rate 80%"
assert rows(f"{margin} --population 500")[0]["invited"] == 489
assert rows(f"{margin} --population 1000 --interval exact")[0]["tested"] > 391
assert len(run(f"{margin} --group A=900 --group B=800 --format csv").splitlines()) == 4
run(f"{margin} --population 100", status=2)
assert "Test " in run("plan --format table", cwd="example")
found = rows(
    "plan --population 400 --prevalence 3% --margin 4% --sensitivity 90% --specificity 99% "
    "--pool-size 5 --pool-size 10"
)
assert [row["pool_size"] for row in found] == [1, 5, 10]
assert all(row["tested"] == row["pools"] * row["pool_size"] for row in found)
[row] = rows(
    "plan --population 500 --sensitivity 0.9 --specificity 0.98 --design-prevalence 5% "
    "--power 90% --false-alarm 5% --tested 100 --cutoff 5"
)
assert round(row["detection_probability"], 4) == 0.7921

DRAW = "draw book.xlsx --sheet Staff --column id=no --size 6 --round w1 --date 2026-01-05 --seed 7"
run(f"{DRAW} --stratify --output a.csv")
assert [row["id"] for row in sheet_of("a.csv")] == ["0", "20", "26", "7", "11", "33"]
run(f"{DRAW} --output a.csv", status=2)  # no file is overwritten
run(f"{DRAW} --output a.csv/b.csv", status=1)  # a file is in the folder's way
run(f"{DRAW} --where group=A --pool-size 3")
assert [row["pool"] for row in sheet_of("sample-w1.csv")] == ["P1"] * 3 + ["P2"] * 3
assert all(int(row["id"]) % 2 == 0 for row in sheet_of("sample-w1.csv"))
Path("roster.csv").write_text("id|group\n1|A\n2|A\n1|B\n")
run(
    "draw roster.csv --separator pipe --encoding utf-8 --ids per-group --group A=1 --group B=1 "
    "--output b.xlsx"
)
assert openpyxl.load_workbook("b.xlsx").active.max_row == 3

run("init full")
assert run("check", cwd="full").count("No problems") == 1
run("init project --empty")
assert not list(Path("project/params").glob("rounds/*.yml"))
settings = Path("project/params/programme.yml")
settings.write_text("population: 500\nsensitivity: 90\n")
for command in ("check", "build --renderer auto", "quarto-hook"):
    run(command, status=2, cwd="project")
settings.write_text(
    "population: 500\nsensitivity: 0.9\nspecificity: 0.95\nplan: {prevalence: 10%, margin: 3%}\n"
)
python_m("build --renderer pandoc --jobs 1 --force --draft --timeout 300", cwd="project")
assert "391" in Path("project/_draft/planning/index.html").read_text("utf-8")
assert not Path("project/_site").exists()
os.environ["QUARTO_PROJECT_RENDER_ALL"] = "1"
python_m("quarto-hook", cwd="project")  # as assets/build.lua does before Quarto renders
