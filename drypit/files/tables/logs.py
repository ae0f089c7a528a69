"""Boreholes from a table of logs: one row a stratum, or one row a hole with a column a layer."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from drypit.errors import InputError, naming
from drypit.files.reference import Reference, folded
from drypit.files.tables import positions
from drypit.files.tables.headings import tidy
from drypit.files.tables.listing import Listing, Row, find_listings, only_listing, vertical
from drypit.files.tables.log_levels import LEVELS, Log, Stratum, as_borehole, bounds
from drypit.files.tables.sheets import Sheet, open_sheets
from drypit.model.base import Keyword, Name

_LIKE = '"borehole, x, y, ground level, bottom depth, layer", or give a column to each layer, headed with its name'
_ROLES = {
    "stratum": r"(model )?(layer|stratum|strata|unit|formation)( (name|code))?|[地土]?層(名|区分|記号)?",
    "soil": r"soil( (type|name))?|lithology|geology|material|description|(土質|地質|岩種)(名|区分|記号)?",
    "end": r"((end|bottom) of (bore)?hole|eoh|end)( (elevation|level|el))?|孔底(標高)?( ?el)?",
    "end depth": r"(total|final|(bore)?hole|end|eoh|end of (bore)?hole) depth( depth)?|(総?掘進長|掘進深度|孔底深度)( ?depth)?",
}
_FLOOR = r"\b(bedrock|rock ?head)\b|基盤岩?面?|基底面?"


class Logs(Reference):
    """A table of borehole logs, and how its strata map onto the project's layers."""

    holes: Path | None = None
    layers: dict[str, str] = Field(default_factory=dict)
    base: bool | Name = False
    columns: (
        Annotated[Literal["top elevation", "bottom elevation", "top depth", "bottom depth", "thickness"], Keyword]
        | None
    ) = None


@dataclass
class _Hole:
    name: str
    rows: list[Row] = field(default_factory=list)


def read_logs(source: Logs, layers: Sequence[str], crs: str | None) -> tuple[list[dict[str, Any]], Listing]:
    """Return the boreholes as a project file would give them, and the table that their positions come from."""
    sheets, names = open_sheets(source.file, errors=True), [*layers, *source.layers]
    names += [source.base] if isinstance(source.base, str) else []
    listing = only_listing(sheets, source, partial(_role, layers=names), _fits, _LIKE)
    holes, collars = _holes(listing), _collars(listing, sheets, source)
    stands = holes if collars is listing else _holes(collars)
    if source.where:
        picked = {line for line, _ in collars.picked().rows}
        holes = {key: x for key, x in holes.items() if key in stands and any(r[0] in picked for r in stands[key].rows)}
    found, places = [], []
    for key, hole in holes.items():
        with naming(f'borehole "{hole.name[:40]}"'):
            rows = stands[key].rows if key in stands else []
            places.append(_same([positions.position(collars, row) for row in rows], rows, "position"))
            if places[-1] is None:
                raise InputError("it has no coordinates. Fill them in.")
            read = _by_rows if _is_long({column.role or "" for column in listing.columns}) else _by_columns
            log = read(listing, hole.rows, _ground(collars, rows, listing, hole.rows), source, layers)
            found.append({"name": hole.name, **as_borehole(log, layers, source.layers, source.base)})
    xy = positions.in_metres(collars, places, crs)
    return [hole | {"at": at.tolist()} for hole, at in zip(found, xy, strict=True)], collars


def _role(words: str, layers: Sequence[str]) -> str | None:
    """A layer's column has the role "name of the layer|what it gives"."""
    for name in sorted(layers, key=len, reverse=True):
        own = re.escape(" ".join(re.sub(r"[\[\]():,*]", " ", tidy(name)).split()))
        rest, count = re.subn(rf"(?<![a-z\d]){own}(?![a-z\d])", " ", words, count=1)
        if own and count and (level := vertical(rest)) is not None:
            return f"{name}|{level}"
    known = (role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words))
    if re.search(_FLOOR, words) and (level := vertical(re.sub(_FLOOR, " ", words))) is not None:
        return f"floor {level.removeprefix('top').strip()}".strip()
    if re.fullmatch(r"base( (elevation|level|el|depth))?", words):
        return "base depth" if words.endswith("depth") else "base"
    return positions.role_of(words) or next(known, None) or vertical(words) or None


def _is_long(roles: set[str]) -> bool:
    return bool(roles & {"stratum", "soil"} and roles & {*LEVELS, "base", "base depth"})


def _fits(roles: set[str]) -> bool:
    return bool(roles & {"name", "number"}) and (_is_long(roles) or any("|" in role for role in roles))


def _holes(listing: Listing) -> dict[str, _Hole]:
    """Group the rows by hole. A row without a name belongs to the one above, as under a merged cell."""
    holes: dict[str, _Hole] = {}
    name = ""
    for row in listing.rows:
        own = listing.name(row)
        name = name if folded(own) in ("", "〃", '"', "同上", "ditto") else own
        if not name:
            raise InputError(f"line {row[0]}: the borehole has no name. Fill it in.")
        holes.setdefault(folded(name), _Hole(name)).rows.append(row)
    if not holes:
        raise InputError("has no rows below its headings. Add some.")
    return holes


def _collars(listing: Listing, sheets: Sequence[Sheet], source: Logs) -> Listing:
    """Return the table of the holes' positions: the logs themselves, another sheet, or another file."""

    def fits(roles: set[str]) -> bool:
        return positions.has_positions(roles) and bool(roles & {"name", "number"})

    def read(words: str) -> str | None:
        return positions.role_of(words) or ("ground" if vertical(words) == "elevation" else None)

    if source.holes is not None:
        with naming(source.holes.name):
            anywhere = source.model_copy(update={"sheet": None})
            return only_listing(
                open_sheets(source.holes, errors=True), anywhere, read, fits, '"borehole, x, y, ground level"'
            )
    if fits({column.role or "" for column in listing.columns}):
        return listing
    logged = _holes(listing).keys()
    for other in find_listings(sheets, source, read, fits):
        if any(folded(other.name(row)) in logged for row in other.rows):
            return other
    raise InputError('it has no columns "x" and "y". Add them, or name a table of the positions: holes = "holes.csv".')


def _same(values: list[Any], rows: list[Row], what: str) -> Any:
    """Return the one value that a hole's rows give, or None."""
    given = [(row[0], value) for row, value in zip(rows, values, strict=True) if value is not None]
    for line, value in given:
        if value != given[0][1]:
            raise InputError(
                f"line {line}: its {what} is not that on line {given[0][0]}. Correct it, or name the new hole."
            )
    return given[0][1] if given else None


def _ground(collars: Listing, own: list[Row], listing: Listing, rows: list[Row]) -> float | None:
    values = [
        table.value(row, table.column("ground")) for table, some in ((collars, own), (listing, rows)) for row in some
    ]
    return _same(values, own + rows, "ground level")  # type: ignore[no-any-return]


def _by_rows(listing: Listing, rows: list[Row], ground: float | None, source: Logs, layers: Sequence[str]) -> Log:
    """Read a hole that has a row for each stratum."""
    known = {folded(name) for name in (*layers, *source.layers)}
    candidates = [column for role in ("stratum", "soil") for column in listing.columns if column.role == role]
    named = max(
        candidates, key=lambda column: sum(folded(listing.text(row, column)) in known for row in listing.rows[:200])
    )
    columns = {
        _ALIASES.get(x.role or "", x.role or ""): listing.column(x.role or "")
        for x in listing.columns
        if x.role in (*LEVELS, *_ALIASES)
    }
    cells = [{role: listing.value(row, column) for role, column in columns.items()} for row in rows]
    kept = [(row, own) for row, own in zip(rows, cells, strict=True) if listing.text(row, named) or _bounded(own)]
    strata = [Stratum(listing.text(row, named), row[0]) for row, _ in kept]
    levels = bounds({role: [own[role] for _, own in kept] for role in columns}, ground, strata)
    return _with_foot(Log(strata, levels), listing, rows, ground, ("end", "floor"))


_ALIASES = {"base": "bottom", "base depth": "bottom depth"}


def _bounded(cells: dict[str, float | None]) -> bool:
    return any(value is not None for role, value in cells.items() if role != "elevation")


def _by_columns(listing: Listing, rows: list[Row], ground: float | None, source: Logs, layers: Sequence[str]) -> Log:
    """Read a hole that has one row, with a column or two for each layer."""
    if len(rows) > 1:
        raise InputError(f'line {rows[1][0]}: the hole has a second row. Name each hole, or add a column "layer".')
    row = rows[0]
    if ground is None:
        ground = next(
            (listing.value(row, x) for role in ("elevation", "top elevation", "top") if (x := listing.column(role))),
            None,
        )
    _check_unread(listing, layers)
    met = _layers_met(listing, row, ground, source)
    order = {folded(name): index for index, name in enumerate(layers)}
    names = sorted(met, key=lambda name: order[folded(name)]) if all(folded(x) in order for x in met) else list(met)
    strata = [Stratum(name, row[0]) for name in names]
    roles = dict.fromkeys(role for own in met.values() for role in own)
    levels = bounds({role: [met[name].get(role) for name in names] for role in roles}, ground, strata)
    unlisted = layers and not any((x.role or "").startswith(f"{layers[0]}|") for x in listing.columns)
    if unlisted and ground is not None and levels[0] < ground and not source.layers:  # It starts at the ground.
        strata, levels = [Stratum(layers[0], row[0]), *strata], np.append(ground, levels)
    return _with_foot(Log(strata, levels), listing, rows, ground, ("end", "floor", "base", "bottom"))


def _check_unread(listing: Listing, layers: Sequence[str]) -> None:
    """A misspelt layer would seem to have pinched out. Columns of numbers among the layers' must be understood."""
    indices = [column.index for column in listing.columns if "|" in (column.role or "")]
    absent = set(layers) - {(column.role or "").rpartition("|")[0] for column in listing.columns}
    for column in listing.columns:
        words = tidy(column.label).split()
        alike = any(difflib.get_close_matches(tidy(name), [*words, " ".join(words)], cutoff=0.7) for name in absent)
        if column.role is None and (alike or min(indices) < column.index < max(indices)):
            raise InputError(
                f'column "{column.label}": it names no layer. Correct it, move it to the end, '
                f'or say which it is: layers = {{ "{column.label}" = "..." }}.'
            )


def _layers_met(listing: Listing, row: Row, ground: float | None, source: Logs) -> dict[str, dict[str, float]]:
    """Return the levels that a row gives for each layer, by their roles."""
    cells = [(x, listing.value(row, listing.column(x.role or ""))) for x in listing.columns if "|" in (x.role or "")]
    given = [(column, value) for column, value in cells if value is not None]
    has_foot = any(column.role in ("end", "base", "floor") for column in listing.columns)
    met: dict[str, dict[str, float]] = {}
    for column, value in given:
        name, _, role = (column.role or "").rpartition("|")
        if source.columns and all(word in source.columns for word in role.split()):
            role = source.columns
        elif role in ("", "depth", "elevation"):
            with naming(f'column "{column.label}"'):
                role = _as_tops(role, [number for _, number in given], ground, has_foot=has_foot)
        met.setdefault(name, {})[role] = value
    return met


def _as_tops(sense: str, values: list[float], ground: float | None, *, has_foot: bool) -> str:
    """Return the role of layers' columns that name no edge, if the numbers can only be tops."""
    if sense != "depth" and ground is None and (sense or has_foot or min(values) < 0):
        return "top elevation"
    if values[0] == ground and not sense:
        return "top"
    if values[0] == (0 if sense == "depth" else ground) or (values[0] == 0 and not sense and ground is not None):
        return f"top {sense or 'depth'}"
    raise InputError(
        'it does not say what it gives. Add columns = "top elevation", "bottom elevation", "top depth", '
        '"bottom depth" or "thickness".'
    )


def _with_foot(log: Log, listing: Listing, rows: list[Row], ground: float | None, kinds: Sequence[str]) -> Log:
    """Add where the hole ended, or met the base of the ground, if a column says so."""
    for column in listing.columns:
        kind, _, sense = (column.role or "").partition(" ")
        value = _same([listing.value(row, column) for row in rows], rows, column.label) if kind in kinds else None
        if value is None:
            continue
        top = ground if ground is not None else log.levels[0]
        if sense == "depth" or (not sense and value > (top or 0)):
            if ground is None:
                raise InputError(f'"{column.label}" is a depth, which needs a column "ground level". Add it.')
            value = round(ground - abs(value), 9)
        log = log.ending(value, on_base=kind in ("floor", "base"))
    return log
