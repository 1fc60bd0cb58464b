"""What the pages say of people drawn and tested one by one. Other designs change what differs."""

from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Block, Section
from finprev_pipeline.results.fits import Fit
from finprev_pipeline.results.rounds import RoundResult

ONE_BY_ONE = (
    "They were drawn one by one, and the interval holds only if so. If whole households, cells or "
    "pens were drawn, it is too narrow."
)


class People:
    positive_label = "Positive"
    test = "the test"
    assumptions: tuple[str, ...] = (ONE_BY_ONE,)
    about_counts = ""
    """Added to the caption of a table of counts."""
    less_sampling_error = "Testing more of the population"
    about_groups = ""

    def tests(self, fit: Fit) -> str:
        return f"{fit.tests:,}"

    def counts(self, result: RoundResult) -> str | None:
        whole = result.whole
        if not whole.estimated:
            return None
        apparent = whole.estimated.apparent
        share = "" if apparent is None else f" ({say.rough(apparent)})"
        weighted = " and weights each group by its size" if len(result.round.sampled) > 1 else ""
        return (
            f"Of {whole.tested:,} tested, {whole.positives_text} tested positive{share}. The "
            f"estimate corrects this for the test's errors{weighted}."
        )

    def warnings(self, result: RoundResult) -> Section:
        return Section()

    def details(self, fit: Fit) -> Block | None:
        """More of what went into the estimate."""
        return None

    def shortcut(self, fit: Fit) -> str:
        """What ignoring the design would have done to the standard error."""
        return ""

    def appendix(self, fit: Fit) -> Section | None:
        """In place of the one on repeated samples."""
        return None

    def intervals(self, fit: Fit) -> str:
        level = say.stated(fit.round.level)
        if len(fit.groups) > 1:
            return (
                f"@tbl-intervals gives the {level} interval for the total, and the same interval "
                "as it would be if it ignored the sizes of the groups."
            )
        return (
            f"@tbl-intervals gives the {level} interval by each method. The exact interval holds "
            "its level at every prevalence, if the accuracy is as stated. Wilson, Clopper-Pearson "
            "and Blaker are the corrected intervals that other software gives; they ignore the "
            "size of the population."
        )
