"""How much an answer hangs on the radius of influence, from the one solve that gave it.

Moving a held edge outward by δ lowers the head there by the gradient g times δ. By reciprocity, the sum over the wells of
rate times drawdown then grows by the integral of k·g²·δ over the edge (Hadamard's formula), so doubling the radius puts a
known resistance in series with the ground. That is exact for Thiem's well.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from drypit.design.radius import WORTH_A_WARNING, hangs_on_radius
from drypit.fem.contacts import lumped
from drypit.fem.flow import Flow, still
from drypit.fem.plans import Triangles
from drypit.fem.space import Space
from drypit.language import Text
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints, cross, norm


@dataclass(frozen=True)
class Influence:
    """What doubling the radius would do, with the wells run as they are."""

    discharge: float
    """The change in it, over itself."""
    drawdown: float
    """The change, in metres, at the pit's edge or else in the wells."""
    share: float
    """The larger of the two, over what it changes."""

    def warnings(self, site: Layout) -> Iterator[Text]:
        if self.share >= WORTH_A_WARNING:
            yield hangs_on_radius(site, self.discharge, self.drawdown)


def influence(flow: Flow, at_pit: Callable[[], float]) -> Influence | None:
    """Return None unless water is pumped, and some of the edge is an assumed radius. `at_pit` gives the drawdown there."""
    site, total = flow.space.site, flow.discharge
    if site.outside or site.ground.radius_of_influence is None or not site.domain.natural:
        return None
    if total <= 1e3 * still(flow.space) or (
        site.drains and not site.bores and not site.trenches and site.floor is None
    ):
        return None
    linear, real = _potentials(site)
    inflow, energy = _through_edge(flow, linear)
    # Whatever else feeds the wells takes over from the edge as that recedes: a river as the square of the distance.
    fading = -4 * math.log(min(max(inflow / total, 1e-6), 1 - 1e-9))
    fading = min(fading, 2) if site.times is None and not (site.ground.leaky_top or site.ground.leaky_base) else fading
    shift = energy / max(total, inflow) * -math.expm1(-fading * math.log(2)) / fading
    rates, drawdowns = _at_levels(flow)
    yields = float(rates.sum() ** 2 / max(rates @ linear(drawdowns), 1e-300))
    change = -yields * shift / (total + yields * shift)
    before = at_pit()
    rise = float(real((linear(before) + shift) * (1 + change)) - real(linear(before)))
    return Influence(change + 0.0, rise, max(-change, rise / before if before > 0 else 0))


def _potentials(site: Layout) -> tuple[Callable[[Floats | float], Floats], Callable[[Floats], Floats]]:
    """Return the maps from drawdown to what it would be if the ground kept its transmissivity (Girinskii), and back."""
    if not site.drains:
        return np.asarray, np.asarray
    strata, level = site.strata, float(site.strata.water_levels.max())
    falls = np.linspace(-1, 1, 201) * max(level - strata.bounds[-1], 1e-3)
    wet = ((level - falls)[:, None] - strata.bounds[1:]).clip(1e-9, strata.thickness) @ strata.k
    sums = np.append(0, np.cumsum((wet[1:] + wet[:-1]) / 2 * np.diff(falls)))
    sums = (sums - sums[100]) / wet[100]
    return lambda fall: np.interp(fall, falls, sums), lambda value: np.interp(value, sums, falls)


def _through_edge(flow: Flow, linear: Callable[[Floats], Floats]) -> tuple[float, float]:
    """Return the flow that pumping draws through the assumed edge, and the integral of k·g²·R over it."""
    space = flow.space
    columns, regions, angles, logs = _next_to_edge(space)
    heights = space.heights_at(columns)
    if space.site.drains:
        resting = np.broadcast_to(flow.resting_head, space.shape)[columns, 1::2]
        heights = (resting - space.elevations[columns, 2::2]).clip(0, heights)
    conductances = lumped(space.conductivity[0][regions] * heights) * angles[:, None]
    slopes = linear(flow.drawdown[columns]) / logs[:, None]
    return float(np.abs(conductances * slopes).sum()), float((conductances * slopes**2).sum())


def _next_to_edge(space: Space) -> tuple[Ints, Ints, Floats, Floats]:
    """Return the columns next to the assumed edge, their regions, the angle that each stands for, and ln(R/r) there."""
    plan = space.plan
    if not isinstance(plan, Triangles):
        radii = plan.mesh.radii
        return plan.cells[-1, 1:2], plan.zones[-1:], np.array([2 * math.pi]), np.log(radii[-1:] / radii[-2])
    sides = plan.edge[plan.edge_sides < 0]
    sides = sides[np.argsort(sides[:, 2])]
    cells, own = np.nonzero(np.isin(plan.cells[:, 3:], sides[:, 2]))
    first, last, middle = plan.xy[sides[np.searchsorted(sides[:, 2], plan.cells[cells, 3 + own])]].transpose(1, 0, 2)
    columns = plan.cells[cells[:, None], 3 + (own[:, None] + np.arange(1, 3)) % 3]
    xy, along = plan.xy[columns], (last - first)[:, None]
    ratios = norm(middle)[:, None] / norm(xy) if space.site.round else cross(first[:, None], along) / cross(xy, along)
    # In a corner of the edge, one of the two may lie on the edge itself.
    inside = ratios > 1 + 1e-3
    turns = np.abs(np.arctan2(cross(first, last), (first * last).sum(axis=1)))
    angles = (turns / np.maximum(inside.sum(axis=1), 1)).repeat(2)[inside.ravel()]
    return columns[inside], plan.regions.of_cells[cells].repeat(2)[inside.ravel()], angles, np.log(ratios[inside])


def _at_levels(flow: Flow) -> tuple[Floats, Floats]:
    """Return the rate and the drawdown of each well, drain and sump whose level is held, so that its rate would change."""
    site = flow.space.site
    limits = np.array([bore.asked_rate(None) or bore.well.capacity or np.inf for bore in site.bores])
    lowest = np.array([bore.lowest for bore in site.bores])
    at_level = np.array([bore.asked_rate(None) is None for bore in site.bores], dtype=bool)
    at_level |= flow.resting_levels - flow.well_drawdowns < lowest + 1e-6
    held = at_level & (flow.rates > 0) & (flow.rates < limits * (1 - 1e-6))
    found = [(flow.outcome.drains.get(x.drain.name, 0.0), site.water_level - x.drain.level) for x in site.trenches]
    found += [] if site.floor is None else [(flow.outcome.sump, site.water_level - site.floor)]
    rates, drawdowns = np.reshape([pair for pair in found if min(pair) > 0], (-1, 2)).T
    return np.append(flow.rates[held], rates), np.append(flow.well_drawdowns[held], drawdowns)
