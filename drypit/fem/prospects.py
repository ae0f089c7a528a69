"""Wells that may or may not be drilled, on one mesh with one set-up of the solver.

Each place is a line of nodes that are not tied together, so a well that is not drilled joins no layers. One that is
draws on the depth of its screen in fixed shares, which come from a solve with a few such wells tied.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from drypit.fem.confined import surrounded
from drypit.fem.flow import Progress
from drypit.fem.operator import Columnar
from drypit.fem.problems import check_size
from drypit.fem.responses import Reader, Responses
from drypit.fem.reuse import plan_of
from drypit.fem.space import Space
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
        """Return the responses. With `water_tables`, the ground above each zone's level has drained."""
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
        mutual, strata = np.array(faces), space.site.strata
        own = [
            math.log(line / bore.radius) / (2 * math.pi * strata.between(bore.top, bore.bottom) @ strata.k)
            for bore, line in zip(self.bores, space.site.bore_radii[self.lines], strict=True)
        ]
        return Responses((mutual + mutual.T) / 2 + np.diag(own), np.column_stack(readings))

    def _operator(self, water_tables: Floats | None) -> Columnar:
        space = self.space
        wet = (
            True
            if water_tables is None
            else ((water_tables[space.plan.regions.zones, None] - space.z[2::2]) / space.heights).clip(_DRY, 1)
        )
        return surrounded(space, space.conductance(wet))

    def _untied(self) -> list[Screen]:
        return [Screen(np.array([column]), np.zeros(1, dtype=np.intp)) for column in self.columns]

    def _shares(self, operator: Columnar) -> Floats:
        """Return, for each candidate, the share of its flow that each level gives."""
        shares = np.zeros((len(self.bores), len(self.space.z)))
        for name in dict.fromkeys(bore.well.name for bore in self.bores):
            alike = [index for index, bore in enumerate(self.bores) if bore.well.name == name]
            sample = np.unique(self.lines[alike[:: math.ceil(len(alike) / _SAMPLE)]])
            screens, open_to = self._untied(), self.space.between(self.bores[alike[0]].top, self.bores[alike[0]].bottom)
            for line in sample:
                screens[line] = Screen(screens[line].columns, open_to)
            held = np.isin(np.arange(len(screens)), sample)
            conditions = Conditions(held, held.astype(float), np.zeros(len(held)))
            field = System(self.space, operator, screens).solve(conditions, _TOLERANCE / 10).field
            flows = (operator @ field)[self.columns[sample]][:, open_to].sum(axis=0)
            shares[np.ix_(np.array(alike), open_to)] = flows / flows.sum()
        return shares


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
