"""What a reader in a hurry needs from a round: notices first, then the main points."""

from dataclasses import replace

from finprev.inputs.rounds import Group, Round
from finprev.report import results
from finprev.report import wording as say
from finprev.report.blocks import Block, Section, bullets, callout
from finprev.report.results import Result, Row
from finprev.report.wording import Wording, escape

_ALERTS = {
    "above": "**Alert: prevalence is above the threshold of {}.** The whole interval is above it.",
    "likely-above": "**Alert: the estimate has reached the threshold of {}.** The interval also "
    "includes values below it.",
    "not-ruled-out": "The estimate is below the alert threshold of {}, but the results do not "
    "rule that level out.",
    "below": "Prevalence is below the alert threshold of {}, and so is the whole interval.",
    "unreliable": "The alert threshold of {} cannot be judged: the accuracy is in doubt.",
    "no-data": "The alert threshold of {} cannot be judged without results.",
}


def simulated(wording: Wording) -> Block | None:
    text = "These results are simulated, to show what the report looks like."
    return callout("note", "Simulated data", text) if wording.simulated else None


def summary(row: Row) -> str:
    """An estimate with its interval, from a row of results or of the history."""
    if row["prevalence"] is None:
        return "no estimate"
    low, high = row["shown_low"], row["shown_high"]
    return f"{say.estimate(row['prevalence'], low, high)} ({say.span(low, high)})"


def revised(history: list[Row]) -> Block | None:
    if len(history) < 2:
        return None
    first, last = history[0], history[-1]
    reason = f" Reason: {escape(last['reason'])}" if last.get("reason") else ""
    text = (
        f"First published on {say.day(first['recorded'])} as {summary(first)}, from "
        f"{first['positives']:,} positive of {first['tested']:,} tested. It is now "
        f"{summary(last)}, from {last['positives']:,} of {last['tested']:,}.{reason}"
    )
    return callout("important", f"Revised on {say.day(last['recorded'])}", text)


def contradiction(whole: Result) -> Block | None:
    """For groups with different tests, this speaks of the test that is most in doubt."""
    if not whole.fit.contradicts_accuracy:
        return None
    by_test: dict[str, list[Group]] = {}
    for group in whole.groups:
        by_test.setdefault(str((group.sensitivity, group.specificity)), []).append(group)
    result = min(
        (Result(whole.round, groups) for groups in by_test.values()),
        key=lambda part: min(part.fit.too_few_probability, part.fit.too_many_probability),
    )
    fit, seen = result.fit, f"{result.sum('positives'):,} of {result.sum('tested'):,}"
    few = f"Only {seen}" if result.sum("positives") else f"None of {result.sum('tested'):,}"
    if "contradicts_specificity" in result.flags:
        expected = float((fit.sample.tested * (1 - fit.sample.specificity)).sum())
        perfect = Result(result.round, [replace(g, specificity=1.0) for g in result.groups])
        text = (
            f"{few} tests were positive. At the stated specificity, false positives alone "
            f"would give about {say.whole(expected)}, and the chance of so few is "
            f"{say.chance(fit.too_few_probability)} even with no cases at all. The specificity is "
            "probably higher than stated, which makes the estimate and its limits too low. If "
            "every positive were a true case, the estimate would be "
            f"{say.rough(perfect.fit.prevalence)}, with an upper limit of "
            f"{say.rough(perfect.exact.high)}. Check the specificity before acting on this round."
        )
    else:
        text = (
            f"As many as {seen} tests were positive. At the stated sensitivity the chance of so "
            f"many is {say.chance(fit.too_many_probability)} even if everyone were a case. Check "
            "the sensitivity, and that positives and negatives have not been swapped."
        )
    if len(by_test) > 1:
        text = (
            "This concerns the test used in "
            f"{say.listed([escape(g.name) for g in result.groups])}. {text}"
        )
    return callout("warning", "The results contradict the stated accuracy of the test", text)


def _estimate(result: Result, rows: list[Row], wording: Wording, when: str) -> list[str]:
    fit, interval, size = result.fit, result.headline, result.sum("population")
    subjects, condition = escape(wording.subjects), escape(wording.condition)
    width = result.shown.high - result.shown.low
    share = say.estimate(fit.prevalence, result.shown.low, result.shown.high)
    first = f"**An estimated {share} of the {size:,} {subjects} were {condition}**{when}"
    if fit.prevalence > 0:
        count = say.whole(fit.cases, width * size)
        count = "fewer than one" if fit.cases < 0.5 else f"about {count} of them"
        first += f". That is {count}, or {say.one_in(fit.prevalence)}."
    elif any(row["prevalence"] for row in rows[1:]):
        first += (
            ": groups with fewer positives than false positives would give cancel out those with "
            "more."
        )
    elif result.sum("positives"):
        first += ": false positives alone could account for every positive test."
    else:
        first += ": no test was positive."
    if fit.prevalence == 0 and (result.shown.high > 0 or fit.contradicts_accuracy):
        first += " That does not show that there were no cases."

    name = f"{say.stated(interval.level)} {say.method_name(interval.method)} interval"
    counts = [say.whole(limit * size, width * size) for limit in (interval.low, interval.high)]
    second = (
        f"The {name} is **{say.span(interval.low, interval.high)}**, or {' to '.join(counts)} "
        f"{subjects}."
    )
    if result.collapsed:
        second = (
            f"The {name} collapses here ({say.span(interval.low, interval.high)}) and must not be "
            "read as certainty."
        )
    if "accuracy_treated_as_known" in result.flags:
        second += " It treats the estimated accuracy as known, so it is too narrow."
    if result.collapsed or fit.contradicts_accuracy:
        second += f" {_exact_limit(result, subjects)}"
    elif result.doubtfully_narrow:
        second += f" With so few cases it can be too narrow. {_exact_limit(result, subjects)}"
    return [first, second]


def _exact_limit(result: Result, subjects: str) -> str:
    exact, size = result.exact, result.sum("population")
    if exact.method != "exact":
        return "It holds only if the stated accuracy is right."
    side, limit = ("lower", exact.low) if result.fit.prevalence == 1 else ("upper", exact.high)
    return (
        f"If the stated accuracy is right, the **exact {side} limit is {say.rough(limit)}**, or "
        f"{say.whole(limit * size)} of the {size:,} {subjects}."
    )


def _change(previous: Round, current: Round, result: Result) -> str:
    before = Result(previous, previous.sampled)
    earlier = say.estimate(before.fit.prevalence, before.shown.low, before.shown.high)
    comparison = results.compare(previous, current)
    known = f"{escape(previous.id)}" + f", {earlier}" * (not comparison.only)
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
    if before.fit.contradicts_accuracy or result.fit.contradicts_accuracy:
        text += " It rests on an accuracy that the results of at least one round contradict."
    return text


def _cautions(round: Round, result: Result, rows: list[Row]) -> list[str]:
    def named(flag: str) -> str:
        return say.listed([escape(row["group"]) for row in rows[1:] if flag in row["flags"]])

    points = []
    if named("no_data"):
        everyone = sum(group.population for group in round.groups)
        points.append(
            f"Nobody was tested in {named('no_data')}. The figures cover only the other groups: "
            f"{result.sum('population'):,} of {everyone:,}."
        )
    if "single_test" in result.flags:
        where = f" in {named('single_test')}" if round.grouped else ""
        points.append(
            f"There was only one test{where}. One test says very little, and no finite population "
            "correction applies to it."
        )
    infected = [escape(row["group"]) for row in rows[1:] if row["low"]]
    if infected and not result.shown.low:
        points.append(
            f"**There is evidence of cases in {say.listed(infected)}**, though the interval for "
            "the total includes zero. See the estimates by group."
        )
    if named("contradicts"):
        points.append(
            f"The results for {named('contradicts')} contradict the stated accuracy of the test."
        )
    return points


def main_points(round: Round, previous: Round | None, rows: list[Row], wording: Wording) -> Section:
    dates = say.period(round.date, round.end)
    status = results.alert_status(round)
    alert = _ALERTS[status].format(say.stated(round.alert_threshold or 0)) if status else None
    note = f"Note: {escape(wording.note)}" if wording.note else None
    if not round.sampled:
        gap = (
            "**There are no results for this round**, so there is no estimate. It is a gap in "
            "the series, not a zero."
        )
        return Section(bullets([gap, alert, note]))
    result = Result(round, round.sampled)
    counts = (
        f"Of {result.sum('tested'):,} tested, {result.sum('positives'):,} tested positive "
        f"({say.rough(result.fit.apparent)}). The estimate corrects this for the test's errors"
        f"{' and weights each group by its size' if len(result.groups) > 1 else ''}."
    )
    when = "" if not dates else f" from {dates}" if " to " in dates else f" in the round of {dates}"
    points = [
        *_estimate(result, rows, wording, when),
        alert,
        _change(previous, round, result) if previous and previous.sampled else None,
        counts,
        *_cautions(round, result, rows),
        note,
    ]
    return Section(contradiction(result), Block("text/markdown", bullets(points), {"kind": "lead"}))
