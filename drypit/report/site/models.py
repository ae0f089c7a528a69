"""The parts of a report, and the data files, that come from finite-element models."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from drypit.design.layout.optimization import Optimum
from drypit.design.simulation import Simulation
from drypit.design.verification import Comparison
from drypit.fem.export import export
from drypit.fem.plans import Triangles
from drypit.language import Language, Text
from drypit.model.project import layout_of
from drypit.report.drawing import embed
from drypit.report.drawings.export import export_plan
from drypit.report.site import check_maps, checks, data, figures, in_time, results, search, summaries
from drypit.report.site.cutaway import cutaway_figure
from drypit.report.site.ground.traces import is_plain

Solved = Simulation | Comparison


def simulations_of(result: Solved) -> list[Simulation]:
    """Return the models to compare. The last is the one to show."""
    return [x for x in (result.axisymmetric, result.three_d) if x] if isinstance(result, Comparison) else [result]


def transient_of(result: Solved) -> Simulation | None:
    return result.transient if isinstance(result, Comparison) else result if result.history else None


def plain(result: Solved, optimum: Optimum | None) -> dict[str, Any]:
    if optimum is not None:
        return search.plain(optimum)
    return data.of_verification(result) if isinstance(result, Comparison) else data.of_solution(result)


def sections(result: Solved, optimum: Optimum | None, lang: Language) -> dict[str, Any]:
    """Return what heads the page, and the sections on the search, the checks, the run through time and the model."""
    transient = transient_of(result)
    parts = {
        "search": optimum and search.section(optimum, lang),
        "in_time": transient and in_time.section(transient, lang),
        "model": _model_section(simulations_of(result)[-1], lang),
    }
    if isinstance(result, Simulation):
        return parts | {"finding": summaries.solution_finding(result)}
    tone = "pass" if result.passed else "fail"
    return parts | {"finding": checks.verdict(result), "tone": tone, "checks": _checks_section(result, lang)}


def write_files(result: Solved, folder: Path, lang: Language) -> None:
    shown, transient = simulations_of(result)[-1], transient_of(result)
    if isinstance(result, Comparison):
        data.write_checks_table(result, folder)
    data.write_solution_tables(shown, folder)
    data.write_flows(transient or shown, folder)
    export([shown.flow], folder / "model.vtu")
    export([snapshot.flow for snapshot in (transient or shown).snapshots], folder / "model.xdmf")
    export_plan(shown, folder / "drawdown.dxf", folder / "drawdown.geojson", lang=lang)
    if transient is not None:
        data.write_hydrographs(transient, folder)


def _checks_section(comparison: Comparison, lang: Language) -> dict[str, Any]:
    return {
        "table": checks.checks_table(comparison),
        "omitted": checks.omitted_table(comparison),
        "omitted_finding": checks.omitted_finding(comparison),
        "maps": list(check_maps.maps(comparison, lang)),
        "notes": checks.check_notes(comparison),
        "comparison": results.comparison_table(comparison),
    }


def _model_section(simulation: Simulation, lang: Language) -> dict[str, Any]:
    whole, plan = simulation.model == "3d", simulation.flow.space.plan
    return {
        "whole": whole,
        "outside": simulation.flow.space.site.outside is not None,
        "at_end": simulation.history is not None,
        "well_nodes": isinstance(plan, Triangles) and bool(plan.well_nodes),
        "tables": [table(simulation) for table in (results.overview_table, results.wells_table, results.points_table)],
        "figures": list(_pictures(simulation, lang)),
    }


def _pictures(simulation: Simulation, lang: Language) -> Iterator[tuple[str, Text]]:
    whole = simulation.model == "3d"
    if whole:
        at = figures.plan_place(simulation)
        caption = Text(f"Drawdown in plan {at}.", f"水位低下量の平面分布（{at.ja}）")
        yield embed(figures.plan_figure(simulation, lang)), caption
        if not is_plain(layout_of(simulation.project)) and figures.flows_at_rest(simulation):
            caption = Text(
                "Head in the same plan. Water flows here even without pumping.",
                "同じ面での水頭の分布（揚水前から地下水の流れがあります）",
            )
            yield embed(figures.plan_figure(simulation, lang, of_head=True)), caption
    yield embed(figures.section_figure(simulation, lang)), _section_caption(simulation)
    if whole:
        caption = Text(
            "Drawdown in 3-D, seen from the south-east with that quarter cut away.",
            "水位低下量の三次元分布（南東の 1/4 を切り欠いて表示）",
        )
        yield embed(cutaway_figure(simulation.flow, lang)), caption


def _section_caption(simulation: Simulation) -> Text:
    site = layout_of(simulation.project)
    keys = [
        (site.layers[1:], "dashed lines part the layers", "破線は層境"),
        (site.walls, "walls are black", "黒は止水壁"),
        (site.bores, "well screens are red", "赤は井戸のスクリーン"),
        (any(wall.stretches for wall in site.walls), "gaps and leaks are orange", "橙は壁の欠損・漏水部"),
        (site.trenches, "drains are purple", "紫は排水溝・ウェルポイント"),
        (site.patches, "zones are hatched", "ハッチは部分領域"),
        (site.drains, "the blue line is the water table", "青線は地下水面"),
    ]
    english, japanese = [key[1] for key in keys if key[0]], [key[2] for key in keys if key[0]]
    key = Text(f": {'; '.join(english)}", f"（{'、'.join(japanese)}）") if english else Text("", "")
    return Text(f"Drawdown in section{key}.", f"水位低下量の断面分布{key.ja}")
