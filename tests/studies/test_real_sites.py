"""Studies that vary what real sites have."""

import math

import numpy as np
import pytest
from design.realkit import dug_pit, sloping
from pytest import approx
from studies.kit import log_uniform, uniform

import drypit
from drypit.model.study_inputs import typed_input
from drypit.studies import blocks
from drypit.studies.plan import Plan


def real_site():
    changes = {
        "zones": [{"name": "Plug", "span": (-7, -9), "k": 1e-8}],
        "rivers": [{"name": "R", "line": [(60, -400), (60, 400)], "width": 5, "resistance": "1 d"}],
        "walls.0.defects": [{"at": (15, 0), "width": 0.2}],
        "walls.0.toe": [(0, 0, -11), (30, 20, -11.5)],
    }
    return sloping(dug_pit(**changes), lambda x, y: [0, -10 + x / 100, -12, -20])


@pytest.mark.parametrize(
    "path, now, typed, value",
    [
        ("zones.plug.k", 1e-8, "1e-5 cm/s", 1e-7),
        ("walls.0.resistance", None, "100 d", 864e4),
        ("rivers.R.resistance", 86400, "2 h", 7200),
        ("boreholes.b1.tops.SILT", -10.1, "-30 ft", -9.144),
        ("walls.0.defects.0.width", 0.2, "50 mm", 0.05),
        ("walls.0.toe.1.2", -11.5, "-1300 cm", -13),
        ("ground.gradient.0", 0, "0.1 %", 0.001),
    ],
)
def test_a_path_names_each_new_input_with_its_unit(path, now, typed, value):
    target = typed_input(real_site(), path)
    assert target.is_number and target.value_in(real_site()) == approx(now)
    assert target.to_si(typed, in_file=True) == approx(value)
    assert target.value_in(real_site().replace({target.path: value})) == approx(value)


def test_a_layer_that_is_not_there_is_refused():
    with pytest.raises(drypit.InputError, match='Did you mean "silt"'):
        drypit.study(real_site(), sweep={"boreholes.B1.tops.sitl": [-9]})


def test_a_toe_may_be_a_level_in_one_case_and_points_in_another(tmp_path):
    toes = [-11, [[0, 0, "-11 m"], [30, 20, -11.5]], -5]
    result = drypit.study(dug_pit(), sweep={"walls.0.toe": toes}, workers=1, out=tmp_path)
    assert [case["design"]["applicable"] for case in result.cases] == [True, True, False]
    assert result.cases[1]["inputs"] == {"walls.0.toe": [[0, 0, -11], [30, 20, -11.5]]}


def test_cases_share_a_mesh_unless_the_geometry_differs():
    sweep = {"zones.Plug.k": [1e-8, 1e-7], "rivers.R.resistance": [1e4, 1e5], "boreholes.B1.tops.silt": [-9, -10]}
    labels = Plan(drypit.Study(project=real_site(), sweep=sweep), np.zeros((1, 0))).geometries()
    assert len(set(labels[::2])) == len(set(labels[1::2])) == 1 and labels[0] != labels[1]


def test_the_discharge_through_a_plug_follows_its_k_on_a_shared_mesh():
    changes = {"walls.0.k": 1e-14, "walls.0.toe": -9, "wells.DW.screen": (0, -7), "wells.DW.at": (15, 10)}
    project = dug_pit(zones=[{"name": "plug", "span": (-7, -9), "k": 1e-9}], **changes)
    result = drypit.study(project, sweep={"zones.plug.k": [1e-9, 2e-10]}, methods=["3d"], accuracy=0.05, workers=1)
    assert result["3d.discharge"] == approx(30 * 20 * 8 / 2 * np.array([1e-9, 2e-10]), rel=0.01)


@pytest.mark.parametrize("tilt", [0, 0.02])
def test_many_samples_of_sheet_piles_go_as_arrays_only_in_level_ground(tilt, monkeypatch):
    monkeypatch.setattr(blocks, "FEW", 10)
    monkeypatch.setattr(blocks, "EXAMINED", 2)
    project = dug_pit(walls=[{"resistance": 1e7, "toe": -11}], **{"wells.DW.screen": (-1, -9)})
    project = sloping(project, lambda x, y: np.array([0, -10, -12, -20]) + tilt * (x - 15)) if tilt else project
    spreads = {"walls.0.resistance": log_uniform(1e6, 1e8), "layers.sand.k": uniform(5e-5, 2e-4)}
    result = drypit.study(project, uncertain=spreads, samples=12, sensitivity=0, workers=1)
    for case in result.cases:
        alone = drypit.simplified_design(project.replace(case["inputs"]))
        assert math.isclose(case["design"]["discharge"], alone.discharge, rel_tol=1e-9)
    assert all("likely_error" in case["design"] for case in result.cases) == bool(tilt)
