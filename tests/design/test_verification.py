import math

import numpy as np
import pytest
from pytest import approx
from sitekit import MINUTE, example, lone_well, small_pit, thiem, warned

import drypit


@pytest.fixture(scope="module")
def field():
    return drypit.verify(example("kohsaka-field"))


def test_field_case_passes_with_six_wells(field):
    drawdown, capacity = field.checks
    assert field.passed and field.design.well_count == 6
    assert drawdown.value == approx(17.75, abs=0.003 * 24) and drawdown.limit == 17.6
    assert capacity.limit == approx(2 * math.pi * 0.3 * 14 * math.sqrt(3.8e-3 / MINUTE) / 15)
    assert capacity.value * MINUTE == approx(1.3577 / 6, rel=0.003)


def test_least_drawdown_is_at_the_wall_midway_between_wells(field):
    least = field.to_dict()["least_drawdown"]
    assert math.hypot(least["x"], least["y"]) == approx(54, abs=0.1)
    assert math.degrees(math.atan2(least["y"], least["x"])) % 60 == approx(30, abs=2)


def test_no_point_in_the_pit_is_below_the_least(field):
    radius, angle, z = np.random.default_rng(1).uniform((0, 0, -14), (1, 2 * math.pi, 0), (3000, 3)).T
    values = field.three_d.drawdown_at(54 * radius**0.2 * np.cos(angle), 54 * radius**0.2 * np.sin(angle), z)
    assert values.min() >= field.to_dict()["least_point_drawdown"]["drawdown"] - 1e-3


def test_five_wells_fall_short():
    result = drypit.verify(example("kohsaka-field").replace({"wells.DW.ring.count": 5}))
    assert not result.passed and [check.passed for check in result.checks] == [False, True]


def test_a_well_past_its_capacity_fails_on_the_wetted_screen():
    result = drypit.verify(lone_well(level=-15).replace({"pit": {"radius": 10, "required_drawdown": 1}}))
    drawdown, capacity = result.checks
    assert capacity.limit == approx(2 * math.pi * 0.3 * 5 * 0.01 / 15) and not capacity.passed and not result.passed
    assert drawdown.value == approx(45 * thiem(1, 10) / thiem(1, 0.3), rel=0.01)


def test_a_named_layer_is_checked_even_below_the_toe():
    result = drypit.verify(small_pit().replace({"pit.drained_layers": ["sand", "gravel"]}))
    assert not result.passed and result.checks[0].where == "gravel"


def test_methods_that_do_not_apply_are_left_out_and_say_why():
    other = {"name": "X", "at": (15, 15), "radius": 0.2, "screen": (0, -10), "drawdown": 7.5}
    result = drypit.verify(small_pit().replace({"walls.0.toe": -8, "wells": [small_pit().wells[0], other]}))
    assert result.design is None and result.axisymmetric is None
    assert warned(result, "hangs in the aquifer") and warned(result, "axisymmetric model does not apply")


def test_a_verdict_needs_a_requirement():
    with pytest.raises(drypit.InputError, match="required_drawdown"):
        drypit.verify(lone_well(drawdown=3))


def test_equivalent_ring_gives_fig_2():
    project = lone_well(at=None, ring={"count": 6, "radius": 30}, radius=0.45, drawdown=10)
    project = project.replace({"layers.sand.k": "5e-3 m/min", "ground.radius_of_influence": 1000})
    for model in ("axisymmetric", "3d"):
        result = drypit.solve(project, model, accuracy=0.001)
        assert result.discharge * MINUTE == approx(1.60782, rel=0.001)
        assert result.drawdown_at(0, 0, -5) == approx(8.9730, rel=0.001)
        assert [well.drawdown for well in result.wells] == approx([10] * 6)


@pytest.mark.parametrize("model", ["axisymmetric", "3d"])
def test_ring_with_efficiency_and_a_rate_follows_eq_1(model):
    project = lone_well(at=None, ring={"count": 5, "radius": 20}, rate=2e-3, efficiency=0.6)
    expected = 2e-3 / (2 * math.pi * 2e-3) * math.log(300 ** (4 + 1 / 0.6) / (5 * 20**4 * 0.3 ** (1 / 0.6)))
    result = drypit.solve(project, model, accuracy=0.002)
    assert result.discharge == approx(0.01) and result.wells[3].drawdown == approx(expected, rel=0.002)


def test_with_time_the_verdict_is_steady_and_the_run_is_added(tmp_path):
    changes = {"layers.sand.ss": 1e-4, "pit": {"radius": 20, "required_drawdown": 2}, "time.report": ["1 h", "1 d"]}
    result = drypit.verify(lone_well(rate=0.01).replace(changes))
    assert result.passed and result.checks[0].value == approx(thiem(0.01, 20), rel=0.01)
    assert result.transient.drawdown_at(20, 0, -5)[-1] == approx(thiem(0.01, 20), rel=0.01)
    assert "The required drawdown is reached after" in result.report(tmp_path).read_text(encoding="utf-8")
