import pytest

from finprev_pipeline.report import side_by_side as words
from projects import PROGRAMME, rounds
from rerunning import compared, refusal

TOP = "params/programme.yml"
WARDS = {
    TOP: PROGRAMME + "data: t.csv\nalert_threshold: 10%\n"
    "groups: [{name: A, population: 200}, {name: B, population: 100}]\n",
    "t.csv": "round,group,tested,positives\n"
    "r1,A,60,6\nr1,B,40,2\nr2,A,60,30\nr2,B,40,5\nr3,A,60,6\nr3,B,40,5\n",
}


def test_it_names_the_alerts_that_another_specificity_turns(tmp_path):
    files = rounds(5, 7, 20) | {TOP: PROGRAMME + "alert_threshold: 10%"}
    both = compared(tmp_path, "specificity: 100%", files)
    record = both.records()[1]
    before, after = (7 / 60 - 0.05) / 0.85, 7 / 60 / 0.9
    assert record["programme_prevalence"] == pytest.approx(before)
    assert record["rerun_prevalence"] == pytest.approx(after)
    assert record["difference"] == pytest.approx(after - before)
    assert [pair.raised for pair in both.pairs] == [(False, False), (False, True), (True, True)]
    assert words.finding(both) == "The alert would differ in 1 of 3 rounds"
    assert "Only the rerun raises the alert in r2." in words.points(both)


def test_it_names_the_verdicts_that_a_higher_level_undoes(tmp_path):
    both = compared(tmp_path, "level: 99.99%", rounds(6, 9, 21))
    last = both.records()[-1]
    assert (last["programme_change"], last["rerun_change"]) == ("rose", "uncertain")
    assert (last["programme_trend"], last["rerun_trend"]) == ("rising", "uncertain")
    assert [record["differs"] for record in both.records()] == ["", "", "change;trend"]
    assert "The verdict on the trend differs in r3." in words.points(both)


def test_a_round_or_group_that_a_filter_removes_keeps_its_place(tmp_path):
    both = compared(tmp_path, "where: {round: {not: r2}, group: A}", WARDS)
    records = {(record["round"], record["group"]): record for record in both.records()}
    assert list(records) == [(id, group) for id in ("r1", "r2", "r3") for group in ("", "A", "B")]
    assert (records["r1", ""]["programme_tested"], records["r1", ""]["rerun_tested"]) == (100, 60)
    assert (records["r2", ""]["rerun_tested"], records["r2", ""]["differs"]) == (None, "alert")
    assert records["r2", "A"]["differs"] == "above_threshold"
    assert records["r3", "B"]["rerun_prevalence"] is None
    assert "Only the programme has r2." in words.points(both)
    assert words.points(both)[-3].startswith("Among the rounds with full counts on both sides")
    [counts] = [each.rows for each in words.listings(both) if each.label == "counts-side-by-side"]
    assert list(counts[0].values()) == [
        "r3",
        "11 positive of 100 tested",
        "6 positive of 60 tested",
    ]


def test_a_count_is_hidden_on_each_side_whose_pages_hide_it(tmp_path):
    files = rounds(2) | {TOP: PROGRAMME + "suppress_below: 5"}
    hidden = compared(tmp_path, "specificity: 99%", files)
    [record] = hidden.records()
    assert record["programme_positives"] is record["rerun_positives"] is None
    assert record["difference"] is None and not hidden.rerun.shows_small_counts
    for settings in ("suppress_below: 0", "suppress_below: null"):
        full = compared(tmp_path, settings, files)
        [record] = full.records()
        assert (record["programme_positives"], record["rerun_positives"]) == (None, 2)
        assert "holds small counts: not for publishing" in words.label_title(full.rerun)
        assert full.rerun.is_full_edition
    assert not compared(tmp_path, "suppress_below: 0\nlevel: 90%", files).rerun.is_full_edition


def test_it_says_where_a_setting_does_less_than_it_seems_to(tmp_path):
    def said(settings, files=WARDS):
        return " ".join(words.points(compared(tmp_path, settings, files)))

    assert "not available for the whole population in r3, r2 and r1" in said("interval: exact")
    assert "(retests) change no count" in said("retests: last")
    typed = {"params/rounds/r4.yml": "tested: 60\npositives: 6"}
    assert "(where) cannot reach r4" in said("where: {group: A}", WARDS | typed)


def test_another_correlation_is_not_taken_for_other_counts(tmp_path):
    files = {
        TOP: PROGRAMME + "data: t.csv\ncolumns: {cluster: pen}\n",
        "t.csv": "pen,tested,positives\n" + "".join(f"p{n},5,{n % 3}\n" for n in range(20)),
    }
    assert compared(tmp_path, "correlation: 0.1\ndistinct: true", files).same_counts


def test_an_interval_that_no_figure_can_have_is_refused(tmp_path):
    files = rounds(2) | {TOP: PROGRAMME + "suppress_below: 5"}
    assert 'line 1: interval = "wald": No figure' in refusal(tmp_path, "interval: wald", files)


def test_the_label_does_not_quote_a_filter_which_may_name_people(tmp_path):
    people = "".join(f"R{id},{'pos' if id % 4 == 0 else 'neg'}\n" for id in range(40))
    files = {TOP: PROGRAMME + "data: t.csv", "t.csv": "id,result\n" + people}
    both = compared(tmp_path, "where: {id: {not: R12}}", files)
    assert words.settings(both.rerun) == ["a filter on id"]
