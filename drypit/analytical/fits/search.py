"""Least squares without starting values: a coarse search, then refinement of its best points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize

from drypit.analytical.fits.estimate import NoEstimate, Quantity
from drypit.model.fieldtests.readings import Array

Model = Callable[[Array], Array]
"""From parameters, one set a row, to readings, one record a row."""
MOST_READINGS = 1500
_STEP = 1e-6


@dataclass(frozen=True)
class Optimum:
    """The best parameters, and the weighted Jacobian there."""

    x: Array
    jacobian: Array
    cost: float


def combinations(*axes: Sequence[float] | Array) -> Array:
    """Return every combination of the values, one a row."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def log_range(low: float, high: float, per_decade: float) -> Array:
    """Return natural logarithms evenly spaced from that of `low` to that of `high`."""
    count = int(min(np.log10(high / low) * per_decade, 120)) + 2
    return np.linspace(np.log(low), np.log(high), max(count, 2))


def minimise(model: Model, observed: Array, weight: Array, starts: Array, bounds: Array, *, refine: int = 1) -> Optimum:
    """Return the least weighted sum of squares, from the `refine` best of the `starts`.

    `bounds` has a row of lower and upper bound for each parameter.
    """
    size = float(np.linalg.norm(weight * observed)) or 1.0
    lower, upper = bounds.T

    def misfit(x: Array) -> Array:
        return (model(x) - observed) * (weight / size)

    starts = np.clip(starts, lower + 1e-3, upper - 1e-3)
    if len(starts) > refine:
        starts = starts[np.argsort(np.square(misfit(starts)).sum(axis=1))[:refine]]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):  # Raised where the misfit is flat.
        found = [_unbounded(misfit, x, bounds) or _bounded(misfit, x, bounds) for x in starts]
    best = min(found, key=lambda optimum: optimum.cost)
    return Optimum(best.x, best.jacobian * size, best.cost * size**2)


def _jacobian(misfit: Model, x: Array) -> Array:
    values = misfit(x + _STEP * np.eye(len(x) + 1, len(x), k=-1))
    return (values[1:] - values[0]).T / _STEP


def _unbounded(misfit: Model, start: Array, bounds: Array) -> Optimum | None:
    """Return the optimum by MINPACK, which is quick, or None if it leaves the bounds or is slow to settle."""

    def inside(step: Array) -> Array:
        if not ((bounds[:, 0] <= start + step) & (start + step <= bounds[:, 1])).all():
            raise OverflowError
        return start + step

    try:
        step, _, found, _, outcome = optimize.leastsq(
            lambda step: misfit(inside(step)[None])[0],
            np.zeros(len(start)),
            Dfun=lambda step: _jacobian(misfit, inside(step)),
            full_output=True,
            maxfev=40,
            factor=1,
            diag=np.ones(len(start)),
        )
    except OverflowError:
        return None
    cost = float(found["fvec"] @ found["fvec"])
    return Optimum(start + step, _jacobian(misfit, start + step), cost) if outcome != 5 else None


def _bounded(misfit: Model, start: Array, bounds: Array) -> Optimum:
    found = optimize.least_squares(
        lambda x: misfit(x[None])[0], start, partial(_jacobian, misfit), bounds.T, gtol=1e-13, max_nfev=80
    )
    return Optimum(found.x, found.jac, 2 * found.cost)


def require_determined(quantity: Quantity) -> None:
    """Refuse a fit whose main parameter the record leaves open."""
    if quantity.error is None or not quantity.error < 1:
        raise NoEstimate(
            "not identifiable: "
            "the record fits about as well with a conductivity many times larger or smaller. "
            "Check the readings, or record for longer.",
            "同定できない。透水性を数倍に変えても同程度に適合する。測定値を確認するか、測定を長くすること。",
        )


def condense(key: Array, weight: Array, *columns: Array) -> tuple[Array, ...]:
    """Return the joint weight, then the weighted mean of each column, in each run of equal `key`."""
    starts = np.flatnonzero(np.diff(key, prepend=np.nan) != 0)
    total = np.add.reduceat(weight**2, starts)
    return np.sqrt(total), *(np.add.reduceat(weight**2 * column, starts) / total for column in columns)


def log_bins(lag: Array, stage: Array | float = 0.0, most: int = MOST_READINGS) -> Array:
    """Return a key for `condense` that leaves about `most` readings, evenly in log time in each stage.

    Across a bin the model is all but straight, so the optimum is that of the whole record.
    """
    if len(lag) <= most:
        return np.arange(len(lag), dtype=float)
    cycles = np.log10(np.maximum(lag, lag.max() * 1e-12) / lag.max())
    stages = 1 + np.count_nonzero(np.diff(stage + 0 * lag))
    return np.floor(cycles * max(most / (stages * max(-cycles.min(), 0.1)), 8)) + 1e6 * stage
