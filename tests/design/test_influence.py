"""How much an answer hangs on the radius of influence, against Thiem and against a second solve."""

import math

import pytest
from pytest import approx
from sitekit import lone_well, small_pit, thiem, warned

import drypit
from drypit.design.simulation import simulate

HANGS = "hangs on the assumed radius of influence"
PIT = {"pit": {"radius": 30, "required_drawdown": 1}}


def solved(project, model="3d"):
    return simulate(project, model, 0.05, lambda _: None)


@pytest.mark.parametrize("model", ["3d", "axisymmetric"])
def test_it_is_thiems_for_one_well(model):
    at_level, at_rate = (solved(lone_well(**run), model) for run in ({"drawdown": 10}, {"rate": 0.01}))
    assert at_level.influence.discharge == approx(math.log(1000) / math.log(2000) - 1, rel=0.01)
    assert at_rate.influence.discharge == 0 and at_rate.influence.drawdown == approx(thiem(0.01, 150), rel=0.01)
    assert not at_level.warnings and not at_rate.warnings
    wide = solved(lone_well(rate=0.01).replace(PIT), model)
    assert wide.influence.share == approx(math.log(2) / math.log(10), rel=0.01)
    assert warned(wide, HANGS) and warned(wide, f"at the pit's edge would be about {thiem(0.01, 150):.2f} m more")


SHORE = {"name": "shore", "line": [(60, -900), (60, 900)]}


@pytest.mark.parametrize(
    "project, model, within",
    [
        (small_pit(), "3d", 0.03),
        (small_pit().replace({"walls": None}), "3d", 0.1),
        (lone_well(drawdown=10).replace(PIT | {"boundaries": [SHORE | {"kind": "no-flow"}]}), "3d", 0.1),
        (lone_well(drawdown=10).replace(PIT | {"boundaries": [SHORE | {"kind": "head"}]}), "3d", 0.3),
        (lone_well(drawdown=10).replace(PIT | {"ground.leaky_top": {"resistance": 1e7}}), "axisymmetric", 0.2),
        (
            lone_well(drawdown=10).replace(PIT | {"ground.unconfined": True, "ground.water_level": -1}),
            "axisymmetric",
            0.1,
        ),
    ],
)
def test_it_is_what_a_second_solve_finds(project, model, within):
    first = solved(project, model)
    second = solved(project.replace({"ground.radius_of_influence": 2 * project.ground.radius_of_influence}), model)
    assert first.influence.discharge == approx(second.discharge / first.discharge - 1, rel=within, abs=2e-3)
    rise = second._at_edge(second.flow) - first._at_edge(first.flow)
    assert first.influence.drawdown == approx(rise, rel=2 * within, abs=0.01)


def test_an_edge_that_is_drawn_is_no_assumption():
    drawn = {"ground.outline": [(-50, -50), (50, -50), (50, 50), (-50, 50)]}
    result = solved(lone_well(rate=0.01).replace(PIT | drawn))
    assert result.influence is None and not warned(result, HANGS)


@pytest.mark.parametrize("time, reached", [("20 min", False), ("10 d", True)])
def test_through_time_it_counts_once_the_cone_has_reached_the_edge(time, reached):
    project = lone_well(rate=0.01).replace(PIT | {"layers.sand.ss": 1e-4, "time.report": [time]})
    assert warned(solved(project, "axisymmetric"), HANGS) == reached


def test_the_simplified_method_says_so_of_a_radius_close_to_the_pit():
    project = lone_well(drawdown=10).replace(PIT | {"ground.radius_of_influence": 40})
    change = math.log(2) / math.log(80 / 30)
    assert warned(drypit.simplified_design(project), f"about {change:.0%} less") and warned(
        drypit.simplified_design(project), "centroid"
    )
    assert sum(HANGS in text for text in drypit.verify(project, accuracy=0.05).warnings) == 1
