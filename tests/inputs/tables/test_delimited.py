import pytest

COUNTS = "date,tested,positives\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('id,result,note\na,pos,"two\nlines"\nb,neg,5" tube\n', {"t": (1, 2)}),
    ],
)
def test_files_as_people_keep_them_are_read_right(read, text, expected):
    found, messages = read(text)
    assert found and list(found.items()) == list(expected.items()), messages


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (COUNTS + "2026-01-05,1,200,24\n", "line 2: This row has 4 cells"),
        (COUNTS + "2026-01-05,9,1\n2026-01-12;9;1\n", "line 3"),
        ('id,result,note\na,pos,"open\nb,neg,x\nc,neg,shut"\n', "swallows"),
        ('id,result,note\na,pos,"open\nb,neg,x\n', "not closed"),
        ('id,result,note\na,pos,"two\nlines"\nb,what,\n', "line 4"),
        ("id,result\né,pos\nè,neg\n".encode() + b"\xe9,neg\n", "line 4: The file is UTF-8 but"),
        (COUNTS, "no results"),
        (b"", "empty"),
        (bytes(range(256)), "not text"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, text, said):
    found, messages = read(text)
    assert found is None and said in messages, messages


def test_a_note_does_not_make_spaces_the_separator(gives):
    gives("place,done,found,notes\nA,9,1,we count tests and positive cases\n", "", '"done"')
    gives("tested positives\n9 1\n", "", [(1, 9)])
