"""`optimize`: against exhaustive search on closed forms, and on the reference cases."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.optimize import linprog
from sitekit import EXAMPLES, MINUTE, example, lone_well, small_pit

import drypit
from drypit.cli import main
from drypit.design.layout import search as searching
from drypit.design.layout.candidates import pool_of
from drypit.design.layout.program import Program
from drypit.design.layout.proof import prove
from drypit.design.layout.search import Search
from drypit.design.layout.surrogate import Surrogate
from drypit.report.site.results import comparison_table

EDGE = 20 * np.exp(1j * np.linspace(0, 2 * math.pi, 72, endpoint=False))


def quiet(stage):
    pass


def green(places, sources):
    """The drawdown for a unit flow on the site of `lone_well`, by images in its circle."""
    here, there = places[:, None], sources
    return np.log(np.abs(300**2 - here * there.conj()) / (300 * np.abs(here - there).clip(min=0.3))) / (4e-3 * math.pi)


def scattered(seed, count):
    radii, angles = np.random.default_rng(seed).uniform((22, 0), (45, 2 * math.pi), (count, 2)).T
    return (radii * np.exp(1j * angles)).round(2)


def exhaustive(places, required, *, capacity=np.inf, spacing=0, may_fail=False):
    """Return the least discharge of each set of the fewest wells, which are drawn down by 9 m at most."""

    def least(wells):
        mutual, lowered = green(wells, wells), green(EDGE, wells)
        cases = [np.linalg.inv(mutual)]  # The unknowns are the drawdowns in the wells.
        for others in itertools.combinations(range(len(wells)), len(wells) - 1) if may_fail else ():
            cases.append(np.zeros_like(mutual))
            cases[-1][np.ix_(others, others)] = np.linalg.inv(mutual[np.ix_(others, others)])
        rows = [part for case in cases for part in (-lowered @ case, 1e3 * case, -case)]
        most = [np.full(len(EDGE), -required), np.full(len(wells), 1e3 * min(capacity, 1)), np.zeros(len(wells))]
        return linprog(
            1e3 * cases[0].sum(axis=0), np.vstack(rows), np.concatenate(most * len(cases)), bounds=(0, 9)
        ).fun

    for count in range(1 + may_fail, len(places) + 1):
        sets = itertools.combinations(range(len(places)), count)
        apart = (x for x in sets if all(abs(places[i] - places[j]) >= spacing for i, j in itertools.combinations(x, 2)))
        if found := {x: cost / 1e3 for x in apart if (cost := least(places[list(x)])) is not None}:
            return found
    return {}


def open_pit(places, required, **changes):
    xy = np.column_stack([places.real, places.imag])
    tables = {"pit": {"radius": 20, "required_drawdown": required}, "optimize.candidates": [{"name": "W", "at": xy}]}
    return lone_well(drawdown=9).replace(tables | changes)


def program_of(places, required, capacity, spacing):
    count = len(places)
    return Program(
        margins=np.full(len(EDGE), -required),
        gains=green(EDGE, places) / 1e3,
        names=np.full(len(EDGE), "drawdown"),
        standby=np.full(len(EDGE), -np.inf),
        lifts=np.zeros(count),
        mutual=green(places, places) / 1e3,
        most_lifts=np.full(count, 9.0),
        most_flows=np.full(count, 1e3 * capacity),
        screens=np.tile([100.0, 0], (count, 1, 1)),
        kinds=np.zeros(count, dtype=int),
        pumps=np.ones(count, dtype=bool),
        at_level=np.ones(count, dtype=bool),
        clashes=(np.abs(places[:, None] - places) < spacing) & ~np.eye(count, dtype=bool),
        most_wells=count,
        blur=0.01 * required,
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_program_equals_exhaustive_search_from_any_start(seed):
    places, (required, capacity, spacing) = scattered(seed, 8), [(4.6, 1, 0), (3.4, 0.008, 15)][seed % 2]
    sets = exhaustive(places, required, capacity=capacity, spacing=spacing)
    search = Search(program_of(places, required, capacity, spacing), np.column_stack([places.real, places.imag]), quiet)
    for start in (search.tried(max(sets, key=sets.get)), search.best([])):
        proof = prove(search, start, quiet)
        assert proof.wells == len(proof.best.wells) == len(next(iter(sets)))
        assert (proof.best.cost / 1e3, proof.cost / 1e3) == approx((min(sets.values()),) * 2, rel=3e-4)


def test_the_nearest_scheme_has_no_idle_well():
    places = scattered(0, 12)
    program = program_of(places, 4.6, 1, 0)
    program.gains[0] = 0  # No well reaches this place, which misses by 4 m.
    program.margins[0] = -4
    search = Search(program, np.column_stack([places.real, places.imag]), quiet)
    crowded = search.tried(range(12))
    lean = search.without_idle(crowded)
    assert len(lean.wells) < 12 and (lean.flows > 0).all() and lean.cost == approx(crowded.cost)


@pytest.mark.parametrize("seed", range(2))
def test_with_failures_the_bounds_hold_where_not_every_set_is_tried(seed, monkeypatch):
    monkeypatch.setattr(searching, "_FEW_SETS", 0)
    places = scattered(seed, 7)
    sets, program = exhaustive(places, 3.5, may_fail=True), program_of(places, 3.5, 1, 0)
    search = Search(replace(program, standby=np.zeros(len(EDGE))), np.column_stack([places.real, places.imag]), quiet)
    proof = prove(search, search.best([]), quiet)
    assert proof.wells <= len(next(iter(sets))) == len(proof.best.wells)
    assert proof.cost / 1e3 <= min(sets.values()) * (1 + 1e-6) <= proof.best.cost / 1e3 * (1 + 2e-6)


@pytest.mark.parametrize(
    "required, rules, changes",
    [
        (4.6, {}, {}),
        (3.4, {"capacity": 0.008, "spacing": 15}, {"wells.W.capacity": 0.008, "optimize.spacing": 15}),
        (3.4, {"may_fail": True}, {"checks.well_failure": True}),
    ],
)
def test_the_whole_search_equals_exhaustive_search_on_images(required, rules, changes):
    places = scattered(1, 7)
    result, sets = drypit.optimize(open_pit(places, required, **changes)), exhaustive(places, required, **rules)
    chosen = tuple(sorted(int(np.abs(places - complex(x.x, x.y)).argmin()) for x in result.three_d.wells))
    assert result.passed and result.fewest_wells == result.well_count == len(next(iter(sets)))
    assert sets[chosen] == approx(min(sets.values()), rel=0.003)
    assert 0.998 < result.discharge / sets[chosen] < 1.015  # It keeps its numerical error in hand.
    assert all(well.drawdown <= 9 and well.rate <= rules.get("capacity", 1) for well in result.three_d.wells)


def test_a_candidate_that_is_not_drilled_joins_no_layers():
    """A deep well draws on its own aquifer as Thiem says, among candidates that are open to both."""
    layers = [
        {"name": x, "thickness": d, "k": k} for x, d, k in (("up", 5, 1e-4), ("clay", 1, 1e-14), ("low", 20, 1e-4))
    ]
    places = scattered(2, 6)
    kinds = [{"name": "W", "at": (0, 0)}, {"name": "X", "screen": (0, -26), "at": np.c_[places.real, places.imag]}]
    project = open_pit(places, 1, layers=layers, **{"wells.W.screen": (-6, -26), "optimize.candidates": kinds})
    surrogate = Surrogate.of(pool_of(project.replace({"pit.drained_layers": ["up"]})), quiet)
    assert surrogate.mutual[0, 0] == approx(math.log(1000) / (4e-3 * math.pi), rel=0.005)
    assert np.abs(surrogate.gains[:-1, 0]).max() < 1e-3 * surrogate.mutual[0, 0]


def test_generated_candidates_keep_to_the_pit_and_out_of_the_zones():
    zone = [(10, -5), (20, -5), (20, 12), (10, 12)]
    for east in (0, 81107):
        moved = [np.add(xy, (east, 0)) for xy in ([(0, 0), (30, 0), (30, 20), (0, 20)], [(8, 10), (15, 5)], zone)]
        search = {"keep_out": [moved[2]], "candidates": [{"name": "DW", "count": 40}]}
        xy = pool_of(small_pit(*moved[:2], (east + 15, 5)).replace({"optimize": search})).xy + np.array([15, 10])
        assert 25 <= len(xy) <= 40 and (np.abs(xy - [15, 10]) <= [13.3, 8.3]).all() and xy[0] == approx([8, 10])
        assert shapely.distance(shapely.Polygon(zone), shapely.points(xy)).min() > 0.2


@pytest.mark.parametrize(
    "changes, conflicts",
    [
        ({"pit.required_drawdown": 9.5}, ["drawdown", "well_level"]),
        ({"checks.max_discharge": 0.005}, ["drawdown", "discharge"]),
        ({"wells.W.capacity": 0.002}, ["drawdown", "pump_capacity"]),
        ({"optimize.max_wells": 1}, ["drawdown", "well_level", "max_wells"]),
    ],
)
def test_when_nothing_passes_the_limits_in_conflict_are_named(changes, conflicts):
    result = drypit.optimize(open_pit(scattered(1, 4), 3.4, **changes))
    assert not result.passed and result.conflicts == conflicts and result.gap is None
    assert "The limits in conflict: drawdown; " in result.warnings[-1]


def test_relief_and_recharge_wells_are_added_only_where_they_are_needed():
    kinds = [
        {"name": "DW", "at": [(10, 12), (30, 12)]},
        {"name": "relief", "screen": (-8, -16), "drawdown": 6, "at": [(20, 12), (30, 12)]},
        {"name": "recharge", "screen": (-8, -16), "drawdown": -2, "at": [(20, 52), (20, -40)]},
    ]
    changes = {"optimize.candidates": kinds, "pit.required_drawdown": 7, "walls.0.k": 0, "optimize.keep_out": None}
    project = example("relief-wells").replace(changes)
    result = drypit.optimize(project, accuracy=0.05)
    assert result.passed and [well.name for well in result.three_d.wells] == ["DW-1", "relief-1", "recharge-1"]
    assert result.three_d.wells[2].y == 52 and result.three_d.wells[2].rate < 0
    assert result.three_d.head_at(0, 25, -8) + 8 == approx((0.5 * 17 + 6 * 19 + 2 * 17) / 9.81 / 1.1, abs=0.05)
    labels = [row[0] for row in comparison_table(result._detail).rows]
    assert not any("centre" in label or "Required" in label for label in labels)  # Both would be of the deep aquifer.


def test_in_ground_that_drains_it_iterates_to_dupuits_discharge():
    changes = {"ground.unconfined": True, "ground.water_level": -2, "ground.radius_of_influence": 100}
    project = open_pit(np.array([0, 30]), 1, **changes, **{"wells.W.drawdown": 14, "pit.radius": 25})
    result = drypit.optimize(project)
    assert result.passed and result.well_count == 1 and result.three_d.wells[0].x == 0
    assert 0.99 < result.discharge / (math.pi * 1e-4 * (18**2 - 17**2) / math.log(4)) < 1.07


def test_a_heavy_well_loss_is_corrected_for_and_two_runs_agree():
    project = open_pit(
        np.array([0, 40]), 1.5, **{"wells.W.loss": 6e4, "wells.W.efficiency": 0.9, "wells.W.drawdown": 14}
    )
    first, second = drypit.optimize(project), drypit.optimize(project)
    assert first.passed and first.well_count == 1 and first.to_dict() == second.to_dict()
    assert 0.998 < first.discharge / (1.5 * 4e-3 * math.pi / math.log(15)) < 1.04


def test_kept_wells_stay_and_count_for_what_they_do():
    old = {"name": "old", "at": (0, 0), "radius": 0.3, "screen": (0, -20), "rate": 0.008}
    project = open_pit(np.array([2, 60]), 3, wells=[lone_well(drawdown=9).wells[0].model_dump() | {"at": (9, 9)}, old])
    result = drypit.optimize(project.replace({"optimize.keep": ["old"], "optimize.reserve": 0.1}))
    assert result.passed and result.well_count == 1 and result.project.wells[0] == project.wells[1]
    assert 3.1 < result.checks[0].value < 3.15


def test_a_sump_that_does_the_job_needs_no_well():
    changes = {"ground.unconfined": True, "ground.water_level": -1, "pit.formation_level": -3}
    result = drypit.optimize(open_pit(np.array([30]), 2, **changes), accuracy=0.1)
    assert result.passed and result.well_count == 0 and not result.project.wells


def test_the_field_case_needs_no_more_than_the_papers_six_wells(tmp_path, capsys):
    source = tmp_path / "project.toml"
    text = (EXAMPLES / "kohsaka-field.toml").read_text()
    text += '[optimize]\ntoes = [-12]\n[[optimize.candidates]]\nname = "DW"\ncount = 14\n'
    source.write_text(text)
    with pytest.raises(SystemExit) as end:
        main(["optimize", str(source), "--json", "--out", str(tmp_path)])
    result, written = json.loads(capsys.readouterr().out), tmp_path / "project-new.toml"
    found = result["optimization"]
    assert end.value.code == 0 and result["passed"] and len(result["3d"]["wells"]) == found["well_count"] <= 6
    assert found["discharge"] * MINUTE < 1.3577 and found["toes"][0]["discharge"] > 2 * found["toes"][1]["discharge"]
    assert source.read_text() == text and 'k = "3.8e-3 m/min"' in written.read_text()
    assert drypit.verify(drypit.load(written)).to_dict() == {
        key: result[key] for key in result if key != "optimization"
    }


def test_on_the_city_block_it_beats_the_scheme_in_the_file():
    search = {"toes": [], "candidates": [{"name": "DW", "count": 24}]}
    result = drypit.optimize(example("city-block").replace({"optimize": search}))
    assert result.passed and result.well_count < 10 and result.discharge < 0.01254


@pytest.mark.parametrize(
    "search, words",
    [
        ({"keep": ["WD"]}, 'keep: unknown well "WD"'),
        ({"keep": ["DW"]}, "no candidate takes water out"),
        ({"candidates": [{"name": "DW", "at": (0, 5)}]}, 'candidates "DW": .* cuts or touches'),
        ({"candidates": [{"name": "R", "screen": (-12, -40)}]}, 'candidates "R": .* below the base'),
        ({"candidates": [{"name": "DW", "at": (5, 5), "count": 3}]}, "one or the other"),
        ({"candidates": [{"name": "DW"}, {"name": "DW"}]}, "used 2 times"),
        ({"keep_out": [[(-1, -1), (40, -1), (40, 30), (-1, 30)]]}, "no position is left"),
        ({"keep_out": [[(0, 0), (9, 9), (9, 0), (0, 9)]]}, "keep_out: the line crosses"),
        ({"toes": [-30]}, "toes: .* below the base"),
    ],
)
def test_a_bad_search_is_refused_before_any_solve(search, words):
    with pytest.raises(drypit.InputError, match=words):
        drypit.optimize(small_pit().replace({"optimize": search}), progress=pytest.fail)
