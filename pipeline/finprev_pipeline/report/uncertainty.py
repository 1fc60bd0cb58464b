"""The sections of a round's page that say how sure the estimate is."""

import numpy as np

from finprev.stats.methods.table import METHODS
from finprev_pipeline.report import charts, sampling
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Markdown, Section, figure, table
from finprev_pipeline.results.fits import Fit
from finprev_pipeline.results.what_if import WhatIf

_SPEND = {
    "Test error": "A more accurate test, or testing more",
    "Validation": "A larger validation study",
}
_TOO_SMALL_TO_SHOW = 0.0005
"""A relative difference below this would print as 0.0%."""


def _against(value: float, right: float) -> str:
    difference = value / right - 1 if right else 0
    if right and not value:
        return "zero"
    if abs(difference) < _TOO_SMALL_TO_SHOW:
        return "the same" if value == right or right else "larger than it should be"
    decimals = 1 if abs(difference) < 0.1 else 0
    return f"{say.percent(abs(difference), decimals)} too {'large' if difference > 0 else 'small'}"


def standard_errors(fit: Fit) -> Section:
    estimate, errors = fit.estimate, fit.standard_errors
    right = estimate.standard_error
    decimals = say.decimals_for(max(errors.values())) + 1

    def margin(error: float) -> str:
        """In cases, to the precision of the margin that is used."""
        size = fit.population
        return say.cases(fit.margin_in_cases(error) / size, size, fit.margin_in_cases(right) / size)

    shown = [
        {
            "Method": f"{name} (used)" if at == len(errors) - 1 else name,
            "Standard error (points)": say.points(value, decimals),
            "Margin (\u00b1 cases)": margin(value),
            "Verdict": "right" if at == len(errors) - 1 else _against(value, right),
        }
        for at, (name, value) in enumerate(errors.items())
    ]
    data = [{"method": name, "standard_error": value} for name, value in errors.items()]
    ignoring_size, correction_alone, *_ = errors.values()
    shortcut = sampling.words_for(fit).shortcut(fit)
    infinite = _against(ignoring_size, right)
    fpc_only = _against(correction_alone, right)
    text = (
        f"The standard error is {say.points(right, decimals)} percentage points, a margin of "
        f"{say.counted(say.about(margin(right)), 'case')} either way. Ignoring the size "
        f"of the population would have made it {infinite}, and the usual finite population "
        f"correction alone {fpc_only} (@tbl-standard-errors). "
        f"{shortcut}One that is too large hides real "
        "changes; one that is too small claims a precision that the survey does not have."
    )
    if not estimate.standard_error_infinite:
        text += (
            " With every result the same, both shortcuts give 0, and no standard error is a good "
            "guide: use the intervals."
        )
    chart = charts.bars(
        list(errors), [100 * v for v in errors.values()], "Standard error (points)", len(errors) - 1
    )
    caption = (
        f"{shortcut}Ignoring population size makes the standard error {infinite}; the usual "
        f"correction makes it {fpc_only}."
    )
    return Section(
        text,
        table(
            "standard-errors", "The standard error, and what each shortcut would have cost.", shown
        ),
        figure("standard-errors", caption, f"Bar chart of standard errors. {caption}", chart, data),
        _sources(fit),
    )


def _sources(fit: Fit) -> Section:
    estimate = fit.estimate
    parts = {
        "Sampling": estimate.variance_sampling,
        "Test error": estimate.variance_test,
        "Validation": estimate.variance_validation,
    }
    if not (estimate.standard_error and estimate.standard_error_infinite):
        return Section()
    remedies = _SPEND | {"Sampling": sampling.words_for(fit).less_sampling_error}
    shown = [
        {
            "Source": name,
            "What would reduce it": remedies[name],
            "Share of variance": say.share(part / sum(parts.values()))
            if name != "Validation" or estimate.sample.validated
            else "not counted",
        }
        for name, part in parts.items()
    ]
    floor = estimate.standard_error**2 - estimate.standard_error_fpc_only**2
    largest = max(parts, key=lambda name: parts[name])
    text = (
        f"The largest part of the variance comes from {largest.lower()} (@tbl-variance). "
        "Testing more would shrink both sampling and test error, but even testing everyone "
        f"would leave {say.share(floor / estimate.standard_error**2)} of the variance."
    )
    sample = estimate.sample
    no_false_positives = (sample.validation_non_cases > 0) & (sample.specificity == 1)
    no_false_negatives = (sample.validation_cases > 0) & (sample.sensitivity == 1)
    if np.any(no_false_positives) or np.any(no_false_negatives):
        text += (
            " A validation study that saw no errors adds nothing to this table, though its "
            "uncertainty is real and the headline interval's method may allow for it."
        )
    return Section(
        text, table("variance", "Where the uncertainty comes from.", shown, text_columns=2)
    )


def intervals(fit: Fit) -> Section:
    estimate, headline, size = fit.estimate, fit.headline, fit.population
    offered = fit.intervals
    decimals = say.decimals_for(max(each.high - each.low for each in offered))
    width = fit.shown.high - fit.shown.low
    names = [say.capital(say.method_name(interval.method)) for interval in offered]
    shown = []
    for name, interval in zip(names, offered, strict=True):
        row = {
            "Method": Markdown(f"**{name}** (headline)") if interval is headline else name,
            "Prevalence": say.span(interval.low, interval.high, decimals),
            "Cases": say.case_span(interval.low, interval.high, size, width),
            "Uses size": "yes" if METHODS[interval.method].uses_size else "no",
        }
        if estimate.sample.validated:
            row["Accuracy treated as"] = (
                "estimated" if METHODS[interval.method].uses_validation else "known"
            )
        shown.append(row)
    data = [vars(interval) for interval in offered]
    level = say.stated(headline.level)
    text = sampling.words_for(fit).intervals(fit)
    for name, interval in zip(names, offered, strict=True):
        if interval.approximation:
            text += (
                f" At this size the {name.lower()} interval is approximate: it uses "
                f"{interval.approximation}."
            )
    if any(interval.low == interval.high for interval in offered) and estimate.standard_error:
        text += " An interval with no width does not mean that the estimate is certain."
    others = "; the others are for comparison" if len(offered) > 1 else ""
    caption = (
        f"The headline {level} interval (square) runs from "
        f"{say.span(headline.low, headline.high, decimals)}{others}."
    )
    chart = charts.intervals(
        names, [(estimate.prevalence, each.low, each.high) for each in offered], 0
    )
    return Section(
        text,
        table(
            "intervals",
            f"The {level} intervals, and whether each uses the size of the population.",
            shown,
        ),
        figure(
            "intervals", caption, f"Plot of the interval by each method. {caption}", chart, data
        ),
    )


def accuracy(fit: Fit) -> Section:
    """The estimate over a range of specificities, at three sensitivities."""
    if not fit.positives:
        return Section(
            "With no positive tests the estimate is 0% at any accuracy, though a lower "
            "sensitivity would raise the upper limit."
        )
    what_if = WhatIf.of(fit)
    across = what_if.specificities
    series = {
        f"Sensitivity {say.percent(sensitivity)}" + ("" if at else " (stated)"): estimates
        for at, (sensitivity, estimates) in enumerate(what_if.estimates.items())
    }
    decimals = say.decimals_for(across[1] - across[0])
    data = [
        {"specificity": x, **{name: v[at] for name, v in series.items()}}
        for at, x in enumerate(across)
    ]
    shown = [
        {"Specificity": say.percent(row["specificity"], decimals)}
        | {name: say.rough(row[name]) for name in series}
        for row in data
    ]
    specificities, estimates = say.by_specificity(what_if)
    caption = (
        f"With specificity anywhere from {specificities}, the estimate would be "
        f"{estimates}. The dot marks the stated values."
    )
    sensitivity, lower = say.by_sensitivity(what_if)
    text = (
        f"@fig-accuracy shows how the estimate would move. At a sensitivity of {sensitivity} it "
        f"would be {lower}."
    )
    if len({group.test for group in fit.groups}) > 1:
        text += (
            " The groups use different tests: each is moved by the same amount, and the chart "
            "shows their average."
        )
    dot = across[what_if.stated], fit.estimate.prevalence
    chart = charts.lines(across, dict(series), ("Specificity", "Estimated prevalence"), mark=dot)
    alt = f"Line chart of the estimate against specificity. {caption}"
    return Section(text, figure("accuracy", caption, alt, chart, data, shown))
