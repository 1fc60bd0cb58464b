import re

from finprev.report import RoundReport
from finprev_pipeline.inputs import accuracies, numbers
from rounds import report, text


def test_the_cost_of_each_wrong_standard_error():
    said = text(report().standard_errors())  # 0.02703 and 0.02424, against 0.02565
    assert "5.4% too large" in said and "5.5% too small" in said


def test_intervals_that_treat_estimated_accuracy_as_known_are_labelled():
    validated = report(specificity={"correct": 95, "total": 100})
    rows = {
        line.split("|")[1].split()[0]: line
        for line in text(validated.intervals()).splitlines()
        if "|" in line
    }
    assert "(headline)" in rows["Melded"] and "estimated" in rows["Lang-Reiczigel"]
    assert all("known" in rows[name] for name in ("Credible", "Exact", "Wilson", "Blaker"))
    assert re.search(
        r"Validation \|.*\| 46%", text(validated.standard_errors())
    )  # 5.5e-4 of 12.1e-4


def test_a_share_of_the_variance_is_a_whole_percentage():
    said = text(report(positives=2, tested=500, population=5000).standard_errors())
    assert "| 100% |" in said and not re.search(r"\.\d{4}", said)


def test_the_range_of_specificities_ends_at_a_plain_100():
    assert "to 100%, the estimate" in text(report(specificity=399 / 401).accuracy())


def test_one_published_accuracy_in_two_spellings_is_one_test():
    def page(*spellings):
        counts = {"population": 200, "tested": 60, "positives": 9, "specificity": 0.98}
        groups = [
            {"name": name, "sensitivity": accuracies.plain(numbers.accuracy(text)), **counts}
            for name, text in zip("AB", spellings, strict=True)
        ]
        report = RoundReport(round_id="r", groups=groups)
        return " ".join(b.content for b in report.accuracy().blocks + report.counts().blocks)

    same = page("85% (78% to 90%)", "85% (78-90%)")
    other = page("85% (78% to 90%)", "85% (70-90%)")
    for words in ("The groups use different tests", "by group"):
        assert words in other and words not in same
