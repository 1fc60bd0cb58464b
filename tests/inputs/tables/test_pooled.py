import pytest

import finprev
from finprev_pipeline.inputs.problems import InputError
from projects import write

pytestmark = pytest.mark.filterwarnings("ignore::finprev.Notice")
PROGRAMME = "population: 400\nsensitivity: 0.9\nspecificity: 0.99\n"
FOUND = ((2, 1, 0), (3, 2, 1))
MEMBERS = "a,A,pos b,A,pos c,A,pos d,B,neg e,B,neg f,B,neg g,C,neg h,C,neg"


def lines(text):
    return text.replace(" ", "\n") + "\n"


def read(root, table, settings="", round=""):
    files = {"params/programme.yml": PROGRAMME + settings, "d.csv": lines(table)}
    return finprev.load(write(root, files | {"params/rounds/r.yml": round or "data: d.csv"})).round(
        "r"
    )


@pytest.mark.parametrize(
    "table",
    [
        "pool_size,pools,positive_pools 3,2,1 2,1,0 9,0,0",
        "pool_id,pool_size,result A,3,pos B,3,neg C,2,neg D,3,void",
        "Pool-Size,Result 3,pos 3,neg 2,neg",
        f"id,pool,result {MEMBERS}",
        f"id,pool,result {MEMBERS} i,C, a,,pos b,,neg c,,neg",
        f"id,pool,result {MEMBERS} a,A,pos b,A,neg c,A,neg",
        "id,pool,result " + MEMBERS.replace("b,A,pos", "b,A,neg"),
        "id,pool,pool_result,result "
        + MEMBERS.replace("pos", "pos,neg").replace("B,neg", "B,neg,").replace("C,neg", "C,neg,"),
    ],
)
def test_every_kind_of_table_gives_the_same_pools(tmp_path, table):
    result = read(tmp_path, table)
    assert result.round.groups[0].pools == FOUND
    assert (result.whole.tested, result.whole.positives) == (
        8,
        1,
    ) and "pooled" in result.whole.flags


def test_a_rounds_file_and_a_size_set_once(tmp_path):
    typed = "pool_size: [3, 2]\npools: [2, 1]\npositive_pools: [1, 0]"
    assert read(tmp_path, "", round=typed).round.groups[0].pools == FOUND
    for table in ("pools,positive_pools 2,1", "pool_id,result A,pos B,neg"):
        assert read(tmp_path, table, "pool_size: 3\n").round.groups[0].pools == FOUND[1:]


@pytest.mark.parametrize(
    "table",
    [
        *(
            f"id,pool,result {MEMBERS} x,{none},pos y,{none},neg"
            for none in ("", "NA", "-", "none")
        ),
        "id,pool,pool_result,result " + MEMBERS.replace(" ", ", ") + ", x,,,pos y,,,neg",
    ],
)
def test_people_with_no_pool_are_pools_of_one(tmp_path, table):
    assert read(tmp_path, table).round.groups[0].pools == ((1, 2, 1), *FOUND)


@pytest.mark.parametrize(
    ("table", "size"),
    [("pool,result A,pos A,pos B,neg B,neg", 5), (f"id,pool,result {MEMBERS}", 2)],
)
def test_rows_cannot_overrule_the_size_that_was_set(tmp_path, table, size):
    with pytest.raises(InputError, match="not its number of people"):
        read(tmp_path, table, f"pool_size: {size}\n")


def test_a_pool_column_that_has_no_bearing_can_be_ignored(tmp_path):
    result = read(tmp_path, f"id,pool,result {MEMBERS}", round="data: d.csv\nignore: pool")
    assert (result.whole.positives, result.round.pooled) == (3, False)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("pools,positive_pools 2,1", "have no size"),
        ("pool_id,result A,pos B,neg", "have no size"),
        ("pool_size,tested,positives 5,40,8", "Do the counts count pools"),
        ("pool_size,pools,positive_pools 5,4,8", "swapped"),
        ("pool_size,pools,positive_pools 5,100,8", "above the population"),
        ("pool_size,pools,positive_pools 5,10,2 5,10,2", "distinct"),
        ("pool_id,pool_size,result A,3,pos B,,neg", "size is missing"),
        ("pool_id,pool_size,result A,3,pos B,3,neg B,3,neg C,3,neg", "listed twice"),
        (f"id,pool,result {MEMBERS} a,B,neg", "another pool"),
        ("id,pool,result a,A,pos b,A, c,B,neg d,B,", "on one row only"),
        ("id,pool,result a,A,pos b,A,pos c,B,neg d,B,", "on one row only"),
        ("id,pool,result a,1,pos b,1,pos", "Does it name each row's pool"),
        ("id,pool,pool_result a,A,pos b,A,neg", "two results"),
        ("id,pool,pool_size,result a,A,3,pos b,A,3,pos", "not its number of people"),
        ("id,pool,group,population,result a,A,E,9,pos b,A,W,9,pos", "two groups"),
    ],
)
def test_what_cannot_be_read_surely_is_refused(tmp_path, table, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, table)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("pools: 4\npositive_pools: 1", "Give all three"),
        ("pool_size: 5\ntested: 40\npositives: 8", "not `tested`"),
        ("pool_size: [5, 2]\npools: 4\npositive_pools: 1", "as many values"),
        (
            "pool_size: 5\npools: 4\npositive_pools: 1\ninterval: credible",
            "only the exact and melded",
        ),
    ],
)
def test_faults_in_a_rounds_file(tmp_path, typed, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "", round=typed)


@pytest.mark.parametrize(("size", "pools"), [(200, 1), (2, 20_000), (200, 1000)])
def test_the_reader_and_the_sums_have_the_same_limits(tmp_path, size, pools):
    typed = "population: 1000000\npositive_pools: 0\npool_size: {}\npools: {}"
    assert read(tmp_path, "", round=typed.format(size, pools)).whole.tested == size * pools
    size, pools = (size + 1, pools) if pools == 1 else (size, pools + 1)
    with pytest.raises(InputError, match=r"line 4: .* over the limit"):
        read(tmp_path, "", round=typed.format(size, pools))
    test = {"population": 10**6, "sensitivity": 0.9, "specificity": 0.99}
    with pytest.raises(ValueError, match="The sums for pools reach"):
        finprev.estimate_pools(positive_pools=0, pools=pools, pool_size=size, **test)


@pytest.mark.parametrize(
    ("table", "programme", "round"),
    [
        ("round,tested,positives r,14,6", "", "pool_size: 3"),
        ("round,pools,positive_pools r,14,6", "pool_size: 5", "pool_size: 3"),
        (
            "round,group,tested,positives r,A,14,6",
            "groups: [{name: A, population: 99, pool_size: 3}]",
            "note: x",
        ),
    ],
)
def test_a_pool_size_that_the_table_does_not_take_is_refused(tmp_path, table, programme, round):
    with pytest.raises(InputError, match=r'pool_size = "3": d\.csv is not read with this size'):
        read(tmp_path, table, f"data: d.csv\n{programme}", round)


def test_a_slip_in_typing_a_pool_does_not_split_it(gives):
    members = "id,pool,result\na,Pool 1,pos\nb,{},pos\nc,Pool 2,neg\nd,Pool 2,neg\n"
    for slip in ("Pool\N{NO-BREAK SPACE}1", "Pool  1"):
        gives(members.format(slip), "", [(1, 4)])
    gives(members.format("pool 1"), "", "line 3")
    gives(members.format("pool 1"), "--distinct", [(2, 4)])


def test_a_total_of_specimens_does_not_pass_for_a_pools_size(gives):
    table = "round,pools,insects,positive_pools\n1,6,{},2\n2,10,{},1\n"
    options = "--strict --column pool_size=insects"
    gives(table.format(148, 190), options, "may be the total")
    gives(table.format(25, 19), options, [(2, 150), (1, 190)])
    gives(table.format(20, 25), options, "--rename insects=pool_size")
    gives(table.format(20, 25), "--strict --rename insects=pool_size", [(2, 120), (1, 250)])


def test_a_total_of_specimens_named_as_tested_is_not_dropped_in_silence(gives):
    table = "round,pools,insects,positive_pools\n1,6,150,2\n2,10,250,1\n"
    gives(table, "--column tested=insects --pool-size 5", "does not give each pool's size")
    gives(table, "--strict --ignore insects --pool-size 25", [(2, 150), (1, 250)])


def test_a_number_of_pools_named_in_a_line_list_is_not_dropped_in_silence(gives):
    gives("n,pool_size,result\n3,5,pos\n9,5,neg\n", "--column pools=n", "has no pools")


def test_tubes_that_never_have_two_positives_are_asked_about(read, follows):
    def tubes(positive):
        rows = [f"{at},{18 + 5 * at % 8},{int(at < positive)}" for at in range(24)]
        return "\n".join(["tube,ntested,positive", *rows])

    options = "--strict --ignore tube --distinct"
    picks = "--column pool_size=ntested", "--column result=positive"
    assert follows(tubes(18), options, *picks) == [(18, 516)]
    assert "pooled" in read.rows[0]["flags"]
    assert follows(tubes(18), options, "--column pool_size=") == [(18, 516)]
    assert read(tubes(3), *options.split())[0] == {"t": (3, 516)}


def test_pools_with_no_size_are_refused_before_any_lesser_question(gives):
    table = "county,pools,positive_pools\nA,40,3\nB,30,0\n"
    assert "Columns not used" not in gives(table, "--strict", "The pools have no size")
