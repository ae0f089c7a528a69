"""The plots of a pumping test: those of JGS 1315, Miyake's charts, and the derivative."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from drypit.analytical import miyake
from drypit.analytical.fits.derivative import diagnostic, log_derivative
from drypit.analytical.fits.drawdown import Pumping
from drypit.analytical.fits.estimate import Analysis, Estimate, Trace
from drypit.analytical.fits.schedule import Schedule
from drypit.analytical.fits.step import broken_line
from drypit.language import Text
from drypit.model.fieldtests.readings import Array
from drypit.report.drawing import GREY, INK, RED
from drypit.report.fits.axes import HOLLOW, RESIDUALS, Picture, Plotter, colour, elapsed, line, time_unit
from drypit.report.fits.labels import DRAWDOWN

_T_OVER_R2 = "t/r² [s/m²]"


def _unit(pumping: Pumping) -> tuple[str, float]:
    return time_unit(max((well.time[-1] for well in pumping.transient), default=0))


def _index(pumping: Pumping, trace: Trace) -> int:
    """Return the well's place in the test, so that it keeps its colour from figure to figure."""
    return [well.name for well in pumping.wells].index(trace.name)


def overview(plot: Plotter, analysis: Analysis) -> Iterator[Picture]:
    """Yield the whole record with its rates, and the derivative."""
    pumping: Pumping = analysis.records[0]
    if not pumping.transient:
        return
    unit, size = _unit(pumping)
    figure, (axes,) = plot.sheet(1, height=2.7)
    rise = any(well.rise for well in pumping.wells)
    plot.label(axes, elapsed(unit), DRAWDOWN, down=True)
    for index, well in enumerate(pumping.wells):
        if not well.steady:
            time, drawdown = np.r_[well.before[0], well.time], np.r_[well.before[1], well.drawdown]
            plot.marks(axes, index, time / size, drawdown, name=well.name)
    schedule, rates = pumping.schedule, axes.twinx()
    last = max(schedule.starts[-1], *(well.time[-1] for well in pumping.transient))
    rate = schedule.rates / plot.shown.unit("steady_rate")[1]
    rates.stairs(rate, np.r_[schedule.starts, last] / size, color=GREY, fill=True, alpha=0.18)
    rates.set(ylim=(0, 4 * rate.max()), ylabel=plot.text(plot.shown.rate_label))
    caption = Text("The record after any correction, and the rate (shaded).", "補正後の測定記録と揚水流量（網掛け）。")
    counted = Text("A rise is counted from the level at the stop.", "回復量は揚水停止時の水位を 0 として示す。")
    yield plot.picture(figure, caption, *[counted] * rise)
    yield from _derivative(plot, pumping, analysis)


def _derivative(plot: Plotter, pumping: Pumping, analysis: Analysis) -> Iterator[Picture]:
    unit, size = _unit(pumping)
    figure, (axes,) = plot.sheet(1)
    plot.label(axes, elapsed(unit), "ds/d(ln t) [m]", "xy")
    recovering, top = False, 0.0
    for index, well in enumerate(pumping.wells):
        if not well.steady:
            time, drawdown, recovery = diagnostic(pumping.schedule, well.time, well.drawdown)
            time, slope = log_derivative(time, drawdown)
            plot.marks(axes, index, time / size, slope, name=well.name)
            recovering, top = recovering or recovery, max(top, slope.max(initial=0))
    if top <= 0:
        return
    axes.set_ylim(min(max(axes.get_ylim()[0], top / 1e3), top / 10), 3 * top)
    best = analysis.estimates.get(analysis.best or "", Estimate())
    for trace in (trace for trace in best.traces if trace.model):
        time, slope = log_derivative(*diagnostic(pumping.schedule, *_smooth(trace, pumping.schedule))[:2])
        line(axes, time / size, slope, colour(_index(pumping, trace)))
    caption = Text(
        "Derivative of the drawdown; lines are the supported model's. "
        "It is level in radial flow, falls under "
        "leakage or recharge, doubles at a barrier, and has an early hump with well storage.",
        "水位低下量の微分。線は採用したモデル。"
        "放射状流では一定、漏水・涵養では低下、不透水境界では 2 倍となり、"
        "井戸貯留があれば初期に山ができる。",
    )
    agarwal = Text("Recovery is drawn against Agarwal's equivalent time.", "回復過程は Agarwal の等価時間で示す。")
    yield plot.picture(figure, caption, *[agarwal] * recovering)


def _smooth(trace: Trace, schedule: Schedule) -> tuple[Array, Array]:
    """Return the model at close times over the span of the record."""
    assert trace.model is not None
    first, last = trace.time[0], trace.time[-1]
    time = np.concatenate([start + np.geomspace(1e-5, 1, 100) * last for start in schedule.starts])
    time = np.unique(np.r_[np.geomspace(first, last, 150), time[(time > first) & (time < last)]])
    return time, trace.model(time)


def of_method(plot: Plotter, analysis: Analysis, method: str) -> Iterator[Picture]:
    """Yield the plots that belong to one method."""
    pumping, estimate = analysis.records[0], analysis.estimates[method]
    draw = {"jacob": _semilog, "recovery": _semilog, "thiem": _thiem, "step": _step}.get(method, _match)
    yield from draw(plot, pumping, estimate, method)
    if "chart" in estimate.extras:
        yield _charts(plot, pumping, estimate)


def _residuals(plot: Plotter, axes: Axes, pumping: Pumping, estimate: Estimate, log: str = "x") -> None:
    unit, size = _unit(pumping)
    indices = [_index(pumping, trace) for trace in estimate.traces]
    plot.residuals(axes, dict(zip(indices, estimate.traces, strict=True)), elapsed(unit), size, log)


def _hollow(estimate: Estimate) -> list[Text]:
    return [HOLLOW] * (not all(trace.used.all() for trace in estimate.traces))


def _match(plot: Plotter, pumping: Pumping, estimate: Estimate, method: str) -> Iterator[Picture]:
    figure, (axes, right) = plot.sheet(3, 2)
    rise = any(well.rise for well in pumping.wells)
    plot.label(axes, _T_OVER_R2, DRAWDOWN, "x" if rise else "xy", down=rise)
    for trace in estimate.traces:
        plot.marks(axes, _index(pumping, trace), trace.x, trace.observed, trace.used, trace.name)
    if (point := estimate.extras.get("match_point")) and not rise:
        label = plot.text(Text("match point", "マッチポイント"))
        axes.plot(point["time_over_r2"], point["drawdown"], "+", color=RED, markersize=11, label=label, zorder=5)
    for trace in estimate.traces:
        time, drawdown = _smooth(trace, pumping.schedule)
        per_time = trace.x[0] / trace.time[0]
        line(axes, time * per_time, drawdown, INK if method == "theis" else colour(_index(pumping, trace)))
    if method == "miyake":
        aquifer = miyake.Unconfined(
            estimate["k"],
            estimate.get("sy") or np.nan,
            pumping.test.thickness or 0,
            pumping.schedule.rates[0],
        )
        x = np.geomspace(*axes.get_xlim(), 100)
        line(
            axes,
            x,
            aquifer.log_form(1.0, x),
            GREY,
            label=plot.text(Text("log form, eq. 13", "対数近似（式 13）")),
            dashed=True,
        )
    _residuals(plot, right, pumping, estimate)
    caption = Text("Drawdown against t/r², and the matched curve.", "水位低下量と t/r² の関係、および当てはめた曲線。")
    yield plot.picture(figure, caption, *_hollow(estimate), RESIDUALS)


def _semilog(plot: Plotter, pumping: Pumping, estimate: Estimate, method: str) -> Iterator[Picture]:
    figure, (axes, right) = plot.sheet(3, 2)
    plot.label(axes, _T_OVER_R2 if method == "jacob" else "t/t′", DRAWDOWN, "x", down=True)
    for trace in estimate.traces:
        plot.marks(axes, _index(pumping, trace), trace.x, trace.observed, trace.used, trace.name)
    if "intercept" in estimate.quantities:
        axes.plot([1], [0], "+", color=GREY)
    elif (estimate.get("zero_time_over_r2") or 0) > 1e-3 * min(trace.x.min() for trace in estimate.traces):
        axes.plot([estimate["zero_time_over_r2"]], [0], "+", color=RED, markersize=9)
    x = np.array(axes.get_xlim())
    for trace in estimate.traces:
        line(axes, x, trace.fitted[0] + estimate["slope"] * np.log10(x / trace.x[0]), INK)
    _residuals(plot, right, pumping, estimate, "x" if method == "jacob" else "")
    caption = Text("Drawdown against log t/r², and the line.", "s-log(t/r²) 曲線と直線。")
    if method == "recovery":
        caption = Text(
            "Residual drawdown against log t/t′, and the line.",
            "残留水位低下量と log(t/t′) の関係、および直線。",
        )
    scaled = Text("Time and drawdown are reduced to a constant rate.", "時間と水位低下量は一定流量に換算した。")
    yield plot.picture(figure, caption, *[scaled] * (len(pumping.schedule.pumping) > 1), *_hollow(estimate), RESIDUALS)


def _thiem(plot: Plotter, pumping: Pumping, estimate: Estimate, method: str) -> Iterator[Picture]:
    figure, (axes,) = plot.sheet(1, height=2.7)
    plot.label(axes, Text("distance r [m]", "揚水井からの距離 r [m]"), DRAWDOWN, "x", down=True)
    for index, trace in enumerate(estimate.traces):
        name = f"{trace.time[0] / 60:.4g} min" if np.isfinite(trace.time[0]) else Text("steady", "定常")
        plot.marks(axes, index, trace.x, trace.observed, name=name)
    radius = estimate["radius_of_influence"]
    if radius < 1e3 * estimate.traces[0].x.max():
        axes.plot([radius], [0], "+", color=RED, markersize=9, label="R")
    x = np.array(axes.get_xlim())
    for index, trace in enumerate(estimate.traces):
        straight = np.polyfit(np.log(trace.x), trace.fitted, 1)
        line(axes, x, np.polyval(straight, np.log(x)), colour(index), dashed=index > 0)
    yield plot.picture(figure, Text("Drawdown against log distance.", "s-log r 曲線。"))


def _step(plot: Plotter, pumping: Pumping, estimate: Estimate, method: str) -> Iterator[Picture]:
    size = plot.shown.unit("critical_rate")[1]
    rate, drawdown = np.array([(step["rate"], step["drawdown"]) for step in estimate.extras["steps"]]).T
    figure, panels = plot.sheet(1, 1)
    q = np.linspace(0, 1.3 * rate.max(), 100)[1:]
    for axes, log in zip(panels, ("xy", ""), strict=True):
        plot.label(axes, plot.shown.rate_label, DRAWDOWN, log)
        plot.marks(axes, 0, rate / size, drawdown)
        if not log:
            axes.set(xlim=(0, None), ylim=(0, None))
        line(axes, q / size, estimate["aquifer_loss"] * q + estimate["well_loss"] * q**2, INK, label="BQ + CQ²")
        line(
            axes,
            q / size,
            q * drawdown[0] / rate[0],
            GREY,
            label=plot.text(Text("slope 1", "勾配 1")),
            dashed=True,
        )
        if critical := estimate.get("critical_rate"):
            axes.axvline(critical / size, color=RED, linewidth=1, label="Qc", linestyle=":")
            broken = np.linalg.lstsq(broken_line(np.log(rate), np.log(critical)), np.log(drawdown))[0]
            line(axes, q / size, np.exp(broken_line(np.log(q), np.log(critical)) @ broken), RED)
    caption = Text(
        "Drawdown at the end of each step, on log and linear axes.",
        "各段階の終了時の水位低下量（両対数と普通目盛）。",
    )
    yield plot.picture(figure, caption)
    for trace in estimate.traces:
        figure, (axes, right) = plot.sheet(3, 2)
        unit, size = _unit(pumping)
        plot.label(axes, elapsed(unit), DRAWDOWN, down=True)
        plot.marks(axes, _index(pumping, trace), trace.time / size, trace.observed, trace.used)
        line(axes, trace.time / size, trace.fitted, INK)
        _residuals(plot, right, pumping, estimate, "")
        caption = Text(
            "The record, and superposed Theis drawdowns plus CQ².",
            "測定記録と、Theis 解の重ね合わせに CQ² を加えた計算値。",
        )
        yield plot.picture(figure, caption, *_hollow(estimate), RESIDUALS)


def _charts(plot: Plotter, pumping: Pumping, estimate: Estimate) -> Picture:
    """Draw the paper's two charts, in its units of cm/s and min/m², with the field data scaled onto them."""
    chart, thickness = estimate.extras["chart"], pumping.test.thickness or 1.0
    figure, (axes, right) = plot.sheet(3, 2, height=3.6)
    plot.label(axes, "t/r² [min/m²]", "s/H", "x")
    plot.label(right, "k [cm/s]", "s/H", "xy")
    reach = np.array([0.1, 100])
    top = 0.1
    for trace in estimate.traces:
        first = trace.time <= pumping.schedule.first_change
        x, y = (
            trace.x[first] * chart["time_scale"] / 60,
            trace.observed[first] / thickness * chart["drawdown_scale"],
        )
        plot.marks(axes, _index(pumping, trace), x, y, trace.used[first], trace.name)
        reach = np.array([x.min(initial=reach[0] * 2) / 2, x.max(initial=10) * 2])
        top = max(top, 1.6 * y.max(initial=0))
    axes.set(xlim=reach, ylim=(0, top))
    x = np.geomspace(reach[0], reach[1], 200)
    labelled = np.inf
    for k in miyake.CHART_CONDUCTIVITIES:
        y = miyake.chart_curve(k, chart["porosity"], 60 * x)
        line(axes, x, y, GREY)
        end = max(int(np.searchsorted(y, 0.93 * top)) - 1, 0)
        if y[end] > 0.04 * top and (end < len(x) - 1 or y[end] < labelled - 0.035 * top):
            labelled = y[end]
            axes.annotate(f"{100 * k:g}", (x[end], y[end]), fontsize=6.5, ha="right", va="bottom")
    line(
        axes,
        x,
        miyake.chart_curve(estimate["k"], chart["porosity"], 60 * x),
        RED,
        label=f"k = {100 * estimate['k']:.2g} cm/s",
    )
    conductivity = np.geomspace(1e-5, 1e-3, 100)
    for index, porosity in enumerate(miyake.CHART_POROSITIES):
        for minutes, style in ((10, "-"), (1, "--")):
            ratio = miyake.chart_curve(conductivity, porosity, 60 * minutes)
            right.plot(
                100 * conductivity,
                ratio,
                style,
                color=colour(index),
                linewidth=1 if minutes > 1 else 1.6,
                zorder=2 if minutes > 1 else 3,
                label=f"λ1 = {porosity:g}" if minutes > 1 else None,
            )
    right.set_ylim(1e-3, 2)
    porosity, along, up = chart.values()
    caption = Text(
        f"Miyake's chart for λ1 = {porosity:g}, H1 = 10 m and Q1 = 0.1 m³/min, "
        "with k in cm/s on each curve. The "
        f"field's t/r² is multiplied by m/n = {along:.3g} and its s/H by m²/l = {up:.3g}. "
        "Right: s/H against k at t/r² = 1 (dashed) and 10 min/m²; two pairs coincide.",
        f"Miyake の図表（λ1 = {porosity:g}、H1 = 10 m、Q1 = 0.1 m³/min、曲線の数値は k [cm/s]）。"
        "実測の t/r² は "
        f"m/n = {along:.3g} 倍、s/H は m²/l = {up:.3g} 倍した。"
        "右は t/r² = 1（破線）と 10 min/m² での s/H と k の関係（2 組は重なる）。",
    )
    return plot.picture(figure, caption)
