"""What a reader in a hurry needs from a round: notices first, then the main points."""

from collections.abc import Iterable, Sequence

from finprev.inputs.history import Entry
from finprev.report import wording as say
from finprev.report.blocks import Block, Section, bullets, callout
from finprev.report.wording import Wording, escape
from finprev.results.alerts import Status
from finprev.results.comparisons import Comparison
from finprev.results.fits import Fit
from finprev.results.rounds import RoundResult
from finprev.results.rows import Flag, Row

_ALERTS = {
    Status.ABOVE: "**Alert: prevalence is above the threshold of {}.** The whole interval is "
    "above it.",
    Status.LIKELY_ABOVE: "**Alert: the estimate has reached the threshold of {}.** The interval "
    "also includes values below it.",
    Status.NOT_RULED_OUT: "The estimate is below the alert threshold of {}, but the results do "
    "not rule that level out.",
    Status.BELOW: "Prevalence is below the alert threshold of {}, and so is the whole interval.",
    Status.UNRELIABLE: "The alert threshold of {} cannot be judged: the accuracy is in doubt.",
    Status.NO_DATA: "The alert threshold of {} cannot be judged without results.",
}


def simulated(wording: Wording) -> Block | None:
    text = "These results are simulated, to show what the report looks like."
    return callout("note", "Simulated data", text) if wording.simulated else None


def summary(entry: Entry) -> str:
    """A published estimate with its interval."""
    prevalence, low, high = entry["prevalence"], entry["shown_low"], entry["shown_high"]
    if prevalence is None or low is None or high is None:
        return "no estimate"
    return f"{say.estimate(prevalence, low, high)} ({say.span(low, high)})"


def revised(history: list[Entry]) -> Block | None:
    if len(history) < 2:
        return None
    first, last = history[0], history[-1]
    reason = f" Reason: {escape(last['reason'])}" if last["reason"] else ""
    text = (
        f"First published on {say.day(first['recorded'])} as {summary(first)}, from "
        f"{first['positives']:,} positive of {first['tested']:,} tested. It is now "
        f"{summary(last)}, from {last['positives']:,} of {last['tested']:,}.{reason}"
    )
    return callout("important", f"Revised on {say.day(last['recorded'])}", text)


def contradiction(whole: Fit) -> Block | None:
    """For groups with different tests, this speaks of the test that is most in doubt."""
    if not whole.estimate.contradicts_accuracy:
        return None
    fit = whole.most_in_doubt()
    estimate, seen = fit.estimate, f"{fit.positives:,} of {fit.tested:,}"
    few = f"Only {seen}" if fit.positives else f"None of {fit.tested:,}"
    if Flag.CONTRADICTS_SPECIFICITY in fit.flags:
        expected, perfect = fit.expected_false_positives, fit.with_no_false_positives()
        text = (
            f"{few} tests were positive. At the stated specificity, false positives alone "
            f"would give about {say.whole(expected)}, and the chance of so few is "
            f"{say.chance(estimate.too_few_probability)} even with no cases at all. The "
            "specificity is probably higher than stated, which makes the estimate and its limits "
            "too low. If every positive were a true case, the estimate would be "
            f"{say.rough(perfect.estimate.prevalence)}, with an upper limit of "
            f"{say.rough(perfect.exact.high)}. Check the specificity before acting on this round."
        )
    else:
        text = (
            f"As many as {seen} tests were positive. At the stated sensitivity the chance of so "
            f"many is {say.chance(estimate.too_many_probability)} even if everyone were a case. "
            "Check the sensitivity, and that positives and negatives have not been swapped."
        )
    if fit is not whole:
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
    if estimate.prevalence > 0:
        count = say.whole(estimate.cases, width * size)
        count = "fewer than one" if estimate.cases < 0.5 else f"about {count} of them"
        first += f". That is {count}, or {say.one_in(estimate.prevalence)}."
    elif any(row.estimated and row.estimated.prevalence for row in groups):
        first += (
            ": groups with fewer positives than false positives would give cancel out those with "
            "more."
        )
    elif fit.positives:
        first += ": false positives alone could account for every positive test."
    else:
        first += ": no test was positive."
    if estimate.prevalence == 0 and (fit.shown.high > 0 or estimate.contradicts_accuracy):
        first += " That does not show that there were no cases."

    name = f"{say.stated(interval.level)} {say.method_name(interval.method)} interval"
    counts = [say.whole(limit * size, width * size) for limit in (interval.low, interval.high)]
    second = (
        f"The {name} is **{say.span(interval.low, interval.high)}**, or {' to '.join(counts)} "
        f"{subjects}."
    )
    if fit.collapsed:
        second = (
            f"The {name} collapses here ({say.span(interval.low, interval.high)}) and must not be "
            "read as certainty."
        )
    if Flag.ACCURACY_TREATED_AS_KNOWN in fit.flags:
        second += " It treats the estimated accuracy as known, so it is too narrow."
    if fit.collapsed or estimate.contradicts_accuracy:
        second += f" {_exact_limit(fit, subjects)}"
    elif fit.doubtfully_narrow:
        second += f" With so few cases it can be too narrow. {_exact_limit(fit, subjects)}"
    return [first, second]


def _exact_limit(fit: Fit, subjects: str) -> str:
    exact, size = fit.exact, fit.population
    if exact.method != "exact":
        return "It holds only if the stated accuracy is right."
    side, limit = ("lower", exact.low) if fit.estimate.prevalence == 1 else ("upper", exact.high)
    return (
        f"If the stated accuracy is right, the **exact {side} limit is {say.rough(limit)}**, or "
        f"{say.whole(limit * size)} of the {size:,} {subjects}."
    )


def _change(comparison: Comparison, before: Fit, fit: Fit) -> str:
    known = escape(comparison.since) + f", {say.estimated(before.estimated)}" * (
        not comparison.only
    )
    since = f"the previous round with results ({known})"
    if not (change := comparison.change):
        return f"This round cannot be compared with {since}: they cover different groups."
    decimals = say.decimals_for(change.high - change.low)
    difference, low, high = (
        say.signed(v, decimals) for v in (change.difference, change.low, change.high)
    )
    text = (
        f"The change since {since} is **uncertain**"
        if change.verdict == "uncertain"
        else f"Prevalence **{change.verdict}** since {since}"
    )
    text += (
        f": {difference} percentage points, with a {say.stated(change.level)} interval of {low} "
        f"to {high}."
    )
    if comparison.only:
        names = say.listed([escape(name) for name in comparison.only], 5)
        moved = say.span(comparison.earlier, comparison.earlier + change.difference, decimals)
        text += (
            f" This compares only the groups tested in both rounds ({names}), where the estimate "
            f"went from {moved}."
        )
    if before.estimate.contradicts_accuracy or fit.estimate.contradicts_accuracy:
        text += " It rests on an accuracy that the results of at least one round contradict."
    return text


def _names(rows: Iterable[Row]) -> str:
    return say.listed([escape(row.group) for row in rows])


def _cautions(result: RoundResult, fit: Fit) -> list[str]:
    round, groups, points = result.round, result.groups, []
    if missing := _names(row for row in groups if Flag.NO_DATA in row.flags):
        everyone = sum(group.population for group in round.groups)
        points.append(
            f"Nobody was tested in {missing}. The figures cover only the other groups: "
            f"{fit.population:,} of {everyone:,}."
        )
    if Flag.SINGLE_TEST in fit.flags:
        single = _names(row for row in groups if Flag.SINGLE_TEST in row.flags)
        points.append(
            f"There was only one test{f' in {single}' if single else ''}. One test says very "
            "little, and no finite population correction applies to it."
        )
    infected = _names(row for row in groups if row.estimated and row.estimated.low)
    if infected and not fit.shown.low:
        points.append(
            f"**There is evidence of cases in {infected}**, though the interval for "
            "the total includes zero. See the estimates by group."
        )
    if doubted := _names(row for row in groups if row.contradicts_accuracy):
        points.append(f"The results for {doubted} contradict the stated accuracy of the test.")
    return points


def main_points(result: RoundResult, wording: Wording) -> Section:
    dates, fit = say.period(result.round.date, result.round.end), result.fit
    alert = None
    if result.alert:
        alert = _ALERTS[result.alert.status].format(say.stated(result.alert.threshold))
    note = f"Note: {escape(wording.note)}" if wording.note else None
    if not fit:
        gap = (
            "**There are no results for this round**, so there is no estimate. It is a gap in "
            "the series, not a zero."
        )
        return Section(bullets([gap, alert, note]))
    counts = (
        f"Of {fit.tested:,} tested, {fit.positives:,} tested positive "
        f"({say.rough(fit.estimate.apparent)}). The estimate corrects this for the test's errors"
        f"{' and weights each group by its size' if len(fit.groups) > 1 else ''}."
    )
    when = "" if not dates else f" from {dates}" if " to " in dates else f" in the round of {dates}"
    before = result.previous and result.previous.fit
    points = [
        *_estimate(fit, result.groups, wording, when),
        alert,
        _change(result.comparison, before, fit) if result.comparison and before else None,
        counts,
        *_cautions(result, fit),
        note,
    ]
    return Section(contradiction(fit), Block("text/markdown", bullets(points), {"kind": "lead"}))
