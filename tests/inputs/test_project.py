from unittest.mock import Mock

import pytest

from finprev_pipeline.inputs import project
from finprev_pipeline.inputs.problems import InputError
from finprev_pipeline.inputs.tables import delimited
from parameter_files import ROUND, load, refusal
from projects import PROGRAMME, write
from rounds import report, text

TABLE = "round,tested,positives\na,60,6\nb,60,7\n"


def test_every_fault_in_every_file_is_reported_at_once(tmp_path):
    programme = "population: 100\nsensitivity: 90\nspecifity: 0.95\n"
    said = refusal(
        tmp_path,
        "tested: 200\npositives: 300\ndate: 2026-02-30\nlevel: 95\n",
        programme,
        **{"params/rounds/b.yml": ROUND + "tested: 61\n", "params/simulation.yml": "seeds: 1\n"},
    ).splitlines()
    expected = [
        ("programme.yml, line 2", 'sensitivity = "90"', "90% or 0.9"),
        ("programme.yml, line 3", "specifity", 'Did you mean "specificity"'),
        ("a.yml, line 4", 'level = "95"', "95%"),
        ("a.yml, line 2", 'positives = "300"', "above tested"),
        ("a.yml, line 1", 'tested = "200"', "above the population"),
        ("a.yml, line 3", "2026-02-30", "no such date"),
        ("b.yml, line 3", "tested", "also on line 1"),
        ("simulation.yml, line 1", "seeds", 'Did you mean "seed"'),
    ]
    assert len(said) == len(expected)
    for line, parts in zip(said, expected, strict=True):
        assert all(part in line for part in parts), line


def test_a_file_saved_as_text_is_not_silently_skipped(tmp_path):
    assert "Rename it" in refusal(tmp_path, **{"params/rounds/b.yml.txt": ROUND})


def test_a_round_file_adjusts_a_round_of_the_shared_table(tmp_path):
    loaded = load(
        tmp_path, "sensitivity: 0.7\n", PROGRAMME + "data: data/*.csv\n", **{"data/t.csv": TABLE}
    )
    assert [e.round.groups[0].sensitivity.value for e in loaded.editions] == [0.7, 0.9]
    assert "results here and in data/t.csv" in refusal(
        tmp_path, ROUND, PROGRAMME + "data: data/*.csv\n"
    )
    assert "delivered twice" in refusal(
        tmp_path, "", PROGRAMME + "data: data/*.csv\n", **{"data/u.csv": TABLE}
    )


@pytest.mark.parametrize(
    ("second", "table", "said"),
    [
        (
            "data: t.csv",
            "round,id,result\n2027-W01,a,pos\n",
            'holds round "2027-W01", not "2027-W02"',
        ),
        ("data: t.csv", "id,result\na,pos\n", "takes the same results"),
        (
            "data: t.csv",
            "date,id,result\n2027-01-04,a,neg\n2027-01-11,a,pos\n",
            "more than the week",
        ),
        (ROUND + "date: 2026-01-11", "id,result\na,pos\n", "against the order of their names"),
        (
            ROUND + "retests: last",
            "id,result\na,pos\n",
            "applies only to a table named in this file",
        ),
    ],
)
def test_slips_in_next_weeks_file_are_caught(tmp_path, second, table, said):
    files = {"params/rounds/2027-W01.yml": "data: t.csv", "params/rounds/2027-W02.yml": second}
    write(tmp_path, files | {"params/programme.yml": PROGRAMME, "t.csv": table})
    with pytest.raises(InputError, match=said):
        project.load(tmp_path)


def test_rounds_can_each_take_their_week_of_a_growing_table(tmp_path):
    files = {f"params/rounds/2027-W0{week}.yml": "data: t.csv" for week in (1, 2)}
    files["t.csv"] = "date,id,result\n2027-01-04,a,neg\n2027-01-11,a,pos\n"
    write(tmp_path, files | {"params/programme.yml": PROGRAMME + "period: iso-week"})
    assert [e.round.groups[0].positives for e in project.load(tmp_path).editions] == [0, 1]


def test_a_table_that_many_rounds_name_is_parsed_once(tmp_path, monkeypatch):
    files = {f"params/rounds/{id}.yml": "data: t.csv" for id in "ab"}
    write(tmp_path, files | {"params/programme.yml": PROGRAMME, "t.csv": TABLE})
    monkeypatch.setattr(delimited, "read", parse := Mock(wraps=delimited.read))
    assert [e.round.groups[0].positives for e in project.load(tmp_path).editions] == [6, 7]
    assert parse.call_count == 1


def test_a_round_takes_several_files_and_its_page_says_how_they_were_read(tmp_path):
    files = {
        f"data/{day}.csv": (
            f"id,kind,result\na,serum,{first}\n{day},serum,0.2\nc,saliva,9\nd,saliva,9\n"
        )
        for day, first in (("mon", 3), ("tue", 0.1))
    }
    settings = 'data: data/*.csv\nwhere: {kind: serum, id: {not: [SECRET]}}\ncutoff: ">=1.1"\n'
    [edition] = load(tmp_path, settings, **files).editions
    assert (edition.round.groups[0].positives, edition.round.groups[0].tested) == (1, 3)
    said = text(report(account=edition.account).data())
    for words in ("mon.csv and data/tue.csv", 'kind is "serum"', ">=1.1", "counts once", "added"):
        assert words in said
    assert "SECRET" not in said
