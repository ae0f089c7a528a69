"""Wells that behave like wells: an entry loss, no level below the screen, and no injection unless meant."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from drypit.errors import SolveError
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
    def of(cls, site: Layout, bores: Sequence[Bore], resting: Floats) -> "Pumps":
        """Return the pumps of `bores`, whose water stands at `resting` before pumping."""
        aims = []
        for bore, level in zip(bores, resting, strict=True):
            well = bore.well
            if well.rate is not None:
                aims.append((1, well.rate, level - bore.bottom) if well.rate >= 0 else (-1, well.rate, -np.inf))
                continue
            drawdown = level - well.level if well.level is not None else well.drawdown or 0
            recharges = well.level > site.highest_level(bore) if well.level is not None else drawdown < 0
            sign = -1 if recharges else 1
            aims.append((sign, sign * np.inf, min(drawdown, level - bore.bottom)))
        return cls(*np.array(aims, dtype=float).reshape(-1, 3).T)


def entry_resistances(system: System, efficiency: Floats, *, alike: bool, progress: Callable[[str], None]) -> Floats:
    """Return the loss of head per unit flow that gives each well its efficiency when it pumps alone.

    `alike` says that symmetry makes it the same for all.
    """
    alone = np.zeros(len(efficiency))
    for well in np.flatnonzero(efficiency < 1)[: 1 if alike else None]:
        progress(f"efficiency of well {well + 1} of {len(efficiency)}")
        unit = (np.arange(len(efficiency)) == well).astype(float)
        # The drawdown under a unit flow is an energy, whose error is the square of the solver's.
        alone[slice(None) if alike else well] = system.solve(Conditions.of_rates(unit), 1e-3).faces[well]
    return (1 / efficiency - 1) * alone


def operate(system: System, pumps: Pumps, resistances: Floats, tolerance: float) -> tuple[State, Floats]:
    """Find which wells run at their rate, which at their level and which stand idle.

    Return the solution and the drawdown inside each well.
    """
    at_level = np.isinf(pumps.rate)
    idle = np.zeros_like(at_level)
    lossy = resistances > 0
    conductance = lossy / np.where(lossy, resistances, 1)
    aim = np.where(np.isfinite(pumps.drawdown), pumps.drawdown, 0)
    for attempt in range(100):
        given = np.where(at_level | idle, 0, pumps.rate)
        value = np.where(at_level, np.where(lossy, conductance * aim, aim), given)
        state = system.solve(Conditions(at_level & ~lossy, value, at_level * conductance), tolerance)
        rates = np.where(at_level, state.rates, given)
        drawdowns = np.where(at_level, aim, state.faces + resistances * rates)
        flow_slack, level_slack = (100 * tolerance * np.abs(values).max(initial=0) for values in (rates, drawdowns))
        spare = pumps.sign * (pumps.drawdown - drawdowns)
        to_level = ~at_level & np.where(idle, (spare > level_slack) & (pumps.rate != 0), spare < -level_slack)
        to_idle = at_level & (pumps.sign * rates < -flow_slack)
        to_rate = at_level & (pumps.sign * (rates - pumps.rate) > flow_slack)
        changes = to_level | to_idle | to_rate
        if not changes.any():
            return State(state.field, rates, state.faces, state.iterations), drawdowns
        if attempt > 10:  # Changing all at once may go round in circles; one at a time cannot.
            changes &= np.cumsum(changes) == 1
        at_level, idle = np.where(changes, to_level, at_level), np.where(changes, to_idle, idle)
    raise SolveError("the wells did not settle between running and running dry. Lower their rates.")
