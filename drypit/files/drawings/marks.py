"""Symbols as places, with the names that stand beside them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from drypit.errors import InputError
from drypit.files.drawings.content import Mark
from drypit.files.reference import folded, spot
from drypit.model.shapes import norm

_CLEAR = 2
"""How many times further from a text than its own symbol every other must be."""


def distinct(marks: Sequence[Mark]) -> list[Mark]:
    """Return one mark for each place: a symbol may be several circles and a point."""
    if len(marks) < 2:
        return list(marks)
    xy, radii = np.array([mark.xy for mark in marks]), np.array([mark.radius for mark in marks])
    points, extent = shapely.points(xy), float(np.ptp(xy, axis=0).max())
    reach = np.maximum(np.minimum(0.05 * radii, 1e-3 * extent), 1e-6 * max(extent, radii.max()) + 1e-9)
    leaders = np.arange(len(marks))
    pairs = shapely.STRtree(points).query(points, "dwithin", reach)
    np.minimum.at(leaders, pairs.ravel(), np.tile(pairs.min(axis=0), 2))
    places: dict[int, Mark] = {}
    for leader, mark in zip(leaders.tolist(), marks, strict=True):
        first = places.get(leader, mark)
        places[leader] = replace(first, name=first.name or mark.name, radius=min(first.radius, mark.radius))
    return list(places.values())


def check_symbols(marks: Sequence[Mark]) -> None:
    """Refuse a circle that is drawn through or round other symbols, and so is none itself."""
    widest = max(marks, key=lambda mark: mark.radius)
    if (norm(np.array([mark.xy for mark in marks]) - widest.xy) < 1.01 * widest.radius).sum() > 1:
        raise InputError(
            f"the circle round {spot(widest.xy)} takes in other symbols. Move it to another layer, "
            'or name the block of the symbols: block = "...".'
        )


def nearest(marks: Sequence[Mark], near: Sequence[float]) -> Mark:
    """Return the mark that is clearly the nearest to a point."""
    distances = norm(np.array([mark.xy for mark in marks]) - near)
    if (distances < _CLEAR * distances.min()).sum() > 1:
        found = ", ".join(spot(marks[index].xy) for index in distances.argsort()[:4])
        raise InputError(f"no one place is near {spot(near)}, in metres. Check that, and the unit. It has {found}.")
    return marks[int(distances.argmin())]


def labelled(marks: Sequence[Mark], texts: Sequence[Mark]) -> list[Mark]:
    """Name the marks after texts, if each that has no name has exactly one that is clearly its own."""
    if not texts or all(mark.name for mark in marks):
        return list(marks)
    from scipy.spatial import KDTree

    tree = KDTree([mark.xy for mark in marks])
    distances, closest = tree.query([text.xy for text in texts], k=[1, 2])
    own: dict[int, list[tuple[float, str | None]]] = {}
    for text, (first, second), (index, _) in zip(texts, distances, closest, strict=True):
        if _CLEAR * first <= second:
            own.setdefault(int(index), []).append((first, text.name))
    names = [mark.name or _clearly_nearest(own.get(index, [])) for index, mark in enumerate(marks)]
    if None in names or len(set(names)) < len(names):
        return list(marks)
    return [replace(mark, name=name) for mark, name in zip(marks, names, strict=True)]


def _clearly_nearest(texts: list[tuple[float, str | None]]) -> str | None:
    if not texts:
        return None
    distance, name = min(texts, key=lambda text: text[0])
    return None if any(other != name and far < _CLEAR * distance for far, other in texts) else name


def in_order(marks: Sequence[Mark]) -> list[Mark]:
    """Return the marks in the order of their names, DW-2 before DW-10, if each has its own. Else they lose them."""
    names = {mark.name for mark in marks}
    if None in names or len(names) < len(marks):
        return [replace(mark, name=None) for mark in marks]
    return sorted(marks, key=lambda mark: re.sub(r"\d+", lambda digits: digits[0].zfill(12), folded(mark.name)))
