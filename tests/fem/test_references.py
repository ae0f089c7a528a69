"""Steady results against independent programs.

The round pits were solved by a Bessel series, good to 0.05 %, and the L-shaped one by quadratic prisms with two
million unknowns, good to 0.1 %.
"""

import math

import pytest
from pytest import approx
from sitekit import MINUTE, example

import drypit

# Discharge [m³/min] and drawdown at the centre [m], for 1, 2, 4, 6 and 8 wells.
SWEEPS = {
    ("title", "base"): [(0.2317, 3.540), (0.3393, 5.182), (0.4227, 6.455), (0.4538, 6.927), (0.4689, 7.155)],
    ("layers.aquitard.k", "1e-5 m/min"): [
        (0.1467, 5.172),
        (0.1854, 6.536),
        (0.2083, 7.342),
        (0.2156, 7.599),
        (0.2189, 7.717),
    ],
    ("layers.aquitard.k", "1e-3 m/min"): [
        (0.3385, 2.189),
        (0.5621, 3.633),
        (0.7999, 5.165),
        (0.9121, 5.882),
        (0.9734, 6.268),
    ],
    ("layers.lower.k", "1e-3 m/min"): [
        (0.1969, 4.224),
        (0.2704, 5.799),
        (0.3210, 6.884),
        (0.3386, 7.260),
        (0.3470, 7.437),
    ],
    ("layers.lower.k", "2e-2 m/min"): [
        (0.2517, 3.150),
        (0.3833, 4.797),
        (0.4932, 6.171),
        (0.5360, 6.703),
        (0.5572, 6.965),
    ],
    ("layers.upper.k", "1e-3 m/min"): [
        (0.0794, 1.348),
        (0.1447, 2.457),
        (0.2324, 3.943),
        (0.2825, 4.787),
        (0.3128, 5.292),
    ],
    ("layers.upper.k", "2e-2 m/min"): [
        (0.4226, 5.881),
        (0.4990, 6.944),
        (0.5392, 7.503),
        (0.5514, 7.672),
        (0.5569, 7.748),
    ],
    ("walls.0.toe", 15): [
        (0.3694, 2.191),
        (0.6261, 3.710),
        (0.9095, 5.379),
        (1.0490, 6.190),
        (1.1280, 6.639),
    ],
}
ROUND_PITS = [
    pytest.param({key: value, "wells.DW.ring.count": count}, *answer, id=f"{key}={value}, n={count}")
    for (key, value), answers in SWEEPS.items()
    for count, answer in zip((1, 2, 4, 6, 8), answers, strict=True)
]


def check(project, discharge, drawdowns, uncertainty):
    """Each accuracy is met, and the estimate covers the true error."""
    result = None
    for accuracy in (0.01, 0.003):
        if result is None or result.error_estimate > accuracy:  # Or else the same mesh serves.
            result = drypit.solve(project, accuracy=accuracy)
        largest = max(well.drawdown for well in result.wells)
        errors = [abs(result.drawdown_at(*at) - value) / largest for at, value in drawdowns.items()]
        error = max(abs(result.discharge / discharge - 1), *errors)
        assert error <= accuracy
        assert error - uncertainty <= result.error_estimate <= accuracy
        assert result.balance_error < 1e-6
        assert result.budget.wall + result.budget.base == approx(result.discharge, rel=1e-5)


@pytest.mark.parametrize(("changes", "discharge", "centre"), ROUND_PITS)
def test_round_pit(changes, discharge, centre):
    check(example("kohsaka-model").replace(changes), discharge / MINUTE, {(0, 0, 17): centre}, 5e-4)


def test_round_pit_on_well_nodes():
    project = example("kohsaka-model").replace({"mesh.wells": "node", "layers.aquitard.k": "1e-5 m/min"})
    assert len(drypit.solve(project)._detail.flow.space.plan.well_nodes) == 4
    check(project, 0.2083 / MINUTE, {(0, 0, 17): 7.342}, 5e-4)


def test_field_case():
    project, midway = example("kohsaka-field"), (54 * math.cos(math.pi / 6), 27, -7)
    check(project, 1.3577 / MINUTE, {(0, 0, -7): 17.916, midway: 17.75}, 5e-4)
    check(project.replace({"wells.DW.ring.count": 5}), 1.2882 / MINUTE, {(0, 0, -7): 17.0}, 5e-4)


def test_l_shaped_pit():
    """The reference leaves the screens' ends open. Sealing them, as drypit does, lowers its flow by 0.4 %."""
    project, sealed = example("city-block"), 0.996
    drawdowns = {
        point.at: sealed * value for point, value in zip(project.points, (7.41, 7.71, 4.39, 6.52), strict=True)
    }
    check(project, sealed * 0.01254, drawdowns, 1e-3)
