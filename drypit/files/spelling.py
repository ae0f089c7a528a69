"""Records as TOML values, with each quantity in a unit that the reader knows and that loses nothing."""

import inspect
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import tomlkit
from pydantic import PlainSerializer
from pydantic.fields import FieldInfo
from tomlkit.items import Array, Item

from drypit.errors import InputError
from drypit.model import units
from drypit.model.base import Record

_LINE = 100


def given(record: Record) -> list[str]:
    """Return the keys that were given a value, in the record's own order."""
    keys = (key for key in type(record).model_fields if key in record.model_fields_set)
    return [key for key in keys if getattr(record, key) is not None]


def holds_records(value: Any) -> bool:
    return isinstance(value, tuple) and bool(value) and all(isinstance(item, Record) for item in value)


@dataclass(frozen=True)
class Shape:
    """What a field's type says about a value: the kind of its quantities, and the types of its items."""

    hint: Any = None
    kind: units.Kind | None = None

    @classmethod
    def of(cls, record: Record, key: str) -> "Shape":
        return cls(type(record).model_fields[key])

    def quantity(self) -> units.Kind | None:
        return next(filter(None, map(_kind_of, _parts(self.hint))), self.kind)

    @property
    def is_table(self) -> bool:
        """Whether the value is held as pairs, and written as a table."""
        return any(isinstance(part, PlainSerializer) and part.func is dict for part in _parts(self.hint))

    def item(self, key: object) -> "Shape":
        """Return the shape of the item at an index of a tuple, or at a key of a dict."""
        for part in _parts(self.hint):
            if get_origin(part) in (tuple, list, dict):
                hints = [hint for hint in get_args(part) if hint is not Ellipsis]
                return Shape(hints[min(key, len(hints) - 1) if isinstance(key, int) else -1], self.quantity())
        return Shape(None, self.quantity())


def _parts(hint: Any) -> Iterator[Any]:
    """Yield a type's alternatives and their metadata."""
    if isinstance(hint, FieldInfo):
        inner = (hint.annotation, *hint.metadata)
    elif get_origin(hint) in (Annotated, Union, UnionType):
        inner = get_args(hint)
    else:
        inner = ()
        yield hint
    for part in inner:
        yield from _parts(part)


def _kind_of(validator: Any) -> units.Kind | None:
    """Return the kind of quantity that a validator was made for."""
    function = getattr(validator, "func", None)
    held = inspect.getclosurevars(function).nonlocals.values() if inspect.isfunction(function) else ()
    return next((value for value in held if isinstance(value, units.Kind)), None)


def unit_in(text: object, kind: units.Kind) -> str | None:
    """Return the unit of `text`, if it is a quantity of this kind with one.

    >>> unit_in("2e-3 cm/s", units.CONDUCTIVITY), unit_in("2 h", units.CONDUCTIVITY)
    ('cm/s', None)
    """
    try:
        unit = units._split(text, kind)[1]
        return unit if unit and units.factor(unit, kind) else None
    except InputError:
        return None


def in_unit(value: float, kind: units.Kind, unit: str) -> str | None:
    """Return the shortest text in `unit` that reads back as exactly `value`, if there is one.

    >>> in_unit(units.to_si("3.8e-3 m/min", units.CONDUCTIVITY), units.CONDUCTIVITY, "m/min")
    '3.8e-3 m/min'
    """
    number = value / units.factor(unit, kind)
    texts = (f"{_digits(number, count)} {unit}" for count in range(17))
    return next((text for text in texts if units.to_si(text, kind) == value), None)


def _digits(number: float, decimals: int) -> str:
    digits, _, power = f"{number:.{decimals}e}".partition("e")
    if -2 <= int(power) < 6:
        return f"{float(f'{digits}e{power}'):.{max(decimals - int(power), 0)}f}"
    return f"{digits}e{int(power)}"


@dataclass(frozen=True)
class Speller:
    """Spells values for a file in `folder`. `usual` holds the units to try for each kind, the best first."""

    folder: Path
    usual: Mapping[units.Kind, Sequence[str]] = field(default_factory=dict)

    def entry(self, value: Any, shape: Shape, before: Any = None, *, inline: bool = False) -> Item:
        """Return what stands for `value` in a table, in the unit of what stood there `before`."""
        if isinstance(value, Record) and not inline:
            table = tomlkit.table()
            for key in given(value):
                inner = getattr(value, key)
                table[key] = self.entry(inner, Shape.of(value, key), inline=not holds_records(inner))
            return table
        if holds_records(value) and not inline:
            tables = tomlkit.aot()
            for item in value:
                tables.append(self.entry(item, shape))  # type: ignore[arg-type]
            return tables
        item = self._value(value, shape, before)
        return item.multiline(True) if isinstance(item, Array) and len(item.as_string()) > _LINE else item

    def _value(self, value: Any, shape: Shape, before: Any) -> Item:
        if isinstance(value, os.PathLike):
            return tomlkit.item(self.path(Path(value)))
        if shape.is_table:
            return self._value(dict(value), Shape(None, shape.item(0).item(1).quantity()), None)
        if isinstance(value, Record | dict):
            table = tomlkit.inline_table()
            if isinstance(value, Record):
                table.update(
                    {key: self._value(getattr(value, key), Shape.of(value, key), None) for key in given(value)}
                )
            else:
                table.update({key: self._value(item, shape.item(key), None) for key, item in value.items()})
            return table
        if isinstance(value, tuple | list):
            earlier = before if isinstance(before, list) and before else [before]
            array = tomlkit.array()
            array.extend(self._value(v, shape.item(i), earlier[min(i, len(earlier) - 1)]) for i, v in enumerate(value))
            return array
        if isinstance(value, float):
            return tomlkit.item(self._number(value, shape.quantity(), before))
        return tomlkit.item(value)

    def _number(self, value: float, kind: units.Kind | None, before: Any) -> str | float:
        if kind is None or not math.isfinite(value):
            return int(value) if value.is_integer() and abs(value) < 1e15 else value
        own = unit_in(before, kind)
        if own and (text := in_unit(value, kind, own)):
            return text
        if kind.bare:
            return self._number(value, None, None)
        texts = [text for unit in (*self.usual.get(kind, ()), kind.si) if (text := in_unit(value, kind, unit))]
        return min(texts, key=lambda text: max(len(text.split()[0]), 8), default=f"{value!r} {kind.si}")

    def path(self, path: Path) -> str:
        try:
            return Path(os.path.relpath(path.resolve(), self.folder.resolve())).as_posix()
        except ValueError:  # It is on another drive.
            return path.resolve().as_posix()
