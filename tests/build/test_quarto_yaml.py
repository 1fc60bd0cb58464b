import pytest

from finprev_pipeline.build import quarto_yaml
from finprev_pipeline.build.project_files import settings

TEXTS = ["no", "on", "Yes", "1:30", "2026-01-05", "="]
OTHERS = {"false": False, "True": True, "010": 10, "0x1f": 31, "1e3": 1000.0, "~": None, "": None}


@pytest.mark.parametrize(("typed", "value"), [*zip(TEXTS, TEXTS, strict=True), *OTHERS.items()])
def test_quartos_files_are_read_as_yaml_1_2(typed, value):
    read = settings({"_quarto.yml": f"lang: {typed}".encode()})["lang"]
    assert (read, type(read)) == (value, type(value))


def test_text_reaches_quarto_as_text():
    assert quarto_yaml.dump(["1e3", "0o7", "no", 2]) == "- '1e3'\n- '0o7'\n- 'no'\n- 2\n"
