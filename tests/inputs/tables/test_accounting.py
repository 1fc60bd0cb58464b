"""Under `strict` every column is used or ignored. Without it, a notice tells of the rest."""

import shlex
from pathlib import Path

import pytest
import yaml

from finprev_pipeline.inputs import project
from projects import write

CASES = Path(__file__).with_name("cases")
PASSED_OVER = [
    (
        "pool_size_heading",
        "--ignore Village",
        ["--column pool_size=NumInPool"],
        [(5, 600)],
        "pools would be counted as people",
    ),
    (
        "pool_result_by_person",
        "--column 'result=Resultado Pool'",
        ["--column pool=Id_Pool"],
        [(8, 90)],
        "one test would count for each person",
    ),
    (
        "pool_targets",
        "--column pool_size=num_count",
        ["--where test_target_acronym=WNV"],
        [(6, 320)],
        "different pathogens",
    ),
    (
        "rounds_merged",
        "",
        ["--column round=Ciclo", "--ignore sexo"],
        [(12, 60), (44, 55)],
        "different rounds",
    ),
    (
        "pathogens_merged",
        "",
        ["--where 'testPathogenName=Virus A'", "--ignore plot"],
        [(6, 30)],
        "different pathogens",
    ),
]


@pytest.mark.parametrize(
    ("name", "options", "picks", "expected", "harm"), PASSED_OVER, ids=[c[0] for c in PASSED_OVER]
)
def test_one_message_leads_to_the_right_counts(read, follows, name, options, picks, expected, harm):
    assert follows(CASES / f"{name}.csv", f"--strict {options}", *picks) == expected
    found, said = read(CASES / f"{name}.csv", *shlex.split(options))
    assert found and harm in said


@pytest.mark.parametrize(
    ("name", "column", "meaning"),
    [("weights", "pw", "a sampling weight"), ("clusters", "cluster", "a cluster")],
)
@pytest.mark.parametrize("renamed", [False, True])
def test_a_weight_or_cluster_is_never_offered_for_ignoring(read, name, column, meaning, renamed):
    text = (CASES / f"{name}.csv").read_text()
    if renamed:  # the rows alone must show it
        text = text.replace(column, "v7")
    for mode in ([], ["--strict"]):
        found, said = read(text, *mode)
        assert (found is None) == bool(mode)
        assert f"If one is {meaning}" in said and "only if people were drawn one by one" in said
        assert "`ignore: [" not in said


def test_the_lines_to_paste_settle_awkward_headings(follows, tmp_path):
    table = 'id,result,,"Notes, etc",a: b,null,old,empty\n1,pos,x,y,z,u,k,\n2,neg,x,y,z,u,k,\n'
    assert follows(table, "--strict --ignore old", "--ignore 'column 3'") == [(1, 2)]
    programme = "population: 99\nsensitivity: 0.9\nspecificity: 0.99\nstrict: true\ndata: d.csv\n"
    write(tmp_path, {"params/programme.yml": f"{programme}ignore: old", "d.csv": table})
    with pytest.raises(ValueError, match="Columns not used") as stop:
        project.load(tmp_path)
    [line] = [text for text in str(stop.value).split("`") if text.startswith("ignore: [")]
    assert yaml.safe_load(line) == {"ignore": ["old", "column 3", "Notes, etc", "a: b", "null"]}
    write(tmp_path, {"params/programme.yml": programme + line})
    assert project.load(tmp_path).editions[0].round.groups[0].tested == 2


def test_a_column_of_next_weeks_export_is_asked_about_once(read):
    weeks = [f"round,tested,positives,lab\n{week},9,{week},x\n" for week in (2, 3)]
    files = ["round,tested,positives\n1,9,1\n", *weeks]
    found, said = read(files, "--strict")
    assert found is None and said.count("Columns not used") == 1
    assert len(read(files, "--strict", "--ignore", "lab")[0]) == 3


def test_timestamps_are_dates_and_are_not_offered_for_ignore(gives):
    table = "collectDate,result\n2016-05-11T20:04:00Z,Negative\n2017-05-11T20:04:00Z,Positive\n"
    gives(table, "--strict", "seems to hold dates")


def test_a_column_with_no_heading_is_named_by_its_place(gives):
    table = "Title,,,\n,id,,result\n1,a,x,pos\n1,b,y,neg\n2,c,x,neg\n"
    gives(table, "--strict", '--ignore "column 1" --ignore "column 3"')
    gives(table, "--strict --column 'round=column 1' --where 'column 3=x'", [(1, 1), (0, 1)])
    gives(table, "--strict --ignore ''", [(1, 3)])
    gives("a,f,pos\nb,m,\nc,m,neg\n", "--column 'result=column 3'", "no such column")


def test_ignore_takes_patterns_that_leave_other_columns_open(gives):
    table = "id,Q[1] a,q[1] b,q1,result\na,x,x,x,pos\nb,x,x,x,neg\n"
    gives(table, "--strict --ignore 'q[1]*'", 'Columns not used: "q1"')
    gives(table, "--strict --ignore q*", [(1, 2)])
    gives(table, "--ignore z*", "no such column")
    gives(table, "--strict --ignore *", "hide every new column")


def test_a_pattern_never_ignores_a_column_that_is_read(gives):
    gives("plate,pool_size,result\nx,5,pos\nx,4,neg\n", "--strict --ignore p*", [(1, 9)])


def test_cells_that_speak_of_pools_keep_their_column_from_the_list_to_ignore(read):
    text = "Sample type,result\n" + "".join(f"Faecal pool (x3),{r}\n" for r in "1000")
    _, said = read(text, "--strict")
    assert "`ignore: [" not in said and "(--column pool_result=NAME)" in said
    settled = "--ignore", "Sample type", "--column", "pool_result=result", "--pool-size", 3
    assert read(text, "--strict", *settled)[0] == {"t": (1, 12)}


@pytest.mark.parametrize("form", ["{}-W{:02}", "{} semana {}"])
def test_a_label_whose_counts_would_be_added_up_is_not_offered_for_ignoring(read, form):
    names = [form.format(year, week) for year in (2021, 2022, 2023) for week in range(1, 53)]
    rows = [f"{name},{100 + at},{at % 3 + 9},lab" for at, name in enumerate(names)]
    found, said = read("\n".join(["x,tested,positives,source", *rows]), "--strict")
    assert not found and "--ignore x --" not in said and "`ignore: [source]`" in said
    assert "--column date=x" in said if "W" in form else "It may be: a round" in said


def test_a_serial_number_is_no_count_or_size(read):
    text = "Cat Number,result\n" + "".join(f"{cat},{int(cat > 27)}\n" for cat in range(1, 31))
    _, said = read(text, "--strict")
    assert "a person's id" in said and "count=" not in said and "pool_size=" not in said
