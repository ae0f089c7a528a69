"""What the figures of all field tests share: sheets, readings, models and residuals."""

from dataclasses import dataclass

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drypit.analytical.fits.estimate import Trace
from drypit.language import Language, Text, translate
from drypit.model.fieldtests.readings import Array, Mask
from drypit.report.drawing import BLUE, GREEN, GREY, ORANGE, RED, embed, literal
from drypit.report.fits.labels import Shown

_COLOURS = (BLUE, ORANGE, GREEN, RED, "#7a4fa3", "#8a6d1f", "#1596a5", GREY)
_MARKERS = "os^Dv<>P"
_MOST_MARKS = 250
RESIDUALS = Text("Right: observed minus fitted.", "右は残差（実測値 − 計算値）。")
HOLLOW = Text("Hollow marks are not fitted.", "白抜きの点は解析に用いていない。")


@dataclass(frozen=True)
class Picture:
    source: str
    caption: str


@dataclass(frozen=True)
class Plotter:
    """Draws in one language and one set of units."""

    lang: Language
    shown: Shown

    def text(self, text: str) -> str:
        return literal(translate(text, self.lang))

    def sheet(self, *widths: float, height: float = 2.9) -> tuple[Figure, list[Axes]]:
        """Return a figure as wide as the page, with panels side by side."""
        figure = Figure(figsize=(7.0, height))
        return figure, list(figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0])

    def label(self, axes: Axes, x: str, y: str, log: str = "", *, down: bool = False) -> None:
        """Name the axes and make those in `log` logarithmic. Call it before drawing."""
        axes.set(xlabel=self.text(x), ylabel=self.text(y))
        for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
            if name in log:
                axes.set(**{f"{name}scale": "log"})
                axis.set_major_formatter(_LogLabels())
                axis.set_minor_formatter(_LogLabels(minor=True))
        axes.grid(which="both", linewidth=0.4)
        axes.set_axisbelow(True)
        axes.yaxis.set_inverted(down)

    def marks(self, axes: Axes, index: int, x: Array, y: Array, used: Mask | None = None, name: str = "") -> None:
        """Draw readings, hollow where they are not used. A long record is thinned evenly along the axis."""
        used = np.ones(len(x), bool) if used is None else used
        rows = thinned(axes, x, y)
        style = {
            "marker": _MARKERS[index % 8],
            "linestyle": "",
            "markersize": 3.4 if len(rows) < 100 else 2.2,
        }
        for wanted, face in ((True, colour(index)), (False, "white")):
            own = rows[used[rows] == wanted]
            label = self.text(name)[:24] if name and wanted == bool(used.any()) else None
            axes.plot(x[own], y[own], color=colour(index), mfc=face, mew=0.6, label=label, **style)  # type: ignore[arg-type]

    def residuals(self, axes: Axes, traces: dict[int, Trace], x: str, size: float, log: str = "x") -> None:
        """Draw observed minus fitted against time in units of `size`. Each trace's key picks its colour."""
        self.label(axes, x, self.shown.label("rmse", Text("residual", "残差")), log)
        axes.axhline(0, color=GREY, linewidth=0.8)
        for index, trace in traces.items():
            self.marks(axes, index, trace.time[trace.used] / size, trace.residuals)

    def picture(self, figure: Figure, *caption: Text) -> Picture:
        for axes in figure.axes:
            if (count := len(axes.get_legend_handles_labels()[0])) and count <= 12:
                axes.legend(fontsize=7.5, handletextpad=0.3, labelspacing=0.25)
        return Picture(embed(figure), Text(" ".join(caption), "".join(part.ja for part in caption)))


class _LogLabels(ticker.Formatter):
    """Plain numbers on a log axis, with 2 and 5 as well where it spans few cycles."""

    def __init__(self, minor: bool = False) -> None:
        self.minor = minor

    def __call__(self, x: float, pos: int | None = None) -> str:
        low, high = sorted(self.axis.get_view_interval())  # type: ignore[union-attr]
        digit = f"{x:.0e}"[0]
        if self.minor and not (high < 3 * low or (high < 100 * low and digit in "25")):
            return ""
        return (
            f"{x:.3g}"
            if 1e-3 <= x < 1e3
            else f"{x:.0f}"
            if 1 < x < 1e5
            else f"{x:.2g}".replace("e-0", "e-").replace("e+0", "e")
        )


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def thinned(axes: Axes, x: Array, y: Array) -> np.ndarray:
    """Return the rows that these axes can show, and no more than the eye can tell apart."""
    log_x = axes.get_xscale() == "log"
    rows = np.flatnonzero(np.isfinite(y) & ((x > 0) | (not log_x)) & ((y > 0) | (axes.get_yscale() != "log")))
    if len(rows) <= _MOST_MARKS:
        return rows
    along = np.log(x[rows]) if log_x else x[rows]
    cells = np.floor((along - along.min()) / (np.ptp(along) or 1) * _MOST_MARKS)
    cells += 1e3 * np.floor((y[rows] - y[rows].min()) / (np.ptp(y[rows]) or 1) * 40)
    return rows[np.sort(np.unique(cells, return_index=True)[1])]


def line(axes: Axes, x: Array, y: Array, color: str, *, label: str | None = None, dashed: bool = False) -> None:
    """Draw a model without letting it stretch the axes beyond the readings."""
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    shown = np.where(y > 0, y, np.nan) if axes.get_yscale() == "log" else y
    axes.plot(x, shown, "--" if dashed else "-", color=color, linewidth=1, label=label)


def time_unit(longest: float) -> tuple[str, float]:
    """Return a unit that suits a record this long, and its size."""
    return ("s", 1.0) if longest <= 1200 else ("min", 60.0) if longest <= 3 * 86400 else ("h", 3600.0)


def elapsed(unit: str) -> Text:
    return Text(f"time t [{unit}]", f"経過時間 t [{unit}]")
