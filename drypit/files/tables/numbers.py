"""Cells into numbers, whatever the decimal mark. A cell that could be read two ways is refused."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from drypit.errors import InputError
from drypit.files.tables.headings import measure
from drypit.model import units
from drypit.model.fieldtests.readings import Array
from drypit.model.fieldtests.source import LARGEST

_MISSING = re.compile(r"(?i)|[-ー―*/?.]+|n/?a|n\.a\.|nan|null|none|nd|#[\w/]+[!?]?|欠測?|未測定|なし")
_NO_READING = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0)
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+△▲]?) ?(?P<digits>\d[\d.,' ]*?|[.,]\d+)"
    r"(?:[eE](?P<power>[-+]?\d+)| ?[x×*] ?10\^(?P<ten>[-+]?\d+))?"
    r"(?P<after>-)?(?(open)\)) ?(?P<unit>[^\W\d].*)?"
)


def is_missing(cell: str) -> bool:
    """Return whether the cell says that there is no reading."""
    return bool(_MISSING.fullmatch(units.plain(cell[:60])))


def is_number(cell: str) -> bool:
    """Return whether the cell is a number, with or without a unit."""
    match = _NUMBER.fullmatch(units.plain(cell[:60]))
    return bool(match and (not match["unit"] or measure(match["unit"])))


def _grouped(digits: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+", digits))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the marks that these cells show, beyond doubt, to be decimal marks.

    >>> decimal_marks(["1,234"]), decimal_marks(["1,234", "0,5"]), decimal_marks(["1,234.5"])
    (set(), {','}, {'.'})
    """
    marks = set()
    for cell in cells:
        if match := _NUMBER.fullmatch(units.plain(cell[:60])):
            digits = match["digits"]
            last = max(".,", key=digits.rfind)
            if digits.count(last) == 1 and not _grouped(digits, last):
                marks.add(last)
    return marks


def read_numbers(cells: Sequence[str], lines: Sequence[int], *, marks: set[str], unit: str | None, label: str) -> Array:
    """Return a column's numbers, with NaN where a reading is missing.

    `marks` are the decimal marks seen in the table, and `unit` is the one that a cell may repeat.
    """
    values = _quickly(cells, marks)
    if values is None:
        distinct = set(cells)
        own = decimal_marks(distinct) or marks
        known: dict[str, float] = {}
        for line, cell in zip(lines, cells, strict=True):
            if cell not in known:
                try:
                    known[cell] = _number(cell, own, unit)
                except InputError as error:
                    raise InputError(f'line {line}, column "{label}": "{cell[:30]}" {error}') from None
        values = np.array([known[cell] for cell in cells])
    if (wild := np.flatnonzero(np.abs(values) > LARGEST)).size:
        raise InputError(
            f'line {lines[wild[0]]}, column "{label}": "{cells[wild[0]][:30]}" is out of range. Correct it.'
        )
    values[np.isin(values, _NO_READING)] = np.nan
    return values


def _quickly(cells: Sequence[str], marks: set[str]) -> Array | None:
    """Read a column of plain numbers, as a logger writes them, or return None."""
    joined = "".join(cells)
    if "_" in joined or (marks == {","} and "." in joined):
        return None
    plain = (cell.replace(",", ".") for cell in cells) if marks == {","} else cells
    try:
        return np.fromiter((float(cell or "nan") for cell in plain), float, len(cells))
    except ValueError:
        return None


def _number(cell: str, marks: set[str], unit: str | None) -> float:
    if is_missing(cell):
        return np.nan
    match = _NUMBER.fullmatch(units.plain(cell)) if len(cell) < 60 else None
    if not match or (match["unit"] and not measure(match["unit"])):
        raise InputError("is not a number. Correct it, or leave the cell empty.")
    if match["unit"] and measure(match["unit"]) != measure(unit or ""):
        raise InputError("is not in the heading's unit. Put the unit in the heading, and numbers below it.")
    if match["open"]:
        raise InputError("could be negative, or a doubtful reading. Write it without brackets.")
    negative = match["sign"] not in ("", "+") or match["after"]
    digits = _with_point(match["digits"].strip(), marks)
    return float(f"{'-' if negative else ''}{digits}e{match['power'] or match['ten'] or 0}")


def _with_point(digits: str, marks: set[str]) -> str:
    """Return `digits` with a point for decimals and nothing for thousands."""
    own = decimal_marks([digits]) or marks
    if len(own) != 1 and re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise InputError('could have a decimal comma or a thousands comma. Set decimal = "," or ".".')
    whole, _, fraction = digits.partition("," if own == {","} else ".")
    if re.fullmatch(r"\d*", fraction) and (
        re.fullmatch(r"\d*", whole) or any(_grouped(whole, mark) for mark in ".,' ")
    ):
        return re.sub(r"\D", "", whole) + "." + fraction
    raise InputError("is not a number. Correct it, or leave the cell empty.")
