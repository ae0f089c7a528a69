"""The rise of the water after every pump stops, those of the drains too, from the steady state."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np

from drypit.fem.flow import Flow, Progress
from drypit.fem.problems import Problem
from drypit.fem.scheme import scheme
from drypit.fem.space import Space
from drypit.fem.steady import solve_steady
from drypit.fem.transient import Watch, solve_transient
from drypit.meshes.resolution import Resolution
from drypit.model.layout import Layout
from drypit.model.shapes import Floats


def recover(
    site: Layout, steady: Flow, step: float, watch: Callable[[Space], Watch], marks: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """Return the time of each step up to the last of `site.times`, and the readings then.

    `steady` is the pumped state on any mesh. Steps are as short before each of `marks` as before a report.
    """
    resolution = Resolution(step)
    space = Problem(site).mesh(resolution if site.outside is None else Resolution(min(2 * step, 2)))
    pumping, read = scheme(space, None, progress, steady), watch(space)
    start = solve_steady(pumping, 1e-6, steady if site.drains else None)
    if site.trenches:  # Their strips stay in the mesh, as plain ground.
        pumping = scheme(replace(space, site=replace(space.site, trenches=())), None, progress, start)
    medium = copy(pumping.medium)
    medium.resting = start.state.field
    # A well that is left alone with its water drawn down is a bail test.
    bailed = tuple(
        replace(bore, well=bore.well.model_copy(update={"slug": -drawdown}))
        for bore, drawdown in zip(pumping.bores, start.well_drawdowns.tolist(), strict=True)
    )
    history = solve_transient(replace(pumping, medium=medium, bores=bailed), resolution, read, marks, progress)
    return history.times, np.vstack([read(start.drawdown, start.head), history.readings[1:]])
