"""What an exported plan shows, in the project's coordinates and whatever the format."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from drypit.design.simulation import MODELS, Simulation
from drypit.language import Text
from drypit.model.layout import Layout
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Circle, Face, Floats, Line, snap
from drypit.report.drawings.contours import contours
from drypit.report.site.figures import in_plan, plan_place


@dataclass(frozen=True, eq=False)
class Feature:
    """One thing on a layer. A place or a circle has one point in `xy`, and an outline does not repeat its first."""

    layer: str
    kind: Literal["place", "circle", "outline", "line", "contour"]
    xy: Floats
    name: str | None = None
    radius: float = 0.0
    z: float | None = None
    values: dict[str, Any] = field(default_factory=dict)


def features(simulation: Simulation, z: float | None) -> list[Feature]:
    """Return the contours at `z`, or where the report has them, the works, and the places with their results."""
    flow = simulation.flow
    values = in_plan(simulation, flow.drawdown) if z is None else flow.space.at_level(flow.drawdown, z)
    project, site = simulation.project, layout_of(simulation.project)
    lines = [
        Feature("DRAWDOWN", "contour", snap(xy + site.origin), values={"drawdown": level})
        for level, xy in contours(flow.space, values, simulation.plan_level if z is None else z)
    ]
    return [*lines, *_works(site), *_surroundings(project), *_places(simulation, site)]


def caption(simulation: Simulation, z: float | None) -> Text:
    """Say what the contours are, and how good."""
    error, times = f"{100 * simulation.error_estimate:.2g} %", simulation.flow.space.site.times
    en, ja = (
        ("steady state", "定常") if times is None else (f"after {times[-1] / 3600:g} h", f"{times[-1] / 3600:g} 時間後")
    )
    model, place = (
        MODELS[simulation.model],
        plan_place(simulation) if z is None else Text(f"at z = {z:g} m", f"z = {z:g} m"),
    )
    return Text(
        f"Drawdown [m] {place}, {en}, {model} model, estimated error {error}",
        f"水位低下量 [m]、{place.ja}、{ja}、{model.ja}モデル、推定誤差 {error}",
    )


def _works(site: Layout) -> Iterator[Feature]:
    def drawn(layer: str, face: Face, name: str | None = None) -> Feature:
        if isinstance(face, Circle):
            return Feature(layer, "circle", site.origin[None], name, face.radius)
        return Feature(layer, "line" if isinstance(face, Line) else "outline", snap(face.corners + site.origin), name)

    yield drawn("GROUND", site.domain.shape)
    if site.pit is not None:
        yield drawn("PIT", site.pit)
    for number, wall in enumerate(site.walls, 1):
        yield drawn(f"WALL-{number}", wall.inner, wall.label)
        yield drawn(f"WALL-{number}-BACK", wall.outer, wall.label)


def _surroundings(project: Project) -> Iterator[Feature]:
    """Yield what the project gives by a line or an outline, as it gives it."""
    tables: dict[str, Any] = {
        "DRAIN": project.drains,
        "ZONE": project.zones,
        "RIVER": project.rivers,
        "BOUNDARY": project.boundaries,
    }
    for kind, items in tables.items():
        for number, item in enumerate(items, 1):
            if outline := getattr(item, "outline", None):
                yield Feature(f"{kind}-{number}", "outline", snap(outline), item.name)
            elif line := getattr(item, "line", None):
                yield Feature(f"{kind}-{number}", "line", snap(line), item.name)


def _places(simulation: Simulation, site: Layout) -> Iterator[Feature]:
    flow = simulation.flow
    for bore, rate, fall in zip(site.bores, flow.rates.tolist(), flow.well_drawdowns.tolist(), strict=True):
        values = {
            "rate": rate,
            "drawdown": fall,
            "radius": bore.radius,
            "screen_top": bore.top,
            "screen_bottom": bore.bottom,
        }
        yield Feature("WELLS", "place", _one(bore.xy + site.origin), bore.name, bore.radius, values=values)
    for point in simulation.project.points:
        values = dict(zip(("head", "drawdown"), simulation.points[point.name], strict=True))
        yield Feature("POINTS", "place", _one(point.at[:2]), point.name, z=point.at[2], values=values)
    for hole in simulation.project.boreholes:
        yield Feature("BOREHOLES", "place", _one(hole.at), hole.name)


def _one(xy: ArrayLike) -> Floats:
    return np.atleast_2d(snap(xy))
