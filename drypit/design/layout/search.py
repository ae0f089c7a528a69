"""A good set of wells, found by adding, moving and dropping one at a time."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from drypit.design.layout.program import SLACK, Program, Setting, set_wells
from drypit.fem.flow import Progress
from drypit.model.shapes import Floats, Ints, norm

_EFFORT = 12_000
"""The most wells, summed over all the sets that are tried in moving them about."""
_NEIGHBOURS = 4
_PROMISING = 3
_FEW_SETS = 400


class Search:
    """Remembers each set that it has tried. It stops by a count of them, never by the clock."""

    def __init__(self, program: Program, xy: Floats, progress: Progress) -> None:
        self.program, self._progress = program, progress
        self._nearest = np.argsort(norm(xy[:, None] - xy).round(6), axis=1, kind="stable")
        self._tried: dict[tuple[int, ...], Setting] = {}
        self._effort = 0

    def tried(self, wells: Sequence[int]) -> Setting:
        key = tuple(sorted(map(int, wells)))
        if key not in self._tried:
            self._tried[key] = set_wells(self.program, key)
            self._effort += len(key)
        return self._tried[key]

    def allowed(self, wells: Sequence[int]) -> bool:
        return 0 < len(wells) <= self.program.most_wells and not self.program.clashes[np.ix_(wells, wells)].any()

    def best(self, starts: Sequence[Sequence[int]]) -> Setting:
        """Return the best setting that is reached from any of `starts`, or from no wells at all."""
        found = [self.grown(start) for start in (*filter(self.allowed, starts), ())]
        best = min(found, key=lambda setting: setting.rank)
        best = self._polished(best) if best.shortfall else best
        while not best.shortfall and len(best.wells) > 1:
            self._progress(f"{len(best.wells)} wells will do; trying fewer")
            fewer = self._polished(self._dropped(best), until_met=True)
            if fewer.shortfall:
                break
            best = fewer
        return self.without_idle(self._polished(best))

    def grown(self, start: Sequence[int]) -> Setting:
        """Add the most promising well until the limits are met, or nothing more helps."""
        now, stalled = self.tried(start) if start else self._alone(), 0
        best = now
        while now.shortfall and len(now.wells) < self.program.most_wells and stalled < 3:
            options = [self.tried((*now.wells, well)) for well in self._promising(now, now.wells)]
            if not options:
                break
            now = min(options, key=lambda setting: setting.rank)
            helped = now.shortfall < best.shortfall - 0.05 * self.program.blur
            best, stalled = (now, 0) if helped or not now.shortfall else (best, stalled + 1)
        return best

    def every_set(self, most: int) -> Setting | None:
        """Return the best of all the sets of up to so many wells. None if they are too many to try."""
        wells, sizes = range(len(self._nearest)), range(1, min(most, len(self._nearest)) + 1)
        if sum(math.comb(len(wells), size) for size in sizes) > _FEW_SETS:
            return None
        sets = filter(self.allowed, (one for size in sizes for one in combinations(wells, size)))
        return min(map(self.tried, sets), key=lambda setting: setting.rank)

    def _alone(self) -> Setting:
        program = self.program
        worth = program.gains[program.margins < 0].sum(axis=0) / np.diag(program.mutual)
        return self.tried([int(np.where(program.pumps, worth, -np.inf).argmax())])

    def _free(self, wells: Sequence[int]) -> np.ndarray:
        free = np.asarray(~self.program.clashes[list(wells)].any(axis=0))
        free[list(wells)] = False
        return free

    def _promising(self, setting: Setting, wells: Sequence[int]) -> Ints:
        """Return the few candidates, with one of each kind, that would do most for the worst margins beside `wells`."""
        program, those = self.program, list(wells)
        worth, own = setting.urgency @ program.gains, np.diag(program.mutual)
        taken = np.linalg.solve(program.mutual[np.ix_(those, those)], program.mutual[those])
        lifts = program.lifts + program.mutual[:, list(setting.wells)] @ setting.flows
        room = (program.most_lifts - lifts).clip(min=program.blur)
        own = np.maximum(own - (program.mutual[those] * taken).sum(axis=0), 1e-3 * own)
        flows = np.min([room / own, program.most_flows, program.screens[:, 0, 0]], axis=0).clip(max=1e3)
        free = self._free(wells)
        # A new well either takes over from the others while they keep their levels, or adds to them.
        shared, added = (
            np.argsort(-(x * flows).round(9), kind="stable") for x in (worth - worth[those] @ taken, worth)
        )
        shared, added = shared[free[shared]], added[free[added]]
        of_kinds = added[np.unique(program.kinds[added], return_index=True)[1]]
        return np.union1d(shared[:_PROMISING], of_kinds)

    def without_idle(self, setting: Setting) -> Setting:
        """Leave out of a setting that falls short the wells that do not run, unless it is then worse."""
        busy = [well for well, flow in zip(setting.wells, setting.flows, strict=True) if flow > SLACK]
        if not setting.shortfall or not busy:
            return setting
        lean = self.tried(busy)
        return lean if lean.shortfall <= setting.shortfall + 0.05 * self.program.blur else setting

    def _dropped(self, setting: Setting) -> Setting:
        rests = ([other for other in setting.wells if other != well] for well in setting.wells)
        return min(map(self.tried, rests), key=lambda one: one.rank)

    def _moves(self, setting: Setting, well: int) -> Iterator[list[int]]:
        rest = [other for other in setting.wells if other != well]
        near = self._nearest[well][self._free(rest)[self._nearest[well]]]
        far = self._promising(self.tried(rest), rest) if rest else ()
        return ([*rest, other] for other in (*near[: _NEIGHBOURS + 1], *far) if other != well)

    def _polished(self, setting: Setting, *, until_met: bool = False) -> Setting:
        """Move each well in turn to a better place, for as long as there is one."""
        allowance = self._effort + max(_EFFORT - self._effort, _EFFORT // 8)
        while True:
            before = setting
            for well in before.wells:
                if self._effort > allowance or (until_met and not setting.shortfall):
                    return setting
                setting = min((setting, *map(self.tried, self._moves(setting, well))), key=lambda one: one.rank)
            if setting is before:
                return setting
