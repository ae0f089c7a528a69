"""Finding the neighbourhood of the best fit from values that may be out by powers of ten."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from drypit.design.calibration.descent import Objective, Trial
from drypit.design.calibration.model import Model
from drypit.errors import SolveError
from drypit.model.shapes import Floats

_CLOSE = 0.03
"""A fit whose readings are out by this share, on average, is not worth another start."""
_FAIR = 0.3
_FELT = 0.03


def rough_fit(model: Model) -> Floats:
    """Return the best of a few starts.

    Readings are compared by their ratios, in which the model is nearly linear. During the search every well gives
    its rate. The model is left with meshes made for the result, and with wells that may run dry if the test's did.
    """
    evidence, unknowns = model.evidence, model.evidence.unknowns
    small = np.fmax(0.02 * evidence.largest, np.minimum(3 * evidence.sd, evidence.largest))
    target, count = np.arcsinh(evidence.observed / small), len(small)

    def residuals(x: Floats) -> Floats:
        return np.asarray((np.arcsinh(model(x) / small) - target) / np.sqrt(count))

    objective = Objective(residuals, unknowns.low, unknowns.high, model.step, unknowns.start, 1e-4)
    best: Trial | None = None
    for start in _starts(objective, unknowns.typical):
        with suppress(SolveError):
            found = _from(objective, _wet(model, start))
            if best is not None and abs(found.misfit / best.misfit - 1) < 0.05 and best.misfit < _FAIR**2:
                break  # Two starts agree.
            best = found if best is None or found.misfit < best.misfit else best
            if best.misfit < _CLOSE**2:
                break
    if best is None:
        raise SolveError('the model cannot be solved at any starting value. See what "drypit solve" says of the site.')
    model.remesh(best.x)
    if objective.at(best.x).misfit < max(2 * best.misfit, _CLOSE**2) and (best.misfit < _CLOSE**2 or not model.may_dry):
        return best.x
    return _from(objective, best.x).x


def _wet(model: Model, x: Floats) -> Floats:
    """Return `x` with its conductivities raised until the wells yield what is asked of them."""
    unknowns = model.evidence.unknowns
    conducts = np.array([{"k": 1, "kv": 1, "resistance": -1}.get(item.key, 0) for item in unknowns])
    for _ in range(4):
        if (short := model.shortfall(x)) > 1e-6:
            x = np.clip(x + conducts * (short + 1), unknowns.low, unknowns.high)
    return x


def _starts(objective: Objective, typical: Floats) -> Iterator[Floats]:
    """Yield the project's values, typical ones, and the best of a sample round those."""
    from scipy.stats import qmc

    yield objective.centre
    if np.abs(typical - objective.centre).max() > 1:
        yield typical
    low, high = np.maximum(objective.low, typical - 7), np.minimum(objective.high, typical + 7)
    sample = low + (high - low) * qmc.Halton(len(typical), scramble=False).random(4 * len(typical) + 5)[1:]
    trials = sorted(filter(None, map(objective.tried, sample)), key=lambda trial: trial.misfit)
    yield from (trial.x for trial in trials[:2])


def _from(objective: Objective, start: Floats) -> Trial:
    """Descend, and go on from wherever a parameter that is not felt would do better."""
    trial = objective.at(start)
    for _ in range(3):
        trial = objective.descend(trial, gain=2e-6, share=0.02, enough=1e-5)
        if trial.misfit <= 1e-5:
            break
        better = min(_across_plateaus(objective, trial), key=lambda other: other.misfit, default=trial)
        if better.misfit > 0.9 * trial.misfit:
            break
        trial = better
    return trial


def _across_plateaus(objective: Objective, trial: Trial) -> Iterator[Trial]:
    """Yield, for each parameter that the readings hardly feel, a descent from the nearest value where they do."""
    assert trial.jacobian is not None
    for index in np.flatnonzero(np.linalg.norm(trial.jacobian, axis=0) < _FELT / 3):
        for end in (objective.low[index], objective.high[index]):
            for value in np.arange(trial.x[index], end, np.copysign(2.3, end - trial.x[index]))[1:]:
                moved = objective.tried(np.where(np.arange(len(trial.x)) == index, value, trial.x))
                if moved is None:
                    break
                if np.linalg.norm(moved.residuals - trial.residuals) > _FELT:
                    yield objective.descend(moved, gain=2e-6, share=0.05, enough=1e-5, most=8)
                    break
