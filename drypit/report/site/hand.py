"""The simplified method, step by step, so that it can be followed with a calculator."""

import math
from collections.abc import Iterator

from drypit.analytical.kohsaka import Aquifers
from drypit.design.simplified import HandDesign
from drypit.language import Text
from drypit.report.site.shown import THICKNESS, Shown
from drypit.report.table import NOTHING, Table, figures, fixed, with_unit

DISCHARGE, CENTRE = Text("Discharge", "揚水流量"), Text("Drawdown at the centre", "中心の水位低下量")
REQUIRED_DISCHARGE = Text("Required discharge", "必要揚水量")
SIMPLIFIED = Text("simplified", "簡易法")
Step = tuple[str, str, str, str]


def reduction_table(design: HandDesign) -> Table:
    """Return how the layers were reduced to the method's three."""
    reduction, (time, seconds) = design.reduction, Shown(design.project).time_unit
    assert reduction is not None
    upper = (
        Text("Upper aquifer (Du, ku)", "上部帯水層（Du, ku）")
        if reduction.aquitard
        else Text("Aquifer (Du, ku)", "帯水層（Du, ku）")
    )
    units = (
        (upper, reduction.upper),
        (Text("Aquitard, kv in series (D′, k′)", "難透水層、kv の直列合成（D′, k′）"), reduction.aquitard),
        (Text("Lower aquifer (Dl, kl)", "下部帯水層（Dl, kl）"), reduction.lower),
    )
    rows = [(role, " + ".join(x.names), f"{x.thickness:.4g}", figures(x.k * seconds)) for role, x in units if x]
    headings = (Text("In the method", "簡易法での扱い"), Text("Layers", "地層"), THICKNESS, f"k [m/{time}]")
    return Table(Text("How the site was reduced", "地盤のモデル化"), headings, rows, align="ll")


def steps_table(design: HandDesign) -> Table:
    """Return each equation with its numbers, for the wells in the file."""
    assert design.reduction is not None
    aquifers = design.reduction.aquifers
    rows = [*_ground_steps(design, aquifers), *_well_steps(design, aquifers)]
    headings = (Text("Eq.", "式"), Text("Quantity", "項目"), Text("Calculation", "計算"), Text("Value", "値"))
    return Table(Text("Calculation", "計算過程"), headings, rows, align="lll")


def trials_table(design: HandDesign) -> Table:
    """Return the table over the number of wells, with the least that is enough marked."""
    shown, required = Shown(design.project), design.required_discharge
    yes, no = Text("yes", "可"), Text("no", "不足")
    rows = [
        (
            str(row.count),
            fixed(row.equivalent_efficiency, 4),
            figures(row.equivalent_radius),
            shown.rate(row.discharge),
            fixed(row.centre_drawdown),
            NOTHING if required is None else yes if row.discharge >= required else no,
        )
        for row in design.trials
    ]
    headings = ("n", "η′", "rw′ [m]", with_unit("Qn", shown.rate_unit), "sc [m]", Text("Enough", "判定"))
    marked = design.trials.index(design.least) if design.least else None
    return Table(Text("Number of wells", "井戸本数の検討"), headings, rows, align="", marked=marked)


def _number(value: float) -> str:
    return f"{value:.5g}"


def _factor(logarithm: float) -> str:
    """Show a wall factor, which may be too large for a float."""
    if logarithm < 700:
        return figures(math.exp(logarithm), 5)
    return f"exp({_number(logarithm)})"


def _ground_steps(design: HandDesign, aquifers: Aquifers) -> Iterator[Step]:
    time, seconds = Shown(design.project).time_unit
    wall, area = aquifers.wall, f" m²/{time}"
    total = _number(aquifers.total * seconds)
    yield "", Text("Transmissivity", "透水量係数"), "T = Σ k·D", total + area
    if wall is not None:
        r0, d, depth, kw, leakance = map(
            _number, (wall.radius, wall.thickness, wall.depth, wall.k * seconds, wall.leakance * seconds)
        )
        equivalent = _number(wall.transmissivity * seconds)
        yield (
            "",
            Text("Of the upper aquifer", "上部帯水層の透水量係数"),
            "Tu = ku·Du",
            _number(aquifers.upper * seconds) + area,
        )
        sums = f"Pw = 2π·r0·Du·kw/d = 2π × {r0} × {depth} × {kw} / {d}"
        yield (
            "9",
            Text("Conductance of the wall", "止水壁の通水能"),
            sums,
            _number(wall.wall_conductance * seconds) + area,
        )
        sums = f"P′ = π·r0²·(k′/D′) = π × {r0}² × {leakance}"
        yield (
            "10",
            Text("Conductance of the aquitard", "難透水層の通水能"),
            sums,
            _number(wall.base_conductance * seconds) + area,
        )
        sums = f"Deq = d·r0·(k′/D′)/(2·kw) = {d} × {r0} × {leakance} / (2 × {kw})"
        yield "11", Text("Aquitard as extra wall", "等価止水壁長"), sums, f"{_number(wall.extra_depth)} m"
        yield (
            "12",
            Text("Transmissivity at the wall", "止水壁の透水量係数"),
            "T′ = (Du + Deq)·kw",
            equivalent + area,
        )
        sums = (
            f"Fw = ((r0 + d)/r0)^(T/T′ − 1) = ({_number(wall.radius + wall.thickness)}/{r0})^({total}/{equivalent} − 1)"
        )
        yield "8", Text("Wall factor", "止水壁ファクター"), sums, _factor(aquifers.log_factor())
    pit = design.project.pit
    if design.required_discharge and design.edge and pit and pit.required_drawdown:
        name, value = ("Fw·", f"{_factor(aquifers.log_factor())} × ") if wall else ("", "")
        sums = f"Q0 = 2πT·s0 / ln({name}R/r0) = 2π × {total} × {pit.required_drawdown:g} / ln({value}{aquifers.influence:g}/{_number(design.edge)})"
        yield (
            "15" if wall else "5",
            REQUIRED_DISCHARGE,
            sums,
            f"{_number(design.required_discharge * seconds)} m³/{time}",
        )


def _well_steps(design: HandDesign, aquifers: Aquifers) -> Iterator[Step]:
    row, ring, wall = design.given, design.ring, aquifers.wall
    if row is None or ring is None:
        return
    time, seconds = Shown(design.project).time_unit
    n, eta, total = row.count, f"{ring.bore.well.efficiency:g}", _number(aquifers.total * seconds)
    efficiency, radius, discharge = map(
        _number, (row.equivalent_efficiency, row.equivalent_radius, row.discharge * seconds)
    )
    yield (
        "3",
        Text("Equivalent efficiency", "等価井戸効率"),
        f"η′ = 1/(n − 1 + 1/η) = 1/({n} − 1 + 1/{eta})",
        efficiency,
    )
    sums = f"rw′ = (n·l^(n−1)·rw^(1/η))^η′ = ({n} × {_number(ring.radius)}^{n - 1} × {ring.bore.radius:g}^(1/{eta}))^{efficiency}"
    yield "4", Text("Equivalent well radius", "等価井戸半径"), sums, f"{radius} m"
    name = value = ""
    if wall is not None:
        layered = _factor(aquifers.log_factor(row.equivalent_radius))
        name, value = "Fw′·", f"{layered} × "
        yield (
            "14",
            Text("Layered wall factor", "多層地盤の止水壁ファクター"),
            "Fw′ = Fw·(r0/rw′)^(T/Tu − 1)",
            layered,
        )
    sums = (
        f"Qn = n·η′·2πT·sw / ln({name}R/rw′) = {n} × {efficiency} × 2π × {total} × {_number(row.well_drawdown)}"
        f" / ln({value}{aquifers.influence:g}/{radius})"
    )
    yield "16" if wall else "2", DISCHARGE, sums, f"{discharge} m³/{time}"
    inside = "Fw·R/r0" if wall else "R/l" if ring.radius else "R/r0"
    logarithm = (
        _number(2 * math.pi * aquifers.total * row.centre_drawdown / row.discharge) if row.discharge else NOTHING
    )
    sums = f"sc = Qn/(2πT)·ln({inside}) = {discharge} / (2π × {total}) × {logarithm}"
    yield "17" if wall else "5", CENTRE, sums, f"{_number(row.centre_drawdown)} m"
