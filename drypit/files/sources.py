"""The files that a project names, each opened once, and what was taken from them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from drypit.errors import InputError, naming
from drypit.files import misfits
from drypit.files.drawings.plan import Plan
from drypit.files.misfits import Site, Use
from drypit.files.reference import Reference, folded
from drypit.files.tables import positions
from drypit.files.tables.listing import Listing
from drypit.files.tables.logs import Logs, read_logs
from drypit.files.tables.places import Columns, find_places, read_places
from drypit.files.tables.sheets import open_sheets
from drypit.model.shapes import Floats

Corners = list[list[float]]


class Sources:
    """A drawing has one unit and a project one grid, so either need be given in only one of the `references`."""

    def __init__(self, references: Sequence[Mapping[str, Any]]) -> None:
        self._references = references
        self._crs = _agreed(references, "crs")
        self._plans: dict[Path, Plan] = {}
        self._drawn: dict[Path, list[Use]] = {}
        self._listed: list[tuple[Listing, Use]] = []

    def shape(self, table: str, reference: Reference, *, closed: bool) -> Corners:
        with _reading(reference):
            return self._used(table, reference, self._plan(reference).shape(reference, closed=closed))

    def outlines(self, table: str, reference: Reference) -> list[Corners]:
        with _reading(reference):
            return [self._used(table, reference, xy) for xy in self._plan(reference).outlines(reference)]

    def places(self, table: str, reference: Reference, columns: Columns) -> list[dict[str, Any]]:
        """Return the keys that a file gives for each place: `at`, and perhaps its name and some of the `columns`."""
        with _reading(reference):
            if reference.format == "table":
                listing = find_places(open_sheets(reference.file, errors=True), reference, columns)
                rows = read_places(listing, columns, self._crs)
                self._listed.append((listing, Use(table, np.array([row["at"] for row in rows]))))
                return rows
            marks = self._plan(reference).places(reference)
        self._drawn[reference.file].append(Use(table, np.array([mark.xy for mark in marks])))
        has_heights = "z" in columns and any(mark.z for mark in marks)
        found = ({"name": x.name, "at": x.xy.tolist(), "z": x.z if has_heights else None} for x in marks)
        return [{key: value for key, value in row.items() if value is not None} for row in found]

    def boreholes(self, source: Logs, layers: Sequence[str]) -> list[dict[str, Any]]:
        with _reading(source):
            if source.format != "table":
                raise InputError("logs are read from a table. Name a CSV file or a workbook.")
            holes, listing = read_logs(source, layers, self._crs)
        self._listed.append((listing, Use("boreholes", np.array([hole["at"] for hole in holes]))))
        return holes

    def check(self, data: Mapping[str, Any]) -> None:
        """Set what was read beside the rest of the project, and ask about whatever does not fit."""
        site = Site.of(data)
        for path, plan in self._plans.items():
            if not plan.settled:
                with naming(path.name):
                    misfits.check_unit(site, self._drawn[path], plan.declared)
        for listing, use in self._listed:
            with naming(f"{use.table}: {listing.reference.file.name}"):
                if positions.axes(listing)[0].role == "x" and listing.reference.x_axis is None:
                    misfits.check_axes(site, use)
                if use.table == "boreholes":
                    misfits.check_near(site, use)

    def _used(self, table: str, reference: Reference, xy: Floats) -> Corners:
        self._drawn[reference.file].append(Use(table, xy, is_line=True))
        return list(xy.tolist())

    def _plan(self, reference: Reference) -> Plan:
        path = reference.file
        if reference.format == "table":
            raise InputError("lines are read from a drawing. Name a .dxf or a .geojson file, or list the corners.")
        if path not in self._plans:
            unit = _agreed([other for other in self._references if other["file"] == path], "unit")
            self._plans[path], self._drawn[path] = Plan(path, reference.format, reference.unit or unit, self._crs), []
        return self._plans[path]


def _agreed(references: Sequence[Mapping[str, Any]], key: str) -> str | None:
    given = {folded(one[key]): str(one[key]).strip() for one in references if one.get(key) is not None}
    if len(given) > 1:
        raise InputError(f"{key} is given as both {' and '.join(given.values())}. Give it once.")
    return next(iter(given.values()), None)


@contextmanager
def _reading(reference: Reference) -> Iterator[None]:
    with naming(reference.file.name + (f', layer "{reference.layer}"' if reference.layer else "")):
        reference.check()
        yield
