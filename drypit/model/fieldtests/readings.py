"""A record as it was written down, before any correction."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from drypit.errors import InputError
from drypit.language import Text, translate
from drypit.model.fieldtests.moments import DAY, When, on_clock, stamp

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


def about(subject: str, text: str) -> Text:
    """Return `text` led by the name of what it is about, in both languages."""
    return Text(f"{subject}: {text}", f"{translate(subject, 'ja')}: {translate(text, 'ja')}")


@dataclass
class Remarks:
    """What was done to the data (`notes`), and what the user must look into (`warnings`)."""

    notes: list[Text] = field(default_factory=list)
    warnings: list[Text] = field(default_factory=list)

    def note(self, en: str, ja: str) -> None:
        self.notes.append(Text(en, ja))

    def warn(self, en: str, ja: str) -> None:
        self.warnings.append(Text(en, ja))

    def adopt(self, subject: str, other: "Remarks") -> None:
        """Take over the remarks about one part."""
        self.notes += [about(subject, text) for text in other.notes]
        self.warnings += [about(subject, text) for text in other.warnings]


@dataclass(frozen=True)
class Clock:
    """How a record's times stand to the calendar."""

    origins: tuple[float, ...]
    """Clock seconds at the record's time zero; several if its dates read more than one way."""
    dated: bool
    utc_offset: float | None = None


@dataclass(frozen=True)
class Readings:
    """One quantity against time, in SI. Pressure is in metres of water."""

    time: Array
    value: Array
    measures: str
    clock: Clock | None = None
    elapsed: bool = True
    """Whether time zero means something; if not, it is merely the first reading."""
    since_stop: bool = False
    absolute: bool | None = False
    """Whether the sensor feels the air pressure too; None if the file does not say."""
    stage: Array | None = None
    """A number that sorts the rows into groups: the head of a disc, or the distance of a well."""
    origin: str = ""
    """The file and column, for the report."""
    remarks: Remarks = field(default_factory=Remarks)

    def since(self, start: When | None) -> Array:
        """Return the times counted from `start`, which is on the record's clock or its own time scale."""
        if start is None or isinstance(start, float):
            return self.time - (start or 0.0)
        if self.clock is None:
            return self.time
        moment = on_clock(start, self.clock.utc_offset)
        if self.clock.dated and isinstance(start, dt.datetime):
            lead = min((moment - origin for origin in self.clock.origins), key=abs)
        else:
            lead = self._next_occurrence(moment - self.clock.origins[0])
        if lead > self.time[-1] or -lead > 10 * max(self.time[-1], DAY):
            first = stamp(self.clock.origins[0] + self.time[0])[0 if self.clock.dated else 11 :]
            raise InputError(
                f"start = {start} is outside the record, which begins at {first}. "
                'Check "start", "date_order" and "clock_offset".'
            )
        return np.round(self.time - lead, 6)

    def _next_occurrence(self, lead: float) -> float:
        """Place a time of day: inside the record if it can be, and otherwise shortly before it."""
        lead = self.time[0] + (lead - self.time[0]) % DAY
        if lead + DAY <= self.time[-1] and self.clock and self.clock.dated and lead > self.time[0]:
            raise InputError('the record covers several days. Give "start" with its date.')
        before = lead - self.time[0] > DAY - 3600 or lead >= self.time[-1]
        return lead - DAY if before else lead
