import json
import re
from datetime import date, timedelta

import pytest

from finprev_pipeline.inputs.rounds import Round
from finprev_pipeline.report import charts, over_time, vega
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
    return vega.svg(json.loads(block.content)) + block.content, block.details["caption"]


WEEKS = [("2026-01-05", 2000, 18), ("2026-01-12", 2000, 36), ("2026-01-19", 2000, 27)]


def test_a_thin_round_neither_sets_the_axis_nor_is_called_the_highest():
    svg, caption = drawn(*WEEKS[:2], ("2026-01-19", 11, 2), ("2026-01-26", 2000, 9))
    assert max(map(float, re.findall(r">([\d.]+)%<", svg))) <= 4
    assert "highest shown was 2.0%" in caption and "hollow" in caption
    assert "11 tested" in svg


def test_the_line_does_not_cross_months_with_no_data():
    def segments(last):
        lines = re.findall(r'd="([^"]*)"[^>]*stroke-width="2"', drawn(*WEEKS, (last, 2000, 20))[0])
        return sum(line.count("L") for line in lines)

    assert (segments("2026-01-26"), segments("2026-06-01")) == (3, 2)


@pytest.mark.parametrize("weeks", [1, 2, 8, 9, 30])
def test_the_newest_round_keeps_its_date_however_crowded_the_axis(weeks):
    days = [date(2026, 12, 21) - timedelta(weeks=back) for back in range(weeks)][::-1]
    svg, _ = drawn(*((str(day), 2000, 20) for day in days))
    assert re.search(r'opacity="1"><tspan>21 Dec<', svg)


def test_users_text_is_drawn_as_typed_and_never_run():
    label = "'); datum.x + <b>&"
    assert "'); datum.x + &lt;b&gt;&amp;<" in vega.svg(charts.bars([label], [1.0], "Title", 0))
