"""The simulation supplement: the paper's tables and figure, for any grid."""

from collections.abc import Mapping
from functools import cached_property
from string import ascii_uppercase
from typing import Any, Self

import pandas as pd

from finprev_pipeline.inputs.parameters.studies import LARGEST_SUMMED, SimulationStudy
from finprev_pipeline.report import appendix, own_methods, published
from finprev_pipeline.report import curves as comparison
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Block, Markdown, Section, table
from finprev_pipeline.results import notebooks
from finprev_pipeline.studies import curves, paper, supplements

_CONVENTIONS = {
    "reported": "Intervals are scored as finprev reports them, with limits kept within 0 and 1.",
    "equations": "The figures follow the paper's equations. As in its tables, Wald limits are not "
    "clipped and the normal quantile is rounded to two decimals.",
    "authors": "The figures follow the conventions of the authors' R code, which finprev never "
    "uses for estimates.",
}
_RATES_IN_A_TABLE = 3
"""More would not fit across a page."""
_CHECKED = {
    "mean": "Mean",
    "sd": "SD",
    "mean_standard_error": "Mean SE",
    "coverage": "Coverage",
    "mean_width": "Mean width",
}


def _cells(rows: pd.DataFrame) -> tuple[Markdown, Markdown]:
    """The paper's pair of cells for one setting, with the last method in bold."""
    first = rows.iloc[0]
    places = max(say.decimals_for(first.sd) + 2, 3) if first.sd < 0.005 else 3
    lines = [
        f"{100 * row['coverage']:.1f}% \\[{row['mean_width']:.{places}f}\\]"
        for _, row in rows.iterrows()
    ]
    lines = [line.replace(" ", "\u00a0") for line in lines]
    lines[-1] = f"**{lines[-1]}**"
    mean = f"{first['mean']:.{places}f}"
    sd = f"{first['sd']:.{places}f}"
    error = f"{first['mean_standard_error']:.{places}f}"
    point = f"{mean}<br>({sd})\u00a0\\[{error}\\]"
    return Markdown(point), Markdown("<br>".join(lines))


class SimulationReport:
    @classmethod
    def of(cls, names: Mapping[str, Any]) -> Self:
        """From a notebook's `globals()`. The project supplies whatever was not passed."""
        return cls(**notebooks.study_of(names, "simulation"))

    def __init__(self, **settings: Any) -> None:
        self.study = SimulationStudy(**settings)
        self.methods = own_methods.load(self.study.methods)

    @cached_property
    def summed(self) -> pd.DataFrame:
        """A row for each setting and method, summed over the sampling law."""
        return supplements.tables(self.study, methods=self.methods)

    @cached_property
    def simulated(self) -> pd.DataFrame:
        """The same rows by Monte Carlo, with the error of each figure."""
        return supplements.tables(self.study, simulate=True, methods=self.methods)

    @cached_property
    def by_cases(self) -> pd.DataFrame:
        """Coverage and mean width, with a row for each design, method and number of cases."""
        return curves.by_cases(self.study, self.methods)

    @cached_property
    def ranked(self) -> pd.DataFrame:
        """A row for each method, with its lowest and mean coverage, its width, and their ranks."""
        if self.by_cases.empty:
            return pd.DataFrame()
        return curves.ranking(self.by_cases, self.study.level)

    @cached_property
    def by_size(self) -> pd.DataFrame:
        """The true SD and the three mean standard errors, as the population grows."""
        return supplements.figure(self.study)

    @cached_property
    def compared(self) -> pd.DataFrame:
        """A row for each figure that the paper prints for these settings."""
        return paper.compare(self.study)

    def design(self) -> Section:
        study = self.study
        settings = len(self.summed.drop_duplicates(supplements.SETTING))
        return Section(
            f"This supplement has {say.counted(settings, 'setting')}: populations of "
            f"{say.listed([f'{n:,}' for n in study.populations])}; prevalences of "
            f"{say.listed([say.stated(p) for p in study.prevalences])}; and sampling rates of "
            f"{say.listed([say.stated(r) for r in study.sampling_rates])}, for each test. The "
            "numbers of cases and of tests are rounded to whole people. Intervals are at the "
            f"{say.stated(study.level)} level. {_CONVENTIONS[study.conventions]}",
            own_methods.origins(study.methods),
        )

    def tables(self) -> Section:
        methods = [say.method_name(method.name) for method in self.methods]
        blocks: list[Block] = []
        part = pd.factorize(self.summed.sampling_rate)[0] // _RATES_IN_A_TABLE
        for _, rows in self.summed.groupby([self.summed.population, part], sort=False):
            shown = []
            for _, test in rows.groupby(["sensitivity", "specificity"], sort=False):
                name = (
                    f"Se\u00a0{test.sensitivity.iloc[0]:g},<br>Sp\u00a0{test.specificity.iloc[0]:g}"
                )
                for at, (_, line) in enumerate(test.groupby("prevalence", sort=False)):
                    cells = {
                        "Test": Markdown(name if at == 0 else ""),
                        "\u03c0": Markdown(f"{line.prevalence.iloc[0]:g}"),
                    }
                    for _, setting in line.groupby("sampling_rate", sort=False):
                        rate = f"\u03c6\u00a0=\u00a0{setting.sampling_rate.iloc[0]:g}"
                        heads = (
                            f"{rate}<br>Mean<br>(SD)\u00a0\\[SE\\]",
                            f"{rate}<br>Coverage<br>\\[width\\]",
                        )
                        cells |= dict(zip(map(Markdown, heads), _cells(setting), strict=True))
                    shown.append(cells)
            caption = (
                f"Population of {rows.population.iloc[0]:,}, by true prevalence \u03c0 and "
                "sampling rate \u03c6. Left: the mean estimate, its true SD and the mean "
                f"standard error. Right: coverage and mean width of the {say.listed(methods)} "
                f"(bold) interval{'s' if len(methods) > 1 else ''}."
            )
            blocks.append(
                table(f"grid-{len(blocks) + 1}", caption, shown, rows.to_dict("records"), 2)
            )
        return Section(*blocks)

    @property
    def _titles(self) -> dict[str, str]:
        return {method.name: say.capital(method.title) for method in self.methods}

    def ranking(self) -> Section:
        left_out = None
        if max(self.study.populations) > LARGEST_SUMMED:
            left_out = (
                f"Populations above {LARGEST_SUMMED:,} are left out of this section, which needs "
                "a sum at every number of cases."
            )
        if self.ranked.empty:
            return Section(left_out)
        designs = len(curves.designs(self.study))
        ranks = comparison.ranking(self.ranked, designs, self.study.level, self._titles)
        unclipped = None
        if self.study.conventions != "reported" and "wald" in self._titles:
            unclipped = (
                "Under these conventions Wald limits are not kept within 0 and 1, which adds to "
                "their width."
            )
        return Section(left_out, ranks, unclipped)

    def curves(self) -> Section:
        if self.by_cases.empty:
            return Section()
        populations = self.by_cases.population.unique()
        drawn = populations[: self.study.populations_drawn]
        rows = self.by_cases[self.by_cases.population.isin(drawn)]
        some = None
        if 0 < len(drawn) < len(populations):
            sizes = say.listed([f"{size:,}" for size in drawn])
            some = f"The figures show only the designs with a population of {sizes}."
        return Section(some, comparison.figures(rows, self.study.level, self._titles))

    def figure(self) -> Section:
        settings = self.study.figure
        blocks = []
        for at, (_, rows) in enumerate(self.by_size.groupby(["sensitivity", "specificity"])):
            first = rows.iloc[0]
            errors = [say.points(first[column], 2) for column in appendix.ERRORS]
            caption = (
                f"Panel {ascii_uppercase[at % len(ascii_uppercase)]}: Se {first.sensitivity:g}, Sp "
                f"{first.specificity:g}. In a population of {settings.smallest:,} the true SD is "
                f"{errors[0]} points and the proposed standard error averages {errors[1]}. "
                f"Ignoring population size gives {errors[2]}, and the usual correction alone "
                f"{errors[3]}."
            )
            blocks.append(
                appendix.error_chart(
                    f"panel-{at + 1}", caption, rows, "population", "Population size"
                )
            )
        text = (
            f"The sample is {settings.tested:,} and the prevalence "
            f"{say.stated(settings.prevalence)}, in populations from {settings.smallest:,} to "
            f"{settings.largest:,}."
        )
        return Section(text, *blocks)

    def monte_carlo(self) -> Section:
        study, drawn = self.study, self.simulated
        check = supplements.monte_carlo_check(self.summed, drawn, study.replicates)
        shown = [
            {
                "Figure": _CHECKED[row["figure"]],
                "Largest difference": f"{row['largest_difference']:.4f}",
                "Within 2 errors": say.percent(row["within_2"], 0),
                "Within 3.5 errors": say.percent(row["within_3.5"], 0),
            }
            for row in check.to_dict("records")
        ]
        text = (
            f"As a check on the sums, each setting was also simulated {study.replicates:,} times "
            f"with seed {study.seed}. About 95% of the simulated figures should lie within two "
            "Monte Carlo errors of the sums (@tbl-monte-carlo). The download has every simulated "
            "figure."
        )
        return Section(
            text,
            table(
                "monte-carlo", "Simulation against the exact sums.", shown, drawn.to_dict("records")
            ),
        )

    def published(self) -> Section:
        return published.section(self.compared)
