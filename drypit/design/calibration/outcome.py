"""A project calibrated, with everything that is reported of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

from drypit.blas import without_blas_threads
from drypit.design.calibration.estimates import Estimate
from drypit.design.calibration.evidence import gather
from drypit.design.calibration.findings import notes_of, warnings_of
from drypit.design.calibration.fit import Fit
from drypit.design.calibration.fitting import fit_model
from drypit.design.calibration.model import Model
from drypit.design.simulation import MODELS
from drypit.errors import InputError
from drypit.fem.flow import Progress
from drypit.files.project_writer import conductivity_units
from drypit.language import Text
from drypit.model import units
from drypit.model.plausibility import doubts
from drypit.model.project import Project


@dataclass(frozen=True, eq=False)
class Calibrated:
    """`project` is `original` with the fitted values. `source` is the file that it came from, if that is known."""

    original: Project
    source: Path | None
    project: Project
    fit: Fit
    estimates: tuple[Estimate, ...]
    model: str
    fits: bool
    warnings: tuple[Text, ...]
    notes: tuple[Text, ...]


@without_blas_threads
def calibrated(
    project: Project, source: Path | None, asked: str | None, accuracy: float, progress: Progress
) -> Calibrated:
    """Fit the project to its [calibration] table, with the model `asked` for or else the cheapest exact one."""
    if asked is not None and asked not in MODELS:
        raise InputError(f'model: "{asked}" is unknown. Use "3d" or "axisymmetric".')
    if not isinstance(accuracy, Real) or not 1e-5 <= accuracy < 1:
        raise InputError(f"accuracy: {accuracy} is out of range. Give a fraction from 1e-5 to below 1: 0.01 is 1 %.")
    evidence = gather(project)
    model = Model(evidence, asked, accuracy, progress)
    fit, found = fit_model(model)
    written = conductivity_units(source) if source else {}
    estimates = tuple(_rounded(estimate, written, project.output.k_unit) for estimate in found)
    fitted = project.replace({item.unknown.path: item.used for item in estimates if item.used is not None})
    estimates = tuple(replace(item, after=item.unknown.value_in(fitted)) for item in estimates)
    remarks = evidence.remarks
    warnings = (*warnings_of(model, fit, found), *remarks.warnings, *doubts(fitted), *fit.confirmed.warnings)
    used = "3d" if any(experiment.model == "3d" for experiment in model.experiments) else "axisymmetric"
    notes = (*notes_of(fit, found), *remarks.notes)
    return Calibrated(project, source, fitted, fit, estimates, used, fit.fits, warnings, notes)


def _rounded(estimate: Estimate, written: Mapping[tuple[str, int, str], str], usual: str) -> Estimate:
    """Round to four digits in the unit that the file has, so that it reads well there and loads back the same."""
    item, used = estimate.unknown, estimate.used
    if used is None:
        return estimate
    if item.key in ("k", "kv"):
        unit = written.get((item.table, item.index, item.key)) or written.get((item.table, item.index, "k")) or usual
        used = units.to_si(f"{used / units.factor(unit, units.CONDUCTIVITY):.3e} {unit}", units.CONDUCTIVITY)
    elif item.key == "resistance":
        used = units.to_si(f"{used / units.factor('d', units.TIME):.3e} d", units.TIME)
    else:
        used = float(f"{used:.3e}")
    used = min(max(used, item.low), item.high)
    low, high = estimate.low and min(estimate.low, used), estimate.high and max(estimate.high, used)
    return replace(estimate, used=used, low=low, high=high)
