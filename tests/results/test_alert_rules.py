import pytest
from scipy import stats

import oracles
from finprev.report import PlanningReport
from finprev_pipeline.results import alert_rules
from rounds import group, result, text

TEST = {"sensitivity": 0.85, "specificity": 0.98}


def test_the_chances_of_an_alert_are_those_of_the_law():
    none, *_, triple = alert_rules.chances(result(population=600, tested=120, **TEST).round, 0.01)
    law = oracles.law(600, 120, 0.85, 0.98)
    proves = next(x for x in range(30) if oracles.exact_cases(law, x, 0.95)[0] > 6)
    assert none.estimate == pytest.approx(stats.binom.sf(3, 120, 0.02))  # 22%
    assert [none.interval, triple.interval] == pytest.approx(law[[0, 18], proves:].sum(axis=1))
    assert none.interval < 0.025


def test_like_groups_raise_false_alarms_as_one_population_does():
    groups = [group(name, 40, 0, 200) for name in "ABC"]
    none = alert_rules.chances(result(groups=groups, **TEST).round, 0.01)[0]
    assert none.estimate == pytest.approx(stats.binom.sf(3, 120, 0.02), abs=0.02)


def test_the_planning_page_states_both_rules_when_there_is_a_threshold():
    def said(**rules):
        groups = [{"name": "", "population": 600, **TEST, **rules}]
        return text(PlanningReport(groups=groups, prevalence=0.05, margin=0.05).detection())

    assert "on the estimate and" in said(alert_threshold=0.01, alert_on="estimate")
    assert said() == ""
