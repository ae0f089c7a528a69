"""The report of a study, with its table and its summary, written all or nothing."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from drypit.files.output import staged, to_json
from drypit.language import Language, Text, translate
from drypit.model.project import layout_of
from drypit.report.drawing import embed, styled
from drypit.report.page import render
from drypit.report.site.ground.page import drawings
from drypit.report.site.ground.traces import is_plain
from drypit.report.site.inputs import input_tables
from drypit.report.study import data, spread, tables
from drypit.report.study.labels import Labels
from drypit.report.study.sheet import stage_results
from drypit.report.study.sweeps import sweep_figures
from drypit.report.table import Table
from drypit.studies.findings import Findings


def write_report(findings: Findings, folder: Path, lang: Language) -> Path:
    """Write report.html, summary.json and results.csv. Return the page's path."""
    page = _page(Labels(findings), lang)
    with staged(folder) as scratch:
        (scratch / "report.html").write_text(page, encoding="utf-8", errors="replace")
        (scratch / "summary.json").write_text(to_json(data.summary(findings)), encoding="utf-8")
        stage_results(findings.results, scratch, folder)
    return folder / "report.html"


def _page(labels: Labels, lang: Language) -> str:
    plan, study = labels.plan, labels.plan.study
    return render(
        "study.html",
        lang,
        title=study.title or study.project.title or Text("Study", "パラメータスタディ"),
        study=study,
        scope=tables.scope(labels),
        finding=tables.finding(labels),
        by_formula=tables.rests_on_formula(labels),
        warnings=labels.findings.warnings,
        varied=[tables.varied(labels), tables.scenarios(labels)],
        statistics=[tables.shortfalls(labels), tables.percentiles(labels)] if plan.drawn else [],
        groups=plan.groups,
        sobol=tables.sobol(labels),
        runs_for_sobol=64 * (len(plan.drawn) + 2),
        cases=None if plan.drawn else _breakable(tables.cases(labels)),
        inputs=input_tables(study.project),
        figures=_figures(labels, lang),
    )


def _breakable(table: Table) -> Table:
    """Let headings that are paths wrap at their dots, so that the table fits the page."""
    return replace(
        table, headings=[Text(*(x.replace(".", ".\u200b") for x in (en, translate(en, "ja")))) for en in table.headings]
    )


def _figures(labels: Labels, lang: Language) -> dict[str, Any]:
    makers = {
        "distribution": spread.distribution_figure,
        "tornado": spread.tornado_figure,
        "sobol": spread.sobol_figure,
    }
    with styled():
        found = {name: (figure := make(labels, lang)) and embed(figure) for name, make in makers.items()}
        project = labels.plan.study.project
        ground = [] if is_plain(layout_of(project)) else list(drawings(project, None, lang))
        return (
            found | {"ground": ground} | {"sweeps": [(embed(x), caption) for x, caption in sweep_figures(labels, lang)]}
        )
