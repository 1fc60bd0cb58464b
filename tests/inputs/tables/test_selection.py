import pytest

TEXT = "id,Test type,age,result\na,PCR,1,pos\nb,pcr,2.0,neg\nc,LFD,2,what\nd,,3,neg\n"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--where test_type=PCR", [(1, 2)]),
        ("--where test_type=PCR --where test_type=", [(1, 3)]),
        ("--where test_type!=LFD --where age=2", [(0, 1)]),
        ("--where test_type=PRC", 'No row has "PRC"'),
        ("--where tset_type=PCR", "no such column"),
        ("--where test_type", "Write it like"),
    ],
)
def test_rows_are_kept_or_dropped_before_they_are_checked(gives, options, expected):
    gives(TEXT, options, expected)


def test_a_label_that_heads_a_block_does_not_choose_its_first_row_alone(gives, follows):
    text = "pathogen,age,pos,neg\nA,young,10,90\n,old,40,70\nB,young,5,95\n,old,20,90\n"
    options = "--strict --where pathogen=A --ignore age"
    gives(text, options, "stand once above blank cells")
    assert follows(text, options, "--where pathogen!=") == [(10, 100)]
    by_line = "--strict --where line=2 --where line=3 --ignore age --ignore pathogen"
    gives(text, by_line, [(50, 210)])
