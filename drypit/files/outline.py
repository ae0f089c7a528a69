"""An outline from a drawing, for a project that is built in Python."""

from os import PathLike
from pathlib import Path
from typing import Any

from drypit.files.reference import Reference


def read_outline(
    path: str | PathLike[str], layer: str | None = None, *, closed: bool = True, **keys: Any
) -> list[tuple[float, float]]:
    """Return the corners, in metres, of the outline on a layer of a DXF or GeoJSON file.

    With `closed=False`, return those of an open line. The other `keys` are those that a project file takes beside
    `file`, such as `unit`, `near`, `where` and `crs`.
    """
    from drypit.files.sources import Sources

    given = {"file": Path(path)} | {key: x for key, x in (keys | {"layer": layer}).items() if x is not None}
    sources = Sources([given])
    corners = sources.shape("the outline" if closed else "the line", Reference._build(given), closed=closed)
    sources.check({})
    return [(x, y) for x, y in corners]
