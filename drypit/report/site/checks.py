"""The checks, as tables and sentences."""

from collections.abc import Iterator

import numpy as np

from drypit.analytical.sichardt import radius_of_influence
from drypit.design.checks.flood import HORIZON
from drypit.design.checks.floor import COVER
from drypit.design.checks.gauges import SAFEST
from drypit.design.checks.outcomes import FAILURE, NAMES, Check, plain_name, title
from drypit.design.simulation import Simulation
from drypit.design.verification import Comparison
from drypit.language import Text, translate
from drypit.model.project import layout_of
from drypit.report.site.results import LEAST
from drypit.report.site.shown import Shown, duration, place
from drypit.report.table import NOTHING, Table, fixed, with_unit

OUTCOMES = {True: Text("pass", "OK"), False: Text("FAIL", "NG")}
FACTORS = ("uplift", "boiling", "exit_gradient")
_UPPER_LIMITS = ("well_capacity", "neighbour_drawdown", "settlement", "discharge")
_CHECK = Text("Check", "項目")
_LABELS = {
    "drawdown": LEAST,
    "well_capacity": Text("Well capacity (Sichardt)", "揚水能力（Sichardt）"),
    "uplift": Text("Uplift, factor of safety", "盤ぶくれの安全率"),
    "boiling": Text("Boiling, Terzaghi's factor", "ボイリングの安全率（Terzaghi）"),
    "exit_gradient": Text("Critical over exit gradient", "限界動水勾配／出口動水勾配"),
    "neighbour_drawdown": Text("Drawdown at a neighbour", "周辺の水位低下量"),
    "settlement": Text("Settlement", "沈下量"),
    "discharge": Text("Pumped in all", "総排水量"),
    "flood_time": Text("From a power cut to flooding", "停電から浸水までの時間"),
}


def label(name: str, shown: Shown) -> Text:
    plain = plain_name(name)
    text = _LABELS[plain]
    if name != plain:
        text = Text(f"One well out: {NAMES[plain]}", f"1 本停止時: {NAMES[plain].ja}")
    units = {"drawdown": "m", "neighbour_drawdown": "m", "settlement": "mm"}
    unit = shown.rate_unit if plain in ("well_capacity", "discharge") else units.get(plain)
    return with_unit(text, unit) if unit else text


def number(check: Check, value: float | None, shown: Shown) -> str:
    """Return a check's value, its limit or its hand value, in the unit of its label."""
    name = plain_name(check.name)
    if value is None:
        return NOTHING
    if name in ("well_capacity", "discharge"):
        return shown.rate(value)
    if name == "flood_time":
        return (
            f"> {duration(HORIZON * check.limit)}"
            if value >= HORIZON * check.limit
            else duration(float(f"{value:.3g}"))
        )
    if name in FACTORS and value >= SAFEST:
        return f"> {SAFEST:g}"
    return fixed(1e3 * value, 1) if name == "settlement" else fixed(value)


def _where(check: Check) -> str:
    plan = f"({fixed(check.x, 1)}, {fixed(check.y, 1)})"
    if check.name.startswith(FAILURE):
        at = "" if plain_name(check.name) == "well_capacity" else f", {plan}"
        at += f", z = {fixed(check.z, 1)}" if plain_name(check.name) == "uplift" else ""
        return Text(f"{check.where} out{at}", f"{check.where} 停止時{at}")
    if check.name not in (*FACTORS, "flood_time"):
        return check.where
    z, name = fixed(check.z, 1), check.where
    return Text(f'{plan}, z = {z} in "{name}"', f"{plan}、「{translate(name, 'ja')}」の z = {z}")


def checks_table(comparison: Comparison) -> Table:
    shown, least = Shown(comparison.design.project), comparison.three_d.least
    assert least is not None
    by_hand = any(check.hand is not None for check in comparison.checks)
    rows = [
        (
            str(row),
            label(x.name, shown),
            place(least.governing) if x.name == "drawdown" else _where(x),
            *[number(x, x.hand, shown)] * by_hand,
            number(x, x.value, shown),
            f"{'≤' if plain_name(x.name) in _UPPER_LIMITS else '≥'} {number(x, x.limit, shown)}",
            OUTCOMES[x.passed],
        )
        for row, x in enumerate(comparison.checks, 1)
    ]
    headings = (
        "",
        _CHECK,
        Text("Worst at", "最も厳しい位置"),
        *[Text("By hand", "手計算")] * by_hand,
        Text("Value", "値"),
        Text("Limit", "基準"),
        Text("Result", "判定"),
    )
    return Table(Text("Checks on the 3-D model", "三次元モデルによる照査"), headings, rows, align="rll")


def omitted_table(comparison: Comparison) -> Table:
    rows = [(NAMES[x.name], x.reason) for x in comparison.assessment.omitted]
    return Table(Text("NOT CHECKED", "未照査の項目"), (_CHECK, Text("Because", "理由")), rows, align="ll")


def omitted_finding(comparison: Comparison) -> str:
    """Return the sentence that follows the verdict: empty if everything was checked."""
    made = {check.name for check in comparison.checks}
    names = [
        Text(f"{NAMES[name]} (in part)", f"{NAMES[name].ja}（一部）") if name in made else NAMES[name]
        for name in dict.fromkeys(x.name for x in comparison.assessment.omitted)
    ]
    return Text(f"Not checked: {', '.join(names)}.", f"未照査：{'、'.join(x.ja for x in names)}。") if names else ""


def verdict(comparison: Comparison) -> Text:
    if comparison.passed:
        margin = comparison.checks[0].value - comparison.checks[0].limit
        return Text(
            f"PASS: the scheme meets the checks, with {margin:z.2f} m of drawdown to spare.",
            f"判定 OK：照査項目を満足します（水位低下量の余裕 {margin:z.2f} m）。",
        )
    failed = [check for check in comparison.checks if not check.passed]
    found = list(dict.fromkeys(filter(None, map(_fault, failed))))
    if names := list(dict.fromkeys(title(check.name) for check in failed if _fault(check) is None)):
        japanese = "、".join(name.ja for name in names)
        found.append(Text(f"it fails on {', and on '.join(names)}", f"{japanese}が基準を満たしません"))
    return Text(f"FAIL: {', and '.join(found)}.", f"判定 NG：{'。'.join(text.ja for text in found)}。")


def _fault(check: Check) -> Text | None:
    """Say how a check fails, if there is more to say than its name."""
    if check.name == "drawdown":
        lack = check.limit - check.value
        return Text(f"the drawdown is {lack:.3g} m short", f"水位低下量が {lack:.3g} m 不足しています")
    if check.name == "well_capacity":
        return Text(
            f"{check.where} is asked for more than its capacity", f"{check.where} の揚水流量が揚水能力を超えています"
        )
    return None


def check_notes(comparison: Comparison) -> list[Text]:
    """Return what a checker should know about the checks."""
    simulation = comparison.three_d
    assert simulation.least is not None
    worst = simulation.least.pointwise
    return [
        Text(
            "The drawdown is checked over the whole pit, at the top of each layer to be drained and as the mean over "
            f"its depth. At any single point the least is {worst.drawdown:.3f} m, at {place(worst)}.",
            "水位低下量は掘削域の全域について、排水対象の各層の上面と層平均で照査しました。"
            f"一点での最小値は {worst.drawdown:.3f} m（{place(worst).ja}）です。",
        ),
        *_methods(comparison),
        *_about_radius(simulation),
        Text(
            "The verdict rests on the 3-D values alone. Limits that the project leaves out are customary ones: the "
            "governing code decides the margins required.",
            "判定は三次元モデルの値だけで行っています。指定のない基準値は慣用値です。必要な余裕は適用する基準に従ってください。",
        ),
    ]


def _about_radius(simulation: Simulation) -> Iterator[Text]:
    site, flow = layout_of(simulation.project), simulation.flow
    if (radius := site.ground.radius_of_influence) is None or not site.domain.natural:
        return
    tapped = sum(site.strata_at(x.xy).between(x.top, x.bottom) for x in site.bores) if site.bores else None
    deepest = max(flow.well_drawdowns.max(initial=0), flow.drawdown.max())
    guide = radius_of_influence(deepest, np.average(site.strata.k, weights=tapped))
    yield Text(
        f"The radius of influence, {radius:g} m, is an input. As a guide only, Sichardt's 3000·s·√k gives {guide:.0f} m.",
        f"影響圏半径 {radius:g} m は入力値です。参考として Sichardt の式 3000·s·√k では {guide:.0f} m になります。",
    )


def _methods(comparison: Comparison) -> Iterator[Text]:
    names, flood = {check.name for check in comparison.checks}, comparison.assessment.flood
    if "well_capacity" in names:
        yield Text(
            "A well's capacity is 2π·rw·L·√k/15 in metres and seconds, over the length L of screen that water enters by.",
            "井戸の揚水能力は 2π·rw·L·√k/15（単位は m と s、L は流入のあるスクリーン長）です。",
        )
    if comparison.checks[0].hand is not None:
        yield Text(
            "By hand, the drawdown in the pit is the simplified method's at the centre, and that at a neighbour is Thiem's.",
            "手計算の欄の掘削域の水位低下量は簡易設計法による中心の値、周辺の水位低下量は Thiem の式による値です。",
        )
    if "uplift" in names:
        yield Text(
            "Uplift is the weight of soil from the floor to the base of an aquitard, over the water pressure there, with no "
            "friction on the wall. By hand, the pressure is that before pumping.",
            "盤ぶくれは床付け面から難透水層下面までの土の重量と、その下面の水圧の比（荷重バランス法）です。"
            "壁面の摩擦は見込みません。手計算の欄は揚水前の水圧によります。",
        )
    if any(check.where is COVER for check in comparison.checks):
        yield Text(
            "The cover is the soil between the floor and the first layer. It has weight, and carries no water.",
            "被覆層は床付け面と最上層の間の土で、重量だけを考慮し、水は通さないものとします。",
        )
    if "boiling" in names:
        yield Text(
            "Terzaghi's prism is as deep as the wall's embedment D, and D/2 square in plan. Its buoyant weight is set against "
            "the mean head on its base above the floor. The exit gradient is the mean over the top D/4, within one soil. By "
            "hand, with H the fall in level and no wells, the head is H/2 and the gradient H/(πD).",
            "Terzaghi の土柱は深さを根入れ長 D、平面を D/2 四方とし、水中重量と底面の平均過剰間隙水圧（床付け面基準）を比べます。"
            "出口動水勾配は最上部の土層内、深さ D/4 までの平均です。"
            "手計算の欄は井戸を考慮せず、水位差 H に対して過剰水頭 H/2、動水勾配 H/(πD) としています。",
        )
    if "settlement" in names:
        yield Text(
            "Settlement is the sum over depth of mv times the fall in water pressure, once consolidation is complete.",
            "沈下量は mv と水圧低下量の積を深さ方向に合計した最終沈下量です。",
        )
    if FAILURE in names:
        yield Text(
            "With one well out, the others keep their level or their rate. Each row shows the failure that is worst for it.",
            "1 本停止時、ほかの井戸は設定の水位または揚水量で運転を続けます。各行は最も厳しい井戸の停止を示します。",
        )
    if flood is not None:
        error = duration(float(f"{flood.error:.1g}"))
        yield Text(
            "All pumps stop in the steady state. The time runs until the head reaches the floor anywhere, or the factor "
            f"against uplift falls to 1. Its estimated numerical error is {error}. By hand, the pit fills as one tank.",
            "定常状態で全ポンプが停止してから、水頭が床付け面に達するか、盤ぶくれの安全率が 1 になるまでの時間です"
            f"（推定数値誤差 {error}）。手計算の欄は掘削域を一つの水槽とみなしています。",
        )
