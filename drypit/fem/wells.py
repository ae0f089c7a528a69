"""Wells that behave like wells: losses on entry, water in the casing, a lowest level, and no injection unless meant."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from drypit.errors import SolveError
from drypit.fem.flow import Progress
from drypit.fem.system import Conditions, State, System
from drypit.model.layout import Bore, Layout
from drypit.model.shapes import Floats


@dataclass(frozen=True, eq=False)
class Pumps:
    """What each well aims for. It stops at whichever comes first, its rate or its drawdown."""

    sign: Floats
    """1 for a pumped well, -1 for a recharge well."""
    rate: Floats
    drawdown: Floats

    @classmethod
    def of(cls, site: Layout, bores: Sequence[Bore], resting: Floats, time: float | None, count: int = 1) -> "Pumps":
        """Return the pumps from `time` on, or in the steady state. Each screen stands for `count` wells."""
        aims = [_aim(site, bore, level, time) for bore, level in zip(bores, resting, strict=True)]
        sign, rate, drawdown = np.array(aims, dtype=float).reshape(-1, 3).T
        return cls(sign, count * rate, drawdown)


def _aim(site: Layout, bore: Bore, resting: float, time: float | None) -> tuple[float, float, float]:
    well, rate = bore.well, bore.asked_rate(time)
    if rate is not None:
        return (1, rate, resting - bore.lowest) if rate > 0 else (-1, rate, -np.inf)
    recharges = well.level > site.highest_level(bore) if well.level is not None else (well.drawdown or 0) < 0
    sign = -1 if recharges else 1
    return (
        sign,
        sign * (well.capacity or np.inf),
        min(resting - bore.lowest, np.inf if well.drawdown is None else well.drawdown),
    )


def alone(system: System, wanted: np.ndarray, *, alike: bool, progress: Progress) -> Floats:
    """Return the drawdown per unit flow at the face of each `wanted` well, when it pumps alone.

    `alike` says that symmetry makes it the same for all.
    """
    drawdowns = np.zeros(len(wanted))
    for well in np.flatnonzero(wanted)[: 1 if alike else None]:
        progress(f"efficiency of well {well + 1} of {len(wanted)}")
        unit = (np.arange(len(wanted)) == well).astype(float)
        # The drawdown under a unit flow is an energy, whose error is the square of the solver's.
        drawdowns[slice(None) if alike else well] = system.solve(Conditions.of_rates(unit), 1e-3).faces[well]
    return drawdowns


@dataclass(frozen=True, eq=False)
class Casings:
    """Each well's loss of head on entry, `resistance` × Q + `loss` × Q², and the area of its water surface."""

    resistance: Floats
    loss: Floats
    area: Floats


class Operation:
    """Finds which wells run at their rate, which at their level and which stand idle, and remembers it."""

    def __init__(self, casings: Casings, pumps: Pumps, *, cautious: bool = False) -> None:
        """With `cautious`, wells start at their lowest level, where there is always a solution."""
        self.casings, self.pumps = casings, pumps
        self._at_level = np.isinf(pumps.rate) | (cautious & np.isfinite(pumps.drawdown))
        self._idle = np.zeros_like(self._at_level)
        self._inflows = np.where(np.isfinite(pumps.rate), pumps.rate, 0)

    def follow(self, rates: Floats) -> None:
        """Start as the wells ran when they gave these rates."""
        self._idle = (rates == 0) & (self.pumps.rate != 0)
        self._at_level = ~self._idle & ~np.isclose(rates, self.pumps.rate, rtol=1e-9, atol=0)
        self._inflows = rates

    def run(
        self, solve: Callable[[Conditions], State], slack: float, inertia: float = 0, history: Floats | float = 0
    ) -> tuple[State, Floats, Floats]:
        """Return the solution, and each pump's rate and the drawdown in its well.

        The drawdown in a well grows at `inertia` × itself - `history`. `slack` is the solver's relative error.
        """
        pumps, casings = self.pumps, self.casings
        aim = np.where(np.isfinite(pumps.drawdown), pumps.drawdown, 0)
        tank, owed = inertia * casings.area, history * casings.area
        for attempt in range(100):
            at_level, before = self._at_level, self._inflows
            # The loss, by its tangent at the last inflow.
            slope, offset = (
                casings.resistance + 2 * casings.loss * np.abs(before),
                -casings.loss * before * np.abs(before),
            )
            given, lossy = np.where(at_level | self._idle, 0, pumps.rate), slope > 0
            give = lossy / np.where(lossy, slope, 1)
            value = np.where(
                at_level, np.where(lossy, give, 1) * (aim - offset), (given + owed - tank * offset) / (1 + tank * slope)
            )
            spring = np.where(at_level, give, tank / (1 + tank * slope))
            state = solve(Conditions(at_level & ~lossy, value, spring))
            inflows = self._inflows = np.where(at_level & ~lossy, state.rates, value - spring * state.faces)
            drawdowns = np.where(at_level, aim, state.faces + slope * inflows + offset)
            rates = np.where(at_level, inflows + tank * aim - owed, given)
            curvature = casings.loss * (inflows - before) ** 2
            switched = self._switch(rates, drawdowns, slack, one_at_a_time=attempt > 10)
            if not switched and (curvature <= slack * np.abs(drawdowns)).all():
                return state, rates, drawdowns
        raise SolveError("the wells did not settle between running and running dry. Lower their rates.")

    def _switch(self, rates: Floats, drawdowns: Floats, slack: float, *, one_at_a_time: bool) -> bool:
        """Change over the wells that have passed a limit. All at once may go round in circles; one cannot."""
        pumps, at_level = self.pumps, self._at_level
        flow_slack, level_slack = (slack * np.abs(values).max(initial=0) for values in (rates, drawdowns))
        spare = pumps.sign * (pumps.drawdown - drawdowns)
        to_level = ~at_level & np.where(self._idle, spare > level_slack, spare < -level_slack)
        to_idle = at_level & (pumps.sign * rates < -flow_slack)
        to_rate = at_level & (pumps.sign * (rates - pumps.rate) > flow_slack)
        changes = to_level | to_idle | to_rate
        if one_at_a_time:
            changes &= np.cumsum(changes) == 1
        self._at_level, self._idle = np.where(changes, to_level, at_level), np.where(changes, to_idle, self._idle)
        return bool(changes.any())
