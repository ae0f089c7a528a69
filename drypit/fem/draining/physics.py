"""The nonlinear kernels: what each node holds and passes on at a given head.

`ground` is the tuple (tables, layers, cells, sharp). `tables` is from `soils.tables`, and `layers` holds the layer
above and below each level. `cells` has a table for each column, or one for all. Each row of that holds a level's top,
its node, its bottom, the upper half's share of its conductance, and the elevations at which it meets the level above
and the level below; and last, 1 if it may not draw water up through the ground below. `sharp` is true for a free surface.
"""

import numpy as np

from drypit.fem.compiler import inlined, kernel
from drypit.model.shapes import Floats, Ints

Ground = tuple[Floats, Ints, Floats, bool]
Nodes = tuple[Ints, Ints]
"""Their columns and their levels."""
Pair = tuple[float, float]
POTENTIAL, CONTENT = 1, 3
_COLLAPSED = 2e-3
"""Metres within which two nodes of a sloping column take a Newton step as one."""


@inlined
def _column(ground: Ground, i: int) -> Ground:
    """Return the ground with the cells of one column alone."""
    tables, layers, cells, sharp = ground
    return tables, layers, cells[i if len(cells) > 1 else 0], sharp


@inlined
def _segment(tables: Floats, layer: int, head: float) -> int:
    low, high = 0, tables.shape[2] - 2
    if head >= 0:
        return high
    while high - low > 1:
        middle = (low + high) // 2
        if tables[layer, 0, middle] <= head:
            low = middle
        else:
            high = middle
    return low


@inlined
def _on(tables: Floats, layer: int, row: int, at: int, head: float) -> Pair:
    """Return a curve's value and slope, on the segment that starts at knot `at`."""
    slope = (tables[layer, row, at + 1] - tables[layer, row, at]) / (tables[layer, 0, at + 1] - tables[layer, 0, at])
    return tables[layer, row, at] + slope * (head - tables[layer, 0, at]), slope


@inlined
def _potential(tables: Floats, layer: int, head: float) -> Pair:
    return _on(tables, layer, POTENTIAL, _segment(tables, layer, head), head)


@inlined
def _mean(tables: Floats, layer: int, row: int, low: float, high: float) -> Pair:
    """Return a curve's mean between two pressure heads, and how it grows with both."""
    first, last = _segment(tables, layer, low), _segment(tables, layer, high)
    if first == last:
        return _on(tables, layer, row, first, (low + high) / 2)
    start, end = _on(tables, layer, row, first, low)[0], _on(tables, layer, row, last, high)[0]
    total = tables[layer, row + 1, last] - tables[layer, row + 1, first + 1]
    total += (start + tables[layer, row, first + 1]) * (tables[layer, 0, first + 1] - low) / 2
    total += (end + tables[layer, row, last]) * (high - tables[layer, 0, last]) / 2
    return total / (high - low), (end - start) / (high - low)


@inlined
def _cell(tables: Floats, layers: Ints, cells: Floats, z: int, row: int, head: float) -> Pair:
    """Return the mean potential of a cell, or the water in it, and the slope."""
    top, node, bottom = cells[z, 0], cells[z, 1], cells[z, 2]
    upper, lower = (cells[z, 3], 1 - cells[z, 3]) if row == POTENTIAL else (top - node, node - bottom)
    above, above_slope = _mean(tables, layers[z, 0], row, head - top, head - node)
    below, below_slope = _mean(tables, layers[z, 1], row, head - node, head - bottom)
    return upper * above + lower * below, upper * above_slope + lower * below_slope


@inlined
def _downward(tables: Floats, layers: Ints, cells: Floats, sharp: bool, z: int, head: float) -> Pair:
    """Return what drives water down from a node. Under a free surface, a dry node's head only carries a flow."""
    if sharp and (head >= cells[z, 5] or not cells[z, 6]):
        return head - cells[z, 5], 1.0
    return _potential(tables, layers[z, 1], head - cells[z, 5])


def potential_of(table: Floats, heads: Floats) -> Floats:
    """Return Φ and its slope at these pressure heads."""
    at = np.clip(np.searchsorted(table[0], heads, side="right") - 1, 0, table.shape[1] - 2)
    slopes = (np.diff(table[POTENTIAL]) / np.diff(table[0]))[at]
    return np.array([table[POTENTIAL, at] + slopes * (heads - table[0, at]), slopes])


@kernel
def means(first: int, last: int, ground: Ground, row: int, heads: Floats, values: Floats, slopes: Floats) -> None:
    """Fill in each cell's mean potential or its water, and the slope."""
    for i in range(first, last):
        tables, layers, cells, _ = _column(ground, i)
        for z in range(heads.shape[1]):
            values[i, z], slopes[i, z] = _cell(tables, layers, cells, z, row, heads[i, z])


@kernel
def upright(first: int, last: int, ground: Ground, links: Floats, heads: Floats, out: Floats, bands: Floats) -> None:
    """Add each node's flow up and down its column to `out`, and put the derivatives by head in `bands`."""
    for i in range(first, last):
        tables, layers, cells, sharp = _column(ground, i)
        for z in range(heads.shape[1] - 1):
            link = links[i, z]
            push, push_slope = _downward(tables, layers, cells, sharp, z, heads[i, z])
            back, back_slope = _potential(tables, layers[z, 1], heads[i, z + 1] - cells[z, 5])
            out[i, z] += link * (push - back)
            out[i, z + 1] -= link * (push - back)
            bands[i, 1, z] += link * push_slope
            bands[i, 2, z] = -link * back_slope
            bands[i, 0, z + 1] = -link * push_slope
            bands[i, 1, z + 1] += link * back_slope


@inlined
def _effort(ground: Ground, z: int, weights: tuple[float, float, float, float], head: float) -> Pair:
    """Return a node's own terms of the water balance, with its neighbours held, and their slope."""
    tables, layers, cells, sharp = ground
    potential, potential_slope = _cell(tables, layers, cells, z, POTENTIAL, head)
    water, water_slope = _cell(tables, layers, cells, z, CONTENT, head) if weights[1] > 0 else (0.0, 0.0)
    back, back_slope = _potential(tables, layers[z, 0], head - cells[z, 4])
    push, push_slope = _downward(tables, layers, cells, sharp, z, head)
    across, stores, above, below = weights
    total = across * potential + stores * water + above * back + below * push
    return total, across * potential_slope + stores * water_slope + above * back_slope + below * push_slope


@inlined
def _moved(ground: Ground, z: int, weights: tuple[float, float, float, float], head: float, change: float) -> float:
    """Return the head at which a node's own terms have changed as much as their tangent says.

    A step along the tangent itself would flood dry soil, whose curves are all but flat.
    """
    start, slope = _effort(ground, z, weights, head)
    wanted, low, high, trial = start + slope * change, -np.inf, np.inf, head + change
    if change > 0:
        low = head
    else:
        high = head
    allowed = 1e-5 * abs(slope * change) + 1e-14 * abs(start)
    for _ in range(80):
        value, slope = _effort(ground, z, weights, trial)
        if abs(value - wanted) <= allowed or slope <= 0:
            break
        if value > wanted:
            high = trial
        else:
            low = trial
        trial -= (value - wanted) / slope
        if not low < trial < high:
            if high - low == np.inf:
                return head + change
            trial = (low + high) / 2
    return trial


@inlined
def _following(ground: Ground, z: int, heads: Floats, change: Floats, below: float) -> float:
    """Return the head that passes the flow which the step gave a node, now that the one below has the head `below`."""
    tables, layers, cells, sharp = ground
    push, push_slope = _downward(tables, layers, cells, sharp, z, heads[z])
    back, back_slope = _potential(tables, layers[z, 1], heads[z + 1] - cells[z, 5])
    push += push_slope * change[z] - back - back_slope * change[z + 1]
    push += _potential(tables, layers[z, 1], below - cells[z, 5])[0]
    return cells[z, 5] + (push / _potential(tables, layers[z, 1], -1.0)[1] if push < 0 and cells[z, 6] else push)


@kernel
def update(
    first: int,
    last: int,
    ground: Ground,
    links: Floats,
    across: Floats,
    stores: Floats,
    films: Floats,
    heads: Floats,
    change: Floats,
    new: Floats,
) -> None:
    """Take a Newton step.

    `across`, `stores` and `films` weigh a node's mean potential, its water and its pressure in its own balance. `films`
    is empty in level ground.
    """
    bottom, sloping = heads.shape[1] - 1, len(films) > 0
    for i in range(first, last):
        column = _column(ground, i)
        _, _, cells, sharp = column
        for z in range(bottom, -1, -1):
            head, step = heads[i, z], change[i, z]
            if sloping and z < bottom and links[i, z] > 0 and cells[z, 1] - cells[z + 1, 1] < _COLLAPSED and step != 0:
                new[i, z] = _following(column, z, heads[i], change[i], new[i, z + 1])
                continue
            if step == 0 or min(head, head + step) >= max(cells[z, 0], cells[z, 4]):
                new[i, z] = head + step
                continue
            top, film = z, films[i, z] if sloping else 0.0
            while sloping and top and links[i, top - 1] > 0 and cells[top - 1, 1] - cells[top, 1] < _COLLAPSED:
                top -= 1
                film += films[i, top] + across[i, top]
            # A dry node above passes on the same flow whatever happens here, so it holds nothing back.
            above = links[i, top - 1] if top and not (sharp and heads[i, top - 1] <= cells[top - 1, 2]) else 0.0
            weights = across[i, z], stores[i, z], above + film, links[i, z] if z < bottom else 0.0
            new[i, z] = _moved(column, z, weights, head, step)
            if not sharp or z == bottom or links[i, z] == 0:
                continue
            node = cells[z + 1, 1]
            water = max(new[i, z + 1], node)
            carried = water + head + step - (heads[i, z + 1] + change[i, z + 1] if heads[i, z + 1] >= node else node)
            # Clay cannot fill the aquifer above it as fast as that drains sideways.
            on_clay = cells[z, 6] > 0 if sloping else z > 0 and links[i, z - 1] >= 20 * links[i, z]
            risen = node if on_clay else min(water, carried)
            if min(head, new[i, z]) <= cells[z, 2]:
                # A dry node keeps the flow that the step gave it, and fills where the water table rises past it.
                new[i, z] = carried if carried <= cells[z, 2] else max(min(new[i, z], carried), risen)
            if head < cells[z, 1]:
                # The tangent forces any flow through dry clay. In truth the water stops on top, so only wet it.
                new[i, z] = min(new[i, z], max(cells[z, 0], risen))


@inlined
def _seep(
    ground: Ground, z: int, potential: float, cut: float, ramp: float, level: float
) -> tuple[float, float, float]:
    """Return the flow from a node into open water at `level`, per unit conductance, and its two derivatives."""
    tables, layers, cells, _ = ground
    outside, slope = _cell(tables, layers, cells, z, POTENTIAL, max(level, cut))
    slope *= level > cut
    if potential >= outside or ramp == 0:
        return potential - outside, 1.0, -slope
    wetted = min(max((level - cut) / ramp, 0.0), 1.0)
    return wetted * (potential - outside), wetted, -wetted * slope + (0 < wetted < 1) * (potential - outside) / ramp


@kernel
def seep(ground: Ground, faces: Floats, nodes: Nodes, potentials: Floats, level: float, out: Floats) -> float:
    """Fill in the flows through a face, and their derivatives by potential and by `level`. Return their sum.

    Each row of `faces` is a node's conductance, the level below which the water outside no longer matters to it,
    and the rise above that at which it takes water in freely: 0 if it always does.
    """
    (columns, levels), total = nodes, 0.0
    for node in range(len(levels)):
        column = _column(ground, columns[node])
        conductance, cut, ramp = faces[node, 0], faces[node, 1], faces[node, 2]
        flow, by_potential, by_level = _seep(column, levels[node], potentials[node], cut, ramp, level)
        out[0, node], out[1, node], out[2, node] = (
            conductance * flow,
            conductance * by_potential,
            conductance * by_level,
        )
        total += out[0, node]
    return total


@kernel
def settle(
    ground: Ground, faces: Floats, nodes: Nodes, potentials: Floats, law: tuple[float, float, float, float], out: Floats
) -> float:
    """Return the level at which a well takes what the ground gives, and fill in `out` as `seep` does.

    By `law` it takes rate + spring × level, less `firm` × its depth below `bottom`, so that there is always one.
    """
    rate, spring, bottom, firm = law
    low, high, level = -1e9, 1e9, bottom + 1
    for _ in range(200):
        excess = (
            seep(ground, faces, nodes, potentials, level, out) - rate - spring * level + firm * max(bottom - level, 0)
        )
        slope = spring + firm * (level < bottom) - out[2].sum()
        low, high = (level, high) if excess > 0 else (low, level)
        trial, exact = level + excess / slope if slope > 0 else np.inf, 2e-15 * max(abs(level), 1)
        if excess == 0 or abs(trial - level) <= exact or high - low <= exact:
            break
        if low < trial < high:
            level = trial
        elif high - low < 20:
            level = (low + high) / 2
        else:  # Nothing is known of the far side yet.
            level += 10 * np.sign(excess)
    return level
