import csv
import datetime
import io
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import finprev
from finprev_pipeline.inputs import limits
from finprev_pipeline.inputs.parameters.settings import Programme
from finprev_pipeline.inputs.tables import formats, reader
from projects import DEFAULTS

AWKWARD = Path(__file__).with_name("awkward")
DATES = st.dates(datetime.date(2000, 1, 1), datetime.date(2060, 1, 1))
SETTLES_THE_ORDER = datetime.date(2040, 12, 31)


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


def read_back(folder, content):
    (path := folder.getbasetemp() / "random.csv").write_bytes(content)
    rounds = reader.read([formats.Source.of(path, "random.csv")], Programme()).rounds
    return {r.id: (r.tallies[""].positives, r.tallies[""].tested) for r in rounds}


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


@pytest.mark.parametrize(
    "limit", ["TABLE_BYTES", "ROWS", "COLUMNS", "CELLS", "ROUNDS", "GROUPS", "LABEL_LENGTH"]
)
def test_each_limit_is_enforced(read, monkeypatch, limit):
    text = "date,group,population,tested,positives\n2026-01-05,XX,9,9,1\n2026-01-12,YY,9,9,1\n"
    assert read(text)[0]
    monkeypatch.setattr(limits, limit, 1)
    assert "over the limit" in read(text)[1]


@pytest.mark.slow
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


@pytest.mark.slow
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


MISREAD = Path(__file__).with_name("misread")
WINGS = '--group "A Wing=900" --group "B Wing=100"'
ACROSS = '--column "tested={group}_tested" --column "positives={group}_positive"'
DOWN = (
    '--column round=Period --column result=Data --column count=Value --result "RDT '
    'tested=tested" --result "RDT positive=positive"'
)
WEEKS = [(4, 400), (12, 400), (30, 400), (64, 400)]


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("wings.csv", WINGS, "seems to hold the groups"),
        ("weeks_without_year.csv", "", "--year"),
        ("weeks_without_year.csv", "--order file", WEEKS),
        ("weeks_without_year.csv", "--year 2020", WEEKS),
        ("named_rounds.csv", "", "--order file"),
        ("named_rounds.csv", "--order file", [(90, 300), (45, 300), (9, 300)]),
        ("named_column.csv", "--column result=confirmed --column id=subject", [(4, 40)]),
        ("cumulative.csv", "--cumulative", [(20, 100), (10, 100), (3, 100), (0, 100)]),
        ("three_assays.csv", "", "--where assay=VALUE"),
        ("three_assays.csv", "--where assay=SARS-CoV-2", [(8, 40)]),
        ("redcap_events.csv", "--column id=record_id", "--column round=redcap_event_name"),
        (
            "redcap_events.csv",
            "--column id=record_id --column round=redcap_event_name",
            [(2, 50), (20, 50)],
        ),
        ("frequency.csv", "", [(12, 200), (5, 200)]),
        ("breakdowns.csv", "", '--where "variable=Whole sample"'),
        ("breakdowns.csv", "--where variable=Sex", [(20, 200)]),
        ("coded_total.csv", "", "--where age=0"),
        ("coded_total.csv", "--where age=0", [(15, 262)]),
        ("plate_controls.csv", "", "controls"),
        ("plate_controls.csv", "--where Type=Sample", [(0, 40)]),
        ("pools.csv", "", [(8, 400)]),
        ("codes_1_2.csv", "--result 2=positive", "--result VALUE=KIND"),
        ("codes_1_2.csv", "--result 2=positive --result 1=negative", [(5, 60)]),
        ("walk_ins.csv", "--where selection=random", [(3, 40)]),
        ("titres.csv", "--cutoff >=1.1", [(6, 30)]),
        (
            "groups_across.csv",
            f"--group staff=100 --group resident=150 {ACROSS}",
            [(11, 100), (2, 40), (9, 60), (6, 100), (1, 42), (5, 58)],
        ),
        ("lab_north.csv lab_south.csv", "--period iso-week", [(5, 150), (8, 160)]),
        ("dates_without_year.csv", "", "--year"),
        ("dates_without_year.csv", "--year 2026", [(2, 50), (3, 50), (9, 50)]),
        ("na_counts.csv", "", [(4, 100), (0, 0), (6, 100)]),
        ("subtotals.csv", "", [(10, 180)]),
        ("second_header.csv", "", [(4, 100), (7, 100)]),
        ("stata.dta", "", [(4, 30)]),
        ("fractional_sizes.csv", "", [(8, 150), (3, 80), (5, 70)]),
        ("elisa_ratio.csv", "", [(4, 20)]),
        ("measures_down.csv", "", "measures down the rows"),
        ("measures_down.csv", DOWN, [(14, 120), (9, 110)]),
    ],
)
def test_look_alikes_of_public_files_are_read_rightly_or_asked_about(
    gives, name, options, expected
):
    gives([MISREAD / part for part in name.split()], options, expected)


def test_their_sizes_accuracies_and_messages_are_right_too(read):
    read(MISREAD / "wings.csv", "--group=A=900", "--group=B=100", "--specificity=99.9%")
    assert round(read.rows[0]["prevalence"], 3) == 0.105
    read(MISREAD / "merged_cells.xlsx")
    assert [(round(r["prevalence"], 3), r["population"]) for r in read.rows] == [(0.159, 400)] * 3
    assert "rounded" in read(MISREAD / "fractional_sizes.csv")[1]
    assert [row["population"] for row in read.rows] == [1453, 812, 641]
    assert "--cumulative" in read(MISREAD / "cumulative.csv")[1]
    [_, only] = read(MISREAD / "titres.csv")[1].splitlines()
    assert "--cutoff" in only


def test_files_of_other_shapes_and_spellings_make_one_round(gives):
    people = "Swab date;Staff ID;Outcome\n13.01.2026;a;pos\n14.01.2026;b;neg\n"
    gives(["date,tested,positives\n2026-01-12,50,5\n", people], "--period iso-week", [(6, 52)])
    sized = "date,population,tested,positives\n2026-01-12,"
    gives([sized + "90,9,1\n", sized + "80,8,1\n"], "", "t.csv gives 90")


def test_a_line_list_of_many_thin_days_suggests_a_period(tmp_path):
    rows = "".join(f"{day}{at},2026-10-0{day},neg\n" for day in range(1, 8) for at in range(9))
    (path := tmp_path / "a.csv").write_text("id,date,result\n" + rows)

    def said(**options):
        with pytest.warns() as caught:
            finprev.estimate_table(path, population=99, sensitivity=0.9, specificity=0.5, **options)
        return " ".join(str(warning.message) for warning in caught)

    assert "Each of 7 days became a round" in said()
    assert "became a round" not in said(period="day")


def test_a_line_list_and_a_counts_table_each_take_their_own_column_names(read):
    people = "NHS number,round,result\n1,a,pos\n1,a,pos\n2,a,neg\n"
    counts = "round,tested,positives\na,10,3\n"
    assert read([people, counts], "--column", "id=NHS number")[0] == {"a": (4, 12)}
    for tables in ([people, people.replace("NHS number", "id")], [counts, f"{counts}b,9,1\n"]):
        found, said = read(tables, "--column", "id=NHS number")
        assert found is None and "no such column" in said
