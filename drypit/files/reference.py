"""How a project names a part of another file."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from drypit.errors import InputError
from drypit.model import units
from drypit.model.base import Keyword, Name, Record, Size, unit_of
from drypit.model.site import XY

_FORMATS = {".dxf": "dxf", ".dwg": "dxf", ".jww": "dxf", ".geojson": "geojson", ".json": "geojson"}
_FOREIGN = (".jwc", ".sfc", ".p21", ".dgn", ".pdf", ".shp", ".gpkg", ".kml", ".kmz")
_KEYS = {
    "dxf": ("layer", "block", "labels", "near", "gap", "crs"),
    "geojson": ("layer", "where", "labels", "near", "gap", "crs"),
    "table": ("sheet", "where", "x_axis", "decimal", "crs"),
}


def _path(value: Any) -> Any:
    if not isinstance(value, str | Path):
        raise InputError('it is not a file\'s name. Write it like file = "plan.dxf".')
    return value


class Reference(Record):
    """A layer of a drawing, some features of a GeoJSON file, or the rows of a table."""

    file: Annotated[Path, BeforeValidator(_path)] = Field(
        description='Write { file = "plan.dxf", layer = "PIT" }, or list the corners.'
    )
    layer: Name | None = None
    block: Name | None = None
    labels: Name | None = None
    where: dict[str, Any] = Field(default_factory=dict)
    near: XY | None = None
    gap: Size | None = None
    unit: Annotated[str, unit_of(units.LENGTH)] | None = None
    crs: Name | None = None
    sheet: Name | None = None
    x_axis: Annotated[Literal["east", "north"], Keyword] | None = None
    decimal: Literal[".", ","] | None = None

    @property
    def format(self) -> str:
        return _FORMATS.get(self.file.suffix.lower(), "table")

    def check(self) -> None:
        """Refuse a format that is not read, and a key that would have no effect on this one."""
        if self.file.suffix.lower() in _FOREIGN:
            raise InputError("this format is not read. Export it as DXF or GeoJSON.")
        own = _KEYS[self.format]
        for key in sorted({key for keys in _KEYS.values() for key in keys if key in self.model_fields_set} - set(own)):
            raise InputError(f'"{key}" does not apply to this kind of file, which takes {", ".join(own)}. Remove it.')


def folded(name: object) -> str:
    """Return a name in the form in which names are compared: whatever its case, its width and its spacing.

    >>> folded(" ＰＩＴ  ﾔﾏﾄﾞﾒ"), folded(2.0)
    ('pit ヤマドメ', '2')
    """
    text = f"{name:.15g}" if isinstance(name, float) else str(name)
    return " ".join(units.plain(text).casefold().split())


def spot(xy: Any) -> str:
    """Return a place as a project file has it.

    >>> spot((81107.00004, -0.5))
    '[81107, -0.5]'
    """
    return f"[{round(float(xy[0]), 3) + 0.0:.12g}, {round(float(xy[1]), 3) + 0.0:.12g}]"
