"""Observed against simulated: all readings at once, and each record through time."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drypit.design.calibration.outcome import Calibrated
from drypit.design.calibration.series import Series
from drypit.language import Language, Text, translate
from drypit.report.calibration.tables import DRAWDOWN, FLOW, OBSERVED, SIMULATED
from drypit.report.drawing import GREY, label_log_axis, literal
from drypit.report.site.shown import Shown, time_scale
from drypit.report.table import with_unit

_MARKERS = "osD^vP"
_MOST_CURVES = 10
Pair = tuple[Series, np.ndarray]


def _pairs(result: Calibrated) -> list[Pair]:
    evidence = result.fit.evidence
    return list(zip(evidence.series, evidence.split(result.fit.simulated), strict=True))


def _quantity(result: Calibrated, of_flow: bool, lang: Language) -> tuple[str, float]:
    shown = Shown(result.project)
    label = with_unit(FLOW, shown.rate_unit) if of_flow else with_unit(DRAWDOWN, "m")
    return translate(label, lang), shown.per_rate if of_flow else 1.0


def _legend(axes: Axes, handles: list, labels: list[str]) -> None:
    axes.legend(handles, [literal(label[:30]) for label in labels], loc="upper left", bbox_to_anchor=(1, 1))


def agreement_figure(result: Calibrated, lang: Language) -> Figure:
    """Return, for drawdowns and for flows, simulated against observed and the residuals."""
    pairs = _pairs(result)
    kinds = sorted({series.of_flow for series, _ in pairs})
    stages = list(dict.fromkeys(series.stage for series, _ in pairs))
    figure = Figure(figsize=(7, 2.9 * len(kinds)))
    for (left, right), of_flow in zip(figure.subplots(len(kinds), 2, squeeze=False), kinds, strict=True):
        label, size = _quantity(result, of_flow, lang)
        handles = {}
        for series, simulated in (pair for pair in pairs if pair[0].of_flow == of_flow):
            number, observed = stages.index(series.stage), size * series.observed
            style = {"marker": _MARKERS[number % 6], "color": f"C{number % 10}", "ms": 4, "ls": "", "mfc": "none"}
            (handles[series.stage],) = left.plot(observed, size * simulated, **style)
            bars = size * series.sd if series.steady else None
            right.errorbar(observed, observed - size * simulated, bars, elinewidth=0.7, **style)
        ends = [min(0, left.get_xlim()[0], left.get_ylim()[0]), max(0, left.get_xlim()[1], left.get_ylim()[1])]
        left.axline((0, 0), slope=1, color=GREY, lw=0.8, zorder=0)
        left.set(xlim=ends, ylim=ends, title=label, ylabel=translate(SIMULATED, lang))
        right.axhline(0, color=GREY, lw=0.8, zorder=0)
        reach = max(*np.abs(right.get_ylim()), 2e-3 * np.abs(ends).max())
        difference = Text("Observed − simulated", "測定値 − 計算値")
        right.set(xlim=ends, ylim=(-reach, reach), title=label, ylabel=translate(difference, lang))
        for axes in (left, right):
            axes.set_xlabel(translate(OBSERVED, lang))
            axes.grid()
        if len(stages) > 1:
            _legend(right, list(handles.values()), list(handles))
    return figure


def record_figures(result: Calibrated, lang: Language) -> Iterator[tuple[str, Figure]]:
    """Yield each stage's name with a figure of its drawdowns, and with one of its flows."""
    groups: dict[tuple[str, bool], list[Pair]] = {}
    for series, simulated in _pairs(result):
        if not series.steady:
            groups.setdefault((series.stage, series.of_flow), []).append((series, simulated))
    for (stage, _), pairs in groups.items():
        for first in range(0, len(pairs), _MOST_CURVES):
            yield stage, _records(result, pairs[first : first + _MOST_CURVES], lang)


def _records(result: Calibrated, pairs: list[Pair], lang: Language) -> Figure:
    of_flow = pairs[0][0].of_flow
    label, size = _quantity(result, of_flow, lang)
    times = np.concatenate([series.time for series, _ in pairs])
    unit, seconds = time_scale(times.max() / 20)
    figure = Figure(figsize=(7, 4.2))
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    handles = []
    for number, (series, simulated) in enumerate(pairs):
        style = {"marker": _MARKERS[number % 6], "color": f"C{number}", "ms": 3.5, "ls": "", "mfc": "none"}
        handles += upper.plot(series.time / seconds, size * series.observed, **style)
        upper.plot(series.time / seconds, size * simulated, "-" if len(simulated) > 1 else "_", c=f"C{number}", lw=1)
        lower.plot(series.time / seconds, size * (series.observed - simulated), **style)
    upper.set(xscale="log" if times.max() > 30 * times.min() else "linear", ylabel=label)
    if upper.get_xscale() == "log":
        label_log_axis(upper.xaxis)
    if not of_flow:
        upper.invert_yaxis()
    lower.axhline(0, color=GREY, lw=0.8, zorder=0)
    lower.set_xlabel(translate(with_unit(Text("Time", "経過時間"), unit), lang))
    lower.set_ylabel(translate(Text("Residual", "残差"), lang))
    for axes in (upper, lower):
        axes.grid()
    _legend(upper, handles, [translate(series.name, lang) for series, _ in pairs])
    return figure
