"""Does the free surface converge without tuning? Solve seeded, synthetic sites in 3-D on the first two meshes.

Run from the project's root: python -m validation.unconfined_sites [SITES]
"""

import sys
import time

import numpy as np

import drypit
from validation.sites import random_unconfined_site


def main(count: int) -> None:
    results = []
    for seed in range(1000, 1000 + count):  # None of these was used in making the solver.
        start = time.perf_counter()
        try:
            result = drypit.solve(random_unconfined_site(seed), accuracy=0.5)
        except drypit.DrypitError as error:
            print(f"site {seed}: FAILED: {error}", flush=True)
            continue
        results.append((result.balance_error, result.error_estimate))
        print(
            f"site {seed}: {result}, balance {result.balance_error:.0e}, {time.perf_counter() - start:.1f} s",
            flush=True,
        )
    balances, estimates = np.array(results).T
    print(f"{len(results)} of {count} converged; the worst balance error is {balances.max():.0e}")
    print(f"{(estimates <= 0.01).sum()} were within 1 % on these meshes; the worst estimate is {estimates.max():.1%}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
