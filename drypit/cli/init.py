"""`drypit init`: a commented file to start from."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from drypit.cli.terminal import JsonOption, show
from drypit.errors import InputError
from drypit.files.output import staged
from drypit.model.complaints import unknown

_STARTERS = files("drypit") / "starters"
_KINDS = sorted(file.name.removesuffix(".toml") for file in _STARTERS.iterdir() if file.name.endswith(".toml"))


def init(
    kind: Annotated[str, typer.Argument(help=f"One of: {', '.join(_KINDS)}.")] = "project",
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write KIND.toml in.")] = Path(),
    as_json: JsonOption = False,
) -> None:
    """Write a commented starter file. An existing file is never replaced."""
    if kind not in _KINDS:
        raise InputError(f"init: {unknown('kind', kind, _KINDS)}")
    path = out / f"{kind}.toml"
    if path.exists():
        raise InputError(f"{path}: exists already. Rename it, or choose another folder with --out.")
    with staged(out) as scratch:
        (scratch / path.name).write_bytes((_STARTERS / path.name).read_bytes())
    command = {"project": "verify", "site": "verify", "study": "study"}.get(kind, "fit")
    summary = f"Wrote {path}. Edit it, then run: drypit {command} {path} --out report"
    show({"path": str(path), "warnings": []}, [summary], as_json=as_json, lang="en")
