"""Wells and points from a table, one a row."""

import difflib
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from drypit.errors import InputError
from drypit.files.reference import Reference
from drypit.files.tables import positions
from drypit.files.tables.headings import measure
from drypit.files.tables.listing import Listing, Row, only_listing, vertical
from drypit.files.tables.sheets import Sheet
from drypit.model import units

_SCREEN = r"\b(screen|strainer|filter)\b|ストレーナー?|スクリーン"
_WIDEST = 20
"""Metres. A well that is wider is in millimetres."""

Columns = Mapping[str, tuple[str, units.Kind | None]]
"""For each key, the headings that stand for it, and its kind of quantity."""

WELLS: Columns = {
    "radius": (r"(well |bore )?radius|rw?|(井戸|掘削|削孔)?半径", units.LENGTH),
    "diameter": (r"(well |bore )?dia(meter|m?\.?)|(井戸|掘削|削孔)?[直口孔]?径", units.LENGTH),
    "rate": (r"(pump(ing)? |flow )?rate|discharge|flow|q|(計画|設計)?(揚水|排水|流)量( ?q)?", units.RATE),
    "drawdown": (r"draw ?down|(井戸内?)?(水位)?低下量", units.LENGTH),
    "level": (r"(pumping |operating |target )?level( el)?|(運転|動|井戸内|管理)?水位(標高)?( ?el)?", units.LENGTH),
    "level depth": (
        r"(pumping |operating |target )?level depth|(運転|動|井戸内|管理)?水位 ?(depth|深度)",
        units.LENGTH,
    ),
    "lowest_level": (r"lowest level( el)?|(最低|下限)水位( ?el)?", units.LENGTH),
    "capacity": (r"(pump )?capacity|(ポンプ|揚水)(能力|容量)", units.RATE),
    "efficiency": (r"(well )?efficiency|(井戸)?効率", None),
    "skin": (r"skin( factor)?|スキン(係数)?", None),
    "start": (r"start( time)?|(運転|揚水)?開始(時間)?", units.TIME),
    "stop": (r"stop( time)?|(運転|揚水)?(停止|終了)(時間)?", units.TIME),
    "casing_radius": (r"casing radius|ケーシング半径", units.LENGTH),
}
POINTS: Columns = {
    "z": (r"(z[- ]?(coord\w*|座標)?|elev(ation)?\.?|(観測|計測)?標高)( ?el)?", units.LENGTH),
    "depth": (r"(depth|(観測|計測|設置)?深[度さ])( ?depth)?", units.LENGTH),
    "max_drawdown": (r"(max\.?(imum)?|allow\w+) drawdown|許容(水位)?低下量", units.LENGTH),
    "max_settlement": (r"(max\.?(imum)?|allow\w+) settlement|許容沈下量?", units.LENGTH),
}


def find_places(sheets: Sequence[Sheet], reference: Reference, columns: Columns) -> Listing:
    """Return the table of places, whose other columns may be these."""
    read = partial(_role, columns=columns)
    return only_listing(sheets, reference, read, positions.has_positions, '"name, x, y"').picked()


def _role(words: str, columns: Columns) -> str | None:
    edge = vertical(re.sub(_SCREEN, " ", words)) or ""
    if columns is WELLS and edge.startswith(("top", "bottom")) and re.search(_SCREEN, words):
        return edge if edge.endswith("depth") else edge.split()[0]
    own = (key for key, (pattern, _) in columns.items() if re.fullmatch(pattern, words))
    return positions.role_of(words) or next(own, None)


def read_places(listing: Listing, columns: Columns, crs: str | None) -> list[dict[str, Any]]:
    """Return the keys that each row gives, as a project file would."""
    _check_unread(listing, columns)
    places = []
    for row in listing.rows:
        if (place := positions.position(listing, row)) is None:
            raise InputError(f"line {row[0]}: it has no coordinates. Fill them in, or remove the row.")
        places.append(place)
    if not places:
        raise InputError("has no rows below its headings. Add some.")
    found = []
    for row, xy in zip(listing.rows, positions.in_metres(listing, places, crs), strict=True):
        keys = {"name": listing.name(row) or None, "at": xy.tolist(), **_values(listing, row, columns)}
        found.append({key: value for key, value in keys.items() if value is not None})
    return found


def _check_unread(listing: Listing, columns: Columns) -> None:
    """Refuse a column that seems to be meant for the model, and would be passed over."""
    known = [key.replace("_", " ") for key in columns] + ["screen top", "screen bottom"] * (columns is WELLS)
    roles = {column.role for column in listing.columns}
    for column in listing.columns:
        words = re.sub(r"\s*[\[(].*", "", column.texts[-1].lower())
        near = difflib.get_close_matches(words, known, n=1, cutoff=0.75)
        if columns is WELLS and (measure(column.unit or "") or ("",))[0] == "flow":
            near = ["rate"]
        if columns is WELLS and column.says(f"{_SCREEN}|^(top|bottom|上端|下端)") and not roles & {"top", "top depth"}:
            near = ['screen top" and "screen bottom']
        if column.role is None and near and near[0].replace(" ", "_") not in roles:
            raise InputError(
                f'column "{column.label}": it is not understood. Head it "{near[0]}", or "remark" to skip it.'
            )


def _values(listing: Listing, row: Row, columns: Columns) -> dict[str, Any]:
    values: dict[str, Any] = {key: listing.value(row, listing.column(key), kind) for key, (_, kind) in columns.items()}
    if columns is POINTS:
        values["z"] = _elevation(listing, row, "z", "depth")
        del values["depth"]
    if columns is WELLS:
        values["level"] = _elevation(listing, row, "level", "level depth")
        del values["level depth"]
        diameter = values.pop("diameter")
        values["radius"] = values["radius"] or (diameter and diameter / 2)
        if (values["radius"] or 0) > _WIDEST:
            raise InputError(f'line {row[0]}: the well is {2 * values["radius"]:g} m wide. Put "[mm]" in the heading.')
        screen = [_elevation(listing, row, edge, f"{edge} depth") for edge in ("top", "bottom")]
        if screen.count(None) == 1:
            raise InputError(f'line {row[0]}: the screen has one end only. Give "screen top" and "screen bottom".')
        values["screen"] = None if None in screen else screen
    for key, value in values.items():
        if key in columns and value is not None and (kind := columns[key][1]) and not kind.bare:
            values[key] = f"{value!r} {kind.si}"
    return values


def _elevation(listing: Listing, row: Row, own: str, as_depth: str) -> float | None:
    level, depth = listing.value(row, listing.column(own)), listing.value(row, listing.column(as_depth))
    if depth is None:
        return level
    ground = listing.value(row, listing.column("ground"))
    if level is not None and own == "z" and ground is None:
        raise InputError(
            f'line {row[0]}: it has an elevation and a depth. Head the first "ground level", or remove one.'
        )
    if level is None and ground is None:
        raise InputError(
            f'line {row[0]}: a depth needs the ground level. Add a column "ground level", or give elevations.'
        )
    return level if level is not None else round((ground or 0) - abs(depth), 9)
