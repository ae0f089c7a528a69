"""The plots of a borehole recovery test (JGS 1321)."""

from collections.abc import Iterator

import numpy as np

from drypit.analytical.fits.derivative import log_derivative
from drypit.analytical.fits.displacement import Displacement
from drypit.analytical.fits.estimate import Analysis
from drypit.analytical.slug import recovery_curve
from drypit.language import Text
from drypit.report.drawing import GREY, INK, RED
from drypit.report.fits.axes import HOLLOW, RESIDUALS, Picture, Plotter, elapsed, line, time_unit

_DISPLACEMENT = Text("displacement s [m]", "水位差 s [m]")
_READINGS = {
    "level": Text("level h [m]", "水位 h [m]"),
    "pressure": Text("pressure head [m]", "圧力水頭 [m]"),
    "depth": Text("depth to water [m]", "水面までの深さ [m]"),
    "ratio": "s/sp",
}


def overview(plot: Plotter, analysis: Analysis) -> Iterator[Picture]:
    """Yield the level against time with its equilibrium (A.1), and the derivative."""
    record: Displacement = analysis.records[0]
    unit, size = time_unit(record.time[-1])
    figure, (axes, right) = plot.sheet(3, 2)
    plot.label(axes, elapsed(unit), _READINGS.get(record.measures, _DISPLACEMENT), down=record.measures == "depth")
    time, reading = record.whole
    plot.marks(axes, 0, time / size, reading, (time >= record.time[0]) & (time <= record.time[-1]))
    axes.axhline(record.equilibrium or 0, color=RED, linewidth=1, label=plot.text(Text("equilibrium", "平衡水位")))
    later = record.time > 0
    plot.label(right, elapsed(unit), plot.shown.label("rmse", "−ds/d(ln t)"), "x")
    at, slope = log_derivative(record.time[later], -record.s[later])
    plot.marks(right, 0, at / size, slope)
    if not at.size:
        right.set_visible(False)
    elif analysis.best:
        at, slope = log_derivative(record.time[later], -analysis.estimates[analysis.best].traces[0].fitted[later])
        line(right, at / size, slope, INK)
    caption = Text(
        "The record and its equilibrium level. Right: the derivative, with that of the method that applies.",
        "水位の測定記録と平衡水位。右は微分と、採用した解析法による計算値。",
    )
    yield plot.picture(figure, caption)


def of_method(plot: Plotter, analysis: Analysis, method: str) -> Iterator[Picture]:
    """Yield log s against t with its line, or s/sp against log t on the type curves."""
    record, estimate = analysis.records[0], analysis.estimates[method]
    trace, (unit, size) = estimate.traces[0], time_unit(record.time[-1])
    figure, (axes, right) = plot.sheet(3, 2)
    if trace.model is None:
        plot.label(axes, elapsed(unit), "s/sp" if record.ratio else _DISPLACEMENT, "y")
        plot.marks(axes, 0, trace.time / size, trace.observed, trace.used)
        axes.set_ylim(bottom=max(axes.get_ylim()[0], trace.observed.max() / 500))
        every = len(trace.time) // 500 + 1
        line(axes, trace.time[::every] / size, trace.fitted[::every], INK)
        caption = Text("log s against t, and the line.", "log s-t 曲線と直線。")
    else:
        initial = estimate.get("initial_displacement") or 1.0
        plot.label(axes, elapsed(unit), "s/sp", "x")
        plot.marks(axes, 0, trace.time / size, trace.observed / initial, trace.used)
        axes.set(ylim=(-0.03, 1.05), xlim=(axes.get_xlim()[0], 3 * trace.time[-1] / size))
        time = np.geomspace(*axes.get_xlim(), 200) * size
        pace = 4 * estimate["transmissivity"] / estimate["effective_diameter"] ** 2
        for alpha in (1e-1, 1e-3, 1e-5, 1e-10):
            line(axes, time / size, recovery_curve(time, alpha=alpha, pace=pace), GREY, dashed=True)
        line(axes, time / size, trace.model(time) / initial, INK, label=f"α = {estimate['alpha']:.2g}")
        caption = Text(
            f"s/sp against log t, and the matched curve; β = 1 at t = {1 / pace:.3g} s. "
            "Dashed, from the left: α = 1e-1, 1e-3, 1e-5 and 1e-10.",
            f"s/sp-log t 曲線と当てはめた標準曲線（β = 1 は t = {1 / pace:.3g} s）。"
            "破線は左から α = 1e-1、1e-3、1e-5、1e-10。",
        )
    plot.residuals(right, {0: trace}, elapsed(unit), size, "" if trace.model is None else "x")
    yield plot.picture(figure, caption, *[HOLLOW] * (not trace.used.all()), RESIDUALS)
