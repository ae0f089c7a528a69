"""Finding the table in a sheet: its headings, under any titles, and the rows below them."""

import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from drypit.errors import InputError
from drypit.files.tables import loggers
from drypit.files.tables.dates import stamp_parts
from drypit.files.tables.headings import DIMENSIONS, Column, read_heading, tidy
from drypit.files.tables.numbers import decimal_marks, is_missing, is_number
from drypit.files.tables.sheets import Sheet, column_number
from drypit.model.complaints import unknown

OPENING_ROWS = 500
MOST_COLUMNS = 300
TIME_ROLES = ("elapsed", "time", "clock", "date", "start")
_MEASURED = [role for role, dimension in DIMENSIONS.items() if dimension != "time"]
_KEY_ROLES = (*TIME_ROLES, "distance", "head")


@dataclass(frozen=True)
class Table:
    """The columns of a sheet, and the line on which their readings begin."""

    sheet: Sheet
    columns: tuple[Column, ...]
    first_line: int
    sample: list[list[str]]
    logger: loggers.Logger

    def having(self, *roles: str | None) -> list[Column]:
        """Return the columns in these roles, from the left."""
        return [column for column in self.columns if column.role in roles]

    def opening(self, column: Column) -> list[str]:
        """Return the first cells of a column that are not empty."""
        return [cell for row in self.sample for cell in row[column.index : column.index + 1] if cell]

    def named(self, name: str | int) -> Column:
        """Return the column with this heading or part of one, this letter, or this number from 1."""
        found = [column for column in self.columns if tidy(str(name)) in map(tidy, column.texts)]
        if not found and isinstance(name, str):
            found = mentioning(self.columns, name)
        if not found and (isinstance(name, int) or re.fullmatch("[A-Z]{1,2}", name)):
            number = name if isinstance(name, int) else column_number(name)
            found = [column for column in self.columns if column.index == number - 1]
        if len(found) > 1:
            raise InputError(f'"{name}" fits {listed(found)}. Give the whole heading, or its number.')
        if not found:
            raise InputError(unknown("column", str(name), [column.label for column in self.columns]))
        return found[0]

    def decimal_marks(self) -> set[str]:
        """Return the marks that the numbers show. Failing that, commas between semicolons are decimal."""
        cells = [cell for row in self.sample[:100] for cell in row]
        commas = self.sheet.separator == ";" and any("," in cell and is_number(cell) for cell in cells)
        return decimal_marks(cells) or ({","} if commas else set())

    def cells(self, columns: Sequence[Column]) -> tuple[Sequence[int], list[list[str]]]:
        """Return the line numbers and the cells of these columns. No other column is kept in memory."""
        lines, cells = array("l"), [[] for _ in columns]  # type: ignore[var-annotated]
        keep = [(column.index, kept.append) for column, kept in zip(columns, cells, strict=True)]
        width = self.columns[-1].index + 1
        for line, row in self.sheet.rows():
            if line < self.first_line or not any(row):
                continue
            if len(row) != width:
                if self.sheet.separator and _is_value(row[0]) and any(map(is_number, row[width:])):
                    raise InputError(
                        f"line {line}: has more numbers than there are headings. Head every column, "
                        "and do not use the comma both for decimals and between columns."
                    )
                row += [""] * (width - len(row))
            lines.append(line)
            for index, append in keep:
                append(row[index].strip())
        return lines, cells


def listed(columns: Sequence[Column]) -> str:
    return ", ".join(f'"{column.label}"' for column in columns[:8])


def mentioning(columns: Sequence[Column], name: str) -> list[Column]:
    """Return the columns whose headings hold `name` as a whole: P1 is in neither P10 nor P1-2."""
    pattern = rf"(?<![a-z\d]){re.escape(tidy(name))}(?![a-z\d]|[-.]\d)"
    return [column for column in columns if column.says(pattern)]


def find_table(sheets: Sequence[Sheet], *, sheet: str | None, well: str | None) -> Table:
    """Return the table on the named `sheet`, on the sheet named after the `well`, or on the only one."""
    names = [found.name for found in sheets if found.name]
    chosen = [found for found in sheets if found.name and tidy(found.name) == tidy(sheet or well or "")]
    if sheet and not chosen:
        raise InputError(unknown("sheet", sheet, names))
    for strict in (True, False):
        tables = []
        for candidate in chosen or sheets:
            if table := _table_in(candidate, strict=strict):
                if not names:
                    return table
                tables.append(table)
        tables = [table for table in tables if table.having(*_MEASURED)] or tables  # Not a log of events.
        if len(tables) > 1:
            found = ", ".join(f'"{table.sheet.name}"' for table in tables[:8])
            raise InputError(f'the sheets {found} all hold readings. Name one with sheet = "...".')
        if tables:
            return tables[0]
    raise InputError(
        'holds no table of readings. Put headings such as "time [min],drawdown [m]" above rows of numbers.'
    )


def _table_in(sheet: Sheet, *, strict: bool) -> Table | None:
    """Return the first table of three rows, or else the last: a title block can look like a short table."""
    numbered = []
    with suppress(InputError):  # Cut at the wrong separator, a sound file may seem to be damaged.
        for line, row in islice(sheet.rows(), OPENING_ROWS):
            numbered.append((line, [cell.strip() for cell in row[:MOST_COLUMNS]]))
    rows = [row for _, row in numbered]
    table, above, length = None, None, 0
    for at, row in enumerate(rows):
        if not any(row):
            continue
        if not _is_data(row, rows[above] if above is not None else []):
            above, length = at, length if len(list(filter(None, row))) < 2 else 0
            continue
        if above is not None:
            logger = loggers.identify(rows[: above + 1])
            columns = _columns(heading_rows(rows, above), rows[at : at + 30], logger)
            keyed = [column for column in columns if column.role in _KEY_ROLES]
            filled = any(cell for column in keyed for cell in row[column.index : column.index + 1])
            if len(columns) > 1 and (filled or not strict) and not (table and _continues(table, columns)):
                table, length = Table(sheet, columns, numbered[at][0], rows[at:], logger), 0
        above, length = None, length + 1
        if table and length >= 3:
            break
    return table


def _continues(table: Table, columns: Sequence[Column]) -> bool:
    """Return whether these seeming headings are a remark inside the table, or its own headings again."""
    return columns == table.columns or not any(column.role in DIMENSIONS for column in columns)


def _is_data(row: list[str], above: list[str]) -> bool:
    """Return whether the row holds readings. Right under the headings, a time is enough."""
    cells = [cell for cell in row if not is_missing(cell)]
    values = [cell for cell in cells if _is_value(cell)]
    if not values or (cells[0] not in values and read_heading(0, cells[:1]).role in TIME_ROLES):
        return False
    if len(values) > 1 and any(map(is_number, values)):
        return True
    if any(map(_is_value, above)):
        return False
    roles = [read_heading(0, [cell]).role for cell in above]
    timed = any(role in TIME_ROLES and _is_value(cell) for role, cell in zip(roles, row, strict=False))
    return timed and any(role not in (*TIME_ROLES, "other") and cell for role, cell in zip(roles, above, strict=True))


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(stamp_parts(cell))


def heading_rows(rows: list[list[str]], last: int) -> list[list[str]]:
    """Return the row of headings, with up to two rows that lie right above it and belong to it."""
    stack = [rows[last]]
    for row in reversed(rows[max(last - 2, 0) : last]):
        filled = [index for index, cell in enumerate(row) if cell]
        leftmost = next(index for index, cell in enumerate(stack[0]) if cell)
        title = filled == [leftmost] or any(row[index].endswith((":", "：")) for index in filled)
        if not filled or title or any(map(_is_value, row)):
            break
        stack.insert(0, row)
    return stack


def stacked(stack: list[list[str]]) -> Iterator[tuple[int, list[str]]]:
    """Yield the index of each column that has a heading, and its texts from the top down."""
    width = max(map(len, stack))
    stack = [row + [""] * (width - len(row)) for row in stack]
    spanning = [""] * len(stack)
    for index in range(width):
        own = [row[index] for row in stack]
        for level, text in enumerate(own):
            # A merged cell spans the headings to its right that have a row of their own below it.
            begun = any(own[:level])
            spanning[level] = text or ("" if begun or not any(own[level + 1 :]) else spanning[level])
        if any(own):
            yield index, [text for text in spanning if text]


def _columns(stack: list[list[str]], sample: list[list[str]], logger: loggers.Logger) -> tuple[Column, ...]:
    columns = []
    for index, texts in stacked(stack):
        column = read_heading(index, texts, logger.units.get(texts[-1].lower()))
        cells = [cell for row in sample for cell in row[index : index + 1] if not is_missing(cell)]
        columns.append(_by_content(column, cells, logger))
    return tuple(columns)


def _by_content(column: Column, cells: list[str], logger: loggers.Logger) -> Column:
    """Let the cells settle what the heading leaves open, as it does in a language that is not known."""
    parts = {stamp_parts(cell) for cell in cells[:5]} - {""}
    if column.role in ("start", "end", "other"):
        return column
    if parts == {"date"}:
        return replace(column, role="date")
    if "datetime" in parts or (parts and column.role not in TIME_ROLES):
        return replace(column, role="clock")
    if column.role == "clock" and not parts and column.says(r"^(date|日付|年月日)$"):
        return replace(column, role="date")
    if column.role == "depth" and logger.make and not column.says(r"to water|dtw|below"):
        return replace(column, role="level")  # To a logger, depth is that of the water above it.
    if column.role is None and cells and not any(map(is_number, cells)) and not column.unit:
        return replace(column, role="other")
    return column
