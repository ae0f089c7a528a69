"""A table that lists things, such as wells or strata: its headings, and its cells as names and quantities."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise

from drypit.errors import InputError, naming
from drypit.files.reference import Reference, folded
from drypit.files.tables.headings import Column, measure, tidy, words_and_unit
from drypit.files.tables.numbers import decimal_marks, is_missing, is_number, read_numbers
from drypit.files.tables.sheets import Sheet
from drypit.files.tables.table import MOST_COLUMNS, heading_rows, listed, stacked
from drypit.model import units
from drypit.model.complaints import unknown

MOST_ROWS = 50_000
_OPENING_ROWS = 60
_TOTAL = re.compile(r"(sub)?totals?|sum|[合小]?計")
_REMARK = re.compile(r"[#*※`]|notes?\b|remarks?\b|source\b|注|備考|以上")
_BELOW_GROUND = r"g\.? ?l\.?|b\.?g\.?[ls]\.?"
_DATUM = r"t\.? ?p\.?|e\.? ?l\.?|[aoy]\.? ?p\.?|r\.?l\.?|nap|a?m?sl|a?od"

Reader = Callable[[str], str | None]
"""Gives the role of a column from the words of its heading."""
Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Listing:
    """The columns of a table, and its rows with their line numbers."""

    sheet: Sheet
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    reference: Reference

    def column(self, role: str) -> Column | None:
        found = [column for column in self.columns if column.role == role]
        if len(found) > 1:
            raise InputError(f"the columns {listed(found)} seem to hold the same. Rename all but one.")
        return found[0] if found else None

    def text(self, row: Row, column: Column | None) -> str:
        return row[1][column.index] if column and column.index < len(row[1]) else ""

    def value(self, row: Row, column: Column | None, kind: units.Kind | None = units.LENGTH) -> float | None:
        """Return a cell in SI, or None if it is empty. Its unit is its own, or else its heading's."""
        cell = units.plain(self.text(row, column))
        if column is None or (is_missing(cell) and not cell.startswith("#")):
            return None
        where = f'line {row[0]}, column "{column.label}"'
        if cell.startswith("#"):
            raise InputError(f'{where}: "{cell[:30]}" is an error value. Correct it.')
        bare, unit = _bare(cell, column)
        if len(self._marks) > 1 and re.fullmatch(r"[-+]?[1-9]\d{0,2}\.\d{3}", bare):
            raise InputError(
                f'{where}: "{bare}" could have a decimal point or a thousands point. Set decimal = "." or ",".'
            )
        number = float(read_numbers([bare], [row[0]], marks=self._marks, unit=None, label=column.label)[0])
        with naming(where):
            if math.isnan(number):
                raise InputError(f'"{cell[:30]}" stands for no value. Correct it, or leave the cell empty.')
            if kind is None:
                return number / 100 if unit == "%" else number
            if not unit and not kind.bare:
                raise InputError(f'it needs its unit. Put one in the heading, like "[{kind.example.split()[1]}]".')
            unit = unit or (self.reference.unit if column.role in ("x", "y", "east", "north") else None)
            if kind is units.LENGTH and unit and (size := measure(unit)) and size[0] == "length":
                return round(number * size[1], 9)
            return units.to_si(f"{number!r} {unit or kind.si}", kind)

    @cached_property
    def _marks(self) -> set[str]:
        if self.reference.decimal:
            return {self.reference.decimal}
        cells = {_bare(units.plain(self.text(row, x)), x)[0] for row in self.rows for x in self._numeric}
        if self.sheet.name is not None:  # A workbook's own numbers have points, whatever was typed as text.
            return decimal_marks(cells) | {"."}
        return decimal_marks(cells) or ({","} if self.sheet.separator == ";" and "," in "".join(cells) else set())

    @property
    def _numeric(self) -> list[Column]:
        return [column for column in self.columns if column.role not in (None, "name", "number", "stratum", "soil")]

    def names(self) -> Column | None:
        """Return the column of names: the leftmost, or failing that a running number."""
        return next((x for role in ("name", "number") for x in self.columns if x.role == role), None)

    def name(self, row: Row) -> str:
        """Return a row's name on one line, with accents as a keyboard gives them."""
        return unicodedata.normalize("NFC", re.sub(r"[\x00-\x1f]+", " ", self.text(row, self.names())))

    def picked(self) -> "Listing":
        """Return the rows that the reference's `where` asks for."""
        rows = self.rows
        for key, value in self.reference.where.items():
            column = next((column for column in self.columns if folded(key) in map(folded, column.texts)), None)
            if column is None:
                raise InputError(f"where: {unknown('column', key, [column.label for column in self.columns])}")
            known = list(dict.fromkeys(self.text(row, column) for row in rows))
            rows = tuple(row for row in rows if folded(self.text(row, column)) == folded(value))
            if not rows:
                raise InputError(f"where: {unknown('value', str(value), known)}")
        return replace(self, rows=rows)


def _bare(cell: str, column: Column) -> tuple[str, str | None]:
    """Return a cell's number without a datum before it, and its unit."""
    role = column.role or ""
    datum = f"({_BELOW_GROUND}) ?[-±]" if role.endswith("depth") else f"({_DATUM}) ?[=±]?"
    cell = re.sub(f"(?i)^{datum} ?(?=[-+\\d])|^[φΦø⌀] ?", "", cell[:80])
    own = re.fullmatch(r"(.*?\d)\s*(%|(?![eE][-+]?\d|x ?10)[^\W\d].*)", cell)
    if own and (own[2] == "%" or measure(own[2])):
        return own[1], own[2]
    return cell, column.unit


def find_listings(
    sheets: Sequence[Sheet], reference: Reference, read: Reader, fits: Callable[[set[str]], bool]
) -> list[Listing]:
    """Return the table on each sheet whose columns have roles that fit."""
    found = (listing for sheet in sheets if (listing := _listing(sheet, reference, read, fits)))
    return list(found if sheets and sheets[0].name is not None else islice(found, 1))


def only_listing(
    sheets: Sequence[Sheet], reference: Reference, read: Reader, fits: Callable[[set[str]], bool], like: str
) -> Listing:
    """Return the one table that fits, on the sheet that the reference names if it does."""
    if reference.sheet is not None:
        names = [sheet.name for sheet in sheets if sheet.name]
        sheets = [sheet for sheet in sheets if folded(sheet.name or "") == folded(reference.sheet)]
        if not sheets:
            raise InputError(unknown("sheet", reference.sheet, names))
    found = find_listings(sheets, reference, read, fits)
    if len(found) > 1:
        names = [f'"{listing.sheet.name}"' for listing in found[:8]]
        raise InputError(f'the sheets {", ".join(names)} all hold such a table. Name one with sheet = "...".')
    if not found:
        raise InputError(f"no table with the headings that it needs was found. Head the columns like {like}.")
    return found[0]


def _listing(sheet: Sheet, reference: Reference, read: Reader, fits: Callable[[set[str]], bool]) -> Listing | None:
    opening: list[Row] = []
    with suppress(InputError):  # Cut at the wrong separator, a sound file may seem to be damaged.
        opening.extend(islice(_rows(sheet), _OPENING_ROWS))
    cells = [row for _, row in opening]
    filled = [index for index, row in enumerate(cells) if any(row) and not _is_rule(row)]
    for last, following in pairwise(filled):
        if any(
            re.search(r"\d", cell) and is_number(re.sub(r"^\D+|[°度].*", "", cell)) and not measure(cell)
            for cell in cells[following]
        ):
            columns = tuple(_column(index, texts, read) for index, texts in stacked(heading_rows(cells, last)))
            if fits({column.role for column in columns if column.role}) and not _is_heading(cells[following], read):
                return Listing(sheet, columns, _body(sheet, opening[last], columns), reference)
    return None


def _is_heading(row: list[str], read: Reader) -> bool:
    """Return whether a row that holds digits is one more of headings, such as "m3/min"."""
    return not any(map(is_number, row)) and any(measure(cell.strip("()[]（）")) or read(tidy(cell)) for cell in row[1:])


def _is_rule(row: list[str]) -> bool:
    return bool(re.fullmatch(r"[-:=+ ]{6,}", "".join(row)))


def _rows(sheet: Sheet) -> Iterator[Row]:
    return ((line, [cell.strip() for cell in row[:MOST_COLUMNS]]) for line, row in sheet.rows())


def _column(index: int, texts: list[str], read: Reader) -> Column:
    """Read a heading of several rows as a whole or, since the upper ones may be a title, as its lower rows."""
    words, unit = [], None
    for level, text in enumerate(texts):
        own, found = (
            ("", "%" if text == "%" else None)
            if is_missing(text) or text == "%"
            else words_and_unit(text, alone=level > 0)
        )
        found = {"me": "m", "mn": "m", "-": None}.get((found or "").lower(), found)
        if found and (found == "%" or measure(found) or "/" in found):
            unit = found
            own += " depth" * bool(re.search(_BELOW_GROUND, found.lower())) + " el" * _on_datum(found)
        elif found:
            own += f" {found}"
        words.append(own)
    wordings = (" ".join(re.sub(r"[\[\]():,*]", " ", tidy(" ".join(words[top:]))).split()) for top in range(len(words)))
    return Column(index, tuple(texts), next(filter(None, map(read, filter(None, wordings))), None), unit)


def _on_datum(unit: str) -> bool:
    return bool(re.search(_DATUM, unit.lower()))


def _body(sheet: Sheet, heading: Row, columns: Sequence[Column]) -> tuple[Row, ...]:
    """Return the rows below the headings, without totals, remarks, and the headings when they come again."""
    rows, width = [], columns[-1].index + 1
    for line, row in _rows(sheet):
        filled = [cell for cell in row if cell]
        if line <= heading[0] or not filled or row == heading[1] or _is_rule(row):
            continue
        first = folded(filled[0])
        if _TOTAL.fullmatch(first) or (_REMARK.match(first) and not any(map(is_number, filled))):
            continue
        if sheet.separator and any(map(is_number, row[width:])):
            raise InputError(
                f"line {line}: has more numbers than there are headings. Head every column, "
                "and do not use the comma both for decimals and between columns."
            )
        if sheet.separator == " " and len(row) != len(heading[1]):
            raise InputError(f"line {line}: spaces alone do not show which column is which. Save it as CSV.")
        rows.append((line, row))
        if len(rows) > MOST_ROWS:
            raise InputError(f"has more than {MOST_ROWS:,} rows. Check that it is the right file.")
    return tuple(rows)


def vertical(words: str) -> str | None:
    """Return what a heading says of a level: which edge it is, and whether it is a depth or an elevation.

    >>> vertical("depth to base"), vertical("上端標高"), vertical("from"), vertical("colour")
    ('bottom depth', 'top elevation', 'top depth', None)
    """
    said = {}
    words = re.sub(r"\b(depths?|elevations?) to (?=\w{3})(?!depth)", r"\1 ", words)
    for meaning, pattern in _VERTICAL.items():
        words, said[meaning] = re.subn(pattern, " ", words)
    if re.sub(r"\b(of|the|layer|stratum|strata|at)\b|[地土]?層|の|[\W_]", "", words):
        return None
    edges = [edge for edge, also in (("top", "from"), ("bottom", "to")) if said[edge] or said[also]]
    senses = [sense for sense in ("depth", "elevation") if said[sense]] or ["depth"] * bool(said["from"] or said["to"])
    if said["thickness"]:
        return None if edges else "thickness"
    return " ".join(edges + senses) if len(edges) < 2 and len(senses) < 2 else None


_VERTICAL = {
    "thickness": r"\bthick(ness)?\b|厚さ?",
    "depth": rf"\bdepths?\b|\bbelow ground( level)?\b|\bm?({_BELOW_GROUND})(?![a-z])|深[度さ]",
    "elevation": rf"\b(elev(ation)?s?|(reduced )?levels?|z|m?({_DATUM}))(?![a-z])|標高|高さ?",
    "top": r"\b(tops?|upper)\b|上[端面限]|天端",
    "bottom": r"\b(bottoms?|bot|base|lower)\b|下[端面限]|底面?",
    "from": r"\bfrom\b|開始|自",
    "to": r"\bto\b|終了|至",
}
