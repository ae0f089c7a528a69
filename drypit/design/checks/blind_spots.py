"""Weak points of the pit that the checks do not cover."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from drypit.design.checks.floor import COVER
from drypit.design.checks.gauges import Gauge, Safety
from drypit.design.checks.prisms import sides_of
from drypit.language import Text
from drypit.model import limits
from drypit.model.barriers import Barrier, Stretch
from drypit.model.layout import Layout


def blind_spots(site: Layout, floor: Sequence[Gauge]) -> Iterator[Text]:
    """Yield a warning for each. `floor` holds the gauges of uplift and boiling."""
    along = [side.wall for side in sides_of(site)]
    for wall in dict.fromkeys([*along, *([] if site.pit_wall is None else [site.walls[site.pit_wall]])]):
        yield from (_about_defect(site, wall, part) for part in wall.stretches if part.span is not None)
    if any(gauge.name == "boiling" for gauge in floor):
        yield from _about_walls(site, list(dict.fromkeys(along)))
    lifts = [gauge for gauge in floor if isinstance(gauge, Safety) and gauge.name == "uplift"]
    for name in dict.fromkeys(gauge.where[0] for gauge in lifts if gauge.where[0] is not COVER):
        own = [gauge for gauge in lifts if gauge.where[0] == name]
        under = np.any([np.broadcast_to(x.applies, len(x.places.xy)) for x in own], axis=0)
        # A small zone is a lens, which nobody counts on to close the floor.
        if not under.all() and (name in site.strata.names or under.mean() > 0.5):
            x, y = own[0].places.xy[under.argmin()] + site.origin
            yield Text(
                f'"{name}" does not close the whole floor: it is open at ({x:z.1f}, {y:z.1f}), for one. Uplift is '
                "checked where it does. Water rises through the opening: check the floor over it for piping.",
                f"「{name}」は掘削底面の全体を覆っていません（例: ({x:z.1f}, {y:z.1f})）。盤ぶくれは覆っている範囲で照査しました。"
                "欠損部では地下水が上昇するため、パイピングを別途照査してください。",
            )


def _about_defect(site: Layout, wall: Barrier, defect: Stretch) -> Text:
    assert defect.span is not None
    x, y = wall.inner.at(np.array([(defect.start + defect.length / 2) % wall.inner.length]))[0] + site.origin
    place, floor = f"({x:z.1f}, {y:z.1f})", site.formation_level
    kind = Text("gap", "欠損") if defect.k is None else Text("leaking joint", "漏水箇所")
    if floor is not None and min(defect.span[0], site.relief[0]) > floor:
        return Text(
            f"{wall.label}: the {kind} at {place} is open above the floor. Water may wash soil into the pit there, "
            "which no check covers. Seal it before digging.",
            f"止水壁（{wall.label}）: {place} の{kind.ja}は床付け面より上に開口しています。"
            "地下水とともに土砂が流入するおそれがあり、照査の対象外です。掘削前に止水してください。",
        )
    return Text(
        f"{wall.label}: the flow converges on the {kind} at {place}. The heads allow for that, but no check covers "
        "the erosion of soil through it.",
        f"止水壁（{wall.label}）: {place} の{kind.ja}に流れが集中します。水頭には反映していますが、"
        "土砂の流出（パイピング）は照査の対象外です。",
    )


def _about_walls(site: Layout, walls: list[Barrier]) -> Iterator[Text]:
    assert site.formation_level is not None
    for wall in (wall for wall in walls if wall.toe >= site.formation_level):
        yield Text(
            f"{wall.label}: in places its toe ({wall.toe:g} m) is not below the floor. Boiling is checked only where it is.",
            f"止水壁（{wall.label}）: 先端（{wall.toe:g} m）が床付け面に達しない区間があり、その区間のボイリングは照査していません。",
        )
    assert site.pit is not None
    lined = shapely.union_all([wall.footprint for wall in walls]).buffer(1.2 * limits.SNAP)
    if site.pit_face is None and not lined.covers(shapely.LinearRing(site.pit.corners)):
        yield Text(
            "Walls line only a part of the pit. Boiling is checked along them, but not round their ends, nor on the open sides.",
            "止水壁は掘削域の一部だけを囲んでいます。ボイリングは壁沿いのみ照査し、壁の端部と壁のない側は対象外です。",
        )
