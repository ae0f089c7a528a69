"""A borehole recovery (slug) test (JGS 1321)."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from drypit.errors import InputError
from drypit.model import units
from drypit.model.base import Length, Size, quantity
from drypit.model.fieldtests.moments import Moment
from drypit.model.fieldtests.pumping import Bore, Gauge, Reference
from drypit.model.fieldtests.source import Details, FieldTest, Lengths, Prose


class SlugDetails(Details):
    """The report items of JGS 1321."""

    hole: Prose | None = None
    section_depth: Prose | None = None
    geology: Prose | None = None
    water_level: Prose | None = None
    pipe: Prose | None = None
    valve: Prose | None = None
    gauge: Prose | None = None
    packer_length: Prose | None = None
    packer_pressure: Prose | None = None


class SlugTest(Gauge, FieldTest):
    """The recovery of the level in a standpipe over a section of `length` L and `diameter` D."""

    METHODS = ("line", "curve")
    QUANTITIES = ("displacement", "ratio", "drawdown", "level", "depth", "pressure")

    length: Annotated[Size, Field(ge=1e-3)] | None = None
    diameter: Bore = Field(description="Give the diameter D of the test section, in metres.")
    pipe_diameter: Bore = Field(description="Give the bore d of the standpipe, in metres.")
    cable_area: Annotated[float, Field(ge=0), quantity(units.AREA)] = 0.0
    initial_displacement: Length | None = None
    equilibrium_level: Length | None = None
    end: Moment | None = None
    displacement: Lengths = None
    air_pressure: Reference | None = None
    background: Reference | None = None
    details: SlugDetails = Field(default_factory=SlugDetails)

    @model_validator(mode="after")
    def _can_recover(self) -> Self:
        self._require_readings()
        if self.cable_area >= 0.99 * math.pi * self.pipe_diameter**2 / 4:
            raise InputError('cable_area: the cable fills the pipe. Give its unit, like "0.5 cm2".')
        if self.initial_displacement is not None and abs(self.initial_displacement) < 1e-6:
            raise InputError("initial_displacement: is zero. Correct it, or leave it to the record.")
        return self
