"""What the user should be told about a finite-element result."""

from collections.abc import Iterator, Sequence

import numpy as np

from drypit.design.columns import HAIR
from drypit.fem.contacts import beds
from drypit.fem.flow import Flow, still
from drypit.language import Text


def cautions(flows: Sequence[Flow]) -> list[Text]:
    """Return the warnings about the steady flow, or about the flow at each report time."""
    return [*_about_wells(flows), *_about_drains(flows), *_about_rivers(flows), *_about_desaturation(flows)]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + (f" (+{len(names) - 8})" if len(names) > 8 else "")


def _about_wells(flows: Sequence[Flow]) -> Iterator[Text]:
    site = flows[0].space.site
    names = np.array([bore.name for bore in site.bores], dtype=str)
    if not (site.bores or site.trenches or site.surfaces) and site.floor is None:
        yield Text("The project has no wells, so nothing is pumped.", "井戸がないため、揚水はありません。")
    if site.times is None and len(site.events) > 1:
        yield Text(
            "In the steady state every well runs, at the largest rate of its schedule; start and stop play no part.",
            "定常計算では start と stop を無視し、すべての井戸を運転します（schedule は最大の揚水量）。",
        )
    starts = [None] if site.times is None else site.events[np.searchsorted(site.events, site.times) - 1]
    asked = np.array([[bore.asked_rate(start) for bore in site.bores] for start in starts], dtype=float)
    rates, at_level = np.array([flow.rates for flow in flows]), np.isnan(asked)
    shares = np.divide(rates, asked, out=np.ones_like(rates), where=asked > 0).min(axis=0)
    if dry := _listed(names[shares < 1 - 1e-6].tolist()):
        yield Text(
            f"{dry}: the well runs dry, and at its lowest level yields as little as {shares.min():z.0%} of the rate asked for.",
            f"{dry}: 井戸内水位が下限に達し、指定した揚水量の {shares.min():z.0%} しか得られません。",
        )
    capacities = np.array([bore.well.capacity or np.inf for bore in site.bores])
    if full := _listed(names[np.abs(rates[-1]) >= capacities * (1 - 1e-9)].tolist()):
        yield Text(
            f"{full}: the pump runs at its capacity, and does not reach its level.",
            f"{full}: ポンプ能力の上限で運転しており、設定水位に達していません。",
        )
    if idle := _listed(names[(at_level & (rates == 0)).any(axis=0)].tolist()):
        yield Text(
            f"{idle}: no flow, since the head round the well is already at or past its level.",
            f"{idle}: 周囲の水頭がすでに井戸の設定水位に達しているため、流量は 0 です。",
        )
    above = [bore.well.level is not None and bore.well.level > site.highest_level(bore) for bore in site.bores]
    if recharging := _listed(names[np.array(above, dtype=bool)].tolist()):
        yield Text(
            f"{recharging}: its level is above the groundwater's, so it recharges the ground.",
            f"{recharging}: 設定水位が地下水位より高いため、注水井として扱いました。",
        )


def _about_drains(flows: Sequence[Flow]) -> Iterator[Text]:
    least = 1e3 * still(flows[0].space)
    if idle := _listed([x for x in flows[0].outcome.drains if all(flow.outcome.drains[x] <= least for flow in flows)]):
        yield Text(
            f"{idle}: the drain takes nothing, since the head along it is already at or below its level.",
            f"{idle}: 周囲の水頭がすでに設定水位以下のため、排水量は 0 です。",
        )


def _about_rivers(flows: Sequence[Flow]) -> Iterator[Text]:
    """Point out a river that loses touch with the groundwater, after which it would leak no faster."""
    space = flows[0].space
    for bed in beds(space) if space.site.waters and not (space.site.drains or space.site.outside) else ():
        under = space.elevations.flat[bed.nodes] - np.min([flow.head.flat[bed.nodes] for flow in flows], axis=0)
        if len(under) and under.max() > HAIR:
            x, y = space.plan.xy[bed.nodes[under.argmax()] // len(space.z)] + space.site.origin
            yield Text(
                f'rivers "{bed.name}": the head falls {under.max():.2f} m below its bed near ({x:z.1f}, {y:z.1f}). A real '
                "river would then leak no faster, so the model overstates its leakage and understates the drawdown.",
                f"河川「{bed.name}」: ({x:z.1f}, {y:z.1f}) 付近で水頭が河床より {under.max():.2f} m 低くなります。"
                "実際の漏水量は頭打ちになるため、計算は漏水を過大に、水位低下を過小に評価しています。",
            )


def _about_desaturation(flows: Sequence[Flow]) -> Iterator[Text]:
    """Point out layers whose top falls dry, if they are confined or have no water to yield."""
    space = flows[0].space
    site, bores = space.site, space.site.bores
    if site.has_soils or (site.drains and site.times is None):
        return
    at_tops = np.min([flow.head[:, space.interfaces[:-1]] for flow in flows], axis=0)
    # A ring smears its wells, so the head at their faces is taken from the wells themselves.
    efficiency = np.array([bore.well.efficiency if not (bore.well.skin or bore.well.loss) else 0 for bore in bores])
    faces = np.min([flow.resting_levels - efficiency * flow.well_drawdowns for flow in flows], axis=0)
    bounds, at_bores = space.elevations[:, space.interfaces], site.terrain.bounds(site.bore_xy)
    ends = np.array([(bore.top, bore.bottom) for bore in bores]).reshape(-1, 2)
    open_at_top = (ends[:, 1:] < at_bores[:, :-1]) & (at_bores[:, :-1] <= ends[:, :1] + 1e-9)
    heads, bounds = np.vstack([at_tops, np.where(open_at_top, faces[:, None], np.inf)]), np.vstack([bounds, at_bores])
    spare = np.where(-np.diff(bounds) > 5e-5, heads - bounds[:, :-1], np.inf)
    for index, layer in enumerate(site.layers):
        worst = spare[:, index].argmin()
        lowest, top = bounds[worst, index] + spare[worst, index], round(bounds[worst, index], 4) + 0.0
        name, (x, y) = layer.name, space.plan.xy[spare[: len(at_tops), index].argmin()] + site.origin
        if lowest < top - 1e-4 and not site.drains:
            yield Text(
                f'layers "{name}": the head falls to {lowest:.2f} m near ({x:z.1f}, {y:z.1f}), below the layer\'s top '
                f"({top:g} m). It is treated as confined, but would drain there: set unconfined = true.",
                f"地層「{name}」: ({x:z.1f}, {y:z.1f}) 付近で水頭が {lowest:.2f} m となり、層の上面（{top:g} m）を下回ります。"
                "被圧として計算していますが、実際には不圧化します。unconfined = true を指定してください。",
            )
        elif lowest < top - 1e-4 and layer.sy is None:
            yield Text(
                f'layers "{name}": it starts to drain, but has no sy and so yields no water. The drawdown comes too soon.',
                f"地層「{name}」: 不圧化しますが sy がないため排水量を 0 としています。水位低下は実際より早く現れます。",
            )
