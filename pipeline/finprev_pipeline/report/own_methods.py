"""The intervals that a supplement names, a user's own among them, as its page uses them."""

from collections.abc import Sequence
from pathlib import Path

from finprev.stats.methods.table import Method
from finprev_pipeline.inputs import own_methods
from finprev_pipeline.inputs.locate import find_project
from finprev_pipeline.report import wording as say


def load(methods: Sequence[str]) -> list[Method]:
    """From the project in which the notebook runs."""
    return own_methods.rows(find_project(Path.cwd()), methods)


def origins(methods: Sequence[str]) -> str:
    """Where each of the user's intervals is defined. Empty if there are none."""
    sentences = [
        f"The {say.escape(own_methods.name_of(method))} interval is the function of that name in "
        f"{say.escape(own_methods.file_of(method))}, with its limits kept within 0 and 1."
        for method in dict.fromkeys(methods)
        if own_methods.is_own(method)
    ]
    return " ".join(sentences)
