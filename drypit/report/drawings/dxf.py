"""A plan as DXF, in metres."""

import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from drypit.model.shapes import Floats
from drypit.report.drawings.features import Feature

_COLOURS = {"DRAWDOWN": 5, "WELLS": 1, "POINTS": 3, "BOREHOLES": 32, "DRAIN": 6, "ZONE": 30, "RIVER": 4, "GROUND": 8}
_METRES = 6


def write_dxf(features: Sequence[Feature], path: Path, notes: Sequence[str]) -> None:
    """Write a drawing that opens on the works. A contour's elevation is its drawdown."""
    document = _document([*notes, *(feature.name or "" for feature in features)])
    space = document.modelspace()
    for layer in dict.fromkeys([*(feature.layer for feature in features), "DRAWDOWN-TEXT", "NOTES"]):
        document.layers.add(layer, color=_COLOURS.get(layer.partition("-")[0], 7))
    low, high = _works(features)
    size = max(float((high - low).max()), 10)
    height = float(f"{size / 60:.1g}")
    for feature in features:
        _draw(space, feature, height)
    _label(space, features, 0.8 * height)
    lines = [line for note in notes for line in textwrap.wrap(note, 100)]
    for number, line in enumerate(lines):
        _write(space, line, "NOTES", (low[0], low[1] - 0.3 * size - 2 * number * height), height)
    document.set_modelspace_vport(2 * size, tuple((low + high) / 2))
    document.saveas(path)


def _document(texts: list[str]) -> Any:
    """Japanese goes into Shift-JIS where that holds all of it, since some Japanese programs read nothing else."""
    import ezdxf

    text = "".join(texts)
    fits = text.encode("cp932", "replace").decode("cp932") == text
    document = ezdxf.new("R2000" if fits else "R2010", units=_METRES)
    if fits and not text.isascii():
        document.encoding = "cp932"
    document.styles.get("Standard").dxf.font = "msgothic.ttc" if document.encoding == "cp932" else "arial.ttf"
    document.header["$PDMODE"] = 35
    return document


def _works(features: Sequence[Feature]) -> tuple[Floats, Floats]:
    """Return the corners of the box round the pit, the walls and the wells."""
    own = [x for x in features if x.layer.partition("-")[0] in ("PIT", "WALL", "WELLS", "DRAIN")] or features
    xy = np.vstack([x.xy + side * x.radius for x in own for side in (-1, 1)])
    return xy.min(axis=0), xy.max(axis=0)


def _draw(space: Any, feature: Feature, height: float) -> None:
    style, xy = {"layer": feature.layer}, feature.xy.tolist()
    if feature.radius:
        space.add_circle(xy[0], feature.radius, dxfattribs=style)
    elif feature.kind == "place":
        space.add_point((*xy[0], feature.z or 0), dxfattribs=style)
    elif feature.kind == "contour":
        closed = xy[0] == xy[-1]
        line = space.add_lwpolyline(xy[: -1 if closed else None], close=closed, dxfattribs=style)
        line.dxf.elevation = feature.values["drawdown"]
    else:
        space.add_lwpolyline(xy, close=feature.kind == "outline", dxfattribs=style)
    if feature.kind == "place":  # Anchored on its own symbol, a name cannot be taken for another's.
        _write(space, f"  {feature.name}", feature.layer, xy[0], height)


def _label(space: Any, features: Sequence[Feature], height: float) -> None:
    """Put each contour's value on it, where it is furthest from the places and the other values."""
    taken = [feature.xy[0] for feature in features if feature.kind == "place"]
    for feature in (feature for feature in features if feature.kind == "contour"):
        line = shapely.LineString(feature.xy)
        spots = shapely.line_interpolate_point(line, np.linspace(0.1, 0.9, 40), normalized=True)
        clear = np.nan_to_num(shapely.distance(spots, shapely.MultiPoint(taken)), nan=np.inf)
        if line.length > 10 * height and clear.max() > 3 * height:
            taken.append(shapely.get_coordinates(spots[clear.argmax()])[0])
            value, size = f"{feature.values['drawdown']:g}", max(height, round(line.length / 300, 1))
            _write(space, value, "DRAWDOWN-TEXT", taken[-1].tolist(), size)


def _write(space: Any, text: str, layer: str, xy: Sequence[float], height: float) -> None:
    space.add_text(_literal(text), height=height, dxfattribs={"layer": layer, "insert": tuple(xy)})


def _literal(text: str) -> str:
    r"""Return a text in which CAD finds no control code, field or line end.

    >>> print(_literal("5 %%d\n\\U+0041"))
    5 \U+0025\U+0025d \U+005CU+0041
    """
    text = re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]", " ", text)
    return re.sub(r"\^|\\(?=[UuMm]\+)|%(?=[%<])|(?<=%)%", lambda sign: f"\\U+{ord(sign[0]):04X}", text)
