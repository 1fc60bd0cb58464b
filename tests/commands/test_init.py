from projects import tree, write


def test_init_writes_a_sound_project_and_overwrites_nothing(finprev, tmp_path, monkeypatch):
    assert finprev("init", "x").returncode == 0
    write(tmp_path / "x", {"index.qmd": "mine"})
    before = tree(tmp_path)
    assert finprev("init", "x").returncode == 2
    monkeypatch.chdir(tmp_path / "x")
    assert "Rounds: 8" in finprev("check").stdout
    assert tree(tmp_path) == before
