"""Taking out of a level record what the test did not cause: air pressure, a trend and the tide."""

from dataclasses import dataclass, replace

import numpy as np

from drypit.errors import InputError, naming
from drypit.model.fieldtests.moments import When
from drypit.model.fieldtests.pumping import Gauge
from drypit.model.fieldtests.readings import Array, Mask, Readings, Remarks

LEVELS = ("level", "depth", "pressure")
_FEWEST = 10
_LONGEST_LAG = 6 * 3600.0


@dataclass(frozen=True)
class Surroundings:
    """The reference records of a test, and its start on their clock."""

    start: When | None = None
    air: Readings | None = None
    background: Readings | None = None


def upward(readings: Readings) -> Array:
    """Return the readings with the sign of a level: more when the water stands higher."""
    return -readings.value if readings.measures in ("depth", "drawdown") else readings.value


def within_references(
    readings: Readings, time: Array, around: Surroundings, remarks: Remarks
) -> tuple[Readings, Array]:
    """Return the readings, and their times from the start, that the reference records cover."""
    for key, reference in (("air_pressure", around.air), ("background", around.background)):
        if reference is None:
            continue
        with naming(key):
            series = _Series.of(reference, readings, time, around.start)
            covered = series.covers(time)
            if not covered[np.argmax(time > 0)]:
                raise InputError(
                    f"runs from {series.time[0] / 3600:.4g} h to {series.time[-1] / 3600:.4g} h after the "
                    "start, and so misses it. Check the clocks of the two records."
                )
        if not covered.all():
            remarks.warn(
                f"{(~covered).sum()} reading(s) outside the {key} record left out.",
                f"{key} の記録の範囲外にある測定値 {(~covered).sum()} 個は除外した。",
            )
            readings = replace(readings, time=readings.time[covered], value=readings.value[covered])
            time = time[covered]
    return readings, time


def corrected_level(readings: Readings, time: Array, gauge: Gauge, around: Surroundings, remarks: Remarks) -> Array:
    """Return the level, upward, as it would have been in still surroundings. `time` is from the start."""
    level = upward(readings)
    terms: dict[str, Array] = {}
    if around.air is not None:
        air = _Series.of(around.air, readings, time, around.start).at(time)
        level = level - _felt(readings, gauge, air, remarks)
        terms["air"] = -air
    elif gauge.absolute or (readings.absolute and gauge.absolute is None):
        remarks.warn(
            "the sensor feels the air pressure, and there is no [air_pressure] record: 1 hPa passes for 1 cm.",
            "絶対圧の記録だが [air_pressure] がない。気圧変化 1 hPa が水位 1 cm の誤差になる。",
        )
    if around.background is not None:
        with naming("background"):
            terms["background"] = _background(readings, time, level, gauge, around, remarks)
    if gauge.fit_trend or gauge.trend is not None:
        terms["trend"] = time
    if not terms:
        return level
    given = {"air": gauge.barometric_efficiency, "background": gauge.background_factor, "trend": gauge.trend}
    factors = _factors(level, time <= 0, terms, {name: given[name] for name in terms}, remarks)
    return level - sum(factors[name] * (term - np.interp(0, time, term)) for name, term in terms.items())


def _felt(readings: Readings, gauge: Gauge, air: Array, remarks: Remarks) -> Array | float:
    """Return the air pressure in the readings themselves."""
    absolute = readings.absolute if gauge.absolute is None else gauge.absolute
    if absolute is None:
        raise InputError(
            "does the sensor feel the air pressure? Set absolute = true if it is "
            "sealed and the record is raw, "
            "or absolute = false if it is vented or the record is compensated already."
        )
    if absolute:
        remarks.note("The air pressure is subtracted from the readings.", "測定値から大気圧を差し引いた。")
    return air if absolute else 0.0


@dataclass(frozen=True)
class _Series:
    """A reference record on the time scale of the test."""

    time: Array
    level: Array

    @classmethod
    def of(cls, reference: Readings, beside: Readings, time: Array, start: When | None) -> "_Series":
        if reference.clock and beside.clock and reference.clock.dated and beside.clock.dated:
            zones = reference.clock.utc_offset, beside.clock.utc_offset
            shift = 0.0 if zones[0] is None or zones[1] is None else zones[1] - zones[0]
            lead = min((a + shift - b for a in reference.clock.origins for b in beside.clock.origins), key=abs)
            return cls(reference.time + lead + time[0] - beside.time[0], upward(reference))
        if np.isinf(reference.time[0]):
            raise InputError('has no times. Add "time".')
        if not reference.elapsed and (start is None or isinstance(start, float)):
            raise InputError('is on the clock, so "start" must be a clock time, like "2026-04-01 09:30".')
        return cls(reference.since(start), upward(reference))

    def covers(self, time: Array) -> Mask:
        step = np.median(np.diff(self.time)) if len(self.time) > 1 else 0.0
        return (time >= self.time[0] - step) & (time <= self.time[-1] + step)

    def at(self, time: Array) -> Array:
        return np.interp(time, self.time, self.level)


def _background(
    readings: Readings, time: Array, level: Array, gauge: Gauge, around: Surroundings, remarks: Remarks
) -> Array:
    """Return the background level at the times of the readings, delayed as this well feels it."""
    assert around.background is not None
    series = _Series.of(around.background, readings, time, around.start)
    if around.background.absolute and around.air is not None:
        air = _Series.of(around.air, readings, time, around.start)
        series = replace(series, level=series.level - air.at(series.time))
    lag = gauge.background_lag
    if lag is None:
        before = np.flatnonzero(time <= 0)
        before = before[:: len(before) // 2000 + 1]
        lag = _best_lag(series, time[before], level[before]) if gauge.background_factor is None else 0.0
    if not lag:
        return series.at(time)
    remarks.note(f"The background is delayed by {lag / 60:.0f} min.", f"背景水位の遅れを {lag / 60:.0f} 分とした。")
    if not series.covers(time[time > 0] - lag).all():
        raise InputError(f"does not cover the test once it is delayed by {lag / 60:.0f} min. Check the lag.")
    # Where the delayed record begins too late, the nearest value stands in; `_factors` skips such rows.
    return series.at(time - lag)


def _best_lag(series: _Series, time: Array, level: Array) -> float:
    """Return the delay, up to six hours, at which the background best explains the level before the test."""
    if len(time) < _FEWEST or np.ptp(time) < _LONGEST_LAG:
        return 0.0

    def misfit(lag: float) -> float:
        inside = time - lag >= series.time[0]
        if inside.sum() < max(_FEWEST, len(time) / 2):
            return np.inf
        t = time[inside]
        design = np.c_[np.ones(len(t)), t / np.ptp(time), series.at(t - lag)]
        return float(np.var(level[inside] - design @ np.linalg.lstsq(design, level[inside])[0]))

    best = min(np.arange(0, _LONGEST_LAG + 1, 60), key=misfit)
    return float(best) if misfit(best) < 0.8 * misfit(0) else 0.0


def _factors(
    level: Array, before: Mask, terms: dict[str, Array], given: dict[str, float | None], remarks: Remarks
) -> dict[str, float]:
    """Return each term's factor: as given, or by regression on the readings before the test."""
    factors = {name: value for name, value in given.items() if value is not None}
    if "background" in terms:
        before = before & (np.arange(len(level)) >= np.argmax(terms["background"] != terms["background"][0]) - 1)
    rest = (level - sum(factors[name] * terms[name] for name in factors))[before]
    found = _regression(rest, {name: term[before] for name, term in terms.items() if name not in factors})
    for name in terms:
        measured = name not in factors and name in found
        if name not in factors:
            factors[name] = found[name] if measured else _fallback(name, remarks)
        if factors[name]:
            en, ja = _wording(name, factors[name])
            remarks.note(
                f"Corrected for {en}{', fitted to the readings before the test' * measured}.",
                f"{ja}{'（試験前の測定値から推定）' * measured}で補正した。",
            )
    return factors


def _regression(level: Array, terms: dict[str, Array]) -> dict[str, float]:
    """Return the factors that the readings determine. Any other is dropped, and the rest refitted."""
    terms = {name: term for name, term in terms.items() if len(term) and np.ptp(term) > 0}
    if not terms or len(level) < (3 if list(terms) == ["trend"] else _FEWEST):
        return {}
    sizes = np.array([np.ptp(term) for term in terms.values()])
    design = np.column_stack([term - term.mean() for term in terms.values()]) / sizes
    values = np.linalg.lstsq(design, level - level.mean())[0]
    noise = np.std(level - design @ values) + 1e-4
    errors = noise * np.sqrt(np.diag(np.linalg.inv(design.T @ design + 1e-12 * np.eye(len(terms))))) / sizes
    found = dict(zip(terms, map(float, values / sizes), strict=True))
    for name, error in zip(terms, errors, strict=True):
        if name != "trend" and (error > 0.05 or (name == "air" and not -0.1 <= found[name] <= 1.1)):
            return _regression(level, {other: term for other, term in terms.items() if other != name})
    return found


def _fallback(name: str, remarks: Remarks) -> float:
    if name == "trend":
        raise InputError('fit_trend needs three readings before the start. Give the trend, like "-2 cm/d".')
    if name == "air":
        remarks.warn(
            "the readings before the test do not fix the barometric efficiency, "
            "so the aquifer's own response "
            "to air pressure is left in. Set barometric_efficiency.",
            "試験前の測定値からは気圧効率を決められないため、気圧による水位変動は補正していない。"
            "barometric_efficiency を指定すること。",
        )
        return 0.0
    remarks.warn(
        "the readings before the test do not fix how this well follows the background, so all of it is "
        "subtracted. Set background_factor.",
        "試験前の測定値からは背景水位への応答を決められないため、全量を差し引いた。background_factor を指定すること。",
    )
    return 1.0


def _wording(name: str, factor: float) -> tuple[str, str]:
    if name == "air":
        return f"a barometric efficiency of {factor:.2f}", f"気圧効率 {factor:.2f}"
    if name == "trend":
        return f"a trend of {factor * 8.64e6:.3g} cm/d", f"水位トレンド {factor * 8.64e6:.3g} cm/日"
    return f"{factor:.3g} times the background", f"背景水位の {factor:.3g} 倍"


def level_before(time: Array, level: Array) -> float | None:
    """Return the median of the last ten readings up to the start, and within an hour of the last."""
    before = np.flatnonzero(time <= 0)[-10:]
    return float(np.median(level[before[time[before] >= time[before[-1]] - 3600]])) if before.size else None
