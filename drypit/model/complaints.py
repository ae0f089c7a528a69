"""pydantic's findings, reworded to name the item, the rule and the remedy."""

import difflib
from collections.abc import Mapping, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

_MOST = 5
_BOUNDS = {
    "greater_than": "more than {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "less than {lt:g}",
    "less_than_equal": "at most {le:g}",
}
_EXPECTED = {
    "model_type": "a table of keys",
    "tuple_type": "a list in square brackets (a repeated table takes double brackets: [[name]])",
    "string_type": "text in quotes",
    "string_too_short": "text that is not empty",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "int_type": "a whole number",
    "float_parsing": "a number",
    "float_type": "a number",
    "finite_number": "a finite number",
}


def describe(error: ValidationError, root: type[BaseModel], data: Mapping[str, Any]) -> str:
    """Return one line for each of the first few faults in `data`."""
    faults = [fault for fault in error.errors() if fault["type"] != "default_factory_not_called"]
    # A misspelt key is also a missing one, and a list of bad items is also a short one.
    misspelt = {fault["loc"][:-1] for fault in faults if fault["type"] == "extra_forbidden"}
    parents = {fault["loc"][:depth] for fault in faults for depth in range(len(fault["loc"]))}
    lines = [
        _line(fault, root, data)
        for fault in faults
        if not (fault["type"] == "missing" and fault["loc"][:-1] in misspelt) and fault["loc"] not in parents
    ]
    more = [f"and {len(lines) - _MOST} more."] if len(lines) > _MOST else []
    return "\n".join(lines[:_MOST] + more)


def unknown(what: str, word: str, known: Sequence[str]) -> str:
    """Say that `word` is not among `known`, and suggest the nearest.

    >>> unknown("key", "thicknes", ["name", "thickness"])
    'unknown key "thicknes". Did you mean "thickness"?'
    """
    by_lower = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.55)
    hint = f'Did you mean "{by_lower[near[0]]}"?' if near else f"Known: {', '.join(known[:20]) or 'none'}."
    return f'unknown {what} "{word}". {hint}'


def _line(fault: Any, root: type[BaseModel], data: Mapping[str, Any]) -> str:
    path, kind, context = fault["loc"], fault["type"], fault.get("ctx", {})
    if kind == "extra_forbidden":
        path, text = path[:-1], unknown("key", str(path[-1]), list(_record_at(root, path[:-1]).model_fields))
    elif kind == "missing" and isinstance(path[-1], int):
        path, text = path[:-1], f"{fault['input']} is too short. Add the missing value."
    elif kind == "missing":
        hint = _record_at(root, path[:-1]).model_fields[path[-1]].description
        path, text = path[:-1], f'"{path[-1]}" is missing. {hint or "Add it."}'
    elif kind == "value_error":
        text = str(context["error"])
    elif kind in _BOUNDS:
        text = f"{_shown(fault['input'])} is out of range. Make it {_BOUNDS[kind].format(**context)}."
    elif kind in _EXPECTED:
        text = f"{_shown(fault['input'])} does not fit here. Give {_EXPECTED[kind]}."
    elif kind == "too_long":
        text = f"has more than the limit of {context['max_length']} items. Give fewer."
    elif kind == "too_short":
        text = f"needs at least {context['min_length']} item(s). Add more."
    else:
        text = f"{_shown(fault['input'])} does not fit here. {fault['msg']}."
    return ": ".join([*_place(path, data), text])


def _shown(value: object) -> str:
    text = f"{value:g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def _place(path: Sequence[str | int], data: Any) -> list[str]:
    """Return the steps of `path`, with items called by their names: ['wells "DW"', 'radius']."""
    steps: list[str] = []
    for key in path:
        try:
            data = data[key]
        except (LookupError, TypeError):
            data = None
        if isinstance(key, str):
            steps.append(key)
        elif steps:
            name = data.get("name") if isinstance(data, Mapping) else None
            steps[-1] += f' "{str(name)[:40]}"' if name else f" no. {key + 1}"
    return steps


def _record_at(record: type[BaseModel], path: Sequence[str | int]) -> type[BaseModel]:
    """Return the class of the table at `path`."""
    for key in path:
        if isinstance(key, str) and key in record.model_fields:
            pending: list[Any] = [record.model_fields[key].annotation]
            while pending:
                annotation = pending.pop()
                if isinstance(annotation, type) and issubclass(annotation, BaseModel):
                    record = annotation
                    break
                pending.extend(get_args(annotation))
    return record
