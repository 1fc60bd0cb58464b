"""Loading a project that has one round."""

import pytest

from finprev_pipeline.inputs import project
from finprev_pipeline.inputs.problems import InputError
from projects import PROGRAMME, write

ROUND = "tested: 60\npositives: 6\n"


def load(root, round=ROUND, programme=PROGRAMME, **files):
    return project.load(
        write(root, {"params/programme.yml": programme, "params/rounds/a.yml": round, **files})
    )


def refusal(root, *arguments, **files):
    with pytest.raises(InputError) as error:
        load(root, *arguments, **files)
    return str(error.value)
