import pickle

import pytest
from pytest import approx
from sitekit import example, small_pit, warned

import drypit
from drypit.model import limits

WALL, WELL = small_pit().walls[0], small_pit().wells[0]
SQUARE = [(-5, -5), (5, -5), (5, 5), (-5, 5)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"walls": [WALL, WALL]}, "walls no. 2: it overlaps or touches walls no. 1"),
        (
            {"walls": [WALL, {"name": "B", "thickness": 1, "k": 1e-8, "toe": -5, "path": SQUARE}]},
            'walls "B": it overlaps',
        ),
        (
            {"walls.0.path": [(x + 148, y) for x, y in SQUARE[:2]] + [(170, 9)]},
            "walls no. 1: it reaches the radius",
        ),
        ({"walls.0.toe": 12}, "walls no. 1: toe 12 m is not below"),
        (
            {"walls.0.toe": -21},
            "toe -21 m is below the base of the ground (-20 m). Raise it, or add a layer.",
        ),
        ({"walls.0.toe": -20, "walls.0.k": 0}, "sealed box"),
        ({"pit": None}, "no pit for it to follow"),
        ({"ground.radius_of_influence": None}, "no solution without a fixed head"),
        ({"ground.radius_of_influence": 15}, "pit: it reaches beyond"),
        ({"wells.DW.at": (300, 0)}, 'wells "DW": DW at (300, 0) reaches the radius of influence'),
        ({"wells.DW.at": (30.2, 5)}, 'wells "DW": DW at (30.2, 5) cuts or touches walls no. 1'),
        ({"wells.DW.at": [(5, 5), (5.3, 5)]}, "DW-1 at (5, 5) overlaps DW-2"),
        (
            {"wells.DW.screen": (0, -48)},
            'wells "DW": screen bottom -48 m is below the base of the ground (-20 m)',
        ),
        ({"wells.DW.screen": (3, -4)}, "screen top 3 m is above"),
        ({"wells.DW.screen": (-8, -2)}, "screen = [top, bottom]"),
        ({"wells.DW.level": -11}, "below the bottom of its screen"),
        ({"wells.DW.drawdown": None}, "exactly one of drawdown, level, rate"),
        ({"wells.DW.efficiency": 70}, 'wells "DW": efficiency: 70 is out of range. Make it at most 1.'),
        ({"wells": [WELL, WELL]}, 'wells "DW": the name is used 2 times'),
        ({"pit.outline": [(0, 0), (30, 20), (30, 0), (0, 25)]}, "pit: outline: the line crosses"),
        ({"pit.outline": [(0, 0), (1, 1), (2, 2)]}, "enclose no area"),
        (
            {"pit.outline": [(0, 0), (30, 0), (30, 20), (15.5, 20), (15.5, 8), (15, 8), (15, 20), (0, 20)]},
            "notch",
        ),
        ({"pit.drained_layers": ["snad"]}, 'Did you mean "sand"?'),
        ({"points.P.at": (0, 0, 5)}, 'points "P": z = 5 m is outside the ground'),
        ({"points.P.at": (0, 0)}, 'points "P": at: (0, 0) is too short'),
        ({"layers.sand.k": -1}, 'layers "sand": k: -1 is out of range'),
        ({"layers.sand.k": "3 m"}, '"m" is not a unit for a conductivity'),
        ({"layers.sand.k": float("nan")}, "not a finite number"),
        ({"layers.sand.thicknes": 3}, 'unknown key "thicknes". Did you mean "thickness"?'),
        ({"layers.snd.k": 3}, 'layers.snd.k: unknown item "snd". Did you mean "sand"?'),
        ({"time.report": [60]}, 'layers "sand": "ss" is missing'),
        ({"time.report": ["-1 h"]}, "time: report no. 1"),
        (
            {"time.report": [60], "ground.unconfined": True, "ground.water_level": -1, "wells.DW.level": -5},
            '"sy" is missing',
        ),
        ({"wells.DW.slug": 1, "wells.DW.casing_radius": 0.1}, "a slug has no steady state"),
        ({"wells.DW.slug": 1}, "Give its casing_radius"),
        ({"wells.DW.schedule": [(60, 1e-3), (30, 0)]}, "the times do not rise"),
        ({"wells.DW.start": "2 h", "wells.DW.stop": "1 h"}, "stop is not after start"),
        ({"wells.DW.lowest_level": -3}, "limits a well that runs at a rate"),
        ({"wells.DW.rate": 1e-3, "wells.DW.lowest_level": -12}, "below the bottom of its screen"),
        ({"ground.unconfined": True, "pit.formation_level": -11}, "its screen is above the pit's formation_level"),
        ({"ground.unconfined": True, "pit.formation_level": -13}, "its toe is above the pit's formation_level"),
        ({"surfaces": [{"name": "S", "flux": 1e-7}]}, 'surfaces "S": it needs ground that can drain'),
        (
            {"layers.sand.soil": {"model": "gardner", "alpha": 3, "theta_r": 0, "theta_s": 0.3}},
            'layers "silt": "soil" is missing',
        ),
        ({"output.rate_unit": "m/s"}, "output: rate_unit"),
        ({"wells.DW.ring": {"count": limits.WELLS + 1, "radius": 5}}, "at most 2000"),
        ({"layers": [{}] * (limits.LAYERS + 1)}, "over the limit of 200"),
        ({"pit.outline": [(0, 0)] * (limits.VERTICES + 1)}, "over the limit of 5000"),
    ],
)
def test_a_fault_is_refused_by_name(changes, message):
    with pytest.raises(drypit.InputError) as caught:
        small_pit().replace(changes)
    assert message in str(caught.value)


def test_replace_leaves_the_original_and_keeps_defaults_tied():
    project = example("city-block")
    changed = project.replace({"layers.gravel.k": "1 cm/s", "layers.upper sand.k": 1e-3, "wells.DW.rate": "60 L/min"})
    assert (changed.layers[4].kv, changed.layers[0].kv) == approx((0.01, 2e-5))
    assert (changed.wells[0].rate, changed.wells[0].drawdown) == (approx(1e-3), None)
    assert project == example.__wrapped__("city-block") != changed


def test_replace_finds_names_with_dots_and_items_of_lists():
    changed = small_pit().replace({"layers.sand.name": "no. 1.5", "layers.no. 1.5.k": 2e-4, "wells.DW.screen.1": -9})
    assert (changed.layers[0].k, changed.wells[0].screen) == (2e-4, (0, -9))


def test_a_project_is_frozen_and_survives_pickling():
    project = small_pit()
    with pytest.raises(ValueError, match="frozen"):
        project.ground.top = 3
    assert pickle.loads(pickle.dumps(project)).replace({"layers.sand.k": 3e-4}).layers[0].kv == 3e-4


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"layers.sand.ss": 0.1}, "implausible for specific storage"),
        ({"layers.sand.k": 1e-2}, 'layers "sand": k = 0.01 m/s is implausible'),
        ({"layers.silt.k": 1e-4}, 'layers "silt": k = 0.0001 m/s is implausible'),
        ({"layers.silt.name": "粘土層", "layers.粘土層.k": 1e-5}, "implausible"),
        ({"walls.0.k": 1e-4}, "implausibly high for a cut-off wall"),
    ],
)
def test_implausible_values_draw_a_warning(changes, words):
    assert not warned(drypit.simplified_design(small_pit()), "implausibl")
    assert warned(drypit.simplified_design(small_pit().replace(changes)), words)


def test_one_moment_in_two_units_is_one_moment():
    assert len(set(drypit.Timing(report=["1.1 h", "66 min", "3960 s"]).report)) == 1
