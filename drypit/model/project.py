"""One description of a site, which feeds formulas and finite elements alike."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.base import Record
from drypit.model.calibration import Calibration
from drypit.model.complaints import unknown
from drypit.model.consistency import check_layout, check_names
from drypit.model.edits import assign
from drypit.model.features import Borehole, Boundary, Drain, River, Zone
from drypit.model.laying_out import lay_out
from drypit.model.layout import Layout
from drypit.model.meshing import Mesh
from drypit.model.physics import check_physics
from drypit.model.requirements import Checks, Search
from drypit.model.site import Ground, Layer, Output, Pit, Point, Surface, Timing, Wall, Well


def _at_most(limit: int) -> BeforeValidator:
    def check(items: Any) -> Any:
        if isinstance(items, list | tuple) and len(items) > limit:
            raise InputError(f"{len(items)} are over the limit of {limit}. Give fewer.")
        return items

    return BeforeValidator(check)


class Project(Record):
    """A site and its dewatering scheme. It cannot change: `replace` returns an edited copy.

    Plain numbers are SI, and text may carry any unit.

    >>> project = Project(
    ...     ground=Ground(top=0, water_level=5, radius_of_influence=200),
    ...     layers=[Layer(name="sand", thickness=10, k="1e-2 cm/s")],
    ...     wells=[Well(name="W", at=(0, 0), radius=0.2, screen=(0, -10), drawdown=4)],
    ... )
    >>> project.replace({"layers.sand.k": 3e-4}).layers[0].kv
    0.0003
    """

    title: str = Field(default="", max_length=1000)
    ground: Ground = Field(description="Add a [ground] table with top, water_level and radius_of_influence.")
    layers: Annotated[tuple[Layer, ...], _at_most(limits.LAYERS)] = Field(
        min_length=1, description="Add a [[layers]] table with name, thickness and k for each layer."
    )
    boreholes: Annotated[tuple[Borehole, ...], _at_most(limits.BOREHOLES)] = ()
    zones: Annotated[tuple[Zone, ...], _at_most(limits.FEATURES)] = ()
    boundaries: Annotated[tuple[Boundary, ...], _at_most(limits.FEATURES)] = ()
    rivers: Annotated[tuple[River, ...], _at_most(limits.FEATURES)] = ()
    pit: Pit | None = None
    walls: Annotated[tuple[Wall, ...], _at_most(limits.WALLS)] = ()
    wells: Annotated[tuple[Well, ...], _at_most(limits.WELLS)] = ()
    drains: Annotated[tuple[Drain, ...], _at_most(limits.FEATURES)] = ()
    points: Annotated[tuple[Point, ...], _at_most(limits.POINTS)] = ()
    surfaces: Annotated[tuple[Surface, ...], _at_most(4)] = ()
    time: Timing | None = None
    output: Output = Field(default_factory=Output)
    mesh: Mesh = Field(default_factory=Mesh)
    checks: Checks = Field(default_factory=Checks)
    optimize: Search = Field(default_factory=Search)
    calibration: Calibration | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        count = sum(well.ring.count if well.ring else len(well.at or ()) for well in self.wells)
        if count > limits.WELLS:
            raise InputError(f"wells: {count} are over the limit of {limits.WELLS}. Give fewer.")
        for table in ("layers", "boreholes", "zones", "walls", "wells", "drains", "points", "surfaces"):
            check_names(table, [item.name for item in getattr(self, table) if item.name])
        check_names("boundaries and rivers", [x.name for x in self.boundaries] + [x.name for x in self.rivers])
        names = [layer.name for layer in self.layers]
        for name in (self.pit and self.pit.drained_layers) or ():
            if name not in names:
                raise InputError(f"pit: drained_layers: {unknown('layer', name, names)}")
        layout_of(self)
        return self

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """Return a checked copy with the values at these dotted paths changed.

        Layers, walls, wells and points are addressed by name, or by index from 0. None removes a key or an
        item. Setting one of several alternatives, such as a well's `drawdown` and `rate`, clears the others.
        """
        data = self.model_dump(exclude_unset=True)
        for path, value in changes.items():
            with naming(path):
                assign(data, path, value)
        return self._build(data)


@lru_cache(maxsize=8)
def layout_of(project: Project) -> Layout:
    """Return the project laid out for computation, and checked."""
    site = lay_out(project)
    check_names("wells", [bore.name for bore in site.bores])
    check_layout(site)
    check_physics(site)
    return site
