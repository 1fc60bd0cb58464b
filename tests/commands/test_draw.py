import csv
import io
import json

import openpyxl
import pandas as pd
import pytest

from finprev import estimate_clusters, total
from projects import tree, write

TEST = "--sensitivity", "90%", "--specificity", 0.95
ROSTER = "Staff ID,Name,Ward\n" + "".join(f"{i:03},Name {i},{'AB'[i >= 30]}\n" for i in range(40))


def sheet(path):
    return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8-sig"))))


def test_a_draw_repeats_from_its_recorded_seed_in_any_order_and_differs_by_round(finprev, tmp_path):
    header, *people = ROSTER.splitlines(keepends=True)
    write(tmp_path, {"r.csv": ROSTER, "backward.csv": header + "".join(people[::-1])})
    finprev("draw", "r.csv", "--size", 12, "--round", "w1")
    first = sheet(tmp_path / "sample-w1.csv")
    again = "--size", 12, "--seed", first[0]["seed"]
    finprev("draw", "backward.csv", *again, "--round", "w1", "--output", "again.csv")
    finprev("draw", "r.csv", *again, "--round", "w2")
    assert len(first) == 12 and sheet(tmp_path / "again.csv") == first
    assert {r["id"] for r in sheet(tmp_path / "sample-w2.csv")} != {r["id"] for r in first}
    assert "Name" not in (tmp_path / "sample-w1.csv").read_text()


def test_a_filled_in_stratified_sheet_is_a_line_list(finprev, tmp_path):
    write(tmp_path, {"r.csv": ROSTER.replace(",B", ",=B")})
    finprev(
        "draw", "r.csv", "--size", 12, "--stratify", "--date", "2027-01-01", "--output", "s.xlsx"
    )
    book = openpyxl.load_workbook(tmp_path / "s.xlsx")
    for number, row in enumerate(book.active.iter_rows(min_row=2)):
        assert row[2].data_type == row[4].data_type == "s"
        row[5].value = "positive" if number % 3 == 0 else "negative"
    book.save(tmp_path / "s.xlsx")
    rows = json.loads(finprev("estimate", "s.xlsx", *TEST, "--format", "json").stdout)
    found = [(r["round"], r["group"], r["population"], r["tested"], r["positives"]) for r in rows]
    assert found == [
        ("2026-W53", "", 40, 12, 4),
        ("2026-W53", "A", 30, 9, 3),
        ("2026-W53", "=B", 10, 3, 1),
    ]


@pytest.mark.parametrize(
    ("roster", "options", "said"),
    [
        (
            ROSTER + "007,Again,A\n",
            ("--size", 5),
            "line 42: Staff ID (column 1; not quoted, for privacy): This duplicate id is also on "
            "line 9",
        ),
        (ROSTER + ",No id,A\n", ("--size", 5), "id is missing"),
        (ROSTER, ("--size", 41), "cannot be drawn from 40"),
        (ROSTER, ("--group", "A=5"), "Give it a size too"),
        (ROSTER, ("--size", 5, "--output", "r.csv"), "It exists"),
    ],
    ids=range(5),
)
def test_a_faulty_draw_writes_nothing(finprev, tmp_path, roster, options, said):
    before = tree(write(tmp_path, {"r.csv": roster}))
    done = finprev("draw", "r.csv", *options)
    assert done.returncode == 2 and said in done.stderr
    assert tree(tmp_path) == before


def test_a_pooled_draw_is_the_same_sample_and_reads_back_as_pools(finprev, tmp_path):
    (tmp_path / "staff.csv").write_text("id\n" + "".join(f"S{at}\n" for at in range(200)))
    draw = "draw", "staff.csv", "--size", 43, "--seed", 1, "--round", "w", "--output"
    finprev(*draw, "plain.csv")
    finprev(*draw, "pooled.csv", "--pool-size", 5)
    plain, sheet = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("plain", "pooled"))
    assert sorted(sheet.id) == sorted(plain.id) and list(sheet.id) != list(plain.id)
    assert list(sheet.groupby("pool", sort=False).size()) == [5] * 8 + [3]
    sheet["result"] = (sheet.pool == "P2").map({True: "positive", False: "negative"})
    sheet.to_csv(tmp_path / "pooled.csv", index=False)
    test = "--sensitivity", 0.9, "--specificity", 0.99, "--format", "csv"
    typed = "--pool-size", "5;3", "--pools", 8, "--pools", 1, "--positive-pools", "1;0"
    read, given = (
        finprev("estimate", *how, *test).stdout
        for how in (["pooled.csv"], [*typed, "--population", 200])
    )
    assert ",200,43,1," in read and read.split(",200,")[1] == given.split(",200,")[1]


HOMES = "id,ward,home\n" + "".join(
    f"p{home}-{n},{'AB'[home >= 30]},H{home}\n" for home in range(50) for n in range(home % 4 + 1)
)


@pytest.mark.parametrize(("flags", "groups"), [((), 1), (("--stratify",), 2)])
def test_a_draw_of_whole_clusters_reads_back_as_a_clustered_round(finprev, tmp_path, flags, groups):
    write(tmp_path, {"r.csv": HOMES})
    said = finprev(
        "draw", "r.csv", "--column", "cluster=home", "--clusters", 20, "--round", "w", *flags
    ).stderr
    assert "everyone in 20 of the 50 clusters" in said
    drawn = pd.read_csv(tmp_path / "sample-w.csv")
    roster = pd.read_csv(tmp_path / "r.csv")
    assert set(drawn.id) == set(roster.id[roster.home.isin(drawn.cluster)])

    drawn["result"] = ["positive" if home[-1] in "123" else "negative" for home in drawn.cluster]
    drawn.loc[drawn.id.str.endswith("-3"), "result"] = "not tested"
    drawn.to_csv(tmp_path / "sample-w.csv", index=False)
    done = finprev("estimate", "sample-w.csv", *TEST, "--strict", "--format", "json")
    parts = []
    for _, own in drawn.assign(ward=drawn.get("group", "")).groupby("ward"):
        homes = own[own.result != "not tested"].groupby("cluster").result
        everyone = roster[roster.ward.isin(own.ward)] if groups > 1 else roster
        parts.append(
            estimate_clusters(
                positives=homes.agg(lambda results: sum(results == "positive")).astype(int),
                tested=homes.size(),
                cluster_size=own.groupby("cluster").size(),
                clusters=everyone.home.nunique(),
                population=len(everyone),
                sensitivity=0.9,
                specificity=0.95,
            )
        )
    whole, expected = json.loads(done.stdout)[0], total(groups=parts)
    assert len(parts) == groups and "clustered" in whole["flags"]
    assert whole["standard_error"] == pytest.approx(expected.standard_error)
    assert whole["high"] == pytest.approx(expected.interval().high)


@pytest.mark.parametrize(
    ("roster", "flags", "message"),
    [
        (HOMES, "--column cluster=home --size 20", "--clusters in place of --size"),
        (HOMES, "--clusters 20", "--column cluster=NAME"),
        (HOMES, "--column cluster=home --clusters 20 --pool-size 2", "share pools"),
        (HOMES, "--column cluster=home --clusters 51", "cannot be drawn from 50"),
        (HOMES + "x,A,\n", "--column cluster=home --clusters 20", "The cluster is missing"),
        (HOMES + "x,A,h49\n", "--column cluster=home --clusters 20 --stratify", "another group"),
    ],
    ids=range(6),
)
def test_a_draw_of_clusters_that_cannot_be_is_refused(finprev, tmp_path, roster, flags, message):
    write(tmp_path, {"r.csv": roster})
    done = finprev("draw", "r.csv", *flags.split())
    assert done.returncode == 2 and message in done.stderr
