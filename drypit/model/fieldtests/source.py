"""Where readings are, and what every kind of test shares."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, field_validator, model_validator

from drypit.errors import InputError
from drypit.model import units
from drypit.model.base import Count, Name, Record, Time, unit_of
from drypit.model.complaints import unknown
from drypit.model.fieldtests.moments import Moment
from drypit.model.fieldtests.readings import Array, Readings
from drypit.model.site import Output

LARGEST = 1e12
"""No reading, in SI, comes near this. A larger number is damage."""


def series(kind: units.Kind) -> PlainValidator:
    """Return the validator of a list or array of quantities. NaN marks a missing reading."""

    def convert(value: Any, info: ValidationInfo) -> tuple[float, ...]:
        in_file = bool(info.context and info.context["in_file"])
        items = np.atleast_1d(np.asarray(value, dtype=None if hasattr(value, "dtype") else object))
        if items.ndim != 1 or not items.size:
            raise InputError("give one flat list of readings.")
        if items.dtype.kind == "m":
            items = items / np.timedelta64(1, "s")
        elif items.dtype.kind == "M":
            raise InputError("give seconds since the start, not dates.")
        elif items.dtype.kind not in "fiu":
            items = np.array([v if v != v else units.to_si(v, kind, in_file=in_file) for v in items.tolist()])
        if (np.abs(items) > LARGEST).any():
            raise InputError("holds a number that is out of range. Correct or remove it.")
        return tuple(items.astype(float).tolist())

    return PlainValidator(convert)


def _keyword(value: object) -> object:
    return units.plain(value).lower() if isinstance(value, str) else value


def _prose(value: object) -> object:
    return value if isinstance(value, str | dict | list) else str(value)


Keyword = BeforeValidator(_keyword)
Prose = Annotated[str, Field(max_length=20_000), BeforeValidator(_prose)]
Times = Annotated[tuple[float, ...] | None, series(units.TIME), Field(repr=False)]
Lengths = Annotated[tuple[float, ...] | None, series(units.LENGTH), Field(repr=False)]


class Source(Record):
    """Readings in a `file`, in a table pasted as `readings`, or in arrays beside `time`."""

    QUANTITIES: ClassVar[tuple[str, ...]] = ()
    """What a column may measure, in the order of preference. Those that are fields may be arrays."""

    file: Path | None = None
    readings: str | None = Field(default=None, repr=False)
    time: Times = None
    sheet: Name | None = None
    column: Count | Name | None = Field(default=None, union_mode="left_to_right")
    measures: Annotated[str, Keyword] | None = None
    unit: Name | None = None
    time_column: Count | Name | None = Field(default=None, union_mode="left_to_right")
    time_unit: Annotated[str, unit_of(units.TIME)] | None = None
    date_order: Annotated[Literal["ymd", "dmy", "mdy"], Keyword] | None = None
    decimal: Literal[".", ","] | None = None
    clock_offset: Annotated[Time, Field(ge=-1e9, le=1e9)] = 0.0

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, data: Any) -> Any:
        return {k: v for k, v in data.items() if v is not None} if isinstance(data, dict) else data

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = self._given()
        if len(given) > 1:
            raise InputError(f"give the readings one way; it has {' and '.join(given)}.")
        if self.measures is not None and self.measures not in self.QUANTITIES:
            raise InputError(f"measures: {unknown('quantity', self.measures, self.QUANTITIES)}")
        values = getattr(self, given[0]) if given and given[0] in self.QUANTITIES else ()
        if (self.time is not None or len(values) > 1) and len(self.time or ()) != len(values):
            raise InputError(
                f"there are {len(self.time or ())} times for {len(values)} readings. Give one time for each."
            )
        return self

    def _given(self) -> list[str]:
        keys = ("file", "readings", *self.QUANTITIES)
        return [key for key in keys if getattr(self, key, None) is not None]

    def _require_readings(self) -> None:
        if not self._given():
            raise InputError('has no readings. Name a "file", or paste a table as "readings".')

    def _arrays(self) -> Readings:
        """Return readings given as arrays. One value without a time is a steady one, at infinite time."""
        measures = self._given()[0]
        value: Array = np.array(getattr(self, measures))
        return Readings(np.array(self.time or (np.inf,)), value, measures)


class Window(Record):
    """The times between which a method takes its readings, ends included."""

    start: Time = 0.0
    end: Time | None = None

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise InputError("end is not after start. Swap them.")
        return self

    def holds(self, time: Array) -> Any:
        """Return which of the times lie inside."""
        end = np.inf if self.end is None else self.end
        return (time >= self.start * (1 - 1e-9)) & (time <= end * (1 + 1e-9))


class FieldTest(Record):
    """The keys that every kind of test has."""

    METHODS: ClassVar[tuple[str, ...]] = ()

    title: Prose | None = None
    methods: Annotated[tuple[Annotated[str, Keyword], ...], Field(min_length=1)] | None = None
    start: Moment | None = None
    windows: dict[Annotated[str, Keyword], Window] = Field(default_factory=dict)
    output: Output = Field(default_factory=Output)

    @field_validator("methods", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("methods", "windows")
    @classmethod
    def _known_methods(cls, value: Any, info: ValidationInfo) -> Any:
        known = cls.METHODS + (("all",) if info.field_name == "windows" else ())
        for name in value or ():
            if name not in known:
                raise InputError(unknown("method", name, known))
        return value

    def _window(self, method: str) -> Window | None:
        return self.windows.get(method, self.windows.get("all"))


class Details(Record):
    """Report items that play no part in the calculation. One that is left out shows as missing."""

    position: Prose | None = None
    ground_level: Prose | None = None
    date: Prose | None = None
    weather: Prose | None = None
    departures: Prose | None = None
    remarks: Prose | None = None
