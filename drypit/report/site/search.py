"""What `optimize` found, as sentences, tables, a figure and plain data."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from drypit.design.layout.optimization import Optimum, conflict_finding
from drypit.language import Language, Text, translate
from drypit.model.project import layout_of
from drypit.report.site import data, results, summaries
from drypit.report.site.hand import DISCHARGE
from drypit.report.site.shown import Shown
from drypit.report.table import Table, fixed, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TOE = Text("Toe [m]", "壁の先端 [m]")


def plain(optimum: Optimum) -> dict[str, Any]:
    found = {
        "well_count": optimum.well_count,
        "discharge": optimum.discharge,
        "candidates": len(optimum.pool.bores) if optimum.pool else 0,
        "fewest_wells": optimum.fewest_wells,
        "gap": optimum.gap,
        "conflicts": list(optimum.conflicts),
        "toes": [asdict(toe) for toe in optimum.toes],
    }
    return data.of_verification(optimum.comparison) | {"optimization": found}


def findings(optimum: Optimum) -> Iterator[Text]:
    shown, count, fewest = Shown(optimum.project), optimum.well_count, optimum.fewest_wells
    flow, pool = f"{shown.rate(optimum.discharge)} {shown.rate_unit}", len(optimum.pool.bores) if optimum.pool else 0
    wells = f"{count} well{'s' * (count != 1)}"
    if optimum.conflicts:
        yield conflict_finding(optimum)
        yield Text(
            f"The nearest scheme, shown here, has {wells} of {pool} candidates.",
            f"ここに示すのは最も条件に近い計画です（候補 {pool} 本のうち {count} 本）。",
        )
        return
    if not count:
        yield Text(f"No new well is needed: {flow} is pumped.", f"井戸の追加は不要です（総排水量 {flow}）。")
        return
    before = len(layout_of(optimum.given).bores)
    yield Text(
        f"Chosen: {wells} of {pool} candidates, with {flow} pumped in all. The project as given has {before}.",
        f"候補 {pool} 本から {count} 本を選びました（総排水量 {flow}）。入力された計画の井戸は {before} 本です。",
    )
    if fewest is None or optimum.gap is None:
        yield Text("How near this is to the best is not known.", "最適解との差は求められませんでした。")
        return
    gap = f"{100 * optimum.gap:.1f} %"
    if fewest == count:
        yield Text(
            f"Optimality gap: no fewer of these candidates will do, and no choice of {count} pumps more than {gap} less.",
            f"最適性ギャップ：これらの候補では本数をこれ以上減らせません。同じ本数での排水量の削減余地は最大 {gap} です。",
        )
    else:
        yield Text(
            f"Optimality gap: as few as {fewest} wells are not ruled out, and no choice of {count} pumps more than {gap} less.",
            f"最適性ギャップ：本数の下界は {fewest} 本です。同じ本数での排水量の削減余地は最大 {gap} です。",
        )


def toes_table(optimum: Optimum) -> Table:
    shown, site = Shown(optimum.project), layout_of(optimum.project)
    answers = {True: Text("yes", "満足"), False: Text("no", "不足")}
    rows = [
        (fixed(x.toe), site.strata.names[int(site.strata.at(x.toe + 1e-7))], shown.rate(x.discharge), answers[x.enough])
        for x in optimum.toes
    ]
    own = [index for index, x in enumerate(optimum.toes) if x.toe == site.walls[site.pit_wall or 0].toe]
    enough = Text("These wells pass", "この井戸での照査")
    ends = (
        Text("Ends in", "先端の地層") if site.terrain.flat else Text("Typically ends in", "先端の地層（平均的な位置）")
    )
    toe = _TOE if all(wall.profile is None for wall in site.walls) else Text("Highest toe [m]", "最も浅い先端 [m]")
    headings = (toe, ends, with_unit(DISCHARGE, shown.rate_unit), enough)
    title = Text("Depth of the wall against discharge (estimated)", "止水壁の深さと揚水流量（推定）")
    return Table(title, headings, rows, align="rl", marked=own[0] if own else None)


def summary(optimum: Optimum) -> Iterator[str | Table]:
    title, _, *rest = summaries.of_verification(optimum.comparison)
    yield from (title, results.wells_table(optimum.comparison.three_d), toes_table(optimum))
    yield from (item for item in rest if item != summaries.design_finding(optimum.comparison.design))
    yield from findings(optimum)


def section(optimum: Optimum, lang: Language) -> dict[str, Any]:
    from matplotlib.figure import Figure

    from drypit.report.drawing import embed
    from drypit.report.site.ground.symbols import legend

    figure = Figure(figsize=(7, 3.6))
    panels = figure.subplots(1, 1 + bool(optimum.toes), squeeze=False, width_ratios=(3, 2)[: 1 + bool(optimum.toes)])[0]
    _draw_choice(panels[0], optimum, lang)
    if optimum.toes:
        _draw_toes(panels[1], optimum, lang)
    legend(figure, 6)
    tables = [results.wells_table(optimum.comparison.three_d), toes_table(optimum)]
    return {"findings": list(findings(optimum)), "tables": tables, "chart": optimum.pool and embed(figure)}


def _draw_choice(axes: "Axes", optimum: Optimum, lang: Language) -> None:
    import shapely

    from drypit.report.drawing import BLUE, GREY, ORANGE, RED
    from drypit.report.site.ground.plan import draw_outlines, frame

    site, pool, rates = layout_of(optimum.project), optimum.pool, optimum.comparison.three_d.flow.rates
    draw_outlines(axes, site)
    for index, zone in enumerate(shapely.get_parts(pool.barred) if pool else ()):
        label = None if index else translate(Text("keep out", "設置禁止区域"), lang)
        axes.fill(
            *(shapely.get_coordinates(zone.exterior) + site.origin).T, color=ORANGE, alpha=0.25, lw=0, label=label
        )
    for xy, size, colour, name in (
        (pool.xy if pool else np.zeros((0, 2)), 7, GREY, Text("candidate", "候補")),
        (site.bore_xy[rates >= 0], 40, RED, Text("well", "揚水井")),
        (site.bore_xy[rates < 0], 40, BLUE, Text("recharge well", "注水井")),
    ):
        if len(xy):
            east, north = (xy + site.origin).T
            axes.scatter(east, north, s=size, color=colour, lw=0, zorder=3, label=translate(name, lang))
    frame(axes, site)


def _draw_toes(axes: "Axes", optimum: Optimum, lang: Language) -> None:
    from drypit.report.drawing import GREEN, GREY

    shown, bounds = Shown(optimum.project), layout_of(optimum.project).strata.bounds
    toes, flows, enough = np.array([(x.toe, x.discharge, x.enough) for x in optimum.toes], dtype=float).T
    for z in bounds[(toes.min() <= bounds) & (bounds <= toes.max())]:
        axes.axhline(z, color=GREY, lw=0.7, ls="--")
    axes.plot(flows * shown.per_rate, toes, color=GREY, lw=1)
    for which, fill, name in (
        (enough > 0, GREEN, Text("these wells pass", "この井戸で満足")),
        (enough == 0, "white", Text("they do not", "この井戸では不足")),
    ):
        if which.any():
            axes.plot(flows[which] * shown.per_rate, toes[which], "s", mfc=fill, mec=GREEN, label=translate(name, lang))
    axes.set(xlabel=translate(with_unit(DISCHARGE, shown.rate_unit), lang), ylabel=translate(_TOE, lang))
    axes.set_xlim(0, 1.1 * np.nanmax(flows * shown.per_rate, initial=1e-9))
