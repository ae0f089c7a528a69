"""An infiltration test above the water table (JGS 1319)."""

import math
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drypit.errors import InputError
from drypit.model import units
from drypit.model.base import Length, Number, PerLength, Rate, Size, quantity
from drypit.model.fieldtests.pumping import Bore
from drypit.model.fieldtests.source import (
    Details,
    FieldTest,
    Keyword,
    Lengths,
    Prose,
    Source,
    Window,
    series,
)

_NEEDS = {"ring": ("insertion_depth",), "packer": ("length",)}


class Stage(Source):
    """One `head`, with its steady `rate` or the record that leads to it."""

    QUANTITIES = ("flow", "volume", "infiltration", "mass", "level", "depth")

    head: Annotated[Length, Field(ge=-100, le=1e4)] | None = None
    rate: Annotated[Rate, Field(gt=0, ge=1e-18)] | None = None
    window: Window | None = None
    flow: Annotated[tuple[float, ...] | None, series(units.RATE), Field(repr=False)] = None
    volume: Annotated[tuple[float, ...] | None, series(units.VOLUME), Field(repr=False)] = None
    mass: Annotated[tuple[float, ...] | None, series(units.MASS), Field(repr=False)] = None
    level: Lengths = None

    def _require_flow(self) -> None:
        if (self.rate is None) != bool(self._given()):
            raise InputError('give either the steady "rate", like "60 mL/min", or a record in "file".')


class InfiltrationDetails(Details):
    """The report items of JGS 1319."""

    apparatus: Prose | None = None
    photograph: Path | None = None
    depth_after: Prose | None = None
    diameter_after: Prose | None = None


class InfiltrationTest(Stage, FieldTest):
    """Steady flow into unsaturated ground from a disc, a ring or a hole of this `radius`."""

    METHODS = ("disc", "ring", "auger", "borehole", "packer")

    radius: Bore = Field(description="Give the radius r0 of the disc, ring or hole, in metres.")
    stages: Annotated[tuple[Stage, ...], Field(max_length=100)] = ()
    insertion_depth: Annotated[Length, Field(ge=0, le=10)] | None = None
    length: Annotated[Size, Field(ge=1e-3)] | None = None
    pipe: bool = False
    hole_depth: Size | None = None
    water_table_depth: Size | None = None
    alpha: Annotated[PerLength, Field(ge=0.01, le=1000)] | None = None
    soil: Annotated[Literal["clay", "loam", "sand"], Keyword] | None = None
    tank_area: Annotated[float, Field(gt=0, ge=1e-8, le=1e4), quantity(units.AREA)] | None = None
    tank_diameter: Bore | None = None
    water_temperature: Annotated[Number, Field(ge=0, le=60)] | None = None
    details: InfiltrationDetails = Field(default_factory=InfiltrationDetails)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.methods is None:
            raise InputError(f'"methods" is missing. Name the apparatus: one of {", ".join(self.METHODS)}.')
        for method in self.methods:
            for key in _NEEDS.get(method, ()):
                if getattr(self, key) is None:
                    raise InputError(f'"{key}" is missing. The {method} method needs it.')
        if self.tank_area and self.tank_diameter:
            raise InputError("give tank_area or tank_diameter, not both.")
        if self.stages and (self._given() or self.rate is not None or self.head is not None):
            raise InputError("with [[stages]], the head and the flow belong in each stage. Move them there.")
        for stage in self.stages or (self,):
            stage._require_flow()
        return self

    def _tank(self) -> float | None:
        return math.pi * self.tank_diameter**2 / 4 if self.tank_diameter else self.tank_area
