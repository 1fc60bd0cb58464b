import json

import pytest

from finprev_pipeline.inputs import project
from finprev_pipeline.results.rounds import in_sequence
from parameter_files import ROUND, load, refusal
from projects import PROGRAMME, build, page, tree, write
from projects import project as template

NAMED = PROGRAMME + "columns: {cluster: home}\n"


def table(*rounds, groups=""):
    """Each round has the positives of its first households, among 25 of four."""
    rows = [
        f"2026-W{week},{group},Zq{group}{home}x,4,{(list(positives) + [0] * 25)[home]}"
        for week, positives in enumerate(rounds, 10)
        for group in groups or [""]
        for home in range(25)
    ]
    text = "\n".join(["round,group,home,tested,positives", *rows])
    return {"t.csv": text if groups else text.replace(",,", ",").replace("group,", "")}


@pytest.mark.parametrize("setting", ["columns: {cluster: home}", "clusters: 75"])
def test_typed_counts_never_pass_for_people_in_a_clustered_programme(tmp_path, setting):
    programme = f"{PROGRAMME}{setting}\n"
    assert "the counts in params/rounds/a.yml come with none" in refusal(tmp_path, ROUND, programme)
    one_by_one = ROUND + "columns: {cluster: null, weight: null}\n"
    assert not load(tmp_path, one_by_one, programme).editions[0].round.groups[0].sampling.key


def test_typed_pools_are_refused_with_the_reason(tmp_path):
    pools = "pool_size: 4\npools: 20\npositive_pools: 2\n"
    assert "share pools" in refusal(tmp_path, pools, PROGRAMME + "clusters: 75\n")


def settings(root, programme, files):
    write(root, files | {"params/programme.yml": f"{programme}data: t.csv\n"})
    return [
        [
            (group.sampling.sums["in_all"], group.sampling.sums["correlation"])
            for group in edition.round.groups
        ]
        for edition in project.load(root).editions
    ]


def test_the_settings_hold_for_a_programme_a_change_or_a_round(tmp_path):
    programme = NAMED + "clusters: 75\nchanges: [{from: 2026-W11, clusters: 80}]\n"
    files = table([1], [2], [3]) | {"params/rounds/2026-W12.yml": "correlation: 0.1\n"}
    assert settings(tmp_path, programme, files) == [[(75, 0.6)], [(80, 0.6)], [(80, 0.1)]]


def test_a_programme_can_turn_from_people_to_clusters_and_keep_its_settings(tmp_path):
    programme = PROGRAMME + "interval: exact\ncorrelation: 0.3\n"
    assert "no table has any" in refusal(tmp_path, ROUND, programme)
    own = "data: t.csv\ncolumns: {cluster: home}\n"
    later = table([1]) | {"params/rounds/2026-W10.yml": own}
    rounds = [
        e.round for e in load(tmp_path, ROUND + "date: 2026-01-05", programme, **later).editions
    ]
    assert [result.whole.estimated.method for result in in_sequence(rounds)] == [
        "exact",
        "clustered",
    ]
    assert rounds[1].groups[0].sampling.sums["correlation"] == 0.3

    planned = programme + "plan: {prevalence: 8%, margin: 5%}\n"
    assert "--cluster-size" in refusal(tmp_path, ROUND + "date: 2026-01-05", planned)
    write(tmp_path, {"params/rounds/2026-W10.yml": own + "interval: wald\n"})
    assert "only their own interval" in refusal(tmp_path, ROUND + "date: 2026-01-05", programme)


def test_a_group_inherits_the_correlation_but_not_the_number_of_clusters(tmp_path):
    groups = "groups: [{name: A, population: 200, clusters: 50}, {name: B, population: 200}]\n"
    programme = f"{NAMED}correlation: 0.3\n{groups}"
    assert settings(tmp_path, programme, table([1], groups="AB")) == [[(50, 0.3), (0, 0.3)]]
    with pytest.raises(ValueError, match="Give each its own"):
        settings(tmp_path, programme + "clusters: 100\n", {})


@pytest.mark.slow
def test_a_clustered_site_has_alerts_ranges_and_revisions_and_names_no_cluster(tmp_path):
    programme = NAMED + "clusters: 75\ndata: t.csv\nalert_threshold: 0.1\nsuppress_below: 5\n"
    rounds = [[3], [2, 2, 4], [4, 4, 4, 3, 3, 2, 2, 4, 4, 4, 4, 3]]
    root = template(tmp_path / "p", table(*rounds) | {"params/programme.yml": programme})
    build(root)
    latest = json.loads((root / "_site/latest.json").read_text())
    assert (latest["alert"]["status"], latest["change"]["verdict"]) == ("above", "rose")
    assert latest["guaranteed"] is None and latest["trend"]["verdict"] == "rising"
    hidden = tree(root / "_site")["rounds/2026-W10.html"]

    build(write(root, table([0, 3, 1], [2, 2, 2, 2], rounds[2])))
    assert tree(root / "_site")["rounds/2026-W10.html"] == hidden
    assert "What changed: the counts" in page(root, "rounds/2026-W11")
    for name, content in tree(root).items():
        assert name == "t.csv" or b"Zq1x" not in content, name
        if name.startswith(("_site/rounds", "_site/index")) and name.endswith(".html"):
            assert b"guarantee" not in content, name
