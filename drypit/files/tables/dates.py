"""Dates and times of day into seconds. The order of day, month and year must follow from the record."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import repeat

import numpy as np

from drypit.errors import InputError
from drypit.model import units
from drypit.model.fieldtests.moments import DAY, EPOCH
from drypit.model.fieldtests.readings import Array, Clock, Remarks

_HALF = r"[ap]\.? ?m\.?|午前|午後|上午|下午"
_TIME_BEGINS = re.compile(r"(?:(?:[午上下].|(?<![a-zA-Z])[AP]M) ?)?(?<!\d)\d+[:：時时]|(?<= )\d\d?\.\d\d\.\d\d$")
_TIME = re.compile(
    rf"(?P<before>{_HALF})? ?(?P<h>\d{{1,5}})[:時时.](?P<m>[0-5]?\d)分?"
    r"(?:[:.]?(?<!\d)(?P<s>[0-5]?\d(?:[.,]\d+)?)秒?)?"
    rf" ?(?P<after>{_HALF})? ?(?:(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<zh>\d\d?):?(?P<zm>\d\d)?)?|jst)"
)
_MONTHS = (
    *("jan|ene", "feb|f[eé]v", "m[aä]r|mrt|mrz", "apr|avr|abr", "ma[yi]|mei", "jun|juin"),
    *("jul|juil", "aug|ao[uû]|ago", "sep", "o[ck]t", "nov", "d[eéi][cz]"),
)
_ORDERS = ("ymd", "dmy", "mdy")
_EXCEL_1970 = 25569


def _halves(cell: str) -> tuple[str, str]:
    """Return the date and the time of day in a cell. Either may be empty."""
    match = _TIME_BEGINS.search(cell)
    return (cell[: match.start()], cell[match.start() :]) if match else (cell, "")


def _time_of_day(text: str) -> tuple[float, float] | None:
    """Return seconds since midnight, and the offset from UTC or NaN."""
    if not text:
        return 0.0, np.nan
    match = _TIME.fullmatch(units.plain(text).lower())
    if not match:
        return None
    hour, half = int(match["h"]), match["before"] or match["after"]
    if half:
        hour = hour % 12 + (12 if half[0] == "p" or half in ("午後", "下午") else 0)
    offset = 0.0 if match["utc"] else np.nan
    if match["sign"]:
        offset = float(match["sign"] + "1") * (3600 * int(match["zh"]) + 60 * int(match["zm"] or 0))
    return 3600 * hour + 60 * int(match["m"]) + float((match["s"] or "0").replace(",", ".")), offset


def _days(text: str) -> dict[str, float]:
    """Return the date as seconds since 1970, for each order in which it can be read."""
    text = re.sub(r"\(.{1,3}\)", "", units.plain(text).lower()).strip(" t,_")
    text = re.sub(r"^(?:令和|r) ?(\d\d?)", lambda era: str(2018 + int(era[1])), text)
    text = re.sub(r"^(?:平成|h) ?(\d\d?)", lambda era: str(1988 + int(era[1])), text)
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        serial = round((float(text.replace(",", ".")) - _EXCEL_1970) * DAY, 2)
        return dict.fromkeys(_ORDERS, serial)
    text = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", text)
    match = re.fullmatch(r"(\d{1,4}|[^\W\d]+)[-/. 年]+(\d\d?|[^\W\d]+)[-/., 月]+(\d{1,4})[.日]?", text)
    found = {}
    for order in _ORDERS if match else ():
        with suppress(ValueError, StopIteration):
            found[order] = _date(**dict(zip(order, match.groups() if match else (), strict=True)))
    # A date with its year in full and first, or its month in words, reads one way whatever the rest do.
    plain = match and len(found) == 1 and (len(match[1]) == 4 or re.search("[a-z]", text))
    return dict.fromkeys(_ORDERS, *found.values()) if plain else found


def _date(y: str, m: str, d: str) -> float:
    if len(y) not in (2, 4) or len(d) > 2:
        raise ValueError(y)
    month = int(m) if m.isdigit() else next(n for n, name in enumerate(_MONTHS, 1) if re.match(name, m))
    year = int(y) if len(y) == 4 else 1970 + (int(y) - 70) % 100
    return (dt.datetime(year, month, int(d)) - EPOCH).total_seconds()


def stamp_parts(cell: str) -> str:
    """Return "date", "time", "datetime" or "" for what a cell holds. A bare number is none of them.

    >>> stamp_parts("2026年4月1日 午後1時05分"), stamp_parts("9:30"), stamp_parts("45000")
    ('datetime', 'time', '')
    """
    date, time = _halves(cell.strip()[:60])
    if _time_of_day(time) is None or re.fullmatch(r"\d*[.,]?\d*", cell.strip()):
        return ""
    if date.strip(" -"):
        return ("datetime" if time else "date") if _days(date) else ""
    return "time" if time else ""


def _refuse(line: int, cell: str) -> InputError:
    return InputError(f'line {line}: "{cell[:40]}" is not a date or time. Write it like 2026-04-01 09:30:00.')


def read_durations(cells: Sequence[str], lines: Sequence[int], form: str | None) -> Array:
    """Return elapsed times written with colons. With one colon, `form` must say h:mm or mm:ss."""
    seconds = np.empty(len(cells))
    for row, cell in enumerate(cells):
        text = units.plain(cell[:60])
        if text.count(":") == 1 and not re.match("[hm時分]", (form or "").lower()):
            raise InputError(
                f'line {lines[row]}: "{text}" could be hours:minutes or minutes:seconds. '
                "Put [h:mm] or [mm:ss] in the heading."
            )
        match = re.fullmatch(r"(-?)(?:(\d{1,6}):)?(\d{1,6}):([0-5]\d(?:[.,]\d+)?)", text)
        if not match:
            raise _refuse(lines[row], cell)
        value = 3600 * int(match[2] or 0) + 60 * int(match[3]) + float(match[4].replace(",", "."))
        hours_first = match[2] is None and (form or "")[:1].lower() in "h時"
        seconds[row] = value * (60 if hours_first else 1) * (-1 if match[1] else 1)
    return seconds


def read_clock(
    cells: Sequence[str],
    dates: Sequence[str] | None,
    lines: Sequence[int],
    *,
    order: str | None,
    remarks: Remarks,
) -> tuple[Array, Clock]:
    """Return seconds from the first row, and the clock there. `dates` is a column of its own, if any."""
    known_dates: dict[str, int] = {}
    known_times: dict[str, tuple[float, float] | None] = {}
    day, parts = np.empty(len(cells), int), np.empty((len(cells), 2))
    last, written = "", np.zeros(len(cells), bool)
    for row, (cell, beside) in enumerate(zip(cells, dates or repeat(""), strict=False)):
        date, time = _halves(cell[:60])
        if time not in known_times:
            if len(known_times) > 100_000:  # Fractions of a second make every row a new one.
                known_times.clear()
            known_times[time] = _time_of_day(time)
        if known_times[time] is None:
            raise _refuse(lines[row], cell)
        date = date or (beside and _halves(beside[:60])[0])
        written[row], last = bool(date), date or last
        day[row], parts[row] = known_dates.setdefault(last, len(known_dates)), known_times[time]
    time_of_day, offset = parts.T
    zone = None if np.isnan(offset).any() else float(offset[0])
    seconds = _past_midnight(time_of_day, written) + (0 if zone is None else zone - offset)
    if list(known_dates) == [""]:
        return seconds - seconds[0], Clock((float(seconds[0]),), dated=False, utc_offset=zone)
    first_rows = np.unique(day, return_index=True)[1]
    calendars = _calendars(dict(zip(known_dates, (lines[row] for row in first_rows), strict=True)), order)
    readings = _consistent({name: days[day] + seconds for name, days in calendars.items()}, remarks)
    origins = tuple(float(times[0]) for times in readings)
    return np.round(readings[0] - origins[0], 6), Clock(origins, dated=True, utc_offset=zone)


def _past_midnight(seconds: Array, dated: np.ndarray) -> Array:
    """Add a day each time that the clock runs back by over twelve hours in rows that have no date."""
    turns = np.cumsum((np.diff(seconds, prepend=seconds[0]) < -DAY / 2) & ~dated)
    return seconds + DAY * (turns - np.maximum.accumulate(np.where(dated, turns, 0)))


def _calendars(dates: dict[str, int], order: str | None) -> dict[str, Array]:
    """Return the dates in seconds for each order that fits them all. `dates` maps each to its line."""
    found: dict[str, list[float]] = {name: [] for name in ((order,) if order else _ORDERS)}
    for date, line in dates.items():
        days = _days(date)
        found = {name: found[name] for name in found if name in days}
        if not found:
            raise _refuse(line, date)
        for name in found:
            found[name].append(days[name])
    return {name: np.array(days) for name, days in found.items()}


def _consistent(readings: dict[str, Array], remarks: Remarks) -> list[Array]:
    """Return the readings of the dates that leave no doubt about the time between rows."""
    gaps = {name: np.abs(np.diff(times)).max(initial=0) for name, times in readings.items()}
    close = [name for name in readings if gaps[name] < 7 * DAY]
    if close and all(gaps[name] > 26 * DAY for name in readings if name not in close):
        if len(close) < len(readings):
            remarks.note(
                f"Dates are read in the order {close[0]}: in any other the record would skip months.",
                f"日付は {close[0]} の順と判断した（他の順では記録が数か月飛ぶ）。",
            )
        readings = {name: readings[name] for name in close}
    first, *others = readings.values()
    if any(np.abs(times - times[0] - first + first[0]).max() > 1e-3 for times in others):
        choices = " or ".join(f'"{name}"' for name in readings)
        raise InputError(f"the order of day, month and year is in doubt. Set date_order = {choices}.")
    return [first, *others]
