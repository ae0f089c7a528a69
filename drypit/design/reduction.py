"""Reducing any layering to the simplified method's upper aquifer, aquitard and lower aquifer."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drypit.analytical.kohsaka import Aquifers, Cutoff
from drypit.design.columns import tapped
from drypit.design.equivalent import NotApplicable, Rounding
from drypit.language import Text
from drypit.model.barriers import Barrier
from drypit.model.layout import Layout
from drypit.model.shapes import Floats
from drypit.model.strata import Strata

CONTRAST = 4
"""How many times tighter than the pumped aquifer a layer must be, to count as an aquitard."""


@dataclass(frozen=True)
class Unit:
    """Neighbouring layers that act as one."""

    names: tuple[str, ...]
    thickness: float
    k: float

    @classmethod
    def of(cls, strata: Strata, layers: slice, *, in_series: bool = False) -> "Unit | None":
        thickness = strata.thickness[layers]
        if not len(thickness):
            return None
        total = float(thickness.sum())
        k = total / (thickness / strata.kv[layers]).sum() if in_series else thickness @ strata.k[layers] / total
        return cls(strata.names[layers], total, float(k))

    @property
    def transmissivity(self) -> float:
        return self.k * self.thickness


@dataclass(frozen=True)
class Reduction:
    """The method's ground, and how it was arrived at."""

    aquifers: Aquifers
    upper: Unit
    aquitard: Unit | None
    lower: Unit | None
    warnings: tuple[Text, ...]


def tightness(site: Layout) -> Floats:
    """Return how many times tighter each layer is than the ground that the wells draw from, or the wall holds."""
    strata = site.strata
    ease = np.sqrt(strata.k * strata.kv)
    lengths = tapped(site)
    if not lengths.any():
        lengths = strata.between(math.inf, site.walls[-1].lowest_toe if site.walls else -math.inf)
    return np.average(ease, weights=(lengths if lengths.any() else strata.thickness) * strata.k) / ease


def _aquitards(site: Layout) -> np.ndarray:
    """Return which layers are aquitards. A poor aquifer beside a real aquitard stays an aquifer."""
    contrast = tightness(site)
    tight = contrast >= CONTRAST
    runs = np.cumsum(~tight)
    tightest = np.array([contrast[runs == run].max() for run in runs])
    return tight & (contrast >= np.sqrt(tightest).clip(max=50))


def reduce(site: Layout) -> Reduction:
    """Return an `idealised` site as the method sees it, or raise `NotApplicable`."""
    if site.patches:
        raise NotApplicable(
            Text("it cannot take zones, such as a grouted plug.", "地盤改良などの領域（zones）を扱えません。")
        )
    if site.drains:
        raise NotApplicable(
            Text(
                "it is for confined flow, and this ground drains.",
                "被圧地下水を対象とする方法で、不圧・不飽和の地盤には使えません。",
            )
        )
    if site.ground.leaky_top or site.ground.leaky_base:
        raise NotApplicable(Text("it has no leaky top or base.", "上面や底面からの漏水を扱えません。"))
    if not site.walls:
        return _without_wall(site)
    if len(site.walls) > 1 or site.pit_wall is None:
        raise NotApplicable(
            Text("it needs a single wall, round the pit.", "掘削域を囲む一重の止水壁にしか適用できません。")
        )
    strata, wall = site.strata, site.walls[0]
    first, last = _keyed_unit(site, wall)
    upper = Unit.of(strata, slice(first))
    assert upper is not None
    aquitard, lower = Unit.of(strata, slice(first, last), in_series=True), Unit.of(strata, slice(last, None))
    if any(bore.bottom < strata.bounds[last] for bore in site.bores):
        raise NotApplicable(
            Text(
                "a well is screened below the aquitard that closes the pit.",
                "難透水層より下にスクリーンのある井戸があります。",
            )
        )
    closed = aquitard is None or (lower is None and wall.toe == strata.bounds[-1])
    leakance = 0 if aquitard is None or closed else aquitard.k / aquitard.thickness
    cutoff = Cutoff(Rounding.of(site).radius or 0, wall.thickness, wall.k, upper.thickness, leakance)
    aquifers = Aquifers(site.radius, float(strata.k @ strata.thickness), upper.transmissivity, cutoff)
    warnings = [] if closed else list(_about_key(site, wall, first, last))
    return Reduction(aquifers, upper, aquitard, lower, (*warnings, *_about_screens(site, slice(first))))


def _keyed_unit(site: Layout, wall: Barrier) -> tuple[int, int]:
    """Return the range of layers that make up the aquitard at the toe: empty if the toe is on the base."""
    strata, tight = site.strata, _aquitards(site)
    touched = [int(layer) for layer in strata.at(np.array([wall.toe + 1e-7, wall.toe - 1e-7])) if tight[layer]]
    if not touched and wall.toe == strata.bounds[-1]:
        return len(tight), len(tight)
    aquifers = np.flatnonzero(~tight)
    if touched and aquifers[0] < touched[0]:
        below = aquifers[aquifers > touched[0]]
        return int(aquifers[aquifers < touched[0]][-1]) + 1, int(below[0]) if len(below) else len(tight)
    if touched:
        raise NotApplicable(
            Text(
                "the wall ends above the aquifer that is pumped.",
                "止水壁が揚水対象の帯水層に達していません。",
            )
        )
    name = strata.names[int(strata.at(wall.toe))]
    raise NotApplicable(
        Text(
            f'the wall\'s toe ({wall.toe:g} m) hangs in the aquifer "{name}" instead of being keyed into an aquitard.',
            f"止水壁の先端（{wall.toe:g} m）が難透水層に根入れされず、帯水層「{name}」の中で止まっています。",
        )
    )


def _about_key(site: Layout, wall: Barrier, first: int, last: int) -> Iterator[Text]:
    top, bottom = site.strata.bounds[[first, last]]
    if last == len(site.strata.k):
        yield Text(
            "No aquifer lies below the aquitard, so the method's leakage through it (eq. 10) is only a rough guess.",
            "難透水層の下に帯水層がないため、底盤からの漏水（式10）は概略値です。",
        )
    elif top - wall.toe < 0.5 * (top - bottom):
        yield Text(
            f"The wall enters only {top - wall.toe:.3g} m of the {top - bottom:.3g} m aquitard. The method leaves out "
            "the flow round the toe, so it may put the discharge too low.",
            f"止水壁の根入れは難透水層 {top - bottom:.3g} m のうち {top - wall.toe:.3g} m だけです。"
            "簡易法は先端を回り込む流れを含まないため、揚水量を過小に見積もるおそれがあります。",
        )


def _without_wall(site: Layout) -> Reduction:
    """Add up the layers, except those that aquitards cut off from the screens over the whole radius of influence."""
    strata = site.strata
    first = int(strata.at(max((bore.top for bore in site.bores), default=math.inf) - 1e-7))
    last = int(strata.at(min((bore.bottom for bore in site.bores), default=-math.inf) + 1e-7)) + 1
    own = strata.k[first:last] @ strata.thickness[first:last]
    resistance = strata.thickness / strata.kv
    first -= int((own * np.cumsum(resistance[:first][::-1]) < site.radius**2).sum())
    last += int((own * np.cumsum(resistance[last:]) < site.radius**2).sum())
    unit = Unit.of(strata, slice(first, last))
    assert unit is not None
    aquifers = Aquifers(site.radius, unit.transmissivity, unit.transmissivity)
    return Reduction(aquifers, unit, None, None, tuple(_about_screens(site, slice(first, last))))


def _about_screens(site: Layout, layers: slice) -> Iterator[Text]:
    strata = site.strata
    whole = strata.k[layers] @ strata.thickness[layers]
    share = min((strata.between(b.top, b.bottom)[layers] @ strata.k[layers] / whole for b in site.bores), default=1)
    if share < 0.9:
        yield Text(
            f"The screens reach only {share:.0%} of the aquifer's transmissivity. The method assumes all of it, "
            "so the wells will yield less than it says.",
            f"スクリーンは帯水層の透水量係数の {share:.0%} にしか開口していません。簡易法は完全貫入を仮定するため、"
            "実際の揚水量は計算より少なくなります。",
        )
    if np.ptp(strata.water_levels) > 0:
        yield Text(
            "The layers have different water levels. The method knows one, and takes that of the screened layers.",
            "地層ごとに水位が異なります。簡易法ではスクリーン区間の地層の水位を用いました。",
        )
