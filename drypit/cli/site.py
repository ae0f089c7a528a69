"""The commands that take a project file: `verify`, `design` and `solve`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from drypit.cli.terminal import JsonOption, Lang, LangOption, OutOption, progress, show, tell
from drypit.errors import naming


class Model(StrEnum):
    THREE_D = "3d"
    AXISYMMETRIC = "axisymmetric"


ProjectArgument = Annotated[Path, typer.Argument(metavar="PROJECT", help="The project file (TOML).")]
AccuracyOption = Annotated[float, typer.Option(help="Target relative error of discharge and drawdown.")]


def verify(
    path: ProjectArgument,
    accuracy: AccuracyOption = 0.01,
    out: OutOption = None,
    lang: LangOption = Lang.EN,
    as_json: JsonOption = False,
) -> None:
    """Check a scheme: simplified design, axisymmetric and 3-D model side by side, and a verdict."""
    from drypit.api import site
    from drypit.report.site import summaries

    project = site.load(path)
    with progress() as step:
        with naming(path):
            result = site.verify(project, accuracy=accuracy, progress=step)
        if out is not None:
            step("writing the report")
        page = None if out is None else result.report(out, lang=lang.code)
    show(result.to_dict(), summaries.of_verification(result._detail), as_json=as_json, lang=lang.code)
    _point_to(page)
    raise typer.Exit(0 if result.passed else 1)


def design(
    path: ProjectArgument, out: OutOption = None, lang: LangOption = Lang.EN, as_json: JsonOption = False
) -> None:
    """Size the wells by Kohsaka's simplified method alone."""
    from drypit.api import site
    from drypit.report.site import summaries

    project = site.load(path)
    with naming(path):
        result = site.simplified_design(project)
    page = None if out is None else result.report(out, lang=lang.code)
    show(result.to_dict(), summaries.of_design(result._detail), as_json=as_json, lang=lang.code)
    _point_to(page)


def solve(
    path: ProjectArgument,
    model: Annotated[Model, typer.Option(help="Which finite-element model.")] = Model.THREE_D,
    accuracy: AccuracyOption = 0.01,
    out: OutOption = None,
    lang: LangOption = Lang.EN,
    as_json: JsonOption = False,
) -> None:
    """Run one finite-element model."""
    from drypit.api import site
    from drypit.report.site import summaries

    project = site.load(path)
    with progress() as step:
        with naming(path):
            result = site.solve(project, model=model.value, accuracy=accuracy, progress=step)
        if out is not None:
            step("writing the report")
        page = None if out is None else result.report(out, lang=lang.code)
    show(result.to_dict(), summaries.of_solution(result._detail), as_json=as_json, lang=lang.code)
    _point_to(page)


def _point_to(page: Path | None) -> None:
    if page is not None:
        tell(f"Report: {page}")
