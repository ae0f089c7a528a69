"""Dewatering design by hand formula and by finite elements, from one description of the site.

The names in `__all__` are the public interface. The subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from drypit.errors import DrypitError, InputError, SolveError

if TYPE_CHECKING:
    from drypit.api.calibrate import CalibrationResult, calibrate
    from drypit.api.fit import Fit, LoggerRecord, MethodResult, SimulatedTest, fit, load_test, read_record
    from drypit.api.optimize import Optimization, optimize
    from drypit.api.site import Design, Solution, Verification, load, simplified_design, solve, verify
    from drypit.api.study import Study, StudyResult, load_study, study
    from drypit.files.mesh import read_mesh
    from drypit.files.outline import read_outline
    from drypit.model.features import Borehole, Boundary, Drain, River, Zone
    from drypit.model.fieldtests.infiltration import InfiltrationTest, Stage
    from drypit.model.fieldtests.pumping import Observation, PumpingTest, Reference, Step
    from drypit.model.fieldtests.slug import SlugTest
    from drypit.model.fieldtests.source import Window
    from drypit.model.meshing import Mesh
    from drypit.model.project import Project
    from drypit.model.site import (
        Defect,
        Ground,
        Layer,
        Leaky,
        Output,
        Panel,
        Pit,
        Point,
        Ring,
        Soil,
        Surface,
        Timing,
        Wall,
        Well,
    )

__version__ = "0.1.0"

__all__ = [
    "Borehole",
    "Boundary",
    "CalibrationResult",
    "Defect",
    "Design",
    "Drain",
    "DrypitError",
    "Fit",
    "Ground",
    "InfiltrationTest",
    "InputError",
    "Layer",
    "Leaky",
    "LoggerRecord",
    "Mesh",
    "MethodResult",
    "Observation",
    "Optimization",
    "Output",
    "Panel",
    "Pit",
    "Point",
    "Project",
    "PumpingTest",
    "Reference",
    "Ring",
    "River",
    "SimulatedTest",
    "SlugTest",
    "Soil",
    "Solution",
    "SolveError",
    "Stage",
    "Step",
    "Study",
    "StudyResult",
    "Surface",
    "Timing",
    "Verification",
    "Wall",
    "Well",
    "Window",
    "Zone",
    "calibrate",
    "fit",
    "load",
    "load_study",
    "load_test",
    "optimize",
    "read_mesh",
    "read_outline",
    "read_record",
    "simplified_design",
    "solve",
    "study",
    "verify",
]

# Each name loads on first use, so that a hand formula never waits for a mesher.
_HOMES = {
    "drypit.api.study": ("Study", "StudyResult", "load_study", "study"),
    "drypit.api.optimize": ("Optimization", "optimize"),
    "drypit.api.calibrate": ("CalibrationResult", "calibrate"),
    "drypit.api.fit": ("Fit", "LoggerRecord", "MethodResult", "SimulatedTest", "fit", "load_test", "read_record"),
    "drypit.model.fieldtests.infiltration": ("InfiltrationTest", "Stage"),
    "drypit.model.fieldtests.pumping": ("Observation", "PumpingTest", "Reference", "Step"),
    "drypit.model.fieldtests.slug": ("SlugTest",),
    "drypit.model.fieldtests.source": ("Window",),
    "drypit.api.site": ("Design", "Solution", "Verification", "load", "simplified_design", "solve", "verify"),
    "drypit.model.project": ("Project",),
    "drypit.files.mesh": ("read_mesh",),
    "drypit.files.outline": ("read_outline",),
    "drypit.model.meshing": ("Mesh",),
    "drypit.model.features": ("Borehole", "Boundary", "Drain", "River", "Zone"),
    "drypit.model.site": (
        "Ground",
        "Layer",
        "Leaky",
        "Output",
        "Panel",
        "Defect",
        "Pit",
        "Point",
        "Ring",
        "Soil",
        "Surface",
        "Timing",
        "Wall",
        "Well",
    ),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'drypit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
