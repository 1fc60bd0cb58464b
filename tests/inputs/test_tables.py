"""The reader, through `finprev estimate FILE`."""

import csv
import datetime
import io
import json
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from finprev.inputs import limits
from finprev.inputs.parameters.settings import Programme
from finprev.inputs.tables import reader

AWKWARD = Path(__file__).with_name("awkward")
DEFAULTS = "--population", 5000, "--sensitivity", 0.9, "--specificity", 0.95
COUNTS = "date,tested,positives\n"
LIST = "id,date,result\n"


@pytest.fixture
def read(finprev, tmp_path):
    """Counts by round (and group) as (positives, tested), or None if refused; and the messages."""

    def run(source, *options):
        if not isinstance(source, Path):
            (tmp_path / "t.csv").write_bytes(
                source if isinstance(source, bytes) else source.encode()
            )
            source = tmp_path / "t.csv"
        done = finprev("estimate", source, *DEFAULTS, "--format", "json", *options)
        assert done.returncode in (0, 2), done.stderr
        rows = json.loads(done.stdout) if done.returncode == 0 else []
        run.rows = rows
        found = {f"{r['round']} {r['group']}".strip(): (r["positives"], r["tested"]) for r in rows}
        return found or None, done.stderr

    return run


@pytest.mark.parametrize(
    ("name", "options", "expected", "said"),
    [
        (
            "title_semicolon_cp1252",
            "",
            {"2026-01-13": (36, 1200), "2026-01-20": (41, 980)},
            ["cp1252"],
        ),
        (
            "tabs_and_negatives",
            "",
            {"2026-08-03": (24, 200), "2026-08-17": (10, 200)},
            ["month first"],
        ),
        ("ambiguous_dates", "", None, ["--date-order"]),
        (
            "ambiguous_dates",
            "--date-order dmy",
            {"2026-04-03": (24, 200), "2026-06-05": (10, 200)},
            [],
        ),
        (
            "gap_and_total",
            "",
            {"2026-01-05": (24, 200), "2026-01-12": (0, 0), "2026-01-19": (18, 200)},
            ["Total", "gap"],
        ),
        ("excel_serial_date", "", {"2018-07-20": (24, 200), "2018-07-27": (20, 200)}, []),
        (
            "three_bad_rows",
            "",
            None,
            ["line 3", "no such date", "line 4", "above tested", "line 5", "masked"],
        ),
        ("pasted_twice", "", None, ["line 2", "line 3"]),
        ("year_end", "--period iso-week", {"2020-W53": (21, 200)}, []),
        ("year_end", "--period mmwr-week", {"2020-W53": (12, 100), "2021-W01": (9, 100)}, []),
        ("year_end", "--period month", {"2020-12": (12, 100), "2021-01": (9, 100)}, []),
        ("result_words", "", {"2026-01-05": (1, 3)}, ["Excluded 3"]),
        ("retests", "--period iso-week", {"2026-W02": (1, 5)}, ["first valid result"]),
        ("retests", "--period iso-week --retests last", {"2026-W02": (2, 5)}, ["last valid"]),
        (
            "retests",
            "--period iso-week --retests any-positive",
            {"2026-W02": (2, 5)},
            ["any valid"],
        ),
    ],
)
def test_awkward_files_give_their_stated_results(read, name, options, expected, said):
    found, messages = read(AWKWARD / f"{name}.csv", *options.split())
    assert found == expected
    assert [words for words in said if words not in messages] == []


def test_a_gap_has_no_estimate(read):
    read(AWKWARD / "gap_and_total.csv")
    assert [read.rows[1][key] for key in ("prevalence", "low", "high", "flags")] == [None] * 3 + [
        "no_data"
    ]


def test_labels_stay_as_typed_cannot_run_as_formulas_and_read_back(finprev, read):
    written = finprev("estimate", AWKWARD / "labels.csv", *DEFAULTS, "--format", "csv").stdout
    whole, *groups = csv.DictReader(io.StringIO(written))
    assert (whole["positives"], whole["tested"], whole["population"]) == ("16", "200", "1000")
    assert [g["group"] for g in groups] == [
        "<b>Ward</b> | *A* $x$ @fig-a",
        "{{< env HOME >}}",
        "'=1+1",
        "NA",
    ]
    assert read(written)[0] == read(AWKWARD / "labels.csv")[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            ("sep=;\nRound;Tested;Positives\nround 10;9;1\nround 2;8;2\n"),
            {"round 2": (2, 8), "round 10": (1, 9)},
        ),
        ('round,No. tested,"% positive",Positive (n)\na,"1,200",3%,36\n', {"a": (36, 1200)}),
        ("round,tested,positives\na,200.000,24.000\nb,90.0,1.0\n", {"a": (24, 200), "b": (1, 90)}),
        ("round;tested;positives\na;1.000;24\n", {"a": (24, 1000)}),
        (
            ("week,tested,positives\n13/01/2026,9,1\n02/02/2026,8,2\n"),
            {"2026-01-13": (1, 9), "2026-02-02": (2, 8)},
        ),
        (
            ("round,tested,positives\nOct 2026,9,1\nJan 2027,8,2\n"),
            {"Oct 2026": (1, 9), "Jan 2027": (2, 8)},
        ),
        ("round,lab,tested,positives\na,x,50,5\na,y,50,5\na,Total,100,10\n", {"a": (10, 100)}),
        ("round,sex,tested,positives\na,f,50,5\na,m,40,3\na,All,90,8\n", {"a": (8, 90)}),
        (
            ("round,tested,positives\na,50,5\nb,40,3\n,90,8\nSource: the lab\n"),
            {"a": (5, 50), "b": (3, 40)},
        ),
        (
            COUNTS + "2026-01-05,9,1\n" + COUNTS + ("2026-01-12,,\n2026-01-19,8,2\n2026-01-26,,\n"),
            {"2026-01-05": (1, 9), "2026-01-12": (0, 0), "2026-01-19": (2, 8)},
        ),
        (
            ("round,ward,population,tested,positives\na,X,40,9,1\na,Y,40,8,2\n"),
            {"a": (3, 17), "a X": (1, 9), "a Y": (2, 8)},
        ),
        (
            ("id,result\n1,+\n2,-\n3,+ve\n4,-ve\n5,N/A\n6,1.0\n7,Non-Reactive\nTotal,7\n"),
            {"t": (3, 6)},
        ),
        (LIST + "a,2026-01-05 2:00 PM,pos\na,2026-01-05 9:00 AM,neg\n", {"2026-01-05": (0, 1)}),
        (
            "Year,Week,tested,positives\n2026,1,9,1\n2026,52,9,2\n2027,1,9,3\n",
            {"2026-W01": (1, 9), "2026-W52": (2, 9), "2027-W01": (3, 9)},
        ),
        (
            "round,tested,positives\nFeb-27,9,2\nJan-27,9,1\nAll months,18,3\n",
            {"Jan-27": (1, 9), "Feb-27": (2, 9)},
        ),
        ("round,assay,tested,positives\na,IgG,50,2\na,Ig total,40,9\n", {"a": (11, 90)}),
        ("round,wing,tested,positives\na,E,50,2\na,W,40,9\na,Whole home,90,11\n", {"a": (11, 90)}),
        ("id,surname,result\na,Lee,neg\nb,Sum,pos\n", {"t": (1, 2)}),
        ("id,result\na,1\nb,0\nPositives,1\n", {"t": (1, 2)}),
        ('id,result,note\na,pos,"two\nlines"\nb,neg,5" tube\n', {"t": (1, 2)}),
    ],
)
def test_files_as_people_keep_them_are_read_right(read, text, expected):
    found, messages = read(text)
    assert found and list(found.items()) == list(expected.items()), messages


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("round,tested,positives\na,200.000,24.000\n", "--decimal"),
        (COUNTS + "2026-01-05,1,200,24\n", "line 2: This row has 4 cells"),
        (COUNTS + "2026-01-05,200,\n", "count is missing"),
        (COUNTS + "2026-01-05,200,2.5\n", "not a count"),
        (COUNTS + "13/01/2026,9,1\n01/14/2026,9,1\n", "--date-order"),
        (COUNTS + "2026-01-05,9,1\n2026-01-12;9;1\n", "line 3"),
        ("round,tested,positives\na,9,1\nb;9;1\n", "another separator"),
        ("round,tested,positives,negatives\na,10,1,8\n", "positives plus negatives"),
        ("round,tested,tested,positives\na,9,8,1\n", "could each be tested"),
        ("round,n,positives\na,9,1\n", "--column tested=NAME"),
        ("round,tested,positives,sensitivty\na,9,1,0.7\n", "Is this the sensitivity?"),
        ("round,tested,positives,sensitivity\na,9,1,70\n", "70% or 0.7"),
        ("when,tested,positives\n2026-01-05,9,1\n2026-01-12,9,2\n", "--column date=NAME"),
        ("month,id,result\n1,a,neg\n2,a,pos\n", "--column round=NAME"),
        ("round,lab,tested,positives\na,x,50,5\na,y,50,6\na,Total,100,10\n", "not the sum"),
        ("round,group,tested,positives\na,X,9,1\n", 'missing for group "X"'),
        ("round,group,population,tested,positives\na,X,20,9,1\na,x,20,9,2\n", "only in case"),
        (
            ("round,group,population,tested,positives\na,X,60,80,1\n"),
            'line 2: tested = "80": This is above',
        ),
        (LIST + "a,2026-01-05,weak\n", 'line 2: result = "weak"'),
        (LIST + "a,2026-01-05,-\n", 'result = "-"'),
        (LIST + "a,2026-01-05,-1\n", 'result = "-1"'),
        (LIST + "a,2026-01-05,pos?\n", 'result = "pos?"'),
        (LIST + ",2026-01-05,pos\n", "id is missing"),
        ("id,group,population,result\n1,X,9,pos\n1,Y,9,neg\n", "--ids per-group"),
        ('id,result,note\na,pos,"open\nb,neg,x\nc,neg,shut"\n', "swallows"),
        ('id,result,note\na,pos,"open\nb,neg,x\n', "not closed"),
        ('id,result,note\na,pos,"two\nlines"\nb,what,\n', "line 4"),
        ("id,result\né,pos\nè,neg\n".encode() + b"\xe9,neg\n", "line 4: The file is UTF-8 but"),
        (COUNTS, "no results"),
        (b"", "empty"),
        (b"PK\x03\x04broken", "cannot be opened"),
        (bytes(range(256)), "not text"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, text, said):
    found, messages = read(text)
    assert found is None and said in messages, messages


def test_options_settle_what_is_doubtful(read):
    assert read("round,tested,positives\na,200.000,24.000\n", "--decimal", "point")[0] == {
        "a": (24, 200)
    }
    words = "--result", "weak=positive", "--result", "n=excluded"
    assert read("id,result\na,Weak\nb,N\nc,neg\n", *words)[0] == {"t": (1, 2)}
    herds = "--ids", "per-group", "--group", "X=9", "--group", "Y=5", "--group", "Z=7"
    found, _ = read("id,paddock,result\n1,x,pos\n1,Y,neg\n", *herds)
    assert found == {"t": (1, 2), "t X": (1, 1), "t Y": (0, 1), "t Z": (0, 0)}
    assert read.rows[0]["population"] == 14
    czech = "group,population,tested,positives\nČadca,90,9,1\n".encode("cp1250")
    assert "t Čadca" in read(czech, "--encoding", "cp1250")[0]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_workbooks_are_read_from_the_sheet_that_holds_the_table(read, suffix):
    path = Path(__file__).with_name("workbooks") / f"counts.{suffix}"
    assert read(path)[0] == {"2026-01-05": (36, 1200), "2026-01-12": (41, 980)}
    assert read.rows[0]["sensitivity"] == 0.85
    assert '"Results"' in read(path, "--sheet", "Data")[1]


def test_two_sheets_with_tables_need_a_choice_and_typed_numbers_are_not_respelt(read, tmp_path):
    book = openpyxl.Workbook()
    for sheet, tested in ((book.active, 1.234), (book.create_sheet("Late"), 50)):
        for row in (
            ["date", "group", "population", "tested", "positives"],
            [43301, "X", 2000, tested, 1],
            [None, "Y", 90, 9, 2],
        ):
            sheet.append(row)
        sheet.merge_cells("A2:A3")
    book.save(path := tmp_path / "book.xlsx")
    assert "--sheet" in read(path)[1]
    assert "not a count" in read(path, "--sheet", "1")[1]
    assert read(path, "--sheet", "late")[0]["2018-07-20"] == (3, 59)


def test_dates_that_excel_half_converted_are_refused(read, tmp_path):
    book = openpyxl.Workbook()
    for day in ("date", datetime.date(2027, 4, 1), datetime.date(2027, 11, 1), "18/01/2027"):
        book.active.append([day, *(("tested", "positives") if day == "date" else (50, 5))])
    book.save(path := tmp_path / "book.xlsx")
    assert "swapped day and month" in read(path)[1]
    assert "2027-11-01" in read(path, "--date-order", "dmy")[0]


def test_a_workbook_that_implies_billions_of_cells_is_refused(read, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "tested", 1
    book.save(tmp_path / "far.xlsx")
    assert "over the limit" in read(tmp_path / "far.xlsx")[1]
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        row = '<table:table-row table:number-rows-repeated="1000000">'
        cell = '<table:table-cell table:number-columns-repeated="90" office:value-type="float"/>'
        archive.writestr("content.xml", row + cell)
    assert "over the limit" in read(packed.getvalue())[1]


@pytest.mark.parametrize(
    "limit", ["TABLE_BYTES", "ROWS", "COLUMNS", "CELLS", "ROUNDS", "GROUPS", "LABEL_LENGTH"]
)
def test_each_limit_is_enforced(read, monkeypatch, limit):
    text = "date,group,population,tested,positives\n2026-01-05,XX,9,9,1\n2026-01-12,YY,9,9,1\n"
    assert read(text)[0]
    monkeypatch.setattr(limits, limit, 1)
    assert "over the limit" in read(text)[1]


def test_a_workbook_that_unpacks_too_large_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 1000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", " " * 2000)
    assert "over the limit" in read(packed.getvalue())[1]


@st.composite
def dialects(draw):
    """A function that saves rows in some dialect, and that dialect's way with dates and counts."""
    separator = draw(st.sampled_from(",;\t|"))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    options = {
        "delimiter": separator,
        "lineterminator": draw(st.sampled_from(["\n", "\r\n", "\r"])),
    }
    options["quoting"] = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    spell = draw(st.sampled_from([str, str.upper, str.title, " {} ".format]))
    title = draw(st.sampled_from([[], [["Résultats, semaine 3"], []]]))
    form = draw(
        st.sampled_from(
            [
                "%Y-%m-%d",
                "%d/%m/%Y",
                "%m/%d/%Y",
                "%d.%m.%y",
                "%d-%b-%y",
                "%A %B %d, %Y",
                "%Y%m%d",
                "%Y-%m-%dT09:30:00Z",
                "",
            ]
        )
    )
    thousands = draw(st.sampled_from(["", ",", ".", " ", "'", "\u00a0"]))
    shuffle = draw(st.randoms(use_true_random=False)).sample

    def save(header, rows):
        order, text = shuffle(range(len(header)), len(header)), io.StringIO()
        body = [[row[at] for at in order] for row in [list(map(spell, header)), *rows]]
        csv.writer(text, **options).writerows([*title, *body[:2], [], *body[2:]])
        return text.getvalue().encode(encoding)

    def day(date):
        return date.strftime(form) if form else (date - datetime.date(1899, 12, 30)).days

    return save, day, lambda count: f"{count:,}".replace(",", thousands)


DATES = st.dates(datetime.date(2000, 1, 1), datetime.date(2060, 1, 1))
SETTLES_THE_ORDER = datetime.date(2040, 12, 31)


def read_back(folder, content):
    (path := folder.getbasetemp() / "random.csv").write_bytes(content)
    rounds = reader.read(path, "random.csv", Programme()).rounds
    return {r.id: (r.tallies[""].positives, r.tallies[""].tested) for r in rounds}


@settings(max_examples=300)
@given(
    dialects(),
    st.dictionaries(DATES, st.tuples(st.integers(0, 3000), st.integers(0, 2 * 10**6)), max_size=6),
)
def test_random_counts_in_random_dialects_read_back(tmp_path_factory, dialect, counts):
    save, day, number = dialect
    counts = counts | {SETTLES_THE_ORDER: (24, 1176)}
    rows = [[day(date), number(x + rest), number(x)] for date, (x, rest) in counts.items()]
    found = read_back(tmp_path_factory, save(["date", "number tested", "positives"], rows))
    assert found == {date.isoformat(): (x, x + rest) for date, (x, rest) in counts.items()}


@settings(max_examples=200)
@given(
    dialects(),
    DATES,
    st.lists(
        st.tuples(
            st.sampled_from(["7", "007", "NA", "é 1", "a,b"]),
            st.booleans(),
            st.sampled_from(["Positive", "not detected", "void", ""]),
        )
    ),
)
def test_random_line_lists_in_random_dialects_read_back(tmp_path_factory, dialect, other, tests):
    save, day, _ = dialect
    tests = [
        (id, other if flip else SETTLES_THE_ORDER, word)
        for id, flip, word in [("0", False, "void"), *tests]
    ]
    first = {date.isoformat(): {} for _, date, _ in tests}
    for id, date, word in tests:
        if word in ("Positive", "not detected"):
            first[date.isoformat()].setdefault(id, word == "Positive")
    content = save(
        ["person id", "date", "result"], [[id, day(date), word] for id, date, word in tests]
    )
    assert read_back(tmp_path_factory, content) == {
        d: (sum(p.values()), len(p)) for d, p in first.items()
    }
