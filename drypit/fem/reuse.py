"""Keeping plan meshes, with their matrices and multigrid levels, for later solves of the same geometry."""

import threading
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

from drypit.fem.plans import Triangles
from drypit.fem.regions import fingerprint
from drypit.meshes.fill import fill
from drypit.meshes.plan import Sketch, digest, plan_mesh
from drypit.meshes.resolution import Resolution
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints

_MOST_COLUMNS = 150_000
"""About 200 MB."""


class MeshStore:
    """The plans that were used last. One is reused only where meshing afresh would give the very same."""

    def __init__(self) -> None:
        self._plans: OrderedDict[bytes, Triangles] = OrderedDict()
        self._fills: dict[bytes, tuple[Floats, list[Ints]]] = {}
        self._lock = threading.Lock()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Let every solve in this context draw on the store."""
        token = _STORE.set(self)
        try:
            yield
        finally:
            _STORE.reset(token)

    def plan(self, site: Layout, sketch: Sketch) -> Triangles:
        key = sketch.fingerprint(site) + fingerprint(site)
        with self._lock:
            plan = self._plans.pop(key, None) or Triangles(site, plan_mesh(site, sketch, self._fill))
            self._plans[key] = plan
            while sum(len(kept.xy) for kept in self._plans.values()) > _MOST_COLUMNS:
                self._plans.popitem(last=False)
                self._fills.clear()
        return plan

    def _fill(self, areas: Sequence[Sequence[Floats]], growth: float, largest: float) -> tuple[Floats, list[Ints]]:
        """The conductivities set only the grading within bands and collars, so gmsh's triangles outlast a plan."""
        key = digest([(growth, largest, *map(len, areas)), *(loop for area in areas for loop in area)])
        if key not in self._fills:
            self._fills[key] = fill(areas, growth, largest)
        return self._fills[key]


_STORE: ContextVar[MeshStore | None] = ContextVar("mesh store", default=None)


def plan_of(site: Layout, resolution: Resolution) -> Triangles:
    """Return the site's plan in 3-D: from the store in use, or else afresh."""
    sketch, store = Sketch.of(site, resolution), _STORE.get()
    return store.plan(site, sketch) if store else Triangles(site, plan_mesh(site, sketch))
