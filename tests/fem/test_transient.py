"""Confined flow through time. Drawdowns are compared relative to the largest."""

import math

import meshio
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, special
from sitekit import example, lone_well, thiem, warned

import drypit
from drypit.fem.problems import Problem
from drypit.meshes.resolution import Resolution
from drypit.model.project import layout_of
from drypit.model.shapes import norm

both_models = pytest.mark.parametrize("model", ["3d", "axisymmetric"])
T, S, DAY = 2e-3, 2e-3, 86400
LINE_SOURCE = 6e-4  # A minute after a change, a real bore differs from Theis's line by 2u·ln(1/u)·Q/4πT.


def aquifer(times, radius=1e5, **well):
    changes = {"layers.sand.ss": S / 20, "ground.radius_of_influence": radius, "time.report": times}
    changes |= {f"wells.W.{key}": value for key, value in well.items()}
    return lone_well(rate=0).replace(changes | {"points": [{"name": "P", "at": (12, 16, -5)}]})


def theis(rate, radius, time):
    time = np.maximum(time, 1e-30)
    return rate / (4 * math.pi * T) * special.exp1(radius**2 * S / (4 * T * time))


def check(result, found, expected, largest, uncertainty=0):
    error = np.abs(np.subtract(found, expected)).max() / largest
    assert error - uncertainty <= result.error_estimate <= 0.01 and error <= 0.01
    assert result.balance_error < 1e-6


def test_round_pit_against_an_independent_program():
    changes = {f"layers.{name}.ss": 1e-4 for name in ("upper", "aquitard", "lower")}
    changes |= {"wells.DW.rate": "0.1 m3/min", "time.report": ["1 min", "10 min", "100 min", "1000 min"]}
    result = drypit.solve(example("kohsaka-model").replace(changes))
    found = [result.wells[0].drawdown, result.points["centre"].drawdown, result.drawdown_at(0, 0, 5)]
    expected = [[1.603, 3.520, 6.966, 7.569], [0.066, 1.947, 5.499, 6.107], [0.000, 0.227, 1.482, 2.004]]
    check(result, found, expected, 7.569)
    assert result.volume == approx(0.4 * np.array([1, 10, 100, 1000]))


@both_models
def test_theis(model):
    times = np.geomspace(60, 6e5, 5)
    result = drypit.solve(aquifer(times, rate=0.01), model)
    found = [result.wells[0].drawdown, result.points["P"].drawdown]
    check(result, found, [theis(0.01, 0.3, times), theis(0.01, 20, times)], theis(0.01, 0.3, 6e5))


@both_models
def test_hantush_and_jacob(model):
    times, leakage = np.geomspace(100, 1e6, 5), 100
    changes = {"ground.leaky_top": {"resistance": leakage**2 / T}, "layers.sand.kv": 1}
    result = drypit.solve(aquifer(times, rate=0.01).replace(changes), model)

    def hantush(radius, time):
        lower = math.log(radius**2 * S / (4 * T * time))
        return integrate.quad(lambda x: math.exp(-math.exp(x) - (radius / leakage) ** 2 / 4 / math.exp(x)), lower, 4)[0]

    expected = 0.01 / (4 * math.pi * T) * np.vectorize(hantush)([[0.3], [20]], times)
    check(result, [result.wells[0].drawdown, result.points["P"].drawdown], expected, expected.max())
    assert result.budget.top[-1] == approx(0.01, rel=1e-3)


@both_models
def test_papadopulos_and_cooper(model):
    times = 0.3**2 * S / (4 * T) * np.array([1e2, 1e4, 1e6])
    result = drypit.solve(aquifer(times, rate=0.01, casing_radius=0.3 * math.sqrt(S / 1e-3)), model)
    expected = 0.01 / (4 * math.pi * T) * np.array([0.098341, 5.5259, 13.211])
    check(result, result.wells[0].drawdown, expected, expected.max())


@both_models
@pytest.mark.parametrize(
    ("alpha", "curve"),
    [
        (1e-1, [0.923845, 0.745952, 0.311658, 0.0306490, 0.00257697]),
        (1e-3, [0.985342, 0.918328, 0.572903, 0.0482148, 0.00265316]),
        (1e-5, [0.994168, 0.957097, 0.707938, 0.0837763, 0.00272488]),
        (1e-10, [0.997813, 0.980747, 0.840098, 0.217799, 0.00293768]),
    ],
)
def test_coopers_slug_curves(model, alpha, curve):
    times = 0.3**2 / T * np.array([0.01, 0.1, 1, 10, 100])
    project = aquifer(times, radius=min(20 / math.sqrt(alpha), 1e6), slug=2, casing_radius=0.3)
    result = drypit.solve(project.replace({"layers.sand.ss": alpha / 20}), model)
    check(result, -result.wells[0].drawdown, 2 * np.array(curve), 2)
    assert not result.discharge.any()


@both_models
def test_a_schedule_and_a_stop_superpose(model):
    times = np.array([1800, 3600, 3700, 7200, 7260, 20000])
    result = drypit.solve(aquifer(times, schedule=[(600, 0.004), ("1 h", 0.01)], stop="2 h"), model)
    changes = ((600, 0.004), (3600, 0.006), (7200, -0.01))
    expected = [sum(theis(rate, radius, times - start) for start, rate in changes) for radius in (0.3, 20)]
    check(result, [result.wells[0].drawdown, result.points["P"].drawdown], expected, expected[0].max(), LINE_SOURCE)
    assert result.discharge == approx([0.004, 0.004, 0.01, 0.01, 0, 0])
    assert result.volume[-1] == approx(0.004 * 3000 + 0.01 * 3600)


def test_skin_and_turbulent_loss_add_to_the_well_alone():
    extra = 3 * 0.01 / (2 * math.pi * T) + 5000 * 0.01**2
    well = {"skin": 3, "loss": "5000 s2/m5"}
    result = drypit.solve(aquifer([3600], rate=0.01, **well), "axisymmetric")
    assert result.wells[0].drawdown == approx(theis(0.01, 0.3, 3600) + extra, rel=0.003)
    steady = drypit.solve(lone_well(drawdown=thiem(0.01, 0.3) + extra, **well), "axisymmetric")
    assert steady.discharge == approx(0.01, rel=0.001)


def test_time_to_the_required_drawdown_and_the_rebound():
    project = aquifer(["20 d"], rate=0.01, stop="10 d").replace({"pit": {"radius": 20, "required_drawdown": 1.5}})
    result = drypit.solve(project, "axisymmetric")

    def at_edge(time):
        return theis(0.01, 20, time) - theis(0.01, 20, time - 10 * DAY)

    def until(level):
        return optimize.brentq(lambda time: at_edge(10 * DAY + time) - level, 0, 10 * DAY)

    assert result.time_to_required == approx(optimize.brentq(lambda t: at_edge(t) - 1.5, 1, DAY), rel=0.02)
    found = result.rebound
    expected = 10 * DAY, until(1.5), until(at_edge(10 * DAY) / 2)
    assert (found.stop, found.until_required, found.until_half) == approx(expected, rel=0.02)


def test_a_level_well_gives_nothing_before_it_starts_on_day_40():
    result = drypit.solve(aquifer(["39 d", "40 d", "60 d"], radius=300, drawdown=5, start="40 d"), "axisymmetric")
    assert result.wells[0].rate[:2].tolist() == [0, 0] and result.wells[0].drawdown[:2].tolist() == [0, 0]
    assert result.wells[0].rate[2] == approx(5 / thiem(1, 0.3), rel=0.003)


def test_a_level_well_stops_once_its_surroundings_fall_below_it():
    idler = {"name": "B", "at": (20, 0), "radius": 0.1, "screen": (0, -20), "drawdown": 1}
    project = aquifer([60, 1e5], radius=3000, rate=0.01)
    result = drypit.solve(project.replace({"wells": [project.wells[0], idler]}), accuracy=0.05)
    assert result.wells[1].rate[0] > 0 and result.wells[1].rate[1] == 0 and result.wells[1].drawdown[1] > 2


def test_a_query_a_nanosecond_after_a_change():
    project = aquifer([3600, 3600 + 1e-9, 7200], schedule=[(0, 0.005), (3600, 0.01)])
    drawdown = drypit.solve(project, "axisymmetric").wells[0].drawdown
    assert drawdown[1] == approx(drawdown[0], rel=0.003)
    assert drawdown[2] == approx(theis(0.005, 0.3, 7200) + theis(0.005, 0.3, 3600), rel=0.005)


@both_models
def test_a_rate_with_a_lowest_level_and_a_level_with_a_capacity(model):
    times = [10, 1e6]
    limited = drypit.solve(aquifer(times, radius=300, rate=0.01, lowest_level=26), model)
    capped = drypit.solve(aquifer(times, radius=300, level=26, capacity=0.01), model)
    for result in (limited, capped):
        assert result.wells[0].rate == approx([0.01, 4 / thiem(1, 0.3)], rel=0.01)
        assert result.wells[0].level[1] == approx(26) and result.balance_error < 1e-6
    assert warned(limited, "runs dry")


def histories(project, steps):
    """Run on one mesh, with ever shorter time steps."""
    problem = Problem(layout_of(project), norm)
    space = problem.mesh(Resolution(3))
    return [problem.solve(space, Resolution(step), lambda _: None) for step in steps]


def test_time_steps_are_of_second_order():
    project = aquifer([2000], rate=0.01, casing_radius=1.5)
    coarse, medium, fine = (run.well_drawdowns[-1, 0] for run in histories(project, (3, 4, 5)))
    assert 1.7 < math.log2((coarse - medium) / (medium - fine)) < 2.4


@pytest.mark.parametrize("well", [{"rate": 0.01}, {"drawdown": 5, "casing_radius": 0.3}])
def test_nothing_oscillates(well):
    (run,) = histories(aquifer([3600, 7200], stop=3600, **well), (0,))
    pumping = run.times <= 3600
    assert (np.diff(run.well_drawdowns[pumping, 0]) >= 0).all() and (np.diff(run.well_drawdowns[~pumping, 0]) < 0).all()
    assert (np.diff(run.discharges[pumping][1:]) <= 0).all() and run.discharges.min() >= 0


@both_models
def test_rain_mounds_the_resting_level_and_leaves_the_drawdown(model):
    project = lone_well(rate=0.005).replace({"ground.rainfall": 1e-8, "layers.sand.kv": 1})
    result = drypit.solve(project, model)
    assert result.head_at(100, 0, -5) + result.drawdown_at(100, 0, -5) == approx(30 + 1e-8 * 8e4 / (4 * T), abs=1e-3)
    assert result.wells[0].drawdown == approx(thiem(0.005, 0.3), rel=0.01)
    assert result.budget.top == approx(1e-8 * math.pi * 300**2, rel=1e-3) and result.balance_error < 1e-6


def test_a_leaky_base_with_its_own_level():
    leaky = {"resistance": 50**2 / T, "level": 33}
    result = drypit.solve(
        lone_well(rate=0.005).replace({"ground.leaky_base": leaky, "layers.sand.kv": 1}), "axisymmetric"
    )
    resting = 33 - 3 * special.i0(20 / 50) / special.i0(6)
    assert result.head_at(20, 0, -5) == approx(resting - 0.005 / (2 * math.pi * T) * special.k0(0.4), abs=0.003)


def test_the_report_and_the_time_series(tmp_path):
    result = drypit.solve(aquifer([60, 3600], radius=500, rate=0.01), "axisymmetric")
    assert "経時変化" in result.report(tmp_path, lang="ja").read_text(encoding="utf-8")
    rows = np.loadtxt(tmp_path / "hydrographs.csv", delimiter=",", skiprows=1, encoding="utf-8-sig")
    assert rows[-1] == approx([3600, 0.6, result.wells[0].drawdown[1], result.points["P"].drawdown[1]])
    with meshio.xdmf.TimeSeriesReader(tmp_path / "model.xdmf") as reader:
        reader.read_points_cells()
        steps = [reader.read_data(step) for step in range(reader.num_steps)]
    assert [(time, data["drawdown"].max()) for time, data, _ in steps] == [
        (60, approx(result.wells[0].drawdown[0])),
        (3600, approx(result.wells[0].drawdown[1])),
    ]
    data = result.to_dict()
    assert data["times"] == [60, 3600] and data["wells"][0]["x"] == 0 and len(data["points"]["P"]["head"]) == 2


def test_a_ring_of_wells_superposes_once_its_cones_have_met():
    project = aquifer([1e4, 1e6], ring={"count": 6, "radius": 30}, rate=2e-3)
    result = drypit.solve(project, "axisymmetric")
    apart = np.append(0.3, 60 * np.sin(math.pi * np.arange(1, 6) / 6))
    expected = theis(2e-3, apart[:, None], result.times).sum(axis=0)
    check(result, result.wells[4].drawdown, expected, expected[-1])


def test_an_inefficient_level_well_keeps_the_balance():
    result = drypit.solve(aquifer([60, 3600, 1e6], radius=300, drawdown=5, efficiency=0.7, casing_radius=0.2))
    assert result.balance_error < 1e-6
    assert result.discharge[-1] == approx(0.7 * 5 / thiem(1, 0.3), rel=result.error_estimate)


def test_without_storage_the_steady_state_comes_at_once():
    changes = {"layers.sand.ss": 0, "pit": {"radius": 20, "required_drawdown": 1}}
    result = drypit.solve(aquifer(["1 d"], radius=300, rate=0.01).replace(changes), "axisymmetric")
    check(result, result.wells[0].drawdown, thiem(0.01, 0.3), thiem(0.01, 0.3))
    assert result.time_to_required < 1
