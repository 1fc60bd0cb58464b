"""What each cell of a result column means."""

import re

from finprev.inputs.parameters.settings import ResultWords
from finprev.inputs.problems import InputError, Problem
from finprev.inputs.text import fold, label

NEGATIVE, POSITIVE, EXCLUDED, BLANK = range(4)
WORDS = {
    POSITIVE: "positive, pos, p, detected, reactive, present, yes, y, true, 1, +, +ve, positiv, "
    "positif, positivo",
    NEGATIVE: "negative, neg, n, not detected, undetected, non-detected, none detected, "
    "non-reactive, not reactive, absent, no, false, 0, -ve, negativ, negatif, negativo",
    EXCLUDED: "inconclusive, indeterminate, equivocal, invalid, void, borderline, unclear, "
    "insufficient, rejected, failed, error, pending, cancelled, not tested, not done, no result, "
    "unknown, missing, NA, #N/A, NaN, null",
}


def _key(word: str) -> str:
    """Like `fold`, but signs and decimal points matter in a result."""
    word = re.sub(r"^([01])[.,]0+$", r"\1", label(word).replace("\u2212", "-"))
    word = re.sub(r"(?<=[^\W\d])[-_/. ]+(?=[^\W\d]|$)(?<!-$)", "", word) if len(word) < 99 else word
    return "".join(fold(character) or character for character in word if character != " ")


def _meanings(own: ResultWords, seen: list[str], file: str) -> dict[str, int]:
    meanings = {_key(w): kind for kind, words in WORDS.items() for w in words.split(", ")}
    if "+" in map(label, seen):  # without its partner, a dash may mean "no result"
        meanings["-"] = NEGATIVE
    chosen: dict[str, int] = {}
    for kind, words in (POSITIVE, own.positive), (NEGATIVE, own.negative), (EXCLUDED, own.excluded):
        for word in words:
            if chosen.setdefault(_key(word), kind) != kind:
                message = "This word is given two meanings. Keep one."
                raise InputError(Problem(file, message, key="results", value=word))
    return {"": BLANK} | meanings | chosen
