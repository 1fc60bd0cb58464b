import re

from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.report import over_time
from finprev_pipeline.results.rounds import RoundResult
from rounds import EXAMPLE


def drawn(*rounds):
    rows = [
        RoundResult(
            Round.from_parameters(
                **EXAMPLE
                | {"round_id": day, "date": day, "tested": tested, "positives": positives}
                | {"population": 10**5, "specificity": 1}
            )
        ).whole
        for day, tested, positives in rounds
    ]
    block = over_time.chart(rows, None)
    return block.content + block.details["tips"], block.details["caption"]


WEEKS = [("2026-01-05", 2000, 18), ("2026-01-12", 2000, 36), ("2026-01-19", 2000, 27)]


def test_a_thin_round_neither_sets_the_axis_nor_is_called_the_highest():
    svg, caption = drawn(*WEEKS[:2], ("2026-01-19", 11, 2), ("2026-01-26", 2000, 9))
    assert max(map(float, re.findall(r">([\d.]+)%<", svg))) <= 4
    assert "highest shown was 2.0%" in caption and "hollow" in caption
    assert "11 tested" in svg


def test_the_line_does_not_cross_months_with_no_data():
    def segments(last):
        return len(re.findall(r'<line[^>]*stroke-width="2"', drawn(*WEEKS, (last, 2000, 20))[0]))

    assert (segments("2026-01-26"), segments("2026-06-01")) == (3, 2)
