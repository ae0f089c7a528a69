"""Is `error_estimate` honest? Compare it with the change on a much finer mesh, on seeded synthetic sites.

Run from the project's root: python -m validation.error_estimate [SITES]
"""

import sys

import numpy as np

import drypit
from validation.sites import random_site


def measure(seed: int) -> tuple[float, float]:
    """Return the estimate at the default accuracy, and the error by extrapolation from the next finer mesh."""
    project = random_site(seed)
    coarse = drypit.solve(project)
    fine = drypit.solve(project, accuracy=0.999 * coarse.error_estimate)
    largest = max(well.drawdown for well in fine.wells)
    gaps = [abs(coarse.points[name].drawdown - point.drawdown) / largest for name, point in fine.points.items()]
    # Allow that the finer mesh keeps as much as a third of the error.
    return coarse.error_estimate, 1.5 * max(abs(coarse.discharge / fine.discharge - 1), *gaps)


def main(count: int) -> None:
    rows = []
    for seed in range(200, 200 + count):  # None of these was used to choose the element sizes.
        rows.append(measure(seed))
        print(f"site {seed}: estimate {rows[-1][0]:.3%}, error {rows[-1][1]:.3%}", flush=True)
    estimates, errors = np.array(rows).T
    ratios = errors / estimates
    print(f"{(ratios <= 1).sum()} of {count} estimates cover the error; the worst error is {errors.max():.2%}")
    print(f"error over estimate: median {np.median(ratios):.2f}, worst {ratios.max():.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 40)
