import altair as alt
import numpy as np
import pandas as pd
import pytest

from finprev.report import captioned

FRAME = pd.DataFrame(
    {"ward": ["=A1", "B|C"], "share": [0.123456, np.nan], "year": [2025, 2026]}, index=[4, 9]
)


def block_of(content, **options):
    [block] = captioned(content, "5% *of* @ge", label="own", **options).blocks
    return block


def test_a_frame_has_no_index_and_its_text_stays_text():
    block = block_of(FRAME)
    assert block.content.splitlines() == [
        "| ward | share | year |",
        "|:--|--:|--:|",
        r"| \=A1 | 0.1235 | 2025 |",
        "| B\\|C | \u2013 | 2026 |",
    ]
    assert block.details["caption"] == r"5% \*of\* \@ge"
    assert block.details["csv"] == "ward,share,year\n'=A1,0.123456,2025\nB|C,,2026\n"
    assert "| 12.3% |" in block_of(FRAME, formats={"share": "{:.1%}"}).content


def test_numbers_keep_their_whole_part_and_a_small_one_is_not_0():
    cells = block_of(pd.Series([123456.7, 0.00001234, 88.0, -2.5], name="x")).content
    assert cells.replace("\\", "").split()[5::3] == ["123457", "0.00001234", "88", "-2.5"]


def test_an_index_that_means_something_becomes_columns():
    assert (
        block_of(FRAME.groupby("year").share.max()).details["csv"].startswith("year,share\n2025,")
    )
    assert "\nmean,2025.5\n" in block_of(FRAME[["year"]].describe()).details["csv"]
    wide = FRAME.pivot_table(index="year", columns="ward", values=["share"])
    assert block_of(wide).details["csv"].startswith("year,share =A1\n")
    assert block_of(wide["share"]).details["csv"].startswith("year,'=A1\n")


def test_a_chart_publishes_only_the_columns_that_it_uses():
    chart = alt.Chart(FRAME.assign(patient="SECRET")).mark_bar().encode(x="share", y="ward")
    block = block_of(chart)
    assert block.details["csv"] == "ward,share\n'=A1,0.123456\nB|C,\n"
    assert "SECRET" not in repr(block) and block.details["alt"] == "5% *of* @ge"
    assert block_of(chart, data=FRAME[["year"]]).details["csv"] == "year\n2025\n2026\n"


def test_no_rows_show_nothing():
    empty = FRAME.iloc[:0]
    for content in (empty, alt.Chart(empty).mark_bar().encode(x="share:Q")):
        assert captioned(content, "None.", label="own").blocks == []


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (FRAME, {"label": "../x"}, "digits and hyphens"),
        (FRAME, {"caption": " "}, "caption is empty"),
        (FRAME, {"formats": {"shar": "{}"}}, 'Did you mean "share"'),
        (FRAME, {"formats": {"share": ".1%"}}, "Give one like"),
        (FRAME[["year", "year"]], {}, "Two columns are called 'year'"),
        ([1, 2], {}, "not a list"),
        (alt.Chart(alt.sequence(0, 3)).mark_point(), {}, "as data="),
    ],
)
def test_bad_arguments_are_explained(content, options, message):
    with pytest.raises(ValueError, match=message):
        captioned(content, **{"caption": "A", "label": "a"} | options)
