"""Drains in confined ground. Each node of one acts only while the head there is above its level."""

import numpy as np

from drypit.errors import SolveError
from drypit.fem.contacts import drains
from drypit.fem.flow import TimeStep, still
from drypit.fem.space import Space
from drypit.fem.stored import Stored
from drypit.fem.system import Conditions, State, System
from drypit.model.shapes import Floats

_MOST_ROUNDS = 60


class Outfalls:
    """Finds the nodes that act, and remembers them."""

    def __init__(self, space: Space, resting_head: Floats | float) -> None:
        found = drains(space)
        self._space, self._names = space, [contact.name for contact in found]
        self._owner = np.repeat(np.arange(len(found)), [len(contact.nodes) for contact in found])
        self._nodes = np.concatenate([contact.nodes for contact in found])
        self._conductances = np.concatenate([contact.conductances for contact in found])
        # The drawdown at which each node stops giving water.
        self._aims = np.broadcast_to(resting_head, space.shape).flat[self._nodes] - np.concatenate(
            [x.heads for x in found]
        )
        self._acting, self._ready_for = self._aims > 0, np.zeros(0, dtype=bool)

    def rates(self, drawdown: Floats) -> dict[str, float]:
        sums = np.bincount(self._owner, self._acting * self._flows(drawdown), len(self._names))
        return dict(zip(self._names, sums.tolist(), strict=True))

    def _flows(self, drawdown: Floats) -> Floats:
        return self._conductances * (self._aims - drawdown.flat[self._nodes])

    def solve(
        self,
        system: System,
        ground: Stored,
        conditions: Conditions,
        tolerance: float,
        guess: Floats | None,
        step: TimeStep | None,
    ) -> State:
        """Solve with `ground`, which holds all but the drains, until none of them gives water back or misses any."""
        field, balance = (
            np.zeros(self._space.shape) if guess is None else guess,
            np.inf if step is None else step.balance,
        )
        for _ in range(_MOST_ROUNDS):
            load = self._prepare(system, ground, step)
            # The stiff springs swell the energy that the solver's tolerance is a share of.
            state = system.solve(conditions, tolerance / 100, balance=balance, load=load, guess=field)
            field, flows = state.field, self._flows(state.field)
            gross = np.abs(state.rates).sum() + np.abs(flows[self._acting]).sum() + still(self._space)
            wrong = np.where(self._acting, -flows, flows).clip(0)
            if wrong.sum() > max(tolerance, 1e-5) * gross:
                self._acting = self._acting ^ (wrong > 0)
            elif step is not None or abs(state.defect.sum()) <= tolerance * gross or balance < np.inf:
                return state
            else:
                balance = tolerance * gross
        raise SolveError("the drains did not settle between running and standing dry. Check their levels.")

    def _prepare(self, system: System, ground: Stored, step: TimeStep | None) -> Floats:
        """Give the system the drains that now act, and return its load."""
        operator, springs = ground.copied(), self._conductances * self._acting
        operator.anchor(self._nodes, springs)
        if not np.array_equal(self._acting, self._ready_for):
            system.change(operator)
        system.shift(operator, 0.0 if step is None else step.inertia)
        self._ready_for = self._acting
        load = np.zeros(self._space.shape) if step is None else step.history.copy()
        load.flat[self._nodes] += springs * self._aims
        return load
