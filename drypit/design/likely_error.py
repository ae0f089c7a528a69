"""How far off the simplified method probably is on a given site, and why."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from drypit.design.columns import tapped
from drypit.design.drained import drained_layers
from drypit.design.equivalent import WellRing
from drypit.design.reduction import Reduction, tightness
from drypit.design.refined import Detail, Refined, leaky_pit
from drypit.language import Text
from drypit.model.layout import Layout
from drypit.model.project import Project, layout_of

WORTH_A_WARNING = 0.05
"""validation/deepwell.md says how well the estimate holds."""

_CAUSES = {
    Detail.LAYERS: Text(
        "the aquifers' own resistance, which holds back the leakage into the pit",
        "掘削域への漏水を抑える帯水層自体の抵抗",
    ),
    Detail.TOE: Text("the flow round the wall's toe", "止水壁先端を回り込む流れ"),
    Detail.OUTLINE: Text("the pit's outline, which is longer than the circle's", "等面積の円より長い掘削域の周長"),
    Detail.WELLS: Text("where the wells stand in the pit", "掘削域内の井戸の配置"),
    Detail.SCREENS: Text("what the screens reach of the aquifer", "スクリーンの部分貫入"),
}


@dataclass(frozen=True)
class Miss:
    """The method's value over the likely true one, less 1, and the simplification that does most of that."""

    error: float
    cause: Detail

    @classmethod
    def of(cls, ratios: Sequence[float]) -> "Miss":
        """Take the ratio as each detail in turn is put right."""
        steps = np.diff(np.log([1, *ratios]))
        return cls(ratios[-1] - 1, Detail(int((steps * steps.sum()).argmax())))


@dataclass(frozen=True)
class LikelyError:
    """Both are against the least drawdown anywhere in the pit."""

    required_discharge: Miss | None = None
    drawdown: Miss | None = None
    """That the wells in the file give."""
    cut_off: str | None = None
    """A layer to be drained that an aquitard parts from the screens. With one, there is no estimate."""

    @property
    def warnings(self) -> Iterator[Text]:
        if self.cut_off:
            yield Text(
                f'The layer "{self.cut_off}" is to be drained, but an aquitard parts it from the screens. The simplified '
                "method draws every layer down alike, which may be many times too hopeful: the UNSAFE side. Go by the 3-D model.",
                f"排水対象の地層「{self.cut_off}」は難透水層でスクリーンから隔てられています。簡易設計法は全層が同じだけ低下するとみなすため、"
                "何倍も楽観的（危険側）になるおそれがあります。三次元モデルの結果を優先してください。",
            )
        if self.required_discharge:
            subject = Text("required discharge", "必要揚水量")
            yield from _warning(subject, self.required_discharge, safe=self.required_discharge.error > 0)
        if self.drawdown:
            yield from _warning(
                Text("drawdown in the pit", "掘削域の水位低下量"), self.drawdown, safe=self.drawdown.error < 0
            )


def cut_off_layer(project: Project) -> str | None:
    """Return a layer to be drained that has an aquitard between it and every screen."""
    site = layout_of(project)
    runs = np.cumsum(tightness(site) >= 10)  # Layers of one run have no aquitard between them.
    reached = set(runs[tapped(site) > 0])
    wanted = drained_layers(project) if reached and project.pit else ()
    return next((name for name in wanted if runs[site.strata.names.index(name)] not in reached), None)


def of_ground(site: Layout, reduction: Reduction, edge: float) -> LikelyError:
    """Return the error where no ring of wells is known, taking them to stand near the wall."""
    if not site.walls:
        return LikelyError()
    profiles = (leaky_pit(site, reduction, Detail(detail)).profile(0.85 * edge) for detail in range(Detail.WELLS))
    return LikelyError(Miss.of([min(one.wall, one.centre) / reduction.aquifers.resistance(edge) for one in profiles]))


def of_scheme(
    site: Layout, reduction: Reduction, ring: WellRing, edge: float, given: float, pumped: Callable[[float], float]
) -> LikelyError:
    """`given` is the method's discharge of the wells. `pumped` gives theirs from what they yield per metre drawn down."""
    refined, by_method = Refined(site, reduction, ring, edge), reduction.aquifers.resistance(edge)
    found = [refined.resistances(detail) for detail in Detail]
    if min(by_method, given, *(min(one.pit, one.wells) for one in found)) <= 0:
        return LikelyError()
    return LikelyError(
        Miss.of([one.pit / by_method for one in found]),
        Miss.of([given * by_method / (pumped(1 / one.wells) * one.pit) for one in found]),
    )


def _warning(subject: Text, miss: Miss, *, safe: bool) -> Iterator[Text]:
    if abs(miss.error) < WORTH_A_WARNING:
        return
    cause, high = _CAUSES[miss.cause], miss.error > 0
    size = Text(
        f"{abs(miss.error):.0%} too {'high' if high else 'low'}", f"{abs(miss.error):.0%} {'過大' if high else '過小'}"
    )
    if miss.error >= 1:
        size = Text(f"{1 + miss.error:.1f} times too high", f"{1 + miss.error:.1f} 倍の過大")
    side = Text("the safe side", "安全側") if safe else Text("the UNSAFE side", "危険側")
    yield Text(
        f"On a site like this the simplified method puts the {subject} about {size}, which is {side}. "
        f"It leaves out, above all, {cause}. Go by the 3-D model.",
        f"この条件では、簡易設計法の{subject.ja}は約 {size.ja}（{side.ja}）と見込まれます。"
        f"主な原因は{cause.ja}を考慮していないことです。三次元モデルの結果を優先してください。",
    )
