"""When the pit is dry, and how soon the water is back after the pumps stop."""

from dataclasses import dataclass

import numpy as np

from drypit.design.survey import Survey
from drypit.fem.space import Space
from drypit.fem.transient import History, Watch
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats


@dataclass(frozen=True)
class Rebound:
    """When the last pump stops, and how long after that the drawdown lasts. None if beyond the run, or never had."""

    stop: float
    until_required: float | None
    """Until it falls below the requirement."""
    until_half: float | None
    """Until half of it is gone."""


def watch(project: Project, space: Space) -> Watch:
    """Return what is read at every step: the least drawdown in the pit, and then that at each point."""
    survey = None if project.pit is None else Survey(project, space)
    probe = space.probe(np.array(list(space.site.points.values())))

    def read(drawdown: Floats, head: Floats) -> Floats:
        return np.append(0.0 if survey is None else survey(drawdown, head).governing.drawdown, probe(drawdown))

    return read


def time_to_required(project: Project, history: History) -> float | None:
    """Return when the least drawdown in the pit first meets the requirement."""
    required = project.pit.required_drawdown if project.pit else None
    if required is not None and layout_of(project).floor is not None and history.readings[1, 0] >= required:
        return 0.0  # The pit is dug that deep at once.
    return None if required is None else _crossing(history, history.readings[:, 0], required, after=0)


def rebound(project: Project, history: History) -> Rebound | None:
    """Return the recovery of the pit, or of the wells if there is none. None unless all pumping stops in the run."""
    site = layout_of(project)
    events = site.events[site.events < history.times[-1]]
    running = [any(bore.asked_rate(time) != 0 for bore in site.bores) for time in events]
    if running[-1] or not any(running) or site.floor is not None or site.trenches:
        return None
    stop = float(events[np.flatnonzero(running)[-1] + 1])
    curve = history.readings[:, 0] if project.pit else history.well_drawdowns.max(axis=1)
    had = float(np.interp(stop, history.times, curve))

    def until(level: float | None) -> float | None:
        time = _crossing(history, -curve, -level, after=stop) if level and had >= level > 0 else None
        return None if time is None else time - stop

    return Rebound(stop, until(project.pit.required_drawdown if project.pit else None), until(had / 2))


def landmarks(project: Project, history: History) -> Floats:
    """Return the times, besides those of the report, at which the result must be accurate."""
    back = rebound(project, history)
    later = [back.stop + time for time in (back.until_required, back.until_half) if time] if back else []
    times, events = np.array([x for x in (time_to_required(project, history), *later) if x]), layout_of(project).events
    # Without storage a change arrives at once, and no step is short enough to catch it.
    return times[times - events[np.searchsorted(events, times) - 1] > 1e-6 * history.times[-1]]


def _crossing(history: History, curve: Floats, level: float, *, after: float) -> float | None:
    reached = np.flatnonzero((curve >= level) & (history.times > after))
    if not len(reached):
        return None
    between = np.linspace(history.times[reached[0] - 1], history.times[reached[0]], 200)
    return float(np.interp(level, history.at(curve, between), between))
