"""Sites that several test modules start from."""

import math
from functools import cache
from pathlib import Path

import drypit

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
MINUTE = 60


@cache
def example(name):
    return drypit.load(EXAMPLES / f"{name}.toml")


def lone_well(**well):
    """One central well through 20 m of sand with T = 2e-3 m²/s, and R = 300 m."""
    return drypit.Project(
        ground={"top": 0, "water_level": 30, "radius_of_influence": 300},
        layers=[{"name": "sand", "thickness": 20, "k": 1e-4}],
        wells=[{"name": "W", "at": (0, 0), "radius": 0.3, "screen": (0, -20)} | well],
    )


def thiem(rate, radius):
    """Drawdown on the site of `lone_well`."""
    return rate / (2 * math.pi * 2e-3) * math.log(300 / radius)


def small_pit(outline=((0, 0), (30, 0), (30, 20), (0, 20)), wells=((8, 10), (22, 12)), point=(15, 5)):
    """A rectangular pit in three layers, quick to solve."""
    return drypit.Project(
        ground={"top": 0, "water_level": 20, "radius_of_influence": 150},
        layers=[
            {"name": "sand", "thickness": 10, "k": 1e-4},
            {"name": "silt", "thickness": 2, "k": 1e-6},
            {"name": "gravel", "thickness": 8, "k": 3e-4},
        ],
        pit={"outline": outline, "required_drawdown": 4},
        walls=[{"thickness": 0.5, "k": 1e-8, "toe": -12}],
        wells=[{"name": "DW", "at": wells, "radius": 0.2, "screen": (0, -10), "drawdown": 8}],
        points=[{"name": "P", "at": (*point, -5)}],
    )


def warned(result, words):
    return any(words in warning for warning in result.warnings)
