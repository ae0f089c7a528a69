"""Time the Theis, Hantush and slug fits against timflow's calibration of the same readings.

    pip install ".[bench]" && python benchmarks/field_fits.py

Both programs are warm and start from arrays. timflow is given starting values within a factor of three of the
answer, and the quicker of two solvers counts. drypit is given none, and its time includes intervals and
checks. The records are synthetic. The exit status is 1 if a fit is under ten times faster, or disagrees.
"""

import contextlib
import io
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import timflow
from scipy.special import exp1
from timflow import transient

import drypit

EXAMPLES = Path(__file__).parents[1] / "examples" / "field-tests"
RATE, THICKNESS, DISTANCES = 0.01, 10.0, (10, 30, 90)
TARGET = 10


def table(name: str) -> np.ndarray:
    return np.loadtxt(EXAMPLES / name, delimiter=",", skiprows=3).T


def pumping_record(method: str) -> tuple[np.ndarray, np.ndarray]:
    minutes, *leaky = table("leaky.csv")
    u = np.square(DISTANCES)[:, None] * 2e-4 / (4 * 2e-3 * 60 * minutes)
    confined = np.random.default_rng(0).normal(RATE / (4 * np.pi * 2e-3) * exp1(u), 0.003)
    return 60 * minutes, np.array(leaky) if method == "hantush" else confined


def drypit_pumping(method: str, times: np.ndarray, drawdowns: np.ndarray) -> float | None:
    wells = [drypit.Observation(distance=r, time=times, drawdown=s) for r, s in zip(DISTANCES, drawdowns, strict=True)]
    test = drypit.PumpingTest(rate=RATE, thickness=THICKNESS, methods=[method], observations=wells)
    return drypit.fit(test).results[method].k


def drypit_slug(times: np.ndarray, displacement: np.ndarray) -> float | None:
    hole = {"length": 5, "diameter": 0.066, "pipe_diameter": 0.04, "initial_displacement": 3}
    test = drypit.SlugTest(methods=["curve"], time=times, displacement=displacement, **hole)
    return drypit.fit(test).results["curve"].k


def calibrated(model: Any, starts: dict[str, float], observe: Callable[[Any], None], solver: str) -> float:
    model.solve(silent=True)
    calibration = timflow.Calibrate(transient_model=model)
    for name, value in starts.items():
        calibration.set_aquifer_parameter(name, layers=0, initial=value, log_scale=True)
    observe(calibration)
    with contextlib.redirect_stdout(io.StringIO()):
        calibration.fit(method=solver, report=False, printdot=False)
    return float(model.aq.kaq[0])


def timflow_pumping(method: str, times: np.ndarray, drawdowns: np.ndarray, solver: str) -> float:
    starts = {"kaq": 1e-4, "Saq": 5e-5} | ({"c": 1e7} if method == "hantush" else {})
    top = {"z": [1, 0, -THICKNESS], "topboundary": "semi"} if method == "hantush" else {"z": [0, -THICKNESS]}
    model = transient.ModelMaq(**starts, **top, tmin=times[0], tmax=times[-1])
    transient.Well(model, rw=0.01, tsandQ=[(0, RATE)], layers=0)

    def observe(calibration: Any) -> None:
        for r, drawdown in zip(DISTANCES, drawdowns, strict=True):
            calibration.add_head_time_series(f"P{r}", x=r, y=0, layer=0, t=times, h=-drawdown, normalized=True)

    return calibrated(model, starts, observe, solver)


def timflow_slug(times: np.ndarray, displacement: np.ndarray, solver: str) -> float:
    starts = {"kaq": 1e-7, "Saq": 5e-4}
    model = transient.ModelMaq(**starts, z=[0, -5], tmin=times[0], tmax=times[-1])
    well = transient.Well(model, rw=0.033, rc=0.02, tsandQ=[(0, -3 * np.pi * 0.02**2)], wbstype="slug")

    def observe(calibration: Any) -> None:
        calibration.add_head_time_series_in_well("well", well, t=times, h=displacement)

    return calibrated(model, starts, observe, solver)


def cases() -> dict[str, tuple[Callable[..., Any], Callable[..., Any]]]:
    """Return, for each fit, the two functions that give k."""
    found = {}
    for method in ("theis", "hantush"):
        record = method, *pumping_record(method)
        found[method] = partial(drypit_pumping, *record), partial(timflow_pumping, *record)
    slug = table("slug-curve.csv")[:, 1:]
    return found | {"slug": (partial(drypit_slug, *slug), partial(timflow_slug, *slug))}


def timed(function: Callable[[], float]) -> tuple[float, float]:
    """Return the median of seven warm runs in seconds, and the result."""
    result, seconds = function(), []
    for _ in range(7):
        start = time.perf_counter()
        function()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def main() -> int:
    print("| Fit | drypit [ms] | timflow [ms] | Times faster | Difference in k |\n|---|---|---|---|---|")
    met = True
    for name, (ours, theirs) in cases().items():
        own, k = timed(ours)
        other, their_k = min(timed(partial(theirs, solver)) for solver in ("trf", "lm"))
        print(f"| {name} | {1e3 * own:.1f} | {1e3 * other:.0f} | {other / own:.1f} | {k / their_k - 1:+.3%} |")
        met &= other / own >= TARGET and abs(k / their_k - 1) < 5e-3
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
