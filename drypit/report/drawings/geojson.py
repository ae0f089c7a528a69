"""A plan as GeoJSON, in metres on the project's own grid."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import shapely

from drypit.model.shapes import Circle, snap
from drypit.report.drawings.features import Feature

_SIDES = 72


def write_geojson(features: Sequence[Feature], path: Path, members: dict[str, Any]) -> None:
    """Write a feature collection, which also has these `members`."""
    collection = {"type": "FeatureCollection", "unit": "m", **members, "features": list(map(_feature, features))}
    path.write_text(json.dumps(collection, allow_nan=False) + "\n", "ascii")


def _feature(feature: Feature) -> dict[str, Any]:
    values = {key: value if math.isfinite(value) else None for key, value in feature.values.items()}
    properties = {"layer": feature.layer, "name": feature.name, **values}
    return {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(_geometry(feature))}


def _geometry(feature: Feature) -> shapely.Geometry:
    if feature.kind == "place":
        return shapely.Point(*feature.xy[0], *([] if feature.z is None else [feature.z]))
    if feature.kind == "circle":
        turn = math.tau / _SIDES
        same_area = Circle(feature.radius * math.sqrt(turn / math.sin(turn)))
        return shapely.Polygon(snap(feature.xy + same_area.around(_SIDES)))
    if feature.kind == "outline":
        return shapely.orient_polygons(shapely.Polygon(feature.xy))
    return shapely.LineString(feature.xy)
