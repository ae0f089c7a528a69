"""Conjugate gradients, with a multigrid cycle that goes from the elements' order to the corners, and on by pyamg."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from drypit.errors import SolveError
from drypit.fem.multigrid import factorised
from drypit.fem.outside.elements import Elements
from drypit.fem.outside.lines import LineSmoother
from drypit.model.shapes import Floats, Ints

_DIRECT = {2: 400_000, 3: 2500}
"""Unknowns up to which factorising is quicker, by the dimension."""
_COARSE = 12_000
_MOST_ITERATIONS = 3000
_IN_LINES = 0.8
"""Lines for each unknown, below which smoothing by lines pays."""

Cycle = Callable[[Floats], Floats]


class Solver:
    """Solves for the `free` unknowns. Any that follow the elements' nodes are wells."""

    def __init__(self, elements: Elements, matrix: sparse.csr_array, free: np.ndarray) -> None:
        self._free = np.flatnonzero(free)
        own = _compact(matrix[self._free][:, self._free])
        self._cycle: Cycle
        if len(self._free) <= _DIRECT[elements.body.dimension]:
            self._cycle = factorised(own.tocsc()) if len(self._free) else np.copy
            return
        wells = sparse.eye_array(len(free) - elements.count)
        lift = sparse.csr_array(sparse.block_diag([elements.from_corners, wells]))
        lines = np.append(elements.lines, np.arange(elements.count, len(free)))[free]
        lift = lift[self._free][:, np.flatnonzero(free & (lift.diagonal() > 0))]
        self._cycle = _cycle(own, lift, np.unique(lines, return_inverse=True)[1])

    def solve(
        self, product: Cycle, load: Floats, guess: Floats, tolerance: float, balance: float = np.inf
    ) -> tuple[Floats, int]:
        """Return the field and the iterations. `guess` sets what is held, and `product` need only be near the matrix.

        The error in energy is about `tolerance` of the whole, and the flows left over add up to less than `balance`.
        """
        free, field, direction, previous = self._free, guess.copy(), np.zeros(len(guess)), np.inf
        flows = product(field)
        residual, energy = (load - flows)[free], abs(load @ field)
        for iteration in range(_MOST_ITERATIONS):
            update = self._cycle(residual)
            error = float(residual @ update)
            scale = max(energy, abs(field @ flows), abs(load @ field))
            if error <= tolerance**2 * scale and (abs(residual.sum()) <= balance or error <= 1e-26 * scale):
                return field, iteration
            if not error > 0:
                break
            direction *= error / previous
            direction[free] += update
            change = product(direction)
            step, previous = error / (direction @ change), error
            field += step * direction
            flows += step * change
            residual -= step * change[free]
        raise SolveError("the equations did not converge. Check the conductivities, and the mesh for slivers.")


def _compact(matrix: sparse.csr_array) -> sparse.csr_array:
    """pyamg takes 32-bit indices only."""
    matrix = sparse.csr_array(matrix)
    matrix.indices, matrix.indptr = sparse.safely_cast_index_arrays(matrix, np.int32)
    return matrix


def _cycle(matrix: sparse.csr_array, lift: sparse.csr_array, lines: Ints) -> Cycle:
    from pyamg.relaxation.relaxation import gauss_seidel

    lower = sparse.csr_array(lift.T)
    coarse = _coarse(_compact(lower @ (matrix @ lift)))
    if lift.shape[0] == lift.shape[1]:
        return coarse

    def by_nodes(field: Floats, load: Floats, *, back: bool) -> None:
        gauss_seidel(matrix, field, load, sweep="backward" if back else "forward")

    sweep = LineSmoother(matrix, lines).sweep if lines.max() < _IN_LINES * len(lines) else by_nodes

    def cycle(load: Floats) -> Floats:
        field = np.zeros(len(load))
        sweep(field, load, back=False)
        field += lift @ coarse(lower @ (load - matrix @ field))
        sweep(field, load, back=True)
        return field

    return cycle


def _coarse(matrix: sparse.csr_array) -> Cycle:
    """Classical coarsening is used because, unlike aggregation, it draws no random numbers."""
    from pyamg import ruge_stuben_solver

    if matrix.shape[0] <= _COARSE:
        return factorised(matrix.tocsc()) if matrix.shape[0] else np.copy
    strength = ("classical", {"theta": 0.25, "norm": "min"})
    levels = ruge_stuben_solver(matrix, strength=strength, max_coarse=3000, coarse_solver="splu")
    cycle: Cycle = levels.aspreconditioner().matvec
    return cycle
