"""Pumping tests on records whose parameters are known."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from field_truth import hantush, large_well, superpose, theis
from pytest import approx

import drypit
from drypit import InputError, Observation, PumpingTest, SolveError

EXAMPLES = Path(__file__).parents[2] / "examples" / "field-tests"
TIME = np.geomspace(30, 86400, 40)
AQUIFER = {"T": 2e-3, "S": 2e-4}


def fit(time, drawdown, distance=20, **keys):
    keys = keys if "rates" in keys else {"rate": 0.01, **keys}
    wells = [Observation(name="P", distance=distance, time=time, drawdown=drawdown)]
    return drypit.fit(PumpingTest(observations=wells, **keys))


def one(method, *arguments, **keys):
    return fit(*arguments, methods=[method], **keys).results[method]


def noisy(values, size=0.003, seed=1):
    return np.random.default_rng(seed).normal(values, size)


def test_jacob_value():
    time = np.array([1e4, 3e4, 1e5, 3e5])
    result = one("jacob", time, 0.9 * np.log10(time / 400 / 0.11))
    assert (result.transmissivity, result.storativity) == approx((2.03593e-3, 5.02961e-4), rel=3e-6)


def test_thiem_value():
    wells = [Observation(distance=r, drawdown=s) for r, s in [(5, 3.25), (15, 2.40), (50, 1.43)]]
    result = drypit.fit(PumpingTest(rate=0.01, observations=wells)).results["thiem"]
    assert (result.transmissivity, result.values["radius_of_influence"]) == approx((2.01294e-3, 307.361), rel=3e-6)
    assert result.k is None


def test_recovery_value():
    time = 86400 + np.array([3600, 7200, 14400, 43200, 86400])
    result = one("recovery", time, [1.278, 1.019, 0.774, 0.437, 0.276], stop=86400)
    assert result.transmissivity == approx(2.00566e-3, rel=3e-6)
    assert result.values["intercept"] == approx(1, abs=0.01)


def test_miyakes_field_example():
    test = drypit.load_test(EXAMPLES / "miyake.toml")
    results = drypit.fit(test).results
    expected = {"miyake": 1.89739e-5, "miyake-corrected": 2.64481e-5, "dupuit": 1.98164e-5}
    assert {method: result.k for method, result in results.items()} == approx(expected, rel=1e-5)
    assert any("15-21 %" in warning for warning in results["miyake-corrected"].warnings)
    free = drypit.fit(test.model_copy(update={"porosity": None})).results["miyake"]
    assert (free.k, free.values["sy"]) == approx((1.72558e-5, 0.0333255), rel=1e-5)


def test_the_corrected_form_does_not_apply_where_the_well_would_run_dry():
    drawdown = theis(TIME, 5, T=1e-4, S=0.05, Q=1e-3)
    result = one("miyake-corrected", TIME, drawdown, 5, rate=1e-3, thickness=4, well_radius=0.1, porosity=0.05)
    assert not result.applicable


@pytest.mark.parametrize("seed", range(12))
def test_every_model_is_found_over_six_decades_without_starting_values(seed):
    random = np.random.default_rng(seed)
    T, S, r = 10 ** random.uniform([-7, -6, 0], [-1, -1, 2.3])
    time = r * r * S / (4 * T) * np.geomspace(0.5, 10 ** random.uniform(3, 5), 35)
    onset = time[-1] / 10 ** random.uniform(0.5, 1.5)
    c, image = onset / S, np.sqrt(4 * T * onset / S)
    plain, mirrored = (theis(time, at, T=T, S=S, Q=T) for at in (r, image))
    cases = {
        "theis": (plain, {}),
        "hantush": (hantush(time, r, T=T, S=S, c=c, Q=T), {"resistance": c}),
        "barrier": (plain + mirrored, {"image_distance": image}),
        "recharge": (plain - mirrored, {"image_distance": image}),
    }
    for method, (drawdown, more) in cases.items():
        found = fit(time, drawdown, r, rate=T)
        expected = {"transmissivity": T, "storativity": S, **more}
        assert found.best == method
        assert {key: found.results[method].values[key] for key in expected} == approx(expected, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_well_storage_skin_and_leakage_are_found(seed):
    random = np.random.default_rng(seed)
    T, S, r, rc = 10 ** random.uniform([-5, -5, 0.5, -1.3], [-2, -3, 1.5, -0.3])
    time = rc**2 / T * np.geomspace(0.1, 3e3, 30)
    leaky = seed % 2
    well = {"T": T, "S": S, "rw": 0.15, "rc": rc, "skin": random.uniform(0, 8), "Q": T}
    well["c"] = time[-1] / 10 / S if leaky else np.inf
    wells = [
        Observation(pumped=True, time=time, drawdown=large_well(time, **well)),
        Observation(distance=r, time=time, drawdown=large_well(time, r, **well)),
    ]
    method = "hantush" if leaky else "papadopulos"
    test = PumpingTest(rate=T, well_radius=0.15, fit_casing_radius=True, methods=[method], observations=wells)
    values = drypit.fit(test).results[method].values
    assert (values["transmissivity"], values["casing_radius"]) == approx((T, rc), rel=2e-3)
    assert values["storativity"] == approx(S, rel=0.01)
    assert values["skin"] == approx(well["skin"], abs=0.03)


@pytest.mark.parametrize("seed", range(5))
def test_noise_is_not_taken_for_leakage_or_a_boundary(seed):
    assert fit(TIME, noisy(theis(TIME, 20, **AQUIFER), 0.02, seed)).best == "theis"


@pytest.mark.parametrize(("memory", "least"), [(0.0, 0.92), (0.7, 0.87)])
def test_intervals_cover_the_truth(memory, least):
    random, exact, hits = np.random.default_rng(3), theis(TIME, 20, **AQUIFER), []
    for _ in range(150):
        noise = random.normal(0, 0.01, len(TIME))
        for row in range(1, len(TIME)):
            noise[row] = memory * noise[row - 1] + np.sqrt(1 - memory**2) * noise[row]
        low, high = one("theis", TIME, exact + noise).intervals["transmissivity"]
        hits.append(low < 2e-3 < high)
    assert least <= np.mean(hits) < 1


def test_varying_rates_are_superposed():
    steps = [(0, 0.01), (3000, 0.004), (9000, 0.0), (12000, 0.015), (40000, 0.0)]
    time = np.linspace(200, 60000, 300)
    drawdown = superpose(lambda lag: theis(lag, 3, Q=1, **AQUIFER), time, steps)
    results = fit(time, drawdown, 3, rates=[{"start": t, "rate": q} for t, q in steps]).results
    assert (results["theis"].transmissivity, results["theis"].storativity) == approx((2e-3, 2e-4), rel=1e-6)
    assert (results["jacob"].transmissivity, results["jacob"].storativity) == approx((2e-3, 2e-4), rel=5e-3)
    assert results["recovery"].transmissivity == approx(2e-3, rel=2e-3)


def test_a_flow_meters_record_is_averaged_without_losing_volume(tmp_path):
    starts = np.arange(0, 36000, 60.0)
    steps = list(zip(starts, noisy(0.01 * (1 - starts / 2e5), 1e-4), strict=True))
    time = np.geomspace(100, 35000, 40)
    drawdown = superpose(lambda lag: theis(lag, 40, Q=1, **AQUIFER), time, steps)
    (tmp_path / "q.csv").write_text("time [s],rate [m3/s]\n" + "".join(f"{t},{q}\n" for t, q in steps))
    result = one("theis", time, drawdown, 40, rate=None, rate_file=tmp_path / "q.csv")
    assert result.transmissivity == approx(2e-3, rel=2e-3)


def test_a_rate_beside_a_reading_is_the_one_that_led_to_it(tmp_path):
    steps = [(0, 0.002), (3600, 0.004), (7200, 0.006)]
    time = np.arange(600, 10801, 600.0)
    rate = np.repeat([0.002, 0.004, 0.006], 6)
    drawdown = superpose(lambda lag: theis(lag, 0.1, Q=1, **AQUIFER), time, steps) + 5000 * rate**2
    path = tmp_path / "step.csv"
    np.savetxt(path, np.c_[time, rate, drawdown], delimiter=",", header="t [s],Q [m3/s],s [m]", comments="")
    result = drypit.fit(PumpingTest(rate_file=path, observations=[Observation(pumped=True, file=path)]))
    values = result.results["step"].values
    assert (values["transmissivity"], values["transient_well_loss"]) == approx((2e-3, 5000), rel=1e-5)


def test_units_do_not_change_the_answer():
    drawdown = noisy(theis(TIME, 20, **AQUIFER))
    rows = "".join(f"{t / 3600},{s / 0.3048}\n" for t, s in zip(TIME, drawdown, strict=True))
    well = Observation(distance=f"{20 / 0.3048} ft", readings="time [h],drawdown [ft]\n" + rows)
    other = drypit.fit(PumpingTest(rate="864 m3/d", observations=[well])).results
    for method, result in fit(TIME, drawdown).results.items():
        assert other[method].transmissivity == approx(result.transmissivity, rel=1e-5)


def test_a_long_record_has_the_optimum_of_all_its_rows():
    from scipy.optimize import least_squares

    time = np.arange(1.0, 50_000)
    drawdown = noisy(hantush(TIME, 20, c=5e8, **AQUIFER), 0)
    drawdown = noisy(np.interp(np.log(time), np.log(TIME), drawdown), 0.01)
    full = least_squares(lambda x: theis(time, 20, T=np.exp(x[0]), S=np.exp(x[1])) - drawdown, [-6, -8])
    result = one("theis", time, drawdown)
    assert (result.transmissivity, result.storativity) == approx(np.exp(full.x), rel=1e-4)
    assert result.rmse == approx(np.sqrt(np.mean(full.fun**2)), rel=1e-5)


def test_relative_weights_favour_the_early_readings():
    drawdown = theis(TIME, 20, **AQUIFER) + theis(TIME, 900, **AQUIFER)
    errors = [abs(one("theis", TIME, drawdown, weights=w).transmissivity / 2e-3 - 1) for w in ("equal", "relative")]
    assert errors[1] < errors[0] / 2


def test_log_time_weights_make_a_loggers_record_count_like_a_field_sheet():
    def drawdown(time):
        return theis(time, 20, **AQUIFER) + theis(time, 900, **AQUIFER)

    sheet, logged = np.geomspace(10, 1e5, 200), np.arange(10, 1e5, 5.0)
    expected = one("theis", sheet, drawdown(sheet)).transmissivity
    assert one("theis", logged, drawdown(logged), weights="log-time").transmissivity == approx(expected, rel=0.01)


def test_jacob_drops_early_readings_until_the_condition_holds():
    result = one("jacob", TIME, theis(TIME, 20, **AQUIFER))
    assert len(result.residuals) == np.sum(4 * 2e-3 * TIME / (2e-4 * 400) >= 100)
    assert result.transmissivity == approx(2e-3, rel=3e-3)


def test_jacob_gives_no_number_when_the_data_run_out_unless_the_range_is_fixed():
    drawdown = theis(TIME, 300, **AQUIFER)
    assert one("jacob", TIME, drawdown, 300).transmissivity is None
    fixed = one("jacob", TIME, drawdown, 300, windows={"jacob": {"start": "6 h"}})
    assert fixed.transmissivity == approx(2e-3, rel=0.1)
    assert not fixed.applicable
    assert "1/u" in fixed.warnings[0]


@pytest.mark.parametrize("lag", [np.geomspace(10, 2e5, 40), np.arange(10, 2e5, 20.0)])
def test_recovery_leaves_out_the_flat_tail_after_a_steady_state(lag):
    def unit(time):
        return theis(time, 2, **AQUIFER) - theis(time, 300, **AQUIFER)

    result = one("recovery", 86400 + lag, noisy(unit(86400 + lag) - unit(lag)), 2, stop=86400)
    assert result.transmissivity == approx(2e-3, rel=0.05)


def test_recovery_is_not_read_off_the_steep_part_that_well_storage_makes():
    lag, well = np.geomspace(5, 4e4, 50), {"T": 2e-4, "S": 2e-4, "rw": 0.1, "rc": 0.1, "skin": 5, "Q": 1e-3}
    drawdown = noisy(large_well(86400 + lag, **well) - large_well(lag, **well))
    assert one("recovery", 86400 + lag, drawdown, 0.1, stop=86400, rate=1e-3).transmissivity == approx(2e-4, rel=0.1)


def test_thiem_at_chosen_times_shows_the_cone_growing():
    found = drypit.fit(EXAMPLES / "confined.toml").to_dict()["results"]["thiem"]
    for row in found["times"][1:]:
        assert row["transmissivity"] == approx(2e-3, rel=0.01)
        assert row["radius_of_influence"] == approx(np.sqrt(2.2458 * 2e-3 * row["time"] / 2e-4), rel=0.03)
    assert any("will grow" in warning for warning in found["warnings"])


def steps(rates, drawdowns):
    listed = [
        {"start": 3600 * n, "rate": q, "drawdown": s} for n, (q, s) in enumerate(zip(rates, drawdowns, strict=True))
    ]
    return drypit.fit(PumpingTest(rates=listed)).to_dict()["results"]["step"]


def test_step_finds_the_kink():
    rate = np.arange(1, 8) * 1e-3
    assert steps(rate, np.where(rate < 4.5e-3, rate, rate**2 / 4.5e-3) * 500)["critical_rate"] == approx(
        4.5e-3, rel=5e-3
    )


def test_a_smooth_well_loss_is_no_kink():
    rate = np.arange(1, 7) * 1e-3
    found = steps(rate, 300 * rate + 5e4 * rate**2)
    assert found["critical_rate"] is None
    assert (found["aquifer_loss"], found["well_loss"]) == approx((300, 5e4))
    assert found["steps"][-1]["efficiency"] == approx(0.5)


def test_a_rate_above_the_critical_one_is_flagged():
    found = fit(TIME, theis(TIME, 20, **AQUIFER), methods=["theis"], critical_rate=0.008)
    assert any("critical rate" in warning for warning in found.warnings)


@pytest.mark.parametrize("time", [[60, 600], [60, 60, 600, 600]])
def test_two_readings_do_not_identify_two_parameters(time):
    for result in fit(time, theis(time, 20, **AQUIFER)).results.values():
        assert not result.applicable
        assert result.transmissivity is None
        assert "not identifiable" in result.warnings[0]


@pytest.mark.parametrize("drawdown", [0 * TIME, 0 * TIME + 1, noisy(0 * TIME)])
def test_a_record_without_a_signal_supports_nothing(drawdown):
    found = fit(TIME, drawdown, thickness=10)
    assert found.best is None
    with pytest.raises(SolveError):
        found.to_layer("sand")


def test_time_zero_repeats_gaps_and_negative_early_drawdown_are_handled():
    time = np.r_[0, 1, 2, np.repeat(TIME[:5], 2), TIME[25:]]
    drawdown = theis(time, 20, **AQUIFER)
    drawdown[1], drawdown[-2] = -0.002, np.nan
    found = fit(time, drawdown)
    assert found.results["theis"].transmissivity == approx(2e-3, rel=1e-3)
    assert len(found.results["theis"].residuals) == len(time) - 2
    assert sum("left out" in warning for warning in found.warnings) == 2


@pytest.mark.parametrize(
    ("column", "question"),
    [("level", 'measures = "depth"'), ("depth", 'measures = "level"'), ("drawdown", "initial_level = 0")],
)
def test_water_that_moves_the_wrong_way_raises_a_question(column, question):
    time = np.r_[0, TIME]
    values = theis(time, 20, **AQUIFER) * (1 if column == "level" else -1) + 5 * (column != "drawdown")
    with pytest.raises(InputError, match=question):
        drypit.fit(PumpingTest(rate=0.01, observations=[Observation(distance=20, time=time, **{column: values})]))


def test_a_rise_is_never_taken_for_residual_drawdown():
    residual = theis(14400 + TIME, 20, **AQUIFER) - theis(TIME, 20, **AQUIFER)
    rise = theis(14400, 20, **AQUIFER) - residual
    with pytest.raises(InputError, match='measures = "rise"'):
        fit(14400 + TIME, rise, stop=14400)
    with pytest.raises(InputError, match='time_from = "stop"'):
        fit(TIME[:28], residual[:28], stop=14400)
    well = Observation(distance=20, time=TIME, rise=rise, time_from="stop")
    result = drypit.fit(PumpingTest(rate=0.01, stop=14400, observations=[well])).results["theis"]
    assert (result.transmissivity, result.storativity) == approx((2e-3, 2e-4), rel=1e-5)


def test_the_pumped_well_alone_gives_no_storativity():
    well = Observation(pumped=True, time=TIME, drawdown=theis(TIME, 0.1, **AQUIFER) + 2)
    result = drypit.fit(PumpingTest(rate=0.01, methods="theis", observations=[well])).results["theis"]
    assert result.transmissivity == approx(2e-3, rel=1e-3)
    assert result.storativity is None


def test_a_result_becomes_a_layer_and_survives_pickling():
    drawdown = theis(TIME, 20, **AQUIFER)
    layer = pickle.loads(pickle.dumps(fit(TIME, drawdown, thickness=8))).to_layer("sand")
    assert (layer.thickness, layer.k, layer.ss) == approx((8, 2.5e-4, 2.5e-5), rel=1e-5)
    assert layer.sy is None
    layer = fit(TIME, drawdown, unconfined=True).to_layer("sand", thickness="400 cm")
    assert (layer.k, layer.sy) == approx((5e-4, 2e-4), rel=1e-5)
    assert layer.ss is None
    with pytest.raises(InputError, match="thickness"):
        fit(TIME, drawdown).to_layer("sand")


def test_a_window_for_all_cuts_off_a_logger_lifted_out_of_the_well():
    time = np.arange(60, 40000, 60.0)
    drawdown = np.where(time > 36000, 8, theis(time, 5, **AQUIFER) - theis(time - 18000, 5, **AQUIFER))
    results = fit(time, drawdown, 5, stop="5 h", windows={"all": {"end": "10 h"}}).results
    for method in ("theis", "jacob", "recovery"):
        assert results[method].transmissivity == approx(2e-3, rel=5e-3)


def test_a_distant_well_may_go_on_falling_after_the_stop():
    time = np.arange(300, 9000, 300.0)
    drawdown = theis(time, 600, **AQUIFER) - theis(time - 3600, 600, **AQUIFER)
    assert one("theis", time, drawdown, 600, stop=3600).transmissivity == approx(2e-3, rel=1e-4)
