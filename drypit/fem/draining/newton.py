"""Newton's method with a line search, and continuation in a false time where that is not enough."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from drypit.errors import SolveError
from drypit.fem.draining import jacobian
from drypit.fem.draining.balance import Balance
from drypit.fem.flow import Progress, TimeStep
from drypit.model.shapes import Floats

Evaluate = Callable[[Floats, TimeStep | None], Balance]
_FORCING = 0.03
_PATIENCE = 10
_MOST_AT_ONCE = 45
_MOST_STAGES = 120


class Stalled(SolveError):
    """Newton's method got no further than `balance`."""

    def __init__(self, balance: Balance) -> None:
        space = balance.network.space
        column, level = np.unravel_index(balance.felt.argmax(), space.shape)
        x, y = space.plan.xy[column] + space.site.origin
        layer = space.site.strata.names[space.layers[min(int(level) // 2, len(space.layers) - 1)]]
        z = space.elevations[column, level]
        super().__init__(
            f'the heads did not converge near ({x:z.1f}, {y:z.1f}, {z:z.2f}), in "{layer}". '
            "Check the layer's properties, and the levels of the wells near there."
        )
        self.balance = balance


def steady(evaluate: Evaluate, heads: Floats, tolerance: float, progress: Progress) -> tuple[Balance, int]:
    """Find the steady state: at once if possible, or else by letting the ground drain towards it."""
    try:
        return newton(evaluate, heads, None, tolerance, _MOST_AT_ONCE)
    except Stalled as stalled:
        failure = stalled
    network = failure.balance.network
    strata, iterations = network.space.site.strata, 0
    length = 0.02 * strata.thickness.sum() / strata.k.max()
    for count in range(1, _MOST_STAGES):
        progress(f"draining towards the steady state, stage {count}")
        step = TimeStep(1 / length, -network.held(heads) / length, math.inf)
        try:
            balance, taken = newton(evaluate, heads, step, 3e-3, 12)
        except Stalled as stalled:
            failure, length = stalled, length / 4
            continue
        heads, iterations, length = balance.heads, iterations + taken, length * 3
        if abs(balance.accounts["storage"]) < 0.01 * balance.gross:
            with suppress(Stalled):
                balance, taken = newton(evaluate, heads, None, tolerance, 12)
                return balance, iterations + taken
    raise failure


def newton(
    evaluate: Evaluate, heads: Floats, step: TimeStep | None, tolerance: float, most: int
) -> tuple[Balance, int]:
    """Return the balance once its losses are `tolerance` of the flow, and the linear iterations that it took."""
    balance, iterations = evaluate(heads, step), 0
    network = balance.network
    areas, errors = network.areas.sum(axis=1), []
    links = network.links if network.sloping else None
    for _ in range(most):
        if balance.error <= tolerance:
            return balance, iterations
        errors.append(balance.felt.sum())
        derivative = balance.jacobian()
        precondition = jacobian.preconditioner(derivative, network.space.plan, areas, links)
        target = _FORCING * float(np.linalg.norm(balance.felt))
        change, count = jacobian.solve(derivative, precondition, -balance.losses, ~network.fixed, target)
        iterations += count
        del derivative, precondition
        # Wetting and drying send the losses up for a while, so steps are cut short only once they go in circles.
        circling = len(errors) > _PATIENCE and min(errors[-_PATIENCE:]) > 0.7 * min(errors[-2 * _PATIENCE : -_PATIENCE])
        circling |= network.sloping and len(errors) > 3 and np.allclose(errors[-2:], errors[-4:-2], rtol=0.03, atol=0)
        for length in (0.6, 0.25, 0.1) if circling else (1,):
            trial = evaluate(balance.stepped(length * change), step)
            if trial.felt.sum() < max(errors[-2:]):
                break
        if not np.isfinite(trial.error):
            break
        balance = trial
    raise Stalled(balance)
