"""The time from a power cut, in the steady state, until the floor floods or lifts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from drypit.design.checks import floor
from drypit.design.checks.gauges import Gauge
from drypit.design.checks.outcomes import Check, NotChecked
from drypit.design.places import Places
from drypit.design.spots import over_the_pit
from drypit.errors import InputError
from drypit.fem.flow import Flow, Progress
from drypit.fem.recovery import recover
from drypit.fem.space import Space
from drypit.fem.transient import Watch
from drypit.language import Text
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats

HORIZON = 1000
"""The longest time that is looked for, over the limit. It stands for any longer one."""
_WANTED = 0.05
"""The error, over the time, that is accepted however close the verdict."""


@dataclass(frozen=True, eq=False)
class Flood:
    check: Check
    error: float
    """Twice the change in the time between the last two meshes, the finer of which has about half the error."""
    times: Floats
    freeboards: Floats
    """How far the water has still to rise, at each of `times`."""


def time_to_flood(project: Project, flow: Flow, progress: Progress) -> Flood | NotChecked:
    """Follow the water up from the steady `flow`, on finer meshes until the verdict is safe."""
    limit = project.checks.flood_time
    if reason := lacking(project):
        return NotChecked("flood_time", reason)
    assert limit is not None
    gauges, head, nothing = _gauges(project, flow.space), flow.head, np.zeros(flow.space.shape)
    first = min(gauges, key=lambda gauge: gauge.margins(flow.drawdown, head).min())
    place = replace(first.check(flow.drawdown, head), name="flood_time", limit=limit)
    if not place.passed or all(x.margins(nothing, flow.resting_head + nothing).min() >= 0 for x in gauges):
        return Flood(replace(place, value=HORIZON * limit * place.passed), 0.0, np.zeros(0), np.zeros(0))
    found = _follow(project, flow, 0, limit * np.logspace(-1, 3, 5), progress)
    for step in (0.5, 1, 1.5):
        before, around = found, max(found.check.value, 1e-4 * limit)
        if around >= HORIZON * limit:
            break
        found = _follow(project, flow, step, around * np.array([1, 1.5]), progress)
        if found.freeboards[-1] > 0:
            found = _follow(project, flow, step, np.geomspace(around, HORIZON * limit, 5), progress)
        found = replace(found, error=2 * abs(found.check.value - before.check.value))
        if found.error <= max(_WANTED * found.check.value, abs(found.check.value - limit) / 2):
            break
    return found


def lacking(project: Project) -> Text | None:
    """Return what stands in the way of the check."""
    if project.checks.flood_time is None:
        return Text("[checks] has no flood_time.", "[checks] に flood_time がありません。")
    if layout_of(project).formation_level is None:
        return floor.NO_FLOOR
    try:
        project.replace({"time.report": [1]})
    except InputError:
        key = "sy" if layout_of(project).drains else "ss"
        name = next(layer.name for layer in project.layers if getattr(layer, key) is None)
        return Text(f'layer "{name}" has no {key}.', f"地層「{name}」に {key} がありません。")
    return None


def _gauges(project: Project, space: Space) -> list[Gauge]:
    """Return the water below the floor, and below the level at which it would lift each aquitard."""
    pit = Places.at(space, over_the_pit(layout_of(project)))
    lifts = (replace(x, limit=1.0) for x in floor.uplift(project, pit) if isinstance(x, Gauge))
    return [floor.freeboard(project, pit), *lifts]


def _follow(project: Project, flow: Flow, step: float, marks: Floats, progress: Progress) -> Flood:
    limit, gauges = project.checks.flood_time or math.nan, _gauges(project, flow.space)
    site = layout_of(project)
    wells = {"start": 0.0, "stop": None, "schedule": None}
    bores = tuple(
        replace(bore, well=bore.well.model_copy(update=wells | {"rate": bore.asked_rate(None)})) for bore in site.bores
    )

    def watch(space: Space) -> Watch:
        own = _gauges(project, space)

        def read(drawdown: Floats, head: Floats) -> Floats:
            margins = np.array([gauge.margins(drawdown, head) for gauge in own])
            return np.array([margins.min(), *np.unravel_index(margins.argmin(), margins.shape)])

        return read

    timed = replace(site, bores=bores, times=np.unique(marks[[0, -1]]))
    times, readings = recover(timed, flow, step, watch, marks, lambda stage: progress(f"power cut: {stage}"))
    under = np.flatnonzero(readings[:, 0] <= 0)
    gauge, place = readings[under[0] if len(under) else -1, 1:].astype(int)
    time = _crossing(times, readings[:, 0], under[0], site.drains) if len(under) else HORIZON * limit
    check = replace(gauges[gauge].check_at(place, time, time >= limit), name="flood_time", limit=limit)
    return Flood(check, 0.0, times, readings[:, 0])


def _crossing(times: Floats, freeboards: Floats, first: int, seeps: bool) -> float:
    """Return when the freeboard is gone. On a floor that `seeps` the water stops rising, so only the steps before count."""
    from scipy.interpolate import PchipInterpolator

    if first == 0:
        return 0.0
    between = np.linspace(times[first - 1], times[first], 200)
    time = float(np.interp(0, -PchipInterpolator(times, freeboards)(between), between))
    if seeps and first > 1 and (rise := freeboards[first - 2] - freeboards[first - 1]) > 0:
        return min(time, float(times[first - 1] + freeboards[first - 1] / rise * (times[first - 1] - times[first - 2])))
    return time
