"""Straight lines through readings, and the rule that finds a straight part."""

from dataclasses import dataclass

import numpy as np

from drypit.analytical.fits.estimate import NoEstimate
from drypit.analytical.fits.search import condense
from drypit.analytical.fits.uncertainty import Spread
from drypit.model.fieldtests.readings import Array, Mask

_MOST_POINTS = 80


@dataclass(frozen=True)
class Line:
    """y = intercept + slope·x. The parameters of `spread` are in that order."""

    intercept: float
    slope: float
    spread: Spread

    def __call__(self, x: Array) -> Array:
        return self.intercept + self.slope * x


def fit_line(x: Array, y: Array) -> Line:
    """Return the least-squares line. Through two points it has no interval."""
    if len(x) < 2 or np.ptp(x) <= 1e-12 * np.abs(x).max():
        raise NoEstimate(
            "not identifiable: a line needs two different readings or more. Add readings, or widen the window.",
            "同定できない。直線には異なる測定値が 2 個以上必要である。測定値を増やすか、範囲を広げること。",
        )
    centred = x - x.mean()
    slope = float(centred @ (y - y[0]) / (centred @ centred))
    intercept = float(y.mean() - slope * x.mean())
    residuals = y - intercept - slope * x
    return Line(intercept, slope, Spread.of(np.c_[np.ones(len(x)), x], [residuals], float(np.ptp(y))))


def scatter(x: Array, y: Array, scale: Array | None = None) -> float:
    """Return the noise in y, from how far each point lies off the cubic through its four neighbours.

    Where the noise varies in proportion to `scale`, it is that at a scale of 1.
    """
    if len(x) < 7 or not (np.diff(x) > 0).all():
        return 0.0
    near = np.lib.stride_tricks.sliding_window_view(x, 5)
    gaps = (near[:, :, None] - near[:, None, :]) / np.ptp(near, axis=1)[:, None, None] + np.eye(5)
    contrast = 1 / gaps.prod(axis=2)
    contrast /= np.linalg.norm(contrast, axis=1, keepdims=True)
    off = (contrast * np.lib.stride_tricks.sliding_window_view(y, 5)).sum(axis=1)
    return float(np.median(np.abs(off if scale is None else off / scale[2:-2])) / 0.6745)


@dataclass(frozen=True)
class Runs:
    """Every straight run of readings: its ends in x, and its line."""

    low: Array
    high: Array
    slope: Array
    intercept: Array

    @property
    def rise(self) -> Array:
        return self.slope * (self.high - self.low)

    def best(self, x: Array, score: Array) -> Mask | None:
        """Return which of `x` lie in the run of the highest score, if any score is positive."""
        if not score.size or score.max() <= 0:
            return None
        run = np.argmax(score)
        return (x >= self.low[run]) & (x <= self.high[run])


def straight_runs(x: Array, y: Array, tolerance: float, scale: Array | None = None) -> Runs:
    """Return the runs of three points or more that are straight.

    A run is straight if its RMS departure from its line is within `tolerance` of its rise, once 1.5 times
    the noise is allowed for. A long record is first averaged into 80 equal steps of x. `scale` is as in
    `scatter`.
    """
    order = np.argsort(x, kind="stable")
    x, y, scale = x[order], y[order], np.ones(len(x)) if scale is None else scale[order]
    key = x if len(x) <= _MOST_POINTS else np.floor((x - x[0]) / (np.ptp(x) or 1) * (_MOST_POINTS - 1e-6))
    root_count, px, py, scale = condense(key, np.ones(len(x)), x, y, scale)
    noise = scale / root_count * scatter(px, py, scale / root_count)
    edges = np.r_[np.flatnonzero(np.diff(key, prepend=np.nan) != 0), len(x)]
    first, last = np.triu_indices(len(px), k=2)
    dx, dy = px - px.mean(), py - py.mean()
    terms = np.array([np.ones(len(px)), dx, dy, dx * dx, dx * dy, dy * dy, noise**2])
    sums = np.c_[np.zeros(len(terms)), terms.cumsum(axis=1)]
    n, sx, sy, sxx, sxy, syy, variance = sums[:, last + 1] - sums[:, first]
    slope = (sxy - sx * sy / n) / np.maximum(sxx - sx * sx / n, 1e-30)
    departure = (syy - sy * sy / n - slope * (sxy - sx * sy / n)) / n
    allowed = (tolerance * slope * (px[last] - px[first])) ** 2 + 1.5**2 * variance / n
    intercept = py.mean() + sy / n - slope * (px.mean() + sx / n)
    keep = departure <= allowed
    return Runs(x[edges[first]][keep], x[edges[last + 1] - 1][keep], slope[keep], intercept[keep])
