"""Drawdown against log distance (JGS 1315, A.4), at the end of pumping and at chosen times."""

import math

import numpy as np

from drypit.analytical.fits import pumping_checks as checks
from drypit.analytical.fits.drawdown import Drawdown, Pumping
from drypit.analytical.fits.estimate import Estimate, NoEstimate, Quantity, Trace, at_most, rms
from drypit.analytical.fits.lines import Line, fit_line
from drypit.analytical.fits.semilog import transmissivity_of
from drypit.language import Text
from drypit.model.fieldtests.readings import Array


def wells_for_thiem(pumping: Pumping) -> list[Drawdown]:
    """Return the observation wells with a drawdown under pumping. Steady values go before records."""
    stop = pumping.schedule.stop or np.inf
    wells = [well for well in pumping.wells if not well.pumped and (well.steady or well.time[0] <= stop)]
    steady = [well for well in wells if well.steady]
    return steady if len({well.distance for well in steady}) > 1 else wells


def _drawdown_at(well: Drawdown, time: float, stop: float) -> float:
    """Return the drawdown, interpolated in log time, or NaN outside the record."""
    if well.steady:
        return float(well.drawdown[0])
    times, drawdown = well.time[well.time <= stop], well.drawdown[well.time <= stop]
    if not times[0] * (1 - 1e-9) <= time <= times[-1] * (1 + 1e-9):
        return math.nan
    recent = (times > 0.98 * time) & (times <= time)  # A logger's last readings, to average out its noise.
    return float(drawdown[recent].mean() if recent.sum() > 4 else np.interp(math.log(time), np.log(times), drawdown))


def _profile(pumping: Pumping, wells: list[Drawdown], time: float) -> tuple[Trace, Line, Quantity]:
    stop = (pumping.schedule.stop or np.inf) * (1 + 1e-12)
    drawdown: Array = np.array([_drawdown_at(well, time, stop) for well in wells])
    distance = np.array([well.distance for well in wells])[~np.isnan(drawdown)]
    drawdown = drawdown[~np.isnan(drawdown)]
    used = drawdown > 0  # A well beyond the cone says nothing of its slope.
    line = fit_line(-np.log10(distance[used]), drawdown[used])
    rate = pumping.schedule.rates[pumping.schedule.step(np.array([min(time, stop)]))[0]] or pumping.schedule.pumping[-1]
    trace = Trace("", np.full(len(distance), time), distance, drawdown, line(-np.log10(distance)), used)
    return trace, line, transmissivity_of(line, 2 * rate)


def _radius(line: Line) -> Quantity:
    cycles = min(line.intercept / line.slope, 99)
    return line.spread.quantity(10**cycles, np.array([1, -cycles]) * math.log(10) / line.slope)


def fit_thiem(pumping: Pumping) -> Estimate:
    """Return T and R from the steady drawdowns, or from the last time that all wells have in common."""
    wells = sorted(wells_for_thiem(pumping), key=lambda well: well.distance)
    if len({well.distance for well in wells}) < 2:
        raise NoEstimate(
            "needs observation wells at two distances or more.", "距離の異なる観測井が 2 本以上必要である。"
        )
    window = pumping.test.windows.get("thiem")
    stop = min(pumping.schedule.stop or np.inf, (window and window.end) or np.inf) * (1 + 1e-12)
    last = float(
        min(np.inf if well.steady else well.time[well.time <= stop].max(initial=0) or np.inf for well in wells)
    )
    trace, line, transmissivity = _profile(pumping, wells, last)
    estimate = Estimate(traces=[trace])
    pumping.put_aquifer(estimate, transmissivity)
    estimate.put(radius_of_influence=_radius(line), slope=line.slope)
    estimate.put(rmse=rms(trace.residuals) if trace.used.sum() > 2 else None)
    estimate.put(time=last if math.isfinite(last) else None)
    if trace.used.sum() == 2:
        estimate.warn(
            "two wells fix the line exactly, so it has no interval.",
            "観測井が 2 本のため、信頼区間は求まらない。",
        )
    if trace.used.sum() < len(wells):
        estimate.warn("a well without drawdown at that time is left out.", "その時刻に水位低下量のない井戸は除外した。")
    _add_approach(estimate, pumping, wells, last)
    checks.of_aquifer(estimate, pumping, wells)
    return estimate


def _add_approach(estimate: Estimate, pumping: Pumping, wells: list[Drawdown], last: float) -> None:
    """Add the lines at earlier times, and check how far they still move."""
    records = [
        well for well in pumping.observed if not well.pumped and well.time[0] <= (pumping.schedule.stop or np.inf)
    ]
    records = sorted(records, key=lambda well: well.distance)
    shared = last if math.isfinite(last) else 0.0
    rows = []
    for time in pumping.test.thiem_times or (shared / 100, shared / 10, shared / 2):
        try:
            trace, line, transmissivity = _profile(pumping, records, time)
        except NoEstimate as refusal:
            if pumping.test.thiem_times:
                estimate.warn(f"at {time / 60:g} min, {refusal.reason}", f"{time / 60:g} 分: {refusal.reason.ja}")
            continue
        estimate.traces.append(Trace("", trace.time, trace.x, trace.observed, trace.fitted, trace.used & False))
        rows.append({"time": time, "transmissivity": transmissivity.value, "radius_of_influence": _radius(line).value})
    estimate.extras["times"] = rows
    moved = turned = None
    if math.isfinite(last):
        since = last - pumping.schedule.lag(np.array([last]))[0] / 2
        try:
            _, line, earlier = _profile(pumping, wells, since)
            moved = 100 * abs(1 - _radius(line).value / estimate["radius_of_influence"])
            turned = 100 * abs(1 - earlier.value / estimate["transmissivity"])
        except NoEstimate:
            pass
    untimed = Text("Taken as stated: there are no readings to tell by.", "判定できる測定値がないため、定常とみなした。")
    estimate.checks += [
        at_most(
            Text(
                "steady slope: change of T over the second half of pumping, %",
                "勾配が定常: 揚水後半での T の変化（%）",
            ),
            turned,
            10,
            untimed
            if turned is None
            else Text("The cone is still taking shape.", "水位低下の形状がまだ変化している。"),
            decisive=True,
        ),
        at_most(
            Text(
                "steady level: change of R over the second half of pumping, %",
                "水位が定常: 揚水後半での R の変化（%）",
            ),
            moved,
            10,
            untimed
            if moved is None
            else Text("R is that of this moment, and will grow.", "R はこの時点の値であり、今後も広がる。"),
        ),
    ]
