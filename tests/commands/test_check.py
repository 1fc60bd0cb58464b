import finprev as library
from finprev_pipeline.inputs.history import History
from finprev_pipeline.results import revisions
from projects import write

PROGRAMME = "population: 1000\nsensitivity: 0.9\nspecificity: 0.95\nalert_threshold: {}\n"


def published(finprev, root, monkeypatch):
    finprev("init", str(root), "--empty")
    rounds = {f"params/rounds/r{x}.yml": f"tested: 200\npositives: {x}" for x in (24, 50)}
    write(root, rounds | {"params/programme.yml": PROGRAMME.format("10%")})
    history = History()
    for result in library.load(root).rounds:
        revisions.record(history, result, False, None, "2026-01-05")
    (root / "history.jsonl").write_bytes(history.dump())
    monkeypatch.chdir(root)
    return root


def test_it_shows_the_alerts_that_an_edited_threshold_would_undo(finprev, tmp_path, monkeypatch):
    root = published(finprev, tmp_path / "x", monkeypatch)
    write(root, {"params/programme.yml": PROGRAMME.format("30%")})
    said = finprev("check").stdout
    assert "revise round r50. What changed: the threshold or rule of the alert" in said
    assert "alert from raised to not raised" in said and "r24" not in said


def test_it_names_a_published_round_that_is_gone(finprev, tmp_path, monkeypatch):
    root = published(finprev, tmp_path / "x", monkeypatch)
    assert "Published before" not in finprev("check").stderr
    (root / "params/rounds/r50.yml").unlink()
    assert "no longer among the rounds: r50." in finprev("check").stderr
