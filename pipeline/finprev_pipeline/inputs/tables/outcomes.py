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
from finprev_pipeline.inputs.tables import drawn
from finprev_pipeline.inputs.tables.grid import Array, Column, Grid
from finprev_pipeline.inputs.text import fold, label

NEGATIVE, POSITIVE, TESTED, EXCLUDED, REFUSED, BLANK, UNKNOWN, RETEST, NO_COUNTS = range(9)
"""Kinds of row. `<= POSITIVE` picks the valid results, and `>= BLANK` those with none."""
_TOO_LONG_FOR_A_RESULT = 99
"""Characters. The search for separators would be slow on a long note."""
_MOST_CODES = 3
"""So few unknown whole numbers, such as 2 and 99, are codes and not measurements."""
_MOST_WORDS = 20
"""A column with more unknown words than this probably does not hold results at all."""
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
    word = numbers.code(label(word).replace("\u2212", "-"))
    if len(word) < _TOO_LONG_FOR_A_RESULT:
        word = re.sub(r"(?<=[^\W\d])[-_/. ]+(?=[^\W\d]|$)(?<!-$)", "", word)
    return "".join(fold(character) or character for character in word if character != " ")


_USUAL = {_key(word): kind for kind, words in WORDS.items() for word in words.split(", ")}
_SIGNS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_HOW = (
    "under `results:` (--result VALUE=KIND, where KIND is positive, negative, excluded or refused)"
)


def _declared_words(reading: Reading, file: str) -> dict[str, int]:
    """The kind of each word that the user lists under `results`."""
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
    rule, bar = numbers.compared(cutoff)
    sign, number = numbers.compared(text)
    values = numbers.measurements(number, decimal)
    if not values:
        return None
    if not sign and rule.startswith("<") and min(values) <= 0:
        return UNKNOWN  # instruments write 0 or -1 for a Ct that was never reached
    if sign:
        far = -np.inf if sign.startswith("<") else np.inf
        values = [far, *(v if sign.endswith("=") else np.nextafter(v, far) for v in values)]
    sides = {_SIGNS[rule](value, numbers.measurements(bar, decimal)[0]) for value in values}
    if len(sides) > 1:
        return UNKNOWN
    return POSITIVE if sides.pop() else NEGATIVE


def kinds_of(seen: list[str], reading: Reading, file: str) -> Array:
    """What each distinct cell means. Nothing is assumed: a cell can be `UNKNOWN`."""
    declared = _declared_words(reading, file)
    usual = _USUAL | {"": BLANK}
    if "+" in map(label, seen):  # without its partner, a dash may mean "no result"
        usual["-"] = NEGATIVE
    for code in "01":  # if 2 is said to be positive, 1 is probably not
        if any(word.isdecimal() and kind == usual[code] for word, kind in declared.items()):
            del usual[code]
    decimal = {"point": ".", "comma": ",", None: None}[reading.decimal]

    def kind(text: str) -> int:
        if declared and _key(text) in declared:
            return declared[_key(text)]
        measured = _measured(text, reading.cutoff, decimal) if reading.cutoff else None
        return usual.get(_key(text), UNKNOWN) if measured is None else measured

    return np.array(list(map(kind, seen)), dtype=np.int8)


def explains_missing(text: str, reading: Reading) -> bool:
    """Whether the label of a missing value has a meaning that the user gave, or is a reason."""
    declared = _key(text) in _declared_words(reading, "results")
    return declared or kinds_of([text], reading, "results")[0] in (EXCLUDED, REFUSED)


def read(grid: Grid) -> Array:
    """The kind of each row. Cells that have no meaning are reported, once for each cause."""
    reading = grid.reading
    results = grid.column("result")
    kinds = kinds_of(results.values, reading, grid.name)
    unknown = np.flatnonzero(kinds == UNKNOWN)
    numeric = [c for c in unknown if numbers.measurements(numbers.compared(results.values[c])[1])]
    whole = all(_key(results.values[code]).lstrip("-").isdecimal() for code in numeric)
    if not reading.cutoff and whole and len(numeric) <= _MOST_CODES:
        numeric = []
    if numeric:
        message = (
            f"It does not fall on one side of the cut-off {reading.cutoff}. If a comma marks "
            f"decimals or thousands, set `decimal`; else list the value {_HOW}."
            if reading.cutoff
            else "The results are measurements. Say which are positive, as in "
            f"{option('cutoff', quote('>=VALUE'))} or {quote('<VALUE')}. If they are "
            f"codes, list each {_HOW}."
        )
        grid.faults(np.flatnonzero(np.isin(results.codes, numeric)), "result", message)
    words = sorted(set(unknown) - set(numeric))
    if words:
        rows = np.flatnonzero(np.isin(results.codes, words))
        message = (
            "We do not know what this result means, and assume nothing. Mend it, or list it "
            f"{_HOW}."
        )
        if len(words) > _MOST_WORDS:
            message += f" If this is the wrong column, set {column_option('result')}."
        else:
            others = [results.values[code] for code in words[1:]]
            quoted = [quote(word) for word in others if grid.can_quote(grid.roles["result"], word)]
            if quoted:
                message += f" The others to list include {listed(quoted)}."
        grid.faults(rows, "result", message)
    for code, doubt in _doubts(grid, results, kinds, reading).items():
        word = results.values[code]
        if _key(word) not in _declared_words(reading, grid.name):
            kind = "positive" if kinds[code] == POSITIVE else "negative"
            as_result, as_none = (
                f"`results: {{{meaning}: [{quote(word)}]}}` (--result {word}={meaning})"
                for meaning in (kind, "excluded")
            )
            message = f"{doubt} If it is a {kind} test, set {as_result}; if not, {as_none}."
            grid.faults(np.flatnonzero(results.codes == code), "result", message)
    return np.asarray(kinds[results.codes])


def _doubts(grid: Grid, results: Column, kinds: Array, reading: Reading) -> dict[int, str]:
    """The values that may be a result or the lack of one, each with the reason."""
    texts = results.values
    # Words that also say who came are results only where no other word does their job.
    by_hand = drawn.is_sheet(grid)
    everyday = {"present", "absent", "yes", "no"} if by_hand else {"present", "absent"}
    valid = np.flatnonzero(kinds <= POSITIVE).tolist()
    words = {code: _key(texts[code]) for code in valid if texts[code][:1].isalpha()}
    other_kinds = {kinds[code] for code in valid if words.get(code) not in everyday}
    out_of_place = by_hand and (other_kinds or set(words.values()) == {"absent"})
    doubts = {
        code: "This may say whether the person came."
        for code, word in words.items()
        if word in everyday and (out_of_place or kinds[code] in other_kinds)
    }
    # An instrument leaves Ct blank if nothing amplified, unless it has another way to say so.
    if valid and (reading.cutoff or "").startswith("<"):
        blanks = [code for code, text in enumerate(texts) if numbers.is_missing(text)]
        negatives = np.flatnonzero(kinds == NEGATIVE)
        rows = np.bincount(results.codes)
        measured = all(numbers.measurements(texts[code]) for code in negatives)
        if measured and (reading.strict or rows[negatives].sum() <= rows[blanks].sum()):
            doubts |= dict.fromkeys(blanks, "This may mean that nothing was detected.")
    return doubts
