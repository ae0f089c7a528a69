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
from drypit.meshes.stitching import Inlay
from drypit.model.layout import Layout
from drypit.model.shapes import Floats, Ints

_MOST_COLUMNS = 150_000
"""About 200 MB."""


class MeshStore:
    """The plans that were used last. One is reused only where meshing afresh would give the very same."""

    def __init__(self) -> None:
        self._plans: OrderedDict[bytes, Triangles] = OrderedDict()
        self._fills: dict[bytes, tuple[Floats, list[Ints]]] = {}
        self._making: dict[bytes, threading.Lock] = {}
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
            making = self._making.setdefault(key, threading.Lock())
        with making:  # Threads that want one plan wait for the first, and others go on.
            try:
                return self._kept(key, self._plans.get(key) or Triangles(site, plan_mesh(site, sketch, self._fill)))
            finally:
                self._making.pop(key, None)

    def _kept(self, key: bytes, plan: Triangles) -> Triangles:
        with self._lock:
            self._plans[key] = plan
            self._plans.move_to_end(key)
            while sum(len(kept.xy) for kept in self._plans.values()) > _MOST_COLUMNS:
                self._plans.popitem(last=False)
                self._fills.clear()
        return plan

    def _fill(
        self, areas: Sequence[Sequence[Floats]], growth: float, largest: float, inlay: Inlay | None
    ) -> tuple[Floats, list[Ints]]:
        """The conductivities set only the grading within bands and collars, so gmsh's triangles outlast a plan."""
        inlaid = () if inlay is None else (inlay.xy, inlay.sizes, inlay.sides)
        key = digest([(growth, largest, *map(len, areas)), *(loop for area in areas for loop in area), *inlaid])
        filled = self._fills[key] = self._fills.get(key) or fill(areas, growth, largest, inlay)
        return filled


_STORE: ContextVar[MeshStore | None] = ContextVar("mesh store", default=None)


def plan_of(site: Layout, resolution: Resolution) -> Triangles:
    """Return the site's plan in 3-D: from the store in use, or else afresh."""
    sketch, store = Sketch.of(site, resolution), _STORE.get()
    return store.plan(site, sketch) if store else Triangles(site, plan_mesh(site, sketch))
