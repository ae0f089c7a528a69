"""Field tests: from a test's file, or one built in Python, to parameters and a report."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from drypit.analytical.fits.corrections import Surroundings, upward
from drypit.analytical.fits.estimate import Analysis, Check, Estimate
from drypit.analytical.fits.infiltration import analyse_infiltration
from drypit.analytical.fits.pumping import analyse_pumping, well_names
from drypit.analytical.fits.slug import analyse_slug
from drypit.design.replay.common import Replay
from drypit.design.replay.kinds import replay
from drypit.errors import InputError, SolveError, naming
from drypit.files.fieldtest import KINDS, Reader, Test, read_test
from drypit.files.tables.records import Wanted
from drypit.language import Language, Text, check_language
from drypit.model.complaints import unknown
from drypit.model.fieldtests.infiltration import InfiltrationTest
from drypit.model.fieldtests.pumping import PumpingTest, Reference
from drypit.model.fieldtests.readings import Array, Readings, Remarks, about
from drypit.model.fieldtests.slug import SlugTest
from drypit.model.site import Layer

_ALWAYS = ("k", "transmissivity", "storativity", "ss", "rmse")
_SIMULATION = Text("simulation", "シミュレーション")
_PROMISED = {
    "hantush": ("resistance",),
    "barrier": ("image_distance",),
    "recharge": ("image_distance",),
    "thiem": ("radius_of_influence",),
    "step": ("critical_rate",),
}


@dataclass(frozen=True)
class LoggerRecord:
    """A logger's readings: `time` in seconds from the first, and `level` in metres of water, upward."""

    time: Array
    level: Array
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class MethodResult:
    """What one method gives, in SI. A value that it does not yield is None.

    `values` holds every number by its JSON key, and `intervals` the 95 % interval of those that have one.
    """

    applicable: bool
    k: float | None
    transmissivity: float | None
    storativity: float | None
    ss: float | None
    rmse: float | None
    values: Mapping[str, float | None] = field(repr=False)
    intervals: Mapping[str, tuple[float, float]] = field(repr=False)
    residuals: Array = field(repr=False, compare=False)
    """Observed minus fitted at each reading that was used, well after well."""
    warnings: tuple[str, ...] = field(repr=False)


@dataclass(frozen=True)
class SimulatedTest:
    """The ground in which a simulation of the test matches its record, in SI, and each formula's bias there.

    `values` holds every number by its JSON key, and `intervals` the 95 % interval of those that have one.
    """

    k: float | None
    error_estimate: float
    """The simulation's own numerical error, as a share of k."""
    bias: Mapping[str, Mapping[str, float | None]]
    """For each method, what it recovers from the simulated record over the true value: `bias["theis"]["k"]`."""
    values: Mapping[str, float | None] = field(repr=False)
    intervals: Mapping[str, tuple[float, float]] = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)


class Fit:
    """The outcome of a field test.

    Attributes
    ----------
    test
        The test that was fitted.
    results
        Each method's `MethodResult`, by its name.
    best
        The method that the data support, or None if none applies.
    verdict
        Why, in a sentence or two.
    warnings
        What needs the user's attention.
    simulation
        A `SimulatedTest`. None unless it was asked for, or if there is none, in which case a warning says why.
    """

    def __init__(self, test: Test, analysis: Analysis, inputs: list[Path], replayed: Replay | None = None) -> None:
        self._analysis, self._inputs, self._asked = analysis, inputs, replayed is not None
        self._replay = replayed if replayed and replayed.quantities else None
        self.simulation = None if self._replay is None else _simulated(self._replay)
        self.test = test
        self.results = {method: _result(method, found) for method, found in analysis.estimates.items()}
        self.best, self.verdict = analysis.best, analysis.verdict
        self.warnings: list[str] = [*analysis.warnings]
        self.warnings += [check.warning for check in analysis.checks if check.passed is False]
        for method, found in analysis.estimates.items():
            if method not in analysis.set_aside:
                self.warnings += [about(method, text) for text in found.own_warnings]
        self.warnings += [about(_SIMULATION, text) for text in replayed.warnings] if replayed else []

    def __repr__(self) -> str:
        return f"Fit(best={self.best!r}, results={self.results!r})"

    def to_dict(self) -> dict[str, Any]:
        """Return what `drypit fit --json` prints."""
        results = {
            method: {
                "applicable": found.applicable,
                **self.results[method].values,
                **found.extras,
                "readings": len(found.residuals),
                "intervals": {name: list(ends) for name, ends in self.results[method].intervals.items()},
                "standard_errors": {n: q.standard_error for n, q in found.quantities.items() if q.error is not None},
                "checks": [_check(check) for check in found.checks],
                "notes": found.notes,
                "warnings": found.all_warnings,
            }
            for method, found in self._analysis.estimates.items()
        }
        return {
            "test": next(name for name, kind in KINDS.items() if isinstance(self.test, kind)),
            "best": self.best,
            "verdict": self.verdict,
            "results": results,
            "checks": [_check(check) for check in self._analysis.checks],
            "notes": self._analysis.notes,
            **({"simulation": self._simulation_dict()} if self._asked else {}),
            "warnings": self.warnings,
        }

    def _simulation_dict(self) -> dict[str, Any] | None:
        found, replayed = self.simulation, self._replay
        if found is None or replayed is None:
            return None
        return {
            **found.values,
            "error_estimate": found.error_estimate,
            "intervals": {name: list(ends) for name, ends in found.intervals.items()},
            "bias": {name: {"applicable": replayed.biases[name].applicable, **own} for name, own in found.bias.items()},
            "assumptions": list(found.assumptions),
            "warnings": list(found.warnings),
        }

    def to_layer(self, name: str, *, method: str | None = None, thickness: float | str | None = None) -> Layer:
        """Return a project's layer with the k, and the Ss or Sy, of the supported method.

        Parameters
        ----------
        name
            The layer's name.
        method
            Take this method's values instead, whether or not it applies, or with "simulation" those of that.
        thickness
            The layer's thickness. By default it is the aquifer's, or the length of a slug test's section.
            If the test gave neither, T and S are spread over this thickness.
        """
        found = {key: result.values for key, result in self.results.items()}
        found |= {"simulation": self.simulation.values} if self.simulation else {}
        if method is not None and method not in found:
            raise InputError(f"method: {unknown('method', method, list(found))}")
        values = found.get(method or self.best or "", {})
        if not (values.get("k") or values.get("transmissivity")):
            raise SolveError(f"{method or 'no method applies, so the test'} gives no conductivity. See the warnings.")
        own = getattr(self.test, "length" if isinstance(self.test, SlugTest) else "thickness", None)
        if thickness is None and own is None:
            raise InputError("thickness: the test does not give one. Pass the layer's thickness.")
        given: Any = own if thickness is None else thickness
        size = Layer(name=name, thickness=given, k=1.0).thickness
        assert size is not None
        sy, storativity = values.get("sy"), values.get("storativity")
        ss = values.get("ss") or (storativity / size if storativity and not sy else None)
        k = values.get("k") or (values.get("transmissivity") or 0.0) / size
        ratio = values.get("anisotropy") or getattr(self.test, "anisotropy", None)
        vertical: dict[str, Any] = {"kv": k / ratio} if ratio else {}  # Left out, it follows a later change of k.
        return Layer(name=name, thickness=size, k=k, ss=ss, sy=sy, **vertical)

    def report(self, folder: str | PathLike[str], lang: Language = "en") -> Path:
        """Write report.html, fit-results.csv and fit-readings.csv into `folder`; return the page's path."""
        from drypit.report.fits.page import write_report

        check_language(lang)
        return write_report(Path(folder), self.test, self._analysis, self._replay, self.warnings, self._inputs, lang)


def _result(method: str, found: Estimate) -> MethodResult:
    values: dict[str, float | None] = dict.fromkeys((*_ALWAYS, *_PROMISED.get(method, ())))
    values |= {name: quantity.value for name, quantity in found.quantities.items()}
    return MethodResult(
        applicable=found.applicable,
        **{name: values[name] for name in _ALWAYS},
        values=values,
        intervals={name: ends for name, quantity in found.quantities.items() if (ends := quantity.interval)},
        residuals=found.residuals,
        warnings=tuple(found.all_warnings),
    )


def _simulated(replayed: Replay) -> SimulatedTest:
    ground = _result("simulation", Estimate(quantities=replayed.quantities))
    return SimulatedTest(
        k=ground.k,
        error_estimate=replayed.error_estimate,
        bias={method: {"k": None, **bias.ratios} for method, bias in replayed.biases.items()},
        values=ground.values,
        intervals=ground.intervals,
        assumptions=tuple(replayed.notes),
        warnings=tuple(replayed.warnings),
    )


def _check(check: Check) -> dict[str, Any]:
    return {"name": check.name, "value": check.value, "limit": check.limit, "passed": check.passed}


def load_test(path: str | PathLike[str]) -> PumpingTest | SlugTest | InfiltrationTest:
    """Return the field test that a TOML file describes. Its records are read when it is fitted."""
    return read_test(Path(path))


def fit(
    test: PumpingTest | SlugTest | InfiltrationTest | str | PathLike[str],
    *,
    simulate: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Fit:
    """Fit a field test, or the one in a TOML file. No starting values are needed.

    Parameters
    ----------
    test
        The test, or the path of its file.
    simulate
        Also match a finite-element model of the test's true geometry to the record, and find each formula's
        bias there: see `Fit.simulation`. It takes seconds to tens of seconds.
    progress
        Is told what the simulation is doing.

    Raises
    ------
    InputError
        If the test or one of its records cannot be used, or could be read in more than one way.

    Examples
    --------
    >>> from drypit import Observation, PumpingTest
    >>> wells = [Observation(distance=r, drawdown=s) for r, s in [(5, 3.25), (15, 2.40), (50, 1.43)]]
    >>> result = fit(PumpingTest(rate="0.6 m3/min", thickness=10, observations=wells))
    >>> result.best, round(result.results["thiem"].k, 7)
    ('thiem', 0.0002013)
    """
    reader = Reader()

    def outcome(test: Test, *sources: Path) -> Fit:
        analysis = _analyse(test, reader)
        replayed = replay(test, analysis, progress or (lambda stage: None)) if simulate else None
        return Fit(test, analysis, [*sources, *reader.paths], replayed)

    if isinstance(test, PumpingTest | SlugTest | InfiltrationTest):
        return outcome(test)
    if not isinstance(test, str | PathLike):
        raise InputError(f"a {type(test).__name__} is not a field test. Pass a test, or the path of its file.")
    loaded = load_test(test)
    with naming(test):
        return outcome(loaded, Path(test))


def _analyse(test: Test, reader: Reader) -> Analysis:
    if isinstance(test, InfiltrationTest):
        wanted = Wanted(test.QUANTITIES, stage="head")
        stages = test.stages or (test,)
        return analyse_infiltration(test, [None if s.rate else reader.read(s, wanted) for s in stages])
    remarks = Remarks()

    def beside(key: str, source: Reference | None, *roles: str) -> Readings | None:
        if source is None:
            return None
        with naming(key):
            readings = reader.read(source, Wanted(roles))
        remarks.adopt(key, readings.remarks)
        return readings

    air = beside("air_pressure", test.air_pressure, "air", "pressure", "level")
    around = Surroundings(test.start, air, beside("background", test.background, *Reference.QUANTITIES))
    if isinstance(test, SlugTest):
        analysis = analyse_slug(test, reader.read(test, Wanted(test.QUANTITIES)), around)
    else:
        with naming("rate_file"):
            rates = reader.rates(test.rate_file) if test.rate_file else None
        remarks.adopt("rate_file", rates.remarks if rates else Remarks())
        analysis = analyse_pumping(test, _observations(test, reader), rates, around)
    analysis.notes += remarks.notes
    analysis.warnings += remarks.warnings
    return analysis


def _observations(test: PumpingTest, reader: Reader) -> list[Readings]:
    records: dict[str, Readings] = {}
    for name, well in zip(well_names(test), test.observations, strict=True):
        with naming(f'observations "{name}"'):
            readings = reader.read(well, Wanted(well.QUANTITIES, well=well.name, stage="distance"))
            for other, earlier in records.items():
                same = readings.origin and readings.origin == earlier.origin and len(readings.value) > 1
                if same and readings.value.tobytes() == earlier.value.tobytes():
                    raise InputError(f'has the same readings as "{other}". Give each its own "file" or "column".')
        records[name] = readings
    return list(records.values())


def read_record(
    path: str | PathLike[str],
    *,
    column: str | int | None = None,
    sheet: str | None = None,
    measures: Literal["level", "depth", "pressure"] | None = None,
    unit: str | None = None,
    time_column: str | int | None = None,
    time_unit: str | None = None,
    date_order: Literal["ymd", "dmy", "mdy"] | None = None,
    decimal: Literal[".", ","] | None = None,
) -> LoggerRecord:
    """Return the levels in a logger's export or another table, as logged: nothing is corrected.

    A pressure becomes metres of water. A depth to water or a drawdown comes back negated, so that the level
    always rises with the water. The options are those of a test's file, and are needed only where the
    error message asks for them.
    """
    source = Reference(
        file=Path(path),
        column=column,
        sheet=sheet,
        measures=measures,
        unit=unit,
        time_column=time_column,
        time_unit=time_unit,
        date_order=date_order,
        decimal=decimal,
    )
    roles = ("level", "depth", "pressure", "drawdown", "displacement", "rise", "air")
    readings = Reader().read(source, Wanted(roles))
    return LoggerRecord(readings.time - readings.time[0], upward(readings), tuple(readings.remarks.warnings))
