"""Points in time as a field book gives them: a date and time, a time of day, or a time since the start."""

import datetime as dt
import re
from typing import Annotated

from pydantic import PlainValidator, ValidationInfo

from drypit.errors import InputError
from drypit.model import units

DAY = 86400.0
EPOCH = dt.datetime(1970, 1, 1)
When = dt.datetime | dt.time | float
_FORMS = 'Write it like "2026-04-01 09:30", "09:30" or "10 min".'


def _when(value: object, info: ValidationInfo) -> When:
    if isinstance(value, dt.datetime | dt.time):
        return value
    if isinstance(value, dt.timedelta):
        return value.total_seconds()
    if isinstance(value, dt.date):
        raise InputError(f"{value} has no time of day. {_FORMS}")
    if isinstance(value, str) and ":" in (text := units.plain(value)):
        padded = re.sub(r"(?<![\d.])\d(?!\d)", r"0\g<0>", text.replace("/", "-"))
        try:
            return (dt.datetime if re.match(r"\d{4}-", padded) else dt.time).fromisoformat(padded)
        except ValueError:
            raise InputError(f'"{value[:40]}" is not a time with the year first. {_FORMS}') from None
    seconds = units.to_si(value, units.TIME, in_file=bool(info.context and info.context["in_file"]))
    if abs(seconds) > 1e10:
        raise InputError(f"{seconds:g} s is out of range. {_FORMS}")
    return seconds


Moment = Annotated[When, PlainValidator(_when)]


def on_clock(moment: dt.datetime | dt.time, utc_offset: float | None = None) -> float:
    """Return seconds since 1970, or since midnight, on a clock that is `utc_offset` ahead of UTC.

    >>> on_clock(dt.time(9, 30))
    34200.0
    """
    dated = moment if isinstance(moment, dt.datetime) else dt.datetime.combine(EPOCH, moment)
    own = dated.utcoffset()
    shift = 0.0 if own is None or utc_offset is None else utc_offset - own.total_seconds()
    return (dated.replace(tzinfo=None) - EPOCH).total_seconds() + shift


def since(start: When | None, moment: When) -> float:
    """Return the seconds from the start of a test to `moment`. A plain number is that already."""
    if isinstance(moment, float):
        return moment
    if start is None or isinstance(start, float):
        raise InputError(f'{moment} is a clock time, so "start" must be one too. Or write it like "14 h".')
    zone = start.utcoffset()
    seconds = on_clock(moment, None if zone is None else zone.total_seconds()) - on_clock(start)
    return seconds if isinstance(start, dt.datetime) and isinstance(moment, dt.datetime) else seconds % DAY


def stamp(seconds: float) -> str:
    """Return seconds since 1970 as a date and time.

    >>> stamp(1e9)
    '2001-09-09 01:46:40'
    """
    return f"{EPOCH + dt.timedelta(seconds=round(min(max(seconds, -3e10), 2e11))):%Y-%m-%d %H:%M:%S}"
