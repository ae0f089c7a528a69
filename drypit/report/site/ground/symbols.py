"""How each thing on a site is drawn and named, in plan and in section alike."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from shapely.plotting import patch_from_polygon

from drypit.language import Language, Text, translate
from drypit.model.layout import Layout
from drypit.model.outside.edges import NATURAL, UNNAMED
from drypit.report.drawing import BLUE, HALO, INK, ORANGE, literal

Style = dict[str, Any]
PURPLE, BROWN = "#8a3fb0", "#6b4a2b"
WELL, ELEVATION = Text("well", "揚水井"), Text("Elevation [m]", "標高 [m]")
WALL: Style = {"label": Text("wall", "止水壁"), "fc": INK, "ec": INK, "lw": 1, "zorder": 3}
OTHER_K: Style = {
    "label": Text("wall of another k", "k の異なる壁"),
    "fc": ORANGE,
    "ec": ORANGE,
    "lw": 1.5,
    "zorder": 3.1,
}
GAP: Style = {"label": Text("gap", "壁の欠損"), "fc": "white", "ec": ORANGE, "lw": 1.2, "zorder": 3.2}
DRAIN: Style = {"label": Text("drain", "排水溝・ウェルポイント"), "fc": PURPLE, "ec": PURPLE, "lw": 1.5, "zorder": 3.3}
RIVER: Style = {"label": Text("river", "河川"), "fc": "#8ec3ee", "ec": BLUE, "lw": 0.8, "zorder": 2.2}
_SANDS = ("#f6e7b0", "#ecc98c", "#fbf3d5", "#dfb77f", "#f1d6b8")
_CLAYS = ("#b4c2ad", "#bdb3c4", "#9db3b0", "#cfd2c3")
_HATCHES = ("////", "xxxx", "\\\\\\\\", "....", "++")
_MOST_NAMES, _MOST_KEYS = 24, 32


def layer_colours(site: Layout) -> list[str]:
    """Return warm colours for layers that pass water freely, and cool ones for the others."""
    sands, clays = cycle(_SANDS), cycle(_CLAYS)
    return [next(sands if layer.k >= 5e-6 else clays) for layer in site.layers]


def zone_style(site: Layout, index: int) -> Style:
    name, hatch = site.patches[index].zone.name, _HATCHES[index % len(_HATCHES)]
    return {"label": name, "fc": "none", "ec": BROWN, "hatch": hatch, "lw": 0.8, "zorder": 2.3}


def edge_style(site: Layout, index: int) -> Style:
    """Return the style of an edge of the ground, by its key in `traces.edges`."""
    if index == NATURAL:
        return {"label": Text("natural level held", "初期水位で固定"), "color": BLUE, "lw": 1.2, "ls": ":"}
    if index == UNNAMED or (boundary := site.domain.boundaries[index]).kind == "no-flow":
        return {"label": Text("no flow", "不透水境界"), "color": BROWN, "lw": 3}
    if boundary.resistance is None:
        return {"label": Text("open water", "定水位境界"), "color": BLUE, "lw": 3}
    return {"label": Text("open water, with resistance", "抵抗のある定水位境界"), "color": "#3aa6b9", "lw": 3}


def keyed(style: Style, lang: Language | None) -> Style:
    """Return a style with its label ready for a legend, or without a language with none."""
    return style | {"label": lang and literal(translate(style["label"], lang)[:32]).lstrip("_")}


def fill(axes: Axes, area: shapely.Geometry, style: Style, lang: Language | None = None) -> None:
    """Draw the polygons of a geometry. They enter the legend if a language is given."""
    polygons = [x for x in shapely.get_parts(shapely.get_parts(area)) if x.area > 0]
    if polygons:
        shape = shapely.orient_polygons(shapely.MultiPolygon(polygons))
        axes.add_patch(patch_from_polygon(shape, **keyed(style, lang)))


def name(axes: Axes, names: Sequence[str], places: ArrayLike, **style: Any) -> None:
    """Write names beside places, unless there are too many to read."""
    usual: Style = {"xytext": (4, 4), "textcoords": "offset points", "size": 7, "path_effects": HALO, "zorder": 6}
    for text, (x, y) in zip(names if len(names) <= _MOST_NAMES else (), np.reshape(places, (-1, 2)), strict=False):
        axes.annotate(literal(text[:24]), (x, y), **usual | style).set_in_layout(False)


def legend(figure: Figure, columns: int = 4) -> None:
    """Put one key under the figure for each kind of thing on it."""
    keys = {label: key for axes in figure.axes for key, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    if keys:
        labels = list(keys)[-_MOST_KEYS:]
        figure.legend([keys[x] for x in labels], labels, loc="outside lower center", ncols=columns, fontsize=7.5)
