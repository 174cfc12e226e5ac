"""TOML files, checked against a model of their keys, with every fault in plain words."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from railcap.model.errors import InputError, Problem, raise_problems, suggest
from railcap.model.findings import Finding
from railcap.readers.archive import Archive
from railcap.readers.text import decode

MAX_TOML_BYTES = 4 * 2**20
MAX_KEY_DEPTH = 100
SMALLEST, LARGEST = 1e-6, 1e9

Model = TypeVar("Model", bound=BaseModel)

_FORM = re.compile(r"constrained-float|dict\[str,.*\]")
_EXPECTED = {
    "tuple_type": "a list, in [ ]; a list of tables has [[two brackets]] round its name",
    "model_type": "a table, under its name in [one bracket]",
    "dict_type": "a table, under its name in [one bracket]",
    "string_type": "text, in quotation marks",
    "date_from_datetime_parsing": "a date, such as 2026-03-11",
    "date_from_datetime_inexact": "a date, such as 2026-03-11",
}


def load_toml(path: Path) -> tuple[dict[str, Any], list[Finding]]:
    archive = Archive(path)
    if archive.kind != "file":
        raise InputError(Problem(path.name, "it is not a text file.", "Name a TOML file."))
    text, findings = decode(archive.read(path.name, MAX_TOML_BYTES), path.name)
    too_deep = Problem(path.name, "its keys or lists are nested too deeply.", "Flatten them.")
    # The parser's memory grows with the square of a dotted key's length.
    if re.search(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_KEY_DEPTH}}}""", text):
        raise InputError(too_deep)
    try:
        return tomllib.loads(re.sub(r"\r+\n?", "\n", text)), findings
    except RecursionError:
        raise InputError(too_deep) from None
    except ValueError as error:
        line = re.search(r"at line (\d+)", str(error))
        shown = text.splitlines()[int(line[1]) - 1 :][:1] if line else []
        message = f"it is not valid TOML: {error}" + "".join(f", in {each.strip()[:80]!r}" for each in shown)
        mend = 'Put text and times in "straight quotation marks", with / in paths and a point in decimals.'
        raise InputError(Problem(path.name, f"{message}.", mend)) from None


def check_keys(model: type[Model], data: Mapping[str, Any], where: str) -> Model:
    """The model of a TOML document. An unknown key is an error that suggests the nearest known one."""
    try:
        checked = model.model_validate(data)
    except ValidationError as error:
        faults = error.errors()
    else:
        raise_problems(
            Problem(where, f"{key} cannot be {value}.", mend)
            for key, value, mend in _false_numbers(checked, data, "")
        )
        return checked
    # A list whose items are faulty also counts as too short, which would mislead.
    parents = {fault["loc"][:depth] for fault in faults for depth in range(len(fault["loc"]))}
    faults = [fault for fault in faults if fault["type"] != "too_short" or fault["loc"] not in parents]
    raise InputError(*(_problem(model, fault, where) for fault in _of_the_form_given(faults)))


def _of_the_form_given(faults: list[Any]) -> Iterator[Any]:
    """A key that takes a number or a table is faulted once for each form, under pydantic's name for it."""
    for fault in faults:
        forms = [part for part in fault["loc"] if _FORM.fullmatch(str(part))]
        if not forms or fault["type"] != ("float_type" if isinstance(fault["input"], dict) else "dict_type"):
            yield fault | {"loc": tuple(part for part in fault["loc"] if part not in forms)}


def _false_numbers(checked: Any, given: Any, key: str) -> Iterator[tuple[str, Any, str]]:
    """pydantic takes true for 1, which would be a headway of one second, and numbers that overflow."""
    if isinstance(given, bool) and not isinstance(checked, bool):
        yield key.lstrip("."), given, "It should be a number."
    elif given and isinstance(checked, float) and checked and not SMALLEST <= abs(checked) <= LARGEST:
        yield (
            key.lstrip("."),
            given,
            f"It is too {'large' if abs(checked) > 1 else 'near zero'}; check its unit.",
        )
    elif isinstance(given, Mapping) and isinstance(checked, BaseModel | Mapping):
        for name, value in dict(checked).items():
            yield from _false_numbers(value, given.get(name), f"{key}.{name}")
    elif isinstance(given, list) and isinstance(checked, tuple | list):
        for place, (value, item) in enumerate(zip(checked, given, strict=False), 1):
            yield from _false_numbers(value, item, f"{key}[{place}]")


def _problem(model: type[BaseModel], fault: Any, where: str) -> Problem:
    place, kind = fault["loc"], fault["type"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    if kind == "extra_forbidden":
        known = _keys_at(model, place[:-1])
        mend = suggest(place[-1], known) or _elsewhere(model, place) or f"Use one of: {', '.join(known)}."
        return Problem(where, f"the key {key!r} is not known.", mend)
    if kind == "missing":
        return Problem(where, f"the key {key!r} is missing.", "Add it.")
    if kind == "value_error":
        return Problem(where, f"{key + ': ' if key else ''}{fault['ctx']['error']}.", "")
    said = fault["msg"].replace("Input should", "It should").replace("Tuple", "The list")
    mend = f"It should be {_EXPECTED[kind]}" if kind in _EXPECTED else said.replace(" after validation", "")
    value = fault["input"]
    shown = "a table" if isinstance(value, dict) else "this list" if isinstance(value, list) else repr(value)
    return Problem(where, f"{key} cannot be {shown[:60]}.", f"{mend}.")


def _keys_at(model: type[BaseModel], place: tuple[Any, ...]) -> list[str]:
    """The keys of the table at a place. Indices and the user's own names in it are passed over."""
    own_name = False
    for part in place:
        if not own_name and part in model.model_fields:
            annotation = model.model_fields[part].annotation
            model, own_name = _model_in(annotation) or model, get_args(annotation)[:1] == (str,)
        else:
            own_name = False
    return [field.alias or name for name, field in model.model_fields.items()]


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _elsewhere(model: type[BaseModel], place: tuple[Any, ...]) -> str:
    """The mend for a right key under the wrong heading."""
    if place[-1] in model.model_fields:
        return "Move it to the top of the file, above the first [heading]."
    for name, field in model.model_fields.items():
        if (inner := _model_in(field.annotation)) and place[-1] in inner.model_fields:
            return f"It belongs under the heading {name!r}."
    return ""
