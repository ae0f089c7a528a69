"""`drypit fit`: parameters from a field test."""

from pathlib import Path
from typing import Annotated

import typer

from drypit.cli.terminal import JsonOption, Lang, LangOption, OutOption, show, tell


def fit(
    path: Annotated[Path, typer.Argument(metavar="TEST", help="The field test's file (TOML).")],
    out: OutOption = None,
    lang: LangOption = Lang.EN,
    as_json: JsonOption = False,
) -> None:
    """Turn a pumping, slug or infiltration test into parameters."""
    from drypit.api import fit as api
    from drypit.report.fits.tables import summary

    result = api.fit(path)
    page = None if out is None else result.report(out, lang=lang.code)
    show(result.to_dict(), summary(result.test, result._analysis), as_json=as_json, lang=lang.code)
    if page is not None:
        tell(f"Report: {page}")
    numbers = any(value is not None for found in result.results.values() for value in found.values.values())
    raise typer.Exit(0 if numbers else 3)
