"""Finding which of many boxes hold each of many points, however unlike the boxes are in size."""

import numpy as np

from drypit.model.shapes import Floats, Ints


class Boxes:
    """A balanced binary tree of boxes, each level of which is searched for all points at once."""

    def __init__(self, low: Floats, high: Floats) -> None:
        count = len(low)
        depth = max(count - 1, 1).bit_length()
        # Empty boxes fill the tree up. They stand where real ones do, so that they are spread evenly.
        twins = np.append(np.arange(count), np.linspace(0, count - 1, 2**depth - count).astype(np.intp))
        centres, sizes = (low + high)[twins], (high - low)[twins]
        order: Ints = np.arange(2**depth)
        for level in range(depth):
            order = order.reshape(2**level, -1)
            own = centres[order]
            axes = (own.std(axis=1) / (sizes[order].mean(axis=1) + 1e-12)).argmax(axis=1)
            along = np.take_along_axis(own, axes[:, None, None], axis=2)[..., 0]
            order = np.take_along_axis(order, along.argpartition(order.shape[1] // 2, axis=1), axis=1)
        self._order = order = order.ravel()
        ends = np.where(order < count, np.hstack([low, -high])[twins[order]].T, np.inf)
        self._levels = [ends]
        for _ in range(depth - 1):
            self._levels.insert(0, np.minimum(self._levels[0][:, ::2], self._levels[0][:, 1::2]))

    def holding(self, points: Floats) -> tuple[Ints, Ints]:
        """Return every pair of a point and a box that holds it, in the order of the points."""
        sides = np.hstack([points, -points]).T.copy()
        which, boxes = np.arange(len(points)), np.zeros(len(points), dtype=np.intp)
        for ends in self._levels:
            which, boxes = which.repeat(2), (2 * boxes[:, None] + np.arange(2)).ravel()
            inside = np.ones(len(which), dtype=bool)
            for end, side in zip(ends, sides, strict=True):
                inside &= end[boxes] <= side[which]
            which, boxes = which[inside], boxes[inside]
        return which, self._order[boxes]
