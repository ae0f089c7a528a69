"""The plots of an infiltration test (JGS 1319)."""

from collections.abc import Iterator

import numpy as np

from drypit.analytical.fits.estimate import Analysis
from drypit.analytical.fits.search import condense
from drypit.analytical.fits.steady_flow import SteadyFlow
from drypit.language import Text
from drypit.model.fieldtests.readings import Array, Mask
from drypit.report.drawing import INK
from drypit.report.fits.axes import HOLLOW, Picture, Plotter, colour, elapsed, line, time_unit
from drypit.report.fits.labels import HEAD


def overview(plot: Plotter, analysis: Analysis) -> Iterator[Picture]:
    """Yield the flow against time with its steady part, beside the volume if that was what was read."""
    flows: list[SteadyFlow] = [flow for flow in analysis.records if len(flow.time)]
    if not flows:
        return
    unit, size = time_unit(max(flow.time[-1] for flow in flows))
    per_flow = plot.shown.unit("steady_rate")[1]
    figure, (axes, *right) = plot.sheet(*[1] * (1 + any(flow.cumulative for flow in flows)))
    plot.label(axes, elapsed(unit), plot.shown.rate_label)
    for panel in right:
        plot.label(panel, elapsed(unit), Text("volume [L]", "積算浸潤量 [L]"))
    for index, flow in enumerate(flows):
        time, rate, used = _rates(flow)
        plot.marks(axes, index, time / size, rate / per_flow, used, f"h = {flow.head:g} m")
        steady = flow.time[flow.used][[0, -1]] / size
        axes.plot(steady, [flow.rate.value / per_flow] * 2, color=colour(index), linewidth=1.2)
        if flow.cumulative:
            plot.marks(right[0], index, flow.time / size, 1e3 * flow.value, flow.used)
            right[0].plot(steady, 1e3 * flow.fitted[flow.used][[0, -1]], color=INK, linewidth=1)
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    yield plot.picture(
        figure, Text("The record of the flow, and its steady part.", "浸潤流量の測定記録と定常区間。"), HOLLOW
    )


def _rates(flow: SteadyFlow) -> tuple[Array, Array, Mask]:
    """Return the flow between readings, averaged over sixty steps of a long record."""
    if not flow.cumulative:
        return flow.time, flow.value, flow.used
    key = np.floor((flow.time - flow.time[0]) / np.ptp(flow.time) * 60) if len(flow.time) > 60 else flow.time
    _, time, volume = condense(key, np.ones(len(key)), flow.time, flow.value)
    return (
        (time[1:] + time[:-1]) / 2,
        np.diff(volume) / np.diff(time),
        time[:-1] >= flow.time[flow.used][0] - 1e-9,
    )


def of_method(plot: Plotter, analysis: Analysis, method: str) -> Iterator[Picture]:
    """Yield the disc's line of log Qs against the head."""
    per_flow = plot.shown.unit("steady_rate")[1]
    for trace in analysis.estimates[method].traces:
        figure, (axes,) = plot.sheet(1, height=2.5)
        plot.label(axes, HEAD, plot.shown.label("steady_rate"), "y")
        plot.marks(axes, 0, trace.x, trace.observed / per_flow)
        order = np.argsort(trace.x)
        line(axes, trace.x[order], trace.fitted[order] / per_flow, INK)
        yield plot.picture(
            figure,
            Text("Steady flow against head, and the line.", "定常浸潤流量と浸潤水頭の関係、および直線。"),
        )
