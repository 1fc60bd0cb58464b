"""What the parameter file of a supplement can say."""

import math
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, model_validator

from finprev_pipeline.inputs import limits
from finprev_pipeline.inputs.parameters.fields import (
    Count,
    Documents,
    Format,
    Label,
    Level,
    Methods,
    Model,
    Proportion,
    Rate,
    Several,
    Size,
    spelled,
    validate,
    within,
)
from finprev_pipeline.inputs.parameters.yaml_file import Document
from finprev_pipeline.inputs.problems import Problems

_ROUNDING = 1e-9
"""So that a test such as 0.3 and 0.7 cannot pass as better than chance by a rounding error."""
_MOST_FIGURE_SIZES = 1000
"""More points than a chart can show apart."""
_TREND_STEPS = 3
"""A simulated trend has four rounds, so its ratio applies three times."""
_LARGEST_POOLED_POPULATION = 20_000
"""It bounds the time that a study of pools takes."""
LARGEST_SUMMED = 5000
"""The largest population in which a study sums at every number of cases."""

T = TypeVar("T")
_Conventions = Literal["reported", "equations", "authors"]
_Study = Literal["simulation", "coverage"]
Grid = Annotated[Several[T], Field(min_length=1)]
Population = Annotated[Size, within(2, 10**7, "Give a population from 2 to 10,000,000.")]
Small = Annotated[Size, within(2, LARGEST_SUMMED, f"Give a size from 2 to {LARGEST_SUMMED:,}.")]
Replicates = Annotated[Size, within(2, 10**6, "Give from 2 to 1,000,000 replicates.")]


class KnownTest(Model):
    sensitivity: Proportion
    specificity: Proportion

    @model_validator(mode="after")
    def _better_than_chance(self) -> Self:
        if self.sensitivity + self.specificity <= 1 + _ROUNDING:
            raise ValueError("sensitivity + specificity must be above 1. Check both values.")
        return self


class ValidationSizes(Model):
    cases: Count
    """Known cases in the validation study; 0 if sensitivity is known."""
    non_cases: Count
    """Known non-cases in the validation study; 0 if specificity is known."""


class RateRange(Model):
    lowest: Rate
    highest: Rate


def _paper_tests() -> list[KnownTest]:
    return [
        KnownTest(sensitivity=0.9, specificity=0.95),
        KnownTest(sensitivity=0.8, specificity=0.85),
    ]


class FigureSettings(Model):
    """Standard errors against population size, for one sample size and prevalence."""

    tested: Population = 100
    prevalence: Proportion = 0.2
    smallest: Population = 120
    largest: Population = 2000
    step: Size = 10

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.tested <= self.smallest < self.largest:
            raise ValueError("smallest must be at least tested, and largest above smallest.")
        if (self.largest - self.smallest) / self.step > _MOST_FIGURE_SIZES:
            raise ValueError(
                f"That is over the limit of {_MOST_FIGURE_SIZES:,} sizes. Take a larger step."
            )
        return self


class Supplement(Model):
    format: Format = 1
    """The version of this file's format."""
    study: Annotated[_Study, spelled(_Study)] = "simulation"
    """The kind of supplement."""
    title: Label | None = None
    level: Level = 0.95
    seed: Count = 0
    documents: Documents = Field(default_factory=list)
    """Also publish the page as any of pdf, docx and tex."""


class SimulationStudy(Supplement):
    """A finprev supplement laid out as the paper's tables. The defaults are the paper's."""

    populations: Grid[Population] = Field(default=[100, 500, 1000])
    prevalences: Grid[Proportion] = Field(default=[0.1, 0.3, 0.5])
    sampling_rates: Grid[Rate] = Field(default=[0.1, 0.3, 0.5])
    tests: Grid[KnownTest] = Field(default_factory=_paper_tests)
    methods: Annotated[Methods, Field(min_length=1)] = Field(default=["wald", "credible"])
    """The intervals. "mine:jeffreys" is the function jeffreys in analysis/mine.py."""
    conventions: Annotated[_Conventions, spelled(_Conventions)] = "equations"
    """reported: limits as users get them. equations: Wald unclipped. authors: as their R code."""
    replicates: Replicates = 5000
    """For the Monte Carlo check of the exact sums."""
    populations_drawn: Count = 3
    """How many of the populations, from the first, get figures of coverage and width."""
    figure: FigureSettings = Field(default_factory=FigureSettings)


class KnownGrid(Model):
    populations: Grid[Small]
    sampling_rates: Grid[Rate]
    tests: Grid[KnownTest]


class EstimatedGrid(Model):
    populations: Grid[Population]
    sampling_rates: Grid[Rate]
    prevalences: Grid[Proportion]
    tests: Grid[KnownTest]
    validations: Grid[ValidationSizes]


class GroupsGrid(Model):
    group_counts: Grid[Annotated[Size, within(1, 100, "Give from 1 to 100 groups.")]]
    group_sizes: Grid[Population]
    sampling_rates: Grid[RateRange]
    prevalences: Grid[Proportion]
    tests: Grid[KnownTest]
    validations: Grid[ValidationSizes]


class TrendDesign(KnownTest):
    population: Population
    tested: Size
    start: Proportion | None = None
    """The prevalence in the first of four rounds."""
    ratio: Annotated[float, Field(gt=0.01, lt=100)] | None = None
    """What each round multiplies it by."""
    cases: Annotated[list[Count], Field(min_length=3, max_length=26)] | None = None
    """In place of start and ratio: the true cases in each round, such as a plateau's."""
    validation: ValidationSizes | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.cases and self.start is None and self.ratio is None:
            highest_prevalence = max(self.cases) / self.population
        elif not self.cases and self.start is not None and self.ratio is not None:
            highest_prevalence = self.start * max(self.ratio, 1) ** _TREND_STEPS
        else:
            raise ValueError("Give either start and ratio, or the cases in each round.")
        if self.tested > self.population or highest_prevalence > 1:
            raise ValueError(
                "tested must be within the population, and prevalence stay within 100%."
            )
        return self


class PooledDesign(KnownTest):
    population: Population
    """Of each group."""
    pool_size: Grid[Annotated[Size, within(1, 100, "Give from 1 to 100.")]]
    pools: Annotated[Size, within(1, 200, "Give from 1 to 200 pools of each size.")]
    groups: Annotated[Size, within(1, 100, "Give from 1 to 100 groups.")] = 1
    validation: ValidationSizes | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        tested = self.pools * sum(self.pool_size)
        if not tested <= self.population <= _LARGEST_POOLED_POPULATION:
            raise ValueError(
                "The population must hold the pools, and be "
                f"{_LARGEST_POOLED_POPULATION:,} at most."
            )
        return self


class CoverageStudy(Supplement):
    """A finprev supplement on the coverage of the intervals that go beyond the paper."""

    replicates: Grid[Replicates] = Field(default=[1000])
    """Each later number is used only where the one before leaves the result in doubt."""
    methods: Methods = Field(default_factory=list)
    """Further intervals for known_accuracy and estimated_accuracy, such as "mine:jeffreys"."""
    known_accuracy: KnownGrid | None = None
    estimated_accuracy: EstimatedGrid | None = None
    groups: GroupsGrid | None = None
    trends: Several[TrendDesign] = Field(default_factory=list)
    """Each that has a ratio is also run at constant prevalences of 0, 0.5%, 5% and 30%."""
    pools: Several[PooledDesign] = Field(default_factory=list)


def read(document: Document, problems: Problems) -> SimulationStudy | CoverageStudy:
    study: SimulationStudy | CoverageStudy
    grids: list[Model | None]
    if str(document.values.get("study")).strip().lower() == "coverage":
        study, faulty = validate(CoverageStudy, document, problems)
        grids = [study.known_accuracy, study.estimated_accuracy, study.groups]
        if not faulty and not any([*grids, study.trends, study.pools]):
            message = (
                "There is nothing to study. Add known_accuracy, estimated_accuracy, groups, "
                "trends or pools."
            )
            problems.append(document.problem((), message))
        elif (
            not faulty and study.methods and not (study.known_accuracy or study.estimated_accuracy)
        ):
            message = "They are scored in known_accuracy and estimated_accuracy alone. Add one."
            problems.append(document.problem(("methods",), message))
        if any(method.endswith(":published") for method in study.methods):
            message = "This study has a column called published. Give your function another name."
            problems.append(document.problem(("methods",), message))
    else:
        study, _ = validate(SimulationStudy, document, problems)
        grids = [study]
    for grid in filter(None, grids):
        settings = math.prod(len(v) or 1 for _, v in grid if isinstance(v, list))
        if settings > limits.STUDY_SETTINGS:
            message = f"Its grid is over the limit of {limits.STUDY_SETTINGS:,} settings. Thin it."
            problems.append(document.problem((), message))
    return study
