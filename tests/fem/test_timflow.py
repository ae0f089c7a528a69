"""Open walls, gaps and zones against timflow's analytic elements, in one aquifer."""

from itertools import pairwise

import numpy as np
import pytest
from timflow import steady

import drypit

K, DEPTH, REACH, WELL = 1e-4, 10, 3000, (5.0, 2.0)
POINTS = [(-12.0, 6.0), (31.0, -3.0), (10.0, 28.0)]
BOX = [(-20, -20), (20, -20), (20, 20), (-20, 20)]


def by_drypit(**parts):
    project = drypit.Project(
        ground={"top": 0, "water_level": 20, "radius_of_influence": REACH},
        layers=[{"name": "sand", "thickness": DEPTH, "k": K}],
        wells=[{"name": "W", "at": WELL, "radius": 0.2, "screen": (0, -DEPTH), "rate": 1e-3}],
        points=[{"name": str(n), "at": (*xy, -5)} for n, xy in enumerate(POINTS)],
        **parts,
    )
    result = drypit.solve(project, accuracy=0.005)
    return [result.wells[0].drawdown, *(point.drawdown for point in result.points.values())], result.error_estimate


def by_timflow(build):
    """The mean head on the circle is made zero, which is all that the circle does this far off."""
    model = steady.ModelMaq(K, [0, -DEPTH])
    build(model)
    well = steady.Well(model, *WELL, Qw=1e-3, rw=0.2)
    steady.Constant(model, REACH, 0, 0)
    model.solve(silent=True)
    far = np.mean([model.head(z.real, z.imag)[0] for z in REACH * np.exp(2j * np.pi * np.arange(8) / 8)])
    return far - np.array([well.headinside()[0], *(model.head(*xy)[0] for xy in POINTS)])


def graded(corners):
    """Return the line with its segments shorter towards each corner and end."""
    shares = np.array([0, 0.002, 0.02, 0.15, 0.5, 0.85, 0.98, 0.998])[:, None]
    corners = np.array(corners, dtype=float)
    return np.vstack([*(a + shares * (b - a) for a, b in pairwise(corners)), corners[-1]])


def agree(found, expected):
    drawdowns, estimate = found
    assert drawdowns == pytest.approx(expected, abs=estimate * drawdowns[0])


def test_open_sheet_piles():
    bent, straight = [(20, -30), (20, 20), (-15, 20)], [(-20, -25), (-25, 10)]

    def build(model):
        steady.LeakyWallString(model, graded(bent), res=2e6, order=4)
        steady.LeakyWallString(model, graded(straight), res=2e5, order=4)

    walls = [{"line": line, "resistance": c, "toe": -DEPTH} for line, c in ((bent, 2e6), (straight, 2e5))]
    agree(by_drypit(walls=walls), by_timflow(build))


def test_a_gap_in_sheet_piles():
    wall = {"path": BOX, "resistance": 1e7, "thickness": 0.002, "toe": -DEPTH, "defects": [{"at": (20, 5), "width": 2}]}
    line = graded([(20, 6), *BOX[2:], *BOX[:2], (20, 4)])
    agree(by_drypit(walls=[wall]), by_timflow(lambda model: steady.LeakyWallString(model, line, res=1e7, order=4)))


@pytest.mark.parametrize("k", [K / 20, 20 * K])
def test_a_zone(k):
    outline = [(-5, -15), (25, -10), (22, 18), (-8, 14)]

    def build(model):
        steady.PolygonInhomMaq(model, graded([*outline, outline[0]])[:-1], kaq=k, z=[0, -DEPTH], order=4, ndeg=4)

    agree(by_drypit(zones=[{"name": "Z", "outline": outline, "k": k}]), by_timflow(build))
