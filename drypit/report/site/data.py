"""Results as plain data, in SI: what `--json` prints, and the CSV files."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from drypit.design.checks.outcomes import plain_name
from drypit.design.simplified import HandDesign
from drypit.files.output import write_csv
from drypit.model.project import layout_of
from drypit.report.site.shown import Shown

if TYPE_CHECKING:
    from drypit.design.simulation import Simulation
    from drypit.design.verification import Comparison


def of_design(design: HandDesign) -> dict[str, Any]:
    given, reduction = design.given, design.reduction
    return {
        "applicable": reduction is not None,
        "required_discharge": design.required_discharge,
        "well_count": design.least and design.least.count,
        "log_wall_factor": reduction and reduction.aquifers.log_factor(),
        "discharge": given and given.discharge,
        "centre_drawdown": given and given.centre_drawdown,
        "likely_error": {
            key: (miss := getattr(design.likely_error, key, None)) and miss.error
            for key in ("required_discharge", "drawdown")
        },
        "table": [
            {"count": row.count, "discharge": row.discharge, "centre_drawdown": row.centre_drawdown}
            for row in design.trials
        ],
        "warnings": list(design.warnings),
    }


def of_solution(simulation: "Simulation") -> dict[str, Any]:
    states = [_state(snapshot) for snapshot in simulation.snapshots]
    return {
        "model": simulation.model,
        **(states[0] if simulation.history is None else _through_time(simulation, states)),
        "doubled_radius": (doubled := simulation.influence)
        and {"discharge": doubled.discharge, "drawdown": doubled.drawdown},
        "error_estimate": simulation.error_estimate,
        "balance_error": simulation.balance_error,
        "unknowns": simulation.flow.space.unknowns,
        "warnings": list(simulation.warnings),
    }


def _state(simulation: "Simulation") -> dict[str, Any]:
    site, flow = layout_of(simulation.project), simulation.flow
    seepage = simulation.well_levels if flow.outcome.seepage_tops is None else flow.outcome.seepage_tops
    columns = (
        *(site.bore_xy + site.origin).round(6).T,
        flow.rates,
        flow.well_drawdowns,
        simulation.well_levels,
        seepage,
    )
    keys = ("x", "y", "rate", "drawdown", "level", "seepage_top")
    return {
        "discharge": simulation.discharge,
        "wells": [
            {"name": bore.name} | {key: float(value) + 0.0 for key, value in zip(keys, values, strict=True)}
            for bore, *values in zip(site.bores, *columns, strict=True)
        ],
        "points": {name: {"head": head, "drawdown": drawdown} for name, (head, drawdown) in simulation.points.items()},
        "sump": flow.outcome.sump,
        "surfaces": dict(flow.outcome.surfaces),
        "boundaries": dict(flow.outcome.boundaries),
        "drains": dict(flow.outcome.drains),
        "budget": asdict(flow.budget),
    }


def _through_time(simulation: "Simulation", states: list[dict[str, Any]]) -> dict[str, Any]:
    from drypit.design import timeline

    project, history = simulation.project, simulation.history
    assert history is not None and project.time is not None
    rebound = timeline.rebound(project, history)
    return {
        "times": sorted(set(project.time.report)),
        **_along(states),
        "volume": history.volumes.tolist(),
        "time_to_required": timeline.time_to_required(project, history),
        "rebound": rebound and asdict(rebound),
    }


def _along(values: list[Any], key: str = "") -> Any:
    """Turn like structures, one for each time, into one structure of lists."""
    first = values[0]
    if isinstance(first, dict):
        return {
            name: _along([value[name] for value in values], name if "seepage_top" in first else "") for name in first
        }
    if isinstance(first, list):
        return [_along(list(items)) for items in zip(*values, strict=True)]
    return first if first is None or key in ("name", "x", "y") else values


def of_verification(comparison: "Comparison") -> dict[str, Any]:
    least = comparison.three_d.least
    assert least is not None
    return {
        "passed": comparison.passed,
        "design": of_design(comparison.design) if comparison.design.reduction else None,
        "axisymmetric": comparison.axisymmetric and of_solution(comparison.axisymmetric),
        "3d": of_solution(comparison.three_d),
        "transient": comparison.transient and of_solution(comparison.transient),
        "checks": [asdict(check) for check in comparison.checks],
        "not_checked": [asdict(omitted) for omitted in comparison.assessment.omitted],
        "least_drawdown": asdict(least.governing),
        "least_point_drawdown": asdict(least.pointwise),
        "warnings": list(comparison.warnings),
    }


def write_design_table(design: HandDesign, folder: Path) -> None:
    shown = Shown(design.project)
    headings = ("wells", f"discharge [{design.project.output.rate_unit}]", "centre drawdown [m]")
    rows = [(row.count, row.discharge * shown.per_rate, row.centre_drawdown) for row in design.trials]
    write_csv(folder / "design.csv", [headings, *rows])


def write_checks_table(comparison: "Comparison", folder: Path) -> None:
    """Write the checks that were made, and then those that were not."""
    project = comparison.design.project
    flow = project.output.rate_unit, Shown(project).per_rate
    units = dict.fromkeys(("drawdown", "neighbour_drawdown", "settlement"), ("m", 1.0)) | {"flood_time": ("s", 1.0)}
    rows: list[tuple[object, ...]] = []
    for x in comparison.checks:
        unit, scale = (units | {"well_capacity": flow, "discharge": flow}).get(plain_name(x.name), ("", 1.0))
        values = (None if value is None else value * scale for value in (x.value, x.limit, x.hand))
        rows.append((x.name, "pass" if x.passed else "FAIL", *values, unit, x.where, x.x, x.y, x.z, ""))
    rows += [(x.name, "not checked", *[""] * 8, x.reason) for x in comparison.assessment.omitted]
    headings = ("check", "result", "value", "limit", "by hand", "unit", "where", "x [m]", "y [m]", "z [m]", "because")
    write_csv(folder / "checks.csv", [headings, *rows])


def write_solution_tables(simulation: "Simulation", folder: Path) -> None:
    project = simulation.project
    per_rate, rate = Shown(project).per_rate, f"rate [{project.output.rate_unit}]"
    wells = [
        (x["name"], x["x"], x["y"], x["rate"] * per_rate, x["drawdown"], x["level"])
        for x in _state(simulation)["wells"]
    ]
    write_csv(folder / "wells.csv", [("name", "x [m]", "y [m]", rate, "drawdown [m]", "level [m]"), *wells])
    points = [(point.name, *point.at, *simulation.points[point.name]) for point in project.points]
    write_csv(folder / "points.csv", [("name", "x [m]", "y [m]", "z [m]", "head [m]", "drawdown [m]"), *points])


def write_flows(simulation: "Simulation", folder: Path) -> None:
    """Write what passes each boundary, river, drain and surface at each report time, if there are any."""
    project = simulation.project
    per_rate, unit, rivers = Shown(project).per_rate, project.output.rate_unit, {x.name for x in project.rivers}
    times = sorted(set(project.time.report)) if project.time and simulation.history else [None]
    rows: list[tuple[object, ...]] = []
    for time, snapshot in zip(times, simulation.snapshots, strict=True):
        outcome = snapshot.flow.outcome
        for name, inflow in outcome.boundaries.items():
            rows.append((time, "river" if name in rivers else "boundary", name, inflow * per_rate, None))
        for kind, rates in (("drain", outcome.drains), ("surface", outcome.surfaces)):
            rows += [(time, kind, name, None, rate * per_rate) for name, rate in rates.items()]
    if rows:
        write_csv(folder / "flows.csv", [("time [s]", "kind", "name", f"inflow [{unit}]", f"outflow [{unit}]"), *rows])


def write_hydrographs(simulation: "Simulation", folder: Path) -> None:
    """Write the discharge and the drawdowns at every time step."""
    project, history = simulation.project, simulation.history
    assert history is not None
    site, readings = layout_of(project), history.readings[:, 0 if project.pit else 1 :]
    names = [*(bore.name for bore in site.bores), *(["least in the pit"] if project.pit else []), *site.points]
    headings = ["time [s]", f"discharge [{project.output.rate_unit}]", *(f"{name} drawdown [m]" for name in names)]
    rows = np.column_stack(
        [history.times, history.discharges * Shown(project).per_rate, history.well_drawdowns, readings]
    )
    write_csv(folder / "hydrographs.csv", [headings, *rows.tolist()])
