import re

from projects import PROGRAMME, tree, write


def test_init_writes_a_sound_project_and_overwrites_nothing(finprev, tmp_path, monkeypatch):
    assert finprev("init", "x").returncode == 0
    write(tmp_path / "x", {"index.qmd": "mine"})
    before = tree(tmp_path)
    assert finprev("init", "x").returncode == 2
    monkeypatch.chdir(tmp_path / "x")
    assert "Rounds: 8" in finprev("check").stdout
    assert tree(tmp_path) == before
    assert "\nstrict: true" in (tmp_path / "x/params/programme.yml").read_text()


def test_an_empty_project_has_nothing_to_delete_and_assumes_no_test(finprev, tmp_path, monkeypatch):
    assert finprev("init", "x", "--empty").returncode == 0
    monkeypatch.chdir(root := tmp_path / "x")
    assert [n for n in tree(root) if n.startswith(("params", "data"))] == ["params/programme.yml"]
    write(root, {"params/rounds/a.yml": "tested: 50\npositives: 9\n"})
    assert "sensitivity: It is missing" in finprev("check").stderr
    programme = (root / "params/programme.yml").read_text()
    assert "\nstrict: true" in programme
    filled = re.sub(r"(?m)^# (?=[a-z_]+:|  - )(?!data)", "", programme)
    write(root, {"params/programme.yml": filled, "params/rounds/a.yml": "date: 2027-01-04\n"})
    with (root / "params/rounds/a.yml").open("a") as file:
        file.write("tested: 50\npositives: 9\n")
    assert "Rounds: 1" in finprev("check").stdout


def test_the_examples_rounds_cannot_be_published_as_real(finprev, tmp_path, monkeypatch):
    finprev("init", "x")
    monkeypatch.chdir(root := tmp_path / "x")
    write(root, {"params/programme.yml": PROGRAMME})
    done = finprev("build")
    assert done.returncode == 2 and done.stderr.count("would be published as real") == 8
