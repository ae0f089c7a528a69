"""Each node's water balance at given heads, with its derivative."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from drypit.fem.draining import physics
from drypit.fem.draining.boundaries import Face, Sheet, open_faces, screen_face, sheets, tapped
from drypit.fem.draining.jacobian import Jacobian
from drypit.fem.draining.lateral import Flat, Tangent, Tilted
from drypit.fem.draining.network import Network
from drypit.fem.flow import TimeStep, still
from drypit.fem.system import Conditions, Screen
from drypit.fem.threads import spread
from drypit.model.shapes import Floats

_STILL = 1e9
"""Still water on a slope has no flow to be measured by, so it is given this many times the rounding noise."""


class Equations:
    """A network with its boundaries. The conditions at the screens are in drawdown from `datums`."""

    def __init__(self, network: Network, screens: Sequence[Screen], entry: float, datums: Floats) -> None:
        self.network, self.datums = network, datums
        self.screens = [screen_face(network, screen, entry) for screen in screens]
        self.firmness = [float(tapped(network, screen).sum()) for screen in screens]
        self.faces, self.sheets = open_faces(network), sheets(network)


class Balance:
    """The flow that each node loses, which is zero at the solution, and where the water goes."""

    def __init__(self, equations: Equations, conditions: Conditions, heads: Floats, step: TimeStep | None) -> None:
        network = equations.network
        self.network, self.heads, self.step = network, heads, step
        self.potentials, self._slopes = network.means(physics.POTENTIAL, heads)
        self._pressures, self._rises = network.pressures(heads)
        self.conducted, self._bands = network.conduct(heads, self.potentials, self._pressures)
        self.conducted -= network.imbalance
        self.gross = self._passing()
        """The sum of the flows in and out, as a scale."""
        self.losses = self.conducted.copy()
        self.accounts: dict[str, float] = defaultdict(float)
        """The flows out of the ground."""
        self._noise: Floats | float = network.rounding
        self._open = np.zeros_like(heads)
        """The conductance from each node to open water."""
        self._anchors = np.zeros_like(heads) if any(x.anchors for x in equations.faces + equations.sheets) else None
        self._wells = np.zeros((len(equations.screens), 3, heads.shape[1]))
        self._screens = np.array([face.columns[0] for face in equations.screens], dtype=np.intp)
        self.rates, self.levels = np.zeros((2, len(self._screens)))
        self.seepage: list[Floats] = []
        for well, face in enumerate(equations.screens):
            self._add_well(well, face, conditions, equations.datums[well], equations.firmness[well])
        for face in equations.faces:
            self._add_face(face)
        for sheet in equations.sheets:
            self._add_sheet(sheet)
        self.gross += np.abs(self.rates).sum() + sum(map(abs, self.accounts.values()))
        if network.sloping and not (conditions.held.any() or conditions.value.any() or self._seeping):
            self.gross += _STILL * still(network.space)
        if step is not None:
            self._add_storage(step)
        self.entering = self.losses[network.space.plan.boundary].sum(axis=1)
        """What comes in at each column that is held."""
        self.losses[network.fixed] = 0
        self._running = ~conditions.held

    def conduct(self, lateral: Flat | Tilted) -> Floats:
        """Return the flow in plan out of each node."""
        return lateral.flows(self.potentials, self._pressures)

    def _passing(self) -> float:
        """Return what crosses the held edge. Round a level circle, what varies along a level is only the mesh's error."""
        site, held = self.network.space.site, self.conducted[self.network.space.plan.boundary]
        uneven = any(site.ground.gradient) or site.domain.boundaries or self.network.sloping
        return float(np.abs(held if uneven else held.sum(axis=0)).sum())

    def _add_well(self, well: int, face: Face, conditions: Conditions, datum: float, firm: float) -> None:
        ground, nodes = self.network.ground, (face.columns, face.levels)
        out, potentials = np.empty((3, len(face.levels))), self.potentials[nodes]
        value, spring = conditions.value[well], conditions.spring[well]
        if conditions.held[well]:
            level = datum - value
            physics.seep(ground, face.rules, nodes, potentials, level, out)
        else:
            bottom = max(face.rules[-1, 1], self.network.space.elevations[nodes][-1] - 1e-3)
            law = value - spring * datum, spring, bottom, firm
            level = physics.settle(ground, face.rules, nodes, potentials, law, out)
            give = spring + firm * (level < bottom) - out[2].sum()
            self._wells[well, 1:, face.levels] = np.column_stack([out[2], out[1] / max(give, 1e-9 * firm)])
        self._wells[well, 0, face.levels] = out[1]
        self.losses[nodes] += out[0]
        self.rates[well], self.levels[well] = out[0].sum(), level
        self.seepage.append(out[0])

    def _add_face(self, face: Face) -> None:
        out, nodes = np.empty((3, len(face.levels))), (face.columns, face.levels)
        flow = physics.seep(self.network.ground, face.rules, nodes, self.potentials[nodes], face.level, out)
        self.accounts[face.account] += flow
        self.losses[nodes] += out[0]
        self._open[nodes] += out[1]
        if face.anchors:
            assert self._anchors is not None
            self._anchors[nodes] += out[1]
            self.gross += np.abs(out[0]).sum() - abs(flow)

    def _add_sheet(self, sheet: Sheet) -> None:
        space = self.network.space
        z, heads = space.elevations[sheet.nodes], self.heads[sheet.nodes]
        flux = sheet.fixed + sheet.leakance * (np.maximum(heads, z) - np.maximum(sheet.beyond, z))
        slope = sheet.leakance * (heads >= z)
        if sheet.drains:  # Under a unit gradient. The slope of the cell's potential is its relative conductivity.
            table, height = self.network.ground[0][space.layers[-1]], space.z[-2] - space.z[-1]
            kv = space.conductivity[1][space.plan.matrices.areas.argmax(axis=1), -1]
            above, below = (physics.potential_of(table, heads - z + side * height / 4) for side in (1, -1))
            flux, slope = 2 * kv * (above - below) / height
        self.accounts[sheet.account] += float(sheet.areas @ flux)
        self.losses[sheet.nodes] += sheet.areas * flux
        if sheet.anchors:
            assert self._anchors is not None
            conductance = sheet.areas * slope / self._slopes[sheet.nodes]
            self._anchors[sheet.nodes] += conductance
            self._open[sheet.nodes] += conductance
            self.gross += sheet.areas @ np.abs(flux) - abs(sheet.areas @ flux)
        else:
            self._bands[:, 1][sheet.nodes] += sheet.areas * np.maximum(slope, 0)

    def _add_storage(self, step: TimeStep) -> None:
        network = self.network
        water, slopes = network.means(physics.CONTENT, self.heads)
        gain = step.inertia * (network.soil_areas * water + network.elastic * self.potentials) + step.history
        self.accounts["storage"] = float(gain.sum())
        self.losses += gain
        # Over a very short step, rounding the volumes outweighs the flows.
        self._noise = self._noise + 4e-15 * np.abs(step.history)
        self.gross += np.maximum(np.abs(gain) - self._noise, 0).sum()
        self._bands[:, 1] += step.inertia * network.soil_areas * slopes
        self._open += step.inertia * network.elastic

    @property
    def _seeping(self) -> float:
        """What the sump and the drains take."""
        return abs(self.accounts["sump"]) + sum(self.named("drain").values())

    def named(self, *kinds: str) -> dict[str, float]:
        """Return the flow out of the ground through each thing of these kinds, by its name."""
        parts = ((*account.partition(":"), flow) for account, flow in self.accounts.items())
        return {name: float(flow) for kind, colon, name, flow in parts if colon and kind in kinds}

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
        pumped = np.abs(self.rates[np.abs(self.rates) > 1e-9 * self.gross]).sum()
        pumped += self._seeping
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
        bands[:, 1] += (self._open if self._anchors is None else self._open - self._anchors) + network.absent
        lateral = network.lateral
        across = lateral if isinstance(lateral, Flat) else Tangent(lateral, self._pressures, self._rises / self._slopes)
        return Jacobian(across, bands, self._anchors, network.curvature, self._screens, self._wells)

    def stepped(self, change: Floats) -> Floats:
        """Return the heads after a change of potential."""
        network, heads = self.network, np.empty_like(self.heads)
        stores = (self.step.inertia if self.step else 0.0) * network.soil_areas
        by_head = np.where(network.fixed, 0, change / self._slopes)
        weights = network.links, network.across + self._stiff, stores, self._by_pressure()
        spread(physics.update, network.cuts, network.ground, *weights, self.heads, by_head, heads)
        return np.minimum(heads, network.ceiling, out=heads)

    def _by_pressure(self) -> Floats:
        """Return how much a film's own depth counts in its balance."""
        lateral = self.network.lateral
        if isinstance(lateral, Flat):
            return self.heads[:0]
        weights, pattern = np.zeros_like(self.heads), lateral.films.plan.pattern
        weights[:, lateral.films.levels] = lateral.films.slopes(self._pressures)[pattern.rows == pattern.others]
        return weights
