"""The floor of the pit: its drawdown, uplift under each aquitard, and boiling beside the wall."""

from collections.abc import Iterator

import numpy as np

from drypit.design.checks.gauges import Gauge, Lowering, Places, Safety, at_level, mean_between
from drypit.design.checks.outcomes import NotChecked
from drypit.design.checks.places import along_the_edge, under_prisms
from drypit.design.drained import drained_spans
from drypit.fem.space import Space
from drypit.language import Text
from drypit.model.project import Project, layout_of
from drypit.model.strata import Strata

_CONTRAST = 4
"""How many times tighter than the aquifer below it a layer must be, to hold a pressure down."""
COVER = Text("cover", "被覆層")
NO_FLOOR = Text("[pit] has no formation_level.", "[pit] に formation_level（床付け面）がありません。")


def lowerings(project: Project, space: Space, pit: Places) -> Iterator[Gauge]:
    """Yield the drawdown at the top of each layer to be drained, and its mean over the layer."""
    assert project.pit is not None and project.pit.required_drawdown is not None
    spans, required = drained_spans(project), project.pit.required_drawdown
    for name, (top, bottom) in spans.items():
        yield Lowering("drawdown", name, required, space, pit, top, at_level(space, top), spans)
        if top > bottom:
            yield Lowering("drawdown", name, required, space, pit, None, mean_between(space, top, bottom), spans)


def aquitards(strata: Strata) -> list[int]:
    """Return the layers that lie on looser ground, which grades into an aquifer or is one."""
    found, loosest = [], strata.k[-1]
    for layer in reversed(range(len(strata.k) - 1)):
        above, below = strata.kv[layer : layer + 2]
        if (above < below and _CONTRAST * strata.k[layer] <= loosest) or _CONTRAST * above <= below:
            found.append(layer)
        loosest = max(loosest, strata.k[layer]) if above <= below else strata.k[layer]
    return found[::-1]


def soil_weight(project: Project, z: float) -> float | Text:
    """Return the weight between the floor and an elevation, in metres of water, or what is missing for that."""
    site = layout_of(project)
    assert site.formation_level is not None
    cover, lengths = site.formation_level - site.strata.bounds[0], site.strata.between(site.formation_level, z)
    if cover > 0 and project.ground.cover_unit_weight is None:
        return Text(
            "the floor lies above the first layer, and [ground] has no cover_unit_weight.",
            "床付け面が最上層より上にありますが、[ground] に cover_unit_weight がありません。",
        )
    weight = max(cover, 0) * (project.ground.cover_unit_weight or 0)
    for layer, length in zip(project.layers, lengths, strict=True):
        if length and layer.unit_weight is None:
            return Text(
                f'layer "{layer.name}" has no unit_weight.',
                f"地層「{layer.name}」に unit_weight（単位体積重量）がありません。",
            )
        weight += length * (layer.unit_weight or 0)
    return float(weight / project.checks.water_unit_weight)


def uplift(project: Project, space: Space, pit: Places) -> Iterator[Gauge | NotChecked]:
    """Yield the weight over the water pressure at the base of each aquitard below the floor."""
    site = layout_of(project)
    strata, floor = site.strata, site.formation_level
    if floor is None:
        yield NotChecked("uplift", NO_FLOOR)
        return
    bases = [
        (COVER, float(strata.bounds[0])),
        *((strata.names[x], float(strata.bounds[x + 1])) for x in aquitards(strata)),
    ]
    bases = [(name, z) for name, z in bases if z < floor]
    for name, z in bases:
        weight = soil_weight(project, z)
        if isinstance(weight, Text):
            yield NotChecked("uplift", weight)
        else:
            yield Safety("uplift", name, project.checks.uplift, space, pit, z, at_level(space, z), weight, z)
    if project.ground.leaky_base or (strata.kv[-1] <= 1e-6 and 10 * strata.k[-1] <= strata.k.max()):
        reason = Text(
            "the water under the lowest aquitard is not in the model. Add the aquifer there as a layer, if there is one.",
            "最下部の難透水層より下の地下水がモデルにありません。帯水層があれば地層として追加してください。",
        )
        yield NotChecked("uplift", reason)
    elif not bases:
        yield NotChecked("uplift", Text("no aquitard lies below the floor.", "床付け面より下に難透水層がありません。"))


def boiling(project: Project, space: Space) -> Iterator[Gauge | NotChecked]:
    """Yield the safety of Terzaghi's prism, and the critical over the exit gradient, all along the pit's wall."""
    site = layout_of(project)
    strata, floor = site.strata, site.formation_level
    wall = None if site.pit_face is None else site.walls[site.pit_face]
    if floor is None or wall is None or wall.toe >= floor:
        no_wall = Text(
            "no wall along the pit reaches below the floor.", "床付け面より下に根入れされた止水壁がありません。"
        )
        yield NotChecked("boiling", NO_FLOOR if floor is None else no_wall)
        return
    # The gradient is the mean over a depth that stays within the uppermost soil.
    top, layer = float(strata.bounds[0]), int(strata.at(floor))
    shallow = top if floor > top else max(floor - (floor - wall.toe) / 4, float(strata.bounds[layer + 1]))
    weight, upper = soil_weight(project, wall.toe), soil_weight(project, shallow)
    if isinstance(weight, Text):
        yield NotChecked("boiling", weight)
        return
    assert isinstance(upper, float)
    prisms, edge = under_prisms(space, wall.inner, (floor - wall.toe) / 2), Places.at(space, along_the_edge(site))
    for name, where, places, z, above in (
        ("boiling", strata.names[int(strata.at(wall.toe + 1e-7))], prisms, wall.toe, weight),
        ("exit_gradient", COVER if floor > top else strata.names[layer], edge, shallow, upper),
    ):
        buoyant = above - (floor - z)
        yield Safety(name, where, project.checks.boiling, space, places, z, at_level(space, z), buoyant, floor)


def freeboard(project: Project, space: Space, pit: Places) -> Gauge:
    """Return how far the water stands below the floor."""
    site = layout_of(project)
    assert site.formation_level is not None
    z = float(np.minimum(site.formation_level, site.strata.bounds[0]))
    # A floor that seeps holds the head at its own level, which is therefore never quite passed.
    datum = site.formation_level - (0.01 if site.drains else 0)
    return Safety(
        "flood_time", site.strata.names[int(site.strata.at(z))], 1, space, pit, z, at_level(space, z), 0, datum
    )
