from scipy import stats

from rounds import report, text


def test_the_page_states_the_prior_and_the_chance_above_the_threshold():
    perfect = {"sensitivity": 1, "specificity": 1, "population": 10**6, "alert_threshold": 0.1}
    said = text(report(interval="bayes", **perfect).intervals())
    assert f"threshold of 10% is {stats.beta.sf(0.1, 25, 177):.0%}" in said
    assert "equally likely" in said and "does not guarantee" in said


def test_it_appears_unasked_only_with_estimated_accuracy():
    assert "Bayes" not in text(report().intervals())
    assert "| Bayes |" in text(report(specificity={"correct": 95, "total": 100}).intervals())
