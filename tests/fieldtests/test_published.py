"""Published records against independent least-squares fits of the same model to the same rows."""

import numpy as np
import pytest
from field_truth import field_data
from pytest import approx

import drypit
from drypit import InfiltrationTest, Observation, PumpingTest, SlugTest

DAY = 86400


def pumping(case, rate, distances, **keys):
    wells = [
        Observation(name=name, file=field_data(f"{case}/{name}.csv"), distance=r, pumped=name == "pumped-well")
        for name, r in distances.items()
    ]
    return drypit.fit(PumpingTest(rate=rate, observations=wells, **keys)).to_dict()


def assert_matches(found, **expected):
    assert {key: found[key] for key in expected} == approx(expected, rel=5e-3)


def test_oude_korendijk():
    found = pumping("oude-korendijk", "788 m3/d", {"r30m": 30, "r90m": 90}, thickness=7)
    theis = found["results"]["theis"]
    assert_matches(theis, transmissivity=462.6 / DAY, storativity=1.779e-4, rmse=0.0501, k=66.09 / DAY)
    assert_matches(theis["wells"]["r30m"], transmissivity=480.5 / DAY, storativity=1.125e-4, rmse=0.0317)
    assert_matches(theis["wells"]["r90m"], transmissivity=501.1 / DAY, storativity=2.038e-4, rmse=0.0227)
    assert theis["standard_errors"]["transmissivity"] * DAY == approx(11, abs=0.5)
    assert found["best"] == "hantush"


def test_oude_korendijk_steady():
    found = pumping("oude-korendijk", "788 m3/d", {"steady": None})
    assert_matches(found["results"]["thiem"], transmissivity=365.3 / DAY, rmse=0.070)
    distance, drawdown = np.loadtxt(field_data("oude-korendijk/steady.csv"), delimiter=",", skiprows=1)[:2].T
    wells = [Observation(distance=r, drawdown=s) for r, s in zip(distance, drawdown, strict=True)]
    pair = drypit.fit(PumpingTest(rate="788 m3/d", observations=wells)).results["thiem"]
    assert pair.transmissivity == approx(395.9 / DAY, rel=5e-3)


def test_gridley():
    found = pumping("gridley", "220 gpm", {"r824ft": "824 ft"})
    assert_matches(found["results"]["theis"], transmissivity=1.4243e-3, storativity=2.095e-5, rmse=0.0277)
    assert (found["best"], found["results"]["jacob"]["applicable"]) == ("theis", False)


@pytest.mark.parametrize(
    ("start", "n", "T", "S"), [("8 min", 20, 1.549e-3, 1.68e-5), ("60 min", 12, 1.493e-3, 1.83e-5)]
)
def test_gridley_lines(start, n, T, S):
    found = pumping("gridley", "220 gpm", {"r824ft": "824 ft"}, methods="jacob", windows={"jacob": {"start": start}})
    assert_matches(found["results"]["jacob"], readings=n, transmissivity=T, storativity=S)


def test_dalem():
    found = pumping("dalem", "761 m3/d", {f"r{r}m": r for r in (30, 60, 90, 120)})
    expected = {"transmissivity": 1677.3 / DAY, "storativity": 1.762e-3, "resistance": 331.1 * DAY}
    assert_matches(found["results"]["hantush"], rmse=0.005917, **expected)
    assert found["best"] == "hantush"


def test_nefza():
    found = pumping("nefza", 0.03, {"r20m": 20})
    expected = {"transmissivity": 8.702e-3, "storativity": 2.663e-3, "image_distance": 1105, "rmse": 0.0387}
    assert_matches(found["results"]["recharge"], **expected)
    assert found["best"] == "recharge"


def test_todd():
    found = pumping("todd-recovery", "2500 m3/d", {"r60m": 60}, stop="240 min", windows={"recovery": {}})
    assert_matches(found["results"]["theis"], transmissivity=1143.4 / DAY, storativity=1.911e-4, rmse=0.0109)
    line = {"transmissivity": 1187 / DAY, "slope": 0.3859, "rmse": 0.0154, "drawdown_at_stop": 1.108}
    assert_matches(found["results"]["recovery"], **line)
    assert found["best"] == "theis"


@pytest.mark.parametrize(
    ("start", "n", "T", "r2s", "C", "rmse"),
    [(0, 175, 219.0, 5.68e-3, 1.343e-7, 0.181), (600, 125, 260.5, 1.35e-3, 1.520e-7, 0.0865)],
)
def test_clark(start, n, T, r2s, C, rmse):
    keys = {"rate_file": field_data("clark-step/rates.csv"), "windows": {"step": {"start": start}}}
    found = pumping("clark-step", None, {"pumped-well": None}, **keys)["results"]["step"]
    assert_matches(found, readings=n, transmissivity=T / DAY, radius_squared_storativity=r2s, rmse=rmse)
    assert_matches(found, transient_well_loss=C * DAY**2, aquifer_loss=3.409e-3 * DAY, well_loss=2.07e-7 * DAY**2)


@pytest.mark.parametrize(
    ("method", "free", "T", "expected"),
    [
        ("hantush", True, 5.843, {"storativity": 7.15e-5, "resistance": 311 * DAY, "casing_radius": 0.05195}),
        ("hantush", False, 5.844, {"storativity": 8.91e-5, "resistance": 325 * DAY, "rmse": 0.169}),
        ("papadopulos", False, 5.859, {"storativity": 2.89e-4, "rmse": 0.671}),
    ],
)
def test_schroth(method, free, T, expected):
    keys = {
        "well_radius": 0.05,
        "casing_radius": 0.05,
        "fit_casing_radius": free,
        "skin": 0,
        "methods": method,
    }
    found = pumping("schroth", "82.08 m3/d", {"pumped-well": None, "r46m": 46}, **keys)
    assert_matches(found["results"][method], transmissivity=T / DAY, **expected)


def slug(case, **keys):
    return drypit.fit(SlugTest(file=field_data(f"{case}/slug.csv"), **keys)).to_dict()


@pytest.mark.parametrize("initial", [0.56, None])
def test_dawsonville(initial):
    found = slug("dawsonville", length=98, diameter=0.152, pipe_diameter=0.152, initial_displacement=initial)
    assert_matches(found["results"]["curve"], transmissivity=4.772e-4, storativity=1.67e-3, ss=1.71e-5, rmse=0.00435)
    assert found["best"] == "curve"


def test_lincoln_county():
    found = slug("lincoln-county", diameter=0.142, pipe_diameter=0.05)["results"]["curve"]
    assert_matches(found, transmissivity=1.342e-8, storativity=1.387e-3, alpha=0.0112)
    assert found["k"] is None
    assert found["rmse"] == approx(0.0051, abs=5e-5)


PRATT = {"length": 1.52, "diameter": 0.25, "pipe_diameter": 0.128, "initial_displacement": 0.671}


@pytest.mark.parametrize(("window", "n", "k"), [({}, 61, 4.613e-5), ({"start": 12, "end": 101}, 19, 5.068e-5)])
def test_pratt_county_lines(window, n, k):
    assert_matches(slug("pratt-county", windows={"line": window}, **PRATT)["results"]["line"], readings=n, k=k)


def test_pratt_county_is_read_by_the_line_and_the_curve_is_doubted():
    found = slug("pratt-county", **PRATT)
    assert found["best"] == "line"
    assert_matches(found["results"]["curve"], k=15.4 / DAY)
    assert any("too high" in warning for warning in found["results"]["curve"]["warnings"])


def test_hood():
    test = InfiltrationTest(
        methods="disc", radius=0.124, tank_area="23 cm2", window={}, file=field_data("hood-tension/steps.csv")
    )
    found = drypit.fit(test).to_dict()["results"]["disc"]
    assert_matches(found, k=2.43e-5, k_as_printed=4.23e-5, disc_slope=13.75, disc_intercept=1.552e-6)
    assert sorted(stage["rate"] for stage in found["stages"]) == approx(
        [6.787e-7, 1.0079e-6, 1.1634e-6, 1.3203e-6], rel=5e-3
    )


@pytest.mark.parametrize(("start", "slope"), [(1300, 0.007652), (1080, 0.00825)])
def test_abofuo(start, slope):
    ring = {"radius": 0.0815, "head": 0, "insertion_depth": 0.01, "window": {"start": start}}
    result = drypit.fit(InfiltrationTest(methods="ring", file=field_data("abofuo-ring/ring.csv"), **ring)).results[
        "ring"
    ]
    assert result.values["steady_rate"] / (np.pi * 0.0815**2) == approx(slope / 1000, rel=5e-3)


@pytest.mark.parametrize(
    ("name", "rows", "step", "last", "level"),
    [
        ("solinst-slug-test.csv", 2800, 1, 3093, 13.0202),
        ("solinst-levelogger5.xle", 587, 0.125, 73.25, 10.2388),
        ("diver-well.csv", 1000, 3600, 999 * 3600, 12.42625),
        ("diver-baro.csv", 1000, 3600, 999 * 3600, 10.3245),
        ("insitu-level-troll.csv", 1000, 60, 999 * 60, 3.947 / 9.80665),
        ("hobo-u20.csv", 1000, 1800, 999 * 1800, 0.369 * 0.3048),
    ],
)
def test_logger_exports(name, rows, step, last, level):
    record = drypit.read_record(field_data(f"loggers/{name}"))
    assert (len(record.time), len(record.level)) == (rows, rows)
    assert (*record.time[[0, 1, -1]], record.level[0]) == approx((0, step, last, level))
    assert not record.warnings


def test_a_real_slug_test_with_a_second_rise():
    hole = {
        "length": 3,
        "diameter": 0.15,
        "pipe_diameter": 0.15,
        "file": field_data("loggers/solinst-slug-test.csv"),
    }
    assert any("disturbed again 211 s" in warning for warning in drypit.fit(SlugTest(**hole)).warnings)
    found = drypit.fit(SlugTest(start="15:03:15", **hole))
    assert 13.17 < found.results[found.best].values["equilibrium_level"] < 13.20
