"""Checks a document against a pydantic model, and words each refusal for the person who typed it."""

import difflib
import typing
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from profiles.documents import Document, DocumentError, KeyPath

_MOST_PROBLEMS = 20
_EXPECTED = {
    "model_type": "expected keys with values, as in `key: value`",
    "dict_type": "expected keys with values, as in `key: value`",
    "list_type": "expected a list, as in `[a, b]` or lines that start with a dash",
    "int_parsing": "expected a whole number",
    "int_type": "expected a whole number",
    "bool_parsing": "expected true or false",
    "string_type": "expected text",
    "too_long": "this list has too many entries",
    "too_short": "this list needs at least one entry",
}

Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    """A part of a file: unknown keys are errors, and nothing changes once it is read."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


def validate(document: Document, model: type[Model]) -> Model:
    try:
        return model.model_validate(document.data)
    except ValidationError as error:
        found = error.errors(include_url=False)[:_MOST_PROBLEMS]
    # A misspelt key also shows as a missing one, which would only distract.
    misspelt = {item["loc"][:-1] for item in found if item["type"] == "extra_forbidden"}
    raise DocumentError(
        "\n".join(
            document.problem(item["loc"], _explain(item, model))
            for item in found
            if not (item["type"] == "missing" and item["loc"][:-1] in misspelt)
        )
    )


def _explain(item: Mapping[str, Any], model: type[BaseModel]) -> str:
    kind = item["type"]
    if kind == "extra_forbidden":
        return unknown_key(str(item["loc"][-1]), _keys_at(model, item["loc"][:-1]))
    if kind == "missing":
        return "this key is required. Add it"
    if kind == "value_error":
        return str(item["ctx"]["error"])
    if kind == "too_short" and item["ctx"]["min_length"] > 1:
        return f"this list needs {item['ctx']['min_length']} entries"
    return _EXPECTED.get(kind) or str(item["msg"]).replace("Input should", "this should")


def unknown_key(key: str, known: list[str]) -> str:
    if key[:1].isdigit():
        return (
            "a comma inside { } starts a new key, so the number before it is ambiguous. "
            "Write decimals with a point, and thousands with no separator"
        )
    if close := difflib.get_close_matches(key.lower(), known, n=1):
        return f"unknown key. Did you mean '{close[0]}'?"
    return f"unknown key. The keys here are {', '.join(known)}"


def _keys_at(model: type[BaseModel], path: KeyPath) -> list[str]:
    for part in path:
        field = model.model_fields.get(str(part))
        model = (field and _model_in(field.annotation)) or model
    return list(model.model_fields)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, typing.get_args(annotation))), None)
