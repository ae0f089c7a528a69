"""Numbers in the units that the project asks for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from drypit.design.drained import Least
from drypit.language import Text
from drypit.model import units
from drypit.model.project import Project
from drypit.report.table import NOTHING, figures, fixed

NAME, THICKNESS = Text("Name", "名称"), Text("Thickness [m]", "厚さ [m]")


def _raised(unit: str) -> str:
    return re.sub("(?<=[a-z])[23]", lambda digit: "²³"[int(digit[0]) - 2], unit)


@dataclass(frozen=True)
class Shown:
    """Formats flows and conductivities."""

    project: Project

    @property
    def rate_unit(self) -> str:
        return _raised(self.project.output.rate_unit)

    @property
    def k_unit(self) -> str:
        return _raised(self.project.output.k_unit)

    @property
    def per_rate(self) -> float:
        """The number shown for 1 m³/s."""
        return 1 / units.factor(self.project.output.rate_unit, units.RATE)

    @property
    def time_unit(self) -> tuple[str, float]:
        """The unit of time that goes with the flows in a hand calculation, and its seconds."""
        names = {1: "s", 60: "min", 3600: "h", 86400: "d"}
        seconds = round(self.per_rate)
        return (names[seconds], seconds) if seconds in names else ("s", 1)

    def rate(self, value: float | None) -> str:
        return NOTHING if value is None else figures(value * self.per_rate)

    def k(self, value: float | None) -> str:
        unit = units.factor(self.project.output.k_unit, units.CONDUCTIVITY)
        return NOTHING if value is None else f"{value / unit:.2e}"


def corners(points: Sequence[Sequence[float]], most: int = 24) -> str:
    """Return points in plan to the millimetre: the first few, and how many there are."""
    more = f" … ({len(points)})" if len(points) > most else ""
    return " ".join(f"({round(x, 3):z.10g},\N{NO-BREAK SPACE}{round(y, 3):z.10g})" for x, y in points[:most]) + more


def span(ends: Sequence[float]) -> str:
    return f"{ends[0]:zg} … {ends[1]:zg}"


def percent(fraction: float) -> str:
    """Return an error as a percentage, never as 0."""
    return f"{100 * fraction:.2g} %" if fraction >= 1e-5 else "< 0.001 %"


def place(least: Least) -> Text:
    """Say where a least drawdown is."""
    plan = f"({fixed(least.x, 1)}, {fixed(least.y, 1)})"
    if least.z is None:
        return Text(f'{plan}, mean of "{least.layer}"', f"{plan}、「{least.layer}」の層平均")
    return Text(
        f'{plan}, z = {fixed(least.z, 1)} in "{least.layer}"',
        f"{plan}、「{least.layer}」の z = {fixed(least.z, 1)}",
    )


def time_scale(seconds: float) -> tuple[str, int]:
    """Return the unit in which a time reads best, and its seconds."""
    return next(
        (name, size)
        for name, size in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1))
        if seconds >= size or size == 1
    )


def duration(seconds: float) -> str:
    """Return a time with its unit.

    >>> duration(90), duration(172800)
    ('1.5 min', '2 d')
    """
    name, size = time_scale(seconds)
    return f"{seconds / size:.4g} {name}"
