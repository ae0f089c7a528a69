"""Values in metres and minutes, computed independently from the paper's equations."""

import math

import pytest
from pytest import approx

from drypit.analytical.kohsaka import (
    Aquifers,
    Cutoff,
    equivalent_efficiency,
    equivalent_radius,
    log_wall_factor,
)

WALL = Cutoff(radius=54, thickness=1, k=1e-5, depth=14, leakance=4e-6)
FIELD = Aquifers(influence=200, total=0.134404, upper=14 * 3.8e-3, wall=WALL)
RING = {"ring": 47, "bore": 0.3, "efficiency": 0.7}


def test_field_case_step_by_step():
    assert WALL.extra_depth == approx(10.8)
    assert WALL.transmissivity == approx(2.48e-4)
    assert WALL.base_conductance / WALL.wall_conductance == approx(10.8 / 14)
    assert math.exp(FIELD.log_factor()) == approx(20455.3, rel=1e-5)
    assert FIELD.resistance(54) == approx(13.3044, rel=1e-5)
    assert equivalent_efficiency(6, 0.7) == approx(0.155556, rel=1e-5)
    assert math.exp(FIELD.log_factor(equivalent_radius(6, **RING))) == approx(91750.6, rel=1e-5)
    assert FIELD.discharge(6, drawdown=24, **RING) == approx(1.37881, rel=1e-5)
    assert FIELD.discharge(5, drawdown=24, **RING) * FIELD.resistance(54) == approx(17.4935, rel=1e-5)


def test_both_forms_of_eq_13_agree():
    terms = math.log(54 / 20) / FIELD.upper + math.log(55 / 54) / 2.48e-4 + math.log(200 / 55) / FIELD.total
    assert FIELD.resistance(20) == approx(terms / (2 * math.pi))


def test_ring_without_a_wall_is_eq_1():
    open_ground = Aquifers(influence=1000, total=0.1, upper=0.1)
    discharge = open_ground.discharge(6, drawdown=10, ring=30, bore=0.45, efficiency=1)
    assert discharge == approx(1.60782, rel=1e-5)
    assert discharge * open_ground.resistance(30) == approx(8.9730, rel=1e-5)
    one = 2 * math.pi * 0.1 * 10 / math.log(1000 ** (5 + 1 / 0.6) / (6 * 30**5 * 0.45 ** (1 / 0.6)))
    assert open_ground.discharge(6, drawdown=10, ring=30, bore=0.45, efficiency=0.6) == approx(6 * one)


@pytest.mark.parametrize(("kw", "factor"), [(1e-4, 3.42065), (1e-5, 245266)])
def test_wall_factors_of_fig_4(kw, factor):
    assert math.exp(log_wall_factor(radius=40, thickness=0.5, aquifer=1e-2, wall=kw)) == approx(factor, rel=1e-5)


def test_a_tight_wall_and_many_wells_do_not_overflow():
    tight = Aquifers(200, 0.1, 0.1, Cutoff(radius=54, thickness=1, k=1e-12, depth=14, leakance=0))
    through_wall = 2 * math.pi * 14e-12 * 24 / math.log(55 / 54)
    assert tight.discharge(900, drawdown=24, ring=47, bore=0.05, efficiency=1) == approx(through_wall, rel=1e-6)
