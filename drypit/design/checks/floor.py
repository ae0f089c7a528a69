"""The floor of the pit: its drawdown, uplift under each aquitard, and the water that stands below it."""

from collections.abc import Iterator

import numpy as np

from drypit.design.checks.gauges import Gauge, Lowering, Safety
from drypit.design.checks.outcomes import NotChecked
from drypit.design.columns import Columns
from drypit.design.places import Places
from drypit.design.survey import Drained
from drypit.language import Text
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats
from drypit.model.strata import Strata

_CONTRAST = 4
"""How many times tighter than the aquifer below it a layer must be, to hold a pressure down."""
COVER = Text("cover", "被覆層")
NO_FLOOR = Text("[pit] has no formation_level.", "[pit] に formation_level（床付け面）がありません。")


def lowerings(project: Project, pit: Places) -> Iterator[Gauge]:
    """Yield the drawdown at the top of each layer to be drained, and its mean over the layer."""
    assert project.pit is not None and project.pit.required_drawdown is not None
    drained = Drained(project, pit)
    for x in drained.standpipes():
        yield Lowering("drawdown", [x.layer], project.pit.required_drawdown, pit, x.z, x.weights, drained, x)


def aquitards(strata: Strata) -> list[int]:
    """Return the layers that lie on looser ground, which grades into an aquifer or is one."""
    return np.flatnonzero(_hold_down(strata.k[None], strata.kv[None], strata.thickness[None] > 0)).tolist()


def _hold_down(k: Floats, kv: Floats, present: np.ndarray) -> np.ndarray:
    """Return which pieces of each column are aquitards."""
    found, (below, loosest) = np.zeros(k.shape, dtype=bool), np.zeros((2, len(k)))
    for piece in reversed(range(k.shape[1])):
        along, above, here = k[:, piece], kv[:, piece], present[:, piece]
        found[:, piece] = here & (((above < below) & (_CONTRAST * along <= loosest)) | (_CONTRAST * above <= below))
        loosest = np.where(here, np.where(above <= below, np.maximum(loosest, along), along), loosest)
        below = np.where(here, above, below)
    return found


def soil_weight(project: Project, columns: Columns, z: Floats) -> Floats | Text:
    """Return the weight between the floor and an elevation at each place, in metres of water, or what is missing."""
    site = columns.site
    assert site.formation_level is not None
    floor = columns.snapped(site.formation_level)
    cover, lengths = (floor - np.maximum(columns.bounds[:, 0], z)).clip(min=0), columns.between(floor, z)
    if cover.any() and project.ground.cover_unit_weight is None:
        return Text(
            "the floor lies above the first layer, and [ground] has no cover_unit_weight.",
            "床付け面が最上層より上にありますが、[ground] に cover_unit_weight がありません。",
        )
    if (lacking := (lengths > 0) & np.isnan(columns.unit_weights)).any():
        name = site.strata.names[np.broadcast_to(columns.layers, lacking.shape)[lacking].min()]
        return Text(
            f'layer "{name}" has no unit_weight.', f"地層「{name}」に unit_weight（単位体積重量）がありません。"
        )
    weight = cover * (project.ground.cover_unit_weight or 0) + (lengths * np.nan_to_num(columns.unit_weights)).sum(
        axis=1
    )
    return np.asarray(weight / project.checks.water_unit_weight)


def _bases(columns: Columns) -> list[tuple[str, Floats]]:
    """Return the base of the cover and of each aquitard, from the top down. It is infinite where there is none."""
    holds, found = _hold_down(columns.k, columns.kv, columns.present), []
    for material in np.unique(columns.materials[holds]):
        own = holds & (columns.materials == material)
        from_below = np.cumsum(own[:, ::-1], axis=1)[:, ::-1]  # A lens may part a layer in two.
        for count in range(1, from_below.max() + 1):
            bases = np.where(own & (from_below == count), columns.bounds[:, 1:], np.inf).min(axis=1)
            found.append((columns.names[material], bases))
    return [(COVER, columns.bounds[:, 0]), *sorted(found, key=lambda one: -one[1][np.isfinite(one[1])].mean())]


def uplift(project: Project, pit: Places) -> Iterator[Gauge | NotChecked]:
    """Yield the weight over the water pressure at the base of each aquitard, wherever that is below the floor."""
    site = layout_of(project)
    if site.formation_level is None:
        yield NotChecked("uplift", NO_FLOOR)
        return
    columns, strata = Columns.at(site, pit.xy), site.strata
    floor = columns.snapped(site.formation_level)
    bases = [(name, np.minimum(z, floor)) for name, z in _bases(columns) if (z < floor).any()]
    for name, z in bases:
        weight = soil_weight(project, columns, z)
        if isinstance(weight, Text):
            yield NotChecked("uplift", weight)
        else:
            yield Safety("uplift", [name], project.checks.uplift, pit, z, pit.at_level(z), weight, z, z < floor)
    if project.ground.leaky_base or (strata.kv[-1] <= 1e-6 and 10 * strata.k[-1] <= strata.k.max()):
        reason = Text(
            "the water under the lowest aquitard is not in the model. Add the aquifer there as a layer, if there is one.",
            "最下部の難透水層より下の地下水がモデルにありません。帯水層があれば地層として追加してください。",
        )
        yield NotChecked("uplift", reason)
    elif not bases:
        yield NotChecked("uplift", Text("no aquitard lies below the floor.", "床付け面より下に難透水層がありません。"))


def names_under(columns: Columns, z: Floats) -> list[str]:
    """Return the layer or the zone just under an elevation at each place."""
    names = columns.names
    return [names[material] for material in columns.under(z, columns.materials)]


def freeboard(project: Project, pit: Places) -> Gauge:
    """Return how far the water stands below the floor."""
    site = layout_of(project)
    assert site.formation_level is not None
    columns = Columns.at(site, pit.xy)
    z = np.minimum(columns.snapped(site.formation_level), columns.bounds[:, 0])
    # A floor that seeps holds the head at its own level, which is therefore never quite passed.
    datum = np.array([site.formation_level - (0.01 if site.drains else 0)])
    return Safety("flood_time", names_under(columns, z), 1, pit, z, pit.at_level(z), np.zeros(1), datum)
