import csv
import io
import json

import openpyxl
import pandas as pd
import pytest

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
