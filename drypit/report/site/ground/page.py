"""The drawings of the site for a report, each with its caption."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from drypit.language import Language, Text
from drypit.model.project import Project, layout_of
from drypit.report.drawing import embed
from drypit.report.site.ground.plan import site_plan
from drypit.report.site.ground.profiles import built, planned
from drypit.report.site.ground.sections import ground_sections, wall_elevation

if TYPE_CHECKING:
    from drypit.fem.space import Space

_MOST_WALLS = 6


def drawings(project: Project, space: "Space | None", lang: Language) -> Iterator[tuple[str, Text]]:
    """Yield the plan, the sections, and each wall that varies. Given a 3-D mesh, the cuts are of that."""
    site = layout_of(project)
    cut, source = partial(planned, site), Text("as the project describes it", "入力条件による")
    if site.outside is not None:
        source = Text("as it was read from the outside mesh", "外部メッシュから読み取った形状")
    elif space is not None:
        cut, source = partial(built, space), Text("as the mesh has it", "計算メッシュによる")
    yield (
        embed(site_plan(project, lang)),
        Text("The site in plan, with the lines of the sections.", "平面図と断面の位置"),
    )
    logs = Text("", "")
    if project.boreholes:
        logs = Text(
            " Boreholes nearby are drawn as logged, with their distance from the line.",
            "。近くのボーリングは柱状図のまま投影し、断面からの距離を添えています。",
        )
    caption = Text(
        f"The ground in section, {source}. Heights have a scale of their own.{logs}",
        f"地層断面図（{source.ja}。縦横の縮尺は異なります）{logs.ja}",
    )
    yield embed(ground_sections(project, cut, lang)), caption
    varied = [x for x in site.walls if x.profile is not None or x.stretches or not site.terrain.flat]
    for wall in varied[:_MOST_WALLS]:
        title = wall.label.removeprefix("walls ")
        local = title.removeprefix("no.") + " " if title.startswith("no.") else f"「{title[1:-1]}」"
        caption = Text(
            f"Wall {title} unrolled, {source}. Its place in plan is given along the top.",
            f"止水壁{local}の展開図（{source.ja}。上の目盛は平面座標）",
        )
        yield embed(wall_elevation(site, wall, cut, lang)), caption
