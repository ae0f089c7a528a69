"""Finite-element results, the comparison of methods and the checks, as tables."""

from collections.abc import Callable, Iterator

from drypit.design.checks.steady import capacities
from drypit.design.simulation import MODELS, Simulation
from drypit.design.verification import Comparison
from drypit.language import Text
from drypit.model.project import layout_of
from drypit.report.site.hand import CENTRE, DISCHARGE, REQUIRED_DISCHARGE, SIMPLIFIED
from drypit.report.site.inputs import WELLS
from drypit.report.site.shown import NAME, Shown, percent
from drypit.report.table import NOTHING, Table, fixed, with_unit

DRAWDOWN, LEAST = Text("Drawdown", "水位低下量"), Text("Least drawdown in the pit", "掘削域の最小水位低下量")
HEAD = Text("Head", "水頭")
ESTIMATE = Text("Estimated numerical error", "推定数値誤差")


def overview_table(simulation: Simulation) -> Table:
    """Return the water budget, and how good the result is."""
    shown, flow = Shown(simulation.project), simulation.flow
    project, named = simulation.project, flow.outcome.boundaries

    def of_which(name: str) -> Text:
        return Text(f'Of which by "{name}"', f"うち「{name}」")

    shores = {x.name: named[x.name] for x in project.boundaries if x.kind == "head" and x.name in named}
    rest, gross = flow.budget.boundary - sum(shores.values()), sum(map(abs, shores.values()))
    round_ = project.ground.radius_of_influence is not None and not project.boundaries
    edge = Text("In at the edge of the ground", "解析領域の外周からの流入")
    edge = Text("In at the radius of influence", "影響圏境界からの流入") if round_ else edge
    flows = [
        (edge, flow.budget.boundary),
        *((of_which(name), inflow) for name, inflow in shores.items()),
        (Text("Of which elsewhere", "うち その他の区間"), rest if shores and abs(rest) > 1e-6 * gross else None),
        (Text("Into the pit through the wall", "止水壁を通る掘削域への流入"), flow.budget.wall),
        (Text("Into the pit through the base", "底盤を通る掘削域への流入"), flow.budget.base),
        (Text("In through the top of the ground", "地表面からの流入"), flow.budget.top or None),
        *((of_which(x.name), named.get(x.name)) for x in project.rivers),
        (Text("In through the base of the ground", "地盤底面からの流入"), flow.budget.bottom or None),
        *((of_which(name), -rate) for name, rate in flow.outcome.surfaces.items()),
        (Text("Released from storage", "貯留からの放出"), flow.budget.storage or None),
        (Text("Out by the wells", "井戸からの揚水"), float(flow.rates.sum()) if len(flow.rates) else None),
        (Text("Out by the sump", "釜場からの排水"), None if flow.space.site.floor is None else flow.outcome.sump),
        *((Text(f'Out by "{name}"', f"「{name}」からの排水"), rate) for name, rate in flow.outcome.drains.items()),
    ]
    noise = 1e-6 * max(abs(value or 0) for _, value in flows)
    rows = [
        *(
            (with_unit(label, shown.rate_unit), shown.rate(value * (abs(value) > noise)))
            for label, value in flows
            if value is not None
        ),
        *_doubled_radius(simulation),
        (Text("Balance error", "水収支誤差"), f"{simulation.balance_error:.0e}"),
        (ESTIMATE, percent(simulation.error_estimate)),
        (Text("Unknowns", "未知数"), f"{flow.space.unknowns:,}"),
    ]
    model = MODELS[simulation.model]
    return Table(Text(f"Water budget of the {model} model", f"{model.ja}モデルの水収支"), (), rows)


def _doubled_radius(simulation: Simulation) -> Iterator[tuple[Text, Text]]:
    if (doubled := simulation.influence) is not None:
        flow, level = f"{100 * doubled.discharge:+z.1f} %", f"{doubled.drawdown:+z.2f} m"
        change = Text(f"discharge {flow}, drawdown {level}", f"揚水流量 {flow}、水位低下量 {level}")
        yield Text("With twice the radius of influence (estimated)", "影響圏半径を 2 倍にした場合（推定）"), change


def wells_table(simulation: Simulation) -> Table:
    shown, site, flow = Shown(simulation.project), layout_of(simulation.project), simulation.flow
    columns = zip(
        site.bores,
        flow.rates,
        capacities(flow),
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
    headings = (NAME, "x [m]", "y [m]", "z [m]", with_unit(HEAD, "m"), with_unit(DRAWDOWN, "m"))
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
            _centre_drawdown,
            fixed,
        ),
        row(with_unit(LEAST, "m"), None, lambda x: x.least.governing.drawdown if x.least else None, fixed),
        row(
            with_unit(REQUIRED_DISCHARGE, shown.rate_unit),
            design.required_discharge,
            _required_discharge if design.reduction or rounded else lambda _: None,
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
    if design.reduction is None and rounded is None:
        alone = [(label, value) for label, _, _, value, *_ in rows if value != NOTHING]
        return Table(Text("The 3-D model alone", "三次元モデルの結果"), (), alone)
    methods = (SIMPLIFIED, MODELS["axisymmetric"])
    gaps = (Text(f"{name} vs 3-D", f"{name.ja}の差") for name in methods)
    return Table(Text("The three methods", "三つの方法の比較"), ("", *methods, MODELS["3d"], *gaps), rows)


def _centre_drawdown(simulation: Simulation) -> float | None:
    """It is read at the screens that yield most. Where those are relief wells', it says nothing of the pit's ground."""
    centre, least = simulation.centre_drawdown, simulation.least
    return None if centre is not None and least and centre < 0.95 * least.pointwise.drawdown else centre


def _required_discharge(simulation: Simulation) -> float | None:
    """Scale the discharge to the required drawdown at the centre, as the paper does. That needs flow in proportion."""
    pit, centre = simulation.project.pit, simulation.centre_drawdown
    site = simulation.flow.space.site
    if pit is None or pit.required_drawdown is None or not centre or site.drains or site.trenches:
        return None
    return simulation.discharge * pit.required_drawdown / centre
