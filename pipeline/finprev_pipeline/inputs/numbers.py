"""Counts and proportions as people write them. Errors say what to write instead."""

import re
from collections.abc import Iterable
from decimal import Decimal

from finprev.stats.accuracy import Accuracy, Known, Published, Validation
from finprev.stats.checks import LARGEST_COUNT
from finprev_pipeline.inputs.problems import option

_PLAIN = re.compile(r"\+?(\d{1,20}([.,]\d{0,20})?|[.,]\d{1,20})([eE][+-]?\d{1,2})?", re.ASCII)
_SPACED = re.compile(r"\d{1,3}([\s'\u2019_]\d{3})+([.,]\d+)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])(\d{2,3}\1)*\d{3}((?!\1)[.,]\d+)?")
_ONE_MARK = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_WHOLE = re.compile(r"(-?\d+)([.,]0+)?")
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_SHARE = r"(?:\d+(?:[.,]\d+)?|\.\d+) ?%?"
_PUBLISHED = re.compile(
    rf"(?P<value>{_SHARE})(?=[ (\[]|[,;] ) ?[,;]? ?[(\[]? ?"
    r"(?:(?:(?P<before>[\d.]+) ?%[ -]?)?(?:C\.?I\.?|CrI|IC|KI|confidence interval)"
    r"(?: ?(?P<after>9[059]) ?%(?! ?(?:[-\u2013,;]|to)))?[ :,=]*)?[(\[]?"
    rf"(?P<low>{_SHARE}) ?(?:[-\u2010-\u2014\u2212~,;]|to) ?(?P<high>{_SHARE}) ?[)\]]{{0,2}}",
    re.IGNORECASE,
)
_OTHER = {".": ",", ",": "."}


def _plain(text: str) -> Decimal | None:
    return Decimal(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None


def decimal_mark(counts: Iterable[str], others: Iterable[str], separator: str) -> str | None:
    """The decimal mark that a file's own numbers reveal, if they agree on one."""
    marks, undecided = set(), set()
    bare = False
    for text in counts:
        if grouped := _GROUPED.fullmatch(text):
            if _ONE_MARK.fullmatch(text) and text.endswith("000"):
                undecided.add(grouped[1])
            else:  # a count has no fraction, so this mark groups thousands
                marks.add(_OTHER[grouped[1]])
        elif text.isdigit():
            bare = True
        elif fraction := re.fullmatch(r"\d+([.,])\d+", text):
            marks.add(fraction[1])
    for text in others:
        if fraction := re.fullmatch(r"\d*([.,])\d+ ?%?", text):
            marks.add(fraction[1])
    if not marks and bare:  # 1,000 beside 24: counts in this file are written without decimals
        marks = {_OTHER[mark] for mark in undecided}
        if marks == {","} and separator == ",":
            return None
    return marks.pop() if len(marks) == 1 else None


def is_missing(text: str) -> bool:
    """Blank, or what statistics packages write for that. A dash could mean none, so is not."""
    return text.strip().casefold() in ("", "na", "n/a", "nan", "null", ".")


def code(text: str) -> str:
    """2.0 as 2, since packages write codes so once a column has a blank. Other text is kept."""
    whole = _WHOLE.fullmatch(text.translate(_FULL_WIDTH))
    return whole[1] if whole else text


def count(text: str, decimal: str | None = None) -> int:
    text = text.translate(_FULL_WIDTH).strip()
    if _SPACED.fullmatch(text):
        text = re.sub(r"[\s'\u2019_]", "", text)
    elif grouped := _GROUPED.fullmatch(text):
        mark = grouped[1]
        if decimal is None and _ONE_MARK.fullmatch(text):
            raise ValueError(
                f'"{mark}" could mark thousands or decimals. Write the number without it, or for '
                f"a table set {option('decimal', 'point')} or {option('decimal', 'comma')}."
            )
        if mark != decimal:
            text = text.replace(mark, "")
    if re.match(r"[<>\u2264\u2265*]", text):
        raise ValueError("This is a masked count. Give the real number: none can be assumed.")
    if not text:
        raise ValueError("The count is missing. Fill it in, with 0 if there were none.")
    number = _plain(text)
    if number is None or number != number.to_integral_value() or number > LARGEST_COUNT:
        raise ValueError("This is not a count. Give a whole number, 0 or more.")
    return int(number)


def size(text: str, decimal: str | None = None) -> tuple[int, bool]:
    """A population, which may be an estimate with a fraction; and whether it was rounded."""
    parts = re.fullmatch(r"(.*\d)([.,])(\d*[1-9]\d*)", text.strip())
    if parts:
        whole, mark, fraction = parts.groups()
        marks_thousands = len(fraction) == 3 and mark != decimal and _GROUPED.fullmatch(text)
        if not marks_thousands:
            carry = 1 if fraction[0] >= "5" else 0
            return count(whole, mark) + carry, True
    return count(text, decimal), False


def compared(text: str) -> tuple[str, str]:
    """Any leading <, <=, > or >=, and the rest."""
    text = text.translate(_FULL_WIDTH).replace("\u2264", "<=").replace("\u2265", ">=").strip()
    rest = re.sub(r"^[<>]=?", "", text)
    return text.removesuffix(rest), rest.strip()


def measurements(text: str, decimal: str | None = None) -> list[float]:
    """What a measured value can mean: two things for 1,200, and nothing for a word.

    A titre of 1:160 is 160.
    """
    text = re.sub(r"^1 ?[:/] ?(?=\d)", "", text.replace("\u2212", "-"))
    sign, digits = (-1, text[1:]) if text.startswith("-") else (1, text)
    readings = [_plain(digits)]
    grouped = _GROUPED.fullmatch(digits)
    if grouped and grouped[1] != (decimal or "."):
        as_thousands = _plain(digits.replace(grouped[1], ""))
        readings = [*readings, as_thousands] if decimal is None else [as_thousands]
    return [sign * float(number) for number in readings if number is not None]


def proportion(text: str, in_percent: bool = False) -> float:
    """`in_percent` is for a column headed with a percent sign, in which 90 means 90%."""
    text = text.translate(_FULL_WIDTH)
    digits = text.strip().removesuffix("%").strip()
    number = _plain(digits)
    if number is None:
        raise ValueError("This is not a proportion. Write it like 0.9 or 90%.")
    if "%" in text or (in_percent and number > 1):
        number /= 100
    elif 1 < number <= 100:
        raise ValueError(f"A proportion cannot be above 1. Write {digits}% or {number / 100}.")
    if number > 1:
        raise ValueError("A proportion cannot be above 100%. Write it like 0.9 or 90%.")
    return float(number)


def accuracy(text: str, in_percent: bool = False) -> Accuracy:
    """A proportion, a validation study written as 103/122, or a value with its interval."""
    if study := re.fullmatch(r"\s*(\d{1,12})\s*(?:/|of)\s*(\d{1,12})\s*", text):
        return validation(int(study[1]), int(study[2]))
    plain = " ".join(text.translate(_FULL_WIDTH).replace("\u00b7", ".").split())
    if len(plain) < 100 and (interval := _PUBLISHED.fullmatch(plain)):
        parts = interval["value"], interval["low"], interval["high"]
        percent = "%" if any("%" in part for part in parts) else ""
        values = (proportion(part.rstrip("% ") + percent, in_percent) for part in parts)
        level = proportion(f"{interval['before'] or interval['after'] or 95}%")
        return published(*values, level=level, text=plain)
    if re.search(r"(?i)\d.*[(\[\u00b1]|\d.*CI", text[:200]):
        raise ValueError("Write a value with its interval like 85% (78% to 90%).")
    return Known(proportion(text, in_percent))


def published(*values: float, level: float, text: str = "") -> Published:
    value, low, high = values
    if low >= high:
        raise ValueError("The lower limit is not below the upper one. Are the two swapped?")
    if not low <= value <= high:
        raise ValueError("The value is not between its limits. Check all three against the source.")
    if not 0.5 <= level < 1:
        raise ValueError("The interval's level should be from 50% to under 100%, like 95% CI.")
    return Published(value=value, low=low, high=high, level=level, text=text)


def validation(correct: int, total: int) -> Validation:
    if total <= 0 or correct > total:
        raise ValueError("total must be at least 1 and at least correct. Are the two swapped?")
    return Validation(correct=correct, total=total)
