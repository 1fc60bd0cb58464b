from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")

LIST = "id,date,result\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            ("id,result\n1,+\n2,-\n3,+ve\n4,-ve\n5,N/A\n6,1.0\n7,Non-Reactive\nTotal,7\n"),
            {"t": (3, 6)},
        ),
        (LIST + "a,2026-01-05 2:00 PM,pos\na,2026-01-05 9:00 AM,neg\n", {"2026-01-05": (0, 1)}),
        ("id,surname,result\na,Lee,neg\nb,Sum,pos\n", {"t": (1, 2)}),
        ("id,result\na,1\nb,0\nPositives,1\n", {"t": (1, 2)}),
    ],
)
def test_files_as_people_keep_them_are_read_right(read, text, expected):
    found, messages = read(text)
    assert found and list(found.items()) == list(expected.items()), messages


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (LIST + "a,2026-01-05,weak\n", 'line 2: result = "weak"'),
        (LIST + "a,2026-01-05,-\n", 'result = "-"'),
        (LIST + "a,2026-01-05,-1\n", 'result = "-1"'),
        (LIST + "a,2026-01-05,pos?\n", 'result = "pos?"'),
        (LIST + ",2026-01-05,pos\nb,2026-01-05,neg\n", "id is missing"),
        ("id,group,population,result\n1,X,9,pos\n1,Y,9,neg\n", "--ids per-group"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, text, said):
    found, messages = read(text)
    assert found is None and said in messages, messages


@pytest.mark.parametrize(
    ("first", "expected"),
    [
        ("Participant,Date of swab,PCR outcome", [(1, 2)]),
        ("Participant,Date of swab,Result", [(1, 2)]),
        ("Okafor,2026-01-05,PCR outcome", "line 2"),
        ("Okafor,today,positve", "line 2"),
    ],
)
def test_a_second_row_of_labels_is_left_out_and_a_faulty_record_is_not(gives, first, expected):
    gives(f"{LIST}{first}\nP1,2026-01-05,pos\nP2,2026-01-05,neg\n", "--strict", expected)


def test_a_last_result_of_several_words_is_no_note(gives):
    words = '--result "Virus RNA detected=positive" --result "No virus found=negative"'
    gives(CASES / "long_results.csv", words, [(2, 8)])


def test_a_measure_that_is_excluded_need_not_be_a_count(gives):
    words = "--result tests=tested --result found=positive --result share=excluded"
    text = "what,value\ntests,200\nfound,1\nshare,0.5\n"
    gives(text, f"--strict --column result=what --column count=value {words}", [(1, 200)])
