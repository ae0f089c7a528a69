"""Flow through time on one mesh, by the second-order backward difference formula.

The formula damps what it cannot follow, so nothing oscillates. It starts afresh, with short steps, at each
change of a pump. Whatever the solver leaves unbalanced in one step is made good in the next. The last step before a
change is balanced closely instead: what little a step of days leaves over would swamp one of seconds.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from drypit.errors import SolveError
from drypit.fem.flow import Flow, Progress, TimeStep, still
from drypit.fem.scheme import Scheme
from drypit.fem.system import Conditions, State
from drypit.fem.wells import Operation
from drypit.meshes.resolution import Resolution
from drypit.model.shapes import Floats

_MOST_GROWTH = 2.0
_MOST_HALVINGS = 12

Watch = Callable[[Floats, Floats], Floats]
"""Takes the fields of drawdown and head, and returns the readings to keep at every step."""


@dataclass(frozen=True, eq=False)
class History:
    """The whole flow at each report time, and a few readings at every step from time 0."""

    flows: list[Flow]
    volumes: Floats
    """Pumped up to each report time."""
    times: Floats
    discharges: Floats
    well_drawdowns: Floats
    readings: Floats
    balance_error: float
    iterations: int

    def at(self, curve: Floats, times: Floats) -> Floats:
        """Return a reading that was kept at every step, at other times."""
        from scipy.interpolate import PchipInterpolator

        steps, first = np.unique(self.times, return_index=True)
        return np.asarray(PchipInterpolator(steps, curve[first])(times))


@dataclass(frozen=True, eq=False)
class _Moment:
    """The quantities that the formula carries from step to step."""

    elapsed: float
    field: Floats
    released: Floats
    drawdowns: Floats
    totals: Floats
    """The volumes that have been pumped, that have come in from outside, and that have moved either way."""


def solve_transient(
    scheme: Scheme, resolution: Resolution, watch: Watch, landmarks: Floats, progress: Progress
) -> History:
    """Run from the state before pumping to the last report time, with as much care at `landmarks` as at those."""
    medium = scheme.medium
    site = medium.space.site
    assert site.times is not None
    slugs = np.array([-(bore.well.slug or 0.0) for bore in scheme.bores])
    first = now = _Moment(0, medium.resting, medium.released(medium.resting), slugs, np.zeros(3))
    rows = [
        (
            0.0,
            0.0,
            slugs.repeat(scheme.count),
            watch(np.zeros(medium.space.shape), medium.resting_head + np.zeros(medium.space.shape)),
        )
    ]
    flows, volumes, errors, iterations = [], [], [], 0
    starts = site.events[site.events < site.times[-1]]
    for start, end in zip(starts, [*starts[1:], site.times[-1]], strict=True):
        reports = site.times[(site.times > start) & (site.times <= end)] - start
        others = landmarks[(landmarks > start) & (landmarks < end)] - start
        period = _Period(scheme, start, now, resolution, reports, [*others, end - start])
        for now, flow in period.steps():
            progress(f"t = {start + now.elapsed:.3g} s of {site.times[-1]:.3g} s")
            rows.append((start + now.elapsed, flow.discharge, flow.well_drawdowns, watch(flow.drawdown, flow.head)))
            iterations += flow.iterations
            if now.elapsed in reports:
                from_ground = (medium.released(now.field) - first.released).sum()
                from_storage = from_ground + scheme.casings.area @ (now.drawdowns - slugs)
                pumped, entered, moved = now.totals
                moved = max(moved, abs(from_ground))
                errors.append(abs(pumped - entered - from_storage) / moved if moved > still(medium.space) else 0.0)
                flows.append(flow)
                volumes.append(pumped)
    times, discharges, drawdowns, readings = map(np.array, zip(*rows, strict=True))
    return History(flows, np.array(volumes), times, discharges, drawdowns, readings, max(errors), iterations)


class _Period:
    """The time between two changes of a pump. Times are from its start, so that a nanosecond still counts."""

    def __init__(
        self, scheme: Scheme, start: float, now: _Moment, resolution: Resolution, reports: Floats, marks: list[float]
    ) -> None:
        self.scheme, self.start, self.reports = scheme, start, reports
        self.marks = np.unique([*reports, *marks]).tolist()
        self.operation = Operation(scheme.casings, scheme.pumps(start))
        self.moments = [_Moment(0, now.field, scheme.medium.released(now.field), now.drawdowns, now.totals)]
        self.pace = 0.34 * resolution.second_order
        self.tolerance = 0.03 * resolution.nominal_error

    def steps(self) -> Iterator[tuple[_Moment, Flow]]:
        last = math.inf
        for mark in self.marks:
            while (elapsed := self.moments[-1].elapsed) < mark:
                # Errors fade with time, so steps may be relatively longer the further off the next report is.
                wanted = self.pace * mark * max(elapsed / mark, (self.pace / 3) ** 3) ** (2 / 3)
                if elapsed < wanted / 20:  # After so short a time, it is as good as a fresh start.
                    self.moments, last = self.moments[-1:], math.inf
                count = math.ceil((mark - elapsed) / min(wanted, _MOST_GROWTH * last) - 0.1)
                moment, flow = self._advance(mark if count <= 1 else elapsed + (mark - elapsed) / count)
                last = moment.elapsed - elapsed
                self.moments = [*self.moments[-2:], moment]
                yield moment, flow

    def _advance(self, to: float) -> tuple[_Moment, Flow]:
        """Take one step, or a shorter one if the ground drains too abruptly for it."""
        for _ in range(_MOST_HALVINGS):
            try:
                return self._step(to)
            except SolveError as error:
                if not self.scheme.medium.space.site.drains:
                    raise
                failure, to = error, (self.moments[-1].elapsed + to) / 2
        raise SolveError(f"at t = {self.start + to:.4g} s {failure}")

    def _step(self, to: float) -> tuple[_Moment, Flow]:
        medium, now = self.scheme.medium, self.moments[-1]
        length = to - now.elapsed
        # The state at the start may jump, as when a well is emptied, so the formula never reaches back to it.
        before = self.moments[-2] if len(self.moments) > 2 else now
        ratio = 0.0 if before is now else length / (now.elapsed - before.elapsed)
        inertia = (1 + 2 * ratio) / (1 + ratio) / length

        def history(name: str) -> Any:
            return ((1 + ratio) * getattr(now, name) - ratio**2 / (1 + ratio) * getattr(before, name)) / length

        moved = now.totals[2] or length * np.abs(np.nan_to_num(self.operation.pumps.rate, posinf=0, neginf=0)).sum()
        closely = to in self.reports or to == self.marks[-1]
        step = TimeStep(inertia, history("released"), inertia * moved * 2e-7 if closely else math.inf)
        guess = medium.extrapolate([moment.field for moment in self.moments], self._weights(to))

        def solve(conditions: Conditions) -> State:
            nonlocal guess
            state = medium.solve(conditions, self.tolerance, guess, step)
            guess = state.field
            return state

        state, rates, drawdowns = self.operation.run(solve, 10 * self.tolerance, inertia, history("drawdowns"))
        flow = self.scheme.flow(state, rates, drawdowns, step)
        entering = np.array([flow.budget.boundary, flow.budget.top, flow.budget.bottom])
        moving = max(
            np.abs(state.rates).sum() + flow.outcome.besides_wells, np.abs(rates).sum(), np.abs(entering).sum()
        )
        totals = (np.array([flow.discharge, entering.sum(), moving]) + history("totals")) / inertia
        return _Moment(to, state.field, medium.released(state.field) + state.defect / inertia, drawdowns, totals), flow

    def _weights(self, to: float) -> Floats:
        """Return the weights that carry the last moments on to `to`, by a polynomial in the logarithm of time."""
        times = np.log([moment.elapsed for moment in self.moments if moment.elapsed > 0])
        if not len(times):
            return np.eye(len(self.moments))[-1]
        weights = np.linalg.solve(np.vander(times - math.log(to), increasing=True).T, np.eye(len(times))[0])
        return np.append(np.zeros(len(self.moments) - len(times)), weights)
