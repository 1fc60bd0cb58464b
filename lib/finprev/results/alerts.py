"""A round's estimate against the alert threshold."""

from dataclasses import dataclass
from enum import StrEnum

from finprev.results.fits import Fit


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


def _status(fit: Fit | None, threshold: float) -> Status:
    if not fit:
        return Status.NO_DATA
    if fit.estimate.prevalence >= threshold:
        return Status.ABOVE if fit.shown.low > threshold else Status.LIKELY_ABOVE
    if fit.estimate.contradicts_accuracy:
        return Status.UNRELIABLE
    high = fit.exact.high if fit.doubtfully_narrow else fit.shown.high
    return Status.NOT_RULED_OUT if high >= threshold else Status.BELOW


def judge(fit: Fit | None, threshold: float) -> Alert:
    status = _status(fit, threshold)
    return Alert(threshold, status, status in (Status.ABOVE, Status.LIKELY_ABOVE))
