"""Each node's water balance at given heads, with its derivative."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from drypit.fem.draining import linear, physics
from drypit.fem.draining.boundaries import Face, Sheet, open_faces, screen_face, sheets
from drypit.fem.draining.jacobian import Jacobian
from drypit.fem.draining.network import Network
from drypit.fem.flow import TimeStep, still
from drypit.fem.system import Conditions, Screen
from drypit.fem.threads import spread
from drypit.model.shapes import Floats


class Equations:
    """A network with its boundaries. The conditions at the screens are in drawdown from `datums`."""

    def __init__(self, network: Network, screens: Sequence[Screen], entry: float, datums: Floats) -> None:
        self.network, self.datums = network, datums
        self.screens = [screen_face(network, screen, entry) for screen in screens]
        self.faces, self.sheets = open_faces(network), sheets(network)


class Balance:
    """The flow that each node loses, which is zero at the solution, and where the water goes."""

    def __init__(self, equations: Equations, conditions: Conditions, heads: Floats, step: TimeStep | None) -> None:
        network = equations.network
        self.network, self.heads, self.step = network, heads, step
        self.potentials, self._slopes = network.means(physics.POTENTIAL, heads)
        self.conducted = self.conduct(network.transmissivity)
        self.gross = float(np.abs(self.conducted[network.space.plan.boundary].sum(axis=0)).sum())
        """The sum of the flows in and out, as a scale."""
        self._bands = np.zeros((len(heads), 3, heads.shape[1]))
        spread(physics.upright, network.cuts, network.ground, network.links, heads, self.conducted, self._bands)
        spread(linear.bend, network.cuts, network.curvature, self._pressures(), self.conducted)
        self.losses = self.conducted.copy()
        self.accounts: dict[str, float] = defaultdict(float)
        """The flows out of the ground."""
        self._noise: Floats | float = 0.0
        self._open = np.zeros_like(heads)
        """The conductance from each node to open water."""
        self._wells = np.zeros((len(equations.screens), 3, heads.shape[1]))
        self._screens = np.array([face.columns[0] for face in equations.screens], dtype=np.intp)
        self.rates, self.levels = np.zeros((2, len(self._screens)))
        self.seepage: list[Floats] = []
        for well, face in enumerate(equations.screens):
            self._add_well(well, face, conditions, equations.datums[well])
        for face in equations.faces:
            self._add_face(face)
        for sheet in equations.sheets:
            self._add_sheet(sheet)
        self.gross += np.abs(self.rates).sum() + sum(map(abs, self.accounts.values()))
        if step is not None:
            self._add_storage(step)
        self.accounts["boundary"] = -float(self.losses[network.space.plan.boundary].sum())
        self.losses[network.fixed] = 0
        self._running = ~conditions.held

    def _pressures(self) -> Floats:
        """Return the heads as the quadratic elements take them: the same, wherever those are saturated."""
        cells = self.network.ground[2]
        centroid = (cells[:, 3] * (cells[:, 0] + cells[:, 1]) + (1 - cells[:, 3]) * (cells[:, 1] + cells[:, 2])) / 2
        tables, layers = self.network.ground[:2]
        saturated = tables[layers, physics.POTENTIAL, -2]
        return self.potentials + centroid - cells[:, 3] * saturated[:, 0] - (1 - cells[:, 3]) * saturated[:, 1]

    def conduct(self, transmissivity: Floats) -> Floats:
        """Return the flow in plan out of each node, through levels of this transmissivity in each zone."""
        flows, network = np.empty_like(self.heads), self.network
        spread(
            linear.conduct, network.cuts, network.space.plan.matrices.arrays[:4], transmissivity, self.potentials, flows
        )
        return flows

    def _add_well(self, well: int, face: Face, conditions: Conditions, datum: float) -> None:
        ground, nodes = self.network.ground, (face.columns, face.levels)
        out, potentials = np.empty((3, len(face.levels))), self.potentials[nodes]
        value, spring = conditions.value[well], conditions.spring[well]
        if conditions.held[well]:
            level = datum - value
            physics.seep(ground, face.rules, face.levels, potentials, level, out)
        else:
            bottom = max(face.rules[-1, 1], ground[2][face.levels[-1], 1] - 1e-3)
            firm = float(self.network.transmissivity[0, face.levels].sum())
            law = value - spring * datum, spring, bottom, firm
            level = physics.settle(ground, face.rules, face.levels, potentials, law, out)
            give = spring + firm * (level < bottom) - out[2].sum()
            self._wells[well, 1:, face.levels] = np.column_stack([out[2], out[1] / max(give, 1e-9 * firm)])
        self._wells[well, 0, face.levels] = out[1]
        self.losses[nodes] += out[0]
        self.rates[well], self.levels[well] = out[0].sum(), level
        self.seepage.append(out[0])

    def _add_face(self, face: Face) -> None:
        out, nodes = np.empty((3, len(face.levels))), (face.columns, face.levels)
        flow = physics.seep(self.network.ground, face.rules, face.levels, self.potentials[nodes], face.level, out)
        self.accounts[face.account] += flow
        self.losses[nodes] += out[0]
        self._open[nodes] += out[1]

    def _add_sheet(self, sheet: Sheet) -> None:
        space = self.network.space
        z, heads = space.z[sheet.level], self.heads[:, sheet.level]
        flux = sheet.fixed + sheet.leakance * (np.maximum(heads, z) - max(sheet.beyond, z))
        slope = sheet.leakance * (heads >= z)
        if sheet.drains:  # Under a unit gradient. The slope of the cell's potential is its relative conductivity.
            table, height = self.network.ground[0][space.layers[-1]], space.z[-2] - z
            above, below = (physics.potential_of(table, heads - z + side * height / 4) for side in (1, -1))
            flux, slope = 2 * space.site.strata.kv[-1] * (above - below) / height
        self.accounts[sheet.account] += float(sheet.areas @ flux)
        self.losses[:, sheet.level] += sheet.areas * flux
        self._bands[:, 1, sheet.level] += sheet.areas * np.maximum(slope, 0)

    def _add_storage(self, step: TimeStep) -> None:
        network = self.network
        water, slopes = network.means(physics.CONTENT, self.heads)
        gain = step.inertia * (network.soil_areas * water + network.elastic * self.potentials) + step.history
        self.accounts["storage"] = float(gain.sum())
        self.losses += gain
        self._noise = 4e-15 * np.abs(step.history)  # Over a very short step, rounding the volumes outweighs the flows.
        self.gross += np.maximum(np.abs(gain) - self._noise, 0).sum()
        self._bands[:, 1] += step.inertia * network.soil_areas * slopes
        self._open += step.inertia * network.elastic

    @cached_property
    def _stiff(self) -> Floats:
        """The conductance from each node to a level that the node itself cannot move."""
        stiff = self._open.copy()
        stiff[self._screens] += self._wells[:, 0]
        return stiff

    @cached_property
    def felt(self) -> Floats:
        """The losses as flows that the ground feels. Where open water holds a node stiffly, most of its loss is not."""
        network = self.network
        own = network.across + network.upright + (self.step.inertia * network.elastic if self.step else 0)
        felt = np.maximum(np.abs(self.losses) - self._noise, 0) * np.minimum(
            own / np.maximum(self._stiff, 1e-300 + own * 1e-3), 1
        )
        running = self._screens[self._running]
        felt[running, felt[running].argmax(axis=1)] += np.abs(self.losses[running].sum(axis=1))
        return felt

    @cached_property
    def error(self) -> float:
        """The losses over the flow. Pumping counts for itself, however much more rain passes through."""
        pumped = np.abs(self.rates[np.abs(self.rates) > 1e-9 * self.gross]).sum() + abs(self.accounts["sump"])
        scale = min(self.gross, max(10 * pumped, 1e-3 * self.gross)) if pumped else self.gross
        return float(
            max(self.felt.sum(), abs(self.losses.sum()) - np.sum(self._noise))
            / (scale + 1e5 * still(self.network.space))
        )

    def jacobian(self) -> Jacobian:
        network, bands = self.network, self._bands.copy()
        bands[:, 0, 1:] /= self._slopes[:, :-1]
        bands[:, 1] /= self._slopes
        bands[:, 2, :-1] /= self._slopes[:, 1:]
        bands[:, 1] += self._open + (network.across == 0)
        return Jacobian(
            network.space.plan.matrices, network.transmissivity, bands, network.curvature, self._screens, self._wells
        )

    def stepped(self, change: Floats) -> Floats:
        """Return the heads after a change of potential."""
        network, heads = self.network, np.empty_like(self.heads)
        stores = (self.step.inertia if self.step else 0.0) * network.soil_areas
        by_head = np.where(network.fixed, 0, change / self._slopes)
        arguments = network.ground, network.links, network.across + self._stiff, stores, self.heads, by_head, heads
        spread(physics.update, network.cuts, *arguments)
        return np.minimum(heads, network.ceiling, out=heads)
