"""The report and the data files of each command, written all or nothing."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drypit.design.simplified import HandDesign
from drypit.files.output import staged, to_json
from drypit.language import Language, Text, check_language
from drypit.model.project import Project, layout_of
from drypit.report.drawing import embed, styled
from drypit.report.page import render
from drypit.report.site import data, hand, summaries
from drypit.report.site.counts import count_figure
from drypit.report.site.ground.page import drawings
from drypit.report.site.ground.traces import is_plain
from drypit.report.site.inputs import input_tables, kind_of_flow

if TYPE_CHECKING:
    from drypit.design.layout.optimization import Optimum
    from drypit.design.simulation import Simulation
    from drypit.design.verification import Comparison

_ABSENT = {"tone": ""} | dict.fromkeys(("search", "checks", "design", "in_time", "model", "ground"))


def write_report(
    result: "HandDesign | Simulation | Comparison",
    folder: str | PathLike[str],
    lang: Language,
    optimum: "Optimum | None" = None,
    texts: Mapping[str, str] | None = None,
) -> Path:
    """Write report.html, result.json, the tables as CSV and the fields and the contours. Return the page's path.

    `optimum` is the search that led to the result, and `texts` are further files by their names.
    """
    check_language(lang)
    with staged(folder) as scratch:
        with styled():
            if isinstance(result, HandDesign):
                project, context, plain = _by_hand(result, scratch, lang)
            else:
                project, context, plain = _by_models(result, optimum, scratch, lang)
        page = render(
            "site.html",
            lang,
            title=project.title or Text("Dewatering scheme", "地下水位低下計画"),
            kind=kind_of_flow(project),
            inputs=input_tables(project),
            warnings=result.warnings,
            **_ABSENT | context,
        )
        for name, text in (texts or {}).items():
            (scratch / name).write_text(text, encoding="utf-8", newline="")
        (scratch / "report.html").write_text(page, encoding="utf-8")
        (scratch / "result.json").write_text(to_json(plain), encoding="utf-8")
    return Path(folder, "report.html")


Parts = tuple[Project, dict[str, Any], dict[str, Any]]
"""The project to describe, the sections of the page, and the result as plain data."""


def _by_hand(design: HandDesign, folder: Path, lang: Language) -> Parts:
    """Write the design's table. Nothing here loads the mesher or the solver."""
    data.write_design_table(design, folder)
    context = {
        "finding": summaries.design_finding(design),
        "ground": list(drawings(design.project, None, lang)),
        "design": _design_section(design, [], lang),
    }
    return design.project, context, data.of_design(design)


def _by_models(result: "Simulation | Comparison", optimum: "Optimum | None", folder: Path, lang: Language) -> Parts:
    """Write the models' files. On a plain site, the figures of drawdown show all that there is of the ground."""
    from drypit.design.verification import Comparison
    from drypit.report.site import models

    simulations = models.simulations_of(result)
    shown, context = simulations[-1], models.sections(result, optimum, lang)
    if not is_plain(layout_of(shown.project)):
        context["ground"] = list(drawings(shown.project, shown.flow.space if shown.model == "3d" else None, lang))
    if isinstance(result, Comparison):
        context["design"] = _design_section(result.design, simulations, lang)
        data.write_design_table(result.design, folder)
    models.write_files(result, folder, lang)
    return (models.transient_of(result) or shown).project, context, models.plain(result, optimum)


def _design_section(design: HandDesign, simulations: list["Simulation"], lang: Language) -> dict[str, Any]:
    tables = (hand.reduction_table, hand.steps_table, hand.trials_table) if design.reduction else ()
    return {
        "finding": summaries.design_finding(design),
        "notes": design.notes,
        "tables": [table(design) for table in tables],
        "chart": embed(count_figure(design, simulations, lang)) if design.trials else None,
    }
