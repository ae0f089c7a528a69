"""The lines and the points of a GeoJSON file, picked by their properties."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from drypit.errors import InputError
from drypit.files.drawings.content import Mark, Piece, Stroke
from drypit.files.drawings.marks import distinct
from drypit.files.reference import Reference, folded
from drypit.files.text import decode, read_bytes
from drypit.model.complaints import unknown
from drypit.model.shapes import Floats

MOST_BYTES = 100_000_000
_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_NAME = re.compile(r"((well|point|hole)[-_ ]?)?(name|no\.?|id|label)|(井戸|観測点)?(名|名称|名前|番号)")


@dataclass(frozen=True, eq=False)
class _Part:
    """One point, line or ring of a feature."""

    kind: str
    xy: Floats
    z: float | None
    properties: dict[str, Any]


class GeoJson:
    """A file's geometry, with the `crs` and the `unit` that it declares, if any."""

    def __init__(self, path: Path) -> None:
        try:
            data = json.loads(decode(read_bytes(path, limit=MOST_BYTES)))
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno}: is not JSON ({error.msg}). Export it again as GeoJSON.") from None
        except RecursionError:
            raise InputError("is not GeoJSON. Export it again.") from None
        try:
            self._parts = list(_parts(data, {}))
            self.crs: str | None = str(data["crs"]["properties"]["name"]) if data.get("crs") else None
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
            raise InputError("is not GeoJSON, or a geometry in it is damaged. Export it again.") from None
        self.unit = "m" if data.get("unit") == "m" else None
        if not self._parts:
            raise InputError("has no geometry. Export it again, with the features that you need.")

    @property
    def xy(self) -> Floats:
        return np.vstack([part.xy for part in self._parts])

    def strokes(self, reference: Reference) -> list[Stroke]:
        lines = [part for part in self._picked(reference) if "Point" not in part.kind]
        if not lines:
            raise InputError(f"it has only points, and no line or polygon. {_choices(self._parts)}")
        return [Stroke((Piece(np.vstack([x.xy, x.xy[:1]]) if "Polygon" in x.kind else x.xy),)) for x in lines]

    def marks(self, reference: Reference) -> list[Mark]:
        points = [part for part in self._picked(reference) if "Point" in part.kind]
        if not points:
            raise InputError(f"it has no points. {_choices(self._parts)}")
        keys = list(dict.fromkeys(key for part in points for key in part.properties))
        if reference.labels is not None:
            keys = [_key(reference.labels, keys)]
        else:
            keys = sorted(filter(lambda key: _NAME.fullmatch(folded(key)), keys), key=lambda x: "id" in folded(x))
        names = [part.properties.get(keys[0]) if keys else None for part in points]
        names = [None if name is None else str(name).strip() or None for name in names]
        return distinct([Mark(part.xy[0], name, part.z) for part, name in zip(points, names, strict=True)])

    def _picked(self, reference: Reference) -> list[_Part]:
        """A `layer` is the property of that name or, in a file without one, any property."""
        parts, keys = self._parts, list(dict.fromkeys(key for part in self._parts for key in part.properties))
        tests = [([_key(key, keys)], value) for key, value in reference.where.items()]
        if reference.layer is not None:
            tests.append(([key for key in keys if folded(key) == "layer"] or keys, reference.layer))
        for among, value in tests:
            wanted = folded(value)
            parts = [x for x in parts if any(folded(x.properties[k]) == wanted for k in among if k in x.properties)]
            if not parts:
                raise InputError(f'no feature has "{value}". {_choices(self._parts)}')
        return parts


def _key(name: str, keys: list[str]) -> str:
    for key in keys:
        if folded(key) == folded(name):
            return key
    raise InputError(unknown("property", name, keys))


def _choices(parts: list[_Part]) -> str:
    values: dict[str, dict[str, None]] = {}
    for part in parts:
        for key, value in part.properties.items():
            values.setdefault(key, {})[str(value)[:30]] = None
    found = "; ".join(f"{key}: {', '.join(list(own)[:8])}" for key, own in list(values.items())[:5])
    return f'Pick features with where = {{ property = "value" }}, from {found}.' if found else "Check the file."


def _parts(node: Any, properties: dict[str, Any]) -> Iterator[_Part]:
    kind = node["type"]
    if kind == "Feature":
        own = {key: value for key, value in (node.get("properties") or {}).items() if value is not None}
        if node.get("geometry"):
            yield from _parts(node["geometry"], ({"id": node["id"]} if "id" in node else {}) | own)
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for member in node["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _parts(member, properties)
    else:
        members = [node["coordinates"]]
        for _ in range(_DEPTHS[kind]):
            members = [inner for member in members for inner in member]
        for member in filter(None, members):
            positions = [member] if "Point" in kind else member
            xy = np.array([[x, y] for x, y, *_ in positions], dtype=float)
            if xy.shape[1:] != (2,) or (len(xy) < 2 and "Point" not in kind):
                raise ValueError
            yield _Part(kind, xy, float(positions[0][2]) if len(positions[0]) > 2 else None, properties)
