"""The parameters of a fit. The search works in their logarithms."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from drypit.errors import InputError, naming
from drypit.model.calibration import Parameter
from drypit.model.complaints import unknown
from drypit.model.project import Project
from drypit.model.shapes import Floats

# In SI: the least that is allowed, the usual range of the search with a typical value in it, and the most allowed.
_RANGES = {
    ("layers", "k"): (1e-20, 1e-12, 1e-5, 1e-1, 1e3),
    ("layers", "kv"): (1e-20, 1e-13, 1e-6, 1e-1, 1e3),
    ("layers", "ss"): (1e-20, 1e-8, 1e-4, 1e-1, 1e3),
    ("layers", "sy"): (1e-20, 1e-3, 0.1, 0.6, 1.0),
    ("walls", "k"): (1e-20, 1e-13, 1e-7, 1e-3, 1e3),
    ("zones", "k"): (1e-20, 1e-12, 1e-6, 1e-1, 1e3),
    ("zones", "kv"): (1e-20, 1e-13, 1e-6, 1e-1, 1e3),
    ("zones", "ss"): (1e-20, 1e-8, 1e-4, 1e-1, 1e3),
    ("panels", "k"): (1e-20, 1e-13, 1e-7, 1e-3, 1e3),
    ("defects", "k"): (1e-20, 1e-10, 1e-5, 1e-1, 1e3),
    ("walls", "resistance"): (1e-6, 1e3, 1e7, 1e12, 1e20),
    ("rivers", "resistance"): (1e-6, 1e2, 1e5, 1e10, 1e20),
    ("boundaries", "resistance"): (1e-6, 1e2, 1e5, 1e10, 1e20),
    ("wells", "efficiency"): (0.01, 0.01, 0.7, 1.0, 1.0),
}


@dataclass(frozen=True)
class Unknown:
    """One parameter: where it is in the project, the value that it has there, and its range."""

    path: str
    table: str
    index: int
    key: str
    before: float | None
    low: float
    high: float
    typical: float
    follows_k: bool = False
    """Whether this is a kv that the project leaves equal to k."""
    wall: int | None = None
    """The wall that the `table` of panels or defects belongs to."""

    @classmethod
    def of(cls, parameter: Parameter, project: Project) -> "Unknown":
        table, _, rest = parameter.path.partition(".")
        label, _, key = rest.rpartition(".")
        items, wall = getattr(project, table), None
        if table == "walls" and (part := re.fullmatch(r"(.+)\.(panels|defects)\.([^.]+)", label)):
            wall = index_of(part[1], [item.name for item in items])
            items, table, label = getattr(items[wall], part[2]), part[2], part[3]
        index = index_of(label, [getattr(item, "name", None) for item in items])
        _check_kind(table, items[index], key)
        least, usual_low, typical, usual_high, most = _RANGES[table, key]
        low, high = parameter._bounds()
        if not all(least <= end <= most for end in (low, high) if end is not None):
            raise InputError(f"its range is impossible. Keep min and max between {least:g} and {most:g} (in SI).")
        low = low or max(min(usual_low, (high or usual_high) / 100), least)
        high = high or min(max(usual_high, low * 100), most)
        if low >= high:
            raise InputError("its range is a single value. Widen it, or take it off the list.")
        follows_k = key == "kv" and (key not in items[index].model_fields_set or items[index].kv is None)
        before = getattr(items[index], "k" if follows_k else key)
        return cls(parameter.path, table, index, key, before, low, high, typical, follows_k, wall)

    @property
    def item(self) -> tuple[int | None, str, int]:
        return self.wall, self.table, self.index

    def value_in(self, project: Project) -> float | None:
        item = getattr(project if self.wall is None else project.walls[self.wall], self.table)[self.index]
        value: float | None = getattr(item, self.key)
        return item.k if value is None and self.key == "kv" else value

    @property
    def start(self) -> float:
        return min(max(self.before or self.typical, self.low), self.high)


def _check_kind(table: str, item: Any, key: str) -> None:
    """Refuse a key that would make the item something else, as a resistance would a wall that has a k."""
    if (table, key) not in _RANGES:
        raise InputError(f"{table} have no {key}. Fit their k.")
    if table == "walls" and getattr(item, key) is None:
        other = "resistance" if key == "k" else "k"
        raise InputError(f"the wall is given by its {other}. Fit that instead.")
    if table == "boundaries" and item.resistance is None:
        raise InputError('the boundary has no resistance. Give it one to start from, like "1 d".')


def index_of(label: str, names: Sequence[str | None]) -> int:
    """Return the item that a name, or else an index from 0, stands for."""
    labels = {str(index): index for index in range(len(names))} | {name: i for i, name in enumerate(names) if name}
    if label not in labels:
        raise InputError(unknown("item", label, [name or str(index) for index, name in enumerate(names)]))
    return labels[label]


class Unknowns(tuple[Unknown, ...]):
    """All the parameters, as vectors of logarithms."""

    @classmethod
    def of(cls, parameters: Sequence[Parameter], project: Project) -> "Unknowns":
        found: dict[tuple[object, ...], Unknown] = {}
        for parameter in parameters:
            with naming(f'parameters "{parameter.path}"'):
                item = Unknown.of(parameter, project)
                if found.setdefault((*item.item, item.key), item) is not item:
                    raise InputError("it is listed twice. Remove one.")
        return cls(found.values())

    @property
    def low(self) -> Floats:
        return np.log([item.low for item in self])

    @property
    def high(self) -> Floats:
        return np.log([item.high for item in self])

    @property
    def start(self) -> Floats:
        return np.log([item.start for item in self])

    @property
    def typical(self) -> Floats:
        return np.log([item.typical for item in self]).clip(self.low, self.high)

    def untouched(self, x: Floats) -> Floats:
        """Return what each would be if the project's own entry were left alone, and the others were `x`."""
        of_k = {item.item: value for item, value in zip(self, x, strict=True) if item.key == "k"}
        own = [math.log(item.before or item.start) for item in self]
        return np.array([of_k.get(item.item, y) if item.follows_k else y for item, y in zip(self, own, strict=True)])

    def values(self, x: Floats) -> list[float]:
        return [min(max(float(value), item.low), item.high) for item, value in zip(self, np.exp(x), strict=True)]

    def applied(self, project: Project, x: Floats) -> Project:
        return project.replace({item.path: value for item, value in zip(self, self.values(x), strict=True)})
