"""Dewatering design by hand formula and by finite elements, from one description of the site.

The names in `__all__` are the public interface. The subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from drypit.errors import DrypitError, InputError, SolveError

if TYPE_CHECKING:
    from drypit.api.site import Design, Solution, Verification, load, simplified_design, solve, verify
    from drypit.model.project import Project
    from drypit.model.site import Ground, Layer, Mesh, Output, Pit, Point, Ring, Wall, Well

__version__ = "0.1.0"

__all__ = [
    "Design",
    "DrypitError",
    "Ground",
    "InputError",
    "Layer",
    "Mesh",
    "Output",
    "Pit",
    "Point",
    "Project",
    "Ring",
    "Solution",
    "SolveError",
    "Verification",
    "Wall",
    "Well",
    "load",
    "simplified_design",
    "solve",
    "verify",
]

# Each name loads on first use, so that a hand formula never waits for a mesher.
_HOMES = {
    "drypit.api.site": ("Design", "Solution", "Verification", "load", "simplified_design", "solve", "verify"),
    "drypit.model.project": ("Project",),
    "drypit.model.site": ("Ground", "Layer", "Mesh", "Output", "Pit", "Point", "Ring", "Wall", "Well"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'drypit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
