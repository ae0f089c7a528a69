"""The chart over the number of wells."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from drypit.design.simplified import HandDesign
from drypit.language import Language, Text, translate
from drypit.report.drawing import BLUE, GREEN, ORANGE, RED
from drypit.report.site.hand import CENTRE, DISCHARGE, SIMPLIFIED
from drypit.report.site.shown import Shown
from drypit.report.table import with_unit

if TYPE_CHECKING:
    from drypit.design.simulation import Simulation


def count_figure(design: HandDesign, simulations: Sequence["Simulation"], lang: Language) -> Figure:
    """Draw discharge and drawdown against the number of wells, with the models' results for the scheme."""
    shown, pit = Shown(design.project), design.project.pit
    figure = Figure(figsize=(7, 2.9))
    left, right = figure.subplots(1, 2)
    counts = [row.count for row in design.trials]
    left.plot(
        counts,
        [row.discharge * shown.per_rate for row in design.trials],
        "o-",
        ms=3.5,
        color=BLUE,
        label=translate(SIMPLIFIED, lang),
    )
    right.plot(counts, [row.centre_drawdown for row in design.trials], "o-", ms=3.5, color=BLUE)
    for simulation in simulations:
        from drypit.design.simulation import MODELS

        marker, colour = ("D", ORANGE) if simulation.model == "3d" else ("^", GREEN)
        count = len(simulation.flow.rates)
        left.plot(
            count,
            simulation.discharge * shown.per_rate,
            marker,
            color=colour,
            label=translate(MODELS[simulation.model], lang),
        )
        right.plot(count, simulation.centre_drawdown or np.nan, marker, color=colour)
    if design.required_discharge and pit and pit.required_drawdown:
        left.axhline(
            design.required_discharge * shown.per_rate,
            color=RED,
            lw=1,
            ls="--",
            label=translate(Text("required", "必要値"), lang),
        )
        right.axhline(pit.required_drawdown, color=RED, lw=1, ls="--")
    for axes, label in ((left, with_unit(DISCHARGE, shown.rate_unit)), (right, with_unit(CENTRE, "m"))):
        axes.set(xlabel=translate(Text("Number of wells n", "井戸本数 n"), lang), ylabel=translate(label, lang))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.grid()
    figure.legend(loc="outside upper center", ncols=4)
    return figure
