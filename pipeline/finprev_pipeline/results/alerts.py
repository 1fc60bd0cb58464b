"""A round's estimate against the alert threshold, and the groups that need attention."""

from dataclasses import dataclass
from enum import StrEnum

from finprev.stats.checks import exceeds
from finprev_pipeline.results import naming
from finprev_pipeline.results.fits import Fit


class Status(StrEnum):
    ABOVE = "above"
    LIKELY_ABOVE = "likely-above"
    NOT_RULED_OUT = "not-ruled-out"
    BELOW = "below"
    UNRELIABLE = "unreliable"
    NO_DATA = "no-data"


@dataclass(frozen=True)
class Alert:
    threshold: float
    status: Status
    raised: bool


@dataclass(frozen=True)
class Named:
    """The groups that exact tests single out, allowing for their number; the highest first."""

    with_cases: tuple[str, ...] = ()
    above_threshold: tuple[str, ...] = ()


def _status(fit: Fit | None, threshold: float) -> Status:
    if not fit:
        return Status.NO_DATA
    if exceeds(fit.guaranteed.low, threshold):
        return Status.ABOVE
    if not exceeds(threshold, fit.estimate.prevalence):
        return Status.LIKELY_ABOVE
    if fit.estimate.contradicts_accuracy:
        return Status.UNRELIABLE
    return Status.BELOW if exceeds(threshold, fit.guaranteed.high) else Status.NOT_RULED_OUT


def judge(fit: Fit | None, threshold: float, alert_on: str) -> Alert:
    status = _status(fit, threshold)
    reached = status == Status.LIKELY_ABOVE and alert_on == "estimate"
    return Alert(threshold, status, status == Status.ABOVE or reached)


def name_groups(fit: Fit) -> Named:
    threshold = fit.round.alert_threshold

    def above(prevalence: float) -> tuple[str, ...]:
        positions = naming.above(fit.estimate, prevalence, fit.round.level)
        return tuple(fit.groups[at].name for at in positions)

    return Named(above(0), above(threshold) if threshold else ())
