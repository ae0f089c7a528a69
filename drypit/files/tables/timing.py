"""The time of each row: elapsed, by the clock, or both."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from drypit.errors import InputError
from drypit.files.tables.dates import read_clock, read_durations, stamp_parts
from drypit.files.tables.headings import CLOCK_FORMAT, Column, measure
from drypit.files.tables.numbers import is_number, read_numbers
from drypit.files.tables.table import TIME_ROLES, Table, listed
from drypit.model.fieldtests.moments import DAY
from drypit.model.fieldtests.readings import Array, Clock, Remarks
from drypit.model.fieldtests.source import Source

SINCE_STOP = r"(since|after|from) (the )?(pump(ing)? )?(stop|shut)|recovery time|停止|回復時間|\bt ?['′]"


@dataclass(frozen=True)
class Timing:
    """The columns that together give the time."""

    elapsed: Column | None = None
    clock: Column | None = None
    date: Column | None = None
    ms: Column | None = None

    @property
    def columns(self) -> list[Column]:
        """Return those that exist. A row is a reading only if it has the first."""
        return [column for column in (self.elapsed, self.clock, self.date, self.ms) if column]


def find_timing(table: Table, source: Source, value: Column) -> Timing:
    """Return the time columns that go with `value`: the nearest to its left, or else the first."""

    def nearest(columns: list[Column]) -> Column | None:
        columns = [column for column in columns if column != value and table.opening(column)]
        left = [column for column in columns if column.index < value.index]
        return left[-1] if left else next(iter(columns), None)

    named = source.time_column
    times = table.having(*TIME_ROLES) if named is None else [table.named(named)]
    times = [column for column in times if column.role != "date"]
    elapsed = [column for column in times if _counts_up(table, column, source)]
    from_start = [column for column in elapsed if not column.says(SINCE_STOP)]
    clock = nearest([column for column in times if column not in elapsed])
    date = nearest(table.having("date"))
    if clock is None:
        clock, date = (None, None) if elapsed else (date, None)
    return Timing(nearest(from_start) or nearest(elapsed), clock, date, nearest(table.having("ms")))


def _counts_up(table: Table, column: Column, source: Source) -> bool:
    """Return whether the column holds elapsed time, and not the time on a clock."""
    first = next((cell for cell in table.opening(column) if is_number(cell) or stamp_parts(cell)), "")
    if column.role == "elapsed" or (is_number(first) and not re.search("[時年]", first)):
        return column.role != "clock" or source.time_unit is not None
    if column.role == "clock" or stamp_parts(first) != "time" or table.having("date"):
        return False
    return bool(re.match(r"-|0+:", first) and not re.search("(?i)[ap]m", first)) or (
        column.says("m+:s+[^:]*$") and (not column.says("h+:m"))
    )


def read_time(
    timing: Timing,
    cells: dict[int, list[str]],
    lines: Sequence[int],
    source: Source,
    marks: set[str],
    remarks: Remarks,
) -> tuple[Array, Clock | None]:
    """Return each row's time in seconds, and the clock at time zero if the table has one."""
    if timing.elapsed is None:
        return _by_clock(timing, cells, lines, source, remarks)
    time = _elapsed(timing.elapsed, cells[timing.elapsed.index], lines, source, marks)
    if timing.clock is None:
        return time, None
    # The count is the finer of the two, as a spreadsheet drops the seconds from a date.
    first = {index: column[:1] for index, column in cells.items()}
    if not stamp_parts(first[timing.clock.index][0]) or (timing.date and not first[timing.date.index][0]):
        return time, None
    _, clock = _by_clock(timing, first, lines[:1], source, Remarks())
    return time, replace(clock, origins=tuple(origin - time[0] for origin in clock.origins))


def _elapsed(column: Column, cells: list[str], lines: Sequence[int], source: Source, marks: set[str]) -> Array:
    if ":" in cells[0] or "：" in cells[0]:
        return read_durations(cells, lines, source.time_unit or column.unit)
    unit = source.time_unit or column.unit
    dimension, size = measure(unit or "") or (None, 0.0)
    if dimension != "time":
        found = "no unit" if not unit or re.fullmatch(CLOCK_FORMAT, unit) else f'the unknown unit "{unit}"'
        raise InputError(f'column {listed([column])} has {found}. Head it like "time [min]", or set time_unit = "min".')
    return size * read_numbers(cells, lines, marks=marks, unit=unit, label=column.label)


def _by_clock(
    timing: Timing, cells: dict[int, list[str]], lines: Sequence[int], source: Source, remarks: Remarks
) -> tuple[Array, Clock]:
    assert timing.clock is not None
    dates = cells[timing.date.index] if timing.date else None
    time, clock = read_clock(cells[timing.clock.index], dates, lines, order=source.date_order, remarks=remarks)
    lead = 0.0
    if timing.ms:
        fraction = read_numbers(cells[timing.ms.index], lines, marks=set(), unit="ms", label=timing.ms.label)
        fraction = np.nan_to_num(fraction) * (0.1 if timing.ms.says("100") else 1e-3)
        time, lead = time + fraction - fraction[0], fraction[0]
    if len(time) > 5 and not (time % 60).any() and np.mean(np.diff(time) == 0) > 0.3:
        lost = "seconds" if (time % DAY).any() else "time of day"
        raise InputError(
            f"column {listed([timing.clock])} has lost its {lost}, as happens when a spreadsheet saves "
            "a CSV file. Use the logger's own export, or save the workbook as .xlsx."
        )
    return time, replace(clock, origins=tuple(at + lead + source.clock_offset for at in clock.origins))
