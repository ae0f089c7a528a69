"""Open walls, gaps and zones against timflow's analytic elements, in one aquifer.

timflow takes a minute to compile, so its answers are stored. Where it is installed, as by the "bench" extra, they are checked.
"""

from itertools import pairwise

import numpy as np
import pytest

import drypit

K, DEPTH, REACH, WELL = 1e-4, 10, 3000, (5.0, 2.0)
POINTS = [(-12.0, 6.0), (31.0, -3.0), (10.0, 28.0)]
BOX = [(-20, -20), (20, -20), (20, 20), (-20, 20)]
ROUND_THE_GAP = [(20, 6), *BOX[2:], *BOX[:2], (20, 4)]
OUTLINE = [(-5, -15), (25, -10), (22, 18), (-8, 14)]
SITES = {
    "open sheet piles": {
        "walls": [
            {"line": [(20, -30), (20, 20), (-15, 20)], "resistance": 2e6, "toe": -DEPTH},
            {"line": [(-20, -25), (-25, 10)], "resistance": 2e5, "toe": -DEPTH},
        ]
    },
    "a gap": {
        "walls": [
            {
                "path": BOX,
                "resistance": 1e7,
                "thickness": 0.002,
                "toe": -DEPTH,
                "defects": [{"at": (20, 5), "width": 2}],
            }
        ]
    },
    "a tight zone": {"zones": [{"name": "Z", "outline": OUTLINE, "k": K / 20}]},
    "a loose zone": {"zones": [{"name": "Z", "outline": OUTLINE, "k": 20 * K}]},
}
# By timflow 0.5: the drawdown in the well, and at each point.
DRAWDOWNS = {
    "open sheet piles": [1.79041, 0.99942, 0.64656, 0.66077],
    "a gap": [3.13885, 2.55859, 0.96537, 0.73642],
    "a tight zone": [14.64402, 0.85054, 0.7301, 0.75744],
    "a loose zone": [0.85672, 0.78985, 0.77094, 0.74946],
}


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


def by_timflow(steady, walls=(), zones=()):
    """The mean head on the circle is made zero, which is all that the circle does this far off."""
    model = steady.ModelMaq(K, [0, -DEPTH])
    for wall in walls:
        steady.LeakyWallString(model, graded(wall.get("line", ROUND_THE_GAP)), res=wall["resistance"], order=4)
    for zone in zones:
        outline = graded([*zone["outline"], zone["outline"][0]])[:-1]
        steady.PolygonInhomMaq(model, outline, kaq=zone["k"], z=[0, -DEPTH], order=4, ndeg=4)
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


@pytest.mark.parametrize("name", SITES)
def test_the_drawdowns_are_timflows(name):
    drawdowns, estimate = by_drypit(**SITES[name])
    assert drawdowns == pytest.approx(DRAWDOWNS[name], abs=estimate * drawdowns[0])


def test_the_stored_answers_are_timflows():
    steady = pytest.importorskip("timflow.steady")
    for name, parts in SITES.items():
        assert by_timflow(steady, **parts) == pytest.approx(DRAWDOWNS[name], abs=1e-5)
