"""Does the free surface converge on real ground? Solve seeded, synthetic sites on the first mesh.

Run from the project's root: python -m validation.unconfined_real_sites [SITES]
"""

import sys
import time
from typing import Any

import numpy as np

import drypit
from drypit.fem.flow import Flow
from drypit.fem.problems import Problem
from drypit.meshes.resolution import Resolution
from drypit.model.project import layout_of
from validation.sites import random_unconfined_site


def random_site(seed: int, *, sloping: bool = True) -> drypit.Project:
    """Return a site with a water table. Its layers slope and may pinch out, and it has some of the other features."""
    project, rng = random_unconfined_site(seed), np.random.default_rng([seed, 2])
    site = layout_of(project)
    assert site.pit is not None
    table, size, (x, y), reach = site.water_level, site.pit.reach, site.origin, site.radius
    changes: dict[str, Any] = {"boreholes": _boreholes(project, rng)} if sloping else {}
    if rng.random() < 0.3:
        changes["ground.gradient"] = tuple(rng.uniform(-1, 1, 2) / reach)
    if rng.random() < 0.3:
        line = [(x - 0.6 * reach, y - 2 * reach), (x - 0.6 * reach, y + 2 * reach)]
        kinds = {"kind": "no-flow"}, {"level": table - 2}, {"level": table + 0.5, "resistance": "1 d"}
        changes["boundaries"] = [{"name": "edge", "line": line, "kind": "head"} | kinds[rng.integers(3)]]
    if rng.random() < 0.3:
        line = [(x + 0.6 * reach, y - 2 * reach), (x + 0.6 * reach, y + 2 * reach)]
        bed = {"level": table + 0.2, "bed": table - 0.5, "resistance": 10 ** rng.uniform(4, 6.5)}
        changes["rivers"] = [{"name": "river", "line": line, "width": 0.1 * reach} | bed]
    if rng.random() < 0.3:
        line = [(x - size, y + 1.4 * size), (x + size, y + 1.4 * size)]
        row = {"screen": (table, table - 2), "level": table - 1.5, "spacing": rng.choice([None, 2.0])}
        changes["drains"] = [{"name": "drain", "line": line, "width": 0.2} | row]
    if rng.random() < 0.3:
        corners = [(x + a * size, y + b * size) for a, b in ((-1, -1.4), (1, -1.4), (1, -1.8), (-1, -1.8))]
        k = project.layers[0].k * 10 ** rng.uniform(-3, 1)
        changes["zones"] = [{"name": "zone", "outline": corners, "span": (table + 0.3, table - 2), "k": k}]
    return project.replace(changes)


def _boreholes(project: drypit.Project, rng: np.random.Generator) -> list[dict]:
    """Return five logs round the pit. Layers thicken and thin by up to a half, and a tight one may be missing."""
    site, holes = layout_of(project), []
    assert site.pit is not None
    for index, angle in enumerate(2 * np.pi * (np.arange(5) + rng.uniform(-0.3, 0.3, 5)) / 5):
        thickness = site.strata.thickness * rng.uniform(0.5, 1.5, len(site.layers))
        thickness[1::2] *= rng.random(len(thickness[1::2])) > 0.2
        bounds = rng.uniform(0, 1.5) - np.append(0, np.cumsum(thickness))
        at = site.origin + site.pit.reach * rng.uniform(1.5, 3) * np.array([np.cos(angle), np.sin(angle)])
        tops = dict(zip(site.strata.names, bounds.round(2), strict=False))
        holes.append(
            {
                "name": f"B{index}",
                "at": tuple(at),
                "tops": tops,
                "base": min(bounds[-1].round(2), site.strata.bounds[-1] - 0.1),
            }
        )
    return holes


def main(count: int) -> None:
    balances, refused = [], 0
    for seed in range(1000, 1000 + count):  # None of these was used in making the solver.
        start = time.process_time()
        try:
            problem = Problem(layout_of(random_site(seed)))
            result = problem.solve(problem.mesh(Resolution(0)), Resolution(0), lambda stage: None)
        except drypit.DrypitError as error:
            refused += isinstance(error, drypit.InputError)
            print(f"site {seed}: {type(error).__name__}: {error}", flush=True)
            continue
        assert isinstance(result, Flow)
        balances.append(result.balance_error)
        print(f"site {seed}: {result.space.unknowns:,} unknowns, {time.process_time() - start:.1f} s", flush=True)
    print(f"{len(balances)} of {count - refused} converged, and {refused} more were refused as input")
    print(f"the worst balance error is {max(balances):.0e}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 24)
