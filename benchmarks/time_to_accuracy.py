"""Error against time for drypit and its peers, in a warm process. Needs the "bench" extra. Draws docs/time-to-accuracy.png.

Every time includes meshing. drypit's includes its error estimate too, which no peer gives; the peers' settings were
chosen with the answer known.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import ngsolve
from matplotlib.figure import Figure
from peers import by_ngsolve, by_skfem, by_timflow
from timing import medians

import drypit
from drypit.fem.factors import pattern
from drypit.fem.threads import thread_count
from drypit.model.project import layout_of
from drypit.report.drawing import BLUE, GREEN, GREY, INK, ORANGE, RED, label_log_axis, styled

ROOT = Path(__file__).parents[1]
# In m³/s: by an independent Bessel series, good to 0.05 %, and by an independent finite-element program, good to 0.1 %.
EXACT = {"kohsaka-model": 0.4227 / 60, "city-block": 0.996 * 0.01254}
WANTED = {"kohsaka-model": 0.003, "city-block": 0.01}
COLOURS = {
    "drypit": BLUE,
    "NGSolve, hand-tuned mesh": ORANGE,
    "NGSolve, its own mesh": RED,
    "scikit-fem + pyamg, hand-tuned mesh": GREEN,
    "timflow": INK,
}
Runs = dict[str, list[Callable[[], tuple[float, int]]]]
Points = dict[str, list[tuple[float, float]]]


def by_drypit(project: drypit.Project, accuracy: float) -> tuple[float, int]:
    pattern.cache_clear()  # Nothing of an earlier mesh is kept.
    result = drypit.solve(project, accuracy=accuracy)
    return result.discharge, result.unknowns


def runs_of(name: str) -> Runs:
    """Return each program's settings. One of each is about the cheapest that has the wanted accuracy."""
    project = drypit.load(ROOT / "examples" / f"{name}.toml")
    site, round_pit = layout_of(project), name == "kohsaka-model"
    steps = [(-1, -1), (-0.6, -0.6), (0.5, 0.5)] if round_pit else [(-1, -0.5), (0, 0)]
    runs = [
        [partial(by_drypit, project, accuracy) for accuracy in (WANTED[name], 0.001)],
        [partial(by_ngsolve.tuned, site, *step, direct=False) for step in steps],
        [partial(by_ngsolve.by_itself, site, *sizes) for sizes in ([(6,), (3,)] if round_pit else [(6, 1)])],
        [partial(by_skfem.tuned, site, *step) for step in (steps if round_pit else [(-0.6, -0.6), (0, 0)])],
        [partial(by_timflow.two_aquifers, site, *size) for size in ([(16, 3), (24, 6)] if round_pit else [])],
    ]
    return dict(zip(COLOURS, runs, strict=True))


def measure(name: str) -> Points:
    """Print each run, and return the errors and the seconds."""
    runs = {(program, i): run for program, some in runs_of(name).items() for i, run in enumerate(some)}
    timed, points = medians(runs, repeats=5), {}
    print(f"\n{f'{name}, to {WANTED[name]:.1%}':38}{'error':>8}{'unknowns':>10}{'seconds':>9}{'ratio':>7}")
    for (program, _), ((discharge, unknowns), seconds) in timed.items():
        error = discharge / EXACT[name] - 1
        points.setdefault(program, []).append((seconds, abs(error)))
        remark = "" if abs(error) <= WANTED[name] else "  too coarse"
        print(f"{program:38}{error:+8.2%}{unknowns:10,}{seconds:9.2f}{seconds / timed['drypit', 0][1]:7.1f}{remark}")
    return points


def draw(results: dict[str, Points]) -> None:
    with styled():
        figure = Figure((8, 3.6))
        for axes, (name, points) in zip(figure.subplots(1, 2, sharey=True), results.items(), strict=True):
            for program, some in points.items():
                seconds, errors = zip(*some, strict=True)
                axes.loglog(seconds, [100 * max(x, 2e-4) for x in errors], "o-", color=COLOURS[program], label=program)
            axes.axhline(100 * WANTED[name], color=GREY, linestyle=":")
            axes.set(title=name, xlabel="seconds")
            axes.grid(True)
            label_log_axis(axes.xaxis)
        label_log_axis(figure.axes[0].yaxis)
        figure.axes[0].set_ylabel("error in discharge [%], at least 0.02")
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
        figure.savefig(ROOT / "docs" / "time-to-accuracy.png", dpi=110, metadata={"Software": None})


def main() -> None:
    ngsolve.SetNumThreads(thread_count())
    draw({name: measure(name) for name in EXACT})


if __name__ == "__main__":
    main()
