import os

import pytest

from finprev_pipeline.build import BuildError, programs
from finprev_pipeline.build.programs import Renderer

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-ins are shell scripts")


@pytest.fixture
def program(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))

    def make(name, text):
        (path := tmp_path / name).write_text(text)
        path.chmod(0o755)
        return str(path)

    return make


def test_a_pandoc_for_another_processor_gives_way_to_quartos_or_one_on_path(program, monkeypatch):
    find, foreign = programs.pandoc.__wrapped__, program("foreign", "\x7fELF for another machine")
    monkeypatch.setattr(programs, "_embedded", lambda: foreign)
    program("pandoc", "#!/bin/sh\necho pandoc 2.17")
    with pytest.raises(BuildError, match="Install Quarto"):
        find()
    own = program("pandoc", "#!/bin/sh\necho pandoc 3.10")
    assert find() == (own,)
    quarto = program("quarto", "#!/bin/sh\necho pandoc 3.6.3")
    assert find() == (quarto, "pandoc")


def test_a_short_path_does_not_turn_a_quarto_site_into_a_pandoc_one(program):
    elsewhere = program("elsewhere", "#!/bin/sh\necho 1.7.0")
    assert Renderer.choose("auto", "Quarto 1.7.0", elsewhere) == Renderer("Quarto 1.7.0", elsewhere)
    with pytest.raises(BuildError, match="was made with Quarto"):
        Renderer.choose("auto", "Quarto 1.7.0")
    assert not Renderer.choose("pandoc", "Quarto 1.7.0", elsewhere).program
    assert not Renderer.choose("auto", "the embedded Pandoc").program


@pytest.mark.parametrize("script", ["echo no such file >&2", "exit 1"])
def test_a_quarto_that_prints_no_version_is_not_working(program, script):
    program("quarto", f"#!/bin/sh\n{script}")
    with pytest.raises(BuildError, match=r"does not run.*conda run"):
        Renderer.choose("auto")
