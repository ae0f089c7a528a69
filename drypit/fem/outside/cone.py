"""The cone of drawdown close round one well, in level layers: exact in the radius, by modes on a fine column."""

import math

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.linalg import eigh
from scipy.special import i0e, i1e, k0e, k1e

from drypit.model.layout import Bore
from drypit.model.shapes import Floats, Ints

_TIP = 0.003
"""The height of the elements at a screen's end, over the radius."""


class Cone:
    """A well with a drawdown of 1, and none at `reach`. Its bore is sealed above and below the screen.

    `joints` rise from the base of the ground to its top, and `k` and `kv` are those between them. The column's
    elements grow by `growth` away from the screen's ends, which leaves the flow out by up to 0.015 times its square.
    """

    def __init__(self, bore: Bore, joints: Floats, k: Floats, kv: Floats, reach: float, growth: float) -> None:
        self.joints, self.k, self.kv = joints, k, kv
        self.z = z = _levels(bore, joints, bore.radius * min(math.sqrt((kv / k).min()), 1), growth)
        pieces, heights = self.piece_at((z[1:] + z[:-1]) / 2), np.diff(z)
        # Halfway between the lumped and the consistent mass, the error of linear elements cancels.
        rates, modes = eigh(_chain(kv[pieces] / heights, 1, -1), _chain(k[pieces] * heights, 5 / 12, 1 / 12))
        radii = np.geomspace(bore.radius, reach, 120)
        falls = _falls(np.sqrt(rates.clip(min=(1e-4 / reach) ** 2)), radii)
        screened = (z >= bore.bottom - 1e-9) & (z <= bore.top + 1e-9)
        flows = np.zeros(len(z))
        flows[screened] = np.linalg.solve((modes[screened] * falls[0]) @ modes[screened].T, np.ones(screened.sum()))
        self._table = RegularGridInterpolator((np.log(radii), z), (falls * (flows @ modes)) @ modes.T)
        # A level's flow comes from the screened elements on either side, as they can give it.
        yields = k[pieces] * heights * screened[1:] * screened[:-1]
        each = flows / np.maximum(np.convolve(yields, [1, 1]), 1e-300)
        self._totals = np.append(0, np.cumsum(yields * (each[1:] + each[:-1])))

    def piece_at(self, z: Floats) -> Ints:
        return np.searchsorted(self.joints[1:-1], z)

    def drawdown(self, distances: Floats, z: Floats) -> Floats:
        places = (np.log(np.maximum(distances, 1e-9)), z)
        return np.asarray(
            self._table(tuple(x.clip(*own[[0, -1]]) for x, own in zip(places, self._table.grid, strict=True)))
        )

    def inflows(self, ends: Floats) -> Floats:
        """Return what enters the screen between rising elevations."""
        return np.diff(np.interp(ends, self.z, self._totals))


def _levels(bore: Bore, joints: Floats, scale: float, growth: float) -> Floats:
    """Return levels that take in the joints and the screen's ends, and close in on those ends."""
    fixed, ends = np.unique([*joints, bore.top, bore.bottom]), np.array([bore.top, bore.bottom])
    fixed = fixed[np.isin(fixed, ends) | (np.abs(fixed[:, None] - ends).min(axis=1) > 1e-5)]
    count = math.ceil(math.log(max(np.ptp(joints) / (_TIP * scale), 2)) / growth)
    steps, middle = _TIP * scale / growth * np.expm1(growth * np.arange(1, count)), ends.mean()
    graded = np.concatenate([end + sign * steps for end in ends for sign in (-1, 1)])
    own = np.repeat(ends, 2 * len(steps))
    kept = (graded > fixed[0]) & (graded < fixed[-1]) & ((graded - middle) * (own - middle) > 0)
    kept &= np.abs(graded[:, None] - np.append(fixed, middle)).min(axis=1) > growth / 3 * np.abs(graded - own)
    z = np.unique([*fixed, *graded[kept], *[middle][: int(np.abs(fixed - middle).min() > 1e-4)]])
    return np.unique([*z, *(z[1:] + z[:-1])[np.isin(z[1:], fixed) & np.isin(z[:-1], fixed)] / 2])


def _chain(values: Floats, own: float, mutual: float) -> Floats:
    return np.diag(own * np.convolve(values, [1, 1])) + np.diag(mutual * values, 1) + np.diag(mutual * values, -1)


def _falls(rates: Floats, radii: Floats) -> Floats:
    """Return, by radius and by mode, the drawdown for a unit flow at the first radius, with none at the last."""
    x = radii[:, None] * rates
    mirror = k0e(x[-1]) / i0e(x[-1]) * np.exp(2 * (x - x[-1]))
    slope = x[0] * (k1e(x[0]) + mirror[0] * i1e(x[0]))
    return np.asarray(np.exp(x[0] - x) * (k0e(x) - mirror * i0e(x)) / (2 * math.pi * slope))
