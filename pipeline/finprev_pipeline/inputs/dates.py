"""Dates in their usual spellings, and the periods that they fall in."""

import calendar
import re
from collections.abc import Iterable
from datetime import date, timedelta

from epiweeks import Week

from finprev_pipeline.inputs.problems import option
from finprev_pipeline.inputs.text import fold

TIME = re.compile(
    r"(?:[T ,]+|[ ,]+at )(\d{1,2}):(\d\d)(?::(\d\d))?(.*)$|(?<=^\d{5})([.,]\d+)$", re.MULTILINE
)
"""A time of day after a date, or the fraction of an Excel serial."""
_NUMERIC = re.compile(r"(\d{1,4}) ?([./ -]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?")
_SERIAL = re.compile(r"[2-7]\d{4}")
"""An Excel serial, from 1954 on."""
WEEK = re.compile(r"(\d{4})[- ]?W(\d{1,2})", re.IGNORECASE)
_MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mars marzo maart marco mrz mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_FILLERS = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|de|er"
)
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
SHORTEST_DATE = len("1/1/26")
"""Shorter text, such as 20261, is more likely a round's number than an Excel serial."""
LONGEST_DATE = 60
"""Characters. Longer text is a note, and is not searched."""
_LAST_SHORT_YEAR = 68
"""As in POSIX, 68 is 2068 and 69 is 1969."""
_EXCEL_DAY_ZERO = date(1899, 12, 30)
SERIAL_OF_2000 = 36_526
"""A smaller number is seldom an Excel date. As one of Stata's, a larger would be after 2060."""
_SECONDS_IN_DAY = 24 * 60 * 60


def _make(year: str, month: int | str, day: int | str) -> date | None:
    full = int(year)
    if len(year) != 4:
        full += 1900 if full > _LAST_SHORT_YEAR else 2000
    try:
        plausible = len(year) in (2, 4) and 1900 <= full <= 2200
        return date(full, int(month), int(day)) if plausible else None
    except ValueError:
        return None


def named_month(text: str) -> tuple[int, list[str]] | None:
    """The month that `text` names, and the numbers beside it; None unless it names just one."""
    words = [w for w in map(fold, re.findall(r"[^\W\d_]+", text)) if not _FILLERS.fullmatch(w)]
    if len(words) != 1 or len(words[0]) < 3:
        return None
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(name.startswith(words[0]) for name in names.split())
    ]
    return (months[0], re.findall(r"\d+", text)) if len(months) == 1 else None


def tidy_week(text: str) -> str:
    """2027-w1 as 2027-W01; any other text as it is."""
    week = WEEK.fullmatch(text)
    return f"{week[1]}-W{int(week[2]):02}" if week else text


def period_start(text: str) -> date | None:
    """The first day of a week or month written as 2026-W41, 2026-10, October 2026 or Oct-26."""
    if week := WEEK.fullmatch(text):
        try:
            return date.fromisocalendar(int(week[1]), int(week[2]), 1)
        except ValueError:
            return None
    if month := re.fullmatch(r"(\d{4})-(\d\d)", text):
        return _make(month[1], month[2], 1)
    named = named_month(text)
    if named and len(named[1]) == 1 and re.search(r"\d{4}|[^\W\d]-\d\d$", text):
        return _make(named[1][0], named[0], 1)
    return None


def readings(text: str, serial_shift: int = 0) -> dict[str, date]:
    """The dates that `text` can mean, by order of its parts; under "" when order plays no part."""
    text = TIME.sub("", text).strip().lstrip("'")
    days: dict[str, date | None] = {}
    if len(text) > LONGEST_DATE:
        return {}
    if parts := _NUMERIC.fullmatch(text):
        a, mark, b, c = parts.groups()
        if len(a) == 4:
            days = {"": _make(a, b, c)}
        else:
            days = {"dmy": _make(c, b, a), "mdy": _make(c, a, b)}
            days["ymd" if mark == "-" else "ymd on request"] = _make(a, b, c)
    elif re.fullmatch(r"\d{8}", text):
        days = {"": _make(text[:4], text[4:6], text[6:])}
    elif _SERIAL.fullmatch(text):
        days = {"": _EXCEL_DAY_ZERO + timedelta(int(text) + serial_shift)}
    elif (named := named_month(text)) and len(named[1]) == 2:
        day, year = named[1][::-1] if len(named[1][0]) == 4 else named[1]
        days = {"": _make(year, named[0], day)}
    return {order: day for order, day in days.items() if day}


def _best_orders(ambiguous: dict[str, dict[str, date]]) -> list[str]:
    """The orders of day, month and year under which the most texts are real dates."""
    fits = {order: sum(order in days for days in ambiguous.values()) for order in _ORDER_WORDS}
    most = max(fits.values())
    best = [order for order in fits if fits[order] == most]
    if "dmy" in best and all(re.match(r"\d+\.", text) for text in ambiguous):
        return ["dmy"]  # nobody writes the month first with dots
    if most < len(ambiguous):  # no one order fits, so some dates are faulty
        return best[:1]
    return best


class DateReader:
    """Reads a column of dates in the one order of day and month that fits most of them."""

    def __init__(self, texts: Iterable[str], order: str | None, serial_shift: int = 0) -> None:
        self.readings = {text: readings(text, serial_shift) for text in texts}
        self.orders = [order] if order else []
        self.notice = ""
        ambiguous = {text: days for text, days in self.readings.items() if days and "" not in days}
        if ambiguous and not order:
            self.orders = _best_orders(ambiguous)
            if len(self.orders) == 1:
                self.notice = f"Dates were read {_ORDER_WORDS[self.orders[0]]}."

    @property
    def half_converted(self) -> bool:
        """Whether the dates left as text are just those that cannot have day and month swapped."""
        fixed = [days[""] for days in self.readings.values() if "" in days]
        as_text = [
            day
            for days in self.readings.values()
            for order, day in days.items()
            if order in ("dmy", "mdy")
        ]
        swappable = all(day.day <= 12 for day in fixed) and any(
            day.day != day.month for day in fixed
        )
        return swappable and bool(as_text) and all(day.day > 12 for day in as_text)

    def __call__(self, text: str) -> date:
        by_order = self.readings[text]
        if self.orders == ["ymd"] and "ymd on request" in by_order:
            return by_order["ymd on request"]
        days = {by_order[order] for order in ["", *self.orders] if order in by_order}
        if len(days) == 1:
            return days.pop()
        if days:
            choices = " or ".join(option("date_order", order) for order in self.orders)
            raise ValueError(f"Day and month cannot be told apart. Set {choices}.")
        if set(by_order) - {"ymd on request"}:
            raise ValueError(
                f"There is no such date when read {_ORDER_WORDS[self.orders[0]]}, as the others "
                "are. Write every date like 2026-10-05, or check `date_order` (--date-order)."
            )
        if not text:
            raise ValueError("The date is missing. Fill it in on every row.")
        if period_start(text):
            raise ValueError(
                "This is a week or month. Give a day, like 2026-10-05, or name the column round."
            )
        raise ValueError("There is no such date. Write it like 2026-10-05.")


def period_of(day: date, period: str | None) -> tuple[str, date, date]:
    """The id, first day and last day of the period that holds `day`."""
    if period in ("iso-week", "mmwr-week"):
        week = Week.fromdate(day, system="iso" if period == "iso-week" else "cdc")
        return f"{week.year}-W{week.week:02}", week.startdate(), week.enddate()
    if period == "month":
        last = calendar.monthrange(day.year, day.month)[1]
        return f"{day:%Y-%m}", day.replace(day=1), day.replace(day=last)
    if period == "year":
        return str(day.year), date(day.year, 1, 1), date(day.year, 12, 31)
    return day.isoformat(), day, day


def seconds(text: str) -> float:
    """The time of day written after a date; 0 if there is none."""
    time = TIME.search(text)
    if not time:
        return 0
    if time[5]:
        return float(time[5].replace(",", ".")) * _SECONDS_IN_DAY
    hour = int(time[1])
    half = re.search(r"([ap])\.?m", time[4].lower())
    if half:
        hour %= 12
        if half[1] == "p":
            hour += 12
    return hour * 3600 + int(time[2]) * 60 + int(time[3] or 0)
