"""What a real site has besides flat layers in a circle: boreholes, zones, boundaries, rivers and drains."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from drypit.errors import InputError
from drypit.model import limits
from drypit.model.base import Conductivity, Keyword, Length, Name, PerLength, Record, Size
from drypit.model.site import XY, Outline, Polyline, Resistance, Span, UnitWeight, exactly_one


def _pairs(value: Any) -> Any:
    return tuple(value.items()) if isinstance(value, Mapping) else value


Tops = Annotated[
    tuple[tuple[Name, Length], ...],
    Field(min_length=1, max_length=limits.LAYERS),
    BeforeValidator(_pairs),
    PlainSerializer(dict),
]


class Borehole(Record):
    """A log: the elevation at which it meets each layer, and where it reaches the `base` of the ground or just ends."""

    name: Name
    at: XY
    tops: Tops = Field(description="Give the elevation of each layer that it meets: tops = { sand = 0, clay = -8 }.")
    base: Length | None = None
    end: Length | None = None

    @model_validator(mode="after")
    def _one_foot(self) -> Self:
        if self.base is not None and self.end is not None:
            raise InputError("give base if the hole reached the bottom of the lowest layer, or else end; not both.")
        return self


class Zone(Record):
    """Other ground inside an outline, or the pit's: between two elevations, in one layer, or all the way down."""

    name: Name
    outline: Outline | None = None
    span: Span | None = None
    layer: Name | None = None
    k: Conductivity
    kv: Conductivity | None = None
    ss: PerLength | None = None
    unit_weight: UnitWeight | None = None


class Boundary(Record):
    """An edge of the ground along a `line`: closed, or open to water at a `level`, perhaps through a `resistance`."""

    name: Name
    line: Polyline | None = None
    kind: Annotated[Literal["head", "no-flow"], Keyword] = Field(description='Give "head" or "no-flow".')
    level: Length | None = None
    resistance: Resistance | None = None

    @model_validator(mode="after")
    def _closed(self) -> Self:
        if self.kind == "no-flow" and (self.level is not None or self.resistance is not None):
            raise InputError('no water crosses it. Remove its level and resistance, or make it kind = "head".')
        return self


class River(Record):
    """Open water that lies on the ground, and leaks through a bed of this `resistance`."""

    name: Name
    outline: Outline | None = None
    line: Polyline | None = None
    width: Annotated[Size, Field(ge=0.1)] | None = None
    level: Length | None = None
    resistance: Resistance = Field(description='Give the thickness of its bed over the k of that, like "2 d".')
    bed: Length | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        exactly_one(self, "outline", "line")
        if (self.line is None) != (self.width is None):
            raise InputError("give a width with a line, and none with an outline.")
        return self


class Drain(Record):
    """A trench, a pipe or a row of wellpoints at a `spacing`. It takes out whatever stands above its `level`."""

    name: Name
    outline: Outline | None = None
    line: Polyline | None = None
    width: Annotated[Size, Field(ge=0.01, le=10)] = Field(
        description="Give the trench's width, or the bore's diameter."
    )
    screen: Span
    level: Length
    spacing: Size | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        exactly_one(self, "outline", "line")
        if self.spacing is not None and self.spacing <= self.width:
            raise InputError("the wellpoints overlap. Give a spacing above their width, or none for a trench.")
        if self.level < self.screen[1] - limits.TOLERANCE:
            raise InputError(f"its level is below the bottom of its screen ({self.screen[1]:g} m). Deepen the screen.")
        return self
