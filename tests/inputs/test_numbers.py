import pandas as pd
import pytest

import finprev
from finprev_pipeline.inputs import numbers
from rounds import report, text

SPELLINGS = [
    "85% (78% to 90%)",
    "85% (95% CI 78-90%)",
    "85% (95% CI: 78.0%\u201390.0%)",
    "0.85 (0.78, 0.90)",
    "85% [78; 90]",
    "85%, 95% CI 78 to 90",
    "85,0 % (78,0\u201390,0)",
    "85% (CI 78-90)",
    "85%(78-90)",
    "85 (78-90%)",
    "85% (95%CI, 78% - 90%)",
    "85% (IC 95% : 78-90)",
    "85% (95%-KI 78-90)",
    "85% (95% CI [78, 90])",
    ".85 (.78,.90)",
    "85\u00b70% (95% confidence interval 78\u00b70\u201390\u00b70)",
    "85% 95% CI (78%, 90%)",
    "85%\u00a0(78%\u221290%)",
]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_usual_spellings_of_a_published_accuracy(spelling):
    assert numbers.accuracy(spelling) == finprev.Published(value=0.85, low=0.78, high=0.9)


def test_a_level_is_told_from_a_limit():
    assert numbers.accuracy("97% (90% CI 95-99%)").level == 0.9
    assert numbers.accuracy("97% (CI 90% to 99%)").low == 0.9


@pytest.mark.parametrize(
    ("spelling", "message"),
    [
        ("85% (90-78%)", "swapped"),
        ("85% (86-90%)", "not between"),
        ("85% (0.78-0.90)", "not between"),
        ("85 (78-90)", "Write 85%"),
        ("85% (78%)", "like 85% .78% to 90%."),
        ("85% \u00b1 5", "like 85%"),
        ("78-90%", "not a proportion"),
    ],
)
def test_faults(spelling, message):
    with pytest.raises(ValueError, match=message):
        numbers.accuracy(spelling)


def test_cells_and_arguments_agree_and_the_page_shows_it_as_given():
    counts = pd.DataFrame({"tested": [200], "positives": [24], "population": [1000]})
    typed = "85% (95% CI 78-90%)"
    given = finprev.Published(value=0.85, low=0.78, high=0.9)
    cell = finprev.estimate_table(counts.assign(sensitivity=typed), specificity=0.99)
    argument = finprev.estimate_table(counts, sensitivity=given, specificity=0.99)
    assert cell.equals(argument) and cell.method[0] == "melded"
    assert typed in text(report(sensitivity=numbers.accuracy(typed)).counts())


def test_a_column_that_overrules_an_argument_says_so():
    counts = pd.DataFrame({"tested": [200], "positives": [24], "sensitivity": [0.85]})
    with pytest.warns(finprev.Notice, match="sensitivity column was used"):
        finprev.estimate_table(counts, population=900, sensitivity=0.7, specificity=0.99)
