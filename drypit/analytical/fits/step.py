"""The step test (JGS 1315, 6.2): the critical rate, the well's losses and its efficiency."""

import math
from dataclasses import replace

import numpy as np

from drypit.analytical.fits.curves import Curve
from drypit.analytical.fits.drawdown import Drawdown, Pumping
from drypit.analytical.fits.estimate import Estimate, NoEstimate, Quantity, at_least, at_most, rms
from drypit.analytical.fits.lines import fit_line
from drypit.analytical.fits.pumping_checks import follows_record
from drypit.analytical.fits.sampling import Sampling, distinct_readings, parts_of, spread_of
from drypit.analytical.fits.search import log_range, minimise, require_determined
from drypit.analytical.fits.uncertainty import require_readings
from drypit.analytical.well_flow import Aquifer
from drypit.language import Text
from drypit.model.fieldtests.readings import Array


def stepped_well(pumping: Pumping) -> Drawdown | None:
    """Return the pumped well's record, or else the only one, if that lies as near as a bore's face."""
    wells = [well for well in pumping.transient if well.pumped]
    alone = len(pumping.transient) == 1 and pumping.transient[0].distance <= 1 and not pumping.test.well_radius
    return wells[0] if wells else pumping.transient[0] if alone else None


def rising_steps(pumping: Pumping) -> int:
    """Return how many steps lead the test, each at a rate over 5 % above the last."""
    rates = pumping.schedule.rates
    return 1 + int(np.argmin(np.r_[rates[1:] > 1.05 * rates[:-1], False]))


def _ends(pumping: Pumping, well: Drawdown | None) -> tuple[Array, Array, Array]:
    """Return the rate, the final drawdown and the duration of each rising step."""
    schedule = pumping.schedule
    if listed := [step for step in pumping.test.rates or () if step.drawdown and step.rate]:
        ends = sorted((step.rate, step.drawdown) for step in listed)
        return np.array(ends)[:, 0], np.array(ends)[:, 1], np.diff(schedule.starts)
    if well is None:
        raise NoEstimate(
            "needs the pumped well's record (pumped = true), or a drawdown with each of the rates.",
            "揚水井の記録（pumped = true）か、各段階の水位低下量 drawdown が必要である。",
        )
    rows, step, lag = [], schedule.step(well.time), schedule.lag(well.time)
    for index in range(rising_steps(pumping)):
        if (step == index).any():
            duration = lag[step == index].max()
            rows.append(
                (
                    schedule.rates[index],
                    well.drawdown[(step == index) & (lag >= 0.98 * duration)].mean(),
                    duration,
                )
            )
    rates, drawdown, durations = np.array(rows).reshape(-1, 3).T
    return rates, drawdown, durations


def fit_step(pumping: Pumping) -> Estimate:
    """Return s = BQ + CQ² and any kink from the ends of the steps, and T from the whole record."""
    well = stepped_well(pumping)
    rate, drawdown, durations = _ends(pumping, well)
    if len(set(rate)) < 3 or drawdown.min() < 1e-6:
        raise NoEstimate(
            "needs three steps or more at rising rates, each with a drawdown.",
            "流量を順に増やした 3 段階以上と、各段階の水位低下量が必要である。",
        )
    line = fit_line(rate / rate.max(), drawdown / rate)
    estimate = Estimate()
    if well is not None:
        try:
            estimate = _transient(pumping, well)
        except NoEstimate as refusal:
            estimate.warnings.append(refusal.reason)
    estimate.put(
        critical_rate=_kink(rate, drawdown),
        aquifer_loss=line.spread.quantity(line.intercept, [1, 0], linear=True),
        well_loss=line.spread.quantity(line.slope / rate.max(), [0, 1 / rate.max()], linear=True),
        exponent=fit_line(np.log(rate), np.log(drawdown)).slope,
    )
    estimate.put(rmse=estimate.get("rmse") or rms(drawdown - rate * line(rate / rate.max())))
    efficiency = np.clip(line.intercept / np.maximum(line(rate / rate.max()), 1e-30), 0, 1)
    estimate.extras["steps"] = [
        {"rate": q, "drawdown": s, "efficiency": share}
        for q, s, share in zip(rate.tolist(), drawdown.tolist(), efficiency.tolist(), strict=True)
    ]
    _judge(estimate, rate, durations)
    return estimate


def broken_line(x: Array, at: float) -> Array:
    """Return the terms of two lines that meet `at` a kink: a constant, a slope and the change of slope."""
    return np.c_[np.ones(len(x)), x - at, np.maximum(x - at, 0)]


def _kink(rate: Array, drawdown: Array) -> float | None:
    """Return the rate at which log s against log Q breaks, if two lines beat the smooth BQ + CQ²."""
    if len(rate) < 4:
        return None
    x, y = np.log(rate), np.log(drawdown)
    terms = np.c_[rate, rate**2 / rate.max()] / drawdown[:, None]
    smooth = rms(terms @ np.linalg.lstsq(terms, np.ones(len(rate)))[0] - 1)

    def broken(at: float) -> tuple[float, float, float]:
        design = broken_line(x, at)
        values = np.linalg.lstsq(design, y)[0]
        return round(rms(design @ values - y), 9), at, values[2]

    misfit, at, turn = min(map(broken, np.r_[x[1:-1], np.linspace(x[1], x[-2], 400)]))
    return math.exp(at) if turn > 0.2 and smooth > max(2 * misfit, 0.015) else None


def _transient(pumping: Pumping, well: Drawdown) -> Estimate:
    """Fit superposed Theis drawdowns plus C·Q² to every reading. The window is in time into each step."""
    schedule = pumping.schedule
    parts = parts_of(pumping, [well], [pumping.in_window("step", schedule.lag(well.time))])
    require_readings(distinct_readings(parts), len(schedule.pumping) + 2)
    curve = Curve(Sampling(schedule, parts), Aquifer(1.0, 1.0))
    sampling, scale = curve.sampling, np.abs(well.drawdown).max() / schedule.rates.max() ** 2
    squares = scale * schedule.rates[schedule.step(parts[0].time)] ** 2

    def model(x: Array) -> Array:
        return curve.drawdown(x[:, :2]) + x[:, 2:] * squares

    starts = []
    for slowness in -log_range(well.distance**2 / sampling.last, 1e9 * well.distance**2 / sampling.first, 1):
        terms = np.c_[curve.drawdown(np.array([0, slowness])), squares] * sampling.weight[:, None]
        size, loss = np.linalg.lstsq(terms, sampling.observed * sampling.weight)[0]
        starts.append([-math.log(max(size, 1e-9)), slowness - math.log(max(size, 1e-9)), loss])
    bounds = np.array([[-32, 7], [-100, 10], [-10, 10]])
    optimum = minimise(model, sampling.observed, sampling.weight, np.array(starts), bounds)
    aquifer, _ = curve.unpack(optimum.x[:2])
    trace = sampling.traces(aquifer)[0]
    loss = optimum.x[2] * scale
    fitted = trace.fitted + loss * schedule.rates[schedule.step(well.time)] ** 2
    estimate = Estimate(traces=[replace(trace, fitted=fitted, model=None)], parameters=3)
    spread = spread_of(optimum, parts, estimate.traces)
    transmissivity: Quantity = spread.quantity(aquifer.transmissivity, [1, 0, 0])
    require_determined(transmissivity)
    pumping.put_aquifer(estimate, transmissivity)
    estimate.put(
        transient_well_loss=spread.quantity(loss, [0, 0, scale], linear=True),
        radius_squared_storativity=spread.quantity(aquifer.storativity * well.distance**2, [0, 1, 0]),
        rmse=rms(estimate.residuals),
    )
    estimate.checks.append(follows_record(estimate))
    return estimate


def _judge(estimate: Estimate, rate: Array, durations: Array) -> None:
    if "critical_rate" not in estimate.quantities and len(rate) > 3:
        estimate.note(
            "log s against log Q has no kink: no critical rate lies among the rates that were tried.",
            "log s-log Q に折れ点はなく、試験した流量の範囲に限界揚水流量は認められない。",
        )
    if abs(estimate["exponent"] - 1) <= 0.1:
        estimate.note(
            "The slope on log-log axes is near 1: the flow is laminar.",
            "両対数の勾配は 1 に近く、層流である。",
        )
    if estimate["well_loss"] < -0.02 * estimate["aquifer_loss"] / rate.max():
        estimate.warn(
            "C is negative: the well was still being developed, or a rate is wrong.",
            "C が負である。井戸の洗浄が不十分であったか、流量に誤りがある。",
        )
    if estimate["aquifer_loss"] <= 0:
        estimate.warn(
            "B is not positive: s = BQ + CQ² does not describe this well, and its efficiencies mean nothing.",
            "B が正でない。s = BQ + CQ² はこの井戸に当てはまらず、井戸効率は意味をもたない。",
        )
    estimate.checks += [
        at_least(
            Text("steps, to show a kink", "折れ点の判定に必要な段階数"),
            len(rate),
            4,
            Text("Three steps cannot show a critical rate.", "3 段階では限界揚水流量を判定できない。"),
        ),
        at_most(
            Text("equal steps: longest over shortest", "各段階の時間が等しい: 最長 ÷ 最短"),
            durations.max() / durations.min() if len(durations) else None,
            1.5,
            Text(
                "B grows with time, so unequal steps bias C.",
                "B は時間とともに増えるため、C に偏りが生じる。",
            ),
        ),
    ]
