import pytest

import finprev
from finprev_pipeline.inputs.problems import InputError
from projects import write

pytestmark = pytest.mark.filterwarnings("ignore::finprev.Notice")
PEOPLE = "id,pool,result a,A,pos b,A,pos c,B,neg d,B,neg"
COUNTS = "pool_size,pools,positive_pools 2,2,1"


def read(root, first, second, options=""):
    files = {
        "params/programme.yml": "population: 400\nsensitivity: 0.9\nspecificity: 0.99\n",
        "params/rounds/r.yml": f"data: [a.csv, b.csv]\n{options}",
        "a.csv": first.replace(" ", "\n"),
        "b.csv": second.replace(" ", "\n"),
    }
    return finprev.load(write(root, files)).round("r").round.groups[0]


@pytest.mark.parametrize("first", [PEOPLE, COUNTS, "pool_id,pool_size,result A,2,pos B,2,neg"])
@pytest.mark.parametrize(
    "second",
    [
        "id,pool,result e,C,neg f,C,neg g,D,pos h,D,pos i,D,pos",
        "pool_size,pools,positive_pools 2,1,0 3,1,1",
    ],
)
def test_two_files_pools_are_added_by_size(tmp_path, first, second):
    group = read(tmp_path, first, second)
    assert (group.pools, group.tested, group.positives) == (((2, 3, 1), (3, 1, 1)), 9, 2)


def test_people_with_no_pool_do_not_share_one(tmp_path):
    group = read(tmp_path, f"{PEOPLE} x,,neg", "id,pool,result e,C,neg f,C,neg y,,pos")
    assert group.pools == ((1, 2, 1), (2, 3, 1))


@pytest.mark.parametrize(
    ("first", "second", "message", "pools"),
    [
        (PEOPLE, "id,pool,result e,A,neg f,A,neg", "line 2: This pool's id", ((2, 3, 1),)),
        (COUNTS, f"{COUNTS} 3,1,0", "delivered twice", ((2, 4, 2), (3, 1, 0))),
        (PEOPLE, "id,result x,pos y,neg", "single tests", ((1, 2, 1), (2, 2, 1))),
        ("tested,positives 5,0", COUNTS, "single tests", ((1, 5, 0), (2, 2, 1))),
    ],
)
def test_what_may_be_a_repeat_is_asked_about(tmp_path, first, second, message, pools):
    with pytest.raises(InputError, match=f"{message}.*distinct"):
        read(tmp_path, first, second)
    assert read(tmp_path, first, second, "distinct: true").pools == pools


@pytest.mark.parametrize("other", ["id,result x,neg a,pos", "id,pool,result x,C,neg a,C,neg"])
def test_nobody_counts_in_two_files(tmp_path, other):
    for files in ((PEOPLE, other), (other, PEOPLE)):
        with pytest.raises(InputError, match=r"b\.csv, line [23]: This person is also in a\.csv"):
            read(tmp_path, *files, "distinct: true")
