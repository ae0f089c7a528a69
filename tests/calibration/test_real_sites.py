"""Calibration on sites with sheet piles, zones, shores and drains, from readings that closed forms give."""

import math

import calibration_kit as kit
import pytest
from pytest import approx

import drypit
from drypit.design.calibration.stages import bare, during
from drypit.design.calibration.unknowns import Unknowns
from drypit.model.calibration import Parameter, Stage

DRAIN = {"name": "D", "outline": [(-8, -8), (8, -8), (8, 8), (-8, 8)], "width": 0.2, "screen": (0, -5), "level": 30}


def fitted(project, path, readings):
    result = drypit.calibrate(kit.with_test(project, [path], readings), accuracy=0.05)
    return result.parameters[path].value, result.model


def test_the_resistance_of_sheet_piles_comes_back():
    project = kit.walled_site().replace({"walls": [{"resistance": "300 d", "toe": -20}]})
    inside = kit.RATE / (2 * math.pi * 20) * (math.log(300 / 10) / 1e-4 + 5e5 / 20)
    assert fitted(project, "walls.0.resistance", [{"point": "P10", "drawdown": inside}]) == (
        approx(5e5, rel=0.01),
        "axisymmetric",
    )


def test_the_k_of_a_zone_comes_back():
    project = kit.walled_site().replace({"zones": [{"name": "grout", "k": 1e-3}]})
    inside = kit.walled_drawdown(20) + kit.RATE / (2 * math.pi * 20) * math.log(20 / 2) / 2e-5
    assert fitted(project, "zones.grout.k", [{"point": "P2", "drawdown": inside}])[0] == approx(2e-5, rel=0.01)


def test_a_shore_is_part_of_the_model_that_is_fitted():
    shore = {"name": "shore", "line": [(-20, -9000), (-20, 9000)], "kind": "head"}
    changes = {"walls": None, "pit": None, "boundaries": [shore], "ground.radius_of_influence": 3000}
    by_image = kit.RATE / (2 * math.pi * 20 * 3e-4) * math.log(50 / 10)
    found = fitted(
        kit.walled_site().replace(changes | {"wells.W.efficiency": 1}),
        "layers.sand.k",
        [{"point": "P10", "drawdown": by_image}],
    )
    assert found == (approx(3e-4, rel=0.01), "3d")


def test_a_drain_runs_only_in_the_stages_that_name_it():
    site = bare(kit.walled_site().replace({"drains": [DRAIN]}))
    assert not during(site, Stage(name="well", wells="W")).drains and during(site, Stage(name="all")).drains
    alone = during(site, Stage(name="drain", wells={"name": "D", "level": 35}))
    assert alone.drains[0].level == 35 and alone.wells[0].rate == 0
    with pytest.raises(drypit.InputError, match="runs at a level"):
        during(site, Stage(name="drain", wells={"name": "D", "rate": 1}))


def test_a_joints_k_can_be_fitted_but_not_its_width():
    site = kit.walled_site().replace({"walls.0.defects": [{"at": (20, 0), "width": 0.1, "k": 1e-5}]})
    unknowns = Unknowns.of([Parameter(path="walls.0.defects.0.k"), Parameter(path="walls.0.k")], site)
    changed = unknowns.applied(site, unknowns.start + math.log(2))
    assert [item.value_in(changed) for item in unknowns] == approx([2e-5, 4e-6])
    with pytest.raises(drypit.InputError, match="use a study"):
        Parameter(path="walls.0.defects.0.width")
    with pytest.raises(drypit.InputError, match="given by its k"):
        Unknowns.of([Parameter(path="walls.0.resistance")], site)
