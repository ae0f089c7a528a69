"""Where the rows of a table stand in plan."""

import re

import numpy as np

from drypit.errors import InputError
from drypit.files import geography
from drypit.files.tables.headings import Column
from drypit.files.tables.listing import Listing, Row
from drypit.model import units
from drypit.model.shapes import Floats, snap

_THING = r"(deep |observation |monitoring )?(well|point|bore ?hole|bore|boring|hole|bh|location|loca|piezometer)s?"
_JAPANESE_THING = r"(井戸|揚水井|ウェル|観測[井孔点]|測?点|地点|孔|ボーリング孔?|調査[孔地]点?|dw)"
_ROLES = {
    "name": rf"name|id|label|名称|名前|記号|{_THING} ?(name|id|no\.?|number|#)?|{_JAPANESE_THING} ?(名称?|番号?|no\.?|id)?",
    "number": r"no\.?|#|number|番号",
    "east": r"(x |y )?(e|east(ing)?s?|東(西|方向|距)?(座標)?)( [xy])?|[xy] ?座標 ?東西?|loca nate",
    "north": r"(x |y )?(n|north(ing)?s?|南?北(方向|距)?(座標)?)( [xy])?|[xy] ?座標 ?南?北|loca natn",
    "x": r"(座標値?|coord\w*|位置|position)? ?x[- ]?(coord\w*|座標値?)?",
    "y": r"(座標値?|coord\w*|位置|position)? ?y[- ]?(coord\w*|座標値?)?",
    "longitude": r"(lon|long|lng|longitude|経度|東経)( ?(deg\w*|°|度))?",
    "latitude": r"(lat|latitude|緯度|北緯)( ?(deg\w*|°|度))?",
    "ground": (
        r"(ground( surface)?|surface|collar)( (level|elev\w*\.?|height|rl|z))?( el)?|(loca )?g\.?l\.?( el)?"
        r"|(孔口|地盤|地表)面?(標?高さ?)( ?(el|t\.?p\.?))?"
    ),
}
_PAIRS = (("east", "north"), ("x", "y"), ("longitude", "latitude"))
_ANGLE = re.compile(r"(\d+) ?[°度] ?(\d+) ?['′分] ?(\d+(?:\.\d+)?) ?(?:\"|′′|''|秒)? ?([NSEW]?)")


def role_of(words: str) -> str | None:
    """Return the role of a column that says what a row is called, or where it is."""
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words)), None)


def has_positions(roles: set[str]) -> bool:
    return any(roles.issuperset(pair) for pair in _PAIRS)


def axes(listing: Listing) -> tuple[Column, Column]:
    """Return the columns that run east and north."""
    pair = next(pair for pair in _PAIRS if {column.role for column in listing.columns}.issuperset(pair))
    first, second = map(listing.column, pair)
    assert first is not None and second is not None
    return (second, first) if pair[0] == "x" and listing.reference.x_axis == "north" else (first, second)


def position(listing: Listing, row: Row) -> tuple[float, float] | None:
    """Return a row's coordinates, which may be degrees, or None if it gives neither."""
    columns = axes(listing)
    east, north = (_angle(listing, row, x) if x.role in _PAIRS[2] else listing.value(row, x) for x in columns)
    if east is None and north is None:
        return None
    if east is None or north is None:
        raise InputError(f'line {row[0]}: "{columns[east is not None].label}" is empty. Fill it in.')
    return east, north


def _angle(listing: Listing, row: Row, column: Column) -> float | None:
    if parts := _ANGLE.fullmatch(units.plain(listing.text(row, column))):
        return (int(parts[1]) + int(parts[2]) / 60 + float(parts[3]) / 3600) * (-1 if parts[4] in ("S", "W") else 1)
    return listing.value(row, column, None)


def in_metres(listing: Listing, places: list[tuple[float, float]], crs: str | None) -> Floats:
    """Return the places on the project's grid."""
    xy, column = np.array(places), axes(listing)[0]
    if column.role == "longitude":
        return snap(geography.projected(xy, geography.DEGREES, crs))
    if np.ptp(xy, axis=0).any() and geography.look_like_degrees(xy) and not (column.unit or listing.reference.unit):
        raise InputError(
            'its coordinates seem to be degrees. Head the columns "longitude" and "latitude", '
            'or if these are metres, add unit = "m".'
        )
    return snap(xy)
