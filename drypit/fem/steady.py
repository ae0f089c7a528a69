"""The steady state on one mesh."""

from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np

from drypit.fem.confined import Confined
from drypit.fem.flow import Flow, Progress
from drypit.fem.scheme import EquivalentWell, Scheme, column_at, screen_of
from drypit.fem.system import Conditions, State, System
from drypit.fem.wells import Operation, alone

if TYPE_CHECKING:
    from drypit.fem.draining.medium import Draining


def _slack(tolerance: float) -> float:
    """Return by how much a well may pass its limit unnoticed, given the solver's tolerance."""
    return max(10 * tolerance, 1e-5)


def solve_steady(scheme: Scheme, tolerance: float, guide: Flow | None = None) -> Flow:
    """Return the flow with every well running. In ground that drains, `guide` is the same on a coarser mesh."""
    medium = scheme.medium
    guess = None if guide is None else cast("Draining", medium).carried_over(guide)

    def solve(conditions: Conditions) -> State:
        nonlocal guess
        state = medium.solve(conditions, tolerance, guess, None)
        guess = state.field
        return state

    operation = Operation(scheme.casings, scheme.pumps(None), cautious=medium.space.site.drains)
    if guide is not None:
        operation.follow(scheme.count * guide.rates[:: scheme.count])
    return scheme.flow(*operation.run(solve, 1e-4 if medium.space.site.drains else _slack(tolerance)), None)


def solve_equivalent_well(scheme: Scheme, well: EquivalentWell, tolerance: float, progress: Progress) -> Flow:
    """Solve by Kohsaka's steps: the discharge from the equivalent well, then the field from a ring source."""
    medium, bore = scheme.medium, scheme.bores[0]
    assert isinstance(medium, Confined)
    space = medium.space
    screen = screen_of(space, bore, np.arange(column_at(space, well.radius) + 1))
    wide = System(space, medium.system.operator, [screen])
    tapped = space.transmissivity(0, bore.top, bore.bottom)
    resistance = (1 / well.efficiency - 1) * alone(wide, np.array([True]), alike=True, progress=progress)
    casings = replace(scheme.casings, resistance=resistance + bore.well.skin / (2 * np.pi * tapped * well.count))
    operation = Operation(casings, scheme.pumps(None))
    _, rates, drawdowns = operation.run(lambda conditions: wide.solve(conditions, tolerance), _slack(tolerance))
    return scheme.flow(medium.solve(Conditions.of_rates(rates), tolerance, None, None), rates, drawdowns, None)
