"""What a reader in a hurry needs from a round: notices first, then the main points."""

import math
from collections.abc import Iterable, Sequence

from finprev_pipeline.report import headline, ranged, sample, sampling
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import MARKDOWN, Block, Section, bullets, callout
from finprev_pipeline.report.wording import Wording, escape
from finprev_pipeline.results.alerts import Alert, Status
from finprev_pipeline.results.fits import Fit
from finprev_pipeline.results.rounds import RoundResult
from finprev_pipeline.results.rows import Flag, Row

_ALERTS = {
    Status.NOT_RULED_OUT: "The estimate is below the alert threshold of {}, but the results do "
    "not rule that level out.",
    Status.BELOW: "Prevalence is below the alert threshold of {}, and so is the whole interval.",
    Status.UNRELIABLE: "The alert threshold of {} cannot be judged: the test's accuracy is in "
    "doubt.",
    Status.NO_DATA: "The alert threshold of {} cannot be judged without results.",
}
_MOST_NAMED = 3
"""With more groups than this in a comparison, the main points do not name them."""


def _alert(alert: Alert, fit: Fit | None) -> str:
    threshold = say.stated(alert.threshold)
    if alert.status in _ALERTS:
        text = _ALERTS[alert.status].format(threshold)
        return text.replace("whole", "whole guaranteed") if fit and _caveat(fit) else text
    interval = "guaranteed interval" if fit and _caveat(fit) else "interval"
    if alert.status == Status.ABOVE:
        return (
            f"**Alert: prevalence is above the threshold of {threshold}.** The whole {interval} "
            "is above it."
        )
    touches = fit and math.isclose(fit.guaranteed.low, alert.threshold)
    lower = "starts at it" if touches else "also includes values below it"
    if alert.raised:
        return (
            f"**Alert: the estimate has reached the threshold of {threshold}.** The {interval} "
            f"{lower}."
        )
    return (
        f"The estimate has reached the threshold of {threshold}, but no alert is raised, since "
        f"the {interval} {lower}."
    )


def _caveat(fit: Fit) -> bool:
    return fit.collapsed or fit.differs_from_guaranteed


def simulated(wording: Wording) -> Block | None:
    text = "These results are simulated, to show what the report looks like."
    return callout("note", "Simulated data", text) if wording.simulated else None


def doubts(warnings: Iterable[str]) -> Block | None:
    text = "\n\n".join(escape(say.without_flags(warning)) for warning in warnings)
    return callout("warning", "Read these results with care", text) if text else None


def changed(changes: Iterable[str]) -> Block | None:
    text = "\n\n".join(escape(say.capital(change)) for change in changes)
    return callout("note", "Changed from this round on", text) if text else None


def contradiction(whole: Fit) -> Block | None:
    """For groups with different tests, this speaks of the test that is most in doubt."""
    if not whole.estimate.contradicts_accuracy:
        return None
    fit = whole.most_in_doubt()
    estimate = fit.estimate
    tests = say.counted(fit.tests, "test")
    seen = f"{fit.positives:,} of {tests} came back positive"
    few = f"Only {seen}" if fit.positives else f"None of {tests} came back positive"
    if Flag.CONTRADICTS_SPECIFICITY in fit.flags:
        expected = say.about(say.cases(fit.expected_false_positives / fit.tests, fit.tests, 0))
        perfect = fit.with_no_false_positives()
        text = (
            f"{few}. At the stated specificity, false positives alone "
            f"would give {expected}, and the chance of so few is "
            f"{say.chance(estimate.too_few_probability)} even with no cases at all. The "
            "specificity is probably higher than stated, which makes the estimate and its limits "
            "too low. With no false positives at all, the estimate would be "
            f"{say.rough(perfect.estimate.prevalence)}, with an upper limit of "
            f"{say.rough(perfect.exact.high)}. Check the specificity before acting on this round."
        )
    else:
        text = (
            f"As many as {seen}. At the stated sensitivity the chance of so "
            f"many is {say.chance(estimate.too_many_probability)} even if everyone were a case. "
            "Check the sensitivity, and that positives and negatives have not been swapped."
        )
    if len(fit.groups) < len(whole.groups):
        text = (
            "This concerns the test used in "
            f"{say.listed([escape(g.name) for g in fit.groups])}. {text}"
        )
    return callout("warning", "The results contradict the stated accuracy of the test", text)


def _estimate(fit: Fit, groups: Sequence[Row], wording: Wording, when: str) -> list[str]:
    estimate, interval, size = fit.estimate, fit.headline, fit.population
    subjects, condition = escape(wording.subjects), escape(wording.condition)
    width = fit.shown.high - fit.shown.low
    share = say.estimate(estimate.prevalence, fit.shown.low, fit.shown.high)
    first = f"**An estimated {share} of the {size:,} {subjects} were {condition}**{when}"
    if estimate.prevalence >= 1:
        first += ". That is all of them."
    elif estimate.prevalence > 0:
        count = say.about(say.cases(estimate.prevalence, size, width))
        first += f". That is {count} of them, or {say.one_in(estimate.prevalence)}."
        if fit.is_the_least_possible:
            first += (
                " It is the least that the groups with clear cases allow, since the others have "
                "fewer positives than the test's errors alone would give."
            )
    elif any(row.estimated and row.estimated.prevalence for row in groups):
        first += (
            ": some groups have more positives than the test's errors alone would give, but "
            "others have fewer, and they cancel out."
        )
    elif fit.positives:
        first += ": false positives alone could account for every positive test."
    else:
        first += ": no test was positive."
    if estimate.prevalence == 0 and (fit.shown.high > 0 or estimate.contradicts_accuracy):
        first += " That does not show that there were no cases."

    name = f"{say.stated(interval.level)} interval"
    counts = say.case_span(interval.low, interval.high, size, width)
    second = (
        f"The true figure is likely to be **{say.span(interval.low, interval.high)}**, or "
        f"{counts} {subjects} ({name})."
    )
    if fit.collapsed:
        closes = "collapses to a point"
        if interval.low != interval.high:
            closes = f"nearly closes ({say.span(interval.low, interval.high)})"
        second = f"The {name} {closes} here, and must not be read as certainty."
    if Flag.ACCURACY_TREATED_AS_KNOWN in fit.flags:
        second += " It ignores the doubt about the test's accuracy, so it is too narrow."
    if _caveat(fit):
        second += f" {_guaranteed(fit, subjects)}"
    elif estimate.contradicts_accuracy:
        second += " It holds only if the stated accuracy is right."
    return [f"{first} {second}"]


def _guaranteed(fit: Fit, subjects: str) -> str:
    interval = fit.guaranteed
    counts = say.case_span(interval.low, interval.high, fit.population)
    lead = "If the stated accuracy is right, the" if fit.estimate.contradicts_accuracy else "The"
    text = (
        f"{lead} **guaranteed interval is {say.span(interval.low, interval.high)}**, or "
        f"{counts} {subjects}, and decisions should rest on it: it is built to hold the true "
        f"figure at least {say.stated(interval.level)} of the time."
    )
    if interval.low == 0 and fit.headline.low > 0:
        text += " There may have been no cases at all."
    return text


def _direction(result: RoundResult) -> str:
    sentences = [say.trend(result.direction)] if result.direction else []
    if (comparison := result.comparison) and result.previous:
        before = result.previous.whole
        earlier = ""
        if before.estimated and not comparison.only:
            earlier = f", when the estimate was {say.estimated(before.estimated)}"
        since = f"since {escape(say.round_name(comparison.since))}{earlier}"
        if not comparison.change:
            sentences.append(
                f"This round and {escape(say.round_name(comparison.since))} differ in their "
                "groups or their design, and cannot be compared."
            )
        elif comparison.change.verdict == "uncertain":
            comma = "," if earlier else ""
            sentences.append(f"The change {since}{comma} is uncertain.")
        else:
            sentences.append(f"Prevalence **{comparison.change.verdict}** {since}.")
        only = comparison.only
        if result.direction and result.direction.only:
            only = result.direction.only
        if only:
            names = f" ({say.listed(list(map(escape, only)))})" if len(only) <= _MOST_NAMED else ""
            sentences.append(f"Only groups tested each time are compared{names}.")
        with_results = [row for row in result.past if Flag.NO_DATA not in row.flags]
        used = with_results[1 - result.direction.rounds :] if result.direction else []
        if any(row.contradicts_accuracy for row in (*used, before, result.whole)):
            sentences.append("This rests on a test accuracy that some results contradict.")
    return " ".join(sentences)


def _names(rows: Iterable[Row]) -> str:
    return say.listed([escape(row.group) for row in rows])


def _attention(result: RoundResult) -> list[str]:
    named = result.named
    rows = {row.group: row for row in result.groups}
    groups = {group.name: group for group in result.round.groups}

    def described(names: Iterable[str]) -> str:
        counts = [f"{escape(name)} ({say.positive(rows[name], groups[name])})" for name in names]
        return say.listed(counts, 5)

    points = []
    if named.above_threshold:
        points.append(
            f"**Prevalence is above the threshold in** {described(named.above_threshold)}."
        )
    if others := [name for name in named.with_cases if name not in named.above_threshold]:
        also = "also " if points else ""
        points.append(f"There is {also}evidence of cases in {described(others)}.")
    return points


def _cautions(result: RoundResult) -> list[str]:
    whole, groups = result.whole, result.groups
    points = []
    if missing := _names(row for row in groups if Flag.NO_DATA in row.flags):
        everyone = whole.population + sum(r.population for r in groups if Flag.NO_DATA in r.flags)
        sizes = f", which hold {whole.population:,} of {everyone:,}"
        points.append(
            f"Nobody was tested in {missing}. The figures cover only the other groups{sizes}."
        )
    if Flag.SINGLE_TEST in whole.flags:
        single = _names(row for row in groups if Flag.SINGLE_TEST in row.flags)
        points.append(
            f"There was only one test{f' in {single}' if single else ''}, which says very little."
        )
    if doubted := _names(row for row in groups if row.contradicts_accuracy):
        points.append(f"The results for {doubted} contradict the stated accuracy of the test.")
    return points


def _when(result: RoundResult) -> str:
    dates = say.period(result.round.date, result.round.end)
    if not dates:
        return ""
    return f" from {dates}" if " to " in dates else f" in the round of {dates}"


def main_points(result: RoundResult, wording: Wording, chart: Block | None = None) -> Section:
    fit = result.fit
    alert = None
    if result.alert:
        alert = ranged.alert(result.alert) if result.round.ranges else _alert(result.alert, fit)
    note = f"Note: {escape(wording.note)}" if wording.note else None
    commentary = wording.commentary and f"## Commentary\n\n{say.markdown(wording.commentary)}"
    if not result.round.has_results:
        gap = (
            "**There are no results for this round**, so there is no estimate. It is a gap in "
            "the series, not a zero."
        )
        details = {"finding": headline.finding(result, wording)}
        return Section(Block(MARKDOWN, bullets([gap, alert, note]), details), chart, commentary)
    words = sampling.words_for(result.whole)
    if fit:
        opening = _estimate(fit, result.groups, wording, _when(result))
    else:
        opening = ranged.estimate(result, wording, _when(result))
    points = [
        *opening,
        _direction(result),
        alert,
        *_attention(result),
        words.counts(result),
        None if fit else ranged.rule(result),
        sample.responded(result),
        *_cautions(result),
        note,
    ]
    return Section(
        headline.glance(result, wording),
        sample.not_random(wording),
        words.warnings(result),
        contradiction(fit) if fit else None,
        Block(MARKDOWN, bullets(points), {"kind": "lead"}),
        chart,
        commentary,
    )
