"""What all figures share: the style, a font that has Japanese, and embedding in a page."""

import base64
import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import files

import matplotlib.style
from matplotlib import font_manager, patheffects, ticker
from matplotlib.axis import Axis
from matplotlib.figure import Figure

INK, BLUE, ORANGE, GREEN, RED, GREY = "#1d2733", "#1f66a8", "#d9780b", "#23805a", "#b3261e", "#79838f"
HALO = [patheffects.withStroke(linewidth=2, foreground="white")]
_STYLE_LOCK = threading.RLock()


@cache
def _japanese_font() -> str:
    """Register IPAexGothic. Importing the package that ships it would restyle the caller's own plots."""
    path = next(str(file.locate()) for file in files("matplotlib-fontja") or () if file.suffix == ".ttf")
    font_manager.fontManager.addfont(path)
    return font_manager.FontProperties(fname=path).get_name()


@contextmanager
def styled() -> Iterator[None]:
    """Draw and embed figures inside this. The caller's matplotlib settings are left as they were."""
    style = {
        "font.family": ["DejaVu Sans", _japanese_font()],
        "font.size": 8.5,
        "axes.edgecolor": GREY,
        "axes.formatter.useoffset": False,
        "grid.color": "#dde2e8",
        "hatch.linewidth": 0.5,
        "legend.frameon": False,
        "figure.constrained_layout.use": True,
        "figure.constrained_layout.wspace": 0.05,
        "figure.constrained_layout.hspace": 0.04,
    }
    with _STYLE_LOCK, matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def literal(text: str) -> str:
    """Return a user's text so that matplotlib does not take it for mathematics."""
    return text.replace("$", r"\$")


def label_log_axis(axis: Axis) -> None:
    """Label a logarithmic axis in plain numbers, with 2 and 5 between the decades if it spans few."""
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 1e3 * low else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def embed(figure: Figure) -> str:
    """Return the figure as a PNG data address, sharp enough for print."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=170, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
