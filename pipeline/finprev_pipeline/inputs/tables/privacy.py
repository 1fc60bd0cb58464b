"""Which text from a list of people a message may quote. Logs are emailed, and columns can shift."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

SHARED = 5
"""A value that this many rows share points to nobody."""
_WORDS = (
    "positive negative detected reactive inconclusive indeterminate equivocal invalid insufficient "
    "borderline result repeat retest sample pending presumptive probable possible suspect doubtful "
    "pos neg not non no void weak weakly low high faint trace"
)
_OF_RESULTS = _WORDS.split()
_HEADINGS = re.compile(r"(?i)(\b|_)(name|number|date|birth|result|test|round|week|id|dob)s?(\b|_)")
_BY_CHANCE = 0.1
"""Of many headings, this share may also be values, as "complete" can be."""
_LONGEST_CODE = 2
"""Characters. So short a value is a code, and names nobody."""
_MOST_WORDS = 3
"""A result takes no more, as in "weak positive result". Longer text may be a personal note."""
_SHORTEST_MISSPELT = 7
"""Letters. A shorter word that is nearly a laboratory's may be a name, as Lowe is nearly "low"."""
_NEAR_MISS = 0.8
"""The likeness, by difflib, of a word with a letter or two wrong."""


def _is_laboratory_word(word: str) -> bool:
    if len(word) < _SHORTEST_MISSPELT:
        return word in _OF_RESULTS
    return bool(get_close_matches(word, _OF_RESULTS, n=1, cutoff=_NEAR_MISS))


def is_a_result(text: str) -> bool:
    """Whether it is a short code, or a few words that laboratories use, perhaps misspelt."""
    if len(text) <= _LONGEST_CODE:
        return True
    words = re.findall(r"[^\W_]+", text.lower())
    return len(words) <= _MOST_WORDS and all(map(_is_laboratory_word, words))


def _form(cell: str) -> str:
    """The same for R7 and R12."""
    return re.sub(r"\d+", "0", cell.strip(' "'))


def is_a_header(row: Sequence[str], body: Sequence[str]) -> bool:
    """Whether a row that lacks the headings we need is surely not somebody's record."""
    cells = [cell.strip() for cell in row if cell.strip()]
    cells_below = {cell.strip(' "') for line in body for cell in re.split(r"[,;\t|]", line)}
    if len(cells_below.intersection(cells)) > _BY_CHANCE * len(cells):
        return False  # it shares a ward or a result with the records
    below = set(map(_form, cells_below))
    if below & {"0", "0.0"} and below.isdisjoint(map(_form, cells)):  # as age90 above numbers
        return True
    if any(re.search(r"\d{3}|\d[./-]\d|@|^\d+$", cell) for cell in cells):
        return False
    wordy = not re.search(r"\d", "".join(cells)) and any(re.search(r"\d", line) for line in body)
    return wordy or any(_HEADINGS.search(cell) for cell in cells if len(cell.split()) < 3)
