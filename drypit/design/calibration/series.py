"""From readings as they were written down to drawdowns and flows, each at a known place and time."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from drypit.analytical.fits.corrections import level_before, upward
from drypit.design.calibration.stages import bores_called, well_names
from drypit.errors import InputError
from drypit.files.observations import Observed
from drypit.files.tables.headings import tidy
from drypit.language import Text
from drypit.model.calibration import Observation
from drypit.model.complaints import unknown
from drypit.model.fieldtests.moments import When
from drypit.model.fieldtests.readings import Readings, Remarks
from drypit.model.layout import Layout
from drypit.model.shapes import Floats

PIT = Text("whole pit", "掘削域全体")
_FOR_PIT = ("pit", "whole pit", "total", "all", "合計", "全体", "掘削域", "掘削域全体")
_MOST_READINGS = 100
_BINS_PER_DECADE = 12

Place = Literal["point", "well", "pit"]


@dataclass(frozen=True, eq=False)
class Series:
    """Drawdowns or flows at one place in one stage. A steady one is at infinite time; `sd` is NaN if unknown."""

    stage: str
    place: Place
    name: str
    of_flow: bool
    time: Floats
    observed: Floats
    sd: Floats
    datum: float | None = None
    """For elevations whose value before pumping is unknown: `observed` is how far they lie below this."""
    origin: str = ""

    @property
    def steady(self) -> bool:
        return bool(np.isinf(self.time[0]))


def series_of(
    item: Observed, observation: Observation, stage: str, site: Layout, start: When | None, remarks: Remarks
) -> Series:
    """Return readings as the model can be compared with them."""
    readings = item.readings
    of_flow = readings.measures == "flow"
    place, name = _place(item.name, observation, site, of_flow=of_flow)
    time = _since_start(readings, start)
    values, datum = readings.value, None
    if readings.measures not in ("flow", "drawdown"):
        values, datum = _drawdowns(readings, time, observation.initial, _water_level(site, place, name), remarks)
    after = time > 1e-6
    if not after.any():
        raise InputError('has no reading after the start. Check "start" and the times.')
    if not after.all() and readings.measures in ("flow", "drawdown"):
        remarks.note(
            f"{(~after).sum()} reading(s) at or before time zero are left out.",
            f"経過時間が 0 以下の測定値 {(~after).sum()} 個は除外しました。",
        )
    # A share of next to nothing would claim a precision that no gauge has.
    sizes = np.maximum(np.abs(values), 0.01 * np.abs(values[after]).max())
    sd = item.sd * np.where(item.relative, sizes, 1)
    series = Series(stage, place, name, of_flow, time[after], values[after], sd[after], datum, readings.origin)
    return series if series.steady else _thinned(series, site.events, remarks)


def _place(listed: str | None, observation: Observation, site: Layout, *, of_flow: bool) -> tuple[Place, str]:
    point, well = (observation.point, observation.well) if listed is None else _looked_up(listed, site, of_flow)
    if point is not None:
        if point not in site.points:
            raise InputError(f"{unknown('point', point, list(site.points))} Each needs a [[points]] table.")
        return "point", point
    if well is None:
        return "pit", PIT
    bores = bores_called(site, well)
    if of_flow and len(bores) > 1:
        raise InputError(
            f'"{well}" is {len(bores)} wells, so its flow could be that of each or of all. '
            f'Name one, like "{site.bores[bores[0]].name}", or none for the whole pit.'
        )
    return "well", well


def _looked_up(name: str, site: Layout, of_flow: bool) -> tuple[str | None, str | None]:
    """Return the point or the well that a row of a table names. Neither is the whole pit."""
    points, wells = [] if of_flow else list(site.points), well_names(site)
    for spelt in (str, tidy):
        found = [(known, None) for known in points if spelt(known) == spelt(name)]
        found += [(None, known) for known in wells if spelt(known) == spelt(name)]  # type: ignore[misc]
        if len(found) > 1:
            raise InputError(f'"{name}" stands for more than one point or well. Rename one of them.')
        if found:
            return found[0]
    if of_flow and tidy(name) in _FOR_PIT:
        return None, None
    raise InputError(unknown("well" if of_flow else "point or well", name, [*points, *wells, *["total"] * of_flow]))


def _since_start(readings: Readings, start: When | None) -> Floats:
    if np.isinf(readings.time[0]):
        return readings.time
    if readings.since_stop:
        raise InputError("its times count from the pump's stop. Count them from the start of the stage.")
    if not readings.elapsed and start is None:
        raise InputError('is on the clock. Say when pumping began, like start = "2026-04-01 09:30" under its stage.')
    # Times that already count from the start are not shifted by an offset that is meant for a logger.
    time = readings.since(None if readings.elapsed and isinstance(start, float) else start)
    if time[-1] > 1e12:
        raise InputError("holds a time that is out of range. Correct it.")
    return time


def _water_level(site: Layout, place: Place, name: str) -> float:
    if place == "point":
        xy, z = site.points[name][:2], site.points[name][2]
        return float(site.strata.water_levels[site.strata_at(xy).at(z)] + site.rise(xy))
    return site.highest_level(site.bores[bores_called(site, name)[0]])


def _drawdowns(
    readings: Readings, time: Floats, initial: float | None, water_level: float, remarks: Remarks
) -> tuple[Floats, float | None]:
    """Return how far the levels lie below that before pumping, or else below the datum that is returned too."""
    level = upward(readings)
    if readings.absolute:
        remarks.warn(
            "the sensor feels the air pressure, and 1 hPa passes for 1 cm. Use a compensated record.",
            "絶対圧の記録です。気圧変化 1 hPa が水位 1 cm の誤差になります。気圧補正済みの記録を使ってください。",
        )
    before = level_before(time, level) if initial is None else -initial if readings.measures == "depth" else initial
    if before is not None:
        return before - level, None
    if readings.measures != "level":
        raise InputError('has no reading from before pumping. Give that one as "initial", or give drawdowns.')
    remarks.note(
        f"with no level from before pumping, the readings are taken as elevations, and shown below {water_level:g} m.",
        f"揚水前の水位がないため測定値を標高とみなし、{water_level:g} m からの低下量で示します。",
    )
    return water_level - level, water_level


def periods(time: Floats, events: Floats) -> tuple[np.ndarray, Floats]:
    """Return which change of a pump each time follows, and by how long."""
    period = np.searchsorted(events, time) - 1
    return period, time - events[period]


def _thinned(series: Series, events: Floats, remarks: Remarks) -> Series:
    """Average a long record over equal steps of log time, lest its last hours outweigh all the rest."""
    if len(series.time) <= _MOST_READINGS:
        return series
    period, lag = periods(series.time, events)
    keys = 1e4 * period + np.floor(_BINS_PER_DECADE * np.log10(lag))
    _, first, group, count = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    log_lag, observed, sd = (np.bincount(group, values) / count for values in (np.log(lag), series.observed, series.sd))
    last = np.zeros(len(count))
    np.maximum.at(last, group, series.time)
    remarks.note(
        f"{len(series.time)} readings are averaged into {len(count)}, each of which counts as one.",
        f"{len(series.time)} 個の測定値を {len(count)} 区間に平均し、各区間を 1 個の測定値として扱いました。",
    )
    time = np.minimum(events[period[first]] + np.exp(log_lag), last)
    return replace(series, time=time, observed=observed, sd=sd)
