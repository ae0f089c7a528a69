"""Infiltration tests: the standard's formulas, and the steady flow from each kind of record."""

import numpy as np
import pytest
from pytest import approx

import drypit
from drypit import InfiltrationTest, InputError

TIME = np.arange(0, 3601, 60.0)
VOLUME = 1e-5 * (TIME + 600 * (1 - np.exp(-TIME / 300)))


def fit(method, **keys):
    return drypit.fit(InfiltrationTest(methods=[method], **keys)).results[method]


def test_disc_value():
    stages = [{"head": h, "rate": q} for h, q in [(-0.15, 1.1e-7), (-0.06, 3.1e-7), (-0.03, 4.5e-7)]]
    result = fit("disc", radius=0.1, stages=stages)
    assert (result.k, result.values["k_as_printed"]) == approx((9.64272e-6, 1.32079e-5), rel=5e-6)
    assert not fit("disc", radius=0.1, stages=stages[:2]).applicable
    table = "head [cm],flow [mL/s]\n-15,0.11\n-6,0.31\n-3,0.45"
    assert fit("disc", radius=0.1, readings=table).k == approx(9.64272e-6, rel=5e-6)


@pytest.mark.parametrize(
    ("method", "keys", "k"),
    [
        ("ring", {"radius": 0.05, "insertion_depth": 0.04, "head": 0.05, "rate": 1e-6}, 4.32591e-5),
        ("auger", {"radius": 0.03, "head": 0.1, "rate": 1e-6, "soil": "sand", "alpha": 12}, 1.11358e-5),
        ("borehole", {"radius": 0.05, "head": 1, "rate": 1e-5}, 4.35807e-6),
        ("borehole", {"radius": 0.05, "head": 1, "rate": 1e-5, "pipe": True}, 4.35807e-6),
        ("packer", {"radius": 0.05, "head": 2, "length": 0.5, "rate": 1e-5}, 2.52099e-6),
    ],
)
def test_values(method, keys, k):
    result = fit(method, **keys)
    assert result.k == approx(k, rel=5e-6)
    assert result.applicable


@pytest.mark.parametrize(
    "record",
    [
        {"flow": 1e-5 * (1 + 2 * np.exp(-TIME / 300))},
        {"volume": VOLUME},
        {"mass": 50 - 999.1 * VOLUME, "water_temperature": 15},
        {"level": 1 - VOLUME / 0.1, "tank_area": 0.1},
        {"level": 1 - (VOLUME % 0.012) / (np.pi * 0.01), "tank_diameter": 0.2},
    ],
)
def test_each_kind_of_record_gives_the_steady_flow(record):
    result = fit("borehole", radius=0.05, head=1, time=TIME, **record)
    assert result.k == approx(4.35807e-6, rel=0.01)
    assert not result.warnings


def test_a_flow_that_still_falls_is_not_called_steady():
    assert "no steady part" in fit("borehole", radius=0.05, head=1, time=TIME, volume=1e-4 * np.sqrt(TIME)).warnings[0]


def test_the_augers_range():
    assert not fit("auger", radius=0.03, head=0.29, rate=1e-6).warnings
    assert "h/r0" in fit("auger", radius=0.03, head=0.36, rate=1e-6).warnings[0]
    assert "h/r0" in fit("auger", radius=0.03, head=0.01, rate=1e-6).warnings[0]
    assert fit("auger", radius=0.03, head=0.46, rate=1e-6).k is None


def test_a_shallow_water_table_or_a_dry_packer_section_rules_the_method_out():
    hole = {"radius": 0.05, "head": 1, "rate": 1e-5}
    assert fit("borehole", hole_depth=2, water_table_depth=4.1, **hole).applicable
    assert not fit("borehole", hole_depth=2, water_table_depth=3.9, **hole).applicable
    assert fit("packer", length=1.5, **hole).k is None


def test_a_disc_needs_suction():
    with pytest.raises(InputError, match="negative"):
        fit("disc", radius=0.1, stages=[{"head": h, "rate": 1e-7 / h} for h in (0.03, 0.06, 0.15)])
