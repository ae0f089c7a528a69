import math

import pytest
from pytest import approx
from sitekit import MINUTE, example, lone_well, small_pit, thiem, warned

import drypit

FIELD = example("kohsaka-field")


def test_field_case_needs_six_wells():
    design = drypit.simplified_design(FIELD)
    assert (design.applicable, design.well_count, design.warnings) == (True, 6, [])
    assert design.required_discharge * MINUTE == approx(1.32288, rel=1e-5)
    assert design.discharge * MINUTE == approx(1.37881, rel=1e-5)
    assert design.centre_drawdown == approx(18.3442, rel=1e-5)
    assert design.log_wall_factor == approx(math.log(20455.3), rel=1e-6)
    by_count = {row["count"]: row["centre_drawdown"] for row in design.to_dict()["table"]}
    assert by_count[5] == approx(17.4935, rel=1e-5)


def test_fig_2_has_no_wall():
    project = lone_well(at=None, ring={"count": 6, "radius": 30}, radius=0.45, drawdown=10)
    design = drypit.simplified_design(
        project.replace({"layers.sand.k": "5e-3 m/min", "ground.radius_of_influence": 1000})
    )
    assert design.discharge * MINUTE == approx(1.60782, rel=1e-5)
    assert design.centre_drawdown == approx(8.9730, rel=1e-5)
    assert (design.required_discharge, design.well_count, design.log_wall_factor) == (None, None, 0)


def test_one_aquifer_walled_to_its_base_is_fig_4():
    changes = {
        "pit": {"radius": 40, "required_drawdown": 5},
        "walls": [{"thickness": 0.5, "k": 1e-6, "toe": -20}],
    }
    design = drypit.simplified_design(lone_well(drawdown=10).replace(changes))
    assert math.exp(design.log_wall_factor) == approx(3.42065, rel=1e-5)
    assert design.discharge == approx(10 / thiem(1, 0.3 / 3.42065), rel=1e-5)


def test_more_layers_reduce_to_the_same_three():
    def layer(name, thickness, k):
        return {"name": name, "thickness": thickness, "k": f"{k} m/min"}

    upper = [layer("a", 7, 2.6e-3), layer("b", 7, 5e-3)]
    aquitard = [layer("c", 0.5, 3e-6), layer("d", 0.5, 6e-6)]  # 4e-6 in series.
    lower = [layer("e", 9, 0.8e-3), layer("f", 20, 3.7e-3)]
    design = drypit.simplified_design(FIELD.replace({"layers": upper + aquitard + lower}))
    assert design.required_discharge * MINUTE == approx(1.32288, rel=1e-5)


def test_a_square_pit_is_the_circle_of_equal_area():
    side = 54 * math.sqrt(math.pi)
    square = FIELD.replace({"pit.outline": [(0, 0), (side, 0), (side, side), (0, side)], "wells.DW.ring.radius": 40})
    assert drypit.simplified_design(square).required_discharge * MINUTE == approx(1.32288, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"walls.0.toe": -10}, 'hangs in the aquifer "upper"'),
        ({"walls.0.toe": -20}, 'hangs in the aquifer "lower"'),
        ({"wells.DW.screen": (0, -30)}, "screened below the aquitard"),
        ({"wells.DW.ring.radius": 60}, "outside the wall"),
    ],
)
def test_outside_the_method_there_is_no_number(changes, reason):
    design = drypit.simplified_design(FIELD.replace(changes))
    assert not design.applicable and warned(design, reason)
    assert {design.required_discharge, design.well_count, design.discharge, design.centre_drawdown} == {None}


def test_no_number_of_wells_draws_the_pit_below_their_own_level():
    design = drypit.simplified_design(FIELD.replace({"pit.required_drawdown": 24.5}))
    assert design.well_count is None and warned(design, "cannot exceed that in the wells")


def test_wells_run_at_a_rate():
    design = drypit.simplified_design(FIELD.replace({"wells.DW.rate": "0.2 m3/min"}))
    assert design.well_count == math.ceil(1.32288 / 0.2)
    assert design.centre_drawdown == approx(1.2 * 13.3044, rel=1e-5)


def test_an_impermeable_wall_leaves_the_aquitard():
    design = drypit.simplified_design(FIELD.replace({"walls.0.k": 0}))
    resistance = math.log(55 / 54) / (54 * 4e-6 / 2) + math.log(200 / 55) / 0.134404
    assert design.required_discharge * MINUTE == approx(2 * math.pi * 17.6 / resistance)


def test_short_screens_and_unlike_wells_are_pointed_out():
    assert warned(drypit.simplified_design(FIELD.replace({"wells.DW.screen": (-7, -14)})), "only 50%")
    first = small_pit().wells[0]
    other = drypit.Well(name="X", at=(15, 15), radius=0.2, screen=(0, -10), drawdown=3)
    design = drypit.simplified_design(small_pit().replace({"wells": [first, other]}))
    assert design.required_discharge and design.discharge is None and warned(design, "wells differ")
