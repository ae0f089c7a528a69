"""Working out one case, wherever that happens. A case that fails has an outcome too."""

import json
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from drypit.blas import without_blas_threads
from drypit.design.equivalent import NotApplicable
from drypit.design.simplified import HandDesign, appraised, hand_design
from drypit.errors import DrypitError, InputError
from drypit.language import Text
from drypit.model.project import Project
from drypit.studies.plan import Case

if TYPE_CHECKING:
    from drypit.design.simulation import Simulation
    from drypit.fem.reuse import MeshStore

Outcome = dict[str, Any]
"""Each method's result as plain data or None, `warnings` and `error`."""

_BATCH_SECONDS = 0.1
"""Quick cases are stored together, and so this much work may be lost with a process."""


class Finished(NamedTuple):
    """A case's outcome as it is stored. `again` asks the next run to try once more."""

    number: int
    outcome: str
    again: bool = False


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs, apart from each case's changes."""

    project: Project
    methods: tuple[str, ...]
    accuracy: float
    function: Callable[[Project], Any] | None
    describe_design: Callable[[HandDesign], dict[str, Any]]
    describe_solution: Callable[["Simulation"], dict[str, Any]]

    @property
    def has_model(self) -> bool:
        return bool(set(self.methods) - {"design"})

    def failed(self, number: int, reason: str, *, again: bool) -> Finished:
        return Finished(number, encode(self._blank() | {"error": reason}), again)

    def _blank(self) -> Outcome:
        return dict.fromkeys([*self.methods, *["function"] * bool(self.function)]) | {"warnings": [], "error": None}

    def run(self, case: Case) -> Finished:
        try:
            project = self.project.replace(case.changes)
        except Exception as error:
            return self.failed(case.number, _reason(error), again=_is_passing(error))
        outcome, errors, again = self._blank(), [], False
        for method in ["design"] if case.design_only else list(outcome)[:-2]:
            try:
                outcome[method] = self._by(method, project, outcome["warnings"], in_table=case.in_table)
            except (Exception, SystemExit) as error:
                errors.append(f"{method}: {_reason(error)}")
                again |= _is_passing(error)
        outcome |= {"warnings": list(dict.fromkeys(outcome["warnings"])), "error": " ".join(errors) or None}
        return Finished(case.number, encode(outcome), again)

    def _by(self, method: str, project: Project, warnings: list[str], *, in_table: bool) -> dict[str, Any] | None:
        if method == "function":
            assert self.function is not None
            return _named_values(self.function(project))
        try:
            if method == "design":  # Its likely error takes far longer than the design, and only a row shows it.
                result = self.design(appraised(hand_design(project)) if in_table else hand_design(project))
            else:
                result = self._solve(project, method)
        except NotApplicable as refusal:
            from drypit.design.verification import axisymmetric_refusal

            warnings.append(axisymmetric_refusal(refusal))
            return None
        warnings += result["warnings"]
        return result

    def design(self, design: HandDesign) -> dict[str, Any]:
        result = {key: value for key, value in self.describe_design(design).items() if key != "table"}
        needed, required = design.required_discharge, _required(design.project)
        if not (needed and required and design.given):
            return result | {"least_drawdown": None, "sufficient": None}
        share = design.given.discharge / needed
        return result | {"least_drawdown": share * required, "sufficient": design.given.discharge >= needed}

    def _solve(self, project: Project, model: str) -> dict[str, Any]:
        from drypit.design.simulation import simulate

        in_pit, required = project.pit is not None, _required(project)
        simulation = simulate(project, model, self.accuracy, lambda _: None, whole_pit=in_pit and project.time is None)
        result = self.describe_solution(simulation)
        result |= dict.fromkeys(("centre_drawdown", "least_drawdown", "drawdown_error", "sufficient"))
        if in_pit and project.time is None:
            result |= _in_pit(simulation, required)
        elif required is not None:  # As in `verify`, the verdict rests on the steady state.
            steady = simulate(project.replace({"time": None}), model, self.accuracy, lambda _: None, whole_pit=True)
            result |= _in_pit(steady, required)
            result["warnings"] = list(dict.fromkeys([*result["warnings"], *steady.warnings]))
        return result


def _required(project: Project) -> float | None:
    return project.pit.required_drawdown if project.pit else None


def _in_pit(simulation: "Simulation", required: float | None) -> dict[str, Any]:
    """Return the drawdowns in the pit, and the verdict of `verify`'s drawdown check."""
    from drypit.design.checks.assessment import uncertainty
    from drypit.design.checks.steady import seeps

    assert simulation.least is not None
    least, is_wet = simulation.least.governing.drawdown, bool(seeps(simulation.flow))
    return {
        "centre_drawdown": simulation.centre_drawdown,
        "least_drawdown": least,
        "drawdown_error": 0.0 if is_wet else uncertainty(simulation),
        "sufficient": None if required is None else least >= required - 1e-3 * is_wet,
    }


def _named_values(returned: Any) -> dict[str, Any]:
    """Return what a user's function gave as numbers and texts by name."""
    named = returned if isinstance(returned, Mapping) else {"value": returned}
    values = {str(name): x.item() if getattr(x, "ndim", None) == 0 else x for name, x in named.items()}
    for value in values.values():
        if not isinstance(value, int | float | str | None):
            raise InputError(f"it returned a {type(value).__name__}. Return a number, or a dict of numbers and texts.")
    return values


def _reason(error: BaseException) -> str:
    said = " ".join(str(error).split())[:1000]
    return said if isinstance(error, DrypitError) else f"{type(error).__name__}: {said}".removesuffix(": ")


def _is_passing(error: BaseException | None) -> bool:
    """Return whether the fault lies with the machine, so that the case may succeed another time."""
    while error is not None and not isinstance(error, OSError | MemoryError | ImportError):
        error = error.__context__
    return error is not None


def encode(outcome: Any) -> str:
    return json.dumps(_plain(outcome), separators=(",", ":"))


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Text):
        return {"$text": [str(value), value.ja]}
    return _plain(value.tolist()) if hasattr(value, "tolist") else value


def _with_texts(table: dict[str, Any]) -> Any:
    return Text(*table["$text"]) if isinstance(table.get("$text"), list) else table


decode = json.JSONDecoder(object_hook=_with_texts).decode


@dataclass(eq=False)
class Bench:
    """A job in one process, with the meshes that its cases share there."""

    job: Job
    threads: int

    @cached_property
    def _meshes(self) -> "MeshStore":
        from drypit.fem.reuse import MeshStore

        return MeshStore()

    @without_blas_threads
    def run(self, cases: Sequence[Case]) -> list[Finished]:
        """Return the outcome of the first case, and of as many more as take no time to speak of."""
        finished: list[Finished] = []
        with self._sharing():
            end = time.monotonic() + _BATCH_SECONDS
            for case in cases:
                finished.append(self.job.run(case))
                if time.monotonic() > end:
                    break
        return finished

    @contextmanager
    def _sharing(self) -> Iterator[None]:
        with ExitStack() as stack:
            if self.job.has_model or self.job.function:
                from drypit.fem.threads import limited

                stack.enter_context(self._meshes.in_use())
                stack.enter_context(limited(self.threads))
            yield
