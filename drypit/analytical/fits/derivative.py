"""The derivative of drawdown with respect to ln t, whose shape tells one kind of aquifer from another."""

import numpy as np

from drypit.analytical.fits.schedule import Schedule
from drypit.analytical.fits.search import condense
from drypit.model.fieldtests.readings import Array

_REACH = 0.3
"""Neighbours are taken at least this far off in ln t, to damp the noise."""


def log_derivative(time: Array, value: Array) -> tuple[Array, Array]:
    """Return times and d(value)/d(ln t), by Bourdet's weighted mean of the slopes on either side.

    >>> t = np.geomspace(1, 100, 9)
    >>> set(log_derivative(t, 2 * np.log(t))[1].round(9).tolist())
    {2.0}
    """
    if len(time) < 3:
        return np.empty(0), np.empty(0)
    _, x, y = condense(np.floor(10 * np.log(time)), np.ones(len(time)), np.log(time), value)
    left, right = np.searchsorted(x, x - _REACH, side="right") - 1, np.searchsorted(x, x + _REACH)
    at = np.flatnonzero((left >= 0) & (right < len(x)))
    before, after = x[at] - x[left[at]], x[right[at]] - x[at]
    slopes = (y[at] - y[left[at]]) / before * after + (y[right[at]] - y[at]) / after * before
    return np.exp(x[at]), slopes / (before + after)


def diagnostic(schedule: Schedule, time: Array, drawdown: Array) -> tuple[Array, Array, bool]:
    """Return the record at the first rate, or failing that its recovery against Agarwal's time t′·tp/t.

    The last value says whether it is the recovery, in which case the drawdown is negated.
    """
    first, stop = time <= schedule.first_change, schedule.stop
    if first.sum() >= 5 or stop is None:
        return time[first], drawdown[first], False
    after = time > stop * (1 + 1e-12)
    return (time[after] - stop) * stop / time[after], -drawdown[after], True
