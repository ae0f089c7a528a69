"""Searching on unit responses, and confirming by full solves, until the two agree."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from drypit.blas import without_blas_threads
from drypit.design.checks.assessment import Assessment
from drypit.design.checks.steady import capacities, pumped
from drypit.design.layout.candidates import Pool, pool_of, scheme_of, without_search
from drypit.design.layout.conflicts import BESIDE_THE_PIT, conflicts, is_possible, lifted, limit_title
from drypit.design.layout.program import Program, Setting
from drypit.design.layout.proof import prove, rescue
from drypit.design.layout.search import Search
from drypit.design.layout.surrogate import Surrogate
from drypit.design.layout.toes import Toe, trade, with_other_toes
from drypit.design.simulation import Simulation
from drypit.design.verification import Comparison, beside, examine, required_drawdown, simulate_pit
from drypit.fem.flow import Progress
from drypit.language import Text
from drypit.model.project import Project, layout_of

_MOST_SOLVES = 10
_MOST_PROOFS = 2
_HOPELESS_WELLS = 12
"""The nearest scheme has no more wells than this, or twice the project's, where no number of them would do."""


@dataclass(frozen=True, eq=False)
class Optimum:
    """The scheme that was chosen, or the nearest if none passes, and what is known about better ones."""

    given: Project
    project: Project
    comparison: Comparison
    pool: Pool | None
    well_count: int
    """Of the wells that were chosen, without those that are kept."""
    fewest_wells: int | None
    gap: float | None
    """The share of the discharge that another choice of as many wells could save, at most."""
    conflicts: tuple[str, ...]
    toes: tuple[Toe, ...]
    solves: int

    @property
    def discharge(self) -> float:
        return pumped(self.comparison.three_d.flow)


@dataclass(frozen=True, eq=False)
class _Trial:
    """A scheme after a full solve. Without an assessment, it was plain that it falls short."""

    wells: tuple[int, ...]
    simulation: Simulation
    assessment: Assessment | None
    cost: float
    spare: float
    """The least margin, beyond its reserve."""
    surrogate: Surrogate
    """As this solve corrected it."""

    @property
    def passed(self) -> bool:
        return self.assessment is not None and all(check.passed for check in self.assessment.checks)


@without_blas_threads
def optimise(project: Project, accuracy: float, progress: Progress) -> Optimum:
    """Return the fewest wells, and then the least discharge, that pass the checks."""
    required, steady = required_drawdown(project), project.replace({"time": None})
    site, others = layout_of(steady), with_other_toes(steady)
    pool = pool_of(steady) if project.wells or not (site.trenches or site.floor is not None) else None
    levels = [*(trench.drain.level for trench in site.trenches), *([] if site.floor is None else [site.floor])]
    if levels and max(site.natural_levels) - min(levels) >= required - 1e-3:
        progress("the drains alone" if site.trenches else "the sump alone")
        alone = without_search(project, pool.kept if pool else ())
        simulation, assessment = examine(alone, accuracy, progress)
        if all(check.passed for check in assessment.checks):
            comparison = beside(alone, simulation, assessment, accuracy, progress)
            return Optimum(project, alone, comparison, pool, 0, 0, 0.0, (), (), 1)
    loop = _Loop(Surrogate.of(pool or pool_of(steady), progress), accuracy, progress)
    best = loop.run()
    scheme = best.simulation.project.replace({"time": project.time})
    assert best.assessment is not None
    comparison = beside(scheme, best.simulation, best.assessment, accuracy, progress)
    clashing = () if comparison.passed else loop.conflicts(comparison)
    toes = _scaled(list(trade(loop.surrogate, best.wells, others, progress)), comparison)
    optimum = Optimum(
        project, scheme, comparison, loop.pool, len(best.wells), *loop.bounds(best), clashing, toes, len(loop.trials)
    )
    return replace(optimum, comparison=replace(comparison, warnings=(*comparison.warnings, *_warnings(optimum))))


class _Loop:
    def __init__(self, surrogate: Surrogate, accuracy: float, progress: Progress) -> None:
        self.surrogate, self.pool, self._accuracy, self._progress = surrogate, surrogate.pool, accuracy, progress
        self.trials: list[_Trial] = []
        self._proofs: set[int] = set()
        self._bounds: dict[int, tuple[int, float]] = {}
        """By a number of wells: the fewest that could do, and the least cost with that number."""
        self._caution, self._misses = 1.0, 0
        self._push = 0.0
        """Metres by which to overshoot, after full solves that fell short of what the responses promised."""

    def run(self) -> _Trial:
        """Return the best scheme, once the corrected responses promise no better one."""
        patience = 3 if layout_of(self.pool.project).drains or self.pool.project.drains else 1
        while len(self.trials) < _MOST_SOLVES and not self._is_stuck():
            search, setting = self._searched()
            if setting.shortfall and self._misses >= patience and not self._best().passed and self._caution == 1:
                self._caution, self._push = 0.1, 0.0  # A scheme with next to no margin is better than none.
                search, setting = self._searched()
            if self._is_no_gain(setting) and len(self._proofs) < _MOST_PROOFS:
                setting = self._proved(search, setting)
            if self._is_no_gain(setting) or (setting.shortfall and self._misses >= patience):
                break
            self._misses = self._misses + 1 if setting.shortfall else 0
            self.trials.append(self._confirmed(setting))
            self._adapt(bool(setting.shortfall))
        if (last := self._best()).assessment is None:
            simulation, assessment = examine(last.simulation.project, self._accuracy, self._progress, last.simulation)
            self.trials[-1] = replace(last, simulation=simulation, assessment=assessment)
        if (best := self._best()).passed and len(best.wells) not in self._bounds:
            # It is measured against others that keep no more in hand than it may.
            search = Search(best.surrogate.program(caution=0), self.pool.xy, self._progress)
            if not (start := search.tried(best.wells)).shortfall:
                proof = prove(search, start, self._progress)
                self._bounds[len(best.wells)] = proof.wells, proof.cost * best.surrogate.unit
        return best

    def _best(self) -> _Trial:
        """Return the best scheme that has passed, or else the latest."""
        passed = (trial for trial in self.trials if trial.passed)
        return min(passed, key=lambda trial: (len(trial.wells), trial.cost), default=self.trials[-1])

    def _is_stuck(self) -> bool:
        """Whether two tries to run as many wells more gently than a scheme that passes have fallen short."""
        if not self.trials or not (best := self._best()).passed:
            return False
        later = self.trials[self.trials.index(best) + 1 :]
        return sum(not x.passed and len(x.wells) == len(best.wells) and x.spare < 0 for x in later) >= 2

    def _searched(self) -> tuple[Search, Setting]:
        """Return the best setting. If none meets the limits, it is one that does its best for the pit alone."""
        self._progress("choosing wells")
        program = self.surrogate.program(self._caution, self._push)
        starts = [self.trials[-1].wells, self._best().wells] if self.trials else [self.pool.given]
        search = Search(program, self.pool.xy, self._progress)
        if is_possible(program):
            setting = search.best(starts)
            setting = rescue(search, setting) if setting.shortfall else setting
            if not setting.shortfall or all(np.isinf(program.margins[np.isin(program.names, BESIDE_THE_PIT)])):
                return search, setting
        program = lifted(program, *BESIDE_THE_PIT)
        if not is_possible(program):
            most = max(_HOPELESS_WELLS, 2 * len(layout_of(self.pool.project).bores))
            program = replace(program, most_wells=min(program.most_wells, most))
        nearest = Search(program, self.pool.xy, self._progress).best(starts)
        return search, replace(nearest, shortfall=max(nearest.shortfall, program.blur))

    def _is_no_gain(self, setting: Setting) -> bool:
        if not self.trials or not (best := self._best()).passed:
            return False
        enough = best.cost * (1 - max(best.simulation.error_estimate, 2e-3))
        return bool(setting.shortfall) or (len(setting.wells), setting.cost * self.surrogate.unit) >= (
            len(best.wells),
            enough,
        )

    def _proved(self, search: Search, setting: Setting) -> Setting:
        """Return a better setting if the mixed-integer program has one. Its bounds count if the responses are sound."""
        best = self._best()
        if len(best.wells) in self._proofs or setting.shortfall or len(setting.wells) > len(best.wells):
            return setting
        proof = prove(search, setting, self._progress)
        self._proofs.add(len(proof.best.wells))
        if best is self.trials[-1] and not self._push and self._caution == 1:
            self._bounds[len(proof.best.wells)] = proof.wells, proof.cost * self.surrogate.unit
        return proof.best

    def _confirmed(self, setting: Setting) -> _Trial:
        surrogate, count = self.surrogate, len(setting.wells)

        def progress(stage: str) -> None:
            self._progress(f"confirming {count} well{'s' * (count > 1)}; {stage}")

        scheme, bores = scheme_of(
            self.pool, setting.wells, *surrogate.operation(setting), surrogate.resting[list(setting.wells)]
        )
        simulation = simulate_pit(scheme, self._accuracy, progress)
        assert simulation.least is not None
        flow, least = simulation.flow, simulation.least.governing.drawdown
        margins = surrogate.correct(setting.wells, bores, flow, simulation.error_estimate, least)
        lack, assessment = float((surrogate.reserves(0.8 * self._caution) - margins).max()), None
        if lack <= 0 and (flow.rates <= capacities(flow)).all():
            simulation, assessment = examine(scheme, self._accuracy, progress, simulation)
            surrogate.tighten(assessment.checks, margins)
        cost = float(np.abs(flow.rates[bores]) @ surrogate.program().costs[list(setting.wells)])
        return _Trial(setting.wells, simulation, assessment, cost, -lack, surrogate.copied())

    def _adapt(self, short: bool) -> None:
        """Choose how far to overshoot next, after the latest solve. `short` says that it was not expected to pass."""
        last, best, usual = self.trials[-1], self._best(), self.surrogate.error * self.surrogate.deepest
        if last.spare >= 0 or short:
            self._push = min(self._push, usual / 2)
        elif best.passed and len(best.wells) == len(last.wells):
            # The step from a scheme that passes went too far. Go back, and take the share that the secant allows.
            self.surrogate = best.surrogate.copied()
            share = best.spare / (best.spare - last.spare)
            self._push = best.spare - share * (best.spare - self._push) + usual / 4
        elif len(self.trials) > 1 or last.simulation.flow.space.site.drains:
            self._push = min(self._push, usual) - last.spare / 3 + usual / 4

    def bounds(self, best: _Trial) -> tuple[int | None, float | None]:
        """Return the fewest wells that could do, and the gap in the discharge. None where they are not known."""
        if not best.passed or len(best.wells) not in self._bounds:
            return None, None
        fewest, cost = self._bounds[len(best.wells)]
        return min(fewest, len(best.wells)), max(1 - cost / best.cost, 0.0) if best.cost else 0.0

    def conflicts(self, comparison: Comparison) -> tuple[str, ...]:
        self._progress("finding the limits in conflict")
        program: Program = self.surrogate.program(self._caution)
        if self._misses:
            return conflicts(program, self.pool.xy)
        return tuple(dict.fromkeys(check.name for check in comparison.checks if not check.passed))


def _scaled(toes: list[Toe], comparison: Comparison) -> tuple[Toe, ...]:
    """Make the discharge with the project's own toe that of the full solve, and scale the others alike."""
    site = layout_of(comparison.three_d.project)
    own = next((x for x in toes if site.pit_wall is not None and x.toe == site.walls[site.pit_wall].toe), None)
    if own is None or not own.discharge or not comparison.passed:
        return tuple(replace(x, enough=False) if x is own and not comparison.passed else x for x in toes)
    scale = pumped(comparison.three_d.flow) / own.discharge
    return tuple(Toe(x.toe, x.discharge and x.discharge * scale, x.enough or x is own) for x in toes)


def conflict_finding(optimum: Optimum) -> Text:
    names = [limit_title(name) for name in optimum.conflicts]
    return Text(
        f"No scheme that passes was found. The limits in conflict: {'; '.join(names)}.",
        f"照査を満足する計画は見つかりませんでした。両立しない条件：{'、'.join(name.ja for name in names)}。",
    )


def _warnings(optimum: Optimum) -> Iterator[Text]:
    if optimum.conflicts:
        yield conflict_finding(optimum)
    elif optimum.solves >= _MOST_SOLVES:
        yield Text(
            f"The search had not settled after {_MOST_SOLVES} full solves. The scheme passes, but a leaner one may too.",
            f"{_MOST_SOLVES} 回の確認計算では探索が収束しませんでした。この計画は照査を満足しますが、より経済的な計画がありえます。",
        )
