"""The flow from column to column, through level ground or sloping ground.

Gravity acts only down the columns, so this flow is that of the pressure alone, at a fixed elevation. Along a level it
follows the cells' mean potentials. Where levels slope, the terms that turn them to the horizontal act on the nodes' own.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from drypit.fem.coarsening import Level
from drypit.fem.draining import linear
from drypit.fem.draining.films import Films
from drypit.fem.factors import aligned
from drypit.fem.fields import cuts_of
from drypit.fem.operator import Columnar, Operator, PlanMatrices
from drypit.fem.prisms import Prisms, line_moments
from drypit.fem.stored import Stored
from drypit.fem.threads import spread
from drypit.model.shapes import Floats

_FOREVER = 1e40
"""Prisms take their least height as a time multiplied by kv. With this time, no kv need be felt."""
_SIMPSON = np.array([-0.5, 0, 0.5]), np.array([1, 4, 1]) / 6, np.eye(3), np.array([[-3, 4, -1], [-1, 0, 1], [1, -4, 3]])
_HALVES = [0, 1, 1, 2]
_TRAPEZOID = _SIMPSON[0][_HALVES], np.full(4, 1 / 4), np.eye(3)[_HALVES], np.repeat([[-2, 2, 0], [0, -2, 2]], 2, axis=0)


def by_half(of_elements: Floats | np.ndarray, curved: np.ndarray) -> tuple[Floats, Floats]:
    """Share out a quantity of each element of a column among the cells: to the half above each node, and below it."""
    outer = of_elements * np.where(curved, 1 / 6, 1 / 4)
    inner = of_elements / 2 - outer
    above, below = np.zeros((2, *outer.shape[:-1], 2 * outer.shape[-1] + 1))
    above[..., 1::2], above[..., 2::2], below[..., :-1:2], below[..., 1::2] = inner, outer, outer, inner
    return above, below


@dataclass(frozen=True, eq=False)
class Flat:
    """The plan stiffness times each region's `transmissivity`, level by level. It is its own derivative."""

    plan: PlanMatrices
    transmissivity: Floats

    @cached_property
    def own(self) -> Floats:
        """The conductance from each node to all its neighbours."""
        columns = np.arange(self.plan.count)[:, None]
        diagonal = self.plan.both[columns, columns + self.plan.count * np.arange(self.plan.regions)]
        return np.asarray(diagonal.toarray().real @ self.transmissivity)

    def flows(self, potentials: Floats, pressures: Floats) -> Floats:
        """Return the flow out of each node."""
        flows, cuts = np.empty_like(potentials), cuts_of(potentials.shape, 5)
        spread(linear.conduct, cuts, self.plan.arrays[:4], self.transmissivity, potentials, flows)
        return flows

    @property
    def arrays(self) -> linear.Across:
        return *self.plan.arrays[:4], self.transmissivity, np.zeros((0, 5, 0))

    def coarsened(self, level: Level) -> Self:
        return type(self)(level.coarse, self.transmissivity)

    def operator(self) -> Columnar:
        across = np.pad(self.transmissivity[:, None], ((0, 0), (2, 2), (0, 0)))
        return Operator(self.plan, across, 0 * across)


@dataclass(frozen=True, eq=False)
class Tilted:
    """`along` holds a conductance for each entry of the plan and each level, and `turning` the terms of the slopes."""

    along: Floats
    turning: Stored
    films: Films
    _coarser: list[Self] = field(default_factory=list)

    @classmethod
    def of(cls, prisms: Prisms, k: Floats, thinnest: Floats, curved: np.ndarray, films: Films) -> Self:
        """Assemble with the rule that lumps each element on its nodes, so that still, saturated ground passes nothing.

        The slopes' terms grow as an element thins, until it is as thin as `thinnest`. Multigrid needs that limit.
        """
        none, whole = 0 * k, np.zeros((8, 3, 3))
        whole[0, 1, 1] = 1
        elements = prisms.matrix(k, none, none, whole).bands[:, 2, 1 : 2 * len(curved) : 2]
        turning = None
        for rule, where in ((_TRAPEZOID, ~curved), (_SIMPSON, curved)):
            moments = line_moments(rule)
            moments[0] = 0
            part = replace(prisms, least=_FOREVER).matrix(k * where, thinnest * (k > 0) / _FOREVER, none, moments)
            turning = part if turning is None else turning.plus(1, part)
        assert turning is not None
        return cls(np.add(*by_half(elements, curved)), turning, films)

    @cached_property
    def own(self) -> Floats:
        columns = np.arange(self.turning.plan.count)
        return self.along[self.turning.plan.pattern.entries(columns, columns)]

    def flows(self, potentials: Floats, pressures: Floats) -> Floats:
        pattern, flows = self.turning.plan.pattern, np.empty_like(potentials)
        plan = pattern.starts, pattern.others, np.arange(len(self.along), dtype=np.int32), np.ones(len(self.along))
        spread(linear.conduct, cuts_of(flows.shape, 5), plan, self.along, potentials, flows)
        flows[:, self.films.levels] += self.films.flows(pressures)
        return flows + self.turning @ pressures

    def coarsened(self, level: Level) -> Self:
        if not self._coarser:
            along = np.ascontiguousarray(level.entry_restriction @ self.along)
            self._coarser.append(type(self)(along, self.turning.coarsened(level), self.films.coarsened(level)))
        return self._coarser[0]


@dataclass(frozen=True, eq=False)
class Tangent:
    """The derivative of the flow through sloping ground at these `pressures`, which grow by `gains` times the potentials."""

    ground: Tilted
    pressures: Floats
    gains: Floats

    @cached_property
    def _stored(self) -> Stored:
        turning, films = self.ground.turning, self.ground.films
        others, bands = turning.plan.pattern.others, aligned(*turning.bands.shape)
        cuts = cuts_of((len(others), turning.depth))
        spread(linear.tangent, cuts, others, self.ground.along, turning.bands, self.gains, bands)
        bands[:, 2, films.levels] += films.slopes(self.pressures) * self.gains[:, films.levels][others]
        return Stored(turning.plan, bands, turning.depth)

    @property
    def arrays(self) -> linear.Across:
        pattern = self._stored.plan.pattern
        return (
            pattern.starts,
            pattern.others,
            np.arange(len(pattern.others), dtype=np.int32),
            np.zeros(0),
            np.zeros((0, 0)),
            self._stored.bands,
        )

    def coarsened(self, level: Level) -> Self:
        return type(self)(self.ground.coarsened(level), self.pressures[level.kept], self.gains[level.kept])

    def operator(self) -> Columnar:
        return self._stored
