"""One stage, steady or through time, as a model that gives what was read."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
from scipy.interpolate import CubicSpline

from drypit.design.calibration.firm import at_rates, firm_wells, never_dry, shortfalls
from drypit.design.calibration.series import Series, periods
from drypit.design.calibration.stages import bores_called, during
from drypit.design.cautions import cautions
from drypit.design.equivalent import NotApplicable
from drypit.design.simulation import about_accuracy, axisymmetric_problem
from drypit.errors import InputError, SolveError
from drypit.fem.flow import Flow, Progress
from drypit.fem.problems import Problem
from drypit.fem.refinement import refine
from drypit.fem.space import Space
from drypit.fem.transient import History
from drypit.language import Text
from drypit.meshes.resolution import Resolution
from drypit.model.calibration import Stage
from drypit.model.layout import Layout
from drypit.model.project import Project, layout_of
from drypit.model.shapes import Circle, Floats, norm

Sampler = Callable[[Flow], Floats]


@dataclass(frozen=True, eq=False)
class Confirmed:
    """The readings on a mesh that meets the accuracy, and how they changed from the mesh before."""

    values: Floats
    change: Floats
    error: float
    warnings: tuple[Text, ...]


@dataclass(frozen=True, eq=False)
class Experiment:
    """`asked` is the model that the user chose, if any."""

    site: Project
    stage: Stage
    series: Sequence[Series]
    asked: str | None
    accuracy: float

    @cached_property
    def layout(self) -> Layout:
        return layout_of(during(self.site, self.stage))

    @cached_property
    def model(self) -> str:
        return self.asked or ("axisymmetric" if is_round(self.layout) else "3d")

    @cached_property
    def firm(self) -> np.ndarray:
        return firm_wells(self.layout, self.series)

    @property
    def linear(self) -> bool:
        """Whether a solve is exact to many digits, as it is for steady, confined flow."""
        return self.series[0].steady and not self.layout.drains

    @cached_property
    def times(self) -> Floats:
        """Those of the readings, or, where they crowd, fewer from which to interpolate."""
        time = np.unique(np.concatenate([series.time for series in self.series]))
        if self.series[0].steady:
            return time
        period, lag = periods(time, self.layout.events)
        per_decade = 5 * (0.01 / min(self.accuracy, 0.01)) ** 0.25
        chosen = []
        for index in np.unique(period):
            own, lags = time[period == index], lag[period == index]
            count = max(math.ceil(per_decade * math.log10(lags[-1] / lags[0])) + 1, 4)
            between = self.layout.events[index] + np.geomspace(lags[0], lags[-1], count)[1:-1]
            chosen.append(own if len(own) <= count + 2 else np.r_[own[0], between, own[-1]])
        return np.unique(np.concatenate(chosen))

    def problem(self, site: Project, firm: np.ndarray) -> tuple[Problem, tuple[Text, ...]]:
        """Return the stage's model for a site with trial values, and what is approximate in it."""
        project = during(site, self.stage)
        if not self.series[0].steady:
            project = project.replace({"time.report": self.times.tolist()})
        layout = never_dry(layout_of(project), firm)
        if self.model == "3d":
            return Problem(layout), ()
        try:
            return axisymmetric_problem(layout)
        except NotApplicable as refusal:
            raise InputError(f"the axisymmetric model does not apply: {refusal} Use the 3-D model.") from None

    def sampler(self, space: Space) -> Sampler:
        """Return the function that reads each series' value off a flow on this mesh."""
        site = self.layout
        at_points = [index for index, series in enumerate(self.series) if series.place == "point"]
        probe = space.probe(np.array([site.points[self.series[index].name] for index in at_points]))
        bores = {i: bores_called(site, series.name) for i, series in enumerate(self.series) if series.place == "well"}
        datum = np.array([np.nan if series.datum is None else series.datum for series in self.series])

        def sample(flow: Flow) -> Floats:
            values, levels = np.full(len(self.series), flow.discharge), np.zeros(len(self.series))
            values[at_points] = probe(flow.drawdown)
            if not np.isnan(datum[at_points]).all():
                levels[at_points] = probe(flow.head)
            for index, own in bores.items():
                values[index] = (flow.rates if self.series[index].of_flow else flow.well_drawdowns)[own].mean()
                levels[index] = (flow.resting_levels - flow.well_drawdowns)[own].mean()
            return np.where(np.isnan(datum), values, datum - levels)

        return sample

    def at_readings(self, samples: Sequence[Floats], short: Floats) -> Floats:
        """Return a value for every reading, from the samples at each of `times`."""
        table = np.array(samples) * short[:, None]
        if self.series[0].steady:
            return table[0]
        return np.concatenate([weights @ values for weights, values in zip(self._weights, table.T, strict=True)])

    @cached_property
    def _weights(self) -> list[Floats]:
        """For each series, the matrix that interpolates in log time, never across a change of a pump."""
        known, known_lag = periods(self.times, self.layout.events)
        matrices = []
        for series in self.series:
            period, lag = periods(series.time, self.layout.events)
            matrix = np.zeros((len(lag), len(known)))
            for index in np.unique(period):
                rows, columns = period == index, known == index
                knots, unit = np.log(known_lag[columns]), np.eye(columns.sum())
                matrix[np.ix_(rows, columns)] = CubicSpline(knots, unit)(np.log(lag[rows])) if len(knots) > 1 else 1
            matrices.append(matrix)
        return matrices

    def shortfalls(self, firm: np.ndarray, rates: Sequence[Floats]) -> Floats:
        site = self.layout
        starts = [None] if self.series[0].steady else site.events[periods(self.times, site.events)[0]].tolist()
        return shortfalls(site, firm, starts, np.array(rates))

    def confirm(self, site: Project, progress: Progress) -> Confirmed:
        """Solve as `solve` does, on meshes made for this site and refined to the accuracy."""
        problem, notes = self.problem(site, self.firm)
        levels = np.array([not series.of_flow for series in self.series])
        meshes: list[tuple[Space, Sampler, list[Floats]]] = []

        def readings(flow: Flow) -> Floats:
            if not meshes or meshes[-1][0] is not flow.space:
                meshes[:] = [*meshes[-1:], (flow.space, self.sampler(flow.space), [])]
            _, sample, samples = meshes[-1]
            samples.append(sample(flow))
            return samples[-1][levels]

        result, error = refine(problem, readings, self.accuracy, progress)
        if not result.balance_error < 1e-3:
            raise SolveError(
                "at the best fit the conductivities span too many powers of ten for the water to balance. "
                "Check the readings, or narrow the parameters with min and max."
            )
        flows = _flows(result)
        short = self.shortfalls(self.firm, [flow.rates for flow in flows])
        coarser, finer = (self.at_readings(mesh[2][-len(flows) :], short) for mesh in (meshes[0], meshes[-1]))
        warnings = (*notes, *about_accuracy(self.model, error, self.accuracy), *cautions(flows))
        return Confirmed(finer, finer - coarser, error, (*self._about_levels(flows), *warnings))

    def _about_levels(self, flows: Sequence[Flow]) -> Iterator[Text]:
        levels = np.min([flow.resting_levels - flow.well_drawdowns for flow in flows], axis=0)
        dry = self.firm & (levels < np.array([bore.bottom for bore in self.layout.bores]) + 1e-6)
        if names := ", ".join(bore.name for bore in compress(self.layout.bores, dry)):
            yield Text(
                f"{names}: with these values the well would run dry at the rate of the test, so something is wrong. "
                "Check the readings' units, and add the drawdown in the well, or its flow if it did run dry.",
                f"{names}: この定数では試験時の揚水量で井戸が枯れるため、どこかに誤りがあります。測定値の単位を確認し、"
                "井戸内の水位低下量（実際に枯れた場合は流量）を測定値に加えてください。",
            )


class FixedMesh:
    """An experiment on one mesh, whatever the trial values, so that the readings change smoothly with them."""

    def __init__(self, experiment: Experiment, site: Project, step: float, *, all_firm: bool) -> None:
        self._firm = at_rates(experiment.layout) if all_firm else experiment.firm
        self.experiment, self._first = experiment, experiment.problem(site, self._firm)[0]
        self._resolution = Resolution(step + (experiment.model != "3d" and not experiment.layout.drains))
        self._space = self._first.mesh(self._resolution)
        self._sample = experiment.sampler(self._space)
        self._last: Flow | None = None

    def __call__(self, site: Project) -> tuple[Floats, float]:
        """Return the simulated readings, and how many times their yield is asked of the wells."""
        problem, space, sample = self.experiment.problem(site, self._firm)[0], self._space, self._sample
        if problem.ring != self._first.ring:  # The equivalent well's radius follows the efficiency.
            space = replace(self._first, ring=problem.ring).mesh(self._resolution)
            sample = self.experiment.sampler(space)
        space = Space(problem.site.with_pit_edge(), space.plan, space.z, space.slopes)
        guide, self._last = self._last, None
        result = problem.solve(space, self._resolution, lambda stage: None, guide)
        if isinstance(result, Flow) and problem.site.drains:
            self._last = result
        flows = _flows(result)
        short = self.experiment.shortfalls(self._firm, [flow.rates for flow in flows])
        return self.experiment.at_readings([sample(flow) for flow in flows], short), float(short[-1])


def is_round(site: Layout) -> bool:
    """Return whether the site looks the same in every direction, so that the axisymmetric model is exact."""
    central = len(site.bores) <= 1 and not norm(site.bore_xy).any()
    circular = site.with_pit_edge().symmetric and not any(site.ground.gradient)
    return central and circular and (site.floor is None or isinstance(site.pit, Circle)) and site.mesh.wells == "bore"


def _flows(result: Flow | History) -> list[Flow]:
    return result.flows if isinstance(result, History) else [result]
