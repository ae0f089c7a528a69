"""Whether what was read from other files fits the site. A doubt about a unit or an axis is put to the user."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from drypit.errors import InputError
from drypit.files.reference import spot
from drypit.model import units
from drypit.model.shapes import Floats

_SIZES = {"pit": (1, 2e3), "ground": (10, 1e5), "wells": (0.5, 2e4), "boreholes": (1, 5e4), "points": (0, 5e4)}
_SIZES |= dict.fromkeys(("the outline", "the line"), _SIZES["pit"])
_OTHER_SIZES = (0.5, 5e4)
_NAMES = {"mm": "millimetres", "m": "metres", "cm": "centimetres", "ft": "feet", "in": "inches"}


@dataclass(frozen=True, eq=False)
class Use:
    """What one reference gave to a table of the project, in metres."""

    table: str
    xy: Floats
    is_line: bool = False

    @property
    def size(self) -> float:
        return float(np.ptp(self.xy, axis=0).max())

    @property
    def shape(self) -> shapely.Geometry:
        points = shapely.MultiPoint(self.xy)
        return points.convex_hull if self.is_line else points


@dataclass(frozen=True, eq=False)
class Site:
    """As much as is needed of a project that is not yet checked. Whatever is amiss in it is left out."""

    pit: Floats | None
    ground: Floats | None
    radius: float | None

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> "Site":
        pit, radius = (_lengths(data, *path) for path in (("pit", "radius"), ("ground", "radius_of_influence")))
        pit = _corners(data, "pit") if pit is None or pit.ndim else pit * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        return cls(pit, _corners(data, "ground"), None if radius is None or radius.ndim else float(radius))

    @cached_property
    def works(self) -> shapely.Geometry:
        """The pit or, without one, the middle of the ground."""
        if self.pit is not None:
            return shapely.MultiPoint(self.pit).convex_hull
        return shapely.Point(0, 0) if self.ground is None else shapely.MultiPoint(self.ground).convex_hull.centroid

    @property
    def size(self) -> float:
        return 0.0 if self.pit is None else float(np.ptp(self.pit, axis=0).max())

    @property
    def reach(self) -> float:
        return self.radius or (np.inf if self.ground is None else float(np.ptp(self.ground, axis=0).max()))

    def takes(self, use: Use) -> bool:
        """Return whether something of this size could be here."""
        least, most = _SIZES.get(use.table, _OTHER_SIZES)
        if use.size and not least <= use.size <= most:
            return False
        if use.table == "ground":
            return self.pit is None or bool(use.shape.contains(self.works))
        if use.table in ("pit", "walls", "wells", "drains") and use.size > 2 * self.reach:
            return False
        return bool(self.works.distance(use.shape) <= self.reach * (5 if use.table == "boreholes" else 1))


def _lengths(data: Any, table: str, key: str) -> Floats | None:
    with suppress(LookupError, TypeError, ValueError):
        return np.vectorize(lambda x: units.to_si(x, units.LENGTH), otypes=[float])(np.array(data[table][key], object))
    return None


def _corners(data: Any, table: str) -> Floats | None:
    xy = _lengths(data, table, "outline")
    return xy if xy is not None and xy.shape[1:] == (2,) and (np.abs(xy) < 1e12).all() else None


def check_unit(site: Site, uses: Sequence[Use], declared: str | None) -> None:
    """Ask for the unit of a drawing, unless the one that it was read in is the one that makes sense."""
    taken = declared or "m"

    def fits(unit: str) -> bool:
        ratio = units.factor(unit, units.LENGTH) / units.factor(taken, units.LENGTH)
        scaled = [replace(use, xy=ratio * use.xy) for use in uses]
        drawn = {use.table: use.xy for use in scaled}
        there = Site(drawn.get("pit", site.pit), drawn.get("ground", site.ground), site.radius)
        return all(map(there.takes, scaled))

    others = [unit for unit in ("mm", "m") if unit != taken and fits(unit)]
    # Inches are what an American template says, whatever is drawn in it.
    if not others or (fits(taken) and declared not in (None, "in")):
        return
    use, ratio = max(uses, key=lambda use: (use.table == "pit", use.size)), units.factor(others[0], units.LENGTH)
    ratio /= units.factor(taken, units.LENGTH)
    says = f"it says that it is in {_NAMES.get(taken, taken)}" if declared else "it does not say its unit"
    raise InputError(
        f"{says}. In {_NAMES.get(taken, taken)}, what it gives for {use.table} is {_told(use, 1)}; in {_NAMES[others[0]]}, "
        f'{_told(use, ratio)}. Say which is right: add unit = "{others[0]}" or unit = "{taken}" beside its name.'
    )


def _told(use: Use, ratio: float) -> str:
    width, height = ratio * np.ptp(use.xy, axis=0)
    return f"{width:.6g} m by {height:.6g} m" if use.size else f"at {spot(ratio * use.xy[0])}"


def check_axes(site: Site, use: Use) -> None:
    """Ask which way x runs in a table whose places miss the pit, and would not with x and y exchanged."""
    as_read, swapped = (shapely.distance(site.works, shapely.points(xy)) for xy in (use.xy, use.xy[:, ::-1]))
    if use.table == "wells":
        misses = as_read.max() > max(5 * swapped.max(), 0.1 * site.size)
    else:
        misses = np.median(as_read) > max(5 * np.median(swapped), 3 * site.size or site.reach)
    if misses and (site.pit is not None or as_read.max() > site.reach):
        raise InputError(
            f"its places lie up to {as_read.max():.6g} m from the {'centre' if site.pit is None else 'pit'}, but within "
            f"{swapped.max():.4g} m with X and Y exchanged. In Japanese survey coordinates X runs north. "
            'Say which way it runs here: add x_axis = "north" or x_axis = "east".'
        )


def check_near(site: Site, use: Use) -> None:
    """Refuse logs from far away. Nothing else would, for the ground between boreholes is known anywhere."""
    distance = site.works.distance(use.shape)
    if distance > max(5 * site.reach, 2000):
        raise InputError(
            f"the nearest borehole is {distance:.6g} m from the site. Give them in the project's coordinates, "
            'or add unit = "mm" if they are in millimetres.'
        )
