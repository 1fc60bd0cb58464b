"""The warning that rounds tested the same people. All the data are simulated."""

import pickle

import numpy as np
import pytest
from scipy.stats import hypergeom

from finprev_pipeline.inputs import fresh_samples, project
from finprev_pipeline.inputs.fresh_samples import WARNING
from finprev_pipeline.inputs.rounds import Edition, Group, Round
from finprev_pipeline.inputs.tables.table import TableRound, Tally
from projects import DEFAULTS, PROGRAMME, abridged, build, page, tree, write

REPLICATES = 1000
SAID = "were also tested in a recent round"
PANEL = [f"resident{number:03}" for number in range(60)]
OTHERS = [f"resident{number:03}" for number in range(60, 120)]


def warns(*rounds):
    """Whether the last round warns. Each is a list of groups: (population, people, invited)."""
    editions = []
    parts = {}
    for id, groups in zip("abcdef", rounds, strict=False):
        named = dict(zip("ABCDEF", groups, strict=False))
        members = [
            Group(name, size, len(people), 0, None, None)
            for name, (size, people, _) in named.items()
        ]
        invited = {name: asked for name, (_, _, asked) in named.items() if asked}
        editions.append(Edition(Round(id, tuple(members), invited=invited), {}))
        tallies = {
            name: Tally(name, "", 0, people=np.sort(people))
            for name, (_, people, _) in named.items()
        }
        parts[id] = TableRound(id, tallies=tallies)
    fresh_samples.warn(editions, parts, [])
    return WARNING in editions[-1].warnings


def share_warned(groups, *, kept=0.0, never=0.0, absent=0.0, invited=True):
    """Of pairs of rounds. A group is its population and the number drawn, in each round.

    `kept` of the first draw are drawn again on purpose, and the rest are new. Of the population,
    `never` always decline, and `absent` miss any one round.
    """
    generator = np.random.default_rng(2026)

    def group(size, drawn):
        tested = drawn[~declines[drawn] & (generator.random(len(drawn)) >= absent)]
        return size, tested, len(drawn) if invited else None

    warned = 0
    for _ in range(REPLICATES):
        earlier, later = [], []
        for size, number, next_size, next_number in groups:
            declines = generator.random(max(size, next_size)) < never
            first = generator.choice(size, number, replace=False)
            second = generator.choice(next_size, next_number, replace=False)
            if kept:
                stay = first[: int(kept * number)]
                rest = np.setdiff1d(np.arange(next_size), first)
                new = generator.choice(rest, next_number - len(stay), replace=False)
                second = np.concatenate([stay, new])
            earlier.append(group(size, first))
            later.append(group(next_size, second))
        warned += warns(earlier, later)
    return warned / REPLICATES


FRESH = {
    "small": [(40, 10, 40, 10)],
    "a third": [(600, 200, 600, 200)],
    "most": [(100, 80, 100, 80)],
    "census": [(100, 100, 100, 100)],
    "unequal rates": [(50, 50, 50, 50), (100, 80, 100, 80), (1000, 30, 1000, 30)],
    "growing": [(100, 60, 200, 150)],
    "shrinking": [(300, 200, 100, 50)],
}


@pytest.mark.parametrize("design", FRESH)
@pytest.mark.parametrize(
    "response",
    [{}, {"never": 0.4, "absent": 0.1}, {"never": 0.25, "absent": 0.1, "invited": False}],
    ids=["all respond", "many decline", "some decline unrecorded"],
)
@pytest.mark.slow
def test_fresh_samples_warn_at_most_once_in_a_thousand(design, response):
    share = share_warned(FRESH[design], **response)
    assert share <= 0.001


@pytest.mark.parametrize(
    ("groups", "design", "power"),
    [
        ([(40, 10, 40, 10)], {"kept": 1}, 0.99),
        ([(600, 200, 600, 200)], {"kept": 1, "absent": 0.2}, 0.99),
        ([(600, 200, 600, 200)], {"kept": 1, "absent": 0.2, "invited": False}, 0.99),
        ([(100, 70, 100, 70)], {"kept": 1}, 0.99),
        ([(200, 50, 300, 70)], {"kept": 1, "absent": 0.1}, 0.99),
        ([(200, 200, 200, 200), (1000, 50, 1000, 50)], {"kept": 1}, 0.99),
        ([(1000, 200, 1000, 200)], {"kept": 0.5, "absent": 0.1}, 0.95),
        ([(1000, 100, 1000, 100)], {"kept": 0.5, "absent": 0.1, "invited": False}, 0.95),
        ([(600, 200, 600, 200)], {"kept": 0.5}, 0.95),
        ([(300, 40, 300, 40)], {"kept": 0.5, "absent": 0.1}, 0.9),
    ],
)
@pytest.mark.slow
def test_fixed_and_half_rotating_panels_warn(groups, design, power):
    share = share_warned(groups, **design)
    assert share >= power


def test_the_evidence_needed_is_the_tail_of_the_groups_hypergeometric_laws():
    counts = np.arange(11)
    law = np.convolve(hypergeom.pmf(counts, 60, 10, 10), hypergeom.pmf(counts, 50, 10, 10))
    fewest = next(both for both in range(21) if law[both:].sum() < 1e-4)

    def with_overlap(both):
        earlier = [(60, np.arange(10), 10), (50, np.arange(10), 10)]
        later = [
            (60, np.arange(10) + 10 - both // 2, 10),
            (50, np.arange(10) + 10 - (both - both // 2), 10),
        ]
        return warns(earlier, later)

    assert with_overlap(fewest)
    assert not with_overlap(fewest - 1)


def test_a_certain_but_slight_excess_does_not_warn():
    first = np.arange(10_000)  # chance gives 100 in both
    assert not warns([(10**6, first, 10_000)], [(10**6, first + 9_200, 10_000)])
    assert warns([(10**6, first, 10_000)], [(10**6, first + 8_000, 10_000)])


def test_only_the_rounds_of_the_trend_are_compared():
    a, b, c, d = ([(1000, np.arange(50) + 50 * at, 50)] for at in range(4))
    assert warns(a, b, c, a)
    assert not warns(a, b, c, d, a)


def line_list(*rounds, start=1):
    rows = [
        f"r{number},{id},{'positive' if at < 2 else 'negative'}\n"
        for number, ids in enumerate(rounds, start)
        for at, id in enumerate(ids)
    ]
    return "round,id,result\n" + "".join(rows)


def warned(root, files, settings="data: '*.csv'\n"):
    loaded = project.load(write(root, {"params/programme.yml": PROGRAMME + settings} | files))
    return [edition.round.id for edition in loaded.editions if WARNING in edition.warnings]


def test_the_later_round_warns_and_earlier_ones_are_untouched(tmp_path):
    assert warned(tmp_path, {"t.csv": line_list(OTHERS, PANEL)}) == []
    before = project.load(tmp_path).editions
    assert warned(tmp_path, {"t.csv": line_list(OTHERS, PANEL, PANEL)}) == ["r3"]
    assert project.load(tmp_path).editions[:2] == before


def test_a_round_in_two_files_is_compared_whole(tmp_path):
    files = {"a.csv": line_list(PANEL)}
    files["b.csv"] = line_list(PANEL[:5], start=2)
    files["c.csv"] = line_list(PANEL[5:15], start=2)
    assert warned(tmp_path, files) == ["r2"]


def test_rounds_that_name_their_own_sheets_are_compared_across_a_gap(tmp_path):
    files = {"params/rounds/r2.yml": "tested: 0\n"}
    for number in (1, 3):
        files[f"{number}.csv"] = line_list(PANEL, start=number)
        files[f"params/rounds/r{number}.yml"] = f"data: {number}.csv\n"
    assert warned(tmp_path, files, settings="") == ["r3"]


def test_the_same_id_in_another_group_is_not_an_overlap(tmp_path):
    rows = [
        f"{round},{group},{id},negative\n"
        for round, in_groups in (("r1", (PANEL, OTHERS)), ("r2", (OTHERS, PANEL)))
        for group, ids in zip("AB", in_groups, strict=True)
        for id in ids
    ]
    settings = "data: t.csv\nids: per-group\n"
    settings += "groups: [{name: A, population: 900}, {name: B, population: 900}]\n"
    assert warned(tmp_path, {"t.csv": "round,group,id,result\n" + "".join(rows)}, settings) == []


@pytest.mark.parametrize(("second", "expected"), [(PANEL, ["r2"]), (OTHERS, [])])
def test_people_in_pools_are_compared(tmp_path, second, expected):
    rows = [
        f"{round},P{at // 5},{id},negative\n"
        for round, ids in (("r1", PANEL), ("r2", second))
        for at, id in enumerate(ids)
    ]
    assert warned(tmp_path, {"t.csv": "round,pool,id,result\n" + "".join(rows)}) == expected


def test_the_ids_of_pools_are_not_compared(tmp_path):
    rows = [f"{round},{id},2,negative\n" for round in ("r1", "r2") for id in range(30)]
    assert warned(tmp_path, {"t.csv": "round,id,pool_size,result\n" + "".join(rows)}) == []


def test_row_numbers_warn_until_the_setting_that_is_named(finprev, tmp_path):
    write(tmp_path, {"t.csv": line_list(range(1, 61), range(1, 51), range(1, 56))})
    command = "estimate", tmp_path / "t.csv", *DEFAULTS, "--format", "csv"
    doubted = finprev(*command)
    assert "Rounds r2 and r3: Far more" in doubted.stderr
    assert "row numbers" in doubted.stderr and "(--column id=)" in doubted.stderr
    settled = finprev(*command, "--column", "id=")
    assert SAID not in settled.stderr
    assert (settled.returncode, settled.stdout) == (0, doubted.stdout)


@pytest.mark.parametrize("size", [30, 90, 120])
def test_sheets_drawn_afresh_do_not_warn_though_half_always_decline(finprev, tmp_path, size):
    write(tmp_path, {"roster.txt": "\n".join(["id", *PANEL, *OTHERS])})
    for number in range(1, 7):
        sheet = tmp_path / f"{number}.csv"
        options = "--size", size, "--round", f"r{number}", "--seed", 1, "--output", sheet
        assert finprev("draw", tmp_path / "roster.txt", *options).returncode == 0
        text = sheet.read_text(encoding="utf-8")
        for id in PANEL:
            text = text.replace(f"{id},,", f"{id},negative,")
        sheet.write_text(text, encoding="utf-8")
    assert warned(tmp_path, {}) == []
    assert sum(edition.round.has_results for edition in project.load(tmp_path).editions) == 6


def test_editions_hold_nothing_that_depends_on_the_ids(tmp_path):
    def editions(ids):
        assert warned(tmp_path, {"t.csv": line_list(ids, ids)}) == ["r2"]
        return pickle.dumps(project.load(tmp_path).editions)

    assert editions(PANEL) == editions(OTHERS)


@pytest.mark.parametrize("hiding", ["", "suppress_below: 100\n"])
def test_the_warning_reaches_the_page_and_the_log_with_no_id_or_count(tmp_path, hiding):
    settings = PROGRAMME + "data: t.csv\n" + hiding
    files = {"params/programme.yml": settings, "t.csv": line_list(PANEL, PANEL)}
    root = abridged(tmp_path / "project", files)
    assert SAID in build(root)
    assert SAID in page(root, "rounds/r2") and SAID in page(root, "index")
    assert SAID not in page(root, "rounds/r1")
    assert [name for name, raw in tree(root).items() if b"resident0" in raw] == ["t.csv"]
    assert not any(character.isdigit() for character in WARNING)
