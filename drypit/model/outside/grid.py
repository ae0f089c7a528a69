"""What a mesh file holds."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from drypit.model.outside.cells import Basis, Kind, geometry
from drypit.model.shapes import Floats, Ints


@dataclass(frozen=True, eq=False)
class Block:
    """Cells of one kind, with their nodes in the order of `basis`."""

    kind: Kind
    nodes: Ints

    @property
    def basis(self) -> Basis:
        basis = geometry(self.kind, self.nodes.shape[1])
        assert basis is not None
        return basis

    @property
    def corners(self) -> Ints:
        return self.nodes[:, : len(self.kind.corners)]


def _none() -> Ints:
    return np.zeros(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Group:
    """A named part of a mesh. Cells are numbered through all the blocks, and faces are known by their `labels`."""

    cells: Ints = field(default_factory=_none)
    faces: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=np.uint64))
    nodes: Ints = field(default_factory=_none)

    def __or__(self, other: "Group") -> "Group":
        return Group(*(np.union1d(mine, vars(other)[key]) for key, mine in vars(self).items()))


def labels(nodes: Ints) -> np.ndarray:
    """Return a scattered 64-bit number for each node (SplitMix64), so that their sum stands for a set of nodes."""
    mixed = (nodes.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return mixed ^ (mixed >> np.uint64(31))


class Grid:
    """A mesh in its file's own unit. Two are equal if their contents are, wherever they were read from.

    `points` are x, y and z, or the radius and z. `numbered` has the groups that each array of whole numbers makes.
    """

    def __init__(
        self,
        path: Path,
        points: Floats,
        blocks: Sequence[Block],
        named: Mapping[str, Group],
        numbered: Mapping[str, Mapping[int, Group]],
    ) -> None:
        self._path = str(path)  # A Path from Windows cannot be unpickled by a worker on another system.
        self.points, self.blocks, self.named, self.numbered = points, tuple(blocks), named, numbered
        groups = {**named, **{f"{x}={n}": group for x, some in numbered.items() for n, group in some.items()}}
        digest = hashlib.sha256(repr([*groups, *(block.kind.name for block in blocks)]).encode())
        for array in (points, *(x.nodes for x in blocks), *(x for one in groups.values() for x in vars(one).values())):
            digest.update(repr(array.shape).encode() + array.tobytes())
        self._digest = digest.hexdigest()

    @property
    def path(self) -> Path:
        return Path(self._path)

    @property
    def count(self) -> int:
        """The number of cells."""
        return sum(len(block.nodes) for block in self.blocks)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __deepcopy__(self, memo: object) -> "Grid":
        return self

    def __fspath__(self) -> str:
        return self._path

    def __str__(self) -> str:
        return f"mesh {self._digest[:32]}"

    def __repr__(self) -> str:
        return f"<mesh {self.path.name}: {self.count} cells, {len(self.points)} nodes>"
