"""The linear system of the ground with its well screens, solved by preconditioned conjugate gradients.

The unknown is drawdown. A screen's nodes share one value, which is either held, or takes a flow that may fall
as the drawdown there grows. The iteration keeps to those ties exactly, by projection.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from drypit.errors import SolveError
from drypit.fem.fields import combine, inner
from drypit.fem.multigrid import Preconditioner, factorised, multigrid
from drypit.fem.operator import Columnar
from drypit.fem.plans import Triangles
from drypit.fem.space import Space
from drypit.model.shapes import Floats, Ints

_MOST_ITERATIONS = 1000
_STIFF = 1e3
_STALE = 2.5
_GAIN = 4
"""An iteration divides the error by at least this."""


@dataclass(frozen=True, eq=False)
class Screen:
    """The nodes that share a well's water level."""

    columns: Ints
    levels: Ints


@dataclass(frozen=True, eq=False)
class Conditions:
    """For each screen: if `held`, its drawdown is `value`; if not, its flow is `value` - `spring` × drawdown."""

    held: np.ndarray
    value: Floats
    spring: Floats

    @classmethod
    def of_rates(cls, rates: Floats) -> "Conditions":
        return cls(np.zeros(len(rates), dtype=bool), rates, np.zeros(len(rates)))


@dataclass(frozen=True, eq=False)
class State:
    """A solved field, with the flow and the drawdown at each screen."""

    field: Floats
    rates: Floats
    faces: Floats
    iterations: int
    defect: Floats
    """The flow that each node still fails to give up."""


class System:
    """Set up once, and solved for any conditions at the screens."""

    def __init__(self, space: Space, operator: Columnar, screens: Sequence[Screen]) -> None:
        self.space, self.operator, self.screens = space, operator, screens
        nodes = [(screen.columns[:, None] * len(space.z) + screen.levels).ravel() for screen in screens]
        self._sizes = np.array([len(some) for some in nodes], dtype=np.intp)
        self._nodes = np.concatenate([np.zeros(0, dtype=np.intp), *nodes])
        self._owner = np.repeat(np.arange(len(nodes)), self._sizes)
        self._firsts = self._nodes[np.cumsum(self._sizes) - self._sizes]
        self._ready: tuple[np.ndarray, Floats, Preconditioner] | None = None
        self._inertia = 0.0

    def solve(
        self,
        conditions: Conditions,
        tolerance: float,
        *,
        balance: float | None = None,
        load: Floats | None = None,
        guess: Floats | None = None,
    ) -> State:
        """Solve until the error in energy is about `tolerance` of the whole.

        The water balance is met to the same share of the screens' flow, or else to `balance`, a flow. `load` is
        a flow out of each node. `guess` is a field to start from, and sets the values on the outer boundary.
        """
        precondition = self._preconditioner(conditions)
        field = np.zeros(self.operator.shape) if guess is None else guess.copy()
        field.flat[self._nodes] = np.where(conditions.held, conditions.value, field.flat[self._firsts])[self._owner]
        residual = self.operator.residual(field, np.zeros_like(field) if load is None else load)
        rates = -self.sums(residual)
        self._project(residual, conditions, conditions.value - conditions.spring * field.flat[self._firsts])
        direction, previous, energy = np.zeros_like(field), np.inf, 0.0
        for iteration in range(_MOST_ITERATIONS):
            update = precondition(residual)
            self._project(update, conditions)
            error = inner(residual, update)
            if iteration == 0 and guess is not None:
                energy = error + (0 if load is None else abs(inner(load, field)))
            scale = energy + np.abs(rates * field.flat[self._firsts]).sum()
            allowed = tolerance * np.abs(rates).sum() if balance is None else balance
            if error <= tolerance**2 * scale and (abs(residual.sum()) <= allowed or error <= 1e-28 * scale):
                return State(field, rates, field.flat[self._firsts], iteration, residual)
            if not error > 0:
                break
            combine(error / previous, direction, 1.0, update)
            change = self.operator @ direction
            flows = self.sums(change)
            self._project(change, conditions, conditions.spring * direction.flat[self._firsts])
            step = error / inner(direction, change)
            combine(1.0, field, step, direction)
            combine(1.0, residual, -step, change)
            rates, previous = rates + step * flows, error
            # It is not worth a cycle just to check.
            if error <= (_GAIN * tolerance) ** 2 * scale and (allowed == np.inf or abs(residual.sum()) <= allowed):
                return State(field, rates, field.flat[self._firsts], iteration + 1, residual)
        raise SolveError("the equations did not converge. Check for a conductivity that is out by many powers of ten.")

    def sums(self, field: Floats) -> Floats:
        """Return the sum of a field over each screen."""
        return np.bincount(self._owner, field.flat[self._nodes], len(self._sizes)).astype(float)

    def _project(self, field: Floats, conditions: Conditions, added: Floats | float = 0.0) -> None:
        """Spread each screen's sum, with `added`, evenly over its nodes, and clear whatever is held."""
        means = np.where(conditions.held, 0, (self.sums(field) + added) / self._sizes)
        field.flat[self._nodes] = means[self._owner]
        field[self.space.plan.boundary] = 0

    def shift(self, operator: Columnar, inertia: float) -> None:
        """Take the operator of another time step, whose storage term is `inertia` times the storage."""
        self.operator, self._inertia = operator, inertia

    def change(self, operator: Columnar) -> None:
        """Take an operator that the last preconditioner will not do for."""
        self.operator, self._ready = operator, None

    def _preconditioner(self, conditions: Conditions) -> Preconditioner:
        """Return the last one, for as long as the time step and the springs stay near what it was made for."""
        terms = np.append(conditions.spring, self._inertia)
        if self._ready is not None:
            held, made_for, precondition = self._ready
            if (
                (held == conditions.held).all()
                and (terms <= _STALE * made_for).all()
                and (made_for <= _STALE * terms).all()
            ):
                return precondition
            del precondition
        self._ready = None  # Let the old factors go first.
        plan = self.space.plan
        if isinstance(plan, Triangles):
            self._ready = (
                conditions.held,
                terms,
                multigrid(*plan.hierarchy, self.operator, self._stiff_ties(conditions)),
            )
        else:
            self._ready = conditions.held, terms, self._direct(conditions)
        return self._ready[2]

    def _stiff_ties(self, conditions: Conditions) -> Floats:
        """Return, for each well's column, stiff springs that stand in for its ties in the preconditioner."""
        bands = np.zeros((len(self.screens), 5, len(self.space.z)))
        if not self.screens:
            return bands
        diagonals = self.operator.diagonal(np.array([screen.columns[0] for screen in self.screens]))
        for well, (screen, band) in enumerate(zip(self.screens, bands, strict=True)):
            stiff = _STIFF * diagonals[well, screen.levels].max()
            if conditions.held[well]:
                band[2, screen.levels] = stiff
                continue
            upper, lower = screen.levels[:-1], screen.levels[1:]
            band[2, screen.levels] = conditions.spring[well] / len(screen.levels)
            band[2, upper] += stiff
            band[2, lower] += stiff
            band[3, upper] = band[1, lower] = -stiff
        return bands

    def _direct(self, conditions: Conditions) -> Preconditioner:
        """Return the exact solver, for which the iteration only polishes."""
        shape = self.operator.shape
        leader = np.arange(shape[0] * shape[1])
        leader[self._nodes] = np.where(conditions.held, -1, self._firsts)[self._owner]
        leader.reshape(shape)[self.space.plan.boundary] = -1
        free = np.flatnonzero(leader >= 0)
        ties = sparse.csr_array((np.ones(len(free)), (free, np.unique(leader[free], return_inverse=True)[1])))
        ties.resize(len(leader), ties.shape[1])
        springs = sparse.csc_array((conditions.spring, (self._firsts, self._firsts)), (len(leader), len(leader)))
        solve = factorised(sparse.csc_array(ties.T @ (self.operator.assembled() + springs) @ ties))
        return lambda load: (ties @ solve(ties.T @ load.ravel())).reshape(shape)
