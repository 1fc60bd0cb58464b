"""One rule turns findings into stops, warnings and notices."""

import pytest

import finprev
from finprev_pipeline.inputs import project
from projects import write

PEOPLE = "id,date,result\n" + "".join(f"{i},2026-10-05,neg\n" for i in range(40))
STRAY = f"{PEOPLE}x,2027-10-06,pos\n"
PROGRAMME = "population: 400\nsensitivity: 0.9\nspecificity: 0.99\ndata: d.csv\n"


def test_a_weak_finding_warns_on_the_page_and_stops_only_a_strict_reading(tmp_path):
    write(tmp_path, {"params/programme.yml": PROGRAMME, "d.csv": STRAY})
    assert "line 42" in project.load(tmp_path).editions[0].warnings[0]
    write(tmp_path, {"params/programme.yml": f"{PROGRAMME}strict: true"})
    with pytest.raises(ValueError, match=r"line 42.*--year"):
        finprev.load(tmp_path)
    write(tmp_path, {"params/programme.yml": f"{PROGRAMME}strict: true\nyear: 2027"})
    assert project.load(tmp_path).editions[0].warnings == []


def test_a_strong_finding_stops_either_way(gives):
    for mode in ("", "--strict"):
        gives(f"{PEOPLE}x,1938-09-29,pos\n", mode, "line 42")
