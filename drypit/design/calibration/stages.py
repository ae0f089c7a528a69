"""The site as it was during one stage of a test."""

from collections.abc import Iterator
from typing import Any

from drypit.design.calibration.unknowns import index_of
from drypit.errors import InputError, naming
from drypit.model.calibration import Run, Stage
from drypit.model.complaints import unknown
from drypit.model.features import Drain
from drypit.model.layout import Layout
from drypit.model.project import Project, layout_of
from drypit.model.site import Well

_NOT_OF_FLOW = {"title", "time", "output", "checks", "optimize", "calibration"}
_REMOVABLE = 'Name a wall, a well, a drain, a zone or a surface, like "walls.0", or "pit.formation_level".'
_DUTIES = ("drawdown", "level", "rate", "schedule", "slug")


def bare(project: Project) -> Project:
    """Return the project without whatever plays no part in the flow, and without its times."""
    data = project.model_dump(exclude_unset=True, exclude=_NOT_OF_FLOW)
    for well in data.get("wells", ()):
        if well.get("slug") is not None:
            raise InputError(f'wells "{well["name"]}": a slug test is not a pumping test. Use "drypit fit".')
    return Project._build(data)


def during(project: Project, stage: Stage) -> Project:
    """Return the project without what was not yet there, and with only the stage's wells and drains running."""
    if stage.without:
        with naming("without"):
            project = project.replace(_removals(project, stage))
    if stage.wells is None:
        return project
    site = layout_of(project)
    with naming("wells"):
        of_drains = {drain.name for drain in project.drains} - set(well_names(site))
        runs = _runs(site, tuple(run for run in stage.wells if run.name not in of_drains))
        drains = [
            _drain_as_run(x, run)
            for x in project.drains
            for run in stage.wells
            if run.name == x.name and x.name in of_drains
        ]
    wells = [well for group in project.wells for well in _as_run(site, group, runs)]
    return project.replace({"wells": wells, "drains": drains or None})


def _drain_as_run(drain: Drain, run: Run) -> dict[str, Any]:
    duty = run.model_dump(exclude={"name"}, exclude_none=True)
    if duty.keys() - {"level"}:
        raise InputError(f'"{run.name}" is a drain, which runs at a level throughout. Give it a level, or nothing.')
    return drain.model_dump(exclude_unset=True) | duty


def bores_called(site: Layout, name: str) -> list[int]:
    """Return the well of this name, or each well of the group."""
    found = [index for index, bore in enumerate(site.bores) if bore.name == name]
    found = found or [index for index, bore in enumerate(site.bores) if bore.well.name == name]
    if not found:
        raise InputError(unknown("well", name, well_names(site)))
    return found


def well_names(site: Layout) -> list[str]:
    return list(dict.fromkeys(name for bore in site.bores for name in (bore.well.name, bore.name)))


def _removals(project: Project, stage: Stage) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    gone: dict[str, set[int]] = {}
    for path in stage.without:
        table, _, label = path.partition(".")
        if path == "pit.formation_level":
            changes |= {path: None} if project.pit else {}
        elif table in ("walls", "wells", "drains", "zones", "surfaces"):
            names = [item.name for item in getattr(project, table)]
            gone.setdefault(table, set()).update([index_of(label, names)] if label else range(len(names)))
        else:
            raise InputError(f'"{path}" cannot be left out. {_REMOVABLE}')
    for table, indices in gone.items():
        changes[table] = [item for index, item in enumerate(getattr(project, table)) if index not in indices]
    return changes


def _runs(site: Layout, runs: tuple[Run, ...]) -> dict[str, Run]:
    """Return how each running well is run. What is said of one well overrides what is said of its group."""
    names = [run.name for run in runs]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f'"{name}" is listed twice. Give it once; a schedule holds several rates.')
    widest_first = sorted(runs, key=lambda run: -len(bores_called(site, run.name)))
    return {site.bores[index].name: run for run in widest_first for index in bores_called(site, run.name)}


def _as_run(site: Layout, group: Well, runs: dict[str, Run]) -> Iterator[dict[str, Any]]:
    """Yield the group as it is run, or each of its wells if they are not all run alike."""
    bores = [bore for bore in site.bores if bore.well.name == group.name]
    if len({runs.get(bore.name) for bore in bores}) == 1:
        yield _with_duty(group, runs.get(bores[0].name))
        return
    for bore in bores:
        place = {"name": bore.name, "at": (bore.xy + site.origin).tolist(), "ring": None}
        yield _with_duty(group, runs.get(bore.name)) | place


def _with_duty(well: Well, run: Run | None) -> dict[str, Any]:
    data = well.model_dump(exclude_unset=True)
    # An idle well still joins the layers that its screen crosses. Its losses count only if its casing fills.
    idle = {"rate": 0.0} | ({} if well.casing_radius else {"efficiency": 1.0})
    duty = idle if run is None else run.model_dump(exclude={"name"}, exclude_none=True)
    if any(key in duty for key in _DUTIES):  # The design's limits and times are not those of the test.
        data = {key: value for key, value in data.items() if key not in (*_DUTIES, "lowest_level", "capacity")}
        data = {key: value for key, value in data.items() if key not in ("start", "stop")}
    return data | duty
