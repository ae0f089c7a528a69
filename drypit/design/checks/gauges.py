"""A check as readings at fixed places. Each is linear in the drawdown, so unit responses add up."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drypit.design.checks.outcomes import Check
from drypit.design.places import Places
from drypit.design.survey import Drained, Standpipe
from drypit.model.shapes import Floats

SAFEST = 100.0
"""The factor of safety that stands for any higher one, as where no water presses at all."""


@dataclass(frozen=True, eq=False)
class Gauge(ABC):
    """Reads a weighted sum over the levels at each of its places. What goes by place may have one entry for all."""

    name: str
    where: Sequence[str]
    limit: float
    places: Places
    z: Floats | None
    weights: Floats

    def read(self, field: Floats) -> Floats:
        return self.places.read(field, self.weights)

    @property
    def size(self) -> Floats | float:
        """The metres of water that the limit stands for."""
        return self.limit

    @abstractmethod
    def values(self, drawdown: Floats, head: Floats) -> Floats:
        """Return what is set against the limit."""

    @abstractmethod
    def margins(self, drawdown: Floats, head: Floats) -> Floats:
        """Return the metres of water to spare: negative where the check fails, and infinite where it does not apply."""

    def gains(self, drawdown: Floats) -> Floats:
        """Return what this much more drawdown adds to the margins."""
        return self.read(drawdown)

    def check(self, drawdown: Floats, head: Floats) -> Check:
        margins = self.margins(drawdown, head)
        values = self.values(drawdown, head)
        worst = self._worst(values, margins)
        return self.check_at(worst, float(values[worst]), bool(margins[worst] >= 0))

    def _worst(self, values: Floats, margins: Floats) -> int:
        return int(margins.argmin())

    def check_at(self, place: int, value: float, passed: bool) -> Check:
        x, y = (self.places.xy[place] + self.places.space.site.origin).round(6).tolist()
        z = None if self.z is None else float(self.z[place % len(self.z)])
        return Check(self.name, value, self.limit, passed, self.where[place % len(self.where)], x, y, z)


@dataclass(frozen=True, eq=False)
class Lowering(Gauge):
    """A drawdown that must be reached."""

    drained: Drained
    pipe: Standpipe

    def values(self, drawdown: Floats, head: Floats) -> Floats:
        values = self.read(drawdown)
        if (dry := self.drained.run_dry(head)) is not None:
            values = np.where(self.pipe.is_dry(dry), np.maximum(values, 1.05 * self.limit), values)
        return np.where(self.pipe.there, values, np.inf)

    def margins(self, drawdown: Floats, head: Floats) -> Floats:
        return self.values(drawdown, head) - self.limit


@dataclass(frozen=True, eq=False)
class Safety(Gauge):
    """A factor of safety where it `applies`: a `weight` of soil, in metres of water, over the head above `datum`."""

    weight: Floats
    datum: Floats
    applies: np.ndarray | bool = True

    @property
    def size(self) -> Floats:
        return np.maximum(self.weight, 0) / self.limit

    def values(self, drawdown: Floats, head: Floats) -> Floats:
        pressure = self.read(head) - self.datum
        presses = self.applies & (pressure > np.maximum(self.weight, 0) / SAFEST)
        return np.where(presses, self.weight / np.where(presses, pressure, 1), SAFEST)

    def margins(self, drawdown: Floats, head: Floats) -> Floats:
        return np.where(self.applies, self.datum + self.size - self.read(head), np.inf)

    def _worst(self, values: Floats, margins: Floats) -> int:
        """Where the weight varies, the least factor need not be where the least water is to spare."""
        fails = margins < 0
        return int(np.lexsort((margins, values, ~fails))[0])


@dataclass(frozen=True, eq=False)
class Ceiling(Gauge):
    """A drawdown that must not be passed, at one place."""

    @property
    def _per_metre(self) -> float:
        return float(self.weights.sum()) or 1.0

    @property
    def size(self) -> float:
        return self.limit / self._per_metre

    def values(self, drawdown: Floats, head: Floats) -> Floats:
        return self.read(drawdown)

    def margins(self, drawdown: Floats, head: Floats) -> Floats:
        return (self.limit - self.values(drawdown, head)) / self._per_metre

    def gains(self, drawdown: Floats) -> Floats:
        return -self.read(drawdown) / self._per_metre
