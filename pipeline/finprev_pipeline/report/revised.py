"""What a page says of its earlier versions."""

from typing import Final

from finprev_pipeline.inputs.history import Entry, Figures
from finprev_pipeline.report import wording as say
from finprev_pipeline.report.blocks import Block, Section, callout, table
from finprev_pipeline.report.wording import escape
from finprev_pipeline.results.revisions import Cause, causes

_COUNTS: Final = ("population", "tested", "positives")
_STATED: Final = ("sensitivity", "specificity", "level")
_CAUSES = {
    Cause.COUNTS: "the counts",
    Cause.SAMPLING: "how the sample was drawn",
    Cause.SIZES: "the population or its groups",
    Cause.ACCURACY: "the stated accuracy of the test",
    Cause.SETTINGS: "the choice of interval",
    Cause.ALERT: "the threshold or rule of the alert",
    Cause.METHOD: "a corrected method, not new data",
}


def what_changed(old: Entry, new: Entry) -> str:
    reasons = map(Cause, new["causes"]) if "causes" in new else causes(old, new)
    return say.listed([_CAUSES[cause] for cause in reasons])


def summary(entry: Figures) -> str:
    """A published estimate with its interval."""
    prevalence, low, high = entry["prevalence"], entry["shown_low"], entry["shown_high"]
    if prevalence is None or low is None or high is None:
        return "no estimate"
    return f"{say.estimate(prevalence, low, high)} ({say.span(low, high)})"


def announcement(old: Entry, new: Entry, most: int = 4) -> str:
    """For the operator, in plain text: the cause, and the figures that move, the total's first."""

    def figures(entry: Entry) -> dict[str, str]:
        described: dict[str, str] = {}
        for name, part in {"": entry, **entry["groups"]}.items():
            values = {key: f"{part[key]:,}" for key in _COUNTS} | {"estimate": summary(part)}
            values |= {key: say.stated(value) for key in _STATED if (value := part[key])}
            described |= {f"{name} {key}".strip(): value for key, value in values.items()}
        if "alert" in old and "alert" in new:
            described["alert"] = "raised" if entry["alert"].get("raised") else "not raised"
        return described

    before, after = figures(old), figures(new)
    moved = [
        f"{key} from {before.get(key, 'none')} to {after.get(key, 'none')}"
        for key in before | after
        if before.get(key) != after.get(key)
    ]
    if len(moved) > most:
        moved = [*moved[:most], f"{len(moved) - most} more"]
    return (
        f"{say.round_name(new['round'])}. What changed: {what_changed(old, new)}. "
        f"Figures: {'; '.join(moved) or 'only in digits that the page does not show'}."
    )


def notice(history: list[Entry]) -> Block | None:
    if len(history) < 2:
        return None
    first, last = history[0], history[-1]
    reason = f" Reason: {escape(last['reason'])}" if last["reason"] else ""
    text = f"First published on {say.day(first['recorded'])}"
    if "causes" not in last:
        unit = "positive pool" if "pools" in first else "positive"
        positives = say.counted(first["positives"], unit)
        text += (
            f" as {summary(first)}, from {positives} of {first['tested']:,} tested. It is now "
            f"{summary(last)}, from {last['positives']:,} of {last['tested']:,}"
        )
    again = " this time" if len(history) > 2 else ""
    text += f". What changed{again}: {what_changed(history[-2], last)}.{reason}"
    return callout("important", f"Revised on {say.day(last['recorded'])}", text)


def _figures(entry: Entry) -> dict[str, str]:
    method = entry["method"] and f"{say.stated(entry['level'])} {say.method_name(entry['method'])}"
    return {
        "Positive of tested": f"{entry['positives']:,} of {entry['tested']:,}",
        "Estimate (interval)": summary(entry),
        "Method": method or say.NONE,
    }


def versions(history: list[Entry]) -> Section:
    shown = [
        {
            "Published": say.day(entry["recorded"]),
            "What changed": say.capital(what_changed(before, entry)) if before else say.NONE,
            "Reason": entry["reason"] or say.NONE,
        }
        | ({} if "causes" in entry else _figures(entry))
        for before, entry in zip([None, *history], history, strict=False)
    ]
    caption = "Every published version of this round."
    return Section(table("revisions", caption, shown, text_columns=3) if len(shown) > 1 else None)
