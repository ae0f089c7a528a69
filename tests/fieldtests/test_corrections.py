"""Air pressure, trend and tide are taken out of a record."""

import numpy as np
import pytest
from field_truth import theis
from pytest import approx

import drypit
from drypit import InputError, Observation, PumpingTest

TIME = np.arange(-2 * 86400, 86400, 300.0)
STILL = 8 - theis(TIME, 60, T=2e-3, S=2e-4, Q=2e-3)
AIR = 0.1 * np.sin(TIME / 30000)


def tide(time):
    return np.sin(2 * np.pi * time / 44712)


def fit(level, rows=slice(None), air=None, background=None, **keys):
    well = Observation(distance=60, time=TIME[rows], level=level[rows], **keys)
    beside = {"air_pressure": air, "background": background}
    beside = {key: {"time": TIME, "level": values} for key, values in beside.items() if values is not None}
    return drypit.fit(PumpingTest(rate=2e-3, methods=["theis"], observations=[well], **beside))


@pytest.mark.parametrize(
    ("level", "keys"),
    [
        (STILL + 10 + AIR, {"air": 10 + AIR, "absolute": True}),
        (STILL - 0.6 * AIR, {"air": 10 + AIR}),
        (STILL - 0.6 * AIR, {"air": 10 + AIR, "barometric_efficiency": 0.6, "rows": TIME >= 0}),
        (STILL + 1e-6 * TIME, {"fit_trend": True}),
        (STILL + 1e-6 * TIME, {"trend": "8.64 cm/d", "rows": TIME >= 0}),
        (STILL + 0.3 * tide(TIME - 3600), {"background": tide(TIME)}),
        (
            STILL + 0.3 * tide(TIME - 3600),
            {"background": tide(TIME), "background_factor": 0.3, "background_lag": "1 h"},
        ),
        (
            STILL + 0.3 * tide(TIME) - 0.5 * AIR + 1e-6 * TIME,
            {"background": tide(TIME), "air": AIR, "fit_trend": True},
        ),
    ],
)
def test_the_aquifer_shows_through(level, keys):
    result = fit(level, **keys).results["theis"]
    assert (result.transmissivity, result.storativity) == approx((2e-3, 2e-4), rel=1e-3)


def test_an_uncorrected_trend_is_flagged():
    assert any("at rest" in warning for warning in fit(STILL + 1e-6 * TIME).warnings)


def test_a_factor_that_cannot_be_fitted_is_said_to_be_assumed():
    found = fit(STILL + tide(TIME), TIME >= 0, background=tide(TIME))
    assert found.results["theis"].transmissivity == approx(2e-3, rel=1e-3)
    assert "background_factor" in found.warnings[0]


def test_readings_that_the_reference_does_not_cover_are_left_out():
    def beside(rows):
        well = Observation(distance=60, time=TIME, level=STILL + AIR, absolute=True)
        air = {"time": TIME[rows], "level": AIR[rows]}
        return drypit.fit(PumpingTest(rate=2e-3, methods="theis", observations=[well], air_pressure=air))

    found = beside(slice(100, 700))
    assert found.results["theis"].transmissivity == approx(2e-3, rel=1e-3)
    assert "outside the air_pressure record" in found.warnings[0]
    with pytest.raises(InputError, match=r"air_pressure: runs from .* misses it"):
        beside(slice(500))


def test_a_pressure_of_unknown_kind_raises_a_question():
    well = Observation(distance=60, readings="time [s],pressure [kPa]\n0,150\n60,149\n120,148")
    with pytest.raises(InputError, match="absolute = true"):
        drypit.fit(PumpingTest(rate=2e-3, observations=[well], air_pressure={"time": TIME, "level": AIR}))
