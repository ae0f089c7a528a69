"""The parts of a site: ground, layers, pit, walls, wells and points. All values are SI."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from drypit.errors import InputError
from drypit.model import limits, units
from drypit.model.base import (
    Conductivity,
    Count,
    Keyword,
    Length,
    Name,
    Number,
    PerLength,
    Rate,
    Record,
    Size,
    Time,
    quantity,
    unit_of,
)

XY = tuple[Length, Length]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Flux = Annotated[float, Field(ge=0, le=1), quantity(units.FLUX)]
Moment = Annotated[Time, Field(ge=0, le=1e12)]

UNIT_WEIGHT = units.Kind("a unit weight", "N/m3", "18 kN/m3")
COMPRESSIBILITY = units.Kind("a compressibility", "1/Pa", "2e-4 m2/kN")


def _weighable(value: float) -> float:
    if not 9e3 <= value <= 5e4:
        raise InputError(f'{value / 1e3:g} kN/m3 is outside 9 to 50 kN/m3. Give the saturated weight, like "18 kN/m3".')
    return value


UnitWeight = Annotated[float, quantity(UNIT_WEIGHT), AfterValidator(_weighable)]
Compressibility = Annotated[float, Field(ge=0, le=1), quantity(COMPRESSIBILITY)]


def _corners(value: Any) -> Any:
    if isinstance(value, dict):
        raise InputError(
            "list the corners, [[x, y], [x, y], ...]. In Python, drypit.read_outline reads them from a drawing."
        )
    if hasattr(value, "__len__") and len(value) > limits.VERTICES:
        raise InputError(f"{len(value)} corners are over the limit of {limits.VERTICES}. Simplify it.")
    return value


def _one_or_many(value: Any) -> Any:
    """Let one [x, y] stand for a list of one."""
    first = value[0] if hasattr(value, "__len__") and not isinstance(value, dict) and len(value) else ()
    return [value] if isinstance(first, str) or not hasattr(first, "__len__") else value


def _descending(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] - span[1] < 1e-3:
        raise InputError(
            f"the top, {span[0]:g} m, is not above the bottom, {span[1]:g} m. Write [top, bottom] as elevations."
        )
    return span


def _level_or_points(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    """Read one elevation, or [x, y, z] at points, with the message that fits what was given."""
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return handler(units.to_si(value, units.LENGTH))
    if not 0 < len(value) <= limits.VERTICES or any(np.shape(point) != (3,) for point in value):
        raise InputError("give one elevation, or [[x, y, z], ...] for points along the wall.")
    return handler([[units.to_si(x, units.LENGTH) for x in point] for point in value])


Outline = Annotated[tuple[XY, ...], Field(min_length=3), BeforeValidator(_corners)]
Polyline = Annotated[tuple[XY, ...], Field(min_length=2), BeforeValidator(_corners)]
Span = Annotated[tuple[Length, Length], AfterValidator(_descending)]
Resistance = Annotated[Time, Field(gt=0, le=1e20)]
Tightness = Annotated[float, Field(ge=0, le=1e3), quantity(units.CONDUCTIVITY)]
Slope = Annotated[Number, Field(ge=-1, le=1)]
Toe = Annotated[Length | tuple[tuple[Length, Length, Length], ...], WrapValidator(_level_or_points)]
Positions = Annotated[tuple[XY, ...], Field(min_length=1, max_length=limits.WELLS), BeforeValidator(_one_or_many)]


def exactly_one(record: Record, *keys: str) -> None:
    given = [key for key in keys if getattr(record, key) is not None]
    if len(given) != 1:
        found = f"it has {' and '.join(given)}" if given else "it has none"
        raise InputError(f"give exactly one of {', '.join(keys)}; {found}.")


class Leaky(Record):
    """A semi-pervious cover or floor: its thickness over its conductivity, and the head beyond it."""

    resistance: Resistance
    level: Length | None = None


class Ground(Record):
    """The top of the layers, the water level before pumping, and the circle or the `outline` on which it stays."""

    top: Length | None = None
    water_level: Length
    radius_of_influence: Size | None = None
    outline: Outline | None = None
    gradient: tuple[Slope, Slope] = (0.0, 0.0)
    unconfined: bool = False
    rainfall: Flux = 0.0
    leaky_top: Leaky | None = None
    leaky_base: Leaky | None = None
    cover_unit_weight: UnitWeight | None = None


class Soil(Record):
    """How a soil holds and conducts water under suction: by Gardner, or by van Genuchten and Mualem."""

    model: Annotated[Literal["gardner", "van-genuchten"], Keyword]
    alpha: Annotated[PerLength, Field(ge=1e-3, le=1e3)]
    n: Annotated[Number, Field(ge=1.05, le=15)] | None = None
    theta_r: Fraction
    theta_s: Fraction

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.n is None) != (self.model == "gardner"):
            raise InputError('give "n" for van-genuchten, and leave it out for gardner.')
        if self.theta_r >= self.theta_s:
            raise InputError("theta_r is not below theta_s. Give the residual and the saturated water content.")
        return self


class Layer(Record):
    """A stratum, of one `thickness` unless boreholes say otherwise. `kv` follows `k` unless it is given."""

    name: Name
    thickness: Annotated[Size, Field(ge=1e-4)] | None = None
    k: Conductivity
    kv: Conductivity = Field(default_factory=lambda given: given.get("k", math.nan))
    ss: PerLength | None = None
    sy: Fraction | None = None
    water_level: Length | None = None
    soil: Soil | None = None
    unit_weight: UnitWeight | None = None
    mv: Compressibility | None = None


class Pit(Record):
    """The excavation in plan, round or polygonal, and the drawdown that it needs."""

    radius: Size | None = None
    outline: Outline | None = None
    required_drawdown: Size | None = None
    formation_level: Length | None = None
    drained_layers: Annotated[tuple[Name, ...], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        exactly_one(self, "radius", "outline")
        return self


class Panel(Record):
    """The stretch of a wall between two points, the shorter way, with a `toe` or a `k` of its own."""

    between: tuple[XY, XY]
    toe: Length | None = None
    k: Tightness | None = None

    @model_validator(mode="after")
    def _differs(self) -> Self:
        if self.toe is None and self.k is None:
            raise InputError("it is no different from the rest of the wall. Give it a toe or a k.")
        return self


class Defect(Record):
    """A gap in a wall, or with a `k` a leaking joint: this `width` round a point, over a `span` or the whole height."""

    at: XY
    width: Annotated[Size, Field(ge=1e-3)]
    span: Span | None = None
    k: Conductivity | None = None


class Wall(Record):
    """A cut-off wall from the top of the ground to `toe`: outside `path` or the pit's outline, or along an open `line`."""

    name: Name | None = None
    thickness: Annotated[Size, Field(ge=1e-3)] | None = None
    k: Tightness | None = None
    resistance: Resistance | None = None
    toe: Toe
    ss: PerLength | None = None
    path: Outline | None = None
    line: Polyline | None = None
    panels: Annotated[tuple[Panel, ...], Field(max_length=limits.PARTS)] = ()
    defects: Annotated[tuple[Defect, ...], Field(max_length=limits.PARTS)] = ()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.k is None and self.resistance is None:
            raise InputError('"k" is missing. Add it, or give sheet piles a resistance, like "100 d".')
        exactly_one(self, "k", "resistance")
        if self.k is not None and self.thickness is None:
            raise InputError('"thickness" is missing. Add it.')
        if self.path is not None and self.line is not None:
            raise InputError("a path is closed and a line is open. Give one or the other.")
        return self


class Ring(Record):
    """Wells evenly spaced round the pit's centroid, the first on +x."""

    count: Annotated[Count, Field(ge=1, le=limits.WELLS)]
    radius: Annotated[Length, Field(ge=0)]


class Well(Record):
    """One well, or several alike, each run at a `drawdown`, a `level` or a `rate`, or to a `schedule` of rates."""

    name: Name
    at: Positions | None = None
    ring: Ring | None = None
    radius: Annotated[Size, Field(ge=1e-3)]
    screen: tuple[Length, Length]
    drawdown: Length | None = None
    level: Length | None = None
    rate: Rate | None = None
    schedule: Annotated[tuple[tuple[Moment, Rate], ...], Field(min_length=1, max_length=limits.TIMES)] | None = None
    slug: Length | None = None
    lowest_level: Length | None = None
    capacity: Annotated[Rate, Field(gt=0)] | None = None
    start: Moment = 0.0
    stop: Moment | None = None
    efficiency: Annotated[Number, Field(ge=0.01, le=1)] = 1.0
    skin: Annotated[Number, Field(ge=0, le=1e4)] = 0.0
    loss: Annotated[float, Field(ge=0, le=1e15), quantity(units.WELL_LOSS)] = 0.0
    casing_radius: Size | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        exactly_one(self, "at", "ring")
        exactly_one(self, "drawdown", "level", "rate", "schedule", "slug")
        top, bottom = self.screen
        if top - bottom < 1e-3:
            raise InputError(
                f"screen top {top:g} m is not above its bottom {bottom:g} m. "
                "Write screen = [top, bottom] as elevations, which rise upward."
            )
        if self.lowest_level is not None and self.rate is None and self.schedule is None:
            raise InputError("lowest_level limits a well that runs at a rate. Remove it, or give a rate.")
        if self.capacity is not None and self.level is None and self.drawdown is None:
            raise InputError("capacity limits a well that runs at a level or a drawdown. Remove it, or give one.")
        if self.slug is not None and (self.casing_radius is None or self.start):
            raise InputError("a slug goes into the standpipe at time 0. Give its casing_radius, and no start.")
        if self.stop is not None and self.stop <= self.start:
            raise InputError("stop is not after start. Give both as times from the beginning of the run.")
        if any(later <= earlier for (earlier, _), (later, _) in pairwise(self.schedule or ())):
            raise InputError("schedule: the times do not rise. List [time, rate] in order, from the run's beginning.")
        return self


class Surface(Record):
    """A condition on the top or the base of the ground, which holds from the start of the run."""

    name: Name
    on: Annotated[Literal["top", "base"], Keyword] = "top"
    area: Annotated[Literal["all", "pit", "outside"], Keyword] = "all"
    pressure_head: Length | None = None
    flux: Flux | None = None
    free_drainage: Literal[True] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        exactly_one(self, "pressure_head", "flux", "free_drainage")
        if self.free_drainage and self.on == "top":
            raise InputError('water drains freely from the base only. Add on = "base".')
        return self


class Timing(Record):
    """The times at which to report. With them, the flow is transient."""

    report: Annotated[
        tuple[Annotated[Time, Field(ge=1e-12, le=1e12)], ...], Field(min_length=1, max_length=limits.TIMES)
    ]


class Point(Record):
    """A place at which to report head and drawdown. With a limit, it is a neighbour to be protected."""

    name: Name
    at: tuple[Length, Length, Length]
    max_drawdown: Size | None = None
    max_settlement: Size | None = None


class Output(Record):
    """The units of tables and reports. JSON and Python are always SI."""

    rate_unit: Annotated[str, unit_of(units.RATE)] = "m3/min"
    k_unit: Annotated[str, unit_of(units.CONDUCTIVITY)] = "m/s"
