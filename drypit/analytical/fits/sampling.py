"""The readings that a curve is fitted to, and a model's drawdown at them under the test's rates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from drypit.analytical.fits.drawdown import Drawdown, Pumping
from drypit.analytical.fits.estimate import Trace
from drypit.analytical.fits.schedule import Schedule
from drypit.analytical.fits.search import MOST_READINGS, Optimum, condense, log_bins
from drypit.analytical.fits.uncertainty import Spread
from drypit.analytical.laplace import Complex, Contour, inverse
from drypit.analytical.well_flow import Aquifer
from drypit.model.fieldtests.readings import Array, Mask


@dataclass(frozen=True)
class Part:
    """One well's share of a fit. `time`, `observed` and `weight` are condensed if the record is long."""

    well: Drawdown
    used: Mask
    row_weight: Array
    time: Array
    observed: Array
    weight: Array


def parts_of(pumping: Pumping, wells: Sequence[Drawdown], used: Sequence[Mask]) -> list[Part]:
    """Return the parts of those wells that have readings in use."""
    parts, schedule = [], pumping.schedule
    for well, rows in zip(wells, used, strict=True):
        if rows.any():
            time, observed = well.time[rows], well.drawdown[rows]
            lag, step = schedule.lag(time), schedule.step(time).astype(float)
            row_weight = _weights(pumping.test.weights, observed, lag, step)
            key = log_bins(lag, step, max(MOST_READINGS // len(wells), 300))
            weight, time, observed = condense(key, row_weight, time, observed)
            parts.append(Part(well, rows, row_weight, time, observed, weight))
    return parts


def _weights(kind: str, observed: Array, lag: Array, step: Array) -> Array:
    if kind == "relative":
        size = np.abs(observed).max() or 1.0
        return size / np.maximum(np.abs(observed), 0.02 * size)
    if kind == "log-time":  # Each fifth of a log cycle counts the same.
        _, group, count = np.unique(np.floor(5 * np.log10(lag)) + 1e3 * step, return_inverse=True, return_counts=True)
        return 1 / np.sqrt(count[group])
    return np.ones(len(observed))


def distinct_readings(parts: Sequence[Part]) -> int:
    return sum(1 + int(np.count_nonzero(np.diff(part.time))) for part in parts)


def spread_of(optimum: Optimum, parts: Sequence[Part], traces: Sequence[Trace]) -> Spread:
    """Return the spread of the optimum, from the residuals of every row."""
    residuals = [part.row_weight * trace.residuals for part, trace in zip(parts, traces, strict=True)]
    scale = max(float(np.abs(part.row_weight * part.well.drawdown[part.used]).max()) for part in parts)
    return Spread.of(optimum.jacobian, residuals, scale)


def _span(schedule: Schedule, well: Drawdown, time: Array) -> tuple[float, float]:
    """Return the least and the greatest time for which the response to a step is needed."""
    return float(schedule.lag(np.r_[time, schedule.stop] if well.rise else time).min()), float(time.max())


class Sampling:
    """Evaluates any aquifer at the readings. Superposition is in the kernels, which are made once."""

    def __init__(self, schedule: Schedule, parts: Sequence[Part]) -> None:
        self.schedule, self.parts = schedule, parts
        self.observed = np.concatenate([part.observed for part in parts])
        self.weight = np.concatenate([part.weight for part in parts])
        spans = np.array([_span(schedule, part.well, part.time) for part in parts])
        self.first, self.last = spans[:, 0].min(), spans[:, 1].max()
        self._contour = Contour.spanning(self.first, self.last)
        self._kernels = [self._kernel(part.time) - self._at_stop(part.well) for part in parts]

    def _kernel(self, time: Array) -> Complex:
        kernel, step = np.zeros((len(self._contour.p), len(time)), complex), self.schedule.step(time)
        for index, (start, change) in enumerate(zip(self.schedule.starts, self.schedule.changes, strict=True)):
            kernel[:, step >= index] += change * self._contour.kernel(time[step >= index] - start)
        return kernel

    def _at_stop(self, well: Drawdown) -> Complex | float:
        return self._kernel(np.array([self.schedule.stop])) if well.rise else 0.0

    def drawdown(self, aquifer: Aquifer, images: Sequence[Any] | None = None) -> Array:
        """Return the drawdown at every reading, one row for each aquifer tried."""
        columns = []
        for index, (part, kernel) in enumerate(zip(self.parts, self._kernels, strict=True)):
            response = _response(aquifer, part.well, images[index] if images else None, self._contour.p)
            columns.append((response @ kernel).real)
        return np.concatenate(columns, axis=-1)

    def traces(self, aquifer: Aquifer, images: Sequence[Any] | None = None) -> list[Trace]:
        """Return every row of each well beside one aquifer's drawdown, against t/r²."""
        traces = []
        for index, part in enumerate(self.parts):
            well = part.well
            model = partial(superposed, aquifer, images[index] if images else None, self.schedule, well)
            x = well.time / well.distance**2
            traces.append(Trace(well.name, well.time, x, well.drawdown, model(well.time), part.used, model))
        return traces


def _response(aquifer: Aquifer, well: Drawdown, image: Any, p: Complex) -> Complex:
    return aquifer.response(p, well.distance, pumped=well.pumped, image_distance=image)


def superposed(aquifer: Aquifer, image: float | None, schedule: Schedule, well: Drawdown, time: Array) -> Array:
    """Return the drawdown in a well at any times after the start."""
    unit = inverse(partial(_response, aquifer, well, image), *_span(schedule, well, time))
    times = np.r_[time, schedule.stop] if well.rise else time
    total, step = np.zeros(len(times)), schedule.step(times)
    for index, (start, change) in enumerate(zip(schedule.starts, schedule.changes, strict=True)):
        total[step >= index] += change * unit(times[step >= index] - start)
    return total[:-1] - total[-1] if well.rise else total
