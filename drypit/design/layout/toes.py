"""The trade between the depth of the wall and the discharge."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from drypit.design.checks.floor import aquitards
from drypit.design.checks.outcomes import FAILURE
from drypit.design.layout.conflicts import BESIDE_THE_PIT, lifted
from drypit.design.layout.program import set_wells
from drypit.design.layout.surrogate import Surrogate
from drypit.errors import InputError, naming
from drypit.fem.flow import Progress
from drypit.model.barriers import Barrier
from drypit.model.project import Project, layout_of
from drypit.model.site import Wall

_LIFTED = (FAILURE, "well_capacity", "pump_capacity", "well_level", *BESIDE_THE_PIT)


@dataclass(frozen=True)
class Toe:
    """The least that the chosen wells must pump with the wall's toe, or its highest point, at this elevation."""

    toe: float
    discharge: float | None
    enough: bool
    """Whether they then meet every limit. If not, the discharge is what the pit alone asks for."""


def with_other_toes(project: Project) -> dict[float, Project]:
    """Return the project with each toe that is to be tried, from the top down. Its own is among them."""
    site, toes = layout_of(project), project.optimize.toes
    if site.pit_wall is None and toes:
        raise InputError("optimize: toes: no wall encloses the pit. Add one, or remove toes.")
    if site.pit_wall is None or toes == () or site.outside:
        return {}
    wall, found = site.walls[site.pit_wall], {}
    index = next(n for n, x in enumerate(project.walls) if wall.label in (f'walls "{x.name}"', f"walls no. {n + 1}"))
    for toe in sorted({wall.toe, *(toes or _usual(project, wall))}, reverse=True):
        with naming("optimize: toes") if toes else suppress(InputError):
            found[toe] = project.replace(
                {f"walls.{index}.{key}": z for key, z in _moved(project.walls[index], wall, toe)}
            )
    return found


def _moved(given: Wall, wall: Barrier, toe: float) -> Iterator[tuple[str, Any]]:
    """Yield the changes that move the whole of a wall's toe up or down, until its highest point is at `toe`."""

    def moved(z: float) -> float:
        return toe if wall.plain else round(z + toe - wall.toe, 6)

    yield "toe", [(x, y, moved(z)) for x, y, z in given.toe] if isinstance(given.toe, tuple) else moved(given.toe)
    yield from ((f"panels.{number}.toe", moved(x.toe)) for number, x in enumerate(given.panels) if x.toe is not None)


def _usual(project: Project, wall: Barrier) -> list[float]:
    """Return a shorter wall, two longer ones, and one that is keyed into the next aquitard."""
    strata, toe = layout_of(project).strata, wall.toe
    middles = (strata.bounds[1:] + strata.thickness / 2)[aquitards(strata)]
    others = np.round(toe + (strata.bounds[0] - toe) * np.array([0.2, -0.2, -0.5]), 1)
    others = others.clip(min=round(strata.bounds[-1] + toe - wall.lowest_toe, 6))
    return [*others.tolist(), *middles[middles < toe].round(3).tolist()[:1]]


def trade(
    surrogate: Surrogate, wells: Sequence[int], projects: dict[float, Project], progress: Progress
) -> Iterator[Toe]:
    """Yield what these candidates pump, by their unit responses, with each toe."""
    for toe, project in projects.items():
        progress(f"the wall's toe at {toe:g} m")
        other = surrogate.restricted(wells, project, lambda _: None)
        program, every = other.program(caution=0), range(len(wells))
        setting = set_wells(program, every)
        enough = not setting.shortfall
        setting = setting if enough else set_wells(lifted(program, *_LIFTED), every)
        yield Toe(toe, None if setting.shortfall else float(other.operation(setting)[0].clip(min=0).sum()), enough)
