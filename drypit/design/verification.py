"""The three methods side by side, and the checks on the 3-D result."""

from dataclasses import dataclass

import numpy as np

from drypit.design.checks.assessment import Assessment, assess, uncertainty, undecided
from drypit.design.checks.by_hand import with_hand
from drypit.design.checks.outcomes import Check
from drypit.design.checks.steady import Panel, seeps
from drypit.design.equivalent import NotApplicable
from drypit.design.simplified import HandDesign, hand_design
from drypit.design.simulation import Simulation, simulate
from drypit.errors import InputError
from drypit.fem.flow import Flow, Progress
from drypit.language import Text
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Floats


@dataclass(frozen=True, eq=False)
class Comparison:
    """Everything that `verify` finds."""

    design: HandDesign
    axisymmetric: Simulation | None
    three_d: Simulation
    transient: Simulation | None
    checks: tuple[Check, ...]
    warnings: tuple[Text, ...]
    assessment: Assessment

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def required_drawdown(project: Project) -> float:
    if project.pit is None or project.pit.required_drawdown is None:
        raise InputError('pit: a verdict needs a pit with its required_drawdown. Add it, or use "solve".')
    return project.pit.required_drawdown


def compare(project: Project, accuracy: float, progress: Progress) -> Comparison:
    """Run all three methods, and check the steady state of the 3-D one. With `[time]`, run that through time too."""
    return beside(project, *examine(project, accuracy, progress), accuracy, progress)


def simulate_pit(project: Project, accuracy: float, progress: Progress) -> Simulation:
    """Solve in 3-D, to an accuracy that covers the heads which the checks rest on."""

    def margins(flow: Flow) -> Floats:
        panel, head = Panel.of(project, flow.space), flow.head
        return np.array([gauge.margins(flow.drawdown, head).min() for gauge in (*panel.floor, *panel.neighbours)])

    return simulate(project, "3d", accuracy, progress, whole_pit=True, also=margins)


def examine(
    project: Project, accuracy: float, progress: Progress, solved: Simulation | None = None
) -> tuple[Simulation, Assessment]:
    """Solve the steady state in 3-D unless it is `solved`, more finely if a verdict hangs on that, and check it."""
    required = required_drawdown(project)
    if not (project.wells or project.drains) and layout_of(project).floor is None:
        raise InputError("wells: there is no scheme to verify. Add a [[wells]] or a [[drains]] table.")
    project = project.replace({"time": None})
    three_d = solved or simulate_pit(project, accuracy, progress)
    panel = Panel.of(project, three_d.flow.space)
    if three_d.error_estimate > 1e-3 and (_too_close(three_d, required) or undecided(three_d, panel)):
        three_d = simulate_pit(project, max(three_d.error_estimate / 2, 1e-3), progress)
        panel = Panel.of(project, three_d.flow.space)
    return three_d, assess(three_d, panel, progress)


def beside(
    in_time: Project, three_d: Simulation, assessment: Assessment, accuracy: float, progress: Progress
) -> Comparison:
    """Set the other methods beside a 3-D result that has been checked."""
    project = three_d.project
    design = hand_design(project)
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
        *assessment.warnings,
        *_about_margins(design, three_d, required_drawdown(project)),
    )
    checks = tuple(with_hand(check, project, design) for check in assessment.checks)
    return Comparison(design, axisymmetric, three_d, transient, checks, tuple(dict.fromkeys(warnings)), assessment)


def axisymmetric_refusal(refusal: NotApplicable) -> Text:
    reason = refusal.reason
    return Text(f"The axisymmetric model does not apply: {reason}", f"軸対称モデルは適用できません。{reason.ja}")


def _too_close(simulation: Simulation, required: float) -> bool:
    return (
        not seeps(simulation.flow)
        and simulation.least is not None
        and abs(simulation.least.governing.drawdown - required) < uncertainty(simulation)
    )


def _about_margins(design: HandDesign, three_d: Simulation, required: float) -> list[Text]:
    warnings = []
    if _too_close(three_d, required):
        warnings.append(
            Text(
                f"The least drawdown is within the numerical error (±{uncertainty(three_d):.3f} m) of the "
                "requirement: the scheme has no margin.",
                f"最小水位低下量と必要値の差は数値誤差（±{uncertainty(three_d):.3f} m）以内で、余裕がありません。",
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
