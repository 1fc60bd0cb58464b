"""The parameters of each notebook: what a build passes, and the same for a run by hand."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from finprev.inputs import by_hand, history, project
from finprev.inputs.history import History
from finprev.inputs.locate import find_project
from finprev.inputs.parameters.settings import PlanSettings, Programme, RoundFile
from finprev.inputs.parameters.studies import CoverageStudy, SimulationStudy, Supplement
from finprev.inputs.rounds import Edition, Round
from finprev.results import revisions
from finprev.results.rounds import RoundResult, in_sequence
from finprev.results.rows import Row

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
    """The reverse: a round's result, with as much of the earlier ones as its page needs."""
    own = dict(parameters)
    before, account = own.pop("previous", None), own.get("account") or {}
    earlier = [RoundResult(Round.from_parameters(**given)) for given in account.get("earlier", [])]
    previous = RoundResult(Round.from_parameters(**before)) if before else None
    previous = next((e for e in earlier if previous and e.round == previous.round), previous)
    result = RoundResult(Round.from_parameters(**own), previous, earlier=earlier)
    result.past = tuple(map(Row.from_plain, account.get("past", [])))
    return result


def for_rounds(
    editions: Sequence[Edition], results: Sequence[RoundResult], published: History, today: str
) -> list[Parameters]:
    """Each round's parameters. Figures that are new are added to `published`."""
    found = []
    for edition, result in zip(editions, results, strict=True):
        about = edition.wording["simulated"], edition.revision_reason, today
        found.append(_for_round(edition, result, revisions.record(published, result, *about)))
    return found


def for_overview(results: Sequence[RoundResult], rounds: Sequence[Parameters]) -> Parameters:
    pairs = list(zip(results, rounds, strict=True))
    return {
        "rounds": [
            {
                "parameters": result.round.parameters(),
                "rows": [row.plain() for row in result.rows],
                "warnings": own["account"]["warnings"],
                "history": own["history"],
            }
            for result, own in pairs
        ],
        "wording": next((own["wording"] for r, own in pairs[::-1] if r.round.sampled), None),
    }


def for_study(study: Supplement) -> Parameters:
    return study.model_dump(
        exclude={"format", "study", "title", "documents"}, exclude_none=True
    ) | {key: None for key, value in study if value is None and key != "title"}


def round_of(names: Mapping[str, Any]) -> Parameters:
    """From a notebook's variables. Only a build passes `wording`, and it passes everything."""
    if names.get("wording") is not None:
        return {name: names[name] for name in _OF_A_ROUND if name in names}
    values = by_hand.given(names, {"round_id", *RoundFile.model_fields})
    passed = {key: names[key] for key in ("end_date", "previous") if values.pop(key, None)}
    loaded, id, overridden = by_hand.round(values)
    at = [edition.round.id for edition in loaded.editions].index(id)
    edition, result = loaded.editions[at], in_sequence([e.round for e in loaded.editions])[at]
    if overridden:  # a trial revises nothing
        return _for_round(edition, result, []) | passed
    return for_rounds([edition], [result], history.load(loaded.root), history.today())[0] | passed


def overview_of(names: Mapping[str, Any]) -> Parameters:
    if names.get("rounds") is not None:
        return {name: names.get(name) for name in ("rounds", "wording", "links")}
    loaded = project.load(find_project(Path.cwd()))
    results = in_sequence([edition.round for edition in loaded.editions])
    rounds = for_rounds(loaded.editions, results, history.load(loaded.root), history.today())
    return for_overview(results, rounds)


def plan_of(names: Mapping[str, Any]) -> Parameters:
    """A build passes groups that are complete, and that a parameter file could not hold."""
    if any("alert_on" in group or group.get("name") == "" for group in names.get("groups") or ()):
        wanted = ("groups", "level", *PlanSettings.model_fields)
        return {name: names[name] for name in wanted if names.get(name) is not None}
    return by_hand.plan(by_hand.given(names, {*Programme.model_fields, *PlanSettings.model_fields}))


def study_of(names: Mapping[str, Any], kind: str) -> Parameters:
    model = CoverageStudy if kind == "coverage" else SimulationStudy
    return for_study(by_hand.study(by_hand.given(names, model.model_fields), kind))
