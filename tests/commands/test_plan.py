import json

import pytest

from finprev_pipeline.inputs.history import History
from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.results.revisions import record
from finprev_pipeline.results.rounds import RoundResult
from projects import PROGRAMME, write
from rounds import clustered_group

TEST = "--sensitivity", "90%", "--specificity", 0.95


def test_plan_gives_the_size_or_the_best_there_is(finprev):
    wanted = "plan", *TEST, "--prevalence", "10%"
    assert "Test 391 of 500" in finprev(*wanted, "--population", 500, "--margin", "3%").stdout
    assert "3.7 points" in finprev(*wanted, "--population", 200, "--margin", "2%").stderr
    split = finprev(
        *wanted, "--group", "A=400", "--group", "B=100", "--margin", 0.05, "--format", "json"
    )
    whole, a, b = (row["tested"] for row in json.loads(split.stdout))
    assert whole == a + b and a == pytest.approx(4 * b, abs=4)


def test_plan_gives_the_detection_probability_of_a_design(finprev):
    design = "--population", 500, "--design-prevalence", "5%", "--tested", 100, "--cutoff", 5
    done = finprev("plan", *design, "--sensitivity", 0.9, "--specificity", 0.98, "--format", "json")
    assert json.loads(done.stdout)[0]["detection_probability"] == pytest.approx(0.792148617002725)


def test_a_plan_says_when_its_interval_will_be_lopsided(finprev):
    flags = "plan --population 5000 --sensitivity 90% --specificity 100% --margin 2% --prevalence"
    done = finprev(*flags.split(), "0.5%")
    reach = float(done.stderr.partition("will be about ")[2].split()[0])
    # With none of 53 positive, a one-sided 95% limit is (1 - 0.05 ** (1 / 53)) / 0.9, or 6.1%.
    assert "Test 53 of" in done.stdout and 5 < reach < 7.5
    assert "lopsided" not in finprev(*flags.split(), "10%").stderr


def test_plan_gives_the_clusters_for_a_margin(finprev):
    wanted = (
        "plan --population 1000000 --sensitivity 1 --specificity 1 --prevalence 20% --margin 3%"
    )
    flags = *wanted.split(), "--correlation", 0.1
    assert "--cluster-size: It is missing" in finprev(*flags).stderr
    said = finprev(*flags, "--cluster-size", 10).stdout
    # 683 people, times a design effect of 1 + 9 * 0.1, in clusters of ten.
    assert "design effect is 1.9" in said and "The usual formula gives 130 clusters" in said
    assert 130 < int(said.split()[1]) < 160
    assert "share pools" in finprev(*flags, "--cluster-size", 10, "--pool-size", 5).stderr


def test_the_number_of_clusters_gives_their_mean_size_and_must_agree_with_it(finprev):
    flags = "plan", *TEST, "--population", 540, "--prevalence", "10%", "--margin", "6%"
    by_number = finprev(*flags, "--clusters", 225).stdout
    assert "of 225 clusters" in by_number and "clusters of 2.4" in by_number
    assert finprev(*flags, "--cluster-size", 2.4).stdout == by_number
    assert "do not make 540" in finprev(*flags, "--clusters", 100, "--cluster-size", 2).stderr


def test_a_programme_whose_last_round_had_clusters_gets_no_plan_for_people(finprev, tmp_path):
    history = History()
    record(
        history, RoundResult(Round("r", (clustered_group([1, 0, 0]),))), False, None, "2026-01-05"
    )
    write(tmp_path, {"params/programme.yml": PROGRAMME, "history.jsonl": history.dump().decode()})
    done = finprev("plan", "--prevalence", "10%", "--margin", "6%")
    assert "--cluster-size: It is missing" in done.stderr
