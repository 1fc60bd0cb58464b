"""A user's script that uses every public name, argument, attribute and flag of release 1.0.

Run it in an empty folder.
"""

import csv
import io
import json
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import openpyxl

import finprev
from finprev.report import (
    CoverageReport,
    OverviewReport,
    PlanningReport,
    RoundReport,
    SimulationReport,
)

HOMES = {
    "accuracy": "Validation",
    "changes": "Change change",
    "detection": "DetectionPlan detection_probability detection_sample_size",
    "estimates": "Estimate Interval estimate",
    "performance": "operating_characteristics",
    "planning": "Plan UnreachableError sample_size",
    "simulation": "simulate",
    "totals": "Total total",
}
for module, names in HOMES.items():
    for name in names.split():
        assert name in finprev.__all__
        assert getattr(import_module(f"finprev.stats.{module}"), name) is getattr(finprev, name)
assert finprev.__version__
assert all([CoverageReport, OverviewReport, PlanningReport, RoundReport, SimulationReport])

test = {"sensitivity": 0.9, "specificity": 0.95}
study = finprev.Validation(correct=103, total=122)
assert (study.correct, study.total, study.value) == (103, 122, 103 / 122)

one = finprev.estimate(positives=24, tested=200, population=1000, **test)
many = finprev.estimate(positives=[24, 0], tested=[200, 0], population=1000, **test)
whole = finprev.total(
    positives=[9, 20],
    tested=[80, 60],
    population=[400, 100],
    sensitivity=[study, 0.9],
    specificity=0.99,
)
assert isinstance(one, finprev.Estimate) and isinstance(whole, finprev.Total)
assert round(one.prevalence, 4) == round(many.prevalence[0], 4) == 0.0824 and one.has_fpc
for result in (one, whole):
    assert 0 < result.apparent < 1 < result.cases and not result.contradicts_accuracy
    assert result.standard_error_fpc_only < result.standard_error_infinite
    parts = result.variance_sampling + result.variance_test + result.variance_validation
    assert abs(parts - result.standard_error**2) < 1e-12
    assert min(result.too_few_probability, result.too_many_probability) > 0.5
    assert result.sample.positives.sum() in (24, 29) and result.sample.tested.sum() in (200, 140)

METHODS = "wald credible exact melded lang-reiczigel wilson clopper-pearson blaker"
for result, methods in ((one, METHODS), (whole, "stratified stratified-infinite")):
    for method in methods.split():
        interval = result.interval(method=method, level=0.9)
        assert interval == result.interval(method, 0.9) and interval.approximation == ""
        assert (interval.method, interval.level) == (method, 0.9)
        assert interval.low < result.prevalence < interval.high
assert one.interval("exact") == finprev.Interval(0.036, 0.139, "exact", 0.95)
assert (one.interval().method, whole.interval().method) == ("credible", "stratified")

later = finprev.estimate(positives=60, tested=200, population=1000, **test)
moved = finprev.change(previous=one, current=later, level=0.9)
assert moved == finprev.Change(moved.difference, moved.low, moved.high, 0.9, "rose")

design = {"population": 100, "cases": 10, "tested": 10, **test}
scoring = {"level": 0.95, "methods": ["wald", "credible"], "conventions": "equations"}
summed = finprev.operating_characteristics(**design, **scoring)
drawn = finprev.simulate(**design, **scoring, replicates=200, seed=1)
COLUMNS = """mean bias sd mean_standard_error mean_standard_error_infinite
mean_standard_error_fpc_only coverage miss_below miss_above mean_width"""
assert summed.coverage.round(3).tolist() == [0.77, 0.969] and list(drawn.replicates) == [200, 200]
for column in COLUMNS.split():
    assert column in summed and column in drawn and f"{column}_mc_error" in drawn

plan = finprev.sample_size(
    population=500, prevalence=0.1, margin=0.03, level=0.95, response_rate=0.8, **test
)
assert plan == finprev.Plan(391, 489, plan.margin, plan.best_margin, 0.95, (391,), (489,))
assert (plan.tested, plan.invited, plan.level) == (391, 489, 0.95)
assert (plan.tested_by_group, plan.invited_by_group) == ((391,), (489,))
try:
    finprev.sample_size(population=200, prevalence=0.1, margin=0.02, **test)
    raise AssertionError("the margin is out of reach")
except finprev.UnreachableError as error:
    assert isinstance(error, ValueError) and round(error.best, 3) == 0.037

survey = finprev.detection_sample_size(
    population=500, prevalence=0.1, power=0.9, false_alarm=0.1, **test
)
assert isinstance(survey, finprev.DetectionPlan) and survey.false_alarm_probability <= 0.1
assert survey.detection_probability == finprev.detection_probability(
    population=500, cases=survey.cases, tested=survey.tested, cutoff=survey.cutoff, **test
)


def run(line, status=0, cwd=None):
    command = [sys.executable, "-m", "finprev", *line.split()]
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd)
    assert done.returncode == status, (line, done.stderr)
    return done.stdout


def rows(line):
    return json.loads(run(f"{line} --format json"))


TEST = "--sensitivity 90% --specificity 0.95"
assert run("--version").startswith("finprev ")
COUNTS = f"estimate --positives 24 --tested 200 --population 1000 {TEST}"
assert "8.2%" in run(f"{COUNTS} --level 90% --interval exact --format table")
[header, values] = csv.reader(io.StringIO(run(f"{COUNTS} --method wilson --format csv")))
assert ",".join(header) == (
    "round,date,group,population,tested,positives,sensitivity,specificity,apparent,prevalence,"
    "standard_error,method,level,low,high,cases,flags"
)
assert values[11] == "wilson"
run("estimate --positives 9 --tested 5", status=2)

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
assert found[0]["change"] is None and found[0]["flags"].startswith("single_test")

book = openpyxl.Workbook()
sheet = book.create_sheet("Staff")
sheet.append(["no", "group", "result"])
for number in range(40):
    sheet.append([number, "AB"[number % 2], "neg" if number % 5 else "pos"])
book.save("book.xlsx")
[row] = rows(f"estimate book.xlsx --sheet Staff --population 90 {TEST} --column group=")
assert (row["positives"], row["tested"]) == (8, 40)

margin = f"plan {TEST} --prevalence 10% --margin 3% --level 95% --response-rate 80%"
assert rows(f"{margin} --population 500")[0]["invited"] == 489
assert len(run(f"{margin} --group A=900 --group B=800 --format csv").splitlines()) == 4
[row] = rows(
    "plan --population 500 --sensitivity 0.9 --specificity 0.98 --design-prevalence 5% "
    "--power 90% --false-alarm 5% --tested 100 --cutoff 5"
)
assert round(row["detection_probability"], 4) == 0.7921

run(
    "draw book.xlsx --sheet Staff --column id=no --size 6 --stratify --round w1 "
    "--date 2026-01-05 --seed 7 --output a.csv"
)
drawn = csv.DictReader(io.StringIO(Path("a.csv").read_text("utf-8-sig")))
assert [row["id"] for row in drawn] == ["0", "20", "26", "7", "11", "33"]
Path("roster.csv").write_text("id|group\n1|A\n2|A\n1|B\n")
run(
    "draw roster.csv --separator pipe --encoding utf-8 --ids per-group --group A=1 --group B=1 "
    "--output b.xlsx"
)

run("init project")
assert run("check", cwd="project").count("No problems") == 1
shutil.rmtree("project/params")
Path("project/params").mkdir()
Path("project/params/programme.yml").write_text(
    "population: 500\nsensitivity: 0.9\nspecificity: 0.95\nplan: {prevalence: 10%, margin: 3%}\n"
)
run("build --renderer pandoc --jobs 1 --force --draft --timeout 300", cwd="project")
assert "391" in Path("project/_draft/planning/index.html").read_text("utf-8")
