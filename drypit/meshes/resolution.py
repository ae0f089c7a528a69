"""One number that sets every element size, such that a step up divides each source of error by about four."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Resolution:
    """How fine a mesh is. Step 0 is the coarsest that is of use."""

    step: float

    @property
    def fineness(self) -> float:
        """Where the head is smooth the error falls as size⁴, so sizes fall by √2 a step."""
        return 2 ** (self.step / 2)

    @property
    def growth(self) -> float:
        """Growth of triangles with distance. Above 0.7, gmsh may leave fans of slivers."""
        return 0.7 / self.fineness

    @property
    def grading(self) -> float:
        """The logarithm of the ratio of neighbouring elements in a graded stack."""
        return 1.3 / self.fineness

    @property
    def tip(self) -> float:
        """Size at a toe or a screen's end, over the local scale. The error there falls only as the size."""
        return 0.03 / self.fineness**4

    @property
    def second_order(self) -> float:
        """The relative size of time steps, and of cells that may drain. Their error falls only as size²."""
        return 2.0**-self.step

    @property
    def nominal_error(self) -> float:
        """Details that cost less than this may go unresolved, so no estimate can be lower."""
        return 0.008 / self.fineness**4

    def around(self, least: int) -> int:
        """Return the number of elements round a circle that has `least` at step 0."""
        return math.ceil(least * self.fineness - 1e-9)
