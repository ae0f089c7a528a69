"""The boreholes, zones, walls, boundaries, rivers and drains of a project, as tables."""

from collections.abc import Iterator

from drypit.language import Text
from drypit.model.features import Drain, River
from drypit.model.project import Project
from drypit.model.site import Wall
from drypit.report.site.shown import NAME, THICKNESS, Shown, corners, duration, span
from drypit.report.table import NOTHING, Table, fixed

_POSITION, _LEVEL = Text("Position [m]", "位置 [m]"), Text("Level [m]", "水位 [m]")
_RESISTANCE, _SPAN = Text("Resistance", "透水抵抗"), Text("Elevations [m]", "標高の範囲 [m]")
_TOE, _WIDTH = Text("Toe [m]", "先端 [m]"), Text("Width [m]", "幅 [m]")
_KIND, _NATURAL = Text("Kind", "種類"), Text("natural", "初期水位")
_PIT = Text("the pit's outline", "掘削域の外周")
_IN_MESH = Text("named in the mesh", "メッシュ内で指定")
_MOST_LAYERS, _MOST_CORNERS = 7, 8


def boreholes(project: Project) -> Iterator[Table]:
    """Yield the logs, a few layers at a time so that they fit the page."""
    title = Text("Boreholes: top of each layer [m]", "ボーリング：各層の上面の標高 [m]")
    logs = [dict(hole.tops) for hole in project.boreholes]
    columns = [(x.name, [log.get(x.name) for log in logs]) for x in project.layers]
    columns += [(Text("Base", "基底"), [hole.base for hole in project.boreholes])]
    if any(hole.end is not None for hole in project.boreholes):
        columns += [(Text("End of hole", "孔底"), [hole.end for hole in project.boreholes])]
    for start in range(0, len(columns), _MOST_LAYERS):
        names, values = zip(*columns[start : start + _MOST_LAYERS], strict=True)
        rows = [(x.name, *map(fixed, (*x.at, *tops))) for x, *tops in zip(project.boreholes, *values, strict=True)]
        yield Table(title, (NAME, "x [m]", "y [m]", *names), rows)


def zones(project: Project) -> Table:
    shown, meshed = Shown(project), project.mesh.file is not None
    every = NOTHING if meshed else Text("all", "すべて")
    rows = [
        (
            x.name,
            corners(x.outline, _MOST_CORNERS) if x.outline else _IN_MESH if meshed else _PIT,
            x.layer or every,
            span(x.span) if x.span else every,
            shown.k(x.k),
            shown.k(x.kv or x.k),
        )
        for x in project.zones
    ]
    headings = (NAME, _POSITION, Text("Layer", "地層"), _SPAN, f"k [{shown.k_unit}]", f"kv [{shown.k_unit}]")
    return Table(Text("Zones", "部分領域（地盤改良など）"), headings, rows, align="lll")


def walls(project: Project) -> Table:
    shown = Shown(project)

    def course(wall: Wall) -> str:
        if wall.line is None:
            return corners(wall.path) if wall.path else _PIT
        return Text(f"open, along {corners(wall.line)}", f"開いた壁（線形 {corners(wall.line)}）")

    def toe(wall: Wall) -> str:
        if not isinstance(wall.toe, tuple):
            return fixed(wall.toe)
        return span((max(z for *_, z in wall.toe), min(z for *_, z in wall.toe)))

    piles = any(x.resistance for x in project.walls)
    rows = [
        (
            x.name or str(number),
            course(x),
            NOTHING if x.thickness is None else f"{x.thickness:g}",
            shown.k(x.k),
            *[_resistance(x.resistance)] * piles,
            toe(x),
        )
        for number, x in enumerate(project.walls, 1)
    ]
    headings = (NAME, Text("Inner face", "内面"), THICKNESS, f"k [{shown.k_unit}]", *[_RESISTANCE] * piles, _TOE)
    return Table(Text("Cut-off walls", "止水壁"), headings, rows, align="ll")


def wall_parts(project: Project) -> Table:
    """Return the points of the toes, the panels and the defects. P and D number them as the elevations do."""
    shown, rows = Shown(project), []
    for number, wall in enumerate(project.walls, 1):
        parts = [
            (Text("toe", "先端"), corners([(x, y)]), NOTHING, fixed(z), NOTHING)
            for x, y, z in (wall.toe if isinstance(wall.toe, tuple) else ())
        ]
        parts += [
            (Text(f"P{index} panel", f"P{index} 区間"), corners(x.between), NOTHING, fixed(x.toe), shown.k(x.k))
            for index, x in enumerate(wall.panels, 1)
        ]
        for index, x in enumerate(wall.defects, 1):
            kind = Text("gap", "欠損") if x.k is None else Text("leak", "漏水部")
            height = span(x.span) if x.span else Text("whole height", "全高")
            name = Text(f"D{index} {kind}", f"D{index} {kind.ja}")
            parts.append((name, corners([x.at]), f"{x.width:g}", height, shown.k(x.k)))
        rows += [(wall.name or str(number), *part) for part in parts]
    headings = (Text("Wall", "止水壁"), _KIND, _POSITION, _WIDTH, Text("Toe or span [m]", "先端または範囲 [m]"))
    title = Text("Where the walls vary", "止水壁の変化点・区間・欠陥")
    return Table(title, (*headings, f"k [{shown.k_unit}]"), rows, align="lll")


def boundaries(project: Project) -> Table:
    kinds = {"head": Text("open water", "定水位"), "no-flow": Text("no flow", "不透水")}
    rows = [
        (
            x.name,
            kinds[x.kind],
            _IN_MESH if x.line is None else corners(x.line, _MOST_CORNERS),
            NOTHING if x.kind == "no-flow" else _level(x.level),
            _resistance(x.resistance),
        )
        for x in project.boundaries
    ]
    return Table(Text("Boundaries", "外周の境界条件"), (NAME, _KIND, _POSITION, _LEVEL, _RESISTANCE), rows, align="lll")


def rivers(project: Project) -> Table:
    top = Text("top of the ground", "地盤の上面")
    rows = [
        (x.name, *_course(x), _level(x.level), top if x.bed is None else fixed(x.bed), _resistance(x.resistance))
        for x in project.rivers
    ]
    headings = (NAME, _POSITION, _WIDTH, _LEVEL, Text("Bed [m]", "河床 [m]"), _RESISTANCE)
    return Table(Text("Rivers", "河川"), headings, rows, align="ll")


def drains(project: Project) -> Table:
    rows = [
        (x.name, *_course(x), f"{x.spacing:g}" if x.spacing else NOTHING, span(x.screen), fixed(x.level))
        for x in project.drains
    ]
    headings = (NAME, _POSITION, _WIDTH, Text("Spacing [m]", "間隔 [m]"), Text("Screen [m]", "スクリーン [m]"), _LEVEL)
    return Table(Text("Drains and wellpoints", "排水溝・ウェルポイント"), headings, rows, align="ll")


def _course(item: River | Drain) -> tuple[str, str]:
    points = corners(item.outline or item.line or (), _MOST_CORNERS)
    where = points if item.outline is None else Text(f"round {points}", f"閉じた線 {points}")
    return where, NOTHING if item.width is None else f"{item.width:g}"


def _level(level: float | None) -> str:
    return _NATURAL if level is None else fixed(level)


def _resistance(seconds: float | None) -> str:
    return NOTHING if seconds is None else duration(seconds)
