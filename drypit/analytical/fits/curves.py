"""Curve matching: Theis (JGS 1315, A.2), and the models for leakage, well storage and one boundary."""

import math
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
from scipy import special

from drypit.analytical.fits import pumping_checks as checks
from drypit.analytical.fits.drawdown import Pumping
from drypit.analytical.fits.estimate import Estimate, NoEstimate, Quantity, rms
from drypit.analytical.fits.sampling import Sampling, distinct_readings, parts_of, spread_of
from drypit.analytical.fits.search import Optimum, combinations, log_range, minimise, require_determined
from drypit.analytical.fits.uncertainty import RESOLUTION, Spread, require_readings
from drypit.analytical.well_flow import Aquifer
from drypit.model.fieldtests.readings import Array, Mask

CURVES = ("theis", "papadopulos", "hantush", "barrier", "recharge")
_IMAGES = {"barrier": 1, "recharge": -1}
_RANGES = {
    "transmissivity": (1e-14, 1e3),
    "storativity": (1e-100, 1e4),
    "resistance": (1e-2, 1e20),
    "casing_radius": (1e-4, 1e2),
    "image": (1e-3, 1e7),
}


@dataclass(frozen=True)
class Curve:
    """A model and the names of its free parameters. All but the skin are fitted as logarithms.

    An "image" is by how much a well is further from the image well than from the pumped one.
    """

    sampling: Sampling
    fixed: Aquifer
    free: tuple[str, ...] = ("transmissivity", "storativity")

    def unpack(self, x: Array) -> tuple[Aquifer, list[Any]]:
        """Return the aquifer and the image distances, for one set of parameters or for rows of them."""
        columns = x if x.ndim == 1 else x.T[:, :, None]
        values = [(name, at if name == "skin" else np.exp(at)) for name, at in zip(self.free, columns, strict=True)]
        beyond = [value for name, value in values if name == "image"]
        images = [part.well.distance + more for part, more in zip(self.sampling.parts, beyond, strict=False)]
        return replace(self.fixed, **{name: value for name, value in values if name != "image"}), images

    def drawdown(self, x: Array) -> Array:
        return self.sampling.drawdown(*self.unpack(x))

    def optimum(self, starts: Array, refine: int = 1) -> Optimum:
        bounds = np.array([self._skins() if name == "skin" else np.log(_RANGES[name]) for name in self.free])
        return minimise(self.drawdown, self.sampling.observed, self.sampling.weight, starts, bounds, refine=refine)

    def _skins(self) -> tuple[float, float]:
        """Return the range of the skin: the bore that a negative one stands for stops at the nearest well."""
        nearest = min((p.well.distance for p in self.sampling.parts if not p.well.pumped), default=math.inf)
        return -min(7, math.log(nearest / (self.fixed.well_radius or 1))), 500

    def starts(self, refine: int) -> Array:
        """Return the best points of a coarse search, in which the drawdown is proportional to 1/T."""
        sampling = self.sampling
        near, far = (pick(part.well.distance for part in sampling.parts) for pick in (min, max))
        density = 1 if self.free[2:3] in (("resistance",), ("image",)) else 2
        reach = 1e7 if any(part.well.pumped for part in sampling.parts) else 1e3
        slowness = -log_range(near**2 / sampling.last / 30, reach * far**2 / sampling.first, density)
        x = np.c_[np.zeros(len(slowness)), slowness]
        if density == 1:  # The time at which leakage or the boundary makes itself felt.
            onset = log_range(max(sampling.first, sampling.last / 1e5), 5 * sampling.last, 1)
            slowness, onset = combinations(slowness, onset).T
            third = self.felt_at(onset, 0 * onset, slowness)
            x = np.c_[0 * third, slowness, np.repeat(third[:, None], self.free.count(self.free[2]), axis=1)]
        slim = Curve(sampling, replace(self.fixed, well_radius=None), self.free[: x.shape[1]])
        shape, target = slim.drawdown(x) * sampling.weight, sampling.observed * sampling.weight
        faint = 1e-7 * sampling.schedule.rates.max() * np.linalg.norm(sampling.weight)
        size = np.maximum(shape @ target / (np.square(shape).sum(axis=1) + faint**2), 1e-30)
        best = np.argsort(np.square(size[:, None] * shape - target).sum(axis=1))[:refine]
        powers = [{"resistance": 1, "image": 0}.get(name, -1) for name in slim.free]
        return self._with_bore(x[best] + np.outer(np.log(size[best]), powers))

    def felt_at(self, time: Array, transmissivity: Array, storativity: Array) -> Array:
        """Return the resistance, or the image's distance, that shows at this time. All are logarithms."""
        if "resistance" in self.free:
            return time - storativity
        return (math.log(4) + transmissivity + time - storativity) / 2

    def _with_bore(self, slim: Array) -> Array:
        """Spread the starts: a slim well's fit reads well storage as a large S and a small T."""
        if self.fixed.well_radius is None:
            return slim
        casing = math.log(self.fixed.casing_radius or self.fixed.well_radius)
        axes = {"transmissivity": [0.0, 1, 2], "storativity": [0.0, -2, -5], "skin": [0.0, 3, 15]}
        axes["casing_radius"] = [casing - 1, casing, casing + 1]
        shifts = combinations(*(axes.get(name, [0.0]) for name in self.free))
        padded = np.c_[slim, np.zeros((len(slim), len(self.free) - slim.shape[1]))]
        return (padded[:, None] + shifts).reshape(-1, len(self.free))


def _curve(pumping: Pumping, method: str) -> Curve:
    test = pumping.test
    stores = method == "papadopulos" or (method != "theis" and (test.casing_radius or test.fit_casing_radius))
    if stores and test.well_radius is None:
        raise NoEstimate('needs "well_radius", the radius of the bore.', "揚水井の半径 well_radius が必要である。")
    wells = pumping.transient if stores else pumping.observed
    parts = parts_of(pumping, wells, [pumping.in_window(method, well.time) for well in wells])
    fixed = Aquifer(1.0, 1.0, image=_IMAGES.get(method, 0))
    free = ["transmissivity", "storativity"] + ["resistance"] * (method == "hantush")
    free += ["image"] * len(parts) * (method in _IMAGES)
    if stores:
        fixed = replace(fixed, well_radius=test.well_radius, casing_radius=test.casing_radius, skin=test.skin or 0)
        free += ["casing_radius"] * (test.fit_casing_radius or test.casing_radius is None)
        free += ["skin"] * (test.skin is None and len({part.well.pumped for part in parts}) == 2)
    require_readings(distinct_readings(parts), len(free))
    if max(np.abs(part.observed).max() for part in parts) < 1e-9:
        raise NoEstimate("not identifiable: there is no drawdown.", "同定できない。水位低下がない。")
    return Curve(Sampling(pumping.schedule, parts), fixed, tuple(free))


def _search(curve: Curve) -> tuple[Curve, Optimum]:
    """Return the optimum. Where leakage or a boundary adds nothing, it is that of the model without it."""
    stores = curve.fixed.well_radius is not None
    refine = 3 if stores else 2 if curve.fixed.image else 1
    optimum = curve.optimum(curve.starts(refine), refine)
    added = np.isin(curve.free, ("resistance", "image"))
    if not added.any() or not (stores or curve.fixed.image or _is_open(curve, optimum, added)):
        return curve, optimum
    plain, base = _search(Curve(curve.sampling, replace(curve.fixed, image=0), tuple(compress(curve.free, ~added))))
    if stores:  # A slim well's fit is a poor guide here, so start from the plain model too.
        onset = log_range(curve.sampling.last / 1e4, 5 * curve.sampling.last, 2)
        shift, onset = combinations([0.0, -1, -3], onset).T
        starts = np.zeros((len(onset), len(added)))
        starts[:, ~added] = base.x
        starts[:, 1] += shift
        starts[:, added] = curve.felt_at(onset, starts[:, 0], starts[:, 1])[:, None]
        optimum = min(optimum, curve.optimum(starts, 2), key=lambda found: found.cost)
    floor = RESOLUTION**2 * np.square(curve.sampling.observed * curve.sampling.weight).sum()
    left = (optimum.cost + floor) / (base.cost + floor)
    # A barrier right beside the well fits any Theis record with twice the T, so it must earn its place.
    idle = (curve.fixed.image and left > 0.9) or (left > 0.8 and _is_open(curve, optimum, added))
    return (plain, base) if idle else (curve, optimum)


def _is_open(curve: Curve, optimum: Optimum, added: Mask) -> bool:
    """Return whether the record fixes none of the added parameters to within a factor of e."""
    sampling = curve.sampling
    residuals = sampling.weight * (sampling.observed - curve.drawdown(optimum.x))
    spread = Spread.of(optimum.jacobian, [residuals], float(np.abs(sampling.observed * sampling.weight).max()))
    return all((spread.quantity(1, axis).error or 0) >= 1 for axis in np.eye(len(added))[added])


def fit_curve(pumping: Pumping, method: str) -> Estimate:
    """Return the least-squares match of one of the `CURVES` to all wells together."""
    curve, optimum = _search(_curve(pumping, method))
    sampling = curve.sampling
    aquifer, images = curve.unpack(optimum.x)
    estimate = Estimate(traces=sampling.traces(aquifer, images), parameters=len(curve.free))
    spread = spread_of(optimum, sampling.parts, estimate.traces)
    fitted = [
        spread.quantity(x if name == "skin" else math.exp(x), axis, linear=name == "skin")
        for name, x, axis in zip(curve.free, optimum.x, np.eye(len(curve.free)), strict=True)
    ]
    require_determined(fitted[0])
    if aquifer.storativity < 1e-60:
        raise NoEstimate(
            "not identifiable: the drawdown does not grow with time. Steady drawdowns need thiem.",
            "同定できない。水位低下量が時間とともに増えていない。定常状態には thiem を用いること。",
        )
    wells = [part.well for part in sampling.parts]
    in_well_only = all(well.pumped for well in wells) and (aquifer.well_radius is None or pumping.test.skin is None)
    pumping.put_aquifer(estimate, fitted[0], None if in_well_only else fitted[1])
    named = dict(zip(curve.free, fitted, strict=True))
    estimate.put(casing_radius=named.get("casing_radius"), skin=named.get("skin"))
    if method == "theis":
        _add_match_point(estimate, curve, optimum, pumping)
    elif method != "papadopulos" and not {"resistance", "image"} & set(curve.free):
        estimate.checks.append(
            checks.felt(None, *(("leakage", "漏水") if method == "hantush" else ("boundary", "境界")))
        )
    elif method == "hantush":
        _add_leakage(estimate, named["resistance"], in_well_only)
    elif method in _IMAGES:
        _add_images(estimate, curve, fitted[2 : 2 + len(wells)], in_well_only)
    estimate.put(rmse=rms(estimate.residuals))
    checks.of_curve(estimate, pumping, wells, slim=aquifer.well_radius is None)
    return estimate


def _add_match_point(estimate: Estimate, curve: Curve, optimum: Optimum, pumping: Pumping) -> None:
    """Add the point at 1/u = 10, as it would be read off the two sheets, and each well's own match."""
    transmissivity, storativity = np.exp(optimum.x)
    if "storativity" in estimate.quantities:
        well_function = float(special.exp1(0.1))
        estimate.extras["match_point"] = {
            "inverse_u": 10.0,
            "well_function": well_function,
            "time_over_r2": float(10 * storativity / (4 * transmissivity)),
            "drawdown": float(pumping.schedule.rates[0] * well_function / (4 * math.pi * transmissivity)),
        }
    parts = [part for part in curve.sampling.parts if distinct_readings([part]) > 2]
    if len(parts) < 2:
        return
    wells, apart = {}, 0.0
    for part in parts:
        alone = Curve(Sampling(pumping.schedule, [part]), curve.fixed)
        own = alone.optimum(optimum.x[None])
        error = rms(alone.sampling.traces(alone.unpack(own.x)[0])[0].residuals)
        wells[part.well.name] = dict(zip(curve.free, np.exp(own.x).tolist(), strict=True), rmse=error)
        apart += error**2 * part.used.sum()
    estimate.extras["wells"] = wells
    estimate.checks.append(checks.one_curve(estimate, math.sqrt(apart / sum(p.used.sum() for p in parts))))


def _add_leakage(estimate: Estimate, resistance: Quantity, in_well_only: bool) -> None:
    estimate.checks.append(checks.felt(resistance.error, "leakage", "漏水"))
    if estimate.checks[-1].passed and not in_well_only:
        estimate.put(resistance=resistance, leakage_factor=math.sqrt(estimate["transmissivity"] * resistance.value))


def _add_images(estimate: Estimate, curve: Curve, beyond: list[Quantity], in_well_only: bool) -> None:
    """Add each well's distance from the image well. `image_distance` is that of the nearest well."""
    images = {}
    for part, more in zip(curve.sampling.parts, beyond, strict=True):
        share = more.value / (more.value + part.well.distance)
        if more.error is not None and more.reach is not None and more.error < 1:
            images[part.well.name] = (
                part.well.distance,
                Quantity(more.value / share, more.error * share, more.reach * share),
            )
    estimate.checks.append(checks.felt(min(more.error or 0 for more in beyond), "boundary", "境界"))
    if images and not in_well_only:
        estimate.put(image_distance=min(images.values(), key=lambda pair: pair[0])[1])
        estimate.extras["image_distances"] = {name: image.value for name, (_, image) in images.items()}
    if len(images) > 1:
        estimate.checks.append(checks.one_image(list(images.values())))
