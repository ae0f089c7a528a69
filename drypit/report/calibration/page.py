"""The report, the data files and the new project, written all or nothing, and never over an input."""

import re
from contextlib import suppress
from os import PathLike
from pathlib import Path

from drypit.design.calibration.outcome import Calibrated
from drypit.design.simulation import MODELS
from drypit.errors import InputError
from drypit.files.output import staged, to_json, write_csv
from drypit.files.project import load
from drypit.files.project_writer import project_text
from drypit.language import Language, Text, check_language, translate
from drypit.report.calibration import data, figures, tables
from drypit.report.drawing import embed, styled
from drypit.report.page import render
from drypit.report.site.ground.page import drawings
from drypit.report.site.inputs import input_tables
from drypit.report.site.shown import percent
from drypit.report.table import NOTHING

_MARK = "# calibrated: "


def write_report(result: Calibrated, folder: str | PathLike[str], lang: Language) -> tuple[Path, Path]:
    """Write the files, and return the paths of the page and of the project."""
    check_language(lang)
    target = Path(folder)
    page, project = _free(target / "report.html", result), _free(target / "project.toml", result)
    with staged(target) as scratch:
        (scratch / page.name).write_text(_page(result, lang), encoding="utf-8")
        (scratch / project.name).write_text(_project(result, target, lang), encoding="utf-8")
        plain = to_json(data.of_calibration(result))
        (scratch / _free(target / "result.json", result).name).write_text(plain, encoding="utf-8")
        write_csv(scratch / _free(target / "parameters.csv", result).name, data.parameter_rows(result))
        write_csv(scratch / _free(target / "residuals.csv", result).name, data.reading_rows(result))
    return page, project


def _free(path: Path, result: Calibrated) -> Path:
    """Return `path`, with "-new" added to its name for as long as it is one of the inputs."""
    while path.is_file() and _is_input(path, result):
        path = path.with_stem(f"{path.stem}-new")
    return path


def _is_input(path: Path, result: Calibrated) -> bool:
    for given in filter(None, (result.source, *result.fit.evidence.files)):
        with suppress(OSError):
            if path.samefile(given):
                return True
    if result.source is None and path.suffix == ".toml":
        # A Project does not say where it came from, so only an earlier result that it is not may be replaced.
        with suppress(OSError, InputError):
            return not path.read_bytes().startswith(_MARK.encode()) or load(path) == result.original
        return True
    return False


def _project(result: Calibrated, folder: Path, lang: Language) -> str:
    """Return the new project, led by what the readings say of each value in it."""
    lines = [] if result.fits else [translate(tables.finding(result), lang)]
    for item in result.estimates:
        unit, before, _, interval, after = (translate(x, lang) for x in tables.parameter_cells(item, result.project))
        parts = [f"{item.unknown.path} {before} -> {after} {unit}".removesuffix(f" {NOTHING}")]
        parts += [translate(tables.STATUS[item.status], lang)] + [f"95 %: {interval}"] * (interval != NOTHING)
        lines.append("; ".join(parts))
    heading = "".join(_MARK + re.sub(r"[\x00-\x1f\x7f]", " ", line) + "\n" for line in lines)
    text = project_text(result.project, source=result.source, folder=folder)
    return heading + re.sub(rf"\A({_MARK}.*\n)+", "", text)


def _page(result: Calibrated, lang: Language) -> str:
    with styled():
        agreement = embed(figures.agreement_figure(result, lang))
        records = [(stage, embed(figure)) for stage, figure in figures.record_figures(result, lang)]
        ground = list(drawings(result.project, None, lang))
    known = all(item.status == "fitted" for item in result.estimates) and not result.fit.exact
    return render(
        "calibration.html",
        lang,
        title=result.project.title or Text("Calibration", "揚水試験による定数の同定"),
        finding=tables.finding(result),
        tone="fail" if not result.fits else "pass" if known else "",
        warnings=result.warnings,
        notes=result.notes,
        parameters=tables.parameters_table(result),
        readings=[tables.steady_table(result), tables.records_table(result)],
        test=[tables.stages_table(result), tables.sources_table(result)],
        agreement=agreement,
        records=records,
        model=translate(MODELS[result.model], lang),
        error=percent(result.fit.confirmed.error),
        ground=ground,
        inputs=input_tables(result.project),
    )
