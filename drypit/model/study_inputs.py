"""The input of a project that a dotted path names: whether it exists, its unit, its range and its value."""

import inspect
import math
import operator
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import numpy as np
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from drypit.errors import InputError
from drypit.model import units
from drypit.model.base import Length
from drypit.model.complaints import unknown
from drypit.model.edits import ALTERNATIVES
from drypit.model.features import Tops
from drypit.model.project import Project
from drypit.model.shapes import Floats

_PURE = units.Kind("a number without a unit", "", "0.7", bare=True)
_TOPS = get_args(Tops)[0]
_BOUNDS = {"gt": operator.gt, "ge": operator.ge, "lt": operator.lt, "le": operator.le}


@dataclass(frozen=True, eq=False)
class Input:
    """One key of a project. `steps` spell its path with indices for names."""

    path: str
    steps: tuple[str | int, ...]
    annotation: Any

    @cached_property
    def kind(self) -> units.Kind | None:
        return _kind(_unwrapped(self.annotation)[1])

    @property
    def is_number(self) -> bool:
        return _unwrapped(self.annotation)[0] in (float, int)

    @property
    def is_whole(self) -> bool:
        return _unwrapped(self.annotation)[0] is int

    def holding(self, values: Iterable[Any]) -> "Input":
        """Return the input as a list if any of the values is one, as a wall's toe may be."""
        listed = next((value for value in values if isinstance(value, list | tuple)), None)
        return replace(self, annotation=_fitting(self.annotation, listed))

    def to_si(self, value: Any, *, in_file: bool) -> Any:
        """Return the value as plain data in SI. Its range is not checked."""
        return _converted(value, self.annotation, in_file)

    def allows(self, values: Floats) -> np.ndarray:
        """Return which of the values lie in the key's own range."""
        allowed = np.isfinite(values)
        for rule in _unwrapped(self.annotation)[1]:
            for name, holds in _BOUNDS.items():
                if getattr(rule, name, None) is not None:
                    allowed &= holds(values, getattr(rule, name))
        return allowed

    def overwrites(self, other: "Input") -> bool:
        """Return whether setting this undoes the other: by holding it, or by being an alternative to it."""
        for mine, theirs in zip(self.steps, other.steps, strict=False):
            if mine != theirs:
                return any({mine, theirs} <= set(group) for group in ALTERNATIVES.get(str(self.steps[0]), ()))
        return len(self.steps) <= len(other.steps)

    def value_in(self, project: Project) -> Any:
        """Return what the project has there, as plain data, or None."""
        value: Any = project
        for step in self.steps:
            value = _below(value, step)
        return self.to_si(value, in_file=False)


def find_input(project: Project, path: str) -> Input:
    """Return the input at a path such as "layers.aquitard.k", or refuse the path."""
    annotation: Any = Project
    value: Any = project
    steps: list[str | int] = []
    rest = path
    while rest or not steps:
        core = _unwrapped(_fitting(annotation, value))[0]
        if core == _TOPS:
            if rest not in (names := [layer.name for layer in project.layers]):
                raise InputError(unknown("layer", rest, names))
            return Input(path, (*steps, rest), Length)
        if _is_record(core):
            key, _, rest = rest.partition(".")
            if key not in core.model_fields:
                raise InputError(unknown("key", key, list(core.model_fields)))
            steps.append(key)
            annotation = _of_field(core.model_fields[key])
        elif get_origin(core) is tuple:
            index, rest = _item(value or (), rest)
            steps.append(index)
            annotation = _of_item(core, index)
        else:
            raise InputError(f'"{steps[-1]}" is a single value, with no keys below it. End the path there.')
        value = _below(value, steps[-1])
    return Input(path, tuple(steps), annotation)


def typed_input(project: Project, path: str) -> Input:
    """Return the input at a path that may have been typed in capitals or full width, with the path spelt right."""
    with suppress(InputError):
        return find_input(project, path)
    items: tuple[Any, ...] = (*project.layers, *project.walls, *project.wells, *project.points, *project.surfaces)
    items += (*project.boreholes, *project.zones, *project.boundaries, *project.rivers, *project.drains)
    names = {units.plain(item.name).lower(): item.name for item in items if item.name}
    parts = (part.strip() for part in units.plain(path).lower().split("."))
    return find_input(project, ".".join(names.get(part, part.replace(" ", "_")) for part in parts))


def _below(value: Any, step: str | int) -> Any:
    if isinstance(step, str):
        return dict(value).get(step) if isinstance(value, tuple) else getattr(value, step, None)
    return value[step] if value and step < len(value) else None


def _item(items: tuple[Any, ...], path: str) -> tuple[int, str]:
    """Return the index of the item that `path` starts with, and the rest of the path."""
    names = [getattr(item, "name", None) or str(index) for index, item in enumerate(items)]
    for label in sorted({*names, *map(str, range(len(items)))}, key=len, reverse=True):
        if f"{path}.".startswith(f"{label}."):
            return names.index(label) if label in names else int(label), path[len(label) + 1 :]
    raise InputError(unknown("item", path.partition(".")[0], names))


def _is_record(core: Any) -> bool:
    return get_origin(core) is None and isinstance(core, type) and issubclass(core, BaseModel)


def _of_field(field: FieldInfo) -> Any:
    return Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation


def _of_item(core: Any, index: int) -> Any:
    items = get_args(core)
    return items[0] if items[-1] is Ellipsis else items[min(index, len(items) - 1)]


def _unwrapped(annotation: Any) -> tuple[Any, list[Any]]:
    """Return the bare type, and the validators and bounds attached to it."""
    rules: list[Any] = []
    while get_origin(annotation) in (Annotated, Union, UnionType):
        for extra in getattr(annotation, "__metadata__", ()):
            rules += extra.metadata if isinstance(extra, FieldInfo) else [extra]
        annotation = get_args(annotation)[0]
    return annotation, rules


def _fitting(annotation: Any, value: Any) -> Any:
    """Return the list among the types of a key that holds a number or a list, if `value` is one."""
    union = get_args(annotation)[0] if get_origin(annotation) is Annotated else annotation
    choices = get_args(union) if get_origin(union) in (Union, UnionType) and isinstance(value, list | tuple) else ()
    return next((choice for choice in choices[1:] if get_origin(choice) is tuple), annotation)


def _kind(rules: list[Any]) -> units.Kind | None:
    """Return the kind that a `quantity` validator among the rules converts."""
    for function in (rule.func for rule in rules if inspect.isfunction(getattr(rule, "func", None))):
        for cell in function.__closure__ or ():
            if isinstance(cell.cell_contents, units.Kind):
                return cell.cell_contents
    return None


def _converted(value: Any, annotation: Any, in_file: bool) -> Any:
    value = value.model_dump(exclude_unset=True) if isinstance(value, BaseModel) else value
    value = value.tolist() if hasattr(value, "tolist") else value
    if value is None:
        return None
    core, rules = _unwrapped(_fitting(annotation, value))
    if core in (float, int):
        number = to_number(value, _kind(rules), in_file=in_file)
        return int(number) if core is int and number.is_integer() else number
    if _is_record(core) and isinstance(value, Mapping):
        for key in value.keys() - core.model_fields.keys():
            raise InputError(unknown("key", str(key), list(core.model_fields)))
        return {key: _converted(item, _of_field(core.model_fields[key]), in_file) for key, item in value.items()}
    if core == _TOPS and isinstance(value, Mapping):
        return {key: _converted(item, Length, in_file) for key, item in value.items()}
    if get_origin(core) is tuple and isinstance(value, list | tuple):
        return [_converted(item, _of_item(core, index), in_file) for index, item in enumerate(value)]
    if get_origin(core) is tuple and isinstance(value, str | int | float):  # One [x, y] stands for a list of one.
        return _converted(value, _of_item(core, 0), in_file)
    if core is bool and isinstance(value, str):
        return {"true": True, "false": False}.get(units.plain(value).lower(), value)
    if not isinstance(value, str | int | float) or (isinstance(value, float) and not math.isfinite(value)):
        raise InputError(f"{str(value)[:40]} does not fit here. Give a value as the project file does.")
    return value


def to_number(value: Any, kind: units.Kind | None = None, *, in_file: bool = False) -> float:
    """Return a quantity in SI, or a pure number where there is no kind.

    >>> to_number("７０ %")
    0.7
    """
    if kind is not None:
        return units.to_si(value, kind, in_file=in_file)
    text = units.plain(value) if isinstance(value, str) else value
    if isinstance(text, str) and text.endswith("%"):
        return to_number(text[:-1]) / 100
    try:
        return units.to_si(text, _PURE)
    except InputError as error:
        if "comma" in str(error):
            raise
        raise InputError(f"{str(value)[:40]!r} is not a plain number. Give one, without a unit.") from None
