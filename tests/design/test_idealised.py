"""The simplified method and the axisymmetric model on real sites: refused, or applied to a stated reduction."""

import math

import numpy as np
import pytest
from design.realkit import dug_pit, logs, sloping
from pytest import approx
from sitekit import warned

import drypit
from drypit.model.plausibility import doubts

LINE = [(60, -400), (60, 400)]
SQUARE = [(2, 2), (6, 2), (6, 6), (2, 6)]


def refusal(project):
    with pytest.raises(drypit.InputError, match="axisymmetric model does not apply") as error:
        drypit.solve(project, "axisymmetric")
    design = drypit.simplified_design(project)
    assert not design.applicable and design.required_discharge is None
    return str(error.value), design.warnings[0]


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"ground.outline": [(-90, -90), (90, -90), (90, 90), (-90, 90)]}, "does not end on a radius"),
        ({"boundaries": [{"name": "B", "line": LINE, "kind": "no-flow"}]}, "does not end on a radius"),
        ({"rivers": [{"name": "R", "line": LINE, "width": 5, "resistance": "1 d"}]}, "take rivers"),
        ({"drains": [{"name": "D", "outline": SQUARE, "width": 0.2, "screen": (0, -5), "level": -3}]}, "take drains"),
        ({"walls.0.line": [(0, 0), (30, 0), (30, 20)]}, "does not close"),
        ({"walls.0.defects": [{"at": (15, 0), "width": 0.2}]}, "a defect"),
        ({"walls.0.panels": [{"between": [(5, 0), (9, 0)], "k": 1e-6}]}, "a k of its own"),
        ({"walls.0.panels": [{"between": [(5, 0), (9, 0)], "toe": -9}]}, "not in the same layer"),
        ({"walls.0.toe": [(0, 0, -3), (30, 20, -9)]}, "depth varies"),
        ({"zones": [{"name": "Z", "outline": SQUARE, "k": 1e-6}]}, "a zone has an outline"),
    ],
)
def test_what_neither_method_can_stand_for_is_refused(changes, words):
    assert all(words in said for said in refusal(dug_pit(**changes)))


@pytest.mark.parametrize(
    "bounds, changes, words",
    [
        (lambda x, y: [0, -10, -12 - (x + 10) / 20, -20], {}, 'thickness of "silt"'),
        (lambda x, y: np.array([0, -10, -12, -20]) + (x - 15) / 12, {}, "same layer"),
        (
            lambda x, y: np.array([0, -10, -12, -20]) + (x - 15) / 12,
            {"wells.DW.screen": (-3, -11.8)},
            "DW-2 is screened",
        ),
    ],
)
def test_layers_that_slope_much_are_refused(bounds, changes, words):
    assert all(words in said for said in refusal(sloping(dug_pit(**changes), bounds)))


@pytest.mark.parametrize(
    "real, changes, words",
    [
        (lambda x: x.replace({"walls.0.resistance": 0.5 / 1e-8}), {}, None),
        (lambda x: x.replace({"ground.gradient": (0.01, 0)}), {}, "departs from 3 m by up to 0.15 m"),
        (lambda x: x.replace({"walls.0.toe": [(0, 0, -11), (30, 20, -11.8)]}), {}, "highest toe (-11 m)"),
        (
            lambda x: sloping(x, lambda x, y: np.array([0, -10, -12, -20]) + (x - 15) / 100),
            {"wells.DW.screen": (-1, -9)},
            "by up to 0.25 m",
        ),
    ],
)
def test_a_mild_departure_gives_the_plain_sites_numbers_and_says_so(real, changes, words):
    plain = dug_pit(**changes, **{"wells.DW.level": -5})
    for method in (drypit.simplified_design, lambda project: drypit.solve(project, "axisymmetric", accuracy=0.05)):
        expected, found = method(plain), method(real(plain))
        assert found.discharge == approx(expected.discharge, rel=2e-3)
        assert warned(found, words) if words else found.warnings == expected.warnings


def test_a_plug_that_fills_the_pit_is_axisymmetric():
    plug = {"name": "plug", "span": (-7, -9), "k": 1e-9}
    project = dug_pit(zones=[plug], **{"walls.0.k": 1e-14, "walls.0.toe": -9, "wells.DW.screen": (0, -7)})
    assert drypit.solve(project, "axisymmetric").discharge == approx(30 * 20 * 1e-9 * 8 / 2, rel=0.005)
    assert warned(drypit.simplified_design(project), "cannot take zones")


def test_sheet_piles_leak_by_their_resistance():
    piles = {
        "walls": [{"resistance": "100 d", "toe": -20}],
        "layers.silt.k": 1e-4,
        "pit": {"radius": 20, "required_drawdown": 5},
    }
    design = drypit.simplified_design(dug_pit(**piles, **{"wells.DW.at": (0, 0), "wells.DW.screen": (0, -20)}))
    resistance = 100 * 86400 / (2 * math.pi * 20 * 20) + math.log(150 / 20) / (2 * math.pi * 3.6e-3)
    assert design.required_discharge == approx(5 / resistance, rel=1e-3)


def tilt(x, y):
    return np.array([0, -10, -12, -20]) + x / 100 * np.array([0, 1, 1, 1])


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"boreholes": logs(dug_pit(), tilt)}, "layers.sand.thickness: not used"),
        ({"boreholes": logs(dug_pit(), lambda x, y: [1, -9, -11, -19])}, "ground.top: not used"),
        ({"boreholes": logs(dug_pit(), tilt, [(-40, 0), (-20, 0), (-30, 30)])}, "beyond the area between them"),
        ({"zones": [{"name": "Z", "span": (9, 7), "k": 1e-8}]}, "none of it lies in the ground"),
        ({"zones": [{"name": "Z", "span": (-7, -9), "layer": "silt", "k": 1e-8}]}, "none of it lies in its layer"),
        ({"zones": [{"name": "Z", "k": 5}]}, "its k is implausible"),
        ({"walls.0.resistance": "100 s"}, "resistance of 0.00116 d"),
        ({"rivers": [{"name": "R", "line": LINE, "width": 5, "resistance": "2 s"}]}, 'rivers "R": a resistance'),
        ({"ground.gradient": (0.2, 0)}, "gradient of 0.2"),
    ],
)
def test_an_unlikely_input_draws_a_warning(changes, words):
    assert any(words in text and text.ja for text in doubts(dug_pit(**changes)))


@pytest.mark.parametrize(("lacking", "named"), [(1, "B1,"), (2, "B1, B2,"), (3, None)])
def test_a_window_without_an_area_draws_a_warning(lacking, named):
    places = [(10, 5), (20, 5), (15, 15), (-40, -40), (70, -35), (75, 60), (-45, 65)]
    project = sloping(dug_pit(), lambda x, y: [0, -10, -10 if (x, y) in places[:lacking] else -13, -20], places)
    found = [text for text in doubts(project) if "real window" in text]
    assert [f'"silt": it is missing at {named}' in text for text in found] == ([True] if named else [])


def test_a_likely_site_draws_none():
    short = [hole | {"base": None, "end": -15} for hole in logs(dug_pit(), tilt)]
    unused = {"ground.top": None, "layers.sand.thickness": None}
    assert not doubts(
        dug_pit(
            boreholes=short,
            zones=[{"name": "Z", "span": (-7, -9), "k": 1e-8}],
            **unused,
            **{"walls.0.resistance": "50 d"},
        )
    )
