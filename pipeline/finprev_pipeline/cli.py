"""The command line. Exit status: 0 done, 2 bad input, 1 anything else."""

import io
import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import finprev
from finprev_pipeline.build import BuildError, tuning
from finprev_pipeline.inputs.problems import InputError

app = typer.Typer(
    help="Prevalence reports for a population of known size, tested with an imperfect test.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_PAGES_NAMED = 6
"""A build that redoes more pages than this gives only their number."""


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class Renderer(StrEnum):
    auto = "auto"
    quarto = "quarto"
    pandoc = "pandoc"


def _flag(help: str, metavar: str = "VALUE") -> Any:
    return typer.Option(help=help, metavar=metavar, show_default=False)


# Values stay text here, so that they are read as a parameter file's are: 90% works, 90 does not.
Text = str | None
Texts = list[str] | None
Population = Annotated[Text, _flag("The number of people sampled from.", "N")]
Sensitivity = Annotated[Text, _flag('Like 90%, 103/122 from a study, or "85% (78% to 90%)".')]
Specificity = Annotated[Text, _flag('Like 95%, 399/401 from a study, or "99% (97% to 100%)".')]
Level = Annotated[Text, _flag("The level of intervals and margins; 95% by default.")]
Groups = Annotated[Texts, _flag("A group and its population. Repeat for each.", "NAME=N")]
Columns = Annotated[
    Texts, _flag("Our name for a column and the file's; tested= for none.", "OURS=THEIRS")
]
Where = Annotated[Texts, _flag("Keep rows with this value; NAME!=VALUE drops them.", "NAME=VALUE")]
Sheet = Annotated[Text, _flag("The sheet of a workbook, by name or number.", "NAME")]
Encoding = Annotated[Text, _flag("The code page of a file that is not UTF-8 or UTF-16.", "NAME")]
Separator = Annotated[Text, _flag("comma, semicolon, tab, pipe or space.")]
DateOrder = Annotated[Text, _flag("dmy, mdy or ymd, for dates like 03/04/2026.")]
Ids = Annotated[Text, _flag("per-group if the same id in two groups means two people.")]
Rename = Annotated[Texts, _flag("A heading, and what to read in its place.", "OLD=NEW")]
Ignore = Annotated[Texts, _flag("A column with no bearing on who is counted.", "NAME")]
Distinct = Annotated[bool, typer.Option("--distinct", help="Every row counts different people.")]
Cumulative = Annotated[
    bool | None, typer.Option(help="Whether the counts are running totals.", show_default=False)
]
Percent = Annotated[
    bool | None, typer.Option(help="Whether the positives are percentages.", show_default=False)
]
BlankIsZero = Annotated[
    bool, typer.Option("--blank-is-zero", help="A blank count beside another means none.")
]
Cutoff = Annotated[Text, _flag('Which numeric results are positive, like ">=1.1".')]
Year = Annotated[Text, _flag("The year of the earliest date that has none.")]
Order = Annotated[Text, _flag("Of rounds with no dates: file, reverse, name or A,B,C.")]
Period = Annotated[Text, _flag("Gather dates by iso-week, mmwr-week, month, year or day.")]
Decimal = Annotated[Text, _flag("point or comma.")]
Results = Annotated[
    Texts, _flag("A word for positive, negative, excluded or refused.", "WORD=KIND")
]
Retests = Annotated[Text, _flag("Which result counts: first, last or any-positive.")]
Params = Annotated[
    Path | None, _flag("Rerun with this file's settings over the programme's.", "FILE")
]
Correlation = Annotated[Text, _flag("Of infection within a cluster, from 0 to 1; 0.6 by default.")]
Clusters = Annotated[Text, _flag("The number of clusters in the population.", "N")]
OutputFormat = Annotated[Format, typer.Option("--format", help="The form of the results.")]


def _say(message: str) -> None:
    print(message, file=sys.stderr)


def _given(context: typer.Context, *others: str) -> dict[str, Any]:
    """The command's flags by name, apart from `others`."""
    return {key: value for key, value in context.params.items() if key not in others}


def _version(wanted: bool) -> None:
    if wanted:
        print(f"finprev {finprev.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_version)
    ] = False,
) -> None:
    pass


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    empty: Annotated[
        bool, typer.Option("--empty", help="A programme to fill in, and no example.")
    ] = False,
) -> None:
    """Write a new project, with a simulated example that builds as it is."""
    from finprev_pipeline.commands.init import run

    run(folder, empty)
    step = "fill in params/programme.yml" if empty else "run `finprev build`"
    _say(f"Made a project in {folder}. Go there and {step}; docs/ has the manual.")


@app.command()
def build(
    renderer: Annotated[
        Renderer, typer.Option(help="auto takes Quarto if it is on PATH.")
    ] = Renderer.auto,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=256, help="Notebooks to run at once.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Redo what has not changed too.")] = False,
    draft: Annotated[
        bool, typer.Option("--draft", help="Write _draft/ and record nothing.")
    ] = False,
    timeout: Annotated[int, typer.Option(min=1, help="Seconds allowed to a notebook cell.")] = 900,
    params: Params = None,
) -> None:
    """Turn the parameter files into the site in _site/, or a rerun in _private/."""
    from finprev_pipeline.build import run
    from finprev_pipeline.build.options import Options

    tuning.apply()
    options = Options(renderer.value, jobs, force, draft, timeout, params)
    outcome = run.build(Path.cwd(), options, _say)
    for notice in outcome.notices:
        _say(f"Notice: {notice}")
    for verb, pages in (("Executed", outcome.executed), ("Rendered", outcome.rendered)):
        if len(pages) > _PAGES_NAMED:
            _say(f"{verb} {len(pages)} pages")
        elif pages:
            _say(f"{verb} {len(pages)}: {', '.join(pages)}")
    state = "Up to date, built" if outcome.up_to_date else "Built"
    _say(f"{state} with {outcome.renderer}. Open {outcome.site}/index.html")


@app.command(hidden=True)
def quarto_hook() -> None:
    """For assets/build.lua, which Quarto runs before and after it renders."""
    from finprev_pipeline.build import hooks

    tuning.apply()
    for notice in hooks.run_hook(Path.cwd(), _say):
        _say(f"Notice: {notice}")


@app.command()
def check(params: Params = None) -> None:
    """Validate every input, and show what a build would add or revise. It writes nothing."""
    from finprev_pipeline.commands.check import compare, run

    report, notices = compare(Path.cwd(), params) if params else run(Path.cwd())
    for notice in notices:
        _say(f"Notice: {notice}")
    print(report)


@app.command()
def estimate(
    context: typer.Context,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[FILE]...", help="Counts tables or line lists.")
    ] = None,
    positives: Annotated[Text, _flag("The number who tested positive.", "N")] = None,
    tested: Annotated[Text, _flag("The number with a valid result.", "N")] = None,
    positive_pools: Annotated[
        Texts, _flag("The positive pools. Repeat for each size.", "N")
    ] = None,
    pools: Annotated[
        Texts, _flag("The pools with a valid result. Repeat for each size.", "N")
    ] = None,
    pool_size: Annotated[Texts, _flag("The people in each pool.", "N")] = None,
    population: Population = None,
    clusters: Clusters = None,
    correlation: Correlation = None,
    sensitivity: Sensitivity = None,
    specificity: Specificity = None,
    level: Level = None,
    interval: Annotated[
        Text,
        typer.Option(
            "--interval",
            "--method",
            metavar="METHOD",
            help=(
                "credible, exact, melded, bayes, wald, lang-reiczigel, wilson, clopper-pearson "
                "or blaker."
            ),
        ),
    ] = None,
    format: OutputFormat = Format.table,
    group: Groups = None,
    column: Columns = None,
    where: Where = None,
    ignore: Ignore = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Stop at any unused column, and at any doubt.")
    ] = False,
    rename: Rename = None,
    distinct: Distinct = False,
    cumulative: Cumulative = None,
    percent: Percent = None,
    blank_is_zero: BlankIsZero = False,
    cutoff: Cutoff = None,
    year: Year = None,
    order: Order = None,
    period: Period = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    result: Results = None,
    retests: Retests = None,
    ids: Ids = None,
) -> None:
    """Estimate prevalence from counts, or for each round in a file."""
    from finprev_pipeline.commands.estimate import run

    run(files or [], _given(context, "files", "format"), format).show(format)


@app.command()
def inspect(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A counts table or a line list.")],
    group: Groups = None,
    pool_size: Annotated[Texts, _flag("The people in each pool.", "N")] = None,
    column: Columns = None,
    where: Where = None,
    ignore: Ignore = None,
    rename: Rename = None,
    distinct: Distinct = False,
    cumulative: Cumulative = None,
    percent: Percent = None,
    blank_is_zero: BlankIsZero = False,
    cutoff: Cutoff = None,
    year: Year = None,
    order: Order = None,
    period: Period = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    result: Results = None,
    retests: Retests = None,
    ids: Ids = None,
) -> None:
    """Show how a table would be read, column by column, and the settings to paste."""
    from finprev_pipeline.commands.inspect import run

    print(run(file, _given(context, "file")))


@app.command()
def plan(
    context: typer.Context,
    population: Population = None,
    prevalence: Annotated[Text, _flag("The prevalence that you expect.")] = None,
    margin: Annotated[Text, _flag("The margin of error: 3% means 3 points either way.")] = None,
    sensitivity: Sensitivity = None,
    specificity: Specificity = None,
    level: Level = None,
    interval: Annotated[Text, _flag("The interval to be published, if not the default.")] = None,
    response_rate: Annotated[Text, _flag("The share of those invited who give a result.")] = None,
    group: Groups = None,
    pool_size: Annotated[Texts, _flag("Plan for pools. Repeat to compare sizes.", "N")] = None,
    cluster_size: Annotated[Text, _flag("Plan for whole clusters of this mean size.", "N")] = None,
    clusters: Clusters = None,
    correlation: Correlation = None,
    design_prevalence: Annotated[Text, _flag("Plan instead to detect this prevalence.")] = None,
    power: Annotated[Text, _flag("The least chance of detecting it; 95% by default.")] = None,
    false_alarm: Annotated[Text, _flag("The most chance of a false alarm; 5% by default.")] = None,
    tested: Annotated[Text, _flag("Give the chance of detection for this sample.", "N")] = None,
    cutoff: Annotated[Text, _flag("The positives at which disease is declared.", "N")] = None,
    format: OutputFormat = Format.table,
) -> None:
    """Find how many to test. With no --population or --group, a project's programme applies."""
    from finprev_pipeline.commands.plan import run

    run(Path.cwd(), _given(context, "format")).show(format)


@app.command()
def draw(
    context: typer.Context,
    roster: Annotated[Path, typer.Argument(help="A table with an id for everyone.")],
    size: Annotated[Text, _flag("How many to draw.", "N")] = None,
    clusters: Annotated[Text, _flag("How many to draw whole, with --column cluster=.", "N")] = None,
    pool_size: Annotated[Texts, _flag("Put those drawn into pools at random.", "N")] = None,
    round: Annotated[Text, _flag("The round's id; by default the ISO week.", "ID")] = None,
    date: Annotated[Text, _flag("The round's date, like 2026-10-05.", "DATE")] = None,
    seed: Annotated[Text, _flag("Repeat a draw. By default a new seed is recorded.", "N")] = None,
    output: Annotated[
        Path | None, _flag("A new .csv or .xlsx; sample-ID.csv by default.", "FILE")
    ] = None,
    stratify: Annotated[
        bool, typer.Option("--stratify", help="Split --size over the groups.")
    ] = False,
    group: Annotated[
        Texts, _flag("How many to draw from a group. Repeat for each.", "NAME=N")
    ] = None,
    column: Columns = None,
    where: Where = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    separator: Separator = None,
    ids: Ids = None,
) -> None:
    """Draw a random sample from a roster, as a sheet to fill in with results."""
    from finprev_pipeline.commands.draw import run

    flags = _given(context, "roster", "output", "stratify")
    _say("\n".join(run(roster, output, stratify, flags)))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a scheduler's locale may be ASCII
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        app(prog_name="finprev")
    except Exception as error:
        if os.environ.get("FINPREV_DEBUG"):
            raise
        if isinstance(error, InputError):
            what = "these problems" if len(error.problems) > 1 else "this problem"
            _say(f"Please mend {what}:\n{error}")
        elif isinstance(error, ValueError | BuildError | OSError):
            _say(f"Error: {error}")
        else:
            _say(f"Unexpected error: {error!r}. Set FINPREV_DEBUG=1 to see where it arose.")
        sys.exit(2 if isinstance(error, ValueError) else 1)
