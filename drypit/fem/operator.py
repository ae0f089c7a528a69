"""The conductance matrix of flat layers, kept as a short sum of Kronecker products and never assembled."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy import sparse

from drypit.fem import kernels
from drypit.fem.factors import Indices, aligned
from drypit.fem.fields import cuts_of
from drypit.fem.lanes import WIDTH
from drypit.fem.threads import spread
from drypit.model.shapes import Floats, Ints

if TYPE_CHECKING:
    from drypit.fem.coarsening import Level


@dataclass(frozen=True, eq=False)
class Pattern:
    """The entries of a sparse plan matrix, by row."""

    starts: Indices
    others: Indices

    @cached_property
    def rows(self) -> Ints:
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def entries(self, rows: Ints, columns: Ints | Indices) -> Ints:
        """Return where these pairs are, which must all be in the pattern."""
        count = np.intp(len(self.starts))
        return np.searchsorted(self.rows * count + self.others, rows * count + columns)


@dataclass(frozen=True, eq=False)
class PlanMatrices:
    """Stiffness and mass in plan for each region."""

    both: sparse.csr_array
    """Stiffness + i·mass, so that the two share one pattern. The regions stand side by side."""

    @classmethod
    def assemble(cls, cells: Ints, regions: Ints, stiffness: Floats, mass: Floats) -> Self:
        """Add up element matrices. `cells` holds the columns of each element's nodes."""
        count, width = int(cells.max()) + 1, cells.shape[1]
        rows = np.repeat(cells.astype(np.int32), width, axis=1)
        columns = np.tile((cells + count * regions[:, None]).astype(np.int32), width)
        values = (stiffness + 1j * mass).ravel()
        return cls(sparse.csr_array((values, (rows.ravel(), columns.ravel())), (count, count * (regions.max() + 1))))

    @property
    def count(self) -> int:
        return int(self.both.shape[0])

    @property
    def regions(self) -> int:
        return int(self.both.shape[1]) // self.count

    @property
    def laplacian(self) -> sparse.csr_array:
        """The stiffness of all regions together."""
        starts, others, _, stiffness, _ = self.arrays
        matrix = sparse.csr_array((stiffness, others, starts), (self.count, self.count), copy=True)
        matrix.sum_duplicates()
        return matrix

    @cached_property
    def pattern(self) -> "Pattern":
        """The pairs of columns that share an element, in any region."""
        matrix = self.laplacian
        return Pattern(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32))

    @cached_property
    def mass(self) -> sparse.csr_array:
        """The mass of all regions together, in the order of `pattern`."""
        starts, others, _, _, mass = self.arrays
        matrix = sparse.csr_array((mass, others, starts), (self.count, self.count), copy=True)
        matrix.sum_duplicates()
        return matrix

    @cached_property
    def areas(self) -> Floats:
        """The area that each column has in each region."""
        starts, _, regions, _, mass = self.arrays
        places = np.repeat(np.arange(self.count), np.diff(starts)) * self.regions + regions
        return np.bincount(places, mass, self.count * self.regions).reshape(self.count, self.regions).astype(float)

    def coarsened(self, restriction: sparse.csr_array, interpolation: sparse.csr_array) -> Self:
        """Return the Galerkin product PᵀAP of each region."""
        regions, (fine, coarse) = np.arange(self.regions, dtype=np.int32)[:, None], interpolation.shape
        columns = (interpolation.indices + coarse * regions).ravel()
        starts = np.append(np.int32(0), interpolation.indptr[1:] + interpolation.nnz * regions)
        shape = fine * self.regions, coarse * self.regions
        each = sparse.csr_array((np.tile(interpolation.data, self.regions), columns, starts), shape)
        return type(self)(restriction @ (self.both @ each))

    @cached_property
    def arrays(self) -> tuple[Indices, Indices, Indices, Floats, Floats]:
        self.both.sort_indices()
        regions, others = np.divmod(self.both.indices.astype(np.int32), np.int32(self.count))
        return (
            self.both.indptr.astype(np.int32),
            others,
            regions,
            self.both.data.real.copy(),
            self.both.data.imag.copy(),
        )


@dataclass(frozen=True, eq=False)
class Columnar(ABC):
    """A matrix that joins columns which share an element in plan, by five diagonals in depth."""

    plan: PlanMatrices
    _: KW_ONLY
    wells: Ints | None = None
    """The columns that have a term of their own."""
    extra: Floats | None = None
    """Those terms."""

    @property
    @abstractmethod
    def levels(self) -> int: ...

    @abstractmethod
    def _arrays(self) -> tuple[Indices, Indices, Indices, Floats, Floats, Floats, Floats]:
        """Return the start of `kernels.Matrix`."""

    @abstractmethod
    def _entries(self) -> tuple[Ints, Indices, Floats]:
        """Return the two columns of each entry, and its diagonals."""

    @abstractmethod
    def diagonal(self, columns: Ints) -> Floats:
        """Return the diagonal on some columns, without their own terms."""

    @abstractmethod
    def coarsened(self, level: "Level") -> Self:
        """Return the Galerkin product on the grid below `level`."""

    @abstractmethod
    def plus(self, factor: float, storage: Self) -> Self: ...

    @abstractmethod
    def leak(self, leakances: Floats) -> None:
        """Add, in place, a conductance per area through the top and through the base."""

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of a field: columns by levels."""
        return self.plan.count, self.levels

    @cached_property
    def matrix(self) -> kernels.Matrix:
        own = np.full(self.plan.count, -1, dtype=np.int32)
        if self.wells is not None:
            own[self.wells] = np.arange(len(self.wells))
        return *self._arrays(), own, np.zeros((0, 5, self.levels)) if self.extra is None else self.extra

    @cached_property
    def cuts(self) -> list[int]:
        return cuts_of(self.shape)

    def __matmul__(self, field: Floats) -> Floats:
        return self._applied(1.0, field, field[:0])

    def residual(self, field: Floats, load: Floats) -> Floats:
        return self._applied(-1.0, field, load)

    def _applied(self, sign: float, field: Floats, load: Floats) -> Floats:
        result = np.empty(self.shape)
        arguments = self.matrix, sign, *map(np.ascontiguousarray, (field, load)), result
        spread(lambda *part: kernels.apply(*part, aligned(self.shape[1] + WIDTH), *arguments), self.cuts)
        return result

    def assembled(self) -> sparse.csc_array:
        """Return the whole matrix, for a direct solver."""
        (count, levels), (rows, others, values) = self.shape, self._entries()
        if self.wells is not None and self.extra is not None:
            rows, others = np.append(rows, self.wells), np.append(others, self.wells)
            values = np.concatenate([values, self.extra])
        entry, band, level = np.nonzero(values)
        places = rows[entry] * levels + level, others[entry] * levels + level + band - 2
        return sparse.csc_array((values[entry, band, level], places), (count * levels, count * levels))


@dataclass(frozen=True, eq=False)
class Operator(Columnar):
    """Σ over regions of plan stiffness ⊗ `across` + plan mass ⊗ `down`."""

    across: Floats
    down: Floats

    @property
    def levels(self) -> int:
        return int(self.across.shape[-1])

    def _arrays(self) -> tuple[Indices, Indices, Indices, Floats, Floats, Floats, Floats]:
        return *self.plan.arrays, padded(self.across), padded(self.down)

    def _entries(self) -> tuple[Ints, Indices, Floats]:
        starts, others, regions, stiffness, mass = self.plan.arrays
        values = stiffness[:, None, None] * self.across[regions] + mass[:, None, None] * self.down[regions]
        return np.repeat(np.arange(self.plan.count), np.diff(starts)), others, values

    def diagonal(self, columns: Ints) -> Floats:
        regions = np.arange(self.plan.regions)
        plan = self.plan.both[columns[:, None], columns[:, None] + self.plan.count * regions].toarray()
        return plan.real @ self.across[:, 2] + plan.imag @ self.down[:, 2]

    def coarsened(self, level: "Level") -> Self:
        return replace(self, plan=level.coarse)

    def plus(self, factor: float, storage: Self) -> Self:
        return replace(self, down=self.down + factor * storage.down)

    def leak(self, leakances: Floats) -> None:
        self.down[:, 2, [0, -1]] += leakances


def padded(values: Floats) -> Floats:
    """Return a copy whose last axis fills whole sets of lanes."""
    result = aligned(*values.shape[:-1], -(-values.shape[-1] // WIDTH) * WIDTH)
    result[..., : values.shape[-1]] = values
    return result
