"""Designing, solving and verifying a dewatering scheme. All numbers are SI."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from drypit.api.common import Progress, Result, checked, silent
from drypit.design.equivalent import NotApplicable
from drypit.design.simplified import HandDesign, appraised, hand_design
from drypit.errors import InputError
from drypit.files.output import staged
from drypit.files.project import load
from drypit.model.project import Project
from drypit.report.site import data

if TYPE_CHECKING:
    from drypit.design.checks.outcomes import Check, NotChecked
    from drypit.design.simulation import Simulation
    from drypit.design.verification import Comparison


__all__ = ["Design", "Solution", "Verification", "load", "simplified_design", "solve", "verify"]

Value = Any
"""A float in the steady state, and an array along `Solution.times` in a run through time."""


@dataclass(frozen=True)
class WellResult:
    """What one well does. `drawdown` and `level` are those inside it."""

    name: str
    x: float
    y: float
    rate: Value
    drawdown: Value
    level: Value
    seepage_top: Value


@dataclass(frozen=True)
class PointResult:
    head: Value
    drawdown: Value


@dataclass(frozen=True)
class Budget:
    """The inflows. `wall` and `base` enter the space inside the pit's wall, and are None without one."""

    boundary: Value
    wall: Value
    base: Value
    top: Value
    bottom: Value
    storage: Value


def _arrays(values: dict[str, Any]) -> dict[str, Any]:
    return {key: np.array(value) if isinstance(value, list) else value for key, value in values.items()}


class Design(Result):
    """The simplified design. Where the method does not apply, its numbers are None."""

    def __init__(self, detail: HandDesign) -> None:
        self._detail, self._data = detail, data.of_design(detail)
        self.applicable: bool = self._data["applicable"]
        self.required_discharge: float | None = self._data["required_discharge"]
        self.well_count: int | None = self._data["well_count"]
        self.log_wall_factor: float | None = self._data["log_wall_factor"]
        self.discharge: float | None = self._data["discharge"]
        self.centre_drawdown: float | None = self._data["centre_drawdown"]
        self.likely_error: dict[str, float | None] = self._data["likely_error"]

    def __repr__(self) -> str:
        if not self.applicable:
            return f"<Design: {self.warnings[0]}>"
        return f"<Design: required_discharge={self.required_discharge}, well_count={self.well_count}>"


class Solution(Result):
    """A finite-element result. In a run through time, whatever changes is an array along `times`."""

    def __init__(self, detail: "Simulation") -> None:
        from drypit.design.timeline import rebound

        self._detail, self._data = detail, data.of_solution(detail)
        values = _arrays({key: self._data.get(key) for key in ("times", "discharge", "sump", "volume")})
        self.times: np.ndarray | None = values["times"]
        self.discharge: Value = values["discharge"]
        self.sump: Value = values["sump"]
        self.surfaces: dict[str, Value] = _arrays(self._data["surfaces"])
        self.boundaries: dict[str, Value] = _arrays(self._data["boundaries"])
        self.drains: dict[str, Value] = _arrays(self._data["drains"])
        self.volume: np.ndarray | None = values["volume"]
        self.time_to_required: float | None = self._data.get("time_to_required")
        self.rebound = None if detail.history is None else rebound(detail.project, detail.history)
        self.wells = [WellResult(**_arrays(well)) for well in self._data["wells"]]
        self.points = {name: PointResult(**_arrays(point)) for name, point in self._data["points"].items()}
        self.budget = Budget(**_arrays(self._data["budget"]))
        self.doubled_radius: dict[str, float] | None = self._data["doubled_radius"]
        self.error_estimate: float = detail.error_estimate
        self.balance_error: float = self._data["balance_error"]
        self.unknowns: int = self._data["unknowns"]

    def drawdown_at(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Any:
        """Return the drawdown at a point, or at arrays of points, in the project's coordinates. Time comes first."""
        return self._at(x, y, z)[1]

    def head_at(self, x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Any:
        """Return the head at a point, or at arrays of points, in the project's coordinates. Time comes first."""
        return self._at(x, y, z)[0]

    def _at(self, *coordinates: ArrayLike) -> Any:
        points = np.stack(np.broadcast_arrays(*coordinates), axis=-1).astype(float)
        values = np.stack([state.at(points.reshape(-1, 3)) for state in self._detail.snapshots], axis=1)
        values = values.reshape(2, *np.shape(self.discharge), *points.shape[:-1])
        return values.tolist() if values.ndim == 1 else values

    def to_pyvista(self, time_index: int = -1) -> Any:
        """Return a `pyvista.UnstructuredGrid` with head, drawdown and pressure_head on its points."""
        import pyvista

        from drypit.fem.export import to_meshio

        return pyvista.from_meshio(to_meshio(self._detail.snapshots[time_index].flow))

    def export(self, path: str | PathLike[str], *, z: float | None = None) -> Path:
        """Write the mesh and its fields, or the layout and contours of drawdown, as the name's ending says.

        The mesh goes to .vtu, or to .xdmf with a .h5 file beside it. Only .xdmf holds every time.
        Contours go to .dxf or .geojson, at the elevation `z` or else at the level of the screens.
        """
        from drypit.fem.export import export

        target = Path(path)
        in_plan = target.suffix.lower() in (".dxf", ".geojson")
        if not in_plan and target.suffix.lower() not in (".vtu", ".xdmf"):
            raise InputError(f"{target}: the format is unknown. End the name in .vtu, .xdmf, .dxf or .geojson.")
        if not in_plan and z is not None:
            raise InputError(f"{target}: it holds every level. Leave out z, or end the name in .dxf or .geojson.")
        with staged(target.parent) as scratch:
            if in_plan:
                from drypit.report.drawings.export import export_plan

                export_plan(self._detail, scratch / target.name, z=z)
            else:
                export([state.flow for state in self._detail.snapshots], scratch / target.name)
        return target

    def __repr__(self) -> str:
        return (
            f"<Solution: {self._detail.model}, discharge={self._detail.discharge:.5g} m3/s, "
            f"error_estimate={self.error_estimate:.1e}, {self.unknowns} unknowns, {len(self.warnings)} warnings>"
        )


class Verification(Result):
    """The three methods and the checks. A method that does not apply is None."""

    def __init__(self, detail: "Comparison") -> None:
        self._detail, self._data = detail, data.of_verification(detail)
        self.passed: bool = detail.passed
        self.design = Design(detail.design) if detail.design.reduction else None
        self.axisymmetric = Solution(detail.axisymmetric) if detail.axisymmetric else None
        self.three_d = Solution(detail.three_d)
        self.transient = Solution(detail.transient) if detail.transient else None
        self.checks: list[Check] = list(detail.checks)
        self.not_checked: list[NotChecked] = list(detail.assessment.omitted)

    def __repr__(self) -> str:
        checks = ", ".join(f"{check.name}={check.value:.4g} (limit {check.limit:.4g})" for check in self.checks)
        return (
            f"<{type(self).__name__}: passed={self.passed}, {checks}, "
            f"{len(self.not_checked)} not checked, {len(self.warnings)} warnings>"
        )


def simplified_design(project: Project) -> Design:
    """Size the wells by Kohsaka's simplified method."""
    return Design(appraised(hand_design(checked(project))))


def solve(project: Project, model: str = "3d", *, accuracy: float = 0.01, progress: Progress = None) -> Solution:
    """Solve the site by finite elements.

    Parameters
    ----------
    model
        "3d" or "axisymmetric".
    accuracy
        The mesh is refined until `error_estimate` is below this.
    progress
        Called with a line of text at each stage; `print` will do.
    """
    from drypit.design.simulation import simulate

    try:
        return Solution(simulate(checked(project), model, accuracy, progress or silent))
    except NotApplicable as refusal:
        from drypit.design.verification import axisymmetric_refusal

        raise InputError(f"{axisymmetric_refusal(refusal)} Use the 3-D model.") from None


def verify(project: Project, *, accuracy: float = 0.01, progress: Progress = None) -> Verification:
    """Set the simplified design beside both models, and check the scheme on the 3-D one. See `solve`."""
    from drypit.design.verification import compare

    return Verification(compare(checked(project), accuracy, progress or silent))
