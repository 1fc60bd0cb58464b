import pytest

HEAD = "id,date,result\n"
MONDAY = HEAD + "a,2026-01-05,neg\nb,2026-01-05,pos\nc,2026-01-05,void\n"
FRIDAY = HEAD + "a,2026-01-09,pos\nc,2026-01-09,neg\nd,2026-01-09,neg\n"


@pytest.mark.parametrize(("rule", "positives"), [("first", 1), ("last", 2), ("any-positive", 2)])
def test_a_person_counts_once_across_files_whatever_their_order(gives, rule, positives):
    for files in ([MONDAY, FRIDAY], [FRIDAY, MONDAY]):
        said = gives(files, f"--period iso-week --retests {rule}", [(positives, 4)])
        assert "1 for retest" in said


def test_strict_asks_for_a_rule_only_where_an_id_has_both_results(gives, follows):
    weekly = "--period iso-week --strict"
    said = gives([MONDAY, FRIDAY], weekly, "both a positive and a negative")
    assert "u.csv" in said and "line 2" in said
    assert follows([MONDAY, FRIDAY], weekly, "--retests first") == [(1, 4)]
    assert follows([MONDAY, FRIDAY], weekly, "--column id=") == [(2, 5)]
    gives([MONDAY, FRIDAY.replace("pos", "neg")], weekly, [(1, 4)])
    assert "--retests first" in gives([MONDAY, FRIDAY], "--period iso-week", [(1, 4)])


def test_the_same_people_on_the_same_day_in_another_file_are_asked_about(gives):
    again = MONDAY.replace("b,2026-01-05,pos", "b,2026-01-05,neg")
    gives([MONDAY, again], "", "delivered twice, or hold another test")
    gives([MONDAY, again], "--retests last", [(0, 2)])


def test_one_id_in_two_groups_of_two_files_is_two_people_only_if_said(gives):
    files = [f"id,date,group,population,result\n1,2026-01-05,{name},9,pos\n" for name in "AB"]
    gives(files, "", "--ids per-group")
    gives(files, "--ids per-group", [(2, 2), (1, 1), (1, 1)])


def test_the_first_result_is_the_earliest_of_all_files_in_any_order_of_rows(gives):
    late_row_first = HEAD + "a,2026-01-09,neg\na,2026-01-05,neg\n"
    gives([late_row_first, HEAD + "a,2026-01-07,pos\n"], "--period iso-week", [(0, 1)])
