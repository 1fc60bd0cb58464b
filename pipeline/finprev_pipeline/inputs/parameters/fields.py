"""The kinds of value in parameter files, and validation that reports every fault."""

import codecs
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    field_validator,
)
from pydantic_core import ErrorDetails

from finprev.stats.accuracy import Accuracy
from finprev.stats.checks import LARGEST_COUNT, ROUNDING
from finprev.stats.methods.table import FOR_SIMPLE_SAMPLES
from finprev_pipeline.inputs import limits, numbers, own_methods
from finprev_pipeline.inputs.parameters.yaml_file import Document, Location
from finprev_pipeline.inputs.problems import Problem, Problems, did_you_mean
from finprev_pipeline.inputs.text import fold, label

FORMAT = 1
"""The newest format of parameter file that this release reads. A file that names none is 1."""


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _has_a_value(cls, value: Any) -> Any:
        if value is None:
            raise ValueError("It has no value. Give one, or remove the line.")
        return value


def _scalar(parse: Callable[[str], Any]) -> BeforeValidator:
    def validate(value: Any) -> Any:
        if value is None or isinstance(value, dict | list):
            raise ValueError("Give a single value here.")
        return parse(str(value))

    return BeforeValidator(validate)


def _count(text: str) -> int:
    # 1,000 is a thousand and so is 1.200, but 1.000 may be a count printed with decimals.
    if "," in text:
        return numbers.count(text, decimal=".")
    if text.endswith(".000"):
        return numbers.count(text, decimal=None)
    return numbers.count(text, decimal=",")


def within(low: float, high: float, message: str) -> AfterValidator:
    def validate(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(message)
        return value

    return AfterValidator(validate)


def _accuracy(value: Any) -> Accuracy:
    if not isinstance(value, dict):
        return numbers.accuracy(str(value))
    if set(value) - {"level"} == {"value", "low", "high"}:
        given = (numbers.proportion(str(value[key])) for key in ("value", "low", "high"))
        return numbers.published(*given, level=numbers.proportion(str(value.get("level", 0.95))))
    if set(value) != {"correct", "total"}:
        raise ValueError(
            "Write a validation study like {correct: 103, total: 122}, or a value with its "
            "interval like 85% (78% to 90%)."
        )
    return numbers.validation(_count(str(value["correct"])), _count(str(value["total"])))


def _label(text: str) -> str:
    if not 0 < len(label(text)) <= limits.LABEL_LENGTH:
        raise ValueError(f"Give text of 1 to {limits.LABEL_LENGTH} characters.")
    return label(text)


def _cutoff(text: str) -> str:
    sign, number = numbers.compared(text)
    if not sign or not numbers.measurements(number):
        raise ValueError('Say which results are positive, in quotes, like ">=1.1" or "<40".')
    return sign + number


def _order(value: Any) -> str | list[str]:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return list(map(label, value))
    if fold(str(value)) not in ("file", "reverse", "name"):
        raise ValueError("Choose from file, reverse and name, or list the rounds, oldest first.")
    return fold(value)


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError("There is no such encoding. Give one like utf-8 or cp1250.") from None
    return codecs.lookup(name).name


def spelled(choices: Any) -> BeforeValidator:
    """Accept the words of a Literal in any case or spacing."""
    return one_of(get_args(choices))


def _chosen(text: str, choices: Sequence[str], otherwise: str = "") -> str:
    words = {fold(word): word for word in choices}
    if fold(text) not in words:
        listed = ", ".join(words.values())
        raise ValueError(f"Choose from {listed}{otherwise}.{did_you_mean(text, words.values())}")
    return words[fold(text)]


def one_of(choices: Sequence[str]) -> BeforeValidator:
    return _scalar(lambda text: _chosen(text, choices))


def _any_method(value: Any) -> str:
    own = '"mine:jeffreys", in quotes, for the function jeffreys in analysis/mine.py'
    if not isinstance(value, str):  # YAML reads [mine: jeffreys] as a setting
        raise ValueError(f"Give the name of an interval, or write {own}.")
    if own_methods.is_own(value):
        return own_methods.parse(value)
    return _chosen(value, FOR_SIMPLE_SAMPLES, f", or write {own}")


def _named_apart(methods: list[str]) -> list[str]:
    by_name: dict[str, str] = {}
    for method in methods:
        other = by_name.setdefault(own_methods.name_of(method).casefold(), method)
        if other != method:
            raise ValueError(f"{other} and {method} would have one name in the tables. Rename one.")
    return methods


def _schema(*kinds: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": list(kinds)})


T = TypeVar("T")
_WHOLE = {"type": "integer", "minimum": 0}
_SHARE = (
    {"type": "number", "minimum": 0, "maximum": 1},
    {"type": "string", "pattern": r"^([0-9.,]+ ?%|0,[0-9]+)$"},
)
_STUDY = {
    "type": "object",
    "properties": {"correct": _WHOLE, "total": _WHOLE},
    "required": ["correct", "total"],
    "additionalProperties": False,
}
_WORDS = WithJsonSchema({"type": ["string", "number", "boolean"]})
_Document = Literal["pdf", "docx", "tex"]


class _OrOne:
    """Tells editors that one value can stand for a list."""

    def __get_pydantic_json_schema__(self, core: Any, handler: Any) -> dict[str, Any]:
        several = handler(core)
        return {"anyOf": [several, several["items"]]}


Several = Annotated[list[T], BeforeValidator(lambda v: v if isinstance(v, list) else [v]), _OrOne()]
Count = Annotated[int, _scalar(_count), _schema(_WHOLE, {"type": "string", "pattern": "^[0-9]"})]
Size = Annotated[Count, within(1, LARGEST_COUNT, "Give a whole number, 1 or more.")]
Proportion = Annotated[float, _scalar(numbers.proportion), _schema(*_SHARE)]
Fraction = Annotated[
    Proportion, within(ROUNDING, 1 - ROUNDING, "Give a value above 0 and below 100%.")
]
Rate = Annotated[Proportion, within(ROUNDING, 1, "Give a value above 0.")]
Level = Annotated[Proportion, within(0.5, 0.9999, "Give a level from 50% to 99.99%, like 95%.")]
StatedAccuracy = Annotated[
    Accuracy,
    PlainValidator(_accuracy),
    _schema(
        *_SHARE,
        _STUDY,
        {"type": "string", "pattern": "^[0-9]+ ?/ ?[0-9]+$|[0-9].* .*[0-9]|[0-9].*[(\\[]"},
        {"type": "object", "required": ["value", "low", "high"]},
    ),
]
Label = Annotated[str, _scalar(_label), _WORDS]
Words = Annotated[str, _scalar(label), _WORDS]
Verbatim = Annotated[str, _scalar(str), _WORDS]
Encoding = Annotated[str, _scalar(_encoding)]
Cutoff = Annotated[str, _scalar(_cutoff)]
Order = Annotated[
    str | list[str],
    PlainValidator(_order),
    _schema({"enum": ["file", "reverse", "name"]}, {"type": "array"}),
]
Method = Annotated[
    str,
    one_of(FOR_SIMPLE_SAMPLES),
    WithJsonSchema({"enum": list(FOR_SIMPLE_SAMPLES), "type": "string"}),
]
_AnyMethod = Annotated[
    str,
    BeforeValidator(_any_method),
    _schema({"enum": list(FOR_SIMPLE_SAMPLES)}, {"type": "string", "pattern": "^[^:./]+:[^:./]+$"}),
]
Methods = Annotated[Several[_AnyMethod], AfterValidator(_named_apart)]
Documents = Several[Annotated[_Document, spelled(_Document)]]
Format = Annotated[
    Count, within(1, FORMAT, f"This release reads format {FORMAT}. Upgrade finprev.")
]

M = TypeVar("M", bound=Model)
_REMEDIES = {
    "missing": "This setting is missing. Add it.",
    "bool_parsing": "Write true or false.",
    "bool_type": "Write true or false.",
    "model_type": "Give settings here, like {key: value}.",
    "dict_type": "Give settings here, like {key: value}.",
    "list_type": "Give a list here, like [first, second].",
    "too_short": "The list is empty. Give at least one value.",
}


def _keys_at(model: type[Model], location: Location) -> list[str]:
    def model_in(annotation: Any) -> Any:
        if isinstance(annotation, type) and issubclass(annotation, Model):
            return annotation
        return next(filter(None, map(model_in, get_args(annotation))), None)

    for key in location:
        if key in model.model_fields:  # else a position in a list, or the name of a column
            model = model_in(model.model_fields[str(key)].annotation)
    return [field.alias or name for name, field in model.model_fields.items()]


def _explain(model: type[Model], document: Document, error: ErrorDetails) -> Problem:
    location = tuple(part for part in error["loc"] if part != "[key]")
    value = error["input"]
    if error["type"] == "extra_forbidden":
        keys = _keys_at(model, location[:-1])
        hint = did_you_mean(str(location[-1]), keys) or f" Choose from {', '.join(keys)}."
        message = f"There is no such setting in this kind of file.{hint}"
        if value in (None, ""):
            message += " If it is part of some text, put quotes around that text."
    elif error["type"] == "value_error":
        message = str(error["ctx"]["error"])
    else:
        message = _REMEDIES.get(error["type"], f"{error['msg']}.")
    return document.problem(location, message, None if isinstance(value, dict | list) else value)


def validate(model: type[M], document: Document, problems: Problems) -> tuple[M, set[str]]:
    """The settings that are sound, and the names of those that are not.

    Carrying on with the sound ones lets later checks find their faults in the same run.
    """
    try:
        return model.model_validate(document.values), set()
    except ValidationError as failure:
        problems.extend(_explain(model, document, error) for error in failure.errors())
        faulty = {str(error["loc"][0]) for error in failure.errors()}
    sound = {key: value for key, value in document.values.items() if key not in faulty}
    return model.model_validate(sound), faulty
