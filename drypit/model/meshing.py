"""Choices about the mesh."""

from typing import Annotated, Literal

from pydantic import Field

from drypit.model.base import Keyword, Record, Size


class Mesh(Record):
    """Choices about the finite-element mesh, none of which is needed."""

    wells: Annotated[Literal["bore", "node"], Keyword] = "bore"
    well_size: Annotated[Size, Field(ge=1e-3)] | None = None
    max_size: Annotated[Size, Field(ge=1e-3)] | None = None
