"""What a family of formulas is made of."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any, Protocol

import pandas as pd
from matplotlib.figure import Figure

FOLDER = Path(__file__).parents[1]
_ORDER = ("deepwell", "checks", "pumping", "unconfined", "slug", "infiltration", "solver", "ground")

Row = Mapping[str, Any]
Data = Mapping[str, pd.DataFrame]
"""Each experiment's table, by its name."""
Draw = Callable[[str, Callable[[], Figure], str], str]
"""Takes a figure's name, the function that draws it and its caption. Returns the Markdown that shows it."""


@dataclass(frozen=True)
class Experiment:
    """A function to call on each of some cases. Its table, data/NAME.csv, holds each case's arguments and results."""

    name: str
    run: Callable[..., Row | Sequence[Row]]
    """Takes a case's numbers and words as keywords, and returns one row or several. Defined at a module's top level."""
    cases: Sequence[Row]
    quick: Sequence[int] = ()
    """The cases that the tests compute again."""
    tolerance: float = 0.005
    """How far a result may move before it is stale: relative to itself, or to a tenth of its column's largest."""
    unchecked: Sequence[str] = ()
    """Results that may move freely. So may `unknowns`, and any whose name holds "error"."""


@dataclass(frozen=True)
class Finding:
    """A row of the summary table."""

    formula: str
    holds: str
    """Where it is within 5 %."""
    worst: str
    """The worst error found, with its sign and where."""
    side: str
    """Whether it errs on the safe side for dewatering, on which a k or a discharge is too high."""


class Family(Protocol):
    """A module of `validation.families`. It may also have `publish(data)`, which writes a table that drypit ships."""

    TITLE: str
    EXPERIMENTS: Sequence[Experiment]

    def findings(self, data: Data) -> Iterable[Finding]: ...

    def page(self, data: Data, figure: Draw) -> str:
        """Return the Markdown below the title."""


def family_names() -> list[str]:
    found = [module.name for module in iter_modules([str(FOLDER / "families")])]
    return [name for name in _ORDER if name in found]


def family(name: str) -> Family:
    return import_module(f"validation.families.{name}")


def grid(**values: Iterable[Any]) -> list[dict[str, Any]]:
    """Return every combination as a case, with the last keyword changing fastest."""
    return [dict(zip(values, case, strict=True)) for case in itertools.product(*values.values())]
