from finprev.report import OverviewReport
from rounds import EXAMPLE, text


def test_the_overview_warns_when_many_rounds_contradict_the_test_and_only_then():
    def notices(*positives):
        rounds = [{"parameters": EXAMPLE | {"positives": x}} for x in positives]
        return text(OverviewReport(rounds=rounds).notices())

    assert "2 of the 3 rounds" in notices(0, 1, 24)
    assert notices(0, 20, 24) == ""
