import math
from dataclasses import replace

import numpy as np
import pytest

from finprev import estimate_clusters
from finprev.stats.accuracy import Known
from finprev_pipeline.results.cluster_plans import ClusterSurvey

PERFECT = Known(1), Known(1)
SURVEY = ClusterSurvey(10**8, 10**7, 10, 1, 0.2, 0.1, 0.6, *PERFECT, 0.95)


def test_by_the_standard_error_the_plan_is_kishs():
    people = 1.959964**2 * 0.2 * 0.8 / 0.03**2
    assert SURVEY.needed(0.03, by_standard_error=True) == math.ceil(people * (1 + 9 * 0.1) / 10)


@pytest.mark.parametrize("response_rate", [1, 0.7])
def test_simulated_surveys_of_the_planned_size_have_about_the_planned_margin(response_rate):
    rng = np.random.default_rng(0)
    survey = replace(SURVEY, population=4000, in_all=400, response_rate=response_rate)
    survey = replace(survey, sensitivity=Known(0.9), specificity=Known(0.98))
    drawn = survey.needed(0.04)
    margins = []
    for _ in range(60):
        tested = rng.binomial(10, response_rate, drawn)
        positives = rng.binomial(tested, 0.02 + 0.88 * rng.beta(0.2 * 9, 0.8 * 9, drawn))
        design = {"population": 4000, "clusters": 400, "cluster_size": 10}
        interval = estimate_clusters(
            positives=positives, tested=tested, sensitivity=0.9, specificity=0.98, **design
        ).interval()
        margins.append((interval.high - interval.low) / 2)
    assert np.mean(margins) == pytest.approx(0.04, rel=0.06)


def test_test_error_can_put_a_margin_out_of_reach():
    survey = replace(SURVEY, population=200, in_all=20, specificity=Known(0.9))
    assert survey.needed(0.02) is None
