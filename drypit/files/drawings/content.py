"""What is drawn, whatever the format."""

from dataclasses import dataclass

import numpy as np

from drypit.model.shapes import Floats, norm


@dataclass(frozen=True, eq=False)
class Piece:
    """Straight sides between points or, if `curved`, a smooth curve through many."""

    xy: Floats
    curved: bool = False

    def reversed(self) -> "Piece":
        return Piece(self.xy[::-1], self.curved)


@dataclass(frozen=True, eq=False)
class Stroke:
    """Pieces that follow on from one another."""

    pieces: tuple[Piece, ...]

    @property
    def xy(self) -> Floats:
        return np.vstack([piece.xy for piece in self.pieces])

    @property
    def ends(self) -> Floats:
        return np.array([self.pieces[0].xy[0], self.pieces[-1].xy[-1]])

    @property
    def length(self) -> float:
        return float(norm(np.diff(self.xy, axis=0)).sum())

    def reversed(self) -> "Stroke":
        return Stroke(tuple(piece.reversed() for piece in reversed(self.pieces)))


@dataclass(frozen=True, eq=False)
class Mark:
    """A place: a point, the centre of a circle, a symbol or a text."""

    xy: Floats
    name: str | None = None
    z: float | None = None
    radius: float = 0.0
