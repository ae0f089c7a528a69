"""Where each check is worst, on maps."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from drypit.design.checks.gauges import SAFEST, Gauge
from drypit.design.checks.neighbours import settlements
from drypit.design.checks.outcomes import FAILURE, Check
from drypit.design.verification import Comparison
from drypit.language import Language, Text, translate
from drypit.model.layout import Layout
from drypit.model.project import layout_of
from drypit.model.shapes import Floats
from drypit.report.drawing import BLUE, GREEN, GREY, HALO, INK, RED, embed, literal
from drypit.report.site.checks import label, number
from drypit.report.site.ground.plan import draw_outlines, draw_surroundings, frame
from drypit.report.site.shown import Shown, time_scale
from drypit.report.table import with_unit

_MOST_AQUITARDS = 4
Panel = Callable[[Axes], None]


def maps(comparison: Comparison, lang: Language) -> Iterator[tuple[str, Text]]:
    """Yield each figure with its caption. The drawdown and the capacities alone are on the model's own plan."""
    panels = list(_panels(comparison, lang))
    if not panels and len(comparison.checks) < 3:
        return
    caption = Text(
        "Where each check is worst, by its number in the table. Green passes and red fails; dots are wells.",
        "各照査の最も厳しい位置（番号は照査表の行。緑は OK、赤は NG、点は井戸）",
    )
    yield embed(_overview(comparison)), caption
    caption = Text("A star marks the worst place.", "星印は最も厳しい位置")
    for start in range(0, len(panels), 4):
        some = panels[start : start + 4]
        rows = (len(some) + 1) // 2
        figure = Figure(figsize=(7, 2.9 * rows), layout="constrained" if len(some) > 1 else "compressed")
        for index, draw in enumerate(some, 1):
            draw(figure.add_subplot(rows, min(len(some), 2), index))
        yield embed(figure), caption


def _panels(comparison: Comparison, lang: Language) -> Iterator[Panel]:
    flow, assessment = comparison.three_d.flow, comparison.assessment
    floor = [(gauge, gauge.check(flow.drawdown, flow.head)) for gauge in assessment.panel.floor]
    floor = [pair for pair in floor if pair[1].value < SAFEST]
    lifts = sorted((pair for pair in floor if pair[0].name == "uplift"), key=lambda pair: pair[1].value)
    for gauge, check in (*lifts[:_MOST_AQUITARDS], *(pair for pair in floor if pair[0].name != "uplift")):
        yield partial(_factor_map, comparison, gauge, check, lang)
    if (settled := settlements(comparison.three_d.project, flow)) is not None:
        yield partial(_settlement_map, comparison, settled, lang)
    if assessment.failures is not None:
        yield partial(_failure_map, comparison, lang)
    if assessment.flood is not None and len(assessment.flood.times):
        yield partial(_flood_chart, comparison, lang)


def _frame(axes: Axes, site: Layout, heading: str = "") -> None:
    draw_outlines(axes, site)
    axes.plot(*(site.bore_xy + site.origin).T, ".", color=INK, ms=4, zorder=4)
    frame(axes, site)
    axes.set_title(literal(heading), size=8.5)


def _star(axes: Axes, check: Check) -> None:
    colour = GREEN if check.passed else RED
    axes.scatter([check.x or 0], [check.y or 0], marker="*", s=170, color=colour, edgecolors="white", zorder=6)


def _bar(axes: Axes, artist: Any) -> None:
    axes.figure.colorbar(artist, ax=axes, shrink=0.8, ticks=MaxNLocator(5))


def _overview(comparison: Comparison) -> Figure:
    site = layout_of(comparison.three_d.project)
    figure = Figure(figsize=(7, 3.9))
    axes = figure.subplots()
    _frame(axes, site)
    assert site.pit is not None
    groups: dict[tuple[float, float], list[tuple[int, Check]]] = defaultdict(list)
    for row, check in enumerate(comparison.checks, 1):
        if check.x is not None and check.y is not None:
            near = (at for at in groups if math.dist(at, (check.x, check.y)) < 0.2 * site.pit.reach)
            groups[next(near, (check.x, check.y))].append((row, check))
    for group in groups.values():
        colour, first = GREEN if all(check.passed for _, check in group) else RED, group[0][1]
        east, north = np.array([(x.x, x.y) for _, x in group]).T
        axes.scatter(east, north, s=45, color=colour, edgecolors="white", zorder=5)
        text, at = ", ".join(str(row) for row, _ in group), (first.x or 0, first.y or 0)
        axes.annotate(text, at, (5, 5), textcoords="offset points", color=colour, path_effects=HALO, zorder=6)
    axes.margins(0.2)
    return figure


def _factor_map(comparison: Comparison, gauge: Gauge, check: Check, lang: Language, axes: Axes) -> None:
    flow, project = comparison.three_d.flow, comparison.three_d.project
    site, shown = layout_of(project), Shown(project)
    assert site.pit is not None
    # Beside a well the factor has no bound, and would take all the colours.
    highest = max(3 * check.value, 2 * check.limit)
    values, xy = gauge.values(flow.drawdown, flow.head).clip(max=highest), gauge.places.xy
    low, high = values.min(), max(values.max(), values.min() + 0.01)
    artist: Any
    if gauge.name == "uplift":
        mesh = Triangulation(*(xy + site.origin).T)
        mesh.set_mask(site.pit.distance(xy[mesh.triangles].mean(axis=1)) > 0)
        artist = axes.tricontourf(mesh, values, levels=np.linspace(low - 1e-9, high + 1e-9, 13), cmap="YlGnBu")
        if low < check.limit < high:
            axes.tricontour(mesh, values, levels=[check.limit], colors=RED, linewidths=1)
    else:
        east, north = (xy + site.origin).T
        artist = axes.scatter(east, north, c=values, s=30, cmap="viridis", vmin=low, vmax=high, zorder=3)
    heading = translate(label(check.name, shown), lang)
    _frame(axes, site, f"{heading}\n{translate(check.where, lang)[:24]}: {number(check, check.value, shown)}")
    corners, rim = site.pit.corners + site.origin, 0.12 * site.pit.reach * np.array([-1, 1])
    xlim, ylim = np.column_stack([corners.min(axis=0), corners.max(axis=0)]) + rim
    axes.set(xlim=xlim, ylim=ylim)
    _star(axes, check)
    _bar(axes, artist)


def _settlement_map(comparison: Comparison, settled: Floats, lang: Language, axes: Axes) -> None:
    flow, project = comparison.three_d.flow, comparison.three_d.project
    site = layout_of(project)
    assert site.pit is not None
    guarded = [point for point in project.points if point.max_settlement]
    reach = max([2 * site.pit.reach, *(1.2 * np.abs(site.points[x.name][:2]).max() for x in guarded)])
    line = np.linspace(-1, 1, 121) * min(reach, site.radius)
    xy: Floats = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    outside = (site.pit.distance(xy) > 0) & (site.zones(xy) % 2 == 0) & (site.domain.clearance(xy) > 0)
    values = np.full(len(xy), np.nan)
    values[outside] = flow.space.plan.interpolation(xy[outside]) @ settled
    grid = 1e3 * values.reshape(len(line), -1)
    _bar(axes, axes.contourf(line + site.origin[0], line + site.origin[1], grid, levels=10, cmap="YlOrBr"))
    draw_surroundings(axes, site, lang, line[-1], over_colours=True)
    axes.set(xlim=site.origin[0] + line[[0, -1]], ylim=site.origin[1] + line[[0, -1]])
    _frame(axes, site, translate(label("settlement", Shown(project)), lang))
    checks = [check for check in comparison.checks if check.name == "settlement"]
    for check in checks[:24]:
        at = (check.x or 0, check.y or 0)
        axes.plot(*at, "s", ms=4, color=GREEN if check.passed else RED, mec="white", zorder=5)
        axes.annotate(literal(check.where[:24]), at, (5, 5), textcoords="offset points", size=7, path_effects=HALO)
    if checks:
        _star(axes, max(checks, key=lambda check: check.value / check.limit))


def _failure_map(comparison: Comparison, lang: Language, axes: Axes) -> None:
    site, failures = layout_of(comparison.three_d.project), comparison.assessment.failures
    assert failures is not None
    xy, values = site.bore_xy[list(failures.wells)] + site.origin, failures.drawdowns
    style: dict[str, Any] = {"vmin": values.min(), "vmax": max(values.max(), values.min() + 0.05), "zorder": 5}
    _bar(
        axes, axes.scatter(xy[:, 0], xy[:, 1], c=values, s=70, cmap="viridis", edgecolors=INK, linewidths=0.5, **style)
    )
    heading = Text(
        "Least drawdown in the pit [m]\nwith this well out", "その井戸が停止したときの\n掘削域の最小水位低下量 [m]"
    )
    _frame(axes, site, translate(heading, lang))
    axes.margins(0.08)
    _star(axes, next(check for check in comparison.checks if check.name == FAILURE))


def _flood_chart(comparison: Comparison, lang: Language, axes: Axes) -> None:
    flood = comparison.assessment.flood
    assert flood is not None
    unit, size = time_scale(flood.times[-1])
    axes.plot(flood.times / size, flood.freeboards, color=BLUE)
    axes.axhline(0, color=GREY, lw=0.8)
    if flood.check.limit < 3 * flood.times[-1]:
        axes.axvline(
            flood.check.limit / size, color=RED, lw=1, ls="--", label=translate(Text("required", "必要値"), lang)
        )
        axes.legend()
    axes.set_title(translate(label("flood_time", Shown(comparison.three_d.project)), lang), size=8.5)
    axes.set_xlabel(translate(with_unit(Text("Time", "時間"), unit), lang))
    axes.set_ylabel(translate(with_unit(Text("Left to rise", "残りの余裕水頭"), "m"), lang))
    axes.grid()
