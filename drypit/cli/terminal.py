"""What the commands share: their options, and how they print."""

import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from drypit.files.output import to_json
from drypit.language import Language, Text, translate
from drypit.report.table import Table


class Lang(StrEnum):
    EN = "en"
    JA = "ja"

    @property
    def code(self) -> Language:
        return "ja" if self is Lang.JA else "en"


JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI, instead of the summary.")]
OutOption = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the report and data files here.")]
LangOption = Annotated[Lang, typer.Option(help="Language of the summary and the report.")]


def printable(text: str) -> str:
    """Return `text` without control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)


def tell(text: str) -> None:
    """Print a line to standard error."""
    print(printable(text), file=sys.stderr)


def show(data: dict[str, Any], summary: Iterable[str | Table], *, as_json: bool, lang: Language) -> None:
    """Print a result's `data` as JSON or its `summary` for reading, and its warnings to standard error."""
    if as_json:
        print(to_json(data))
    else:
        _print_summary(summary, lang)
    sys.stdout.flush()
    for warning in data["warnings"]:
        tell(f"{translate(Text('warning', '警告'), lang)}: {translate(warning, lang)}")


def _print_summary(summary: Iterable[str | Table], lang: Language) -> None:
    from rich import box, console, table

    screen = console.Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 120)

    def local(text: str) -> str:
        return printable(translate(text, lang))

    for item in summary:
        if isinstance(item, str):
            screen.print(local(item), soft_wrap=True)
        elif item.rows:
            grid = table.Table(box=box.SIMPLE_HEAD, show_header=bool(item.headings), show_edge=False)
            for column in range(len(item.rows[0])):
                heading = local(item.headings[column]) if item.headings else ""
                grid.add_column(heading, justify="left" if item.is_left(column) else "right", overflow="fold")
            for number, row in enumerate(item.rows):
                grid.add_row(*map(local, row), style="bold" if number == item.marked else None)
            screen.print("\n" + local(item.title), style="bold")
            screen.print(grid)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that says what a long run is doing: on a spinner, or now and then in a log."""
    if sys.stderr.isatty():
        from rich.console import Console

        with Console(stderr=True).status("starting") as status:
            yield status.update
        return
    last = time.monotonic()

    def log(step: str) -> None:
        nonlocal last
        if time.monotonic() - last > 3:
            last = time.monotonic()
            tell(step)

    yield log
