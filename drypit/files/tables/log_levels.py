"""The elevations of one log, from whichever depths, levels and thicknesses it gives, and its layers."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from drypit.errors import InputError
from drypit.files.reference import folded
from drypit.model.complaints import unknown
from drypit.model.shapes import Floats

LEVELS = (
    *(
        f"{edge} {sense}".strip()
        for edge in ("top", "bottom", "")
        for sense in ("elevation", "depth", "")
        if edge or sense
    ),
    "thickness",
)
_AGREED = 0.0201
"""Metres by which two rounded figures for one level may differ."""
_END = re.compile(r"eoh|end( of (bore)?hole)?|孔底|掘り?止め?")


class Stratum(NamedTuple):
    name: str
    line: int


@dataclass(frozen=True)
class Log:
    """Strata from the top, and the elevations that bound them. The last is NaN if the log does not give it."""

    strata: list[Stratum]
    levels: Floats
    base: float | None = None

    def ending(self, level: float, *, on_base: bool) -> "Log":
        if on_base:
            return replace(self, base=level)
        return self if np.isfinite(self.levels[-1]) else replace(self, levels=np.append(self.levels[:-1], level))


def bounds(given: Mapping[str, Sequence[float | None]], ground: float | None, strata: Sequence[Stratum]) -> Floats:
    """Return the top of each stratum and the bottom of the last. All that the columns say must agree."""
    columns = {role: np.array(values, dtype=float) for role, values in given.items()}
    columns = {role: values for role, values in columns.items() if np.isfinite(values).any()}
    if not strata or not columns:
        raise InputError("it has no strata with depths or elevations. Fill them in, or remove it.")
    if ground is None and _is_ground(columns):
        ground = float(np.nanmax(columns.pop("elevation")))
    said = [(_spelt_out(role, values, ground, columns), values) for role, values in columns.items()]
    ground = _implied_ground(dict(said)) if ground is None else ground
    claims = np.array(list(_claims(said, ground, len(strata))))
    with_values = np.isfinite(claims)
    levels = claims[with_values.argmax(axis=0), np.arange(len(strata) + 1)]
    if np.isnan(levels[0]) and ground is not None:
        levels[0] = ground
    for index, thickness in enumerate(columns.get("thickness", ())):
        if abs(levels[index] - thickness - levels[index + 1]) > _AGREED:
            raise InputError(f"line {strata[index].line}: the thickness does not fit the levels. Correct one of them.")
        levels[index + 1] = levels[index] - thickness if np.isnan(levels[index + 1]) else levels[index + 1]
    for claim, index in np.argwhere(np.abs(claims - levels) > _AGREED)[:1]:
        raise InputError(
            f"line {strata[min(index, len(strata) - 1)].line}: one level is given as both {levels[index]:g} m and "
            f"{claims[claim, index]:g} m in elevation. Let each stratum start where the one above ends."
        )
    _check_order(levels, strata)
    return levels.round(9)


def _is_ground(columns: Mapping[str, Floats]) -> bool:
    """Return whether a column headed only "elevation" is that of the ground: it is the same on every row."""
    values = columns.get("elevation")
    if values is None or len(columns) < 2 or np.nanmax(values) > np.nanmin(values):
        return False
    if len(values) == 1:
        raise InputError(
            '"elevation" could be that of the ground or of the stratum. Head it "ground level" or "bottom elevation".'
        )
    return True


def _spelt_out(role: str, values: Floats, ground: float | None, columns: Mapping[str, Floats]) -> str:
    """Return the edge and the sense of a column whose heading leaves one open, if the numbers settle it."""
    if role == "depth":
        return "top depth" if values[0] == 0 else "bottom depth"
    if role == "elevation":
        if ground is not None:
            return "top elevation" if abs(values[0] - ground) < _AGREED else "bottom elevation"
        depths = [key for key in columns if key.endswith("depth")]
        if len(depths) == 1:
            return _spelt_out(depths[0], columns[depths[0]], ground, columns).replace("depth", "elevation")
        raise InputError('"elevation" could be the top or the bottom. Head it "top elevation" or "bottom elevation".')
    if role not in ("top", "bottom"):
        return role
    tops, bottoms = (columns.get(edge, np.full(len(values), np.nan)) for edge in ("top", "bottom"))
    run = np.column_stack([tops, bottoms]).ravel()
    run = run[np.isfinite(run)]
    if run[-1] > run[0] or (ground is not None and run[0] > ground + _AGREED):
        return f"{role} depth"
    falls = run[-1] < run[0]
    if ground is None or ground == 0 or abs(tops[0] - ground) < _AGREED or (falls and run[0] > 0):
        return f"{role} elevation"
    raise InputError(f'"{role}" could be a depth or an elevation. Head it "{role} depth" or "{role} elevation".')


def _implied_ground(columns: Mapping[str, Floats]) -> float | None:
    """Return the ground level of a log that gives one edge both as a depth and as an elevation."""
    for edge in ("top", "bottom"):
        sums = columns.get(f"{edge} elevation", np.nan) + np.abs(columns.get(f"{edge} depth", np.nan))
        for level in np.ravel(sums)[np.isfinite(np.ravel(sums))]:
            return float(level)
    return None


def _claims(columns: Sequence[tuple[str, Floats]], ground: float | None, count: int) -> Iterator[Floats]:
    yield np.full(count + 1, np.nan)
    for role, values in columns:
        if role.endswith("depth"):
            if ground is None:
                raise InputError(
                    'depths need the ground level. Give it in a column "ground level", or give elevations.'
                )
            if np.nanmin(values) < 0 < np.nanmax(values):
                raise InputError("its depths are both positive and negative. Correct them, or head them as elevations.")
            values = ground - np.abs(values)
        if role != "thickness":
            yield np.append(values, np.nan) if role.startswith("top") else np.append(np.nan, values)


def _check_order(levels: Floats, strata: Sequence[Stratum]) -> None:
    for stratum, (top, bottom) in zip(strata, pairwise(levels), strict=True):
        if np.isnan(top):
            remedy = 'Add a column "ground level"' if stratum is strata[0] else "Fill in the levels"
            raise InputError(f'line {stratum.line}: the top of "{stratum.name[:40]}" is not given. {remedy}.')
        if bottom > top + 1e-9:
            raise InputError(
                f'line {stratum.line}: "{stratum.name[:40]}" would end at {bottom:g} m, above its top at {top:g} m. '
                'List the strata from the top down, and say in the headings which are "depth" and which "elevation".'
            )


def as_borehole(log: Log, layers: Sequence[str], aliases: Mapping[str, str], base: bool | str) -> dict[str, Any]:
    """Return the keys of a borehole. The log's foot is where the hole ended, unless it is known to be the `base`."""
    known = {folded(name): name for name in layers}
    known |= {folded(name): known.get(folded(layer), layer) for name, layer in aliases.items()}
    tops: dict[str, float] = {}
    foot, on_base, above = float(log.levels[-1]), base is True, None
    for stratum, (top, bottom) in zip(log.strata, pairwise(log.levels.tolist()), strict=True):
        name = folded(stratum.name)
        floor = name == folded(base) if isinstance(base, str) else name == "base" and name not in known
        if floor or (name not in known and _END.fullmatch(name)):
            foot, on_base = top, on_base or floor
            break
        layer = _layer(stratum, known, layers)
        if top == bottom or layer == above or not (layer or tops):
            continue
        if not layer:
            raise InputError(
                f'line {stratum.line}: "{stratum.name}" lies below a layer, and cannot be left out. Map it onto one.'
            )
        if layer in tops:
            raise InputError(
                f'line {stratum.line}: it meets "{layer}" a second time. Give the lower one a name and a [[layers]] table of its own.'
            )
        tops[layer], above = top, layer
    if not tops:
        raise InputError("it meets none of the layers. Remove it.")
    if log.base is not None:
        return {"tops": tops, "base": log.base}
    return {"tops": tops} | ({} if np.isnan(foot) else {"base" if on_base else "end": foot})


def _layer(stratum: Stratum, known: Mapping[str, str], layers: Sequence[str]) -> str:
    if not stratum.name:
        raise InputError(f"line {stratum.line}: the stratum has no name. Fill it in.")
    if folded(stratum.name) not in known:
        raise InputError(
            f"line {stratum.line}: {unknown('layer', stratum.name[:60], layers)} "
            f'Add it to [[layers]], or say which it is: layers = {{ "{stratum.name[:60]}" = "{layers[0] if layers else ""}" }}.'
        )
    return known[folded(stratum.name)]
