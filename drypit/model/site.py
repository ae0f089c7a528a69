"""The parts of a site: ground, layers, pit, walls, wells and points. All values are SI."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from drypit.errors import InputError
from drypit.model import limits, units
from drypit.model.base import (
    Conductivity,
    Count,
    Length,
    Name,
    Number,
    PerLength,
    Rate,
    Record,
    Size,
    quantity,
    unit_of,
)

XY = tuple[Length, Length]


def _corners(value: Any) -> Any:
    if isinstance(value, dict):
        raise InputError("drawings cannot be read. List the corners: [[x, y], [x, y], ...].")
    if hasattr(value, "__len__") and len(value) > limits.VERTICES:
        raise InputError(f"{len(value)} corners are over the limit of {limits.VERTICES}. Simplify it.")
    return value


def _one_or_many(value: Any) -> Any:
    """Let one [x, y] stand for a list of one."""
    first = value[0] if hasattr(value, "__len__") and not isinstance(value, dict) and len(value) else ()
    return [value] if isinstance(first, str) or not hasattr(first, "__len__") else value


Outline = Annotated[tuple[XY, ...], Field(min_length=3), BeforeValidator(_corners)]
Positions = Annotated[tuple[XY, ...], Field(min_length=1, max_length=limits.WELLS), BeforeValidator(_one_or_many)]


def _exactly_one(record: Record, *keys: str) -> None:
    given = [key for key in keys if getattr(record, key) is not None]
    if len(given) != 1:
        found = f"it has {' and '.join(given)}" if given else "it has none"
        raise InputError(f"give exactly one of {', '.join(keys)}; {found}.")


class Ground(Record):
    """The top of the layers, the water level before pumping, and the circle on which it stays."""

    top: Length
    water_level: Length
    radius_of_influence: Size = Field(
        description="Steady pumping has no solution without a fixed head: give the distance, in metres, "
        "at which the water level stays put."
    )
    unconfined: bool = False

    @field_validator("unconfined")
    @classmethod
    def _confined_only(cls, unconfined: bool) -> bool:
        if unconfined:
            raise InputError("only confined flow is solved. Remove the key to treat the layers as confined.")
        return unconfined


class Layer(Record):
    """A flat stratum. `kv` follows `k` unless it is given; `ss` and `sy` play no part in steady flow."""

    name: Name
    thickness: Annotated[Size, Field(ge=1e-4)]
    k: Conductivity
    kv: Conductivity = Field(default_factory=lambda given: given.get("k", math.nan))
    ss: PerLength | None = None
    sy: Annotated[Number, Field(ge=0, le=1)] | None = None
    water_level: Length | None = None


class Pit(Record):
    """The excavation in plan, round or polygonal, and the drawdown that it needs."""

    radius: Size | None = None
    outline: Outline | None = None
    required_drawdown: Size | None = None
    drained_layers: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        _exactly_one(self, "radius", "outline")
        return self


class Wall(Record):
    """A closed cut-off wall from the top of the ground to `toe`, outside `path` or the pit's outline."""

    name: Name | None = None
    thickness: Annotated[Size, Field(ge=1e-3)]
    k: Annotated[float, Field(ge=0, le=1e3), quantity(units.CONDUCTIVITY)]
    toe: Length
    ss: PerLength | None = None
    path: Outline | None = None


class Ring(Record):
    """Wells evenly spaced round the pit's centroid, the first on +x."""

    count: Annotated[Count, Field(ge=1, le=limits.WELLS)]
    radius: Annotated[Length, Field(ge=0)]


class Well(Record):
    """One well, or several alike, run at a `drawdown`, a `level` or a `rate` each."""

    name: Name
    at: Positions | None = None
    ring: Ring | None = None
    radius: Annotated[Size, Field(ge=1e-3)]
    screen: tuple[Length, Length]
    drawdown: Length | None = None
    level: Length | None = None
    rate: Rate | None = None
    efficiency: Annotated[Number, Field(ge=0.01, le=1)] = 1.0
    casing_radius: Size | None = None

    @model_validator(mode="before")
    @classmethod
    def _steady_only(cls, data: Any) -> Any:
        if isinstance(data, dict) and ("start" in data or "stop" in data):
            raise InputError("only steady flow is solved, with every well running. Remove start and stop.")
        return data

    @model_validator(mode="after")
    def _complete(self) -> Self:
        _exactly_one(self, "at", "ring")
        _exactly_one(self, "drawdown", "level", "rate")
        top, bottom = self.screen
        if top - bottom < 1e-3:
            raise InputError(
                f"screen top {top:g} m is not above its bottom {bottom:g} m. "
                "Write screen = [top, bottom] as elevations, which rise upward."
            )
        return self


class Point(Record):
    """A place at which to report head and drawdown."""

    name: Name
    at: tuple[Length, Length, Length]


class Output(Record):
    """The units of tables and reports. JSON and Python are always SI."""

    rate_unit: Annotated[str, unit_of(units.RATE)] = "m3/min"
    k_unit: Annotated[str, unit_of(units.CONDUCTIVITY)] = "m/s"


class Mesh(Record):
    """Choices about the finite-element mesh, none of which is needed."""

    wells: Literal["bore", "node"] = "bore"
    well_size: Annotated[Size, Field(ge=1e-3)] | None = None
    max_size: Annotated[Size, Field(ge=1e-3)] | None = None
