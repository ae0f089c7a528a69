"""Values that are possible but unlikely: usually a slip of unit or of sign."""

import math
import re
from collections.abc import Iterator

import numpy as np
import shapely

from drypit.language import Text
from drypit.model import limits
from drypit.model.project import Project, layout_of
from drypit.model.site import Layer

# Generous ranges of k in m/s. A name that mentions several soils may have the k of any of them.
_SOILS = {
    r"\bgravel|礫|れき": (1e-6, 1e-1),
    r"\bsand(?!stone)|砂(?!岩)": (1e-7, 5e-3),
    r"\bsilt(?!stone)|シルト": (1e-10, 3e-5),
    r"\bclay|粘土|粘性土": (1e-13, 1e-6),
}
_ANY_SOIL = (1e-13, 3e-2)
_DAY = 86400
# Generous ranges of resistance in days, and a usual one.
_RESISTANCES = {"walls": (0.1, 1e7, 100), "rivers": (1e-3, 1e5, 2), "boundaries": (1e-3, 1e5, 2)}


def doubts(project: Project) -> list[Text]:
    """Return a warning for each implausible value."""
    return [
        *(doubt for layer in project.layers for doubt in _of_layer(layer)),
        *_of_zones(project),
        *_of_logs(project),
        *_of_windows(project),
        *_of_resistances(project),
        *_of_structures(project),
    ]


def _of_layer(layer: Layer) -> Iterator[Text]:
    name = layer.name
    ranges = [span for soil, span in _SOILS.items() if re.search(soil, name.lower())] or [_ANY_SOIL]
    low, high = min(span[0] for span in ranges), max(span[1] for span in ranges)
    if not low * 0.999 <= layer.k <= high * 1.001:
        yield Text(
            f'layers "{name}": k = {layer.k:.3g} m/s is implausible (usually {low:g} to {high:g} m/s). Check its unit.',
            f"地層「{name}」: k = {layer.k:.3g} m/s は通常の範囲（{low:g}～{high:g} m/s）を外れています。単位を確認してください。",
        )
    if layer.kv > 10 * layer.k:
        yield Text(
            f'layers "{name}": kv is {layer.kv / layer.k:.3g} times k, which is implausible. Check their units.',
            f"地層「{name}」: kv が k の {layer.kv / layer.k:.3g} 倍あります。単位を確認してください。",
        )
    if layer.ss is not None and layer.ss > 2e-2:
        yield Text(
            f'layers "{name}": ss = {layer.ss:g} 1/m is implausible for specific storage. '
            "Divide a storativity by the thickness, or give a specific yield as sy.",
            f"地層「{name}」: ss = {layer.ss:g} 1/m は比貯留係数として過大です。貯留係数なら層厚で割り、比産出率なら sy に入力してください。",
        )
    if layer.mv is not None and layer.mv > 2e-5:
        yield Text(
            f'layers "{name}": mv = {layer.mv * 1e3:g} m²/kN is implausible, even for peat. Check its unit.',
            f"地層「{name}」: mv = {layer.mv * 1e3:g} m²/kN は泥炭としても過大です。単位を確認してください。",
        )
    if layer.unit_weight is not None and layer.unit_weight > 28e3:
        yield Text(
            f'layers "{name}": a unit weight of {layer.unit_weight / 1e3:g} kN/m³ is implausible. Check its unit.',
            f"地層「{name}」: 単位体積重量 {layer.unit_weight / 1e3:g} kN/m³ は過大です。単位を確認してください。",
        )


def _of_zones(project: Project) -> Iterator[Text]:
    site = layout_of(project)
    for zone in project.zones:
        if not _ANY_SOIL[0] <= zone.k <= 1 or (zone.ss or 0) > 2e-2 or (zone.unit_weight or 0) > 28e3:
            key = "ss" if (zone.ss or 0) > 2e-2 else "unit_weight" if (zone.unit_weight or 0) > 28e3 else "k"
            yield Text(
                f'zones "{zone.name}": its {key} is implausible. Check its unit.',
                f"領域「{zone.name}」: {key} が通常の範囲を外れています。単位を確認してください。",
            )
    for patch in site.patches if site.outside is None else ():
        outline = shapely.get_coordinates(shapely.segmentize(patch.area, patch.area.length / 50))
        holes = site.terrain.xy[shapely.contains_xy(patch.area, *site.terrain.xy.T)]
        bounds = site.terrain.bounds(np.vstack([outline, holes]))
        tops, bottoms = bounds[:, [0, -1] if patch.layer is None else [patch.layer, patch.layer + 1]].T
        if (np.minimum(tops, patch.top) - np.maximum(bottoms, patch.bottom)).max() <= limits.TOLERANCE:
            within = Text("the ground", "地盤") if patch.layer is None else Text("its layer", "指定した地層")
            yield Text(
                f'zones "{patch.zone.name}": none of it lies in {within} ({tops.max():g} to {bottoms.min():g} m there), '
                "so it has no effect. Give its span as elevations, not depths.",
                f"領域「{patch.zone.name}」: {within.ja}（{tops.max():g}～{bottoms.min():g} m）と重ならないため、計算に反映されません。"
                "span は深さではなく標高で指定してください。",
            )


def _of_logs(project: Project) -> Iterator[Text]:
    """Point out what the boreholes override with something else, and a pit that they do not surround."""
    if not project.boreholes:
        return
    site = layout_of(project)
    logs, top = site.terrain.logs, project.ground.top
    # A layer takes its thickness only if no log shows its bottom.
    names = [layer.name for layer in project.layers]
    deepest = max(
        len(names) if x.base is not None else max(names.index(y) for y, _ in x.tops) for x in project.boreholes
    )
    given = {"ground.top": (top, logs[:, 0])} | {
        f"layers.{layer.name}.thickness": (layer.thickness, own)
        for layer, own in zip(project.layers[:deepest], -np.diff(logs).T, strict=False)
    }
    if keys := ", ".join(key for key, (x, own) in given.items() if x is not None and np.abs(own - x).max() > 0.01):
        yield Text(
            f"{keys}: not used, since the boreholes say otherwise. Remove what is not meant, or correct the logs.",
            f"{keys}: ボーリング柱状図の値を優先するため、使われていません。不要なら削除してください。",
        )
    if site.pit is None or site.terrain.flat:
        return
    beyond = shapely.distance(
        shapely.MultiPoint(site.terrain.xy).convex_hull, shapely.points(site.pit.around(40))
    ).max()
    if beyond > 0.5 * math.sqrt(site.pit.area / math.pi):
        yield Text(
            f"boreholes: the pit reaches {beyond:.3g} m beyond the area between them. There the layers are taken to stay as "
            "they are at the edge of that area, whatever their dip.",
            f"掘削域がボーリング孔に囲まれた範囲から最大 {beyond:.3g} m はみ出しています。"
            "その部分の地層は、傾斜によらず範囲の縁と同じとみなしました。",
        )


def _of_windows(project: Project) -> Iterator[Text]:
    """Point out an aquitard that logs lack, but which is open over no area. Its leak is then too low, and mesh-bound."""
    site = layout_of(project)
    parts = site.terrain.pinch_outs(site.strata.kv, site.radius)
    for layer, part in {layer: part for layer, part, window in parts if window and not part.area}.items():
        name = site.strata.names[layer]
        holes = ", ".join(
            hole.name for hole in project.boreholes if part.distance(shapely.Point(hole.at - site.origin)) < limits.SNAP
        )
        yield Text(
            f'layers "{name}": it is missing at {holes}, but the logs nearby close it over all but a point or a line. A '
            "real window is wider, and may let in far more water. Add logs without the layer, to give the window a size.",
            f"地層「{name}」: {holes} で欠けていますが、周囲の柱状図により欠損は点または線だけになっています。"
            "実際の欠損部は広く、流入量はずっと多いおそれがあります。この層のない柱状図を加えて、欠損の範囲を与えてください。",
        )


def _of_resistances(project: Project) -> Iterator[Text]:
    for table, (low, high, usual) in _RESISTANCES.items():
        for number, item in enumerate(getattr(project, table), 1):
            if item.resistance is not None and not low <= (days := item.resistance / _DAY) <= high:
                label = f'{table} "{item.name}"' if item.name else f"{table} no. {number}"
                yield Text(
                    f"{label}: a resistance of {days:.3g} d is implausible (usually {low:g} to {high:g} d). It is a "
                    f'thickness over a conductivity, like "{usual} d": check its unit.',
                    f"{label}: 透水抵抗 {days:.3g} d は通常の範囲（{low:g}～{high:g} d）を外れています。"
                    f'厚さ÷透水係数（例: "{usual} d"）の単位を確認してください。',
                )


def _of_structures(project: Project) -> Iterator[Text]:
    site = layout_of(project)
    by_resistance = {x.name or number for number, x in enumerate(project.walls, 1) if x.resistance}
    labels = {f'walls "{x}"' if isinstance(x, str) else f"walls no. {x}" for x in by_resistance}
    for wall in (wall for wall in site.walls if wall.label not in labels):
        cut = site.strata.k[site.strata.between(math.inf, wall.lowest_toe) > 0]
        if wall.k > min(1e-5, cut.max() if len(cut) else math.inf):
            yield Text(
                f"{wall.label}: k = {wall.k:.3g} m/s is implausibly high for a cut-off wall here. Check its unit.",
                f"止水壁（{wall.label}）: k = {wall.k:.3g} m/s は止水壁として過大です。単位を確認してください。",
            )
    for well in project.wells:
        if well.radius > 2.5:
            yield Text(
                f'wells "{well.name}": a radius of {well.radius:g} m is implausible for a bore. Check its unit.',
                f"井戸「{well.name}」: 半径 {well.radius:g} m は井戸として過大です。単位を確認してください。",
            )
    for point in project.points:
        if (point.max_settlement or 0) > 0.5:
            yield Text(
                f'points "{point.name}": a max_settlement of {point.max_settlement:g} m is implausible. A bare number is '
                'in metres: write "20 mm".',
                f'観測点「{point.name}」: 許容沈下量 {point.max_settlement:g} m は過大です。単位のない数値は m です（例: "20 mm"）。',
            )
    if (slope := math.hypot(*project.ground.gradient)) > 0.1:
        yield Text(
            f"ground: a gradient of {slope:.3g} is implausible for groundwater. Give metres per metre: 0.002 is 1 in 500.",
            f"動水勾配 {slope:.3g} は地下水として過大です。m/m で入力してください（1/500 は 0.002）。",
        )
