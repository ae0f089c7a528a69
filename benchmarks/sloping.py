"""The cost of sloping layers beside their flat twin, for each unknown: assembly, set-up and solve, and a whole run."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from timing import medians

import drypit
from drypit.fem.factors import pattern
from drypit.fem.plans import Triangles
from drypit.fem.problems import Problem
from drypit.fem.space import Space
from drypit.meshes.resolution import Resolution
from drypit.model.project import layout_of

FLAT = drypit.load(Path(__file__).parents[1] / "examples" / "city-block.toml")
DIPS = [0, 0.01, 0.015, 0.03, 0.035, 0.02]
"""Of the top, each interface and the base."""


def sloping() -> drypit.Project:
    strata, holes = layout_of(FLAT).strata, []
    for number, (x, y) in enumerate([(-30, -20), (110, -25), (105, 85), (-25, 80)]):
        bounds = strata.bounds + np.multiply(DIPS, x - 35 + 0.3 * (y - 25))
        tops = dict(zip(strata.names, bounds, strict=False))
        holes.append({"name": f"B{number}", "at": (x, y), "tops": tops, "base": bounds[-1]})
    return FLAT.replace({"boreholes": holes})


def on_one_mesh(meshed: Space) -> tuple[int, int | str]:
    pattern.cache_clear()
    space = replace(meshed, plan=Triangles(meshed.site, meshed.plan.mesh))
    flow = Problem(space.site, tolerance=1e-8).solve(space, Resolution(1), lambda _: None)
    return space.unknowns, flow.iterations


def whole(project: drypit.Project) -> tuple[int, int | str]:
    pattern.cache_clear()
    return drypit.solve(project).unknowns, ""


def main() -> None:
    slopes = Problem(layout_of(sloping())).mesh(Resolution(1.3))
    twins = (Problem(layout_of(FLAT)).mesh(Resolution(step)) for step in np.arange(1.2, 1.7, 0.04))
    twin = min(twins, key=lambda space: abs(space.unknowns - slopes.unknowns))
    runs = {
        "flat, one mesh": partial(on_one_mesh, twin),
        "sloping, one mesh": partial(on_one_mesh, slopes),
        "flat, whole run": partial(whole, FLAT),
        "sloping, whole run": partial(whole, sloping()),
    }
    print(
        f"The target is a ratio of at most 3.\n{'':20}{'unknowns':>12}{'iterations':>11}{'seconds':>9}{'ratio each':>12}"
    )
    each = []
    for name, ((unknowns, iterations), seconds) in medians(runs, repeats=5).items():
        each.append(seconds / unknowns)
        print(f"{name:20}{unknowns:12,}{iterations:>11}{seconds:9.2f}{each[-1] / each[(len(each) - 1) // 2 * 2]:12.2f}")


if __name__ == "__main__":
    main()
