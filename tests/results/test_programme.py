import io
import warnings

import numpy as np
import pandas as pd
import pytest

from finprev import Notice, Total, Validation, estimate_table, load
from projects import PROGRAMME, rounds, tree, write

SIZES = {"Ward A": 900, "Ward B": 400}
TEST = {"sensitivity": Validation(correct=103, total=122), "specificity": "99%"}
FLAGS = "--sensitivity", "103/122", "--specificity", 0.99, "--period", "iso-week"


def people():
    rng = np.random.default_rng(3)
    return pd.DataFrame(
        {
            "id": rng.permutation(300),
            "date": pd.Timestamp("2026-01-05") + pd.to_timedelta(rng.integers(0, 21, 300), "D"),
            "group": pd.Categorical(rng.choice(list(SIZES), 300)),
            "result": rng.random(300) < 0.2,
        }
    )


@pytest.mark.filterwarnings("ignore::finprev.Notice")
@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("kind", ["counts", "line list"])
def test_a_frame_its_file_and_the_command_agree(finprev, tmp_path, kind, grouped):
    frame = people() if grouped else people().drop(columns="group")
    weekly = frame.groupby(frame.date.dt.isocalendar().week).result.agg(["size", "sum"])
    if kind == "counts":  # the dates and groups are its index
        by = ["date", "group"] if grouped else ["date"]
        frame = frame.groupby(by, observed=True).result.agg(tested="size", positives="sum")
    frame.to_csv(path := tmp_path / "t.csv", index=kind == "counts")
    sizes = {"groups": pd.Series(SIZES)} if grouped else {"population": np.int64(1300)}
    flags = (
        [f"--group={n}={size}" for n, size in SIZES.items()] if grouped else ["--population=1300"]
    )

    found = estimate_table(frame, period="iso-week", **sizes, **TEST)
    pd.testing.assert_frame_equal(found, estimate_table(path, period="iso-week", **sizes, **TEST))
    printed = finprev("estimate", path, *FLAGS, *flags, "--format", "csv").stdout
    pd.testing.assert_frame_equal(found, pd.read_csv(io.StringIO(printed), keep_default_na=False))
    wholes = found[found.group == ""]
    assert wholes[["tested", "positives"]].to_numpy().tolist() == weekly.to_numpy().tolist()
    assert len(found) == (9 if grouped else 3)


def test_missing_counts_are_a_gap_and_notices_are_warnings_only_when_due():
    frame = pd.DataFrame(
        {"round": [1, 2, 3], "tested": [200, None, 90], "positives": [24, None, 9]}
    )
    settings = {"population": 1000, "sensitivity": 0.9, "specificity": 0.95}
    with pytest.warns(Notice) as heard:
        assert estimate_table(frame, **settings).prevalence.isna().tolist() == [False, True, False]
    assert any("gap" in str(warning.message) for warning in heard)
    with warnings.catch_warnings(action="error"):
        estimate_table(frame.dropna().assign(remark="x"), ignore="remark", **settings)
    with pytest.warns(Notice, match='Columns not used: "remark"'):
        estimate_table(frame.dropna().assign(remark="x"), **settings)


@pytest.mark.parametrize(
    ("data", "settings", "said"),
    [
        (pd.DataFrame({"tested": [5], "positives": [9]}), {}, 'frame, line 2: positives = "9"'),
        (people(), {"populaton": 9}, 'Did you mean "population"'),
        (people(), {"sensitivity": 90}, "90% or 0.9"),
        (pd.DataFrame(), {}, "empty"),
        ([1, 2], {}, "path or a DataFrame"),
    ],
)
def test_bad_input_is_a_value_error_with_its_remedy(data, settings, said):
    with pytest.raises(ValueError, match=said):
        estimate_table(data, **{"population": 99, **TEST} | settings)


def test_load_gives_a_projects_results_and_writes_nothing(tmp_path):
    groups = "groups:\n" + "".join(
        f"- {{name: {name}, population: 150, tested: 30, positives: 10}}\n" for name in "AB"
    )
    files = rounds(6, 20) | {"params/rounds/r3.yml": groups, "analysis/x": ""}
    before = tree(write(tmp_path, files | {"params/programme.yml": PROGRAMME}))
    programme = load(tmp_path / "analysis")
    assert programme.results.prevalence.tolist() == pytest.approx([0.05 / 0.85, *[1 / 3] * 4])
    assert programme.round("r1").estimate.cases == pytest.approx(300 / 17)
    assert isinstance(programme.round("r3").estimate, Total)
    assert "3, from r1 to r3" in repr(programme) and "rose" in repr(programme.round("r2"))
    assert tree(tmp_path) == before
    with pytest.raises(ValueError, match="no round"):
        programme.round("w9")
    with pytest.raises(ValueError, match="no such folder"):
        load(tmp_path / "mistyped")
