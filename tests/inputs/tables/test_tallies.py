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
