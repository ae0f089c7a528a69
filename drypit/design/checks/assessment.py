"""Every check on one 3-D result."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drypit.design.checks.blind_spots import blind_spots
from drypit.design.checks.failure import Failures, single_failures
from drypit.design.checks.flood import Flood, time_to_flood
from drypit.design.checks.floor import freeboard
from drypit.design.checks.outcomes import FAILURE, NAMES, Check, NotChecked, title
from drypit.design.checks.steady import Panel, capacity_check, drawdown_check, pumped, seeps
from drypit.design.columns import HAIR
from drypit.design.simulation import Simulation
from drypit.fem.flow import Flow, Progress
from drypit.language import Text
from drypit.model.project import Project, layout_of


@dataclass(frozen=True, eq=False)
class Assessment:
    """`checks` starts with the drawdown and, if there are wells, their capacity."""

    checks: tuple[Check, ...]
    omitted: tuple[NotChecked, ...]
    panel: Panel
    failures: Failures | None
    flood: Flood | None
    warnings: tuple[Text, ...]


def assess(simulation: Simulation, panel: Panel, progress: Progress) -> Assessment:
    project, flow, head = simulation.project, simulation.flow, simulation.flow.head
    assert simulation.least is not None and project.pit is not None and project.pit.required_drawdown is not None
    checks = [drawdown_check(flow, simulation.least.governing, project.pit.required_drawdown)]
    checks += [capacity_check(flow)] if len(flow.rates) else []
    checks += [gauge.check(flow.drawdown, head) for gauge in (*panel.floor, *panel.neighbours)]
    omitted, failures = list(panel.omitted), None
    if limit := project.checks.max_discharge:
        checks.append(Check("discharge", pumped(flow), limit, pumped(flow) <= limit, ""))
    else:
        omitted.append(
            NotChecked("discharge", Text("[checks] has no max_discharge.", "[checks] に max_discharge がありません。"))
        )
    if not project.checks.well_failure:
        reason = Text("[checks] well_failure is not set to true.", "[checks] の well_failure が true ではありません。")
        omitted.append(NotChecked(FAILURE, reason))
    elif all(bore.asked_rate(None) == 0 for bore in flow.space.site.bores):
        omitted.append(NotChecked(FAILURE, Text("no well runs.", "運転する井戸がありません。")))
    else:
        failures = single_failures(project, flow, panel, progress)
        checks += failures.checks
    found = time_to_flood(project, flow, progress)
    flood = found if isinstance(found, Flood) else None
    checks += [flood.check] if flood else []
    omitted += [found] if isinstance(found, NotChecked) else []
    warnings = (
        *_about_omissions(project, omitted),
        *_about_doubts(simulation, panel, flood),
        *blind_spots(layout_of(project), panel.floor),
    )
    return Assessment(tuple(checks), tuple(omitted), panel, failures, flood, warnings)


def largest_drawdown(flow: Flow) -> float:
    """Return that in the wells, or anywhere if there are drains or no wells."""
    in_wells = float(np.abs(flow.well_drawdowns).max(initial=0))
    return max(in_wells, float(flow.drawdown.max())) if flow.space.site.trenches or not in_wells else in_wells


def uncertainty(simulation: Simulation) -> float:
    """Return the numerical error of a head, in metres."""
    return simulation.error_estimate * largest_drawdown(simulation.flow)


def undecided(simulation: Simulation, panel: Panel) -> list[str]:
    """Return the checks, besides the drawdown, whose margin is within the numerical error."""
    flow, head, limit = simulation.flow, simulation.flow.head, simulation.project.checks.max_discharge
    gauges = (*panel.floor, *panel.neighbours)
    names = [x.name for x in gauges if abs(x.margins(flow.drawdown, head).min()) < uncertainty(simulation)]
    if limit and abs(pumped(flow) / limit - 1) < simulation.error_estimate:
        names.append("discharge")
    return list(dict.fromkeys(names))


def _about_omissions(project: Project, omitted: list[NotChecked]) -> Iterator[Text]:
    """Warn of a check that the project gives a limit for, and not the data."""
    asked = {key for key in project.checks.model_fields_set if getattr(project.checks, key)}
    asked |= {"settlement" for point in project.points if point.max_settlement}
    for name, reason in ((x.name, x.reason) for x in omitted if x.name in asked):
        yield Text(
            f"Not checked, though it has a limit: {NAMES[name]}, since {reason}",
            f"{NAMES[name].ja}は基準が指定されていますが、照査していません。{reason.ja}",
        )


def _about_doubts(simulation: Simulation, panel: Panel, flood: Flood | None) -> Iterator[Text]:
    flow, close = simulation.flow, undecided(simulation, panel)
    if flood and abs(flood.check.value - flood.check.limit) < flood.error:
        close.append("flood_time")
    for name in map(title, close):
        yield Text(
            f"The check of {name} is within the numerical error of its limit: the scheme has no margin there.",
            f"{name.ja}の照査結果と基準値の差は数値誤差以内で、余裕がありません。",
        )
    if seeps(flow):
        checked = any(gauge.name == "boiling" for gauge in panel.floor)
        yield Text(
            "Water seeps into the pit, and the result assumes that a sump takes it away."
            + " Check the floor for boiling." * (not checked),
            "掘削面から湧水があり、釜場で排水するものとして計算しています。"
            + "ボイリングを別途照査してください。" * (not checked),
        )
    site = layout_of(simulation.project)
    if not site.drains and site.formation_level is not None:
        gauge = freeboard(simulation.project, panel.pit)
        assert gauge.z is not None
        bare = gauge.z > site.formation_level - HAIR
        above = -np.where(bare, gauge.margins(flow.drawdown, flow.head), np.inf).min()
        if above > uncertainty(simulation):
            yield Text(
                f"The head stands up to {above:.2f} m above the floor, but no water leaves by the floor of a confined "
                "model. Ask for more drawdown, or set unconfined = true to let it seep.",
                f"水頭が床付け面より最大 {above:.2f} m 高くなっていますが、被圧モデルでは掘削底面からの湧水を計算しません。"
                "必要水位低下量を見直すか、unconfined = true を指定してください。",
            )
