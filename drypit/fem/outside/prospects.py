"""Wells that may or may not be drilled in an outside mesh, with one set-up of the solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from drypit.fem.flow import Progress
from drypit.fem.outside.ground import Ground
from drypit.fem.outside.linear import Solver
from drypit.fem.outside.sampling import Sampled, sampled
from drypit.fem.outside.screens import screen_in
from drypit.fem.problems import Problem
from drypit.fem.responses import Reader, Responses
from drypit.meshes.resolution import Resolution
from drypit.model.layout import Bore, Layout
from drypit.model.shapes import Floats

_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Sites:
    """What `Prospects` are on drypit's own mesh."""

    space: Sampled
    bores: Sequence[Bore]

    @classmethod
    def of(cls, site: Layout, bores: Sequence[Bore]) -> "Sites":
        return cls(sampled(Problem(replace(site, bores=(), times=None)), Resolution(1)), bores)

    def responses(self, read: Reader, water_tables: Floats | None, progress: Progress) -> Responses:
        """Solve each well alone. While another pumps, it feels the ground in the shares in which it drew on it."""
        site, elements = self.space.site, self.space.elements
        size, (own, spots) = elements.count + 1, self.space.nodes()
        ground, values, lowered = (
            Ground(site, elements, size),
            elements.values(spots, size),
            np.arange(size) == size - 1,
        )
        matrix, free = ground.conductance + ground.leaks(), ~lowered
        free[ground.held] = False
        screens = [screen_in(site, bore, elements, ground.k, ground.kv, size) for bore in self.bores]
        touched = np.unique(np.concatenate([screen.reads.indices for screen in screens]))
        solver, fields, shares, faces, readings = Solver(elements, matrix, free), [], [], [], []
        for number, screen in enumerate(screens, 1):
            progress(f"response of candidate {number} of {len(screens)}")
            links = screen.links(size - 1)
            field = solver.solve((matrix + links).dot, np.zeros(size), lowered.astype(float), _TOLERANCE)[0]
            flows = links @ field
            field /= flows[-1]
            fields.append(field[touched])
            shares.append(-flows[touched] / flows[-1])
            faces.append(field[-1])
            screen.corrector(size - 1, own, spots, values)(shown := values @ field, field)
            readings.append(read(shown.reshape(self.space.shape)))
        mutual = np.array(shares) @ np.array(fields).T
        np.fill_diagonal(mutual, faces)
        return Responses((mutual + mutual.T) / 2, np.column_stack(readings))
