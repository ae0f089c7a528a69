"""A run through time: its findings, its table and its hydrographs."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from drypit.design import timeline
from drypit.design.simulation import Simulation
from drypit.language import Language, Text, translate
from drypit.model.project import layout_of
from drypit.report.site.hand import DISCHARGE
from drypit.report.site.results import DRAWDOWN, ESTIMATE
from drypit.report.site.shown import Shown, duration, percent, time_scale
from drypit.report.table import Table, figures, fixed, with_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 4
_IN_WELLS, _LEAST = Text("Largest in a well", "井戸内の最大"), Text("Least in the pit", "掘削域の最小")


def summary(simulation: Simulation) -> Iterator[str | Table]:
    if simulation.history is not None:
        yield from (times_table(simulation), flows_table(simulation))
        yield from findings(simulation)


def section(simulation: Simulation, lang: Language) -> dict[str, Any]:
    from drypit.report.drawing import embed

    return {
        "findings": list(findings(simulation)),
        "tables": [times_table(simulation), flows_table(simulation)],
        "caption": _caption(simulation),
        "chart": embed(_chart(simulation, lang)),
    }


def findings(simulation: Simulation) -> Iterator[Text]:
    project, history = simulation.project, simulation.history
    assert history is not None
    if project.pit and project.pit.required_drawdown:
        time = timeline.time_to_required(project, history)
        if time is None:
            yield Text(
                "The required drawdown is not reached within the run.", "計算期間内に必要水位低下量に達しません。"
            )
        else:
            yield Text(
                f"The required drawdown is reached after {duration(time)}.",
                f"必要水位低下量には {duration(time)} で達します。",
            )
    if rebound := timeline.rebound(project, history):
        stop = duration(rebound.stop)
        yield Text(f"The last pump stops at {stop}.", f"{stop} ですべてのポンプが停止します。")
        if rebound.until_required is not None:
            after = duration(rebound.until_required)
            yield Text(
                f"The required drawdown is lost {after} later.", f"停止から {after} で必要水位低下量を下回ります。"
            )
        if rebound.until_half is not None:
            after = duration(rebound.until_half)
            yield Text(
                f"Half of the drawdown is gone {after} after the stop.",
                f"停止から {after} で水位低下量は半分に戻ります。",
            )
    error = percent(simulation.error_estimate)
    yield Text(f"{ESTIMATE}, in space and time: {error}.", f"{ESTIMATE.ja}（空間・時間）: {error}")


def _curves(simulation: Simulation) -> list[tuple[str, np.ndarray]]:
    """Return the drawdowns worth showing, each at every time step."""
    project, history = simulation.project, simulation.history
    assert history is not None
    curves: list[tuple[str, np.ndarray]] = []
    if project.wells:
        curves.append((_IN_WELLS, history.well_drawdowns[:, np.abs(history.well_drawdowns).max(axis=0).argmax()]))
    if project.pit and (project.wells or not project.surfaces):
        curves.append((_LEAST, history.readings[:, 0]))
    return curves + [
        (x.name, values) for x, values in zip(project.points[:_MOST_POINTS], history.readings.T[1:], strict=False)
    ]


def times_table(simulation: Simulation) -> Table:
    shown, history, times = Shown(simulation.project), simulation.history, layout_of(simulation.project).times
    assert history is not None and times is not None
    curves = _curves(simulation)
    rows = [
        (
            duration(time),
            shown.rate(flow.discharge),
            figures(volume),
            *(fixed(np.interp(time, history.times, values), 3) for _, values in curves),
        )
        for time, flow, volume in zip(times, history.flows, history.volumes, strict=True)
        if curves or _is_pumped(simulation)
    ]
    flows = [with_unit(DISCHARGE, shown.rate_unit), Text("Pumped [m³]", "累積揚水量 [m³]")]
    headings = (Text("Time", "時刻"), *flows, *(with_unit(name, "m") for name, _ in curves))
    return Table(
        Text("Discharge and drawdown through time", "揚水流量と水位低下量の経時変化"), headings, rows, align=""
    )


def _named_flows(simulation: Simulation) -> list[tuple[Text, np.ndarray]]:
    """Return the flow through each surface, drain, river and open boundary at each report time, the way it mostly goes."""
    assert simulation.history is not None
    outcomes, named = [flow.outcome for flow in simulation.history.flows], []
    closed = {("boundaries", x.name) for x in simulation.project.boundaries if x.kind == "no-flow"}
    for kind, sign in (("surfaces", 1), ("drains", 1), ("boundaries", -1)):
        for name in (name for name in getattr(outcomes[0], kind) if (kind, name) not in closed):
            out = sign * np.array([getattr(outcome, kind)[name] for outcome in outcomes])
            way, rates = (Text("out", "流出"), out) if out.sum() >= 0 else (Text("in", "流入"), -out)
            named.append((Text(f"{name} ({way})", f"{name}（{way.ja}）"), rates))
    return named


def _is_pumped(simulation: Simulation) -> bool:
    project = simulation.project
    return bool(project.wells or project.drains) or layout_of(project).floor is not None


def _caption(simulation: Simulation) -> Text:
    steps = Text(
        "Drawdown and discharge at every time step. Dots mark the report times.",
        "水位低下量と揚水流量の経時変化（点は出力時刻）",
    )
    if not _named_flows(simulation):
        return steps
    if not (_is_pumped(simulation) or _curves(simulation)):
        return Text("The flows at the report times.", "出力時刻における流量")
    return Text(
        f"{steps} The dashed flows are known at those times only.", f"{steps.ja}。破線の流量は出力時刻だけの値です。"
    )


def flows_table(simulation: Simulation) -> Table:
    shown, times, named = Shown(simulation.project), layout_of(simulation.project).times, _named_flows(simulation)
    assert times is not None
    rows = [(duration(time), *(shown.rate(rates[row]) for _, rates in named)) for row, time in enumerate(times)]
    title = with_unit(Text("Flows out of and into the ground", "境界ごとの流出量・流入量"), shown.rate_unit)
    return Table(title, (Text("Time", "時刻"), *(name for name, _ in named)), rows if named else [], align="")


def _chart(simulation: Simulation, lang: Language) -> "Figure":
    from matplotlib.figure import Figure

    from drypit.report.drawing import BLUE, INK, RED, label_log_axis, literal

    project, history, site = simulation.project, simulation.history, layout_of(simulation.project)
    assert history is not None and site.times is not None
    shown, (unit, size) = Shown(project), time_scale(history.times[-1])
    logarithmic = len(site.events) == 1 and site.times[-1] > 30 * site.times[0]
    kept = history.times >= (site.times[0] / 3 if logarithmic else 0)
    figure = Figure(figsize=(7, 4.6 if _curves(simulation) else 3))
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for name, values in _curves(simulation):
        (line,) = upper.plot(history.times[kept] / size, values[kept], label=literal(translate(name, lang)).lstrip("_"))
        upper.plot(site.times / size, np.interp(site.times, history.times, values), "o", ms=3, color=line.get_color())
    if project.pit and project.pit.required_drawdown:
        upper.axhline(
            project.pit.required_drawdown, color=RED, lw=1, ls="--", label=translate(Text("required", "必要値"), lang)
        )
    upper.invert_yaxis()
    upper.set_ylabel(translate(with_unit(DRAWDOWN, "m"), lang))
    discharges, named = history.discharges * shown.per_rate, _named_flows(simulation)[:_MOST_POINTS]
    if _is_pumped(simulation):
        total = translate(DISCHARGE, lang) if named else None
        lower.plot(history.times[kept][1:] / size, discharges[kept][1:], color=INK if named else BLUE, label=total)
    # A well that is drawn down at once starts at any rate at all, so the scale follows the rest of the run.
    usual = np.abs(
        np.interp(np.append(site.times, np.linspace(0, site.times[-1], 100)[1:]), history.times, discharges)
    ).max()
    others = shown.per_rate * np.array([rates for _, rates in named]).reshape(len(named), len(site.times))
    if np.abs(discharges[kept]).max() > 2 * usual > 0:
        low = min(max(discharges.min(), -2 * usual), others.min(initial=np.inf))
        lower.set_ylim(low - 0.05 * usual, max(2 * usual, 1.1 * others.max(initial=0)))
    for index, ((name, _), rates) in enumerate(zip(named, others, strict=True)):
        label = literal(translate(name, lang)).lstrip("_")
        lower.plot(site.times / size, rates, "s--", ms=3, lw=1, color=f"C{9 - index}", label=label)
    lower.set(xlabel=translate(with_unit(Text("Time", "時間"), unit), lang), xscale="log" if logarithmic else "linear")
    lower.set_ylabel(translate(with_unit(Text("Flow", "流量") if named else DISCHARGE, shown.rate_unit), lang))
    upper.set_visible(bool(upper.lines))
    if not upper.lines:
        lower.set_subplotspec(figure.add_gridspec()[0])
    if logarithmic:
        label_log_axis(lower.xaxis)
    for axes in (upper, lower):
        axes.grid()
    if any(axes.get_legend_handles_labels()[0] for axes in (upper, lower)):
        figure.legend(loc="outside upper center", ncols=4)
    return figure
