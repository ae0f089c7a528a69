"""The checks where the ground slopes, walls vary, and zones, drains and rivers are there."""

import math

import numpy as np
import pytest
from design.realkit import assessed, dug_pit, sloping
from pytest import approx
from scipy import optimize, special
from sitekit import lone_well, thiem, warned

import drypit
from drypit.design.checks.blind_spots import blind_spots
from drypit.design.checks.by_hand import with_hand
from drypit.design.checks.steady import Panel
from drypit.design.drained import drained_layers, drained_spans
from drypit.design.places import Places
from drypit.design.simplified import hand_design
from drypit.design.survey import Survey
from drypit.fem.problems import Problem
from drypit.meshes.resolution import Resolution
from drypit.model.project import layout_of

WATER = 9810
PLUG = {"name": "plug", "span": (-7, -9), "k": 1e-8, "unit_weight": 22e3}


def under(project, head):
    """Return the floor's checks and warnings if the head is `head(x, y, z)`, which needs no solve."""
    site = layout_of(project)
    space = Problem(site).mesh(Resolution(-1))
    x, y = (space.plan.xy + site.origin).T[..., None]
    field, panel = head(x, y, space.elevations) + np.zeros(space.shape), Panel.of(project, space)
    checks = [gauge.check(3 - field, field) for gauge in panel.floor]
    found = {x.name: x for x in checks} | {(x.name, x.where): x for x in checks}
    return found, " ".join(blind_spots(site, panel.floor))


def test_boreholes_that_tilt_by_a_hair_give_the_level_sites_checks():
    limits = {"points.P.at": (45, 10, -5), "points.P.max_drawdown": 1, "points.P.max_settlement": 0.01}
    level = dug_pit(**limits, **{"walls.0.toe": -12, "pit.formation_level": 0, "checks.max_discharge": 1})
    tilted = sloping(level, lambda x, y: np.array([0, -10, -12, -20]) + 2e-5 * (x - 10) + 1e-5 * y)
    first, second = (drypit.verify(project, accuracy=0.05) for project in (level, tilted))
    assert len(first.checks) == 8 and first.not_checked == second.not_checked
    for one, other in zip(first.checks, second.checks, strict=True):
        assert (one.name, one.where[:2], one.passed) == (other.name, other.where[:2], other.passed)
        assert (other.value, other.limit) == approx((one.value, one.limit), rel=0.01)
        assert other.hand == approx(one.hand, rel=1e-3)
    assert second.axisymmetric.discharge == approx(first.axisymmetric.discharge, rel=1e-3)
    assert len(first.warnings) == len(second.warnings)


def test_uplift_is_worst_where_the_aquitard_is_highest():
    project = sloping(dug_pit(**{"walls.0.toe": -9}), lambda x, y: np.array([0, -10 + x / 10, -12 + x / 10, -20]))
    uplift = under(project, lambda x, y, z: 3)[0]["uplift"]
    by_hand = (5 * 19e3 + 2 * 17e3) / (WATER * 12)
    assert (uplift.where, uplift.x, uplift.z, uplift.value) == ("silt", 30, approx(-9), approx(by_hand))
    assert with_hand(uplift, project, hand_design(project)).hand == approx(by_hand)


def test_an_aquitard_that_pinches_out_is_checked_where_it_is():
    places = [(x, 10) for x in (-10, 20, 40)]
    project = sloping(dug_pit(), lambda x, y: [0, -10, -10 - max(20 - x, 0) / 10, -20], places)
    checks, warnings = under(project, lambda x, y, z: 3)
    assert 19 < checks["uplift", "silt"].x < 20
    assert checks["uplift", "silt"].value == approx(8 * 19e3 / (WATER * 13), rel=0.01)
    assert '"silt" does not close the whole floor' in warnings


def test_a_plug_and_a_lens_are_aquitards_with_their_own_weight():
    lens = {"name": "lens", "outline": [(3, 3), (3.6, 3), (3.6, 3.5), (3, 3.5)], "span": (-4, -5), "k": 1e-7}
    checks, warnings = under(dug_pit(zones=[PLUG, lens]), lambda x, y, z: 3)
    assert checks["uplift", "plug"].value == approx((5 * 19e3 + 2 * 22e3) / (WATER * 12))
    assert checks["uplift", "silt"].value == approx((6 * 19e3 + 2 * 22e3 + 2 * 17e3) / (WATER * 15))
    assert checks["uplift", "lens"].value == approx(3 * 19e3 / (WATER * 8)) and 3 < checks["uplift", "lens"].x < 3.6
    assert not warnings


def test_a_plug_holds_the_whole_head_and_is_not_drained():
    project = dug_pit(zones=[PLUG | {"k": 1e-10}], **{"walls.0.k": 1e-12, "wells.DW.screen": (0, -6)})
    _, checks, _ = assessed(project.replace({"pit.drained_layers": ["sand"]}))
    assert checks["uplift", "plug"].value == approx((5 * 19e3 + 2 * 22e3) / (WATER * 12), rel=0.005)
    assert checks["drawdown"].value == approx(8, rel=0.005)


def spans(project, *xy):
    site = layout_of(project)
    found = drained_spans(site, project.pit.drained_layers or (), np.array(xy) - site.origin)
    return [
        (
            site.strata.names[x.layer],
            [
                (top, bottom) if there else None
                for top, bottom, there in zip(x.top.round(6), x.bottom.round(6), x.there, strict=True)
            ],
        )
        for x in found
    ]


def test_what_is_drained_follows_the_layers_the_toe_and_the_lenses():
    base, ends = dug_pit(), ((0, 10), (30, 10))
    rising = sloping(base, lambda x, y: [0, -10 + x / 20, -12 + x / 10 * (x < 0) + x / 12 * (x > 0), -20])
    assert spans(rising, *ends) == [("sand", [(0, -10), (0, -8.5)])] and drained_layers(rising) == ["sand"]
    stepped = base.replace({"walls.0.panels": [{"between": [(30, 0), (30, 20)], "toe": -6}]})
    assert spans(stepped, *ends) == [("sand", [(0, -10), (0, -6)])]
    lens = {"name": "lens", "outline": [(-5, 5), (5, 5), (5, 15), (-5, 15)], "span": (-4, -5), "k": 1e-7}
    assert spans(base.replace({"zones": [lens]}), *ends) == [("sand", [(0, -4), (0, -10)]), ("sand", [(-5, -10), None])]


def test_a_field_that_is_linear_is_read_exactly_between_sloping_interfaces():
    project = sloping(dug_pit(**{"walls.0.toe": -9}), lambda x, y: np.array([x / 30, -10 + x / 10, -12 + x / 10, -20]))
    site, random = layout_of(project), np.random.default_rng(1)
    space = Problem(site).mesh(Resolution(-1))
    places = Places.at(space, random.uniform(-9, 9, (40, 2)))
    bottom, top = np.sort(random.uniform(-20, 0, (2, 40)), axis=0)
    assert places.read(space.elevations, places.at_level(top)) == approx(top)
    assert places.read(space.elevations, places.mean_between(top, bottom)) == approx((top + bottom) / 2)
    least = Survey(project, space)(20 + space.elevations, 0 * space.elevations)
    assert (least.governing.drawdown, least.governing.x, least.governing.z) == (approx(15.5, abs=1e-3), 0, None)
    assert least.pointwise.drawdown == approx(11, abs=0.02)


def test_sand_that_has_run_dry_on_rising_silt_counts_as_drained():
    changes = {"ground.unconfined": True, "ground.water_level": -1, "walls": None, "pit.formation_level": None}
    project = sloping(dug_pit(**changes, **{"wells.DW.at": (0.5, 10)}), lambda x, y: [0, -10 + x / 5, -13, -20])
    space = Problem(layout_of(project)).mesh(Resolution(-1))
    silt = space.elevations[:, space.interfaces[1], None] + np.zeros(space.shape)
    in_pit = (space.site.pit.distance(space.plan.xy) < 0)[space.plan.cells].any(axis=1)
    fall = np.ptp(space.plan.xy[space.plan.cells[in_pit], 0], axis=1).max() / 5
    for film, least in ((0.05, 6), (0.5, 2.5)):
        head = np.maximum(silt + film, -7)
        # A parabola through the kink at the shore is out by up to an eighth of the fall across its element.
        assert Survey(project, space)(-1 - head, head).governing.drawdown == approx(least, abs=fall / 8)


@pytest.mark.parametrize(
    "wall",
    [
        {"toe": [(0, 10, -9), (30, 10, -5)]},
        {"toe": -9, "panels": [{"between": [(30, 9.8), (30, 10.2)], "toe": -5}]},
        {"toe": -5, "line": [(30, 0), (30, 20)]},
    ],
)
def test_boiling_takes_the_toe_at_each_place(wall):
    project = dug_pit(walls=[{"thickness": 0.5, "k": 1e-8} | wall])
    checks, warnings = under(project, lambda x, y, z: -2 + 1.5 * np.clip((-2 - z) / 3, 0, 1))
    buoyant, boiling = 19e3 / WATER - 1, checks["boiling"]
    assert (boiling.x, boiling.z) == approx((30, -5)) and boiling.value == approx(3 * buoyant / 1.5, rel=0.03)
    assert with_hand(boiling, project, hand_design(project)).hand == approx(3 * buoyant / (5 / 2))
    assert ("only a part of the pit" in warnings) == ("line" in wall)


def test_a_gap_and_a_toe_above_the_floor_are_pointed_out():
    defects = [{"at": (15, 0), "width": 0.3}, {"at": (15, 20), "width": 0.3, "span": (-4, -6), "k": 1e-5}]
    panels = [{"between": [(30, 5), (30, 15)], "toe": -1}]
    checks, warnings = under(dug_pit(**{"walls.0.defects": defects, "walls.0.panels": panels}), lambda x, y, z: 0)
    assert "gap at (15.0, 0.0) is open above the floor" in warnings and "leaking joint at (15.0, 20.0)" in warnings
    assert "is not below the floor" in warnings and checks["boiling"].z == -11


def test_capacity_settlement_and_points_are_those_of_each_column():
    point = {"name": "P", "at": (40, 0, -5), "max_settlement": 1}
    project = lone_well(rate=0.01).replace({"pit": {"radius": 10, "required_drawdown": 1}, "points": [point]})
    # Two layers of one k make Thiem's cone, whatever their interface does.
    layers = [{"name": name, "thickness": 10, "k": 1e-4, "mv": mv} for name, mv in (("soft", 3e-7), ("stiff", 1e-7))]
    project = sloping(project.replace({"layers": layers}), lambda x, y: [0, -10 + x / 10, -20], [(-50, 0), (50, 0)])
    simulation, checks, _ = assessed(project, 0.01)
    assert checks["settlement"].value == approx(WATER * (6 * 3e-7 + 14 * 1e-7) * thiem(0.01, 40), rel=0.005)
    assert simulation.centre_drawdown is None and simulation.plan_level == approx(-5)
    gravel = {"name": "gravel", "outline": [(-3, -3), (3, -3), (3, 3), (-3, 3)], "layer": "stiff", "k": 9e-4}
    limit = assessed(project.replace({"zones": [gravel]}))[1]["well_capacity"].limit
    assert limit == approx(2 * math.pi * 0.3 * 10 * (0.01 + 0.03) / 15)


def test_a_query_is_refused_by_the_ground_where_it_is():
    outline = {"ground.outline": [(-60, -60), (90, -60), (90, 80), (-60, 80)]}
    result = drypit.solve(sloping(dug_pit(**outline), lambda x, y: [x / 10, -10, -12, -20]), accuracy=0.05)
    assert 0 < result.drawdown_at(25, 10, 2) < 8
    for place, words in (((5, 10, 2), "between -20 and 0.5 m"), ((15, 85, -5), "the edge of the ground")):
        with pytest.raises(drypit.InputError, match=words):
            result.drawdown_at(*place)


def ring_drain(**changes):
    """A trench of radius 12 m through the sand of `lone_well`, drawn down by 4 m."""
    turns = np.linspace(0, 2 * math.pi, 24, endpoint=False)
    drain = {"name": "D", "outline": 12 * np.column_stack([np.cos(turns), np.sin(turns)]), "width": 0.2}
    site = {"wells": None, "drains": [drain | {"screen": (0, -20), "level": 26}]}
    return lone_well(rate=0).replace(site | {"pit": {"radius": 10, "required_drawdown": 3.5}}).replace(changes)


def test_drains_alone_are_a_scheme_and_stop_in_a_power_cut():
    limits = {"checks.max_discharge": 0.01, "checks.flood_time": 600, "layers.sand.ss": 1e-4, "pit.formation_level": 28}
    result = drypit.verify(ring_drain(**limits), accuracy=0.05)
    checks, rate, roots = {x.name: x for x in result.checks}, 4 / thiem(1, 12.03), special.jn_zeros(0, 2000)
    assert list(checks) == ["drawdown", "discharge", "flood_time"] and not warned(result, "no wells")
    assert checks["drawdown"].value == approx(4, rel=0.002)
    assert checks["discharge"].value == approx(rate, rel=0.005) and not checks["discharge"].passed

    def residual(time):
        terms = special.j0(roots * 10 / 300) * special.j0(roots * 12.03 / 300) / (roots * special.j1(roots)) ** 2
        return rate / (math.pi * 2e-3) * terms @ np.exp(-(roots**2) * time / 300**2)

    assert checks["flood_time"].value == approx(optimize.brentq(lambda time: residual(time) - 2, 1, 1e6), rel=0.05)


def test_a_drain_that_stood_dry_takes_over_from_a_failed_well():
    well = {"name": "W", "at": (0, 0), "radius": 0.3, "screen": (0, -20), "drawdown": 12}
    _, checks, warnings = assessed(ring_drain(wells=[well], **{"checks.well_failure": True}))
    assert "D: the drain takes nothing" in warnings
    assert checks["well_failure"].value == approx(4, rel=0.002)


@pytest.mark.parametrize("drawdown, detached", [(0.5, False), (15, True)])
def test_a_head_below_a_rivers_bed_is_pointed_out(drawdown, detached):
    river = {"name": "R", "line": [(20, -400), (20, 400)], "width": 10, "resistance": "100 d"}
    project = lone_well(drawdown=drawdown).replace({"ground.water_level": 2, "rivers": [river]})
    assert warned(drypit.solve(project, accuracy=0.05), "below its bed") == detached
