from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")
GROUPS = "--group Staff=99 --group Pupils=99"
PATTERNS = '--column "tested={group} tested" --column "positives={group} positive"'
TWO_ROWS = (
    ",Staff,,Pupils,,Total,\ndate,Tested,Positive,Tested,Positive,Tested,Positive\n"
    "2026-01-05,40,2,60,9,100,11\n"
)
VISITS = "id,sex,13/01/2026,20/01/2026\na,f,pos,neg\nb,m,neg,\n"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (TWO_ROWS, GROUPS, "give a pattern"),
        (TWO_ROWS, f"{GROUPS} {PATTERNS}", [(11, 100), (2, 40), (9, 60)]),
        (TWO_ROWS.replace("60,9", "60,x"), f"{GROUPS} {PATTERNS}", "line 3"),
        ("Staff tested,Staff positive,Pupils tested\n4,2,6\n", PATTERNS, "No column matches"),
        (
            "tested,Staff positive,Pupils positive\n9,2,1\n",
            '--column "positives={group} positive"',
            "needs the columns",
        ),
        (VISITS + ",,,\nSource: the clinic\n", "--column result={date}", [(1, 2), (0, 1)]),
        (VISITS, "--column result={date}", [(1, 2), (0, 1)]),
        ("id,visit 1,visit 2\na,pos,neg\n", "--column result={round}", [(1, 1), (0, 1)]),
        (
            "n_r1,pos_r1,n_r2,pos_r2\n9,1,8,2\n",
            "--column tested=n_{round} --column positives=pos_{round}",
            [(1, 9), (2, 8)],
        ),
    ],
    ids=range(9),
)
def test_groups_rounds_and_dates_across_the_columns(gives, text, options, expected):
    gives(text, options, expected)


def test_a_misspelt_heading_is_mended_by_an_option(follows):
    options = "--strict --group Staff=100 --group Pupils=900 --column negatives=Neg{group} "
    options += "--column positives=Pos{group}"
    counts = follows(CASES / "wide_misspelt.csv", options, "--rename NegStafff=NegStaff")
    assert counts[::3] == [(7, 247), (6, 241)]


def test_a_named_count_that_does_not_run_across_is_not_dropped_in_silence(gives):
    options = "--column tested=n --column positives=pos_{round} --column negatives=neg_{round}"
    gives("n,pos_1,neg_1\n20,2,7\n", options, "does not run across")


BLOCKS = (
    "A date,A tested,A positive,B date,B tested,B positive\n"
    "2026-01-05,40,2,2026-01-05,30,1\n2026-01-06,50,3,,,\n"
)
BY_BLOCK = (
    "--column 'date={group} date' --column 'tested={group} tested' "
    "--column 'positives={group} positive' --period iso-week --strict"
)


def test_blocks_of_unequal_length_can_be_pooled_as_advised(gives, follows):
    assert follows(BLOCKS, BY_BLOCK, "--column group=") == [(6, 120)]
    gives(BLOCKS, f"{BY_BLOCK} --group A=900 --group B=700", [(6, 120), (5, 90), (1, 30)])
    gives(BLOCKS.replace(",,,", ",,20,1"), BY_BLOCK, "The date is missing")


def test_a_line_with_one_fault_in_two_blocks_is_named_once(gives):
    said = gives(BLOCKS.replace("2026-01-05", "soon"), BY_BLOCK, "line 2")
    assert "The same goes" not in said
