"""The report and the data files of each command, written all or nothing."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from drypit.design.layout.optimization import Optimum
from drypit.design.simplified import HandDesign
from drypit.design.simulation import Simulation
from drypit.design.verification import Comparison
from drypit.fem.export import export
from drypit.fem.plans import Triangles
from drypit.files.output import staged, to_json
from drypit.language import Language, Text, check_language
from drypit.report.drawing import embed, styled
from drypit.report.page import render
from drypit.report.site import check_maps, checks, data, figures, hand, in_time, results, search, summaries
from drypit.report.site.cutaway import cutaway_figure
from drypit.report.site.inputs import input_tables, kind_of_flow

Result = HandDesign | Simulation | Comparison


def write_report(
    result: Result,
    folder: str | PathLike[str],
    lang: Language,
    optimum: Optimum | None = None,
    texts: Mapping[str, str] | None = None,
) -> Path:
    """Write report.html, result.json, the tables as CSV and the fields as VTU and XDMF. Return the page's path.

    `optimum` is the search that led to the result, and `texts` are further files by their names.
    """
    check_language(lang)
    design, simulations = _parts(result)
    transient = (
        result.transient if isinstance(result, Comparison) else next((x for x in simulations if x.history), None)
    )
    project = (transient or design or simulations[-1]).project
    with staged(folder) as scratch:
        context, plain = _finding(result)
        plain = search.plain(optimum) if optimum else plain
        for name, text in (texts or {}).items():
            (scratch / name).write_text(text, encoding="utf-8", newline="")
        with styled():
            context["search"] = optimum and search.section(optimum, lang)
            context["checks"] = _checks_section(result, lang) if isinstance(result, Comparison) else None
            context["design"] = design and _design_section(design, simulations, lang)
            context["model"] = _model_section(simulations[-1], lang) if simulations else None
            context["in_time"] = transient and in_time.section(transient, lang)
        title = project.title or Text("Dewatering scheme", "地下水位低下計画")
        page = render(
            "site.html",
            lang,
            title=title,
            kind=kind_of_flow(project),
            inputs=input_tables(project),
            warnings=result.warnings,
            **context,
        )
        (scratch / "report.html").write_text(page, encoding="utf-8")
        (scratch / "result.json").write_text(to_json(plain), encoding="utf-8")
        if isinstance(result, Comparison):
            data.write_checks_table(result, scratch)
        if design is not None:
            data.write_design_table(design, scratch)
        if simulations:
            data.write_solution_tables(simulations[-1], scratch)
            data.write_flows(transient or simulations[-1], scratch)
            export([simulations[-1].flow], scratch / "model.vtu")
            export([snapshot.flow for snapshot in (transient or simulations[-1]).snapshots], scratch / "model.xdmf")
        if transient is not None:
            data.write_hydrographs(transient, scratch)
    return Path(folder, "report.html")


def _parts(result: Result) -> tuple[HandDesign | None, list[Simulation]]:
    if isinstance(result, Comparison):
        return result.design, [model for model in (result.axisymmetric, result.three_d) if model]
    return (result, []) if isinstance(result, HandDesign) else (None, [result])


def _finding(result: Result) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return what heads the page, and the result as plain data."""
    if isinstance(result, HandDesign):
        return {"finding": summaries.design_finding(result), "tone": ""}, data.of_design(result)
    if isinstance(result, Simulation):
        return {"finding": summaries.solution_finding(result), "tone": ""}, data.of_solution(result)
    tone = "pass" if result.passed else "fail"
    return {"finding": checks.verdict(result), "tone": tone}, data.of_verification(result)


def _checks_section(comparison: Comparison, lang: Language) -> dict[str, Any]:
    return {
        "table": checks.checks_table(comparison),
        "omitted": checks.omitted_table(comparison),
        "omitted_finding": checks.omitted_finding(comparison),
        "maps": list(check_maps.maps(comparison, lang)),
        "notes": checks.check_notes(comparison),
        "comparison": results.comparison_table(comparison),
    }


def _design_section(design: HandDesign, simulations: list[Simulation], lang: Language) -> dict[str, Any]:
    tables = (hand.reduction_table, hand.steps_table, hand.trials_table) if design.reduction else ()
    return {
        "finding": summaries.design_finding(design),
        "notes": design.notes,
        "tables": [table(design) for table in tables],
        "chart": embed(figures.count_figure(design, simulations, lang)) if design.trials else None,
    }


def _model_section(simulation: Simulation, lang: Language) -> dict[str, Any]:
    whole, plan = simulation.model == "3d", simulation.flow.space.plan
    return {
        "whole": whole,
        "drains": simulation.flow.space.site.drains,
        "at_end": simulation.history is not None,
        "well_nodes": isinstance(plan, Triangles) and bool(plan.well_nodes),
        "tables": [table(simulation) for table in (results.overview_table, results.wells_table, results.points_table)],
        "level": f"{simulation.plan_level:z.1f}",
        "plan": whole and embed(figures.plan_figure(simulation, lang)),
        "section": embed(figures.section_figure(simulation, lang)),
        "cutaway": whole and embed(cutaway_figure(simulation.flow, lang)),
    }
