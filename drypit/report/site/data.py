"""Results as plain data, in SI: what `--json` prints, and the CSV files."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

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
        "table": [
            {"count": row.count, "discharge": row.discharge, "centre_drawdown": row.centre_drawdown}
            for row in design.trials
        ],
        "warnings": list(design.warnings),
    }


def of_solution(simulation: "Simulation") -> dict[str, Any]:
    site, flow = layout_of(simulation.project), simulation.flow
    columns = (
        *(site.bore_xy + site.origin).round(6).T,
        flow.rates,
        flow.well_drawdowns,
        simulation.well_levels,
    )
    keys = ("x", "y", "rate", "drawdown", "level")
    return {
        "model": simulation.model,
        "discharge": simulation.discharge,
        "wells": [
            {"name": bore.name} | {key: float(value) for key, value in zip(keys, values, strict=True)}
            for bore, *values in zip(site.bores, *columns, strict=True)
        ],
        "points": {name: {"head": head, "drawdown": drawdown} for name, (head, drawdown) in simulation.points.items()},
        "budget": asdict(flow.budget),
        "error_estimate": simulation.error_estimate,
        "balance_error": flow.balance_error,
        "unknowns": flow.drawdown.size,
        "warnings": list(simulation.warnings),
    }


def of_verification(comparison: "Comparison") -> dict[str, Any]:
    least = comparison.three_d.least
    assert least is not None
    return {
        "passed": comparison.passed,
        "design": of_design(comparison.design) if comparison.design.reduction else None,
        "axisymmetric": comparison.axisymmetric and of_solution(comparison.axisymmetric),
        "3d": of_solution(comparison.three_d),
        "checks": [asdict(check) for check in comparison.checks],
        "least_drawdown": asdict(least.governing),
        "least_point_drawdown": asdict(least.pointwise),
        "warnings": list(comparison.warnings),
    }


def write_design_table(design: HandDesign, folder: Path) -> None:
    shown = Shown(design.project)
    headings = ("wells", f"discharge [{design.project.output.rate_unit}]", "centre drawdown [m]")
    rows = [(row.count, row.discharge * shown.per_rate, row.centre_drawdown) for row in design.trials]
    write_csv(folder / "design.csv", [headings, *rows])


def write_solution_tables(simulation: "Simulation", folder: Path) -> None:
    project = simulation.project
    per_rate = Shown(project).per_rate
    headings = ("name", "x [m]", "y [m]", f"rate [{project.output.rate_unit}]", "drawdown [m]", "level [m]")
    wells = [list((well | {"rate": well["rate"] * per_rate}).values()) for well in of_solution(simulation)["wells"]]
    write_csv(folder / "wells.csv", [headings, *wells])
    points = [(point.name, *point.at, *simulation.points[point.name]) for point in project.points]
    write_csv(folder / "points.csv", [("name", "x [m]", "y [m]", "z [m]", "head [m]", "drawdown [m]"), *points])
