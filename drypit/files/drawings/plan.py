"""Outlines, lines and places from a drawing, in metres."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from drypit.errors import InputError
from drypit.files import geography
from drypit.files.drawings.chains import Chain, chains, choose, unclosed, with_crossings
from drypit.files.drawings.content import Mark, Piece, Stroke
from drypit.files.drawings.dxf import Dxf
from drypit.files.drawings.geojson import GeoJson
from drypit.files.drawings.marks import check_symbols, in_order, nearest
from drypit.files.reference import Reference
from drypit.model import units
from drypit.model.shapes import Floats, snap

_FURTHEST = 1e12


class Plan:
    """A DXF or GeoJSON file, with the `unit` and the `crs` that the project gives for it."""

    def __init__(self, path: Path, kind: str, unit: str | None, crs: str | None) -> None:
        self._source = Dxf(path) if kind == "dxf" else GeoJson(path)
        self._given, self._crs = unit, crs
        self.declared = self._source.unit
        self.settled = unit is not None or (kind == "geojson" and self.declared is not None)
        """Whether the unit is beyond doubt. What a DXF file declares is often only its template's."""
        self.unit = unit or self.declared or "m"

    def shape(self, reference: Reference, *, closed: bool) -> Floats:
        """Return the corners of the one outline, or the one open line, that is meant."""
        found = self._chains(reference)
        return snap(choose(with_crossings(found) if closed else found, closed=closed, near=reference.near).xy)

    def outlines(self, reference: Reference) -> list[Floats]:
        """Return the corners of every outline."""
        if reference.near is not None:
            return [self.shape(reference, closed=True)]
        found = with_crossings(self._chains(reference))
        if not all(chain.closed for chain in found):
            raise unclosed(found)
        return [snap(chain.xy) for chain in found]

    def places(self, reference: Reference) -> list[Mark]:
        """Return every place, or the nearest to a point."""
        marks = self._source.marks(reference)
        scale = units.factor(self.unit, units.LENGTH)
        marks = [
            replace(mark, xy=snap(xy), z=mark.z and round(mark.z * scale, 6), radius=mark.radius * scale)
            for mark, xy in zip(marks, self._in_metres(np.array([mark.xy for mark in marks])), strict=True)
        ]
        if reference.near is not None:
            return [nearest(marks, reference.near)]
        check_symbols(marks)
        return in_order(marks)

    def _chains(self, reference: Reference) -> list[Chain]:
        strokes = self._source.strokes(reference)
        sizes = np.cumsum([len(piece.xy) for stroke in strokes for piece in stroke.pieces])
        parts = iter(np.split(self._in_metres(np.vstack([stroke.xy for stroke in strokes])), sizes))
        found = chains([Stroke(tuple(Piece(next(parts), p.curved) for p in x.pieces)) for x in strokes], reference.gap)
        if not found:
            raise InputError("its lines have no length in plan. Draw them as seen from above.")
        return found

    def _in_metres(self, xy: Floats) -> Floats:
        if not (np.abs(xy) < _FURTHEST).all():
            raise InputError("a coordinate is out of range. Correct it, or save the file again.")
        if system := self._system(xy):
            self.settled = True
            return geography.projected(xy, system, self._crs)
        return xy * units.factor(self.unit, units.LENGTH)

    def _system(self, xy: Floats) -> str | None:
        """Return the system that these coordinates are in, unless they are plain lengths."""
        source, several = self._source, np.ptp(xy, axis=0).any()
        if isinstance(source, Dxf):
            return geography.DEGREES if not self._given and several and geography.look_like_degrees(xy) else None
        if self._given or self.declared:
            return None
        return source.crs or (geography.DEGREES if geography.look_like_degrees(xy if several else source.xy) else None)
