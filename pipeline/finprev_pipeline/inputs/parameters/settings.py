"""What params/programme.yml and a round's file can say. The docstrings reach the JSON Schema."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, WithJsonSchema, field_validator, model_validator

from finprev_pipeline.inputs import limits
from finprev_pipeline.inputs.parameters.fields import (
    Count,
    Cutoff,
    Documents,
    Encoding,
    Format,
    Fraction,
    Label,
    Level,
    Method,
    Model,
    Order,
    Proportion,
    Rate,
    Several,
    Size,
    StatedAccuracy,
    Verbatim,
    Words,
    spelled,
    within,
)

_Role = Literal[
    "round", "date", "group", "tested", "positives", "negatives", "id", "result",
    "population", "sensitivity", "specificity", "count", "year", "invited",
    "pool", "pool_size", "pools", "positive_pools", "pool_result",
    "cluster", "weight", "cluster_size", "clusters", "cluster_within",
]  # fmt: skip
_Period = Literal["iso-week", "mmwr-week", "month", "year", "day"]
_Separator = Literal["comma", "semicolon", "tab", "pipe", "space"]
_Decimal = Literal["point", "comma"]
_Order = Literal["dmy", "mdy", "ymd"]
_Retests = Literal["first", "last", "any-positive"]
_AlertOn = Literal["estimate", "interval"]
_Ids = Literal["unique", "per-group"]
_SELECTION = WithJsonSchema({"type": ["string", "number", "boolean", "array", "object"]})


def _hides_enough(below: int) -> int:
    if below in (1, 2):
        raise ValueError("That would leave one count that a hidden cell could be. Give 3 or more.")
    return below


class ResultWords(Model):
    positive: Several[Words] = Field(default_factory=list)
    negative: Several[Words] = Field(default_factory=list)
    excluded: Several[Words] = Field(default_factory=list)
    refused: Several[Words] = Field(default_factory=list)
    tested: Several[Words] = Field(default_factory=list)
    """With a count column: the rows that give the number tested, in place of the negatives."""


class Selection(Model):
    """Values to keep, or under `not`, values to drop."""

    only: Several[Words] | None = None
    but: Several[Words] = Field(default_factory=list, alias="not")

    @model_validator(mode="before")
    @classmethod
    def _bare_values_are_kept(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"only": value}


class Reading(Model):
    """How to read a table of results."""

    strict: bool = False
    """Stop at any column that is neither used nor ignored, and at any doubt about the rows."""
    rename: dict[Words, Words] = Field(default_factory=dict)
    """Headings to read as if they were spelt otherwise, like {NegStafff: NegStaff}."""
    columns: dict[Annotated[_Role, spelled(_Role)], Words | None] = Field(default_factory=dict)
    """Our name for a column, and the file's name for it. null means that the file has none."""
    where: dict[Words, Annotated[Selection, _SELECTION]] = Field(default_factory=dict)
    """Keep or drop rows by value, like {assay: RSV, type: {not: [control]}}."""
    ignore: Several[Words] = Field(default_factory=list)
    """Columns that have no bearing on who is counted. * matches any part of a heading."""
    distinct: bool = False
    """Every row counts different people, even where it repeats or equals a sum of others."""
    cumulative: bool | None = None
    """Whether the counts are running totals."""
    percent: bool | None = None
    """Whether the column of positives holds percentages of those tested."""
    blank_is_zero: bool = False
    """A count that is blank, a dash or NA means none, if its row has another count."""
    cutoff: Cutoff | None = None
    """Which numeric results are positive, like ">=1.1" or "<40"."""
    year: Annotated[Count, within(1900, 2200, "Give a year, like 2026.")] | None = None
    """The year of the earliest date that has none."""
    order: Order | None = None
    """For rounds with no dates: file, reverse, name, or a list of them all."""
    period: Annotated[_Period, spelled(_Period)] | None = None
    """Gather dates into rounds of this length."""
    sheet: Verbatim | None = None
    """The sheet of a workbook, by name or by number from 1."""
    encoding: Encoding | None = None
    """The code page of a text file that is not UTF-8 or UTF-16."""
    separator: Annotated[_Separator, spelled(_Separator)] | None = None
    decimal: Annotated[_Decimal, spelled(_Decimal)] | None = None
    date_order: Annotated[_Order, spelled(_Order)] | None = None
    results: ResultWords = Field(default_factory=ResultWords)
    """Your laboratory's words for each kind of result, beside the usual ones."""
    retests: Annotated[_Retests, spelled(_Retests)] = "first"
    """Which valid result counts for a person tested more than once in a round."""
    ids: Annotated[_Ids, spelled(_Ids)] = "unique"
    """per-group if the same id in two groups means two people."""

    @field_validator("ignore")
    @classmethod
    def _leaves_some_to_check(cls, names: list[str]) -> list[str]:
        if any(set(name) == {"*"} for name in names):
            raise ValueError('That would hide every new column. Give part of a name, like "note*".')
        return names


class PoolCounts(Model):
    """In place of tested and positives: numbers, or lists with a value for each pool size."""

    pools: Several[Count] | None = None
    """The number of pools with a valid result."""
    positive_pools: Several[Count] | None = None


class GroupSettings(PoolCounts):
    name: Label
    population: Size | None = None
    pool_size: Several[Size] | None = None
    clusters: Size | None = None
    correlation: Proportion | None = None
    invited: Count | None = None
    tested: Count | None = None
    positives: Count | None = None
    sensitivity: StatedAccuracy | None = None
    specificity: StatedAccuracy | None = None


class Settings(Reading):
    """Defaults for every round, any of which a round's file can override."""

    format: Format = 1
    """The version of this file's format."""
    title: Label = "Prevalence surveillance"
    subjects: Label = "people"
    """The plural word for those counted, such as residents or cattle."""
    condition: Label = "infected"
    """What a case is, to complete "82 people were ..."."""
    simulated: bool = False
    """Label the pages as simulated data."""
    note: Words | None = None
    """A remark to show beside the results."""
    population: Size | None = None
    """The number of people from whom the sample is drawn."""
    invited: Count | None = None
    """The number asked to take a test, for the response rate."""
    pool_size: Several[Size] | None = None
    """The people in each pool, for pooled results that do not say."""
    clusters: Size | None = None
    """The number of clusters in the population, such as households, if they were drawn evenly."""
    correlation: Proportion | None = None
    """Within clusters, assumed until the results show otherwise. The default is 0.6."""
    random_sample: bool = True
    """false if those tested were not drawn at random. The page then says so."""
    sensitivity: StatedAccuracy | None = None
    """Like 90%, 103/122 or 85% (78% to 90%). It is never assumed."""
    specificity: StatedAccuracy | None = None
    """Like 95%, 399/401 or 99.5% (98.2% to 99.9%). It is never assumed."""
    accuracy_source: Words | None = None
    """Where the sensitivity and specificity come from."""
    level: Level = 0.95
    interval: Method | None = None
    """The headline interval. The default is credible, or melded when accuracy is estimated."""
    alert_threshold: Fraction | None = None
    """Raise an alert when estimated prevalence reaches this."""
    alert_on: Annotated[_AlertOn, spelled(_AlertOn)] = "estimate"
    """interval raises the alert only when the whole guaranteed interval is above the threshold."""
    trend_rounds: Annotated[Count, within(3, 26, "Give from 3 to 26 rounds.")] = 4
    """How many of the latest rounds the trend covers."""
    suppress_below: Annotated[Count, AfterValidator(_hides_enough)] | None = None
    """Publish positives or negatives under this as ranges. 0 publishes them unwarned."""
    groups: Annotated[list[GroupSettings], Field(max_length=limits.GROUPS)] = Field(
        default_factory=list
    )
    """Wards, sites or herds that are sampled separately."""
    data: Several[Verbatim] = Field(default_factory=list)
    """Tables of results, relative to the project folder. * matches any part of a name."""
    documents: Documents = Field(default_factory=list)
    """Also publish each round's page as any of pdf, docx and tex."""


class PlanSettings(Model):
    prevalence: Fraction
    """The prevalence expected."""
    margin: Fraction
    """The margin of error wanted: 3% means 3 percentage points either way."""
    response_rate: Rate = 1.0
    design_prevalence: Fraction | None = None
    """Also plan a survey to detect disease at this prevalence."""
    power: Fraction = 0.95
    false_alarm: Fraction = 0.05


class GroupChange(Model):
    name: Label
    population: Size | None = None
    clusters: Size | None = None
    sensitivity: StatedAccuracy | None = None
    specificity: StatedAccuracy | None = None
    closed: bool | None = None
    """true closes the group, and false reopens it."""


class Change(Model):
    start: Label = Field(alias="from")
    """The first round that it covers, or a date like 2026-11-23."""
    reason: Words | None = None
    population: Size | None = None
    clusters: Size | None = None
    sensitivity: StatedAccuracy | None = None
    specificity: StatedAccuracy | None = None
    accuracy_source: Words | None = None
    alert_threshold: Fraction | None = None
    groups: Annotated[list[GroupChange], Field(max_length=limits.GROUPS)] = Field(
        default_factory=list
    )
    """Groups that open, close, or change in size or test."""


class Programme(Settings):
    """Settings of a finprev surveillance programme: defaults for every round."""

    plan: PlanSettings | None = None
    """Add a planning page."""
    changes: list[Change] = Field(default_factory=list)
    """Settings that change from a round or date onward, oldest first."""


class RoundFile(Settings, PoolCounts):
    """One round of a finprev programme. The file's name is the round's id."""

    date: Words | None = None
    """Like 2026-10-05."""
    tested: Count | None = None
    """The number of people with a valid result."""
    positives: Count | None = None
    commentary: Verbatim | None = None
    """The author's remarks on this round, in Markdown."""
    example: bool = False
    """Marks the shipped example's rounds, which only a simulated programme can publish."""
    revision_reason: Words | None = None
    """Why published figures changed. It is shown on the revised page."""
