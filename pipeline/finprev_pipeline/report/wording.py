"""Numbers, dates and users' text as a page shows them."""

import math
import re
from dataclasses import dataclass
from datetime import date
from typing import Any

from finprev.stats.accuracy import Accuracy, Published, Validation
from finprev.stats.checks import ROUNDING, exceeds
from finprev.stats.methods.table import METHODS
from finprev_pipeline.inputs import accuracies
from finprev_pipeline.inputs.problems import listed as listed
from finprev_pipeline.inputs.rounds import Group
from finprev_pipeline.results.comparisons import Direction
from finprev_pipeline.results.rows import Estimated, Row
from finprev_pipeline.results.what_if import WhatIf

NONE = "\u2013"
_SAYS_LITTLE = 0.25
"""A lower limit under this share of the upper one can be left out of a short statement."""
_NEARLY_ALL = 0.9
"""An upper limit above this, given alone, would read as a high prevalence."""
_MONTHS = "January February March April May June July August September October November December"
_ACTIVE = re.compile(r"[!-$&-+/:-@\[-`{-~]|(?<![^\W_])[.-]|[.-](?![^\W_])")
_AS_GOOD_AS_ZERO = 1e-9
"""A share or count below this is rounding error, and reads as 0 and not as "under 1"."""
_ROUNDS_TO_ZERO = 0.005
"""The largest share that would print as 0%."""
_UNBOUNDED_GROWTH = 20
"""A growth rate above this multiplies prevalence by over 400 million, which is no limit at all."""
_ONE_IN_A_MILLION = 1e-6
_ONE_IN_TOLERANCE = 0.05
"""How far "1 in N" may be from the prevalence, as a share of it. Two figures of N are this near."""
_WIDE_IN_CASES = 500
"""Within a narrower interval, cases are given to the nearest one."""


@dataclass(frozen=True)
class Wording:
    """The programme's own words. They are plain text: `escape` them before use in Markdown."""

    title: str = "Prevalence surveillance"
    subjects: str = "people"
    condition: str = "infected"
    simulated: bool = False
    note: str | None = None
    accuracy_source: str | None = None
    random_sample: bool = True
    commentary: str | None = None
    """The one that is Markdown: see `markdown`."""


def escape(text: str) -> str:
    """Text as Markdown that shows it as typed: no markup, maths, citation or shortcode."""
    printable = "".join(c if c.isprintable() or c in "\u00a0\u200d" else " " for c in text)
    return _ACTIVE.sub(lambda mark: "\\" + mark[0], printable)


def markdown(text: str) -> str:
    """An author's paragraphs, lists, emphasis and links, and nothing that acts on the page."""
    text = re.sub(r"[\\<{}@$`~]|!(?=\[)|:(?=::)", lambda mark: f"&#{ord(mark[0])};", text.strip())
    text = re.sub(r"\]\((?!https?://|mailto:)", "] (", text)
    # [name]: address is a link too, but [^name]: text is a footnote.
    definition = r"(\[\^[\w-]+\]:)|\]:(?!\s*(?:https?://|mailto:))"
    text = re.sub(definition, lambda mark: mark[1] or "]&#58;", text)
    return re.sub(r"(?m)^#{1,3} ", "### ", re.sub(r"(?m)^\s*([-=.])\1{2,}\s*$", "", text))


def decimals_for(width: float) -> int:
    """Decimals of a percentage that show a spread of `width` to two figures, and at least one."""
    return min(max(1 - math.floor(math.log10(100 * width)), 1), 7) if width > 0 else 1


def points(value: float, decimals: int = 1) -> str:
    """Hundredths, with more decimals where rounding would give a false 0 or 100."""
    if min(abs(value), abs(abs(value) - 1)) < ROUNDING:  # it is truly 0 or 100
        return f"{round(100 * value)}".replace("-", "\u2212")
    while decimals < 9 and round(100 * abs(value), decimals) in (0, 100):
        decimals += 1
    return f"{100 * value:.{decimals}f}".replace("-", "\u2212")


def percent(value: float | None, decimals: int = 1) -> str:
    return NONE if value is None or math.isnan(value) else f"{points(value, decimals)}%"


def share(value: float) -> str:
    """A part of a whole, in whole percentages."""
    if _AS_GOOD_AS_ZERO < min(value, 1 - value) <= _ROUNDS_TO_ZERO:
        return "under 1%" if value < 0.5 else "over 99%"
    return f"{round(100 * value)}%"


def estimate(value: float, low: float, high: float) -> str:
    """A percentage, to the precision of its interval."""
    return percent(value, decimals_for(high - low))


def estimated(figures: Estimated) -> str:
    """Where ranges leave no one estimate, its limits: one alone if the other says little."""
    if figures.has_point and figures.from_ranges:
        return stated(round(figures.prevalence, 2 + decimals_for(figures.high - figures.low)))
    if figures.has_point:
        return estimate(figures.prevalence, figures.shown_low, figures.shown_high)
    if figures.low < _SAYS_LITTLE * figures.high and figures.high < _NEARLY_ALL:
        places = 10 ** (1 - math.floor(math.log10(figures.high)))  # two figures, rounded up
        return f"under {stated(math.floor(figures.high * places + 1) / places)}"
    return limits(figures)


def limits(figures: Estimated, decimals: int | None = None) -> str:
    return span(figures.shown_low, figures.shown_high, decimals)


def estimated_with_limits(figures: Estimated) -> str:
    return f"{estimated(figures)} ({limits(figures)})" if figures.has_point else limits(figures)


def rough(value: float) -> str:
    """A percentage with no interval beside it: two figures, and at least one decimal."""
    return percent(value, decimals_for(value))


def stated(value: float) -> str:
    """A percentage that the user gave, in full."""
    return accuracies.percentage(value)


def span(low: float, high: float, decimals: int | None = None) -> str:
    decimals = decimals or decimals_for(high - low if exceeds(high, low) else high)
    return f"{percent(low, decimals)} to {percent(high, decimals)}"


def signed(value: float, decimals: int) -> str:
    return ("+" if value > 0 else "") + points(value, decimals)


def counted(count: float | str, noun: str) -> str:
    """A number with its noun, which takes an s unless the number reads as one."""
    number = count if isinstance(count, str) else f"{count:,.12g}"
    is_one = number.rpartition(" ")[2] == "1"
    return f"{number} {noun}" if is_one else f"{number} {noun}s"


def cases(share: float, population: int, width: float) -> str:
    """A share of the population as an estimated count, to the precision of an interval's `width`.

    A wide interval is shown to two figures. No count rounds to a false 0, or past the population.
    """
    count, spread = share * population, width * population
    if _AS_GOOD_AS_ZERO < count <= 0.5:
        return "under 1"
    if spread >= _WIDE_IN_CASES and 1 <= round(count) != population:
        place = min(math.floor(math.log10(spread)) - 1, math.floor(math.log10(count)))
        count = round(count, -place)
    return f"{min(round(count), population):,}"


def case_span(low: float, high: float, population: int, width: float | None = None) -> str:
    """An interval in cases. Intervals that stand together share one `width`."""
    return " to ".join(cases(limit, population, width or high - low) for limit in (low, high))


def about(number: str) -> str:
    return number if number.startswith("under") else f"about {number}"


def one_in(prevalence: float) -> str:
    """A prevalence between 0 and 1, as "1 in N" if a round N comes close, or else out of 100."""
    every = round(float(f"{1 / prevalence:.2g}"))
    if every > 1 and abs(1 / every - prevalence) <= _ONE_IN_TOLERANCE * prevalence:
        return f"about 1 in {every:,}"
    hundredths = round(100 * prevalence)
    return f"about {hundredths} in 100" if hundredths < 100 else "over 99 in 100"


def _duration(time: float, unit: str) -> str:
    if unit == "week" and time < 3:
        time, unit = 7 * time, "day"
    return counted(float(f"{time:.2g}"), unit)


def trend(direction: Direction) -> str:
    """It holds the name of a round, escaped for Markdown."""
    fitted = direction.trend
    over = f"over the last {direction.rounds} rounds with results"
    if fitted.verdict == "uncertain":
        if fitted.low + fitted.high > 0 or fitted.since_start == "higher":
            went, move, back = "rose", "rise", "fallen from its peak"
        else:
            went, move, back = "fell", "fall", "risen from its lowest"
        now = f"with no clear {move} in the latest rounds"
        if fitted.turned:
            now = f"but has clearly {back}"
        if fitted.since_start:
            start = escape(round_name(direction.since))
            return f"Prevalence is **{fitted.since_start}** than in {start}, {now}."
        if direction.in_the_past:
            now = now if fitted.turned else f"but the latest rounds show no sustained {move}"
            return f"The trend {over} is **uncertain**: prevalence {went} overall, {now}."
        return f"The trend {over} is **uncertain**."
    if not fitted.steady:  # a fall from a peak can end above where the rounds began
        return f"Prevalence is **{fitted.verdict}** now, but has not changed steadily {over}."
    text = f"Prevalence is **{fitted.verdict}** {over}"
    if time := fitted.doubling_time:
        every = _duration(abs(time), direction.unit).removeprefix("1 ")
        text += f", {'doubling' if time > 0 else 'halving'} about every {every}"
    return f"{text}."


def growth(direction: Direction) -> str:
    """The rate and its interval, as the factor by which prevalence changes."""
    fitted = direction.trend

    def factor(rate: float) -> str:
        return "no upper limit" if rate > _UNBOUNDED_GROWTH else f"{math.exp(rate):.2f}"

    if direction.in_the_past:
        return "No rate of growth or decline is given, since it may not hold now."
    if not fitted.steady:
        return "No steady rate of growth or decline fits these rounds."
    if math.isinf(fitted.low) and math.isinf(fitted.high):
        return "These rounds say too little to give a rate of growth or decline."
    interval = f"{stated(fitted.level)} interval {factor(fitted.low)} to {factor(fitted.high)}"
    if not math.isfinite(fitted.growth) or abs(fitted.growth) > _UNBOUNDED_GROWTH:
        return f"The factor by which prevalence changes in a {direction.unit} has a {interval}."
    text = (
        f"Each {direction.unit}, prevalence is multiplied by about {factor(fitted.growth)} "
        f"({interval})."
    )
    if fitted.doubling_time:
        times = sorted(math.log(2) / abs(rate) for rate in (fitted.low, fitted.high))
        text += (
            f" The {'doubling' if fitted.growth > 0 else 'halving'} time is between "
            f"{' and '.join(_duration(time, direction.unit) for time in times)}."
        )
    return text


def chance(probability: float) -> str:
    return "under 1 in a million" if probability < _ONE_IN_A_MILLION else rough(probability)


def by_specificity(what_if: WhatIf) -> tuple[str, str]:
    """The range of specificities tried, and the range of estimates that it gives."""
    low, *_, high = what_if.specificities
    first, *_, last = next(iter(what_if.estimates.values()))
    return span(low, high), " to ".join(dict.fromkeys([rough(first), rough(last)]))


def by_sensitivity(what_if: WhatIf) -> tuple[str, str]:
    """A lower sensitivity, and the estimate that it gives."""
    sensitivity, estimates = list(what_if.estimates.items())[1]
    return percent(sensitivity), rough(estimates[what_if.stated])


def accuracy(given: Accuracy) -> str:
    if isinstance(given, Validation):
        return f"{percent(given.value)} ({given.correct:,} of {given.total:,})"
    if isinstance(given, Published) and given.text:
        return given.text
    return accuracies.text(given)


def positive(row: Row, group: Group) -> str:
    tests = counted(group.tests, "pool") if group.pools else f"{group.tests:,}"
    return f"{row.positives_text} of {tests} positive"


def day(iso: str) -> str:
    when = date.fromisoformat(iso)
    return f"{when.day} {_MONTHS.split()[when.month - 1]} {when.year}"


def period(start: str | None, end: str | None) -> str:
    """Like "5 to 11 October 2026": a month or year that both days share is given once."""
    if not start:
        return ""
    if not end or end == start:
        return day(start)
    first, last = date.fromisoformat(start), date.fromisoformat(end)
    opening = day(start)
    if first.year == last.year:
        opening = opening.removesuffix(f" {first.year}")
        if first.month == last.month:
            opening = str(first.day)
    return f"{opening} to {day(end)}"


def method_name(method: str) -> str:
    """A user's own is named for its function, and an edited history can name any."""
    return METHODS[method].title if method in METHODS else escape(method.replace("_", " "))


def without_flags(message: str) -> str:
    """A message for the command line, as a page shows it."""
    return re.sub(r" \(--[^()]*\)", "", message).replace("`", "")


def round_name(id: str) -> str:
    return id if id.lower().startswith("round") else f"round {id}"


def as_plain_text(sentence: str) -> str:
    """One of our sentences, for a terminal: without its bold and its escapes."""
    return re.sub(r"\\(.)|\*\*", lambda mark: mark[1] or "", sentence)


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def overshoot(reach: float) -> str:
    return (
        "So few positives are expected that the interval will be lopsided: its upper limit will be "
        f"about {points(reach)} points above the estimate. Test more, or plan for detection."
    )


def detection(row: dict[str, Any]) -> str:
    return (
        f"Test {row['tested']:,} of {row['population']:,}, and declare disease present at "
        f"{row['cutoff']:,} or more positives. With {counted(row['cases'], 'case')}, that happens "
        f"with probability {percent(row['detection_probability'])}; with none, with probability "
        f"{percent(row['false_alarm_probability'])}."
    )
