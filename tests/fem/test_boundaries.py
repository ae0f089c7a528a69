"""Rivers, closed edges, a regional gradient and drains, against image wells and flow in one direction."""

import math

import numpy as np
import pytest
from scipy.special import exp1

import drypit

K, DEPTH, BORE = 2e-4, 10, 0.2
T = K * DEPTH
SHORE = [(0, -1), (0, 1)]
STRIP = [(-100, 0), (100, 0), (100, 20), (-100, 20)]
SIDES = [{"name": f"side {y}", "line": [(-100, y), (100, y)], "kind": "no-flow"} for y in (0, 20)]


def site(ground, kv=K, **parts):
    layer = {"name": "sand", "thickness": DEPTH, "k": K, "kv": kv, "ss": 1e-5}
    return drypit.Project(ground={"top": 0, "water_level": 20} | ground, layers=[layer], **parts)


def well(at, **run):
    return {"name": "W", "at": at, "radius": BORE, "screen": (0, -DEPTH)} | (run or {"drawdown": 3})


def beside_a_shore(reach=5000, **edge):
    points = [{"name": "P", "at": (15, 20, -5)}]
    shore = {"name": "shore", "line": SHORE} | edge
    return site({"radius_of_influence": reach}, boundaries=[shore], wells=[well((30, 0))], points=points)


def test_a_river_acts_as_a_recharging_image():
    result = drypit.solve(beside_a_shore(kind="head"), accuracy=0.003)
    assert result.discharge == pytest.approx(2 * math.pi * T * 3 / math.log(60 / BORE), rel=result.error_estimate)
    expected = result.discharge / (2 * math.pi * T) * math.log(math.hypot(45, 20) / math.hypot(15, 20))
    assert result.points["P"].drawdown == pytest.approx(expected, abs=3 * result.error_estimate)
    assert result.boundaries["shore"] == pytest.approx(result.discharge * (1 - 4 / math.pi * 30 / 5000), rel=2e-3)


def test_a_closed_edge_acts_as_a_pumping_image():
    result = drypit.solve(beside_a_shore(400, kind="no-flow"), accuracy=0.003)
    resistance = math.log((400**4 - 30**4) / (400**2 * BORE * 60))
    assert result.discharge == pytest.approx(2 * math.pi * T * 3 / resistance, rel=result.error_estimate)
    assert result.boundaries["shore"] == 0


@pytest.mark.parametrize("length", [2, 50])
def test_a_bank_with_resistance_acts_as_an_image_with_a_tail(length):
    result = drypit.solve(beside_a_shore(kind="head", resistance=length / K), accuracy=0.003)
    resistance = math.log(60 / BORE) + 2 * math.exp(60 / length) * exp1(60 / length)
    assert result.discharge == pytest.approx(2 * math.pi * T * 3 / resistance, rel=result.error_estimate)
    assert result.balance_error < 1e-6


def test_the_image_holds_in_time():
    project = beside_a_shore(kind="head").replace({"wells.W.rate": 5e-3, "time.report": [20, 200]})
    result, spread = drypit.solve(project, accuracy=0.02), 4 * K / 1e-5 * np.array([20, 200])
    expected = 5e-3 / (4 * math.pi * T) * (exp1((15**2 + 20**2) / spread) - exp1((45**2 + 20**2) / spread))
    assert result.points["P"].drawdown == pytest.approx(expected, rel=0.02)


def test_a_regional_gradient_adds_to_the_heads_and_leaves_the_drawdown():
    points = [{"name": "P", "at": (40, -25, -5)}]
    level = site({"radius_of_influence": 200}, wells=[well((10, 0), rate=4e-3)], points=points)
    still, flowing = drypit.solve(level), drypit.solve(level.replace({"ground.gradient": (0.01, -0.004)}))
    assert flowing.points["P"].drawdown == pytest.approx(still.points["P"].drawdown, rel=1e-5)
    assert flowing.points["P"].head - still.points["P"].head == pytest.approx(0.01 * 40 + 0.004 * 25, abs=1e-4)


def test_water_passes_from_one_level_to_another():
    ends = [{"name": f"at {x}", "line": [(x, 0), (x, 20)], "kind": "head", "level": 20 - x / 50} for x in (-100, 100)]
    result = drypit.solve(site({"outline": STRIP}, boundaries=SIDES + ends, points=[{"name": "P", "at": (25, 3, -1)}]))
    assert result.points["P"].head == pytest.approx(19.5, abs=1e-6)
    assert (result.boundaries["at -100"], result.boundaries["at 100"]) == pytest.approx((T * 0.4, -T * 0.4), rel=1e-6)


def trench(level=17, **more):
    return {"name": "D", "line": [(40, 0), (40, 20)], "width": 0.1, "screen": (0, -DEPTH), "level": level} | more


def test_a_drain_draws_on_a_river_through_its_bed():
    """The river covers 100 m of the strip, and acts as a further λ coth(100/λ) of aquifer."""
    ends = [{"name": f"at {x}", "line": [(x, 0), (x, 20)], "kind": "no-flow"} for x in (-100, 100)]
    river = {"name": "R", "outline": [(-100, 0), (0, 0), (0, 20), (-100, 20)], "resistance": 1e6}
    result = drypit.solve(site({"outline": STRIP}, 1.0, boundaries=SIDES + ends, rivers=[river], drains=[trench()]))
    spread = math.sqrt(T * 1e6)
    expected = T * 20 * 3 / (39.95 + spread / math.tanh(100 / spread))
    assert result.discharge == pytest.approx(expected, rel=result.error_estimate)
    assert (result.boundaries["R"], result.drains["D"]) == pytest.approx((result.discharge,) * 2, rel=1e-5)


def test_a_row_of_wellpoints_yields_what_its_wells_do():
    """Each of a row of wells between two held edges, by the sum over its images (Muskat)."""
    result = drypit.solve(site({"outline": STRIP}, boundaries=SIDES, drains=[trench(spacing=10)]))
    resistance = 140 * 60 / 200 + 10 / (2 * math.pi) * math.log(10 / (2 * math.pi * 0.05))
    assert result.discharge == pytest.approx(T * 20 * 3 / resistance, rel=5e-4)


@pytest.mark.parametrize("screen", [(-4, -5), (-9.5, -10)])
def test_short_wellpoints_are_near_the_same_wells_one_by_one(screen):
    ground = {"outline": [(-30, 0), (30, 0), (30, 3), (-30, 3)]}
    sides = [{"name": f"side {y}", "line": [(-30, y), (30, y)], "kind": "no-flow"} for y in (0, 3)]
    row = trench(line=[(0, 0), (0, 3)], spacing=1.5, screen=screen)
    wells = {"name": "W", "at": [(0, 0.75), (0, 2.25)], "radius": 0.05, "screen": screen, "level": 17}
    as_row, as_wells = (
        drypit.solve(site(ground, boundaries=sides, **x)) for x in ({"drains": [row]}, {"wells": [wells]})
    )
    assert as_row.discharge == pytest.approx(as_wells.discharge, rel=0.01)


def test_a_drain_gives_no_water_back():
    dry = site({"outline": STRIP}, boundaries=SIDES, drains=[trench(19.8)], wells=[well((30, 10))])
    with_it, without = drypit.solve(dry), drypit.solve(dry.replace({"drains": []}))
    assert with_it.drains["D"] == 0
    assert with_it.discharge == pytest.approx(without.discharge, rel=with_it.error_estimate)


def test_ground_that_no_water_can_enter_is_refused():
    closed = {"name": "all", "line": [*STRIP, (-100, 1e-2)], "kind": "no-flow"}
    with pytest.raises(drypit.InputError, match="no water can enter"):
        site({"outline": STRIP}, boundaries=[closed], wells=[well((0, 10))])
