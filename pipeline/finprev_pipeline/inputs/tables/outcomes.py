"""What each cell of a result column means."""

import operator
import re

import numpy as np

from finprev_pipeline.inputs import numbers
from finprev_pipeline.inputs.parameters.settings import Reading
from finprev_pipeline.inputs.problems import (
    InputError,
    Problem,
    column_option,
    listed,
    option,
    quote,
)
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid
from finprev_pipeline.inputs.text import fold, label

NEGATIVE, POSITIVE, TESTED, EXCLUDED, REFUSED, BLANK, UNKNOWN = range(7)
WORDS = {
    POSITIVE: "positive, pos, p, detected, reactive, present, yes, y, true, 1, +, +ve, positiv, "
    "positif, positivo",
    NEGATIVE: "negative, neg, n, not detected, undetected, non-detected, none detected, "
    "non-reactive, not reactive, absent, no, false, 0, -ve, negativ, negatif, negativo",
    EXCLUDED: "inconclusive, indeterminate, equivocal, invalid, void, borderline, unclear, "
    "insufficient, rejected, failed, error, pending, cancelled, not tested, not done, no result, "
    "unknown, missing, NA, #N/A, NaN, null",
    REFUSED: "refused, refusal, declined, no consent, did not consent, opted out",
}


def _key(word: str) -> str:
    """Like `fold`, but signs and decimal points matter in a result."""
    word = re.sub(r"^([01])[.,]0+$", r"\1", label(word).replace("\u2212", "-"))
    word = re.sub(r"(?<=[^\W\d])[-_/. ]+(?=[^\W\d]|$)(?<!-$)", "", word) if len(word) < 99 else word
    return "".join(fold(character) or character for character in word if character != " ")


_SIGNS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_HOW = (
    "under `results:` (--result VALUE=KIND, where KIND is positive, negative, excluded or refused)"
)


def _own(reading: Reading, file: str) -> dict[str, int]:
    chosen: dict[str, int] = {}
    kinds = {"positive": POSITIVE, "negative": NEGATIVE, "excluded": EXCLUDED}
    for name, kind in (kinds | {"refused": REFUSED, "tested": TESTED}).items():
        for word in getattr(reading.results, name):
            if chosen.setdefault(_key(word), kind) != kind:
                message = "This word is given two meanings. Keep one."
                raise InputError(Problem(file, message, key="results", value=word))
    return chosen


def _measured(text: str, cutoff: str, decimal: str | None) -> int | None:
    """None for a word. A value such as <0.5 counts only if all that it allows lies on one side."""
    (rule, bar), (sign, number) = numbers.compared(cutoff), numbers.compared(text)
    if not (values := numbers.measurements(number, decimal)):
        return None
    if not sign and rule.startswith("<") and min(values) <= 0:
        return UNKNOWN  # instruments write 0 or -1 for a Ct that was never reached
    if sign:
        far = -np.inf if sign.startswith("<") else np.inf
        values = [far, *(v if sign.endswith("=") else np.nextafter(v, far) for v in values)]
    sides = {_SIGNS[rule](value, numbers.measurements(bar, decimal)[0]) for value in values}
    return UNKNOWN if len(sides) > 1 else POSITIVE if sides.pop() else NEGATIVE


def kinds_of(seen: list[str], reading: Reading, file: str) -> Array:
    """What each distinct cell means. Nothing is assumed: a cell can be `UNKNOWN`."""
    own = _own(reading, file)
    usual = {_key(w): kind for kind, words in WORDS.items() for w in words.split(", ")} | {
        "": BLANK
    }
    if "+" in map(label, seen):  # without its partner, a dash may mean "no result"
        usual["-"] = NEGATIVE
    for code in "01":  # if 2 is said to be positive, 1 is probably not
        if any(word.isdecimal() and kind == usual[code] for word, kind in own.items()):
            del usual[code]
    decimal = {"point": ".", "comma": ",", None: None}[reading.decimal]

    def kind(text: str) -> int:
        if own and _key(text) in own:
            return own[_key(text)]
        measured = _measured(text, reading.cutoff, decimal) if reading.cutoff else None
        return usual.get(_key(text), UNKNOWN) if measured is None else measured

    return np.array(list(map(kind, seen)), dtype=np.int8)


def check(grid: Grid, results: Column, kinds: Array, reading: Reading) -> None:
    """Report the cells that have no meaning, once for each cause."""
    unknown = np.flatnonzero(kinds == UNKNOWN)
    numeric = [c for c in unknown if numbers.measurements(numbers.compared(results.values[c])[1])]
    if not reading.cutoff and len(numeric) < 4 and all(len(results.values[c]) < 3 for c in numeric):
        numeric = []  # a few small numbers are codes
    if numeric:
        message = (
            f"It does not fall on one side of the cut-off {reading.cutoff}. If a comma marks "
            f"decimals or thousands, set `decimal`; else list the value {_HOW}."
            if reading.cutoff
            else "The results are measurements. Say which are positive, as in "
            f"{option('cutoff', quote('>=VALUE'))} or {quote('<VALUE')}."
        )
        grid.faults(np.flatnonzero(np.isin(results.codes, numeric)), "result", message)
    if words := sorted(set(unknown) - set(numeric)):
        rows = np.flatnonzero(np.isin(results.codes, words))
        message = (
            "We do not know what this result means, and assume nothing. Mend it, or list it "
            f"{_HOW}."
        )
        if len(words) > 20:
            message += f" If this is the wrong column, set {column_option('result')}."
        elif others := [
            quote(results.values[code])
            for code in words[1:]
            if grid.can_quote(grid.roles["result"], results.values[code])
        ]:
            message += f" The others to list include {listed(others)}."
        grid.faults(rows, "result", message)
    if (reading.cutoff or "").startswith("<") and NEGATIVE not in kinds and POSITIVE in kinds:
        unstated = [
            code
            for code, text in enumerate(results.values)
            if numbers.is_missing(text) and _key(text) not in _own(reading, grid.name)
        ]
        message = (
            "No result is negative. If a blank or NA means that nothing was detected, or that "
            f"there is no result, list it {_HOW}."
        )
        grid.faults(np.flatnonzero(np.isin(results.codes, unstated))[:1], "result", message)
