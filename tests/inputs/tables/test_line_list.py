import pytest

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
        (LIST + ",2026-01-05,pos\n", "id is missing"),
        ("id,group,population,result\n1,X,9,pos\n1,Y,9,neg\n", "--ids per-group"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, text, said):
    found, messages = read(text)
    assert found is None and said in messages, messages
