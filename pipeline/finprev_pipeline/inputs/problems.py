"""Faults in a user's files, collected so that all of them are reported at once."""

import json
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches

MOST_SHOWN = 60
"""Problems in one message. More would scroll the first out of sight."""
_LINES_SHOWN = 8
_LONGEST_QUOTE = 60
"""Enough line numbers, and characters of a value, for the user to find the fault."""


@dataclass(frozen=True)
class Problem:
    """`message` says what is wrong and then what to do."""

    file: str
    message: str
    line: int | None = None
    key: str = ""
    value: object = None
    details: tuple[str, ...] = ()
    """Further lines, shown indented below it."""

    def __str__(self) -> str:
        where = f"{self.file}, line {self.line}" if self.line else self.file
        what = self.key if self.value is None else f"{self.key} = {quote(self.value)}"
        text = ": ".join(part for part in (where, what, self.message) if part)
        return "\n    ".join(map(printable, (text, *self.details)))


class InputError(ValueError):
    """Bad input: the command line shows the problems and exits with status 2."""

    def __init__(self, *problems: Problem) -> None:
        self.problems = list(dict.fromkeys(problems))
        causes: dict[tuple[str, str, str], list[Problem]] = {}
        for problem in self.problems:
            cause = problem.file, problem.key, problem.message if problem.line else str(problem)
            causes.setdefault(cause, []).append(problem)
        lines = [
            f"- {first}{also_on([other.line for other in others if other.line])}"
            for first, *others in list(causes.values())[:MOST_SHOWN]
        ]
        if len(causes) > MOST_SHOWN:
            lines.append("- and more, which will be shown once these are mended")
        super().__init__("\n".join(lines))


class Problems(list[Problem]):
    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note an InputError and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.extend(error.problems)

    def check(self) -> None:
        if self:
            raise InputError(*self)


def also_on(lines: Sequence[int]) -> str:
    """A sentence that names the other lines with the same fault, if there are any."""
    if not len(lines):
        return ""
    shown = [str(line) for line in lines[:_LINES_SHOWN]]
    if len(lines) > _LINES_SHOWN:
        shown.append(f"{len(lines) - _LINES_SHOWN:,} more")
    noun = "line" if len(lines) == 1 else "lines"
    return f" The same goes for {noun} {listed(shown, len(shown))}."


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def quote(value: object) -> str:
    text = str(value)
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - len("...")] + "..."
    return f'"{text}"'


def listed(items: list[str], most: int = 8) -> str:
    """The items as words, like "a, b and c" or, if there are too many, "a, b and 5 more"."""
    if len(items) > most:
        shown = items[: most - 1]
        items = [*shown, f"{len(items) - len(shown)} more"]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    close = get_close_matches(word, list(choices), n=1)
    return f" Did you mean {quote(close[0])}?" if close else ""


def option(key: str, value: str) -> str:
    """One setting, as a parameter file and as the command line spell it."""
    return f"`{key}: {value}` (--{key.replace('_', '-')} {value})"


def in_yaml(text: str) -> str:
    """Text as it can be pasted into a parameter file, even inside {} or []."""
    is_plain = re.fullmatch(r"\w+", text) and text.lower() != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def in_shell(text: str) -> str:
    """Text as one argument. Double quotes work on Windows too, so they are used where safe."""
    if re.fullmatch(r"[\w=.-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\]|!(?!=)', text) else f'"{text}"'


def column_option(role: str, name: str = "NAME") -> str:
    setting = in_yaml(name) if name else "null"
    return f"`columns: {{{role}: {setting}}}` (--column {in_shell(f'{role}={name}')})"


def where_option(heading: str, values: Sequence[str] = ("VALUE",), keep: bool = True) -> str:
    chosen = f"[{', '.join(map(in_yaml, values))}]"
    setting = chosen if keep else f"{{not: {chosen}}}"
    sign = "=" if keep else "!="
    flags = " ".join(f"--where {in_shell(heading + sign + value)}" for value in values)
    return f"`where: {{{in_yaml(heading)}: {setting}}}` ({flags})"


def rename_option(old: str, new: str) -> str:
    return f"`rename: {{{in_yaml(old)}: {in_yaml(new)}}}` (--rename {in_shell(f'{old}={new}')})"


def ignore_option(headings: Sequence[str], already: Sequence[str] = ()) -> str:
    """The flags are added to a command, but the setting replaces one that lists `already`."""
    setting = ", ".join(map(in_yaml, [*already, *headings]))
    flags = " ".join(f"--ignore {in_shell(heading)}" for heading in headings)
    return f"`ignore: [{setting}]` ({flags})"
