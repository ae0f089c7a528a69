"""What each command prints: sentences and tables."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from drypit.design.simplified import HandDesign
from drypit.language import Text
from drypit.report.site import hand
from drypit.report.site.shown import Shown, duration
from drypit.report.table import Table

if TYPE_CHECKING:
    from drypit.design.simulation import Simulation
    from drypit.design.verification import Comparison


def design_finding(design: HandDesign) -> Text:
    """Return the simplified method's answer in a sentence."""
    if design.reduction is None:
        return design.warnings[0]
    if design.required_discharge is None:
        return Text(
            "The simplified method has no required drawdown to design for.",
            "必要水位低下量が入力されていません。",
        )
    shown = Shown(design.project)
    flow = f"{shown.rate(design.required_discharge)} {shown.rate_unit}"
    if design.least is None:
        return Text(
            f"By the simplified method the pit needs {flow}; it finds no number of wells for that.",
            f"簡易設計法による必要揚水量は {flow} です。これを満たす井戸本数は得られませんでした。",
        )
    count = design.least.count
    return Text(
        f"By the simplified method the pit needs {flow}, from {count} well{'s' * (count > 1)}.",
        f"簡易設計法による必要揚水量は {flow}、必要井戸本数は {count} 本です。",
    )


def solution_finding(simulation: "Simulation") -> Text:
    shown = Shown(simulation.project)
    flow = f"{shown.rate(simulation.discharge)} {shown.rate_unit}"
    outcome = simulation.flow.outcome
    inflows = {name: -rate for name, rate in outcome.surfaces.items()}
    inflows |= {name: inflow for name, inflow in outcome.boundaries.items() if inflow > 0}
    if inflows and not simulation.discharge:
        name = max(inflows, key=inflows.__getitem__)
        flow = f"{shown.rate(inflows[name])} {shown.rate_unit}"
        finding = Text(f'{flow} enters by "{name}".', f"「{name}」からの流入量は {flow} です。")
    else:
        finding = Text(f"The discharge is {flow}.", f"総揚水流量は {flow} です。")
    if simulation.history is None:
        return finding
    end = duration(simulation.history.times[-1])
    return Text(f"After {end}: {finding}", f"{end} 後: {finding.ja}")


def of_design(design: HandDesign) -> Iterator[str | Table]:
    yield design.project.title
    if design.reduction is not None:
        yield hand.reduction_table(design)
        yield from design.notes
        yield from (hand.trials_table(design), "")
    yield design_finding(design)


def of_solution(simulation: "Simulation") -> Iterator[str | Table]:
    from drypit.report.site import in_time, results

    yield simulation.project.title
    yield from (
        results.wells_table(simulation),
        results.points_table(simulation),
        results.overview_table(simulation),
    )
    yield from in_time.summary(simulation)
    yield from ("", solution_finding(simulation))


def of_verification(comparison: "Comparison") -> Iterator[str | Table]:
    from drypit.report.site import checks, in_time, results

    yield comparison.design.project.title
    yield results.comparison_table(comparison)
    yield from (checks.checks_table(comparison), checks.omitted_table(comparison), "")
    if comparison.transient is not None:
        yield from (*in_time.summary(comparison.transient), "")
    yield design_finding(comparison.design)
    yield from filter(None, (checks.omitted_finding(comparison), checks.verdict(comparison)))
