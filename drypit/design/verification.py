"""The three methods side by side, and the checks on the 3-D result."""

from dataclasses import dataclass

import numpy as np

from drypit.analytical.sichardt import well_capacity
from drypit.design.equivalent import NotApplicable
from drypit.design.simplified import HandDesign, hand_design
from drypit.design.simulation import Simulation, simulate
from drypit.errors import InputError
from drypit.fem.flow import Progress
from drypit.language import Text
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats


@dataclass(frozen=True)
class Check:
    """A value against its limit, in SI. `where` names the layer or the well at which it is worst."""

    name: str
    value: float
    limit: float
    passed: bool
    where: str


@dataclass(frozen=True, eq=False)
class Comparison:
    """Everything that `verify` finds."""

    design: HandDesign
    axisymmetric: Simulation | None
    three_d: Simulation
    transient: Simulation | None
    checks: tuple[Check, ...]
    warnings: tuple[Text, ...]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def compare(project: Project, accuracy: float, progress: Progress) -> Comparison:
    """Run all three methods, and check the steady state of the 3-D one. With `[time]`, run that through time too."""
    if project.pit is None or project.pit.required_drawdown is None:
        raise InputError('pit: a verdict needs a pit with its required_drawdown. Add it, or use "solve".')
    if not project.wells and layout_of(project).floor is None:
        raise InputError("wells: there is no scheme to verify. Add a [[wells]] table.")
    required, in_time = project.pit.required_drawdown, project
    project = project.replace({"time": None})
    design = hand_design(project)
    three_d = simulate(project, "3d", accuracy, progress, whole_pit=True)
    if _too_close(three_d, required) and three_d.error_estimate > 1e-3:
        three_d = simulate(project, "3d", max(three_d.error_estimate / 2, 1e-3), progress, whole_pit=True)
    try:
        axisymmetric = simulate(project, "axisymmetric", accuracy, progress, whole_pit=True)
        # Where the 3-D model has the same to say about wells and layers, it says it better.
        others = tuple(text for text in axisymmetric.warnings if "axisymmetric" in text)
    except NotApplicable as refusal:
        axisymmetric, others = None, (axisymmetric_refusal(refusal),)
    transient = None if in_time.time is None else simulate(in_time, "3d", accuracy, progress)
    warnings = (
        *design.warnings,
        *three_d.warnings,
        *others,
        *(transient.warnings if transient else ()),
        *_about_margins(design, three_d, required),
    )
    return Comparison(
        design, axisymmetric, three_d, transient, _checks(three_d, required), tuple(dict.fromkeys(warnings))
    )


def axisymmetric_refusal(refusal: NotApplicable) -> Text:
    reason = refusal.reason
    return Text(f"The axisymmetric model does not apply: {reason}", f"軸対称モデルは適用できません。{reason.ja}")


def capacities(simulation: Simulation) -> Floats:
    """Return Sichardt's capacity of each well, over the screen that water enters by."""
    site = layout_of(simulation.project)
    seepage = simulation.flow.outcome.seepage_tops
    tops = simulation.well_levels if seepage is None else seepage
    wetted = (site.strata.between(min(b.top, top), b.bottom) for b, top in zip(site.bores, tops, strict=True))
    return np.array(
        [
            well_capacity(b.radius, zip(lengths, site.strata.k, strict=True))
            for b, lengths in zip(site.bores, wetted, strict=True)
        ]
    )


def _checks(simulation: Simulation, required: float) -> tuple[Check, ...]:
    assert simulation.least is not None
    least, rates, limits = simulation.least.governing, simulation.flow.rates, capacities(simulation)
    seeps = _seeps(simulation)
    # A floor that is dug to the required depth meets it to within rounding.
    drawdown = Check("drawdown", least.drawdown, required, least.drawdown >= required - 1e-3 * seeps, least.layer)
    if not len(rates):
        return (drawdown,)
    worst = int(np.argmax(rates / np.maximum(limits, 1e-30)))
    well = layout_of(simulation.project).bores[worst].name
    return drawdown, Check(
        "well_capacity", float(rates[worst]), float(limits[worst]), bool(rates[worst] <= limits[worst]), well
    )


def _seeps(simulation: Simulation) -> bool:
    return simulation.flow.outcome.sump > 1e-6 * abs(simulation.discharge)


def _uncertainty(simulation: Simulation) -> float:
    return simulation.error_estimate * float(
        np.abs(simulation.flow.well_drawdowns).max(initial=0) or simulation.flow.drawdown.max()
    )


def _too_close(simulation: Simulation, required: float) -> bool:
    return (
        not _seeps(simulation)
        and simulation.least is not None
        and abs(simulation.least.governing.drawdown - required) < _uncertainty(simulation)
    )


def _about_margins(design: HandDesign, three_d: Simulation, required: float) -> list[Text]:
    warnings = []
    if _seeps(three_d):
        warnings.append(
            Text(
                "Water seeps into the pit, and the result assumes that a sump takes it away. Check the floor for boiling.",
                "掘削面から湧水があり、釜場で排水するものとして計算しています。ボイリングを別途照査してください。",
            )
        )
    if _too_close(three_d, required):
        warnings.append(
            Text(
                f"The least drawdown is within the numerical error (±{_uncertainty(three_d):.3f} m) of the "
                "requirement: the scheme has no margin.",
                f"最小水位低下量と必要値の差は数値誤差（±{_uncertainty(three_d):.3f} m）以内で、余裕がありません。",
            )
        )
    assert three_d.least is not None
    governing, worst = three_d.least.governing, three_d.least.pointwise
    if worst.drawdown < required <= governing.drawdown:
        place = f"({worst.x:z.1f}, {worst.y:z.1f}, {worst.z:z.1f})"
        warnings.append(
            Text(
                f'Deep in "{worst.layer}", at {place}, the drawdown is {required - worst.drawdown:.3f} m short of the '
                "requirement. The layer's top and its mean meet it; check this spot if the pit is dug near it.",
                f"「{worst.layer}」深部の {place} では水位低下量が必要値に {required - worst.drawdown:.3f} m 足りません。"
                "層の上面と層平均は満足しています。この付近まで掘削する場合は確認してください。",
            )
        )
    enough = design.least and design.given and design.given.count >= design.least.count
    if enough and governing.drawdown < required:
        warnings.append(
            Text(
                "The simplified method finds these wells enough, but the 3-D model does not. Trust the 3-D model.",
                "簡易設計法では井戸本数が足りていますが、三次元モデルでは不足です。三次元モデルの結果を優先してください。",
            )
        )
    return warnings
