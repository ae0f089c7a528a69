"""The project, as tables."""

import numpy as np

from drypit.language import Text
from drypit.model.project import Project, layout_of
from drypit.model.site import Soil, Surface, Well
from drypit.report.site import feature_tables as features
from drypit.report.site.shown import NAME, THICKNESS, Shown, corners, duration, span
from drypit.report.table import NOTHING, Table, figures, fixed, with_unit

WELLS = Text("Wells", "揚水井")
WATER_LEVEL = Text("Water level [m]", "初期水位 [m]")
REQUIRED = Text("Required drawdown [m]", "必要水位低下量 [m]")


def input_tables(project: Project) -> list[Table]:
    ground = (_storage, _soils, features.zones, features.boundaries, features.rivers, _surfaces)
    works = (features.walls, features.wall_parts, _wells, features.drains)
    rest = (table(project) for table in (*ground, *works))
    return [_site(project), _layers(project), *features.boreholes(project), *rest]


def kind_of_flow(project: Project) -> Text:
    site = layout_of(project)
    time = Text("steady", "定常") if site.times is None else Text("transient", "非定常")
    ground = Text("unconfined", "不圧") if site.drains else Text("confined", "被圧")
    ground = Text("variably saturated", "飽和・不飽和") if site.has_soils else ground
    return Text(
        f"Seepage calculation: {time}, {ground} flow. Levels are elevations.",
        f"浸透流計算書（{time.ja}・{ground.ja}）。水位と深さは標高で示します。",
    )


def _site(project: Project) -> Table:
    ground, pit, outline = project.ground, project.pit, layout_of(project).pit
    rows = [(WATER_LEVEL, fixed(ground.water_level))]
    if (mesh := project.mesh.file) is not None:
        cells = Text(f"{mesh.path.name}, {mesh.count:,} cells", f"{mesh.path.name}（{mesh.count:,} 要素）")
        rows.append((Text("Outside mesh", "外部メッシュ"), cells))
    if any(ground.gradient):
        rise, at = "∂h/∂x = {:g}, ∂h/∂y = {:g}".format(*ground.gradient), corners([layout_of(project).origin.tolist()])
        gradient = Text(f"{rise}, from the water level at {at}", f"{rise}（初期水位は {at} での値）")
        rows.append((Text("Regional gradient", "広域の動水勾配"), gradient))
    if ground.radius_of_influence is not None:
        rows.append((Text("Radius of influence R [m]", "影響圏半径 R [m]"), f"{ground.radius_of_influence:g}"))
    if ground.outline is not None:
        rows.append((Text("Outline of the ground [m]", "解析領域の頂点 [m]"), corners(ground.outline)))
    if pit is not None and outline is not None:
        if pit.outline is None:
            rows.append((Text("Pit radius [m]", "掘削域の半径 [m]"), f"{pit.radius:g}"))
        else:
            rows.append((Text("Pit outline [m]", "掘削域の頂点 [m]"), corners(pit.outline)))
        rows += [
            (Text("Pit area [m²]", "掘削域の面積 [m²]"), figures(outline.area)),
            (REQUIRED, fixed(pit.required_drawdown)),
        ]
    if pit is not None and pit.formation_level is not None:
        rows.append((Text("Formation level [m]", "床付け面 [m]"), fixed(pit.formation_level)))
    if ground.rainfall:
        rows.append((Text("Rainfall [mm/d]", "降雨浸透量 [mm/d]"), f"{ground.rainfall * 8.64e7:.4g}"))
    for label, leaky in (
        (Text("Leaky top", "上面の漏水層"), ground.leaky_top),
        (Text("Leaky base", "底面の漏水層"), ground.leaky_base),
    ):
        if leaky is not None:
            level = layout_of(project).level_beyond(leaky)
            rows.append((label, f"D′/k′ = {duration(leaky.resistance)}, h = {level:g} m"))
    return Table(Text("Site", "現場"), (), rows, align="ll")


def _layers(project: Project) -> Table:
    """Where the layers slope, give the range of each elevation and thickness among the boreholes."""
    shown, site = Shown(project), layout_of(project)

    def spread(values: np.ndarray, style: str = "z.2f") -> str:
        return " … ".join(dict.fromkeys(format(x, style) for x in (values.min(), values.max())))

    logs, style = site.terrain.logs.T, "g" if site.terrain.flat else "z.2f"
    rows = [
        (x.name, spread(top), spread(bottom), spread(top - bottom, style), shown.k(x.k), shown.k(x.kv), fixed(level))
        for x, top, bottom, level in zip(project.layers, logs, logs[1:], site.strata.water_levels, strict=False)
    ]
    headings = (NAME, Text("Top [m]", "上面 [m]"), Text("Bottom [m]", "下面 [m]"), THICKNESS)
    title = Text("Layers", "地層") if site.terrain.flat else Text("Layers, as they range", "地層（場所による範囲）")
    return Table(title, (*headings, f"k [{shown.k_unit}]", f"kv [{shown.k_unit}]", WATER_LEVEL), rows)


def _storage(project: Project) -> Table:
    def curves(soil: Soil | None) -> str:
        if soil is None:
            return NOTHING
        shape = "Gardner" if soil.n is None else f"van Genuchten, n = {soil.n:g}"
        return f"{shape}, α = {soil.alpha:g} 1/m, θ = {soil.theta_r:g} … {soil.theta_s:g}"

    used = project.time is not None or layout_of(project).has_soils
    rows = [(x.name, curves(x.soil), figures(x.ss, 3), figures(x.sy, 3)) for x in project.layers if used]
    headings = (NAME, Text("Soil curves", "不飽和浸透特性"), "Ss [1/m]", "Sy")
    return Table(Text("Storage", "貯留特性"), headings, rows, align="ll")


def _soils(project: Project) -> Table:
    """Return what the checks of the floor and of settlement rest on."""
    given = [(x.name, x.unit_weight, x.mv) for x in project.layers]
    if project.ground.cover_unit_weight:
        given.insert(0, (Text("cover", "被覆層"), project.ground.cover_unit_weight, None))
    used = any(weight or mv is not None for _, weight, mv in given)
    rows = [
        (name, fixed(weight and weight / 1e3), NOTHING if mv is None else f"{mv * 1e3:.2e}")
        for name, weight, mv in (*given, (Text("water", "水"), project.checks.water_unit_weight, None))
        if used
    ]
    headings = (NAME, with_unit(Text("Unit weight", "単位体積重量"), "kN/m³"), "mv [m²/kN]")
    return Table(Text("Weight and compressibility", "重量と圧縮性"), headings, rows)


def _surfaces(project: Project) -> Table:
    sides = {"top": Text("top", "上面"), "base": Text("base", "底面")}
    areas = {"all": Text("all", "全域"), "pit": Text("pit", "掘削域"), "outside": Text("outside the pit", "掘削域の外")}

    def condition(surface: Surface) -> str:
        if surface.pressure_head is not None:
            return Text(f"pressure head {surface.pressure_head:g} m", f"圧力水頭 {surface.pressure_head:g} m")
        if surface.flux is not None:
            return Text(f"inflow {surface.flux:.3g} m/s", f"流入フラックス {surface.flux:.3g} m/s")
        return Text("free drainage", "自由排水")

    rows = [(x.name, sides[x.on], areas[x.area], condition(x)) for x in project.surfaces]
    headings = (NAME, Text("On", "面"), Text("Area", "範囲"), Text("Condition", "条件"))
    return Table(Text("Surfaces", "面の境界条件"), headings, rows, align="llll")


def _operation(well: Well, shown: Shown) -> Text:
    """Say how a well is run."""

    def rate(value: float | None) -> str:
        return f"{shown.rate(value)} {shown.rate_unit}"

    def metres(value: float | None) -> str:
        return f"{value or 0:g} m"

    steps = "; ".join(f"{duration(time)}: {rate(value)}" for time, value in (well.schedule or ())[:12])
    parts = [
        (well.rate, "each", "1 本あたり", rate(well.rate)),
        (well.level, "level", "井戸内水位", metres(well.level)),
        (well.drawdown, "drawdown", "水位低下量", metres(well.drawdown)),
        (well.slug, "slug", "初期水位変化", metres(well.slug)),
        (well.schedule, "from", "揚水計画", steps + " …" * (len(well.schedule or ()) > 12)),
        (well.lowest_level, "not below", "下限水位", metres(well.lowest_level)),
        (well.capacity, "at most", "ポンプ能力", rate(well.capacity)),
        (well.start or None, "start", "開始", duration(well.start)),
        (well.stop, "stop", "停止", duration(well.stop or 0)),
        (well.skin or None, "skin", "スキン", f"{well.skin:g}"),
        (well.loss or None, "loss", "井戸損失係数", f"{well.loss:g} s²/m⁵"),
        (well.casing_radius, "casing radius", "ケーシング半径", metres(well.casing_radius)),
    ]
    given = [part[1:] for part in parts if part[0] is not None]
    return Text(
        ", ".join(f"{en} {value}" for en, _, value in given), "、".join(f"{ja} {value}" for _, ja, value in given)
    )


def _wells(project: Project) -> Table:
    shown = Shown(project)

    def where(well: Well) -> str:
        if well.ring is None:
            return corners(well.at or ())
        count, radius = well.ring.count, well.ring.radius
        return Text(f"{count} on a ring of radius {radius:g} m", f"半径 {radius:g} m の円周上に {count} 本")

    rows = [
        (
            x.name,
            where(x),
            _operation(x, shown),
            f"{x.radius:g}",
            span(x.screen),
            f"{x.efficiency:g}",
        )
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
