import json

import pytest

from projects import write

TEST = "--sensitivity", "90%", "--specificity", 0.95
EXAMPLE = "--positives", 24, "--tested", 200, "--population", 1000


def test_estimate_gives_the_worked_example_in_each_format(finprev):
    assert "3.8% to 13.9%" in finprev("estimate", *EXAMPLE, *TEST).stdout
    [row] = json.loads(finprev("estimate", *EXAMPLE, *TEST, "--format", "json").stdout)
    assert (row["low"], row["high"]) == pytest.approx((0.03823338117, 0.1386375818))
    header, values = finprev(
        "estimate", *EXAMPLE, *TEST, "--format", "csv", "--interval", "exact"
    ).stdout.split()
    assert header == (
        "round,date,group,population,tested,positives,sensitivity,specificity,apparent,prevalence,"
        "standard_error,method,level,low,high,cases,flags"
    )
    assert ",exact,0.95,0.036,0.139," in values


def test_estimate_shows_what_other_accuracy_would_give_and_the_change(finprev, tmp_path):
    said = finprev("estimate", *EXAMPLE, *TEST).stdout
    assert "to 100% would give 1.3% to 13.3%" in said  # 0.01 / 0.79, and 0.12 / 0.9
    assert "80.0% would give 9.3%" in said  # 0.07 / 0.75
    write(tmp_path, {"t.csv": "round,tested,positives\n1,200,24\n2,0,0\n3,200,50\n"})
    command = "estimate", "t.csv", "--population", 1000, *TEST
    assert "rose" in finprev(*command).stdout
    first, gap, last = (
        row["change"] for row in json.loads(finprev(*command, "--format", "json").stdout)
    )
    assert (first, gap, last["since"], last["verdict"]) == (None, None, "1", "rose")


def test_a_validation_study_makes_melded_the_headline(finprev):
    validated = (
        "estimate",
        *EXAMPLE,
        "--sensitivity",
        "103/122",
        "--specificity",
        0.95,
        "--format",
        "csv",
    )
    assert ",melded," in finprev(*validated).stdout
    assert "accuracy_treated_as_known" in finprev(*validated, "--interval", "credible").stdout


def test_notices_go_to_standard_error_and_only_when_due(finprev):
    assert finprev("estimate", *EXAMPLE, *TEST).stderr == ""
    done = finprev("estimate", "--positives", 0, "--tested", 100, "--population", 1000, *TEST)
    assert "contradict" in done.stderr
    assert "0% to 1.6%" in done.stdout and "0.59%" in done.stdout
