"""Choices about the mesh."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from drypit.errors import InputError
from drypit.model import units
from drypit.model.base import Keyword, Name, Record, Size, unit_of
from drypit.model.outside.grid import Grid
from drypit.model.shapes import Floats


def _read(value: Any) -> Grid:
    if not isinstance(value, Grid):
        raise InputError("a project file names the mesh's file in quotes. From Python, give drypit.read_mesh(path).")
    return value


def _pairs(value: Any) -> Any:
    """Let one group stand for a list of one."""
    if not isinstance(value, Mapping):
        return value
    return tuple((name, own if isinstance(own, list | tuple) else [own]) for name, own in value.items())


Groups = Annotated[tuple[tuple[Name, tuple[Name, ...]], ...], BeforeValidator(_pairs), PlainSerializer(dict)]


class Mesh(Record):
    """Choices about the finite-element mesh, none of which is needed; or the `file` of a mesh that was made elsewhere."""

    wells: Annotated[Literal["bore", "node", "anywhere"], Keyword] = "bore"
    well_size: Annotated[Size, Field(ge=1e-3)] | None = None
    max_size: Annotated[Size, Field(ge=1e-3)] | None = None
    file: Annotated[Grid, PlainValidator(_read), PlainSerializer(lambda grid: grid)] | None = None
    unit: Annotated[str, unit_of(units.LENGTH)] = "m"
    groups: Groups = ()
    data: Name | None = None

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        if self.file is None and (self.unit != "m" or self.groups or self.data or self.wells == "anywhere"):
            raise InputError('unit, groups, data and wells = "anywhere" are for a mesh from a file. Add its "file".')
        if self.file is not None and (self.well_size or self.max_size):
            raise InputError("a mesh from a file has its own sizes. Remove well_size and max_size.")
        return self

    def _middle(self) -> Floats:
        """The origin for a project without a pit: the usual one, unless that is off the file's mesh."""
        assert self.file is not None
        points = self.file.points * units.factor(self.unit, units.LENGTH)
        low, high = points.min(axis=0)[:2], points.max(axis=0)[:2]
        return np.zeros(2) if points.shape[1] == 2 or (low * high <= 0).all() else ((low + high) / 2).round(3)
