"""The cases of a study, numbered from 0. Stored results go by these numbers, so the numbering never changes."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from drypit.errors import InputError
from drypit.model.shapes import Floats, Ints
from drypit.model.study import Study
from drypit.model.study_inputs import Input, find_input

Changes = dict[str, Any]

_SAME_MESH = {"k", "kv", "ss", "sy", "water_level", "drawdown", "level", "rate", "efficiency", "skin", "loss"}
_SAME_MESH |= {"required_drawdown", "capacity", "lowest_level", "rainfall", "resistance", "start", "stop"}
_SAME_MESH |= {"gradient", "unit_weight", "mv"}


class Case(NamedTuple):
    """What a worker is sent."""

    number: int
    changes: Changes
    in_table: bool
    design_only: bool


@dataclass(frozen=True, eq=False)
class Plan:
    """Groups times samples, and after them the extra cases for the sensitivity of the project as it is.

    A group is one option from each axis: a scenario, a change of one input, and a value of each swept input.
    """

    study: Study
    draws: Floats
    """See `sampling.draw`."""

    @cached_property
    def inputs(self) -> dict[str, Input]:
        study = self.study
        paths = [*(path for changes in study.scenarios.values() for path in changes), *study.one_at_a_time]
        found = {x: find_input(study.project, x) for x in dict.fromkeys([*paths, *study.sweep, *study.uncertain])}
        for path in found.keys() - study.uncertain.keys():
            given = [*study.sweep.get(path, ()), *study.one_at_a_time.get(path, ())]
            given += [changes.get(path) for changes in study.scenarios.values()]
            found[path] = found[path].holding(
                given if path in study.sweep else [*given, found[path].value_in(study.project)]
            )
        return found

    @cached_property
    def drawn(self) -> list[str]:
        """The path of each column of `draws`."""
        return sorted(self.study.uncertain)

    @cached_property
    def axes(self) -> list[list[Changes]]:
        study = self.study
        singly = [
            {path: value}
            for path, values in study.one_at_a_time.items()
            for value in values
            if not alike(value, self.inputs[path].value_in(study.project))
        ]
        swept = ([{path: value} for value in values] for path, values in study.sweep.items())
        return [list(study.scenarios.values()) or [{}], [{}, *singly], *swept]

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def samples(self) -> int:
        return self.study.samples or 1

    @cached_property
    def groups(self) -> int:
        return math.prod(self.shape)

    @property
    def count(self) -> int:
        """The rows of the table."""
        return self.groups * self.samples

    @property
    def total(self) -> int:
        return self.count + len(self.draws) - self.samples

    @property
    def first_saltelli(self) -> int:
        return self.count + 2 * len(self.drawn) + 1

    def group_changes(self, group: int) -> Changes:
        options = np.unravel_index(group, self.shape)
        return {
            path: value for axis, option in zip(self.axes, options, strict=True) for path, value in axis[option].items()
        }

    def rows(self, numbers: Ints) -> Ints:
        """Return the row of `draws` that each case takes."""
        return np.where(numbers < self.count, numbers % self.samples, numbers - self.count + self.samples)

    def case(self, number: int) -> Case:
        changes = self.group_changes(number // self.samples) if number < self.count else {}
        values = self.draws[self.rows(np.array(number))].tolist()
        design_only = number >= self.first_saltelli and self.study.sensitivity is None
        return Case(number, changes | dict(zip(self.drawn, values, strict=True)), number < self.count, design_only)

    def geometries(self) -> Ints:
        """Return a label for each case, the same for those that can share a mesh."""
        labels = np.zeros((), dtype=np.intp)
        for axis in self.axes:
            shapes = [repr([item for item in changes.items() if self._moves_mesh(item[0])]) for changes in axis]
            labels = np.add.outer(labels * len(axis), np.unique(shapes, return_inverse=True)[1])
        moving = [column for column, path in enumerate(self.drawn) if self._moves_mesh(path)]
        by_draw = np.zeros(len(self.draws), dtype=np.intp)
        if moving:
            by_draw = np.unique(self.draws[:, moving], axis=0, return_inverse=True)[1].ravel()
        in_table = np.add.outer(labels.ravel() * len(self.draws), by_draw[: self.samples]).ravel()
        return np.concatenate([in_table, by_draw[self.samples :] + self.groups * len(self.draws)])

    def _moves_mesh(self, path: str) -> bool:
        steps = self.inputs[path].steps
        return "tops" in steps or [step for step in steps if isinstance(step, str)][-1] not in _SAME_MESH

    @cached_property
    def values(self) -> dict[str, np.ndarray]:
        """Each varied input in each row of the table, whether the case sets it or leaves it as it is."""
        by_group = self._in_variants() | {
            path: _column(values, self.inputs[path]).reshape(-1, *[1] * (len(self.study.sweep) - 1 - axis))
            for axis, (path, values) in enumerate(self.study.sweep.items())
        }
        columns = {path: np.broadcast_to(x, self.shape).repeat(self.samples) for path, x in by_group.items()}
        for path in self.study.uncertain:
            columns[path] = np.tile(self.draws[: self.samples, self.drawn.index(path)], self.groups)
        self._let_kv_follow(columns)
        return columns

    def _in_variants(self) -> dict[str, np.ndarray]:
        """Return the inputs that scenarios and single changes set, for each pair of the two."""
        study = self.study
        found: dict[str, list[Any]] = {x: [] for x in self.inputs if x not in study.sweep and x not in study.uncertain}
        for changes in (scenario | single for scenario in self.axes[0] for single in self.axes[1]):
            project = study.project
            with suppress(InputError):
                project = project.replace(changes) if found.keys() - changes.keys() else project
            for path, values in found.items():
                values.append(changes[path] if path in changes else self.inputs[path].value_in(project))
        shape = (*self.shape[:2], *[1] * len(study.sweep))
        return {path: _column(values, self.inputs[path]).reshape(shape) for path, values in found.items()}

    def _let_kv_follow(self, columns: dict[str, np.ndarray]) -> None:
        """Where a layer or a zone has no `kv` of its own, show the `k` that it takes."""
        by_steps = {target.steps: path for path, target in self.inputs.items()}
        for (*layer, key), path in by_steps.items():
            followed = by_steps.get((*layer, "k"))
            if key != "kv" or followed is None or path in self.study.sweep or path in self.study.uncertain:
                continue
            if "kv" not in getattr(self.study.project, str(layer[0]))[int(layer[1])].model_fields_set:
                unset = [path not in scenario | single for scenario in self.axes[0] for single in self.axes[1]]
                columns[path] = np.where(np.repeat(unset, self.count // len(unset)), columns[followed], columns[path])


def alike(first: Any, second: Any) -> bool:
    """Return whether two values differ by no more than converting their units may make them."""
    numbers = all(isinstance(value, int | float) and not isinstance(value, bool) for value in (first, second))
    return math.isclose(first, second, rel_tol=1e-12) if numbers else bool(first == second)


def _column(values: Any, target: Input) -> np.ndarray:
    return np.array(values, dtype=float) if target.is_number else np.fromiter(values, object, len(values))
