import csv
import io
import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from finprev.report import RoundReport
from finprev_pipeline.build import exports
from finprev_pipeline.build.pages import Page
from finprev_pipeline.inputs.rounds import Edition, Round
from finprev_pipeline.results.rounds import in_sequence
from rounds import text


@st.composite
def rounds(draw):
    def group(name):
        population = draw(st.sampled_from([6, 60, 120, 3000]))
        tested = draw(st.integers(1, min(population, 200)))
        positives = min(draw(st.integers(0, 3) | st.integers(0, tested)), tested)
        return {"name": name, "population": population, "tested": tested, "positives": positives}

    return Round.from_parameters(
        round_id="r",
        groups=[group(name) for name in draw(st.sampled_from([[""], ["Elm", "Oak", "Yew"]]))],
        sensitivity=draw(st.sampled_from([0.8, 1.0, {"correct": 45, "total": 50}])),
        specificity=draw(st.sampled_from([0.95, 0.999, {"correct": 198, "total": 200}])),
        alert_threshold=draw(st.sampled_from([0.01, 0.05, 0.3])),
        account={"rules": {"alert_on": draw(st.sampled_from(["estimate", "interval"]))}},
    )


def shows(printed, value):
    """Whether a percentage on the page is this value, rounded."""
    return abs(float(printed) - 100 * value) <= 0.5001 * 10 ** -len(printed.partition(".")[2])


@pytest.mark.slow
@given(rounds(), rounds())
def test_the_page_results_csv_and_latest_json_agree(previous, current):
    editions = [Edition(r, {"title": "", "simulated": True}) for r in (previous, current)]
    pages = [Page("r", "", "", {"history": []})] * 2
    files = exports.files(editions, in_sequence([previous, current]), pages)
    latest = json.loads(files["latest.json"])
    rows = list(csv.DictReader(io.StringIO(files["results.csv"].decode())))
    for row, same in zip(rows[::-1], [*latest["groups"][::-1], latest], strict=False):
        assert row["flags"] == ";".join(same["flags"]) and row["method"] == same["method"]
        assert all(float(row[key]) == same[key] for key in ("prevalence", "low", "high", "tested"))

    said = text(RoundReport(**current.parameters(), previous=previous.parameters()).main_points())
    flags, safe, alert = set(latest["flags"]), latest["guaranteed"], latest["alert"]
    assert shows(re.search(r"An estimated ([\d.]+)%", said)[1], latest["prevalence"])
    ranges = re.findall(r"(?:interval is|likely to be) ([\d.]+)% to ([\d.]+)%", said)
    expected = [latest] * ("collapsed" not in flags)
    expected += [safe] * bool(flags & {"collapsed", "differs_from_guaranteed"})
    for (low, high), limits in zip(ranges, expected, strict=True):
        assert shows(low, limits["low"]) and shows(high, limits["high"])
    assert ("contradict the stated" in said) >= any("contradicts" in flag for flag in flags)
    assert ("Alert:" in said) == alert["raised"]
    assert (alert["status"] == "above") == (safe["low"] > alert["threshold"])
    assert alert["status"] != "below" or safe["high"] < alert["threshold"]
    for verdict in ("rose", "fell"):
        assert (f"Prevalence {verdict}" in said) == (
            (latest["change"] or {}).get("verdict") == verdict
        )
    named = set(re.findall(r"(Elm|Oak|Yew) \(\d+ of", said))
    assert named == {*latest["groups_with_cases"], *latest["groups_above_threshold"]}
