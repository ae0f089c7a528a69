"""The checks that one steady flow answers."""

from dataclasses import dataclass

import numpy as np

from drypit.analytical.sichardt import well_capacity
from drypit.design.checks import floor
from drypit.design.checks.boiling import boiling
from drypit.design.checks.gauges import Gauge
from drypit.design.checks.neighbours import neighbours
from drypit.design.checks.outcomes import Check, NotChecked
from drypit.design.columns import bore_strata
from drypit.design.drained import Least
from drypit.design.places import Places
from drypit.design.spots import over_the_pit
from drypit.fem.flow import Flow
from drypit.fem.space import Space
from drypit.model.layout import Bore
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats
from drypit.model.strata import Strata


@dataclass(frozen=True, eq=False)
class Panel:
    """A project's gauges on one mesh, and the checks that it lacks the data for."""

    pit: Places
    drawdown: tuple[Gauge, ...]
    floor: tuple[Gauge, ...]
    """Uplift and boiling."""
    neighbours: tuple[Gauge, ...]
    omitted: tuple[NotChecked, ...]

    @classmethod
    def of(cls, project: Project, space: Space) -> "Panel":
        pit = Places.at(space, over_the_pit(layout_of(project)))
        below = [*floor.uplift(project, pit), *boiling(project, space)]
        beside = list(neighbours(project, space))
        gauges = (tuple(x for x in found if isinstance(x, Gauge)) for found in (below, beside))
        omitted = dict.fromkeys(x for x in (*below, *beside) if isinstance(x, NotChecked))
        return cls(pit, tuple(floor.lowerings(project, pit)), next(gauges), next(gauges), tuple(omitted))


def seeps(flow: Flow) -> bool:
    return flow.outcome.sump > 1e-6 * abs(flow.discharge)


def pumped(flow: Flow) -> float:
    """Return all that the wells, the drains and the sump take out, with nothing deducted for recharge."""
    return float(flow.rates.clip(min=0).sum()) + flow.outcome.besides_wells


def capacity(strata: Strata, bore: Bore, level: float) -> float:
    """Return Sichardt's capacity of a well in its own `strata`, which water enters up to `level`."""
    return well_capacity(bore.radius, zip(strata.between(min(bore.top, level), bore.bottom), strata.k, strict=True))


def capacities(flow: Flow) -> Floats:
    """Return the capacity of each well, over the screen that water enters by."""
    site, seepage = flow.space.site, flow.outcome.seepage_tops
    tops = flow.resting_levels - flow.well_drawdowns if seepage is None else seepage
    return np.array(list(map(capacity, bore_strata(site, site.bores), site.bores, tops)))


def drawdown_check(flow: Flow, least: Least, required: float) -> Check:
    # A floor that is dug to the required depth meets it to within rounding.
    passed = bool(least.drawdown >= required - 1e-3 * seeps(flow))
    return Check("drawdown", least.drawdown, required, passed, least.layer, least.x, least.y, least.z)


def capacity_check(flow: Flow) -> Check:
    site, limits = flow.space.site, capacities(flow)
    worst = int(np.argmax(flow.rates / np.maximum(limits, 1e-30)))
    rate, limit, bore = float(flow.rates[worst]), float(limits[worst]), site.bores[worst]
    return Check("well_capacity", rate, limit, rate <= limit, bore.name, *(bore.xy + site.origin).round(6).tolist())
