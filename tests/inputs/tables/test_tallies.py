import pytest


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("round,group,tested,positives\na,X,9,1\n", 'missing for group "X"'),
        ("round,group,population,tested,positives\na,X,20,9,1\na,x,20,9,2\n", "only in case"),
        (
            ("round,group,population,tested,positives\na,X,60,80,1\n"),
            'line 2: tested = "80": This is above',
        ),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, text, said):
    found, messages = read(text)
    assert found is None and said in messages, messages


def test_one_cause_in_many_rounds_is_listed_once(gives):
    text = "round,tested,positives\n" + "".join(f"{n},{9000 - n},1\n" for n in range(1, 12))
    said = gives(text, "", "The same goes for lines 3, 4")
    assert len(said.splitlines()) == 2 and "2 more" in said


def test_dates_that_do_not_fit_the_rounds_can_be_left_out(follows):
    text = "round,date,tested,positives\n1,2024-01-05,9,1\n1,2026-01-05,8,2\n2,NA,7,1\n"
    assert follows(text, "--strict", "--column date=") == [(3, 17), (1, 7)]
