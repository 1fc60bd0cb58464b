"""What the pages say of a sample that was drawn in clusters, or has weights."""

import math

from finprev.stats.designs.clustered import FEW_CLUSTERS, LARGE_CLUSTER, Clustered
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Block, Section, callout, table
from finprev_pipeline.report.people import People
from finprev_pipeline.results import clusters
from finprev_pipeline.results.fits import Fit
from finprev_pipeline.results.rounds import RoundResult
from finprev_pipeline.results.rows import Flag

_WEAKNESSES = {
    Flag.FEW_CLUSTERS: f"Much of it rests on fewer than {FEW_CLUSTERS} clusters.",
    Flag.LARGE_CLUSTERS: f"The clusters are large, with over {LARGE_CLUSTER} tested in each on "
    "average.",
    Flag.UNEQUAL_WEIGHTS: "The clusters or weights are very unequal, or the clusters drawn hold "
    "far fewer people than their share.",
}
_NO_EFFECT = (0.9, 1.1)
"""A design effect between these makes too little difference to put into words."""


def _design(fit: Fit) -> Clustered:
    assert isinstance(fit.design, Clustered), "these words are chosen by its flags"
    return fit.design


def _features(fit: Fit) -> str:
    names = {Flag.CLUSTERED: "the clusters", Flag.WEIGHTED: "the weights"}
    return say.listed([name for flag, name in names.items() if flag in fit.flags])


def _drawn(fit: Fit) -> str:
    """Like "60 of the 240 gave results"."""
    sums = clusters.sums(fit).values()
    drawn = int(sum(each["drawn"] for each in sums))
    in_all = [int(each["in_all"]) for each in sums]
    if not all(in_all):
        return f"{drawn:,} gave results"
    return f"{drawn:,} of the {sum(in_all):,} gave results"


def _effect(fit: Fit) -> str:
    effect = float(_design(fit).design_effect)
    if not (0 < fit.estimate.prevalence < 1 and math.isfinite(effect) and effect > 0):
        return "The results cannot show what that design costs in precision."
    figure = f"a design effect of {effect:.1f}"
    if _NO_EFFECT[0] < effect < _NO_EFFECT[1]:
        return f"The results are about as precise as if people were drawn one by one ({figure})."
    if effect < 1:
        return f"The results vary less than if people were drawn one by one ({figure})."
    as_people = say.about(say.cases(1 / effect, fit.tested, 1 / effect))
    return f"These {fit.tested:,} tell as much as {as_people} drawn one by one ({figure})."


class Clusters(People):
    assumptions = (
        "The clusters or weights in the data describe how the sample was drawn. The interval is "
        "approximate. It can miss if a few clusters or people that were not drawn account for "
        "most of the cases.",
    )
    less_sampling_error = "Drawing more, from more places"
    about_groups = " Each interval allows for the group's clusters or weights."

    def counts(self, result: RoundResult) -> str | None:
        whole, basis = result.whole, result.basis
        if not (whole.estimated and basis):
            return None
        apparent = whole.estimated.apparent
        share = "" if apparent is None else f" ({say.rough(apparent)})"
        drawn = "The sample is weighted."
        if Flag.CLUSTERED in whole.flags:
            drawn = f"The sample is of clusters, such as households or cells: {_drawn(basis)}."
        text = (
            f"{drawn} Of {whole.tested:,} tested, {whole.positives_text} tested positive{share}. "
            f"The estimate corrects this for the test's errors, and allows for {_features(basis)}."
        )
        return f"{text} {_effect(result.fit)}" if result.fit else text

    def warnings(self, result: RoundResult) -> Section:
        weaknesses = [text for flag, text in _WEAKNESSES.items() if flag in result.whole.flags]
        if not weaknesses:
            return Section()
        text = (
            f"{' '.join(weaknesses)} In simulated surveys like this, the interval sometimes missed "
            "the truth more often than it should. Above all, an outbreak among those who were not "
            "drawn could put the true figure above it."
        )
        return Section(callout("warning", "The interval may be too narrow", text))

    def details(self, fit: Fit) -> Block:
        design, by_group = _design(fit), clusters.sums(fit)
        rows = []
        for group, taken in zip(fit.groups, design.correlations, strict=True):
            sums = by_group.get(group.name)
            if not sums:
                continue
            row = {"Group": group.name} if group.name else {}
            if Flag.CLUSTERED in fit.flags:
                row["Clusters with results"] = f"{sums['drawn']:,.0f}"
                row["Out of"] = f"{sums['in_all']:,.0f}" if sums["in_all"] else "not given"
                if design.sums.members.sum() > fit.tested:
                    row["People in them"] = f"{sums['members']:,.0f}"
                row["Correlation taken"] = f"{taken:.2f}"
            if Flag.WEIGHTED in fit.flags:
                row["Largest weight over smallest"] = f"{sums['heaviest'] / sums['lightest']:,.1f}"
                row["Positive, with weights"] = say.rough(sums["apparent"])
            rows.append(row)
        caption = "How the sample was drawn."
        if Flag.CLUSTERED in fit.flags:
            caption += (
                " The correlation is 0 if cases fall independently, and 1 if everyone in a cluster "
                "is alike. The interval takes it from the results or, with few cases, assumes it."
            )
        if design.sums.members.sum() > fit.tested:
            caption += " Those tested stand for the others in their cluster, which gives weights."
        return table("clusters", caption, rows)

    def shortcut(self, fit: Fit) -> str:
        simple, estimate = _design(fit).as_simple, fit.estimate
        error = float(simple.variances.standard_error)
        decimals = say.decimals_for(max(fit.standard_errors.values())) + 1
        points = say.points(error, decimals)
        text = f"Ignoring {_features(fit)} would have claimed an error of {points} points"
        if (prevalence := say.rough(float(simple.prevalence))) != say.rough(estimate.prevalence):
            text += f", around an estimate of {prevalence}"
        return f"{text}. "

    def intervals(self, fit: Fit) -> str:
        text = (
            f"@tbl-intervals gives the {say.stated(fit.round.level)} interval. It allows for "
            f"{_features(fit)}, and is approximate. The other methods are for people drawn one by "
            "one."
        )
        if Flag.CLUSTERED in fit.flags and not _design(fit).sums.in_all.all():
            text += (
                " Where the number of clusters in the population is not given, it takes the "
                "clusters drawn to be a small share of them."
            )
        return text

    def appendix(self, fit: Fit) -> Section:
        text = (
            "How the interval would do in repeated samples depends on those who were not drawn, so "
            "this round is not simulated. The methods page says how it was tried."
        )
        if Flag.CLUSTERED not in fit.flags:
            return Section(text)
        intervals = clusters.by_correlation(fit)
        decimals = say.decimals_for(fit.headline.high - fit.headline.low)
        rows = [
            {
                "Correlation assumed": f"{assumed:g}" + (" (used)" if each == fit.headline else ""),
                "Interval": say.span(each.low, each.high, decimals),
            }
            for assumed, each in intervals.items()
        ]
        caption = (
            "The interval, if another correlation within clusters had been assumed. The more cases "
            "there are, the less that assumption matters."
        )
        return Section(text, table("correlation", caption, rows))
