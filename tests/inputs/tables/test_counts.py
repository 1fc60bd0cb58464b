import pytest

COUNTS = "date,tested,positives\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("round,tested,positives\na,200.000,24.000\nb,90.0,1.0\n", {"a": (24, 200), "b": (1, 90)}),
        ("round;tested;positives\na;1.000;24\n", {"a": (24, 1000)}),
        (
            COUNTS + "2026-01-05,9,1\n" + COUNTS + ("2026-01-12,,\n2026-01-19,8,2\n2026-01-26,,\n"),
            {"2026-01-05": (1, 9), "2026-01-12": (0, 0), "2026-01-19": (2, 8)},
        ),
    ],
)
def test_files_as_people_keep_them_are_read_right(read, text, expected):
    found, messages = read(text)
    assert found and list(found.items()) == list(expected.items()), messages


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("round,tested,positives\na,200.000,24.000\n", "--decimal"),
        (COUNTS + "2026-01-05,200,\n", "count is missing"),
        (COUNTS + "2026-01-05,200,2.5\n", "not a count"),
        ("round,tested,positives\na,9,1\nb;9;1\n", "another separator"),
        ("round,tested,positives,negatives\na,10,1,8\n", "positives plus negatives"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, text, said):
    found, messages = read(text)
    assert found is None and said in messages, messages


def test_rounds_summed_over_the_same_columns_say_so_once(read):
    first = "a,f,x,9,1\na,m,x,20,0\na,m,y,45,2\n"
    second = "b,f,x,11,1\nb,f,y,23,0\nb,m,y,51,2\n"
    found, said = read("round,sex,lab,tested,positives\n" + first + second)
    assert found == {"a": (3, 74), "b": (3, 85)}
    assert said.count("were summed") == 1 and 'differ in "sex" and "lab"' in said
