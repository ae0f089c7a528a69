"""What a solve gives, and what each kind of ground must offer to be solved."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from drypit.fem.space import Space
from drypit.fem.system import Conditions, Screen, State
from drypit.model.shapes import Floats

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Budget:
    """Where the water comes from, in m³/s, by nodal reactions."""

    boundary: float
    wall: float | None = None
    """Into the space inside the pit's wall, through the wall. None without one."""
    base: float | None = None
    """Into that space from below the toe, whether through the ground or up a well."""
    top: float = 0.0
    """Through the top of the ground: rain less runoff, leakage and surfaces."""
    bottom: float = 0.0
    storage: float = 0.0


@dataclass(frozen=True, eq=False)
class Outcome:
    """The ground's own part of a result."""

    budget: Budget
    sump: float = 0.0
    surfaces: dict[str, float] = field(default_factory=dict)
    seepage_tops: Floats | None = None
    throughflow: float = 0.0
    """What passes through the ground, even from one layer to another."""
    boundaries: dict[str, float] = field(default_factory=dict)
    """What comes in through each boundary and from each river. It is a part of the budget's `boundary` or `top`."""
    drains: dict[str, float] = field(default_factory=dict)

    @property
    def besides_wells(self) -> float:
        """What the sump and the drains take out."""
        return self.sump + sum(self.drains.values())


@dataclass(frozen=True, eq=False)
class Flow:
    """Drawdown on a mesh at one time, or in the steady state, and what each well does."""

    space: Space
    state: State
    drawdown: Floats
    resting_head: Floats | float
    rates: Floats
    """What each pump delivers."""
    well_drawdowns: Floats
    resting_levels: Floats
    outcome: Outcome

    @property
    def head(self) -> Floats:
        return self.resting_head - self.drawdown

    def at(self, points: Floats) -> Floats:
        """Return the heads and the drawdowns at points in local coordinates."""
        probe = self.space.probe(points)
        return np.array([probe(self.head), probe(self.drawdown)])

    @property
    def budget(self) -> Budget:
        return self.outcome.budget

    @property
    def iterations(self) -> int:
        return self.state.iterations

    @property
    def discharge(self) -> float:
        return float(self.rates.sum()) + self.outcome.besides_wells

    @property
    def balance_error(self) -> float:
        """What enters less what leaves, over the flow."""
        budget = self.budget
        taken = self.outcome.besides_wells, *self.rates
        flows = np.array([budget.boundary, budget.top, budget.bottom, budget.storage, *np.negative(taken)])
        gross = max(np.abs(flows).sum() / 2, self.outcome.throughflow)
        return float(abs(flows.sum()) / gross) if gross > still(self.space) else 0.0


def still(space: Space) -> float:
    """Return a flow so small that it is rounding noise."""
    return 1e-12 * float(space.site.strata.k @ space.site.strata.thickness**2)


@dataclass(frozen=True, eq=False)
class TimeStep:
    """An implicit step, over which water leaves storage at the rate `inertia` × released - `history`."""

    inertia: float
    history: Floats
    balance: float
    """The flow by which the water balance may be out: infinite between report times."""

    @property
    def reported(self) -> bool:
        return self.balance < np.inf


class Medium(Protocol):
    """Ground with screens in it: confined and linear, or draining."""

    space: Space
    resting: Floats
    """The field before pumping."""
    resting_head: Floats | float
    resting_levels: Floats

    def solve(self, conditions: Conditions, tolerance: float, guess: Floats | None, step: TimeStep | None) -> State: ...

    def extrapolate(self, fields: Sequence[Floats], weights: Floats) -> Floats:
        """Return a field to start a time step from."""

    def released(self, field: Floats) -> Floats:
        """Return the volume that each node has given up."""

    def drawdown(self, field: Floats) -> Floats: ...

    def outcome(self, state: State, step: TimeStep | None) -> Outcome: ...


def through_boundaries(space: Space, inflows: Floats) -> dict[str, float]:
    """Return the sum, over each named boundary, of what comes in at the columns that are held."""
    boundaries = space.site.domain.boundaries
    return {x.name: float(inflows[space.plan.held_by == index].sum()) + 0.0 for index, x in enumerate(boundaries)}


def inside_wall(space: Space, index: int, screens: Sequence[Screen]) -> np.ndarray:
    """Return the nodes inside a wall down to its toe, with the whole of each screen there."""
    columns = space.columns_of(space.site.zones_within(index))
    inside = columns[:, None] & (space.elevations >= space.site.walls[index].lowest_toe - 1e-9)
    for screen in screens:
        inside[screen.columns[:, None], screen.levels] |= columns[screen.columns, None]
    return inside
