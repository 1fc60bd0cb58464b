"""The parameters of each notebook: what a build passes, and the same for a run by hand."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from finprev_pipeline.inputs import by_hand, history, project
from finprev_pipeline.inputs.history import History
from finprev_pipeline.inputs.locate import find_project
from finprev_pipeline.inputs.parameters.settings import PlanSettings, Programme, RoundFile
from finprev_pipeline.inputs.parameters.studies import CoverageStudy, SimulationStudy, Supplement
from finprev_pipeline.inputs.rounds import Edition, Round
from finprev_pipeline.results import public, revisions
from finprev_pipeline.results.rounds import RoundResult, in_sequence
from finprev_pipeline.results.rows import Row

Parameters = dict[str, Any]
_OF_A_ROUND = (
    "round_id", "date", "end_date", "population", "tested", "positives", "sensitivity",
    "specificity", "groups", "level", "interval", "alert_threshold", "wording", "previous",
    "history", "account",
)  # fmt: skip


def _for_round(edition: Edition, result: RoundResult, versions: Sequence[object]) -> Parameters:
    parameters = edition.round.parameters()
    parameters["account"] |= (edition.account or {}) | {
        "warnings": edition.warnings,
        "earlier": [other.round.parameters() for other in result.window[:-1]],
        "past": [row.plain() for row in result.past],
    }
    return parameters | {
        "previous": result.previous and result.previous.round.parameters(),
        # A first publication date would make the page depend on the clock.
        "history": versions if len(versions) > 1 else [],
        "wording": edition.wording,
    }


def result_from(parameters: Parameters) -> RoundResult:
    """A round's result from its notebook's parameters, with the earlier rounds that they hold."""
    current = dict(parameters)
    before = current.pop("previous", None)
    account = current.get("account") or {}
    earlier = [RoundResult(Round.from_parameters(**given)) for given in account.get("earlier", [])]
    previous = None
    if before:
        round = Round.from_parameters(**before)
        # Reuse its result if it is among the earlier ones, so that it is fitted only once.
        matches = [result for result in earlier if result.round == round]
        previous = matches[0] if matches else RoundResult(round)
    result = RoundResult(Round.from_parameters(**current), previous, earlier=earlier)
    result.past = tuple(map(Row.from_plain, account.get("past", [])))
    return result


@dataclass
class Publication:
    """The rounds as the site shows them, and the parameters of their notebooks."""

    editions: list[Edition]
    results: list[RoundResult]
    parameters: list[Parameters]

    @classmethod
    def of(
        cls,
        editions: Sequence[Edition],
        results: Sequence[RoundResult],
        published: History,
        with_rows: Callable[[list[RoundResult]], object] = list,
    ) -> "Publication":
        """Figures that are new are added to `published`. `with_rows` can fill in cached rows."""
        shown_editions, shown_results = public.view(editions, results)
        with_rows(shown_results)
        versions = [_versions(*pair, published) for pair in zip(editions, results, strict=True)]
        parameters = list(map(_for_round, shown_editions, shown_results, versions))
        return cls(shown_editions, shown_results, parameters)


def _versions(edition: Edition, result: RoundResult, published: History) -> list[history.Entry]:
    versions = revisions.record(
        published, result, edition.wording["simulated"], edition.revision_reason, history.today()
    )
    return public.versions(versions, edition.round)


def for_overview(publication: Publication) -> Parameters:
    rounds = []
    wording = None  # that of the latest round with results
    for result, parameters in zip(publication.results, publication.parameters, strict=True):
        rounds.append(
            {
                "parameters": result.round.parameters(),
                "rows": [row.plain() for row in result.rows],
                "warnings": parameters["account"]["warnings"],
                "history": parameters["history"],
            }
        )
        if result.round.has_results:
            wording = parameters["wording"]
    return {"rounds": rounds, "wording": wording}


def for_study(study: Supplement) -> Parameters:
    given = study.model_dump(exclude={"format", "study", "title", "documents"}, exclude_none=True)
    unset = {key: None for key, value in study if value is None and key != "title"}
    return given | unset


def round_of(names: Mapping[str, Any]) -> Parameters:
    """From a notebook's variables. Only a build passes `wording`, and it passes everything."""
    if names.get("wording") is not None:
        return {name: names[name] for name in _OF_A_ROUND if name in names}
    values = by_hand.given(names, {"round_id", *RoundFile.model_fields})
    passed = {key: names[key] for key in ("end_date", "previous") if values.pop(key, None)}
    loaded, id, overridden = by_hand.round(values)
    at = [edition.round.id for edition in loaded.editions].index(id)
    editions = loaded.editions[: at + 1]
    results = in_sequence([edition.round for edition in editions])
    versions = []  # a trial revises nothing
    if not overridden:
        versions = _versions(editions[-1], results[-1], history.load(loaded.root))
    editions, results = public.view(editions, results)
    return _for_round(editions[-1], results[-1], versions) | passed


def overview_of(names: Mapping[str, Any]) -> Parameters:
    if names.get("rounds") is not None:
        return {name: names.get(name) for name in ("rounds", "wording", "links")}
    loaded = project.load(find_project(Path.cwd()))
    results = in_sequence([edition.round for edition in loaded.editions])
    return for_overview(Publication.of(loaded.editions, results, history.load(loaded.root)))


def plan_of(names: Mapping[str, Any]) -> Parameters:
    """A build passes groups that are complete, and that a parameter file could not hold."""
    if any("alert_on" in group or group.get("name") == "" for group in names.get("groups") or ()):
        wanted = ("groups", "level", *PlanSettings.model_fields)
        return {name: names[name] for name in wanted if names.get(name) is not None}
    return by_hand.plan(by_hand.given(names, {*Programme.model_fields, *PlanSettings.model_fields}))


def study_of(names: Mapping[str, Any], kind: str) -> Parameters:
    model = CoverageStudy if kind == "coverage" else SimulationStudy
    return for_study(by_hand.study(by_hand.given(names, model.model_fields), kind))
