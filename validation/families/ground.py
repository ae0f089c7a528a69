"""Random sites with everything that real ones have: whether each is solved or refused by name, and how well."""

from collections.abc import Iterator

from matplotlib.figure import Figure

import drypit
from drypit.report.drawing import BLUE, GREY
from validation.harness.family import Data, Draw, Experiment, Finding, Row, grid
from validation.harness.pages import table
from validation.real_sites import real_site, tables_of

TITLE = "Real ground"
_PARTS = {
    "boreholes": "Boreholes",
    "walls": "Walls",
    "zones": "A zone",
    "boundaries": "A boundary",
    "rivers": "A river",
    "drains": "A drain",
}


def outcome(seed: int) -> Row:
    parts = {part: bool(tables_of(seed).get(part)) for part in _PARTS}
    try:
        result = drypit.solve(real_site(seed))
    except drypit.DrypitError as error:
        return parts | {"outcome": "refused" if isinstance(error, drypit.InputError) else "failed", "why": str(error)}
    figures = ("discharge", "error_estimate", "balance_error", "unknowns")
    return parts | {"outcome": "solved"} | {key: getattr(result, key) for key in figures}


def finer_mesh(seed: int) -> Iterator[Row]:
    """Yield the estimate at an accuracy of 2 %, and the error by extrapolation from the next finer mesh."""
    try:
        project = real_site(seed)
    except drypit.InputError:
        yield {}
        return
    coarse = drypit.solve(project, accuracy=0.02)
    fine = drypit.solve(project, accuracy=0.999 * coarse.error_estimate)
    gap = abs(coarse.points["P"].drawdown - fine.points["P"].drawdown) / max(well.drawdown for well in fine.wells)
    # Allow that the finer mesh keeps as much as a third of the error.
    error = 1.5 * max(abs(coarse.discharge / fine.discharge - 1), gap)
    yield {"discharge": fine.discharge, "error": error, "error_estimate": coarse.error_estimate}


EXPERIMENTS = [
    Experiment("ground-sites", outcome, grid(seed=range(1000, 1200)), quick=(0,)),
    Experiment("ground-estimate", finer_mesh, grid(seed=range(2000, 2020))),
]


def findings(data: Data) -> Iterator[Finding]:
    yield from ()


def page(data: Data, figure: Draw) -> str:
    sites, checked = data["ground-sites"], data["ground-estimate"].dropna()
    groups = [("All", sites), *((name, sites[sites[part]]) for part, name in _PARTS.items())]
    rows = [
        (
            name,
            len(some),
            *((some.outcome == kind).sum() for kind in ("solved", "refused", "failed")),
            (some.error_estimate <= 0.01).sum(),
            f"{some.unknowns.median():,.0f}",
        )
        for name, some in groups
    ]
    shares = checked.error / checked.error_estimate

    def scatter() -> Figure:
        drawing = Figure((5, 3.4))
        axes = drawing.subplots()
        axes.loglog(100 * checked.error_estimate, 100 * checked.error.clip(1e-5), "o", color=BLUE)
        axes.axline((0.1, 0.1), (1, 1), color=GREY, linewidth=0.8, label="error = estimate")
        axes.set(xlabel="error_estimate [%]", ylabel="error [%]")
        axes.legend()
        return drawing

    return f"""
These seeded, synthetic sites in confined ground mix sloping and pinching layers, open and closed walls with panels and
defects, zones, rivers, boundaries and drains. Their parts are thrown down with little care for each other, so some
overlap, and are refused with the name of the part. Each was solved at the default accuracy of 1 %.

{table(("Sites with", "Count", "Solved", "Refused by name", "Failed", "Estimate within 1 %", "Median unknowns"), rows)}

A result that misses the accuracy carries a warning. The largest estimate was {100 * sites.error_estimate.max():.2f} %,
and the worst water balance {sites.balance_error.max():.0e}.

## Is the estimate honest?

{len(checked)} other sites were solved to 2 % and on the next finer mesh. The estimate covered the error on {(shares <= 1).sum()}. The error
was {shares.median():.2f} of it at the median and {shares.max():.2f} at worst, where it was {100 * checked.error[shares.idxmax()]:.2f} %.

{figure("ground-estimate", scatter, "The error against its estimate.")}
"""
