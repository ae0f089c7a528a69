"""A text file or a workbook as numbered rows of text, which can be gone through more than once."""

import csv
import datetime as dt
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from drypit.errors import InputError
from drypit.files.tables import loggers
from drypit.files.text import decode, read_bytes

MOST_BYTES = 400_000_000
MOST_CELLS = 20_000_000
Rows = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class Sheet:
    """A sheet of a workbook, or a text cut at one kind of separator, which has no name."""

    name: str | None
    rows: Callable[[], Rows]
    separator: str = ""


def open_sheets(path: Path, *, errors: bool = False) -> list[Sheet]:
    """Return the sheets of a workbook, or the ways of cutting a text file. The content decides which.

    A workbook's `errors`, such as #REF!, are read as that text if asked for, and otherwise as empty cells.
    """
    content = read_bytes(path, limit=MOST_BYTES)
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, errors=errors)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected workbook. Save it as a plain .xlsx.")
    if path.suffix.lower() in (".hobo", ".wsl", ".hproj"):
        raise InputError("is the logger program's own file. Export it from there as CSV.")
    text = decode(content)
    del content
    return cut(loggers.as_table(text))


def cut(text: str) -> list[Sheet]:
    """Return `text` cut at each separator that it holds. Commas come late: they may be decimal marks."""
    opening = text[:200_000]
    return [Sheet(None, partial(_text_rows, text, mark), mark) for mark in "\t;,| " if mark in opening]


def _text_rows(text: str, separator: str) -> Rows:
    lines = (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
    if separator == " ":
        for number, line in enumerate(lines, 1):
            yield number, re.split(r"\s+(?![\s\[(（]|\d+:\d\d|[AP]M\b)", line.strip())
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    previous = 0
    try:
        for row in reader:
            if reader.line_num - previous > 5:
                raise csv.Error
            previous = reader.line_num
            yield previous, row
    except csv.Error:
        raise InputError(f"line {previous + 1}: a quotation mark is never closed. Remove it.") from None


def _workbook(content: bytes, *, errors: bool) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        _check_size(content)
        content = _with_errors_shown(content) if errors else content
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in the reader's Rust code is not an Exception.
        raise InputError("is not a workbook, or is damaged. Open it and save it again as .xlsx.") from None
    return [Sheet(sheet.name, partial(_sheet_rows, sheet)) for sheet in sheets if sheet.height]


def _with_errors_shown(content: bytes) -> bytes:
    """Return the workbook with its error cells marked as text, since the reader would drop them."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(copy, "w") as changed:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            is_sheet = name.startswith("xl/worksheets/")
            changed.writestr(name, re.sub(rb'(<(?:\w+:)?c [^<>]*\bt=")e"', rb'\1str"', part) if is_sheet else part)
    return copy.getvalue()


def _check_size(content: bytes) -> None:
    """Refuse a workbook that would not fit in memory: the reader fills the box round all its cells."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        archive.getinfo("xl/workbook.xml")
        if sum(part.file_size for part in archive.infolist()) > 2 * MOST_BYTES:
            raise InputError("is too large a workbook. Save the sheet of readings as CSV.")
        for part in (name for name in archive.namelist() if name.endswith(".xml")):
            width = height = 0
            with archive.open(part) as file:
                while chunk := file.read(1 << 22):
                    cells = re.findall(rb"""\br=["']([A-Za-z]+)(\d+)["'](?![^<>]*/>)""", chunk)
                    width = max([width, *map(column_number, {cell[0].decode() for cell in cells})])
                    height = max([height, *(int(cell[1]) for cell in cells)])
            if width * height > MOST_CELLS:
                raise InputError("has a cell far outside its table. Delete it, or save the sheet as CSV.")


def column_number(letters: str) -> int:
    """Return a spreadsheet column's number.

    >>> column_number("AB")
    28
    """
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _sheet_rows(sheet: Any) -> Rows:
    margin = [""] * sheet.start[1]
    try:
        for number, row in enumerate(sheet.iter_rows(), 1):
            yield number, margin + [_as_text(cell) for cell in row]
    except (KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException:
        raise InputError("has a cell that cannot be read. Save the sheet as CSV.") from None


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, dt.datetime) and cell.year <= 1904:  # A time of over 24 hours.
        cell = cell - dt.datetime(1899, 12, 31) if cell.year < 1904 else cell - dt.datetime(1904, 1, 1)
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(abs(cell.total_seconds()), 3), 60)
        return f"{'-' * (cell.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell)
