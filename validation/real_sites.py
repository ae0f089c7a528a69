"""Seeded, synthetic sites with sloping ground, imperfect walls, zones, rivers, boundaries and drains."""

from typing import Any

import numpy as np
import shapely

import drypit

Table = dict[str, Any]


def real_site(seed: int) -> drypit.Project:
    """Return a site. Its parts are thrown down with little care for each other, so some sites are refused."""
    return drypit.Project(**tables_of(seed))


def tables_of(seed: int) -> Table:
    site = _Site(np.random.default_rng(seed))
    chances = {
        site.boreholes: 0.6,
        site.pit_wall: 0.75,
        site.open_wall: 0.25,
        site.zone: 0.3,
        site.boundary: 0.3,
        site.river: 0.2,
        site.drain: 0.12,
        site.outline: 0.2,
        site.gradient: 0.2,
    }
    for add, chance in chances.items():
        if site.random.random() < chance:
            add()
    return site.tables


class _Site:
    def __init__(self, random: np.random.Generator) -> None:
        self.random, self.size = random, random.uniform(10, 30)
        self.centre = random.choice([0, 1]) * np.array([81107.0, 455436.0])
        self.pit = shapely.Polygon(self._blob(self.centre, self.size))
        self.reach = self.size * random.uniform(5, 20)
        self.bounds = -np.cumsum([0, random.uniform(6, 12), random.uniform(0.3, 4), random.uniform(6, 15)]).round(1)
        ks = 10 ** random.uniform([-5, -9, -5], [-3.5, -6, -3])
        spots = self._within(self.pit.buffer(-2), random.integers(1, 4))
        self.tables: Table = {
            "ground": {"top": 0, "water_level": 8, "radius_of_influence": self.reach},
            "layers": [
                {"name": name, "thickness": thickness, "k": k, "kv": k / random.choice([1, 3, 10])}
                for name, thickness, k in zip("abc", -np.diff(self.bounds), ks, strict=True)
            ],
            "pit": {"outline": self.pit.exterior.coords[:-1], "required_drawdown": 3},
            "walls": [],
            "wells": [{"name": "W", "at": spots, "radius": 0.2, "screen": (0, self._z(0.3, 0.6)), "drawdown": 6}],
            "points": [{"name": "P", "at": (*self._within(self.pit.buffer(-1), 1)[0], -3)}],
        }

    def _z(self, low: float, high: float) -> float:
        return round(float(self.bounds[-1] * self.random.uniform(low, high)), 1)

    def _blob(self, centre: np.ndarray, size: float) -> np.ndarray:
        count = self.random.integers(4, 7)
        turns = (np.arange(count) + self.random.uniform(-0.25, 0.25, count) + self.random.random()) / count
        corners = size * self.random.uniform(0.7, 1.3, count) * np.exp(2j * np.pi * turns)
        return centre + np.column_stack([corners.real, corners.imag])

    def _within(self, area: shapely.Polygon, count: int) -> np.ndarray:
        spots = self.random.uniform(area.bounds[:2], area.bounds[2:], (100, 2))
        return spots[shapely.contains_xy(area, *spots.T)][:count]

    def _passing(self, distance: float, length: float) -> np.ndarray:
        """Return a line with one bend, which passes the pit at this distance from its centre."""
        points = (distance + self.random.uniform(-0.1, 0.1, 3) * length + 0.5j * length * np.array([-1, 0, 1])) * (
            np.exp(2j * np.pi * self.random.random())
        )
        return self.centre + np.column_stack([points.real, points.imag])

    def _on_the_wall(self, share: float) -> tuple[float, ...]:
        return self.pit.exterior.interpolate(share % 1, normalized=True).coords[0]

    def boreholes(self) -> None:
        """Interfaces wander by metres, and on a third of the sites the aquitard is missing from some logs."""
        count, pinches = self.random.integers(2, 8), self.random.random() < 0.35
        self.tables["boreholes"] = []
        for number, at in enumerate(self._within(self.pit.buffer(2 * self.size), count)):
            thickness = -np.diff(self.bounds) * self.random.uniform([0.75, 0.4, 0.9], [1.25, 1.6, 1.3])
            thickness[1] *= not (pinches and number and self.random.random() < 0.5)
            bounds = (self.random.uniform(-1, 1) - np.cumsum([0, *thickness])).round(2)
            tops = {name: top for name, top, there in zip("abc", bounds, thickness, strict=False) if there}
            self.tables["boreholes"].append({"name": f"B{number}", "at": at, "tops": tops, "base": bounds[-1]})

    def _wall(self) -> Table:
        if self.random.random() < 0.4:
            return {"resistance": 10 ** self.random.uniform(5, 8), "toe": self._z(0.3, 0.9)}
        return {"thickness": 0.6, "k": 10 ** self.random.uniform(-9, -7), "toe": self._z(0.3, 0.9)}

    def pit_wall(self) -> None:
        wall, (start, kind, flaw) = self._wall(), self.random.random(3)
        if kind < 0.2:
            wall["toe"] = [(*self._on_the_wall(start + share), self._z(0.3, 0.9)) for share in (0, 0.4)]
        elif kind < 0.4:
            wall["panels"] = [{"between": [self._on_the_wall(start + x) for x in (0, 0.3)], "toe": self._z(0.3, 0.9)}]
        if flaw < 0.15:
            wall["defects"] = [{"at": self._on_the_wall(start + 0.6), "width": 1, "span": (-3, -5)}]
        elif flaw < 0.3:
            wall["defects"] = [{"at": self._on_the_wall(start + 0.6), "width": 0.03, "k": 1e-4}]
        self.tables["walls"].append(wall)

    def open_wall(self) -> None:
        line = self._passing(self.size * self.random.uniform(1.3, 2.5), 3 * self.size)
        self.tables["walls"].append(self._wall() | {"line": line})

    def zone(self) -> None:
        zone: Table = {"name": "Z", "k": 10 ** self.random.uniform(-7, -3)}
        if self.random.random() < 0.7:
            zone["outline"] = self._blob(self.centre + self.random.uniform(-1.5, 1.5, 2) * self.size, self.size)
        top = self._z(0.2, 0.7)
        self.tables["zones"] = [zone | ({"layer": "b"} if self.random.random() < 0.3 else {"span": (top, top - 2)})]

    def boundary(self) -> None:
        kinds = [{"kind": "no-flow"}, {"kind": "head", "level": 8.5}, {"kind": "head", "resistance": 1e5}]
        line = self._passing(self.size * self.random.uniform(2, 4), 4 * self.size)
        self.tables["boundaries"] = [{"name": "E", "line": line} | kinds[self.random.integers(3)]]

    def river(self) -> None:
        line = self._passing(self.size * self.random.uniform(2.5, 4), 10 * self.size)
        self.tables["rivers"] = [
            {"name": "R", "line": line, "width": 12, "resistance": 10 ** self.random.uniform(4, 6)}
        ]

    def drain(self) -> None:
        line = self._passing(self.size * self.random.uniform(1.5, 2), 2 * self.size)
        row = {"width": 0.05, "spacing": 1.5} if self.random.random() < 0.5 else {"width": 0.5}
        self.tables["drains"] = [{"name": "D", "line": line, "screen": (-3, -4.5), "level": 5} | row]

    def outline(self) -> None:
        self.tables["ground"] |= {"radius_of_influence": None, "outline": self._blob(self.centre, 1.3 * self.reach)}

    def gradient(self) -> None:
        self.tables["ground"]["gradient"] = self.random.uniform(-0.003, 0.003, 2)
