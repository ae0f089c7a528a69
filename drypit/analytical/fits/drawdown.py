"""From the record of a well to drawdown against the time since pumping began."""

from dataclasses import dataclass, field, replace

import numpy as np

from drypit.analytical.fits.corrections import (
    LEVELS,
    Surroundings,
    corrected_level,
    level_before,
    within_references,
)
from drypit.analytical.fits.estimate import Estimate, Quantity
from drypit.analytical.fits.lines import scatter
from drypit.analytical.fits.schedule import Schedule
from drypit.errors import InputError
from drypit.model.fieldtests.pumping import Observation, PumpingTest
from drypit.model.fieldtests.readings import Array, Mask, Readings, Remarks

NOMINAL_RADIUS = 0.1
"""For a pumped well whose radius is not given. Only r²S is fitted there, so T does not depend on it."""


@dataclass(frozen=True)
class Drawdown:
    """One well's drawdown. A steady one is a single reading at infinite time."""

    name: str
    distance: float
    pumped: bool
    time: Array
    drawdown: Array
    rise: bool = False
    """Whether the drawdown at the stop is unknown, and `drawdown` is counted from it."""
    initial_level: float | None = None
    before: tuple[Array, Array] = field(default_factory=lambda: (np.empty(0), np.empty(0)))
    """Times and drawdowns up to the start."""
    observation: Observation | None = None
    origin: str = ""

    @property
    def steady(self) -> bool:
        return bool(np.isinf(self.time[0]))


@dataclass(frozen=True)
class Pumping:
    """A pumping test with its records reduced to drawdown."""

    test: PumpingTest
    schedule: Schedule
    wells: list[Drawdown]

    @property
    def transient(self) -> list[Drawdown]:
        return [well for well in self.wells if not well.steady]

    @property
    def observed(self) -> list[Drawdown]:
        """Return the records of observation wells, or failing those the pumped well's, with its losses."""
        return [well for well in self.transient if not well.pumped] or self.transient

    def in_window(self, method: str, time: Array) -> Mask:
        window = self.test.windows.get(method)
        return np.ones(len(time), bool) if window is None else window.holds(time)

    def put_aquifer(self, estimate: Estimate, transmissivity: Quantity, storativity: Quantity | None = None) -> None:
        """Add T and S, and what follows from them: k, and Ss or Sy."""
        thickness = self.test.thickness
        estimate.put(k=transmissivity.times(1 / thickness) if thickness else None, transmissivity=transmissivity)
        estimate.put(storativity=storativity, sy=storativity if self.test.unconfined else None)
        if storativity and thickness and not self.test.unconfined:
            estimate.put(ss=storativity.times(1 / thickness))


def drawdowns(
    name: str,
    well: Observation,
    readings: Readings,
    test: PumpingTest,
    schedule: Schedule,
    around: Surroundings,
    remarks: Remarks,
) -> list[Drawdown]:
    """Return a well's drawdown, or each well's from a table of distances and steady drawdowns."""
    if np.isinf(readings.time[0]):
        return _steady(name, well, readings, test)
    if readings.stage is not None and np.ptp(readings.stage) > 0:
        raise InputError('the table holds several distances. Add a "well" column that names each row\'s well.')
    distance, pumped = _place(well, test, None if readings.stage is None else float(readings.stage[0]))
    readings, time = within_references(readings, _since_start(well, readings, test, schedule), around, remarks)
    level = corrected_level(readings, time, well, around, remarks)
    rise = readings.measures == "rise"
    datum = _datum(well, readings, time, level, remarks) if readings.measures in LEVELS else 0.0
    after = time > ((schedule.stop or 0.0) if rise else 1e-6)
    if not after.all() and readings.measures not in LEVELS:
        remarks.warn(
            f"{(~after).sum()} reading(s) at or before time zero left out of the fits.",
            f"経過時間が 0 以下の測定値 {(~after).sum()} 個は解析から除外した。",
        )
    if "all" in test.windows:
        outside = after & ~test.windows["all"].holds(time)
        after &= ~outside
        remarks.note(
            f"{outside.sum()} reading(s) outside [windows.all] are left out.",
            f"[windows.all] の範囲外の測定値 {outside.sum()} 個は除外した。",
        )
    if not after.any():
        raise InputError('has no reading after the start. Check "start", the times and [windows.all].')
    record = Drawdown(name, distance, pumped, time[after], datum - level[after], rise, origin=readings.origin)
    _check_sense(record, readings.measures, schedule, remarks)
    initial = None if readings.measures not in LEVELS else -datum if readings.measures == "depth" else datum
    before = (time <= 0) & (not rise)
    return [replace(record, initial_level=initial, before=(time[before], datum - level[before]), observation=well)]


def _place(well: Observation, test: PumpingTest, listed: float | None) -> tuple[float, bool]:
    """Return the distance from the pumped well's axis, and whether this is the pumped well."""
    distance = well.distance or listed
    if well.pumped or (distance is not None and 0 <= distance <= (test.well_radius or 0)):
        return test.well_radius or distance or NOMINAL_RADIUS, True
    if distance is None or not 1e-3 <= distance <= 1e6:
        raise InputError('give the "distance" from the pumped well, or pumped = true for that well itself.')
    return distance, False


def _steady(name: str, well: Observation, readings: Readings, test: PumpingTest) -> list[Drawdown]:
    if readings.measures != "drawdown":
        raise InputError("a reading without a time is a steady one, and must be a drawdown.")
    listed = [None] if readings.stage is None else readings.stage.tolist()
    if len(listed) > 1 and (well.distance or well.pumped):
        raise InputError('the table gives the distances. Remove "distance" and "pumped".')
    return [
        Drawdown(
            name if len(listed) == 1 else f"r = {distance:g} m",
            *_place(well, test, distance),
            np.array([np.inf]),
            np.array([drawdown]),
            observation=well,
            origin=readings.origin,
        )
        for distance, drawdown in zip(listed, readings.value, strict=True)
    ]


def _since_start(well: Observation, readings: Readings, test: PumpingTest, schedule: Schedule) -> Array:
    from_stop = well.time_from == "stop" or (well.time_from is None and readings.since_stop)
    if (from_stop or readings.measures == "rise") and schedule.stop is None:
        raise InputError('is a record of recovery, so "stop" is needed: how long the pump ran, like "4 h".')
    if from_stop and readings.elapsed:
        return readings.time + (schedule.stop or 0.0)
    if not readings.elapsed and test.start is None:
        raise InputError(
            'has clock times. Say when the pump started, like start = "2026-04-01 09:30", '
            'or start = "0 s" if it was at the first reading.'
        )
    time = readings.since(test.start)
    if readings.measures == "rise" and time[0] < (schedule.stop or 0.0):
        raise InputError('does its time count from the pump\'s stop? If so, set time_from = "stop".')
    return time


def _datum(well: Observation, readings: Readings, time: Array, level: Array, remarks: Remarks) -> float:
    """Return the level before pumping, upward."""
    sign = -1 if readings.measures == "depth" else 1
    if well.initial_level is not None:
        return sign * well.initial_level
    datum = level_before(time, level)
    if datum is None:
        raise InputError(
            f'has no reading before pumping. Give the {readings.measures} at rest as "initial_level"'
            + ("." if readings.measures != "pressure" else ", in metres of water.")
        )
    remarks.note(
        f"The level at rest, {sign * datum:.3f} m, is the median of the last readings up to the start.",
        f"平衡水位 {sign * datum:.3f} m は、揚水開始直前の測定値の中央値である。",
    )
    return datum


def _check_sense(record: Drawdown, measures: str, schedule: Schedule, remarks: Remarks) -> None:
    """Ask, and do not guess, when the water moves the wrong way."""
    time, s = record.time[:: len(record.time) // 5000 + 1], record.drawdown[:: len(record.time) // 5000 + 1]
    stopped = time > (schedule.stop or np.inf)
    clear = max(6 * scatter(time, s), 0.3 * np.ptp(s), 0.005)
    if not record.rise and np.median(s) < -max(clear, s.max()):
        other = {"depth": '"level"', "drawdown": '"level" and initial_level = 0'}.get(measures, '"depth"')
        raise InputError(
            f"read as {measures}, the water stands higher under pumping than at rest. "
            f'If the column runs the other way, set measures = {other}; otherwise check "initial_level".'
        )
    # Far from the pump, the water does go on falling for a while from where it stood at the stop.
    lagging = stopped.any() and not stopped.all() and s[stopped][0] >= 0.8 * s[~stopped][-1]
    if _drift(s[stopped]) > clear and lagging:
        remarks.warn(
            'the water falls for long after the pump stops. Check "stop".',
            "揚水停止後も長く水位が低下している。stop を確認すること。",
        )
    elif _drift(s[stopped]) > clear:
        other = '"drawdown"' if record.rise else '"rise"' if measures == "drawdown" else "the opposite"
        raise InputError(
            f"read as {measures}, the water goes on falling after the pump stops. Is the column a rise since "
            f'the stop, or a residual drawdown? Set measures = {other}, or correct "stop".'
        )
    _check_pumping(record, measures, time[time <= schedule.first_change], s, clear, remarks)


def _check_pumping(record: Drawdown, measures: str, time: Array, s: Array, clear: float, remarks: Remarks) -> None:
    """Check the readings at the first rate, whose times these are. A change above `clear` is not noise."""
    first = s[: len(time)]
    if -_drift(first) > max(clear, 0.5 * np.abs(s).max()) and first[0] >= 0.9 * first.max():
        raise InputError(
            "the water rises from the first reading on, while the pump runs. If this is recovery, give "
            '"stop" and set time_from = "stop"; if the column is a level, set measures = "level".'
        )
    if len(first) > 4 and first[-1] < 0.6 * first.max() and first.max() - first[-1] > clear:
        remarks.warn(
            'the water rises again while the pump is taken to run. If it stopped, give "stop".',
            "揚水中のはずの時間に水位が回復している。揚水を停止したのであれば stop を指定すること。",
        )
    elif (
        measures == "drawdown"
        and not record.pumped
        and len(first) > 4
        and time[0] < 0.01 * time[-1]
        and first[0] > 0.7 * first[-1] > 0
    ):
        remarks.warn(
            'the drawdown is large from the first reading. If the column is a depth to water, set measures = "depth".',
            '最初の測定値から水位低下量が大きい。列が水面までの深さであれば measures = "depth" とすること。',
        )


def _drift(values: Array) -> float:
    """Return how far the last readings lie above the first."""
    few = max(len(values) // 20, 1)
    return float(np.median(values[-few:]) - np.median(values[:few])) if len(values) > 2 else 0.0
