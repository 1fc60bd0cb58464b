"""Rerunning small projects."""

from pathlib import Path

import pytest

from finprev_pipeline.inputs import project, reruns
from finprev_pipeline.inputs.problems import InputError
from finprev_pipeline.results.rounds import in_sequence
from finprev_pipeline.results.side_by_side import SideBySide
from projects import PROGRAMME, write

FILE = "params/reruns/other.yml"


def rerun(root, settings, files):
    write(root, {"params/programme.yml": PROGRAMME, FILE: settings} | files)
    return reruns.load(project.load(root), Path(FILE))


def compared(root, settings, files):
    loaded = rerun(root, settings, files)
    return SideBySide.of(loaded, in_sequence([each.round for each in loaded.project.editions]))


def refusal(root, settings, files):
    with pytest.raises(InputError) as error:
        compared(root, settings, files)
    return str(error.value)
