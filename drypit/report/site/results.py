"""Finite-element results, the comparison of methods and the checks, as tables."""

from collections.abc import Callable

import numpy as np

from drypit.analytical.sichardt import radius_of_influence
from drypit.design.simulation import MODELS, Simulation
from drypit.design.verification import Comparison, capacities
from drypit.language import Text
from drypit.model.project import layout_of
from drypit.report.site.hand import CENTRE, DISCHARGE, REQUIRED_DISCHARGE
from drypit.report.site.inputs import NAME, WELLS
from drypit.report.site.shown import Shown, percent, place
from drypit.report.table import NOTHING, Table, fixed, with_unit

DRAWDOWN, LEAST = Text("Drawdown", "水位低下量"), Text("Least drawdown in the pit", "掘削域の最小水位低下量")
ESTIMATE = Text("Estimated numerical error", "推定数値誤差")
SIMPLIFIED = Text("simplified", "簡易法")


def overview_table(simulation: Simulation) -> Table:
    """Return the water budget, and how good the result is."""
    shown, flow = Shown(simulation.project), simulation.flow
    flows = [
        (Text("In at the radius of influence", "影響圏境界からの流入"), flow.budget.boundary),
        (Text("Into the pit through the wall", "止水壁を通る掘削域への流入"), flow.budget.wall),
        (Text("Into the pit through the base", "底盤を通る掘削域への流入"), flow.budget.base),
        (Text("In through the top of the ground", "地表面からの流入"), flow.budget.top or None),
        (Text("In through the base of the ground", "地盤底面からの流入"), flow.budget.bottom or None),
        *((Text(f'Of which by "{name}"', f"うち「{name}」"), -rate) for name, rate in flow.outcome.surfaces.items()),
        (Text("Released from storage", "貯留からの放出"), flow.budget.storage or None),
        (Text("Out by the wells", "井戸からの揚水"), float(flow.rates.sum()) if len(flow.rates) else None),
        (Text("Out by the sump", "釜場からの排水"), None if flow.space.site.floor is None else flow.outcome.sump),
    ]
    noise = 1e-6 * max(abs(value or 0) for _, value in flows)
    rows = [
        *(
            (with_unit(label, shown.rate_unit), shown.rate(value * (abs(value) > noise)))
            for label, value in flows
            if value is not None
        ),
        (Text("Balance error", "水収支誤差"), f"{simulation.balance_error:.0e}"),
        (ESTIMATE, percent(simulation.error_estimate)),
        (Text("Unknowns", "未知数"), f"{flow.drawdown.size:,}"),
    ]
    model = MODELS[simulation.model]
    return Table(Text(f"Water budget of the {model} model", f"{model.ja}モデルの水収支"), (), rows)


def wells_table(simulation: Simulation) -> Table:
    shown, site, flow = Shown(simulation.project), layout_of(simulation.project), simulation.flow
    columns = zip(
        site.bores,
        flow.rates,
        capacities(simulation),
        flow.well_drawdowns,
        simulation.well_levels,
        strict=True,
    )
    rows = [
        (
            bore.name,
            *map(fixed, bore.xy + site.origin),
            shown.rate(rate),
            shown.rate(most),
            fixed(drawdown),
            fixed(level),
        )
        for bore, rate, most, drawdown, level in columns
    ]
    flows = (with_unit(label, shown.rate_unit) for label in (Text("Rate", "揚水流量"), Text("Capacity", "揚水能力")))
    return Table(WELLS, (NAME, "x [m]", "y [m]", *flows, with_unit(DRAWDOWN, "m"), Text("Level [m]", "水位 [m]")), rows)


def points_table(simulation: Simulation) -> Table:
    rows = [(x.name, *map(fixed, (*x.at, *simulation.points[x.name]))) for x in simulation.project.points]
    headings = (NAME, "x [m]", "y [m]", "z [m]", Text("Head [m]", "水頭 [m]"), with_unit(DRAWDOWN, "m"))
    return Table(Text("Points", "観測点"), headings, rows)


def comparison_table(comparison: Comparison) -> Table:
    """Return the three methods side by side, with how far each is from the 3-D model."""
    design, rounded, full = comparison.design, comparison.axisymmetric, comparison.three_d
    shown, given = Shown(design.project), design.given

    def row(
        label: str,
        by_hand: float | None,
        read: Callable[[Simulation], float | None],
        show: Callable[[float | None], str],
    ) -> list[str]:
        values, best = (by_hand, read(rounded) if rounded else None), read(full)
        gaps = (NOTHING if value is None or not best else f"{100 * (value / best - 1):+z.1f} %" for value in values)
        return [label, *map(show, (*values, best)), *gaps]

    rows = [
        row(
            with_unit(DISCHARGE, shown.rate_unit),
            given.discharge if given else None,
            lambda x: x.discharge,
            shown.rate,
        ),
        row(
            with_unit(CENTRE, "m"),
            given.centre_drawdown if given else None,
            lambda x: x.centre_drawdown,
            fixed,
        ),
        row(with_unit(LEAST, "m"), None, lambda x: x.least.governing.drawdown if x.least else None, fixed),
        row(
            with_unit(REQUIRED_DISCHARGE, shown.rate_unit),
            design.required_discharge,
            _required_discharge,
            shown.rate,
        ),
        [
            ESTIMATE,
            NOTHING,
            percent(rounded.error_estimate) if rounded else NOTHING,
            percent(full.error_estimate),
            "",
            "",
        ],
    ]
    methods = (SIMPLIFIED, MODELS["axisymmetric"])
    gaps = (Text(f"{name} vs 3-D", f"{name.ja}の差") for name in methods)
    return Table(Text("The three methods", "三つの方法の比較"), ("", *methods, MODELS["3d"], *gaps), rows)


def _required_discharge(simulation: Simulation) -> float | None:
    """Scale the discharge to the required drawdown at the centre, as the paper does. Confined flow is linear."""
    pit, centre = simulation.project.pit, simulation.centre_drawdown
    if pit is None or pit.required_drawdown is None or not centre or simulation.flow.space.site.drains:
        return None
    return simulation.discharge * pit.required_drawdown / centre


def checks_table(comparison: Comparison) -> Table:
    shown, least = Shown(comparison.design.project), comparison.three_d.least
    assert least is not None
    drawdown, *others = comparison.checks
    outcome = {True: Text("pass", "OK"), False: Text("FAIL", "NG")}
    label = with_unit(Text("Well capacity (Sichardt)", "揚水能力（Sichardt）"), shown.rate_unit)
    rows = [
        (
            with_unit(LEAST, "m"),
            place(least.governing),
            fixed(drawdown.value),
            f"≥ {fixed(drawdown.limit)}",
            outcome[drawdown.passed],
        ),
        *((label, x.where, shown.rate(x.value), f"≤ {shown.rate(x.limit)}", outcome[x.passed]) for x in others),
    ]
    headings = (
        Text("Check", "項目"),
        Text("Worst at", "最も厳しい位置"),
        Text("Value", "値"),
        Text("Limit", "基準"),
        Text("Result", "判定"),
    )
    return Table(Text("Checks on the 3-D model", "三次元モデルによる照査"), headings, rows, align="ll")


def check_notes(comparison: Comparison) -> list[Text]:
    """Return what a checker should know about the checks."""
    simulation, site = comparison.three_d, layout_of(comparison.design.project)
    assert simulation.least is not None
    worst = simulation.least.pointwise
    tapped = sum(site.strata.between(bore.top, bore.bottom) for bore in site.bores) if site.bores else None
    guide = radius_of_influence(
        max(simulation.flow.well_drawdowns.max(initial=0), simulation.flow.drawdown.max()),
        np.average(site.strata.k, weights=tapped),
    )
    return [
        Text(
            "The drawdown is checked over the whole pit, at the top of each layer to be drained and as the mean over "
            f"its depth. At any single point the least is {worst.drawdown:.3f} m, at {place(worst)}.",
            "水位低下量は掘削域の全域について、排水対象の各層の上面と層平均で照査しました。"
            f"一点での最小値は {worst.drawdown:.3f} m（{place(worst).ja}）です。",
        ),
        Text(
            "A well's capacity is 2π·rw·L·√k/15 in metres and seconds, over the length L of screen that water enters by.",
            "井戸の揚水能力は 2π·rw·L·√k/15（単位は m と s、L は流入のあるスクリーン長）です。",
        ),
        Text(
            f"The radius of influence, {site.radius:g} m, is an input. As a guide only, Sichardt's 3000·s·√k gives {guide:.0f} m.",
            f"影響圏半径 {site.radius:g} m は入力値です。参考として Sichardt の式 3000·s·√k では {guide:.0f} m になります。",
        ),
        Text(
            "Uplift, boiling and settlement are not checked. The governing code decides the margins required.",
            "盤ぶくれ、ボイリング、沈下は照査していません。必要な余裕は適用する基準に従ってください。",
        ),
    ]
