"""What time, a water table and unsaturated soil each need to be told. Each gap is refused by name."""

from itertools import combinations

import numpy as np
import shapely

from drypit.errors import InputError, naming
from drypit.model import limits
from drypit.model.layout import Layout
from drypit.model.patches import Water
from drypit.model.site import Surface


def check_physics(site: Layout) -> None:
    """Refuse a project that lacks a property which its kind of flow depends on."""
    base, ground = site.relief[1], site.ground
    if not (site.domain.open or site.waters or ground.leaky_top or ground.leaky_base):
        raise InputError(
            "boundaries: no water can enter the ground, so pumping has no steady state. "
            'Make one of them kind = "head", or add a river or a leaky top or base.'
        )
    for layer, top in zip(site.layers, site.terrain.logs.max(axis=0), strict=False):
        with naming(f'layers "{layer.name}"'):
            if site.has_soils and layer.soil is None:
                raise InputError('"soil" is missing. Once one layer has a soil, each needs one.')
            if site.times is not None and not site.drains and layer.ss is None:
                raise InputError('"ss" is missing. Transient flow needs the specific storage, in 1/m, of each layer.')
            level = site.water_level if layer.water_level is None else layer.water_level
            if site.times is not None and site.drains and not site.has_soils and layer.sy is None and top >= level:
                raise InputError('"sy" is missing. A moving water table needs the specific yield of the layer.')
    if site.drains and not site.has_soils and site.strata.water_levels.max() <= base:
        raise InputError(f"ground: water_level is not above the base of the ground ({base:g} m). Give an elevation.")
    if site.has_soils and not (site.terrain.flat and all(wall.profile is None for wall in site.walls)):
        raise InputError("layers: a soil needs level layers and toes. Remove the soils, and set unconfined = true.")
    for water in site.waters if site.drains else ():
        _check_river(site, water)
    if site.floor is not None:
        _check_floor(site, site.floor)
    for surface in site.surfaces:
        with naming(f'surfaces "{surface.name}"'):
            _check_surface(site, surface)
    for first, second in combinations(site.surfaces, 2):
        if first.on == second.on and {first.area, second.area} != {"pit", "outside"}:
            raise InputError(f'surfaces "{second.name}": it overlaps "{first.name}". Give each an area of its own.')
    for well in {bore.well: None for bore in site.bores if site.times is None}:
        if well.slug is not None:
            raise InputError(
                f'wells "{well.name}": a slug has no steady state. Add a [time] table with report = [...].'
            )


def _check_river(site: Layout, water: Water) -> None:
    """Refuse a river whose water stands below its bed where it passes the pit. It could feed nothing."""
    xy = np.array(shapely.shortest_line(water.area, shapely.Point(0, 0)).coords[0])
    river, bed = water.river, min(water.bed, site.terrain.bounds(xy)[0])
    level = site.water_level + float(site.rise(xy)) if river.level is None else river.level
    if level < bed - limits.TOLERANCE:
        lies = "the top of the ground, on which it lies" if river.bed is None else "its bed"
        raise InputError(
            f'rivers "{river.name}": its level ({level:g} m) is below {lies} ({bed:g} m). '
            "Give the elevation of its bed, below its level."
        )


def _check_floor(site: Layout, floor: float) -> None:
    if floor <= site.strata.bounds[-1]:
        raise InputError(f"pit: formation_level {floor:g} m is not above the base of the ground. Add a layer below it.")
    if site.pit_face is not None and site.walls[site.pit_face].toe > floor:
        raise InputError(f"{site.walls[site.pit_face].label}: its toe is above the pit's formation_level. Lower it.")
    assert site.pit is not None
    for bore, distance in zip(site.bores, site.pit.distance(site.bore_xy), strict=True):
        if distance < 0 and bore.bottom >= floor:
            raise InputError(f'wells "{bore.well.name}": its screen is above the pit\'s formation_level. Deepen it.')


def _check_surface(site: Layout, surface: Surface) -> None:
    if not site.drains:
        raise InputError("it needs ground that can drain. Set unconfined = true, or give the layers a soil.")
    if not site.has_soils and (surface.free_drainage or (surface.pressure_head or 0) < 0):
        raise InputError("suction and free drainage act on unsaturated soil. Give the layers a soil.")
    if surface.area != "all" and site.pit is None:
        raise InputError(f'area = "{surface.area}" needs a [pit] to give its outline. Add one.')
    if surface.on == "top" and surface.area != "outside" and site.floor is not None:
        raise InputError('the pit is dug away from under it. Give area = "outside", or remove formation_level.')
