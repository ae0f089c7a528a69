"""The round site, with one ring of like wells, that stands for a general one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from drypit.language import Text
from drypit.model.layout import Bore, Layout
from drypit.model.shapes import Circle, Floats, Line, Polygon, Shape, norm


class NotApplicable(Exception):
    """The site lies outside a method, for the reason given."""

    def __init__(self, reason: Text) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True, eq=False)
class WellRing:
    """`count` wells like `bore`, evenly spaced on a circle. A radius of 0 is one central well."""

    count: int
    radius: float
    bore: Bore
    notes: tuple[Text, ...]


@dataclass(frozen=True, eq=False)
class Rounding:
    """How distances from the centre of a site carry over to its round counterpart."""

    outline: Shape | None
    influence: float

    @classmethod
    def of(cls, site: Layout) -> "Rounding":
        outline = site.pit if site.pit_wall is None else site.walls[site.pit_wall].inner
        assert not isinstance(outline, Line)
        return cls(outline, site.radius)

    @property
    def radius(self) -> float | None:
        """That of the circle of equal area."""
        return None if self.outline is None else _rounded(self.outline).radius

    def __call__(self, xy: Floats) -> Floats:
        """Return the radii that are as far from the outline as the points are, and on the same side of it."""
        if not isinstance(self.outline, Polygon):
            return norm(xy)
        distance = self.outline.distance(xy)
        by_outline = np.maximum(_rounded(self.outline).radius + distance, 0)
        # Further out it is the distance to the boundary that counts.
        outward = np.maximum(distance, 0)
        share = (outward / np.maximum(outward + self.influence - norm(xy), 1e-9)).clip(0, 1) ** 2
        return (1 - share) * by_outline + share * norm(xy)

    @property
    def notes(self) -> tuple[Text, ...]:
        if not isinstance(self.outline, Polygon):
            return ()
        area, radius = self.outline.area, _rounded(self.outline).radius
        excess = norm(self.outline.sides).sum() / (2 * math.pi * radius) - 1
        return (
            Text(
                f"The outline ({area:.0f} m²) is replaced by the circle of equal area, of radius {radius:.2f} m. "
                f"The real one is {excess:.0%} longer, so more leaks through a wall along it.",
                f"掘削域（{area:.0f} m²）を等面積の円（半径 {radius:.2f} m）に置き換えました。"
                f"実際の周長は {excess:.0%} 長く、止水壁からの漏水はその分多くなります。",
            ),
        )


def _rounded(shape: Shape) -> Circle:
    return shape if isinstance(shape, Circle) else Circle(math.sqrt(shape.area / math.pi))


def well_ring(site: Layout) -> WellRing:
    """Return the ring that stands for the site's wells, of which there must be at least one."""
    bore, count = site.bores[0], len(site.bores)
    if len({_make(site, other) for other in site.bores}) > 1:
        raise NotApplicable(
            Text(
                "the wells differ in radius, screen, efficiency or how they are run, so no one ring stands for them.",
                "井戸の半径・スクリーン・井戸効率・運転条件が揃っていないため、一つの円形配置に置き換えられません。",
            )
        )
    if any((wall.inner.distance(site.bore_xy) > 0).any() for wall in site.walls):
        raise NotApplicable(Text("a well stands outside a wall.", "止水壁の外側に井戸があります。"))
    if count == 1 and norm(bore.xy) <= bore.radius:
        return WellRing(1, 0.0, bore, ())
    rounding = Rounding.of(site)
    distances = norm(site.bore_xy)
    angles = np.sort(np.arctan2(*site.bore_xy.T))
    even = np.ptp(distances) < 0.01 * distances.max() and np.ptp(np.diff(angles, append=angles[0] + 2 * math.pi)) < 0.02
    if even and not (site.walls and distances[0] + bore.radius >= (rounding.radius or math.inf)):
        return WellRing(count, float(distances.mean()), bore, ())
    radius = max(float(rounding(site.bore_xy).mean()), count * bore.radius)
    note = Text(
        f"The {count} wells are taken as evenly spaced on a circle of radius {radius:.2f} m, which keeps their "
        f"mean distance from the {'centre' if rounding.outline is None else 'outline'}.",
        f"{count} 本の井戸を、{'中心' if rounding.outline is None else '掘削域の縁'}からの平均距離を保つ"
        f"半径 {radius:.2f} m の円周上に等間隔に置き換えました。",
    )
    return WellRing(count, radius, bore, (note,))


def _make(site: Layout, bore: Bore) -> tuple[object, ...]:
    """Return what a well is like, apart from its name and its place."""
    well = bore.well
    drawdown = (
        well.drawdown if well.level is None else site.highest_level(bore) - float(site.rise(bore.xy)) - well.level
    )
    values = (
        drawdown,
        *well.screen,
        *well.model_dump(exclude={"name", "at", "ring", "screen", "drawdown", "level"}).values(),
    )
    return tuple(float(f"{value:.6g}") if isinstance(value, float) else value for value in values)


def round_site(site: Layout) -> Layout:
    """Return an `idealised` site with each wall, the pit, and the zones that fill them made circles of equal area."""
    nested = all(
        inner.inner.area < outer.inner.area and outer.inner.distance(inner.outer.corners[:1])[0] < 0
        for outer, inner in zip(site.walls, site.walls[1:], strict=False)
    )
    if site.walls and not (nested and site.pit_wall == len(site.walls) - 1):
        raise NotApplicable(Text("a wall does not enclose the pit.", "掘削域を囲んでいない止水壁があります。"))
    circles = {} if site.pit is None else {id(site.pit): _rounded(site.pit)}
    walls = []
    for wall in site.walls:
        assert not isinstance(wall.inner, Line)
        inner = circles.setdefault(id(wall.inner), _rounded(wall.inner))
        circles[id(wall.outer)] = outer = inner.grown(wall.thickness)
        walls.append(replace(wall, inner=inner, outer=outer))
    patches = (replace(x, fills=circles[id(x.fills)]) for x in site.patches)
    return replace(site, pit=site.pit and circles[id(site.pit)], walls=tuple(walls), patches=tuple(patches))
