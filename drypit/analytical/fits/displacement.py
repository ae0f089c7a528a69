"""From the record of a slug test to displacement against time: its start and its equilibrium level (A.1)."""

from dataclasses import dataclass

import numpy as np

from drypit.analytical.fits.corrections import (
    LEVELS,
    Surroundings,
    corrected_level,
    level_before,
    within_references,
)
from drypit.analytical.fits.search import combinations, condense, log_bins, log_range, minimise
from drypit.analytical.laplace import Contour
from drypit.analytical.slug import recovery_transform
from drypit.errors import InputError, naming
from drypit.model.fieldtests.moments import since
from drypit.model.fieldtests.readings import Array, Readings, Remarks
from drypit.model.fieldtests.slug import SlugTest


@dataclass(frozen=True)
class Displacement:
    """The distance s of the level from equilibrium, positive at the start."""

    time: Array
    s: Array
    initial: float | None
    """sp, or None if the record begins too late to show it."""
    equilibrium: float | None
    """h0 in the record's own terms, if it is one of levels."""
    ratio: bool
    """Whether s is in units of sp, and not in metres."""
    whole: tuple[Array, Array]
    """The times and readings of the whole record, for the report."""
    measures: str
    origin: str
    offset: float
    """Time zero on the record's own scale."""


def displacement_of(test: SlugTest, readings: Readings, around: Surroundings, remarks: Remarks) -> Displacement:
    """Return the recovery, from the valve's opening or from the greatest displacement."""
    if np.isinf(readings.time[0]):
        raise InputError('the readings have no times. Add "time".')
    readings, time = within_references(readings, readings.since(test.start), around, remarks)
    timed = readings.elapsed or test.start is not None
    levels = readings.measures in LEVELS
    with naming("end"):
        end = np.inf if test.end is None else since(test.start, test.end)
    rows = np.flatnonzero((time >= 0) & (time <= end))
    if not rows.size:
        raise InputError('has no reading after the start. Check "start", "end" and the times.')
    level = corrected_level(readings, time, test, around, remarks)
    sign = -1 if readings.measures in ("depth", "drawdown") else 1
    rest = _rough_rest(test, level[rows], sign) if levels else 0.0
    peak, time = _onset(test, time, rows, np.abs(level[rows] - rest), timed, remarks)
    whole, first, rows = (time, sign * level), rows[peak], rows[peak:]
    if levels and test.equilibrium_level is None:
        before = _at_rest(level[:first], level[first])
        if before is None and test.initial_displacement and timed and time[first] == 0:
            before = level[first] - np.sign(level[first] - rest) * abs(test.initial_displacement)
        rest = _equilibrium(time[rows], level[rows], before, sign, remarks)
    s = (level[rows] - rest) * np.sign(level[first] - rest)
    given = None if test.initial_displacement is None else abs(test.initial_displacement)
    ratio = readings.measures == "ratio"
    initial = (1.0 if ratio else given) or _initial(time[rows], s, remarks)
    if ratio and given:
        s, initial, ratio = s * given, given, False
    equilibrium = sign * rest if levels else None
    offset = float(readings.time[0] - time[0])
    return Displacement(time[rows], s, initial, equilibrium, ratio, whole, readings.measures, readings.origin, offset)


def _onset(
    test: SlugTest, time: Array, rows: np.ndarray, away: Array, timed: bool, remarks: Remarks
) -> tuple[int, Array]:
    """Return which of the `rows` begins the recovery, and the times counted from its start."""
    peak = int(np.argmax(away))
    if timed and away[0] >= 0.9 * away[peak]:
        return 0, time
    if peak > len(rows) - 3 > 0:
        raise InputError(
            "the displacement is greatest at the end, so this is not a recovery. "
            'If the column is a level, a depth or a rise, set measures = "level" or "depth".'
        )
    remarks.note(
        f"{rows[peak]} reading(s) before the greatest displacement are left out.",
        f"最大水位差より前の測定値 {rows[peak]} 個は除外した。",
    )
    # A stated displacement belongs to the stated time zero, unless the recovery plainly began later.
    half = time[rows[peak + int(np.argmin(np.abs(away[peak:] - away[peak] / 2)))]]
    if timed and test.initial_displacement and time[rows[peak]] <= half / 4:
        return peak, time
    remarks.note("Time counts from the greatest displacement.", "最大水位差の時点を時間の起点とした。")
    return peak, time - time[rows[peak]]


def _rough_rest(test: SlugTest, level: Array, sign: int) -> float:
    if test.equilibrium_level is not None:
        return sign * test.equilibrium_level
    return float(np.median(level[-max(len(level) // 20, 1) :]))


def _at_rest(earlier: Array, peak: float) -> float | None:
    """Return the level before the disturbance began, if the record shows it."""
    if not earlier.size:
        return None
    moved = np.abs(earlier - earlier[0]) > 0.03 * abs(peak - earlier[0])
    calm = earlier[: np.argmax(moved)] if moved.any() else earlier
    return level_before(np.zeros(len(calm)), calm)


def _initial(time: Array, s: Array, remarks: Remarks) -> float | None:
    """Return the first displacement, if it comes within a fiftieth of the time to half recovery."""
    half = time[np.argmax(s <= s[0] / 2)] if (s <= s[0] / 2).any() else time[-1]
    if time[0] > 0.02 * half or s[0] <= 0:
        return None
    remarks.note("The initial displacement is the first reading's.", "初期水位差は最初の測定値によった。")
    return float(s[0])


def _equilibrium(time: Array, level: Array, before: float | None, sign: int, remarks: Remarks) -> float:
    """Return the level before the test, unless there is none or the record has settled elsewhere."""
    asymptote = _asymptote(time, level)
    if before is not None:
        whole = abs(level[0] - before)
        settled = asymptote is not None and abs(level[-1] - asymptote) < 0.1 * whole
        if asymptote is None or not settled or abs(asymptote - before) < 0.05 * whole:
            remarks.note(
                f"The equilibrium level, {sign * before:.3f} m, is the level before the test.",
                f"平衡水位 {sign * before:.3f} m は試験前の水位によった。",
            )
            return before
        remarks.warn(
            f"the level settles at {sign * asymptote:.3f} m, "
            f"not at the {sign * before:.3f} m from before the "
            'test. Check the gauge, or give "equilibrium_level".',
            f"水位は試験前の {sign * before:.3f} m でなく {sign * asymptote:.3f} m に収束している。"
            "計器を確認するか、equilibrium_level を指定すること。",
        )
    if asymptote is None:
        raise InputError('the record does not level off enough to show its asymptote. Give "equilibrium_level".')
    remarks.note(
        f"The equilibrium level, {sign * asymptote:.3f} m, is the asymptote of the record (A.1).",
        f"平衡水位 {sign * asymptote:.3f} m は水位の漸近値として推定した（A.1）。",
    )
    if abs(level[-1] - asymptote) > 0.1 * abs(level[0] - asymptote):
        remarks.warn(
            "the equilibrium level lies far beyond the last reading, and its error is not in the intervals. "
            'Measure it, and give "equilibrium_level".',
            "平衡水位は最後の測定値から大きく外挿した値で、その誤差は信頼区間に含まれない。"
            "実測して equilibrium_level に指定すること。",
        )
    return asymptote


def _asymptote(time: Array, level: Array) -> float | None:
    """Return where the level is heading: by an exponential, or by a type curve that fits better."""
    if len(np.unique(time)) < 5 or np.ptp(level) == 0:
        return None
    later, start = time > 0, level[0]
    weight, time, level = condense(log_bins(time[later]), np.ones(later.sum()), time[later], level[later] - start)
    contour = Contour.spanning(time[0], time[-1])
    kernel = contour.kernel(time)
    paces = log_range(0.03 / time[-1], 30 / time[-1] if len(time) < 9 else 1 / time[2], 3)

    def exponential(x: Array) -> Array:
        return np.exp(-np.exp(x) * time)

    def type_curve(x: Array) -> Array:
        return (recovery_transform(contour.p, np.exp(x[:, 1:]), np.exp(x[:, :1])) @ kernel).real

    def limit(shape: Array) -> tuple[Array, Array]:
        """Return the asymptote and the fitted levels, for each row of shapes."""
        share = weight**2 / (weight**2).sum()
        centred = shape - (shape @ share)[:, None]
        size = (centred * share) @ level / np.maximum(centred**2 @ share, 1e-30)
        return level @ share - size * (shape @ share), level @ share + size[:, None] * centred

    bounds = np.array([[paces[0] - 5, paces[-1] + 8], [-25, 1]])
    simple = minimise(lambda x: limit(exponential(x))[1], level, weight, paces[:, None], bounds[:1])
    curved = minimise(lambda x: limit(type_curve(x))[1], level, weight, combinations(paces, [-12, -6, -2]), bounds)
    better = (simple.cost - curved.cost) * (len(time) - 4) > 6 * curved.cost  # An F test.
    shape = type_curve(curved.x[None]) if better else exponential(simple.x[None])
    asymptote = float(limit(shape)[0][0])
    return start + asymptote if abs(level[-1]) > 0.4 * abs(asymptote) > 0 else None
