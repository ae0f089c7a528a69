"""Wells that may or may not be drilled, on one mesh with one set-up of the solver.

Each place is a line of nodes that are not tied together, so a well that is not drilled joins no layers. One that is
draws on the depth of its screen in fixed shares, which come from a solve with a few such wells tied.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drypit.fem.confined import surrounded
from drypit.fem.contacts import drains, lumped
from drypit.fem.flow import Progress
from drypit.fem.operator import Columnar
from drypit.fem.problems import check_size
from drypit.fem.responses import Reader, Responses
from drypit.fem.reuse import plan_of
from drypit.fem.space import Space
from drypit.fem.stored import Stored
from drypit.fem.system import Conditions, Screen, System
from drypit.meshes.levels import levels_of
from drypit.meshes.resolution import Resolution
from drypit.model.layout import Bore, Layout
from drypit.model.meshing import Mesh
from drypit.model.shapes import Floats, Ints, norm

_TOLERANCE = 4e-3
_SAMPLE = 6
_DRY = 1e-4
"""The share of its conductivity that drained ground keeps."""


class _Rough(Resolution):
    """Coarser than any mesh that a result is read from, except that its triangles grow no faster."""

    @property
    def growth(self) -> float:
        return Resolution(0).growth


@dataclass(frozen=True, eq=False)
class Prospects:
    """Each of `bores` stands on the line of nodes that `lines` gives, and `columns` are those of the lines."""

    space: Space
    bores: Sequence[Bore]
    lines: Ints
    columns: Ints

    @classmethod
    def of(cls, site: Layout, bores: Sequence[Bore]) -> "Prospects":
        """Mesh a site as confined ground, without its own wells. Candidates that all but coincide share a line."""
        firsts, lines = _gathered(bores)
        confined = replace(
            site,
            bores=tuple(bores),
            times=None,
            surfaces=(),
            ground=site.ground.model_copy(update={"unconfined": False}),
            layers=tuple(layer.model_copy(update={"soil": None}) for layer in site.layers),
            mesh=Mesh(wells="node", well_size=max(8 * bore.radius for bore in bores)),
        )
        confined = confined.with_pit_edge() if site.patches or site.trenches else confined
        (z, slopes), (top, base) = levels_of(confined, Resolution(0)), site.relief
        check_size(60 * len(firsts) * len(z), 60 * len(firsts) * (200 * len(z) + 1500))
        # A screen with no ends in the ground needs only one fan of wide triangles.
        plain = replace(confined, bores=tuple(replace(bore, top=top, bottom=base) for bore in firsts))
        plan = plan_of(plain, _Rough(-1))
        return cls(Space(plain, plan, z, slopes), bores, lines, plan.screens)

    def responses(self, read: Reader, water_tables: Floats | None, progress: Progress) -> Responses:
        """Return the responses, with the drains running. With `water_tables`, the ground above each zone's has drained."""
        space, columns, operator = self.space, self.columns[self.lines], self._operator(water_tables)
        shares = self._shares(operator)
        system, idle = System(space, operator, self._untied()), Conditions.of_rates(np.zeros(len(self.columns)))
        faces, readings, nothing = [], [], np.zeros(space.shape)
        for number, (column, share) in enumerate(zip(columns, shares, strict=True), 1):
            progress(f"response of candidate {number} of {len(shares)}")
            load = nothing.copy()
            load[column] = share
            field = system.solve(idle, _TOLERANCE, balance=np.inf, load=load, guess=nothing).field
            faces.append((field[columns] * shares).sum(axis=1))
            readings.append(read(field))
        mutual, radii = np.array(faces), np.array([bore.radius for bore in self.bores])
        own = np.log(space.site.bore_radii[self.lines] / radii) / (2 * math.pi * self._yields.sum(axis=1))
        return Responses((mutual + mutual.T) / 2 + np.diag(own), np.column_stack(readings))

    def _operator(self, water_tables: Floats | None) -> Columnar:
        space = self.space
        wet = (
            True
            if water_tables is None
            else ((water_tables[space.plan.regions.zones, None] - space.z[2::2]) / space.heights).clip(_DRY, 1)
        )
        operator = surrounded(space, space.conductance(wet))
        for drain in drains(space):
            assert isinstance(operator, Stored)
            operator.anchor(drain.nodes, drain.conductances)
        return operator

    @cached_property
    def _yields(self) -> Floats:
        """The transmissivity that each level of each candidate's screen stands for."""
        space, columns = self.space, self.columns[self.lines]
        tops, bottoms = np.array([(bore.top, bore.bottom) for bore in self.bores]).T[..., None]
        lengths = -np.diff(space.elevations[columns, ::2].clip(bottoms, tops))
        return lumped(lengths * space.conductivity[0][space.plan.region_of(columns)])

    def _untied(self) -> list[Screen]:
        return [Screen(np.array([column]), np.zeros(1, dtype=np.intp)) for column in self.columns]

    def _shares(self, operator: Columnar) -> Floats:
        """Return, for each candidate, the share of its flow that each level gives.

        Wells of a kind draw on a level alike, for each unit of the transmissivity that it has in their own columns.
        """
        space, shares = self.space, self._yields.copy()
        for name in dict.fromkeys(bore.well.name for bore in self.bores):
            alike = [index for index, bore in enumerate(self.bores) if bore.well.name == name]
            sample = {self.lines[index]: index for index in alike[:: math.ceil(len(alike) / _SAMPLE)]}
            screens, lines, yields = self._untied(), list(sample), self._yields[list(sample.values())]
            for line, index in sample.items():
                open_to = space.between(self.bores[index].top, self.bores[index].bottom, self.columns[line])
                screens[line] = Screen(screens[line].columns, open_to)
            held = np.isin(np.arange(len(screens)), lines)
            conditions = Conditions(held, held.astype(float), np.zeros(len(held)))
            field = System(space, operator, screens).solve(conditions, _TOLERANCE / 10).field
            flows, yields = ((operator @ field)[self.columns[lines]] * (yields > 0)).sum(axis=0), yields.sum(axis=0)
            # A level that the sample hardly has is taken to be like the rest.
            prior = 1e-12 * yields.sum() + 1e-2 * np.ptp(self._yields[alike], axis=0)
            shares[alike] *= (flows + prior * flows.sum() / yields.sum()) / (yields + prior)
        return shares / shares.sum(axis=1, keepdims=True)


def _gathered(bores: Sequence[Bore]) -> tuple[list[Bore], Ints]:
    """Return the first bore on each line, and the line of each bore."""
    firsts: list[Bore] = []
    lines = []
    for bore in bores:
        gaps = norm(np.array([first.xy for first in firsts]).reshape(-1, 2) - bore.xy)
        near = np.flatnonzero(gaps < 1.5 * (bore.radius + np.array([first.radius for first in firsts])))
        lines.append(near[0] if len(near) else len(firsts))
        firsts += [] if len(near) else [bore]
    return firsts, np.array(lines)
