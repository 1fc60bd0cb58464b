from itertools import product

import pytest


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("round,lab,tested,positives\na,x,50,5\na,y,50,5\na,Total,100,10\n", {"a": (10, 100)}),
        ("round,sex,tested,positives\na,f,50,5\na,m,40,3\na,All,90,8\n", {"a": (8, 90)}),
        (
            ("round,tested,positives\na,50,5\nb,40,3\n,90,8\nSource: the lab\n"),
            {"a": (5, 50), "b": (3, 40)},
        ),
        (
            "round,tested,positives\nFeb-27,9,2\nJan-27,9,1\nAll months,18,3\n",
            {"Jan-27": (1, 9), "Feb-27": (2, 9)},
        ),
        ("round,assay,tested,positives\na,IgG,50,2\na,Ig total,40,9\n", {"a": (11, 90)}),
        ("round,wing,tested,positives\na,E,50,2\na,W,40,9\na,Whole home,90,11\n", {"a": (11, 90)}),
    ],
)
def test_files_as_people_keep_them_are_read_right(read, text, expected):
    found, messages = read(text)
    assert found and list(found.items()) == list(expected.items()), messages


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("round,lab,tested,positives\na,x,50,5\na,y,50,6\na,Total,100,10\n", "not the sum"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, text, said):
    found, messages = read(text)
    assert found is None and said in messages, messages


def test_subtotals_as_a_spreadsheet_labels_them_are_left_out_and_a_wrong_one_is_not(gives):
    text = (
        "home,tested,positives\nElm,40,2\nOak,60,3\nNorth Total,100,5\nAsh,30,1\nSouth "
        "Total,30,1\nGrand Total,130,6\n"
    )
    gives(text, "", [(6, 130)])
    gives(text.replace("North Total,100", "Subtotal,99"), "", "line 4")


def test_the_margins_of_a_two_way_table_are_left_out(gives):
    cells = {
        ("40-49", "m"): (10, 1),
        ("40-49", "f"): (21, 2),
        ("50-59", "m"): (45, 4),
        ("50-59", "f"): (80, 9),
    }
    text = "country,age,sex,tested,positives\n"
    for country, times in (("AT", 1), ("BE", 3)):
        for age, sex in product(["40-49", "50-59", "Total"], ["m", "f", "Total"]):
            own = [v for (a, s), v in cells.items() if age in (a, "Total") and sex in (s, "Total")]
            tested, positives = (times * sum(side) for side in zip(*own, strict=True))
            text += f"{country},{age},{sex},{tested},{positives}\n"
    gives(text, "", [(64, 624)])
    gives(text, "--where age=Total --where sex=Total", [(64, 624)])
