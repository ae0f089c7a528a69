"""Curves as few corners, which enclose the same area.

A side that stands for a turn φ is then φ²/24 too long. The corners are spread to make the fewest of them for a given
excess over the whole line, which bounds the error of the flow through a wall on it.
"""

import math

import numpy as np

from drypit.files.drawings.content import Piece, Stroke
from drypit.model.shapes import Floats, cross, norm

EXCESS = 4e-4
"""The share by which a line may come out longer than it is drawn."""
_WIDEST = math.radians(30)


def corners(stroke: Stroke, *, closed: bool) -> Floats:
    """Return the corners of a line. A closed one does not repeat its first."""
    pieces = [Piece(_distinct(piece.xy), piece.curved) for piece in stroke.pieces]
    bends = [_bends(piece.xy) if piece.curved else np.zeros((2, 1)) for piece in pieces]
    effort = sum(float(_effort(*bend).sum()) for bend in bends)
    density = math.sqrt(effort / (24 * EXCESS * stroke.length))
    parts = []
    for piece, (turns, lengths) in zip(pieces, bends, strict=True):
        counts = np.maximum(density * _effort(turns, lengths), turns / _WIDEST)
        whole = closed and len(pieces) == 1
        parts.append(_thinned(piece.xy, counts, whole=whole) if piece.curved and len(piece.xy) > 2 else piece.xy)
    xy = _distinct(np.vstack(parts))
    return xy[:-1] if closed and norm(xy[-1] - xy[0]) <= 1e-9 * stroke.length else xy


def _distinct(xy: Floats) -> Floats:
    steps = norm(np.diff(xy, axis=0))
    return xy[np.append(True, steps > 1e-9 * steps.sum())]


def _bends(xy: Floats) -> Floats:
    """Return the turn along each small step of a curve, and its length."""
    steps = np.diff(xy, axis=0)
    if len(steps) < 2:
        return np.zeros((2, 1))
    turns = np.abs(np.arctan2(cross(steps[:-1], steps[1:]), (steps[:-1] * steps[1:]).sum(axis=1)))
    turns = np.pad(turns, 1, mode="edge")
    return np.array([(turns[:-1] + turns[1:]) / 2, norm(steps)])


def _effort(turns: Floats, lengths: Floats) -> Floats:
    return np.cbrt(turns**2 * lengths)


def _thinned(xy: Floats, counts: Floats, *, whole: bool) -> Floats:
    """Return corners for a curve, of which each step needs `counts` sides. Unless it is a `whole` loop, its ends stay."""
    local, total = xy - xy[0], np.append(0, np.cumsum(counts))
    if total[-1] < 0.02:
        return xy[[0, -1]]
    sides = 4 * math.ceil(total[-1] / 4) if whole else max(math.ceil(total[-1]), 2)
    at = np.interp(np.linspace(0, total[-1], sides + 1), total, np.arange(len(xy)))
    at[[0, -1]] = 0, len(xy) - 1
    picked = np.column_stack([np.interp(at, np.arange(len(xy)), axis) for axis in local.T])
    swept = np.interp(at, np.arange(len(xy)), np.append(0, np.cumsum(cross(local[:-1], local[1:])))) / 2
    lost = np.diff(swept) - cross(picked[:-1], picked[1:]) / 2
    return xy[0] + _pushed(picked, lost, whole=whole)


def _pushed(xy: Floats, lost: Floats, *, whole: bool) -> Floats:
    """Move the corners outward, until the area that each side has `lost` to the curve is made good."""
    if whole:
        spans, shares = np.roll(xy[:-1], -1, axis=0) - np.roll(xy[:-1], 1, axis=0), (lost + np.roll(lost, 1)) / 2
    else:
        spans, shares = xy[2:] - xy[:-2], (lost[:-1] + lost[1:]) / 2
        shares += np.bincount([0, len(shares) - 1], lost[[0, -1]] / 2)
    ways = 2 * spans[:, ::-1] * [1, -1] / np.maximum(norm(spans) ** 2, 1e-300)[:, None]
    target, weights = _area(xy) + lost.sum(), np.abs(shares) / max(np.abs(shares).sum(), 1e-300)
    for _ in range(4):
        moves = ways * shares[:, None]
        xy = xy + (np.vstack([moves, moves[:1]]) if whole else np.pad(moves, ((1, 1), (0, 0))))
        shares = weights * (target - _area(xy))
    return xy


def _area(xy: Floats) -> float:
    return float(cross(xy[:-1], xy[1:]).sum()) / 2
