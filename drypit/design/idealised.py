"""The site with level layers and uniform walls that stands for a real one, in the methods that need those."""

from dataclasses import replace

import numpy as np

from drypit.design.columns import HAIR
from drypit.design.equivalent import NotApplicable
from drypit.language import Text
from drypit.model.barriers import Barrier
from drypit.model.layout import Bore, Layout
from drypit.model.shapes import Floats, on_circle
from drypit.model.terrain import Terrain

MILD = 0.25
"""The share by which a layer's thickness, a screen's yield or a wall's depth may depart from what stands for it."""


def idealised(site: Layout, method: Text) -> tuple[Layout, tuple[Text, ...]]:
    """Return that site, and a warning for each way in which it differs. May raise `NotApplicable`.

    A zone that fills the pit or a wall is kept.
    """
    _refuse_features(site)
    ideal, notes = site, []
    if not site.terrain.flat:
        ideal = _level(site)
        notes += _about_layers(site, ideal, method)
    if not (site.terrain.flat and all(wall.plain for wall in site.walls)):
        ideal = replace(ideal, walls=tuple(_uniform(site, ideal.strata.bounds, wall) for wall in site.walls))
        notes += [_about_toe(wall, method) for wall in site.walls if wall.toe - wall.lowest_toe > HAIR]
    if any(site.ground.gradient):
        ideal = replace(ideal, ground=site.ground.model_copy(update={"gradient": (0.0, 0.0)}))
        notes.append(_about_gradient(site, method))
    return ideal, tuple(notes)


def _refuse_features(site: Layout) -> None:
    reasons = [
        (site.mesh.file, "the ground is an outside mesh.", "地盤が外部メッシュで与えられています。"),
        (
            not site.round,
            "the ground does not end on a radius of influence all the way round.",
            "地盤の境界が影響圏の円ではありません。",
        ),
        (site.waters, "it cannot take rivers.", "河川を扱えません。"),
        (site.trenches, "it cannot take drains or wellpoint lines.", "排水溝やウェルポイントを扱えません。"),
        (any(not x.closed for x in site.walls), "a wall does not close.", "閉合していない止水壁があります。"),
        (
            any(part.span or part.k is not None for wall in site.walls for part in wall.stretches),
            "a wall has a defect, or a panel with a k of its own.",
            "止水壁に欠損、または透水係数の異なる区間があります。",
        ),
        (
            any(patch.fills is None for patch in site.patches),
            "a zone has an outline other than the pit's or a wall's.",
            "掘削域や止水壁と輪郭の異なる領域（zones）があります。",
        ),
    ]
    for found, english, japanese in reasons:
        if found:
            raise NotApplicable(Text(english, japanese))


def _level(site: Layout) -> Layout:
    """Return the site with its typical column everywhere. What ends on an interface but for a hair, ends on it."""
    ends = np.array([z for x in site.bores for z in x.well.screen] + [x.toe for x in site.walls])
    ends = np.append(ends, [z for x in site.patches for z in (x.top, x.bottom)])
    ends = np.append(ends, np.inf if site.formation_level is None else site.formation_level)
    bounds = site.strata.bounds
    nearest = ends[np.abs(ends - bounds[:, None]).argmin(axis=1)]
    moved = np.where(np.abs(nearest - bounds) < HAIR, nearest, bounds)
    bounds = moved if (np.diff(moved) < 0).all() else bounds
    strata = replace(site.strata, bounds=bounds)
    bores = tuple(
        replace(x, top=strata.elevation(min(x.well.screen[0], bounds[0])), bottom=max(x.bottom, bounds[-1]))
        for x in site.bores
    )
    level = replace(site, strata=strata, terrain=Terrain(np.zeros((1, 2)), bounds[None]), bores=bores)
    for real, ideal in zip(site.bores, bores, strict=True):
        _check_screen(site, real, strata.between(ideal.top, ideal.bottom))
    return level


def _check_screen(site: Layout, bore: Bore, typical: Floats) -> None:
    """Refuse a screen that yields otherwise in its own column, or is open to another aquifer there."""
    k, own = site.strata.k, site.strata_at(bore.xy).between(bore.top, bore.bottom)
    other = ((own > HAIR) != (typical > HAIR)) & (k > MILD * k[own > 0].max()) & (np.abs(own - typical) > HAIR)
    parted = other.any() and k[np.flatnonzero(own + typical > HAIR)].min() < MILD * k[other].max()
    if parted or abs(own @ k - typical @ k) > MILD * (typical @ k):
        raise NotApplicable(
            Text(
                f"the layers slope, so that {bore.name} is screened in other ground than it would be in their mean.",
                f"地層が傾斜しており、{bore.name} のスクリーン区間の地盤が平均的な地層構成と異なります。",
            )
        )


def _about_layers(site: Layout, ideal: Layout, method: Text) -> list[Text]:
    """Compare the mean column with the ground at the boreholes, and on circles out to the radius of influence."""
    circles = on_circle(site.radius * np.geomspace(0.01, 1, 12)[:, None], np.linspace(0, 2 * np.pi, 24))
    holes = site.terrain.xy[site.domain.clearance(site.terrain.xy) > 0]
    bounds = site.terrain.bounds(np.vstack([circles.reshape(-1, 2), holes]))
    shares = np.abs(-np.diff(bounds) / site.strata.thickness - 1).max(axis=0)
    name, share, shift = site.strata.names[shares.argmax()], shares.max(), np.abs(bounds - ideal.strata.bounds).max()
    if share > MILD:
        raise NotApplicable(
            Text(
                f'it needs level layers, and the thickness of "{name}" departs from its mean round the pit by more '
                f"than {MILD:.0%}.",
                f"水平な地層が前提ですが、「{name}」の層厚が掘削域周辺の平均から {MILD:.0%} を超えて変化します。",
            )
        )
    note = Text(
        f"The {method} takes the layers as level, at their mean round the pit. The real interfaces depart from that by "
        f'up to {shift:.2f} m, and the thickness of "{name}" by up to {share:.0%}.',
        f"{method.ja}では地層を掘削域周辺の平均で水平とみなしました。実際の層境界は最大 {shift:.2f} m、"
        f"「{name}」の層厚は最大 {share:.0%} 異なります。",
    )
    return [note] if shift > 2 * HAIR else []


def _uniform(site: Layout, bounds: Floats, wall: Barrier) -> Barrier:
    """Return the wall with its highest toe all round, if it ends in the same layer everywhere."""
    toe = float(max(wall.toe, bounds[-1]))
    under = site.terrain.bounds(wall.inner.at(wall.samples)) - wall.toe_at(wall.samples)[:, None]
    under[:, -1] = under[:, -1].clip(max=0)
    # On an interface it may be taken to end in the layer above, or in the one below.
    sides, typical = (np.sign(x) * (np.abs(x) > HAIR) for x in (under, bounds - toe))
    if (
        (np.abs(sides - typical) > 1).any()
        or (np.ptp(sides, axis=0) > 1).any()
        or (sides != typical)[:, typical == 0].any()
    ):
        raise NotApplicable(
            Text(
                "the wall's toe is not in the same layer all the way round.",
                "止水壁の先端の位置する地層が全周で同じではありません。",
            )
        )
    if toe - max(wall.lowest_toe, bounds[-1]) > MILD * (bounds[0] - toe):
        raise NotApplicable(
            Text(f"the wall's depth varies by more than {MILD:.0%}.", f"止水壁の深さが {MILD:.0%} を超えて変化します。")
        )
    return replace(wall, toe=toe, profile=None, stretches=(), crossings=())


def _about_toe(wall: Barrier, method: Text) -> Text:
    return Text(
        f"{wall.label}: the {method} takes its highest toe ({wall.toe:g} m) all round. The lowest is {wall.lowest_toe:g} m.",
        f"止水壁（{wall.label}）: {method.ja}では全周を最も浅い先端（{wall.toe:g} m）としました。最深部は {wall.lowest_toe:g} m です。",
    )


def _about_gradient(site: Layout, method: Text) -> Text:
    works = np.vstack([np.zeros((1, 2)), site.bore_xy, *([site.pit.corners] if site.pit else [])])
    rise = np.abs(site.rise(works)).max()
    return Text(
        f"The {method} leaves out the regional gradient, so it gives drawdowns but not heads. Over the pit and the "
        f"wells, the water level before pumping departs from {site.water_level:g} m by up to {rise:.2f} m.",
        f"{method.ja}は広域の動水勾配を含まないため、水位低下量のみ有効で水頭は使えません。"
        f"掘削域と井戸の範囲で、揚水前の水位は {site.water_level:g} m から最大 {rise:.2f} m ずれます。",
    )
