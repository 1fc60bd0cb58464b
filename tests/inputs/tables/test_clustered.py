from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from finprev import estimate_table
from oracles import reference

CASES = Path(__file__).parent / "cases"
PERFECT = {"sensitivity": 1, "specificity": 1}
NAMED = "--column", "cluster=home"
LIST = "id,home,result\n" + "".join(f"p{i},Smith{i // 4},{int(i < 6)}\n" for i in range(40))


def as_people(counts):
    people = counts.loc[counts.index.repeat(counts.tested)]
    result = (people.groupby(level=0).cumcount() < people.positives).astype(int)
    return (
        people.drop(columns=["tested", "positives"])
        .assign(result=result)
        .sample(frac=1, random_state=0)
    )


@pytest.mark.filterwarnings("ignore::finprev.Notice")
@pytest.mark.parametrize("shape", ["counts", "people", "frequencies"])
@pytest.mark.parametrize("row", list(reference("cluster_values").itertuples())[::2])
def test_any_kind_of_table_gives_the_figures_of_r_survey(row, shape):
    counts = reference("cluster_counts").query("case == @row.case and outcome == @row.outcome")
    in_all = counts.clusters.iloc[0]
    settings = {"clusters": int(in_all)} if np.isfinite(in_all) else {}
    table = counts.drop(columns=["case", "outcome", "clusters"])
    columns = {role: role for role in ("cluster", "weight", "cluster_size")}
    if shape != "counts":
        table = as_people(table)
        columns["id"] = None
    if shape == "frequencies":
        table = table.value_counts().reset_index()
        columns["count"] = "count"
    [found] = estimate_table(
        table, population=6194, columns=columns, strict=True, **settings, **PERFECT
    ).itertuples()
    assert found.prevalence == pytest.approx(row.estimate, abs=1e-10)
    assert found.standard_error == pytest.approx(row.standard_error, abs=1e-10)


def test_a_weight_alone_is_a_weighted_sample(read):
    people = pd.read_csv(CASES / "weights.csv")
    counts = people.groupby("pw").result.agg(tested="size", positives="sum").to_csv()
    figures = []
    for source in (CASES / "weights.csv", counts):
        read(source, "--column", "weight=pw", "--specificity", 0.99, "--population", 2000)
        figures.append([read.rows[0][key] for key in ("prevalence", "standard_error", "flags")])
    assert figures[0] == pytest.approx(figures[1])
    assert figures[0][0] == pytest.approx(
        (np.average(people.result, weights=people.pw) - 0.01) / 0.89
    )
    assert round(figures[0][0], 3) == 0.073


def test_naming_the_clusters_settles_the_doubt_and_widens_the_interval(read):
    found, said = read(CASES / "clusters.csv", "--strict")
    assert not found and "holds only if people were drawn one by one" in said
    assert "(--column cluster=cluster)" in said
    _, said = read(CASES / "clusters.csv", "--strict", "--ignore", "cluster")
    assert "holds only if people were drawn one by one" in said
    ignoring = read.rows[0]["standard_error"]
    _, said = read(CASES / "clusters.csv", "--strict", "--column", "cluster=cluster")
    assert "one by one" not in said and "summed" not in said
    assert (read.rows[0]["standard_error"] / ignoring) ** 2 == pytest.approx(17.5, abs=1)


@pytest.mark.parametrize("seed", range(10))
def test_households_with_like_counts_are_no_repeats_or_totals(read, seed):
    rng = np.random.default_rng(seed)
    tested = rng.integers(1, 5, rng.integers(6, 60))
    table = pd.DataFrame({"tested": tested, "positives": rng.binomial(tested, 0.1)})
    files = [table[at::2].to_csv(index_label="home") for at in (0, 1)]
    files = [text.replace("\n", ",r\n").replace(",r", ",round", 1) for text in files]
    found, said = read(files, "--strict", *NAMED)
    assert found == {"r": (table.positives.sum(), tested.sum())}, said


def test_a_cluster_is_one_whatever_its_spelling_file_or_retests(read):
    read(LIST, *NAMED)
    [expected] = read.rows
    header, *rows = LIST.replace("\n", ",t\n").replace(",t", ",round", 1).splitlines(keepends=True)
    late = "".join(rows[1::2]).replace("Smith", " smith") + "p0,Smith0,0,t\nx,,void,t\n"
    read([header + "".join(rows[::2]), header + late], *NAMED)
    assert read.rows[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("separator", "weights", "share"),
    [
        (",", ["1.500", "3"], 1 / 3),
        (",", ['"1,500"', "500"], 3 / 4),
        (";", ["1,500", "4,5"], 1 / 4),
        (";", ["1.500", "499,99999"], 3 / 4),
        (";", ["1.500", "500"], None),
    ],
)
def test_the_weights_show_their_decimal_mark_or_are_asked_about(read, separator, weights, share):
    rows = [("id", "result", "w"), ("a", "1", weights[0]), ("b", "0", weights[1])]
    text = "\n".join(map(separator.join, rows))
    _, said = read(text, "--column", "weight=w", "--sensitivity", 1, "--specificity", 1)
    assert read.rows[0]["prevalence"] == pytest.approx(share) if share else "--decimal" in said


@pytest.mark.parametrize("weight", ["0", "-2", "", "NA", "heavy", "1/50", "inf"])
def test_a_weight_must_be_above_zero(gives, weight):
    text = f"id,result,w\na,1,2\nb,0,{weight}\nc,0,3\nd,void,\n"
    said = gives(text, "--column weight=w", "A weight is a number above 0")
    assert "line 3" in said and "line 5" not in said


SIZED = "home,size,tested,positives\nSmith,4,4,1\nJones,3,2,0\n"
WARDS = "group,population,home,tested,positives\n"
WARDS += "A,50,Smith,4,1\nA,50,2,4,0\nB,50,Smith,3,2\nB,50,4,4,0\n"


@pytest.mark.parametrize(
    ("source", "flags", "message"),
    [
        (LIST + "q,,1\n", "", "line 42"),
        (WARDS, "", "also in another group"),
        (
            WARDS.replace("B,50,Smith", "B,50,4").replace("3,2", "3,3"),
            "",
            "Fewer than two clusters",
        ),
        (SIZED + "Smith,5,1,0\n", "--column cluster_size=size", "gives another size"),
        (SIZED + "Smith,4,1,0\n", "--column cluster_size=size", "below the number tested"),
        (SIZED + "Brown,,1,0\n", "--column cluster_size=size", "It is missing"),
        (SIZED + "Brown,2,2,1\nBrown,2,2,1\n", "", "repeats line 4"),
        (SIZED + "Brown,2,3,1\n99,9,9,2\n", "", "seems to be their total"),
        (SIZED, "--clusters 1", "below the 2"),
        (SIZED, "--interval exact", "only their own interval"),
        (SIZED, "--cumulative", "Running totals cannot"),
        ("home,pool_size,result\nSmith,3,1\nJones,3,0\n", "", "share pools"),
    ],
    ids=lambda value: value[:20].replace("\n", " "),
)
def test_what_cannot_be_is_refused_and_no_cluster_is_named(gives, source, flags, message):
    assert "Smith" not in gives(source, f"--column cluster=home {flags}", message)


def test_groups_can_number_their_own_clusters(gives):
    gives(WARDS, "--column cluster=home --ids per-group", [(3, 15), (1, 8), (2, 7)])


@pytest.mark.parametrize("by_village", [False, True])
def test_households_are_questioned_only_if_their_villages_go_together_too(read, by_village):
    rng = np.random.default_rng(1)
    chances = np.repeat(rng.beta(0.5, 2, 20), 15) if by_village else rng.beta(0.5, 2, 300)
    homes = {"v": np.repeat(range(20), 15), "tested": 6, "positives": rng.binomial(6, chances)}
    _, said = read(pd.DataFrame(homes).to_csv(index_label="home"), *NAMED)
    assert ("holds only if the clusters named were drawn one by one" in said) == by_village


@pytest.mark.parametrize(("heading", "each"), [("SDMVSTRA", 2), ("SDMVSTRA", 12), ("x", 2)])
def test_clusters_that_are_numbered_within_strata_are_not_merged(read, heading, each):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({heading: np.repeat(range(15), each), "psu": np.tile(range(each), 15)})
    table = table.assign(tested=rng.integers(15, 40, len(table)))
    table = table.assign(positives=rng.binomial(table.tested, 0.3))
    read(table.assign(psu=table.index).to_csv(index=False), "--column", "cluster=psu")
    [expected] = read.rows
    options = table.to_csv(index=False), "--column", "cluster=psu", "--ignore", heading
    found, said = read(*options)
    assert not found and "--column cluster_within=" in said
    read(*options, "--column", f"cluster_within={heading}", "--strict")
    assert read.rows[0] == pytest.approx(expected)


def test_rows_with_no_cluster_can_be_left_out_as_advised(follows):
    table = LIST + "q1,,1\nq2,NA,0\n"
    assert follows(table, "--column cluster=home", "--where home!=") == [(6, 40)]


def test_a_round_of_one_cluster_names_the_option_that_leaves_it_out(gives):
    table = "round,home,tested,positives\n1,a,4,1\n2,a,4,1\n2,b,3,0\n"
    assert "line 2" in gives(table, "--column cluster=home", '--where "NAME!=VALUE"')
    gives(table, "--column cluster=home --where round!=1", [(1, 7)])
