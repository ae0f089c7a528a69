"""The project, as tables."""

from drypit.language import Text
from drypit.model.project import Project, layout_of
from drypit.model.site import Well
from drypit.report.site.shown import Shown
from drypit.report.table import Table, fixed, with_unit

NAME, THICKNESS = Text("Name", "名称"), Text("Thickness [m]", "厚さ [m]")
WELLS, WALLS = Text("Wells", "揚水井"), Text("Cut-off walls", "止水壁")
WATER_LEVEL = Text("Water level [m]", "初期水位 [m]")
REQUIRED = Text("Required drawdown [m]", "必要水位低下量 [m]")
_MOST_CORNERS = 24


def input_tables(project: Project) -> list[Table]:
    return [_site(project), _layers(project), _walls(project), _wells(project)]


def _corners(corners: tuple[tuple[float, float], ...]) -> str:
    more = f" … ({len(corners)})" if len(corners) > _MOST_CORNERS else ""
    return " ".join(f"({x:.10g}, {y:.10g})" for x, y in corners[:_MOST_CORNERS]) + more


def _site(project: Project) -> Table:
    ground, pit, outline = project.ground, project.pit, layout_of(project).pit
    rows = [
        (WATER_LEVEL, fixed(ground.water_level)),
        (Text("Radius of influence R [m]", "影響圏半径 R [m]"), f"{ground.radius_of_influence:g}"),
    ]
    if pit is not None and outline is not None:
        if pit.outline is None:
            rows.append((Text("Pit radius [m]", "掘削域の半径 [m]"), f"{pit.radius:g}"))
        else:
            rows.append((Text("Pit outline [m]", "掘削域の頂点 [m]"), _corners(pit.outline)))
        rows += [
            (Text("Pit area [m²]", "掘削域の面積 [m²]"), fixed(outline.area, 0)),
            (REQUIRED, fixed(pit.required_drawdown)),
        ]
    return Table(Text("Site", "現場"), (), rows, align="ll")


def _layers(project: Project) -> Table:
    shown, strata = Shown(project), layout_of(project).strata
    rows = [
        (
            x.name,
            fixed(top),
            fixed(top - x.thickness),
            f"{x.thickness:g}",
            shown.k(x.k),
            shown.k(x.kv),
            fixed(level),
        )
        for x, top, level in zip(project.layers, strata.bounds, strata.water_levels, strict=False)
    ]
    headings = (NAME, Text("Top [m]", "上面 [m]"), Text("Bottom [m]", "下面 [m]"), THICKNESS)
    return Table(Text("Layers", "地層"), (*headings, f"k [{shown.k_unit}]", f"kv [{shown.k_unit}]", WATER_LEVEL), rows)


def _walls(project: Project) -> Table:
    shown, along = Shown(project), Text("the pit's outline", "掘削域の外周")
    rows = [
        (
            x.name or str(number),
            _corners(x.path) if x.path else along,
            f"{x.thickness:g}",
            shown.k(x.k),
            fixed(x.toe),
        )
        for number, x in enumerate(project.walls, 1)
    ]
    headings = (
        NAME,
        Text("Inner face", "内面"),
        THICKNESS,
        f"k [{shown.k_unit}]",
        Text("Toe [m]", "先端 [m]"),
    )
    return Table(WALLS, headings, rows, align="ll")


def _wells(project: Project) -> Table:
    shown = Shown(project)

    def where(well: Well) -> str:
        if well.ring is None:
            return _corners(well.at or ())
        count, radius = well.ring.count, well.ring.radius
        return Text(f"{count} on a ring of radius {radius:g} m", f"半径 {radius:g} m の円周上に {count} 本")

    def run(well: Well) -> str:
        if well.rate is not None:
            rate = f"{shown.rate(well.rate)} {shown.rate_unit}"
            return Text(f"{rate} each", f"1 本あたり {rate}")
        if well.level is not None:
            return Text(f"level {well.level:g} m", f"井戸内水位 {well.level:g} m")
        return Text(f"drawdown {well.drawdown:g} m", f"水位低下量 {well.drawdown:g} m")

    rows = [
        (x.name, where(x), run(x), f"{x.radius:g}", f"{x.screen[0]:g} … {x.screen[1]:g}", f"{x.efficiency:g}")
        for x in project.wells
    ]
    headings = (
        NAME,
        Text("Position", "配置"),
        Text("Run at", "運転条件"),
        with_unit(Text("Radius", "半径"), "m"),
    )
    return Table(
        WELLS,
        (*headings, Text("Screen [m]", "スクリーン [m]"), Text("Efficiency", "井戸効率")),
        rows,
        align="lll",
    )
