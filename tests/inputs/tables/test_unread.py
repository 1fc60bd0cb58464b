"""Each guard, firing and silent."""

from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")


def table(header, row, size=30):
    return header + "\n" + "".join(f"{row(i)}\n" for i in range(size))


def swabs(column, values, person=lambda i: i):
    """Thirty tests, of which the first three are positive."""
    return table(
        f"id,{column},result", lambda i: f"{person(i)},{values[i % len(values)]},{int(i < 3)}"
    )


ALL, GROUPS = [(3, 30)], "--group North=50 --group South=50"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (swabs("step", "ab", lambda i: i // 2), "", "Ids recur once for each"),
        (swabs("step", "ab", lambda i: i // 2).replace("14,b", "14,a"), "", "Ids recur"),
        (swabs("step", "ab", lambda i: i // 2), "--ignore step", [(2, 15)]),
        (swabs("step", "ab", lambda i: i // 2), "--retests first", [(2, 15)]),
        (swabs("step", "ab", lambda i: min(i, 28)), "", [(3, 29)]),
        (swabs("step", "aabb", lambda i: i // 2), "", [(2, 15)]),
        (swabs("what", ["Flu A", "RSV"]), "", "different pathogens"),
        (swabs("assay", ["SARS-CoV-2 PCR", "COVID antigen"]), "", ALL),
        (swabs("pathogen", ["RSV", "Flu A", "RSV"] + [""] * 27), "", ALL),
        (swabs("kind", ["Neg ctrl"] + ["serum"] * 29), "", "controls"),
        (swabs("kind", ["x"], lambda i: i or "NTC"), "", "controls"),
        (swabs("kind", ["Neg ctrl"] + ["serum"] * 29), "--where kind!=Neg\\ ctrl", [(2, 29)]),
        (swabs("arm", ["control", "vaccine"]), "", ALL),
        (swabs("state", ["NC", "VA"]), "", ALL),
        (swabs("survey", [2024, 2025]), "", "different years"),
        (swabs("Year", [2024, 2025, "20x5"] + [2025] * 27), "", "different years"),
        (swabs("birth_year", [2004, 2005]), "", ALL),
        (swabs("year", [7, 8]), "", ALL),
        (swabs("area", ["N. Wing north", "the south"]), GROUPS, "seems to hold the groups"),
        (swabs("area", ["Nort", "Soutth"]), GROUPS, "seems to hold the groups"),
        (swabs("area", ["Nort", "Soutth"]), f"{GROUPS} --column group=", ALL),
        (swabs("when", ["2026-01-05", "2026-01-12", "2026-01-19", "oops"]), "", "--column date="),
        (swabs("dob", ["1980-01-05", "1990-01-12"]), "", ALL),
        ("sex,result,Anzahl\nf,pos,4\nf,neg,96\nm,pos,3\nm,neg,80\n", "", "--column count=Anzahl"),
        ("result,Freq\npos,4\nneg,x96\nvoid,2\n", "", "not a count"),
        ("result,count\npos,1.2e1\nneg,1.88e2\n", "", [(12, 200)]),
        ("result,age\npos,34\nneg,96\nneg,20\n", "", [(1, 3)]),
        ("id,result,count\na,pos,340\nb,neg,2\n", "", [(1, 2)]),
    ],
    ids=range(28),
)
def test_columns_that_tell_rows_apart_stop_the_reading_and_others_do_not(
    gives, text, options, expected
):
    gives(text, options, expected)


def test_declared_groups_with_no_column_at_all_are_a_warning(gives):
    gives(swabs("sex", "fm"), GROUPS, ALL, warned=True)


def test_a_yes_or_no_column_is_not_the_population(gives, read):
    gives(swabs("eligible", "1"), "", ALL)
    assert read.rows[0]["population"] == 5000
    gives(swabs("eligible", "10"), "", ALL, warned=True)
    gives(swabs("eligible", "10"), "--where eligible=1", [(2, 15)])


def test_years_of_birth_are_not_rounds(gives):
    gives(CASES / "birth_year.csv", "", [(9, 90)])


def test_a_rate_is_not_a_date(gives):
    gives(CASES / "rate_as_date.csv", "--population 100000", [(1355, 16000)])
