"""A table that is built once and shown in the terminal or on a page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from drypit.language import Text

NOTHING = "–"


@dataclass(frozen=True)
class Table:
    """Formatted cells, any of which may be a `Text`."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str = "l"
    """"l" or "r" for each column; the columns beyond it are "r"."""
    marked: int | None = None
    """The row to emphasise."""

    def is_left(self, column: int) -> bool:
        return self.align[column : column + 1] == "l"


def figures(value: float | None, digits: int = 4) -> str:
    """Return `value` to so many significant digits.

    >>> figures(1.357712), figures(20455.3), figures(2.48e-4), figures(None)
    ('1.358', '20455', '2.480e-04', '–')
    """
    if value is None or not math.isfinite(value):
        return NOTHING
    if value == 0:
        return "0"
    if not 1e-3 <= abs(value) < 1e6:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def fixed(value: float | None, decimals: int = 2) -> str:
    """Return `value` to so many decimals, never as -0.00."""
    return NOTHING if value is None or not math.isfinite(value) else f"{value:z.{decimals}f}"


def with_unit(label: str, unit: str) -> Text:
    """Return a heading with its unit in brackets."""
    return Text(f"{label} [{unit}]", f"{getattr(label, 'ja', label)} [{unit}]")
