"""A water table with boundaries, rivers, drains, zones and slopes, against closed forms and the confined solver."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize
from sitekit import lone_well

import drypit
from drypit.fem.problems import Problem
from drypit.meshes.resolution import Resolution
from drypit.model.project import layout_of

K = 1e-4
LENGTH, WIDTH = 100, 40


def solve(project, accuracy=0.5):
    result = drypit.solve(project, accuracy=accuracy)
    assert result.balance_error < 1e-4
    return result


def on_one_mesh(project, step=0):
    problem = Problem(layout_of(project))
    found = problem.solve(problem.mesh(Resolution(step)), Resolution(step), lambda stage: None)
    assert found.balance_error < 1e-4
    return found


def read(flow, x, y, z):
    """Return the heads and the drawdowns at points in the project's coordinates."""
    return flow.at(np.column_stack(np.broadcast_arrays(x, y, z)) - np.append(flow.space.site.origin, 0))


def across(x):
    return [(x, 0), (x, WIDTH)]


def strip(left, right, **more):
    """Sand from 0 to 12 m on a strip with closed sides. Each end is closed, or has a level or a boundary's keys."""
    boundaries = [{"name": f"y={y}", "kind": "no-flow", "line": [(0, y), (LENGTH, y)]} for y in (0, WIDTH)]
    for name, x, end in (("left", 0, left), ("right", LENGTH, right)):
        keys = {"kind": "no-flow"} if end is None else end if isinstance(end, dict) else {"level": end}
        boundaries.append({"name": name, "kind": "head", "line": across(x)} | keys)
    return drypit.Project(
        ground={"top": 12, "water_level": 10, "unconfined": True, "outline": across(0) + across(LENGTH)[::-1]},
        layers=[{"name": "sand", "thickness": 12, "k": K, "sy": 0.2}],
        boundaries=boundaries,
        points=[{"name": "P", "at": (LENGTH / 2, WIDTH / 2, 6)}],
        **more,
    )


def rectangle(left, right):
    return [(left, -5), (right, -5), (right, WIDTH + 5), (left, WIDTH + 5)]


def logs(*rows):
    """Boreholes along the strip, each given as its x, the tops of the layers, and the base."""
    return [{"name": f"B{x}", "at": (x, WIDTH / 2), "tops": tops, "base": base} for x, tops, base in rows]


@pytest.mark.parametrize("tail", [6, -3])
def test_charnys_discharge_through_a_dam_with_a_seepage_face(tail):
    result = solve(strip(10, tail))
    expected = K * WIDTH * (10**2 - max(tail, 0) ** 2) / (2 * LENGTH)
    assert result.boundaries == approx({"left": expected, "right": -expected, "y=0": 0, f"y={WIDTH}": 0}, rel=1e-3)


def test_a_bank_resists_by_its_wetted_depth():
    """The pressure across the bank, summed over its depth, is (10² - h²)/2. So it acts as k × resistance more sand."""
    result = solve(strip({"level": 10, "resistance": 5e5}, 4))
    assert result.boundaries["left"] == approx(K * WIDTH * (10**2 - 4**2) / (2 * (LENGTH + K * 5e5)), rel=1e-3)
    assert result.budget.boundary == approx(0, abs=1e-7)


def test_zones_in_series_with_the_water_table_in_them():
    result = solve(strip(10, 4, zones=[{"name": "silt", "outline": rectangle(40, 60), "k": K / 8}]))
    assert result.boundaries["left"] == approx(K * WIDTH * (10**2 - 4**2) / (2 * (80 + 20 * 8)), rel=0.01)


def test_a_wall_with_a_leaky_panel_passes_water_by_its_wetted_depth():
    """The wall is far tighter than the sand, so each length of it is a dam between the two levels."""
    panel = {"between": [(0, 0), (20, 0)], "k": 1e-8}
    wall = {"thickness": 0.5, "k": 1e-9, "toe": -20, "panels": [panel]}
    changes = {"ground.water_level": -2, "ground.unconfined": True, "layers.sand.k": 1e-2, "walls": [wall]}
    pit = {"outline": [(0, 0), (20, 0), (20, 20), (0, 20)]}
    flow = on_one_mesh(lone_well(at=(10, 10), level=-10).replace(changes | {"pit": pit}))
    assert flow.discharge == approx((20 * 1e-8 + 60 * 1e-9) * (18**2 - 10**2) / (2 * 0.5), rel=0.03)
    assert flow.budget.wall == approx(flow.discharge, rel=1e-3)


def test_a_zone_with_a_span_gives_girinskys_discharge():
    """The well's level lies in the zone. Girinsky's potential is ∫ k (h - z) dz up to the water."""
    zone = {"name": "gravel", "outline": [(-400, -400), (400, -400), (400, 400), (-400, 400)], "span": (-8, -14)}
    changes = {"ground.water_level": -2, "ground.unconfined": True, "zones": [zone | {"k": 5 * K}]}
    potentials = [K * (h + 20) ** 2 / 2 + 4 * K * ((h + 14) ** 2 - max(h + 8, 0) ** 2) / 2 for h in (-2, -11)]
    expected = 2 * math.pi * (potentials[0] - potentials[1]) / math.log(1000)
    assert solve(lone_well(level=-11).replace(changes)).discharge == approx(expected, rel=0.005)


def test_a_well_beside_a_river_by_images_in_the_squared_depth():
    river = {"name": "river", "kind": "head", "line": [(20, -400), (20, 400)]}
    project = lone_well(level=-14).replace({"ground.water_level": -2, "ground.unconfined": True, "boundaries": [river]})
    result = solve(project)
    expected = math.pi * K * (18**2 - 6**2) / math.log(40 / 0.3)
    assert result.discharge == approx(expected, rel=0.01) and 0.85 < result.boundaries["river"] / expected < 1
    depth = math.sqrt(18**2 - expected / (math.pi * K) * math.log(80 / 40))
    assert result.head_at(-40, 0, -12) == approx(depth - 20, abs=0.06)


def test_a_regional_gradient_passes_through_and_is_no_drawdown():
    project = strip({}, {}).replace({"ground.gradient": (-0.02, 0)})
    result = solve(project)
    upper, lower = result.head_at([0, LENGTH], WIDTH / 2, 2)
    assert upper - lower == approx(2) and result.points["P"].drawdown == approx(0, abs=1e-3)
    assert result.boundaries["left"] == approx(K * WIDTH * (upper**2 - lower**2) / (2 * LENGTH), rel=1e-3)


@pytest.mark.parametrize("tail", [2, 5])
def test_a_river_above_the_water_table_leaks_no_more_for_a_lower_one(tail):
    river = {"name": "river", "outline": rectangle(10, 20), "level": 11.5, "bed": 11, "resistance": 1e6}
    result = solve(strip(None, tail, rivers=[river]))
    leak = 0.5 / 1e6 * 10 * WIDTH
    assert result.boundaries["river"] == approx(leak, rel=1e-3) and result.budget.top == approx(leak, rel=1e-3)
    assert result.head_at(50, 20, 1) == approx(math.sqrt(tail**2 + 2 * leak / WIDTH * 50 / K), abs=0.02)


def test_a_river_that_is_the_only_source_feeds_a_ditch_by_dupuit_and_its_bed():
    river = {"name": "river", "outline": rectangle(-5, 10), "level": 10, "bed": 8, "resistance": 1e6}
    ditch = {"name": "ditch", "line": across(90), "width": 0.2, "screen": (12, 0), "level": 8}
    result = solve(strip(None, None, rivers=[river], drains=[ditch]))
    # A third of the river's width counts as aquifer, since it leaks evenly.
    q = optimize.brentq(lambda q: K * ((10 - q * 1e6 / 10) ** 2 - 64) / (2 * (79.9 + 10 / 3)) - q, 0, 2e-5)
    assert result.discharge == approx(q * WIDTH, rel=0.02)
    assert result.boundaries["river"] == approx(result.discharge, rel=1e-3)


def test_a_river_below_its_bed_is_refused():
    river = {"name": "Arakawa", "outline": rectangle(10, 20), "level": 10, "resistance": 1e6}
    with pytest.raises(drypit.InputError, match=r'"Arakawa".*below the top of the ground.*bed'):
        solve(strip(10, 10, rivers=[river]))


def test_hooghoudts_mound_between_ditches_that_reach_the_base():
    ditches = [{"name": str(x), "line": across(x), "width": 0.2, "screen": (12, 0), "level": 3} for x in (20, 80)]
    result = solve(strip(None, 3, drains=ditches).replace({"ground.rainfall": 2e-7}))
    assert result.head_at(50, 20, 2) == approx(math.sqrt(3**2 + 2e-7 * 29.9**2 / K), abs=0.01)
    assert result.drains["20"] == approx(2e-7 * 50 * WIDTH, rel=0.01)


def test_a_drain_above_the_water_takes_nothing_and_gives_nothing():
    drain = {"name": "D", "line": across(50), "width": 0.2, "screen": (9, 2), "level": 7}
    flow = on_one_mesh(strip(6.5, 5.5, drains=[drain]))
    assert flow.discharge == approx(0, abs=1e-12) and read(flow, 50, 20, 3)[1] == approx(0, abs=1e-4)


def test_a_ditch_lowers_the_water_through_time_as_boussinesq_found():
    """A ditch at the base of deep ground takes 0.332 √(k sy H³/t) from each side (Polubarinova-Kochina)."""
    ditch = {"name": "D", "line": across(50), "width": 0.2, "screen": (12, 0), "level": 0}
    changes = {"ground.water_level": 2, "layers.sand.kv": 100 * K, "time.report": [2e5]}
    flow = on_one_mesh(strip(2, 2, drains=[ditch]).replace(changes)).flows[0]
    assert flow.discharge == approx(2 * WIDTH * 0.33206 * math.sqrt(K * 0.2 * 2**3 / 2e5), rel=0.03)


@pytest.mark.parametrize(("upper", "lower"), [(3, 3), (2, 6)])
def test_flow_down_a_sloping_base_follows_childs(upper, lower):
    """With streamlines parallel to the base, q = k cos²θ H (tan θ - dH/dx) for the upright depth H."""
    fall = 0.08
    holes = logs((0, {"sand": 20}, fall * LENGTH), (LENGTH, {"sand": 15}, 0))
    result = solve(strip(fall * LENGTH + upper, lower).replace({"boreholes": holes}))

    def depth(q):
        def slope(x, h):
            return fall - q * (1 + fall**2) / (K * h)

        return integrate.solve_ivp(slope, (LENGTH, 0), [lower], dense_output=True, rtol=1e-8).sol

    q = optimize.brentq(lambda q: depth(q)(0)[0] - upper, 0.1 * K * fall, 5 * K * fall, xtol=1e-14)
    assert result.boundaries["left"] == approx(q * WIDTH, rel=0.01)
    assert result.head_at(50, 20, 4.5) == approx(4 + depth(q)(50)[0], abs=0.04)


def test_rain_on_a_dry_hillside_runs_down_the_base_to_the_water():
    holes = logs((0, {"sand": 14}, 10), (LENGTH, {"sand": 8}, 0))
    result = solve(strip(None, 3).replace({"boreholes": holes, "ground.rainfall": 2e-8, "ground.water_level": 3}))
    assert result.boundaries["right"] == approx(-2e-8 * LENGTH * WIDTH, rel=1e-4)

    def slope(x, h):
        return 0.1 - 2e-8 * x * 1.01 / (K * h)

    depths = integrate.solve_ivp(slope, (LENGTH, 30), [3], "Radau", [90, 30], rtol=1e-8).y[0]
    assert result.head_at([90, 30], 20, [1.1, 7.01]) == approx(np.add([1, 7], depths), abs=0.05)


def dipping(dip, **changes):
    """A walled pit over a clay that dips through the water table, and pinches out if it is steep."""
    holes = [
        {"name": f"B{x}", "at": (x, 0), "base": -20 + dip * x / 3}
        | {"tops": {"sand": 0, "clay": -6 + dip * x, "gravel": min(-8 - dip * x / 5, -6 + dip * x)}}
        for x in (-40, 40)
    ]
    return drypit.Project(
        ground={"water_level": -3, "radius_of_influence": 100, "unconfined": True},
        layers=[{"name": "sand", "k": K}, {"name": "clay", "k": 1e-7}, {"name": "gravel", "k": 3 * K, "kv": K}],
        boreholes=holes,
        wells=[{"name": "W", "at": (0, 0), "radius": 0.3, "screen": (-10, -16), "level": -12}],
        points=[{"name": "P", "at": (10, 5, -5.4)}],
    ).replace(changes)


def test_a_hairs_tilt_gives_the_answer_of_level_ground():
    level, tilted = (solve(dipping(dip)) for dip in (0, 1e-5))
    assert tilted.discharge == approx(level.discharge, rel=0.005)
    assert tilted.points["P"].drawdown == approx(level.points["P"].drawdown, abs=0.02)


@pytest.mark.parametrize("wells", [{"wells.W.level": 5}, {"wells.W.level": None, "wells.W.rate": 0.01}])
def test_sloping_ground_that_stays_saturated_gives_the_confined_answer(wells):
    """At a given rate the water might fall to the screen's foot, so the levels above that are cells."""
    project = dipping(0.1, **wells, **{"ground.water_level": 15})
    found, expected = (on_one_mesh(project.replace({"ground.unconfined": flag})) for flag in (True, False))
    assert found.discharge == approx(expected.discharge, rel=0.01)
    assert found.well_drawdowns == approx(expected.well_drawdowns, rel=0.01)
    assert read(found, 10, 5, [-2, -12])[1] == approx(read(expected, 10, 5, [-2, -12])[1], rel=0.01)


def test_still_water_stays_still_where_the_layers_rise_out_of_it():
    flow = on_one_mesh(dipping(0.1, **{"wells.W.level": -3}))
    heads, drawdowns = read(flow, np.linspace(-90, 90, 19), 7, -3.5)
    assert heads[:11] == approx(-3, abs=1e-6) and drawdowns == approx(0, abs=1e-6)  # The sand's shore is at x = 30.
    assert read(flow, np.linspace(-90, 90, 19), 7, -12)[0] == approx(-3, abs=1e-6)
    assert flow.discharge == approx(0, abs=1e-9)


def test_sand_that_drains_on_to_sloping_clay_draws_nothing_up_through_it():
    """The well takes what comes from the rim, however high the water stands in the gravel under the clay."""
    changes = {"wells.W.screen": (0, -6), "wells.W.level": -6, "layers.clay.k": 1e-13}
    one, other = (on_one_mesh(dipping(0.02, **changes, **{"layers.gravel.water_level": x})) for x in (-3, -15))
    assert one.discharge == approx(other.discharge, rel=0.01)


def test_a_dug_pit_whose_floor_cuts_a_dipping_interface_yields_as_in_uniform_ground():
    """Both layers are the same sand, so the interface and the elements that pinch out on it must not matter."""
    holes = [{"name": f"B{x}", "at": (x, 0), "tops": {"a": 0, "b": x / 8 - 6}, "base": -12} for x in (-30, 30)]
    layers = [{"name": name, "thickness": 6, "k": K} for name in "ab"]
    ground = {"top": 0, "water_level": -2, "radius_of_influence": 60, "unconfined": True}
    level = drypit.Project(ground=ground, layers=layers, pit={"radius": 12, "formation_level": -6.2})
    assert on_one_mesh(level.replace({"boreholes": holes})).discharge == approx(on_one_mesh(level).discharge, rel=0.01)


def test_a_soil_in_sloping_layers_is_refused():
    soil = {"model": "gardner", "alpha": 2, "theta_r": 0.05, "theta_s": 0.45}
    with pytest.raises(drypit.InputError, match="a soil needs level layers"):
        dipping(0.1, **{f"layers.{name}.soil": soil for name in ("sand", "clay", "gravel")})


def test_a_tank_on_a_sloping_base_drains_by_its_specific_yield():
    changes = {
        "pit": {"radius": 10},
        "walls": [{"thickness": 0.5, "k": 1e-14, "toe": -30}],
        "boreholes": [{"name": f"B{x}", "at": (x, 0), "tops": {"sand": x / 10}, "base": x / 4 - 20} for x in (-15, 15)],
        "layers.sand.sy": 0.25,
        "ground.water_level": -2,
        "ground.unconfined": True,
        "time.report": [2e5],
    }
    flow = on_one_mesh(lone_well(rate=1e-3, screen=(-5, -15)).replace(changes)).flows[0]
    radii = 10 * np.sqrt((np.arange(20) + 0.5) / 20)
    lowered = read(flow, np.append(radii, -radii), 0, -2.5)[1].mean()
    assert lowered == approx(200 / (0.25 * math.pi * (100 - 0.09)), rel=0.01)
