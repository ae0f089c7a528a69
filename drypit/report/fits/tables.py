"""The tables of results and checks, for the terminal and for the page."""

from collections.abc import Iterator, Sequence

from drypit.analytical.fits.estimate import Analysis, Check, Estimate
from drypit.language import Text
from drypit.model.fieldtests.source import FieldTest
from drypit.report.fits.labels import DRAWDOWN, HEAD, WELL, Shown
from drypit.report.table import NOTHING, Table, figures, fixed, with_unit

_SYMBOLS = {"k": "k", "transmissivity": "T", "storativity": "S", "ss": "Ss", "rmse": "RMSE"}
_INTERVAL = Text("95 % interval", "95 % 信頼区間")
_OUTCOMES = {
    True: Text("met", "適合"),
    False: Text("NOT MET", "不適合"),
    None: Text("not evaluated", "未評価"),
}


def shown_for(test: FieldTest, analysis: Analysis) -> Shown:
    ratio = any(getattr(record, "ratio", False) for record in analysis.records)
    return Shown(test.output, "s/sp" if ratio else "m")


def summary(test: FieldTest, analysis: Analysis) -> Iterator[str | Table]:
    """Yield what the terminal shows."""
    shown = shown_for(test, analysis)
    if test.title:
        yield test.title
    yield analysis.verdict
    yield comparison(analysis, shown)
    for method, estimate in analysis.estimates.items():
        if method in (analysis.best, "step", "thiem") and estimate.quantities:
            yield values(estimate, shown, method)
            yield from extras(estimate, shown) if method == "step" else ()
    best = analysis.estimates.get(analysis.best or "", Estimate())
    yield checks(analysis.checks + best.checks, Text("Checks", "適用条件の確認"), advice=False)


def comparison(analysis: Analysis, shown: Shown) -> Table:
    """Return every method side by side. The supported one is marked."""
    estimates = analysis.estimates
    names = [name for name in _SYMBOLS if any(name in found.quantities for found in estimates.values())]
    if "storativity" in names and "ss" in names:
        names.remove("ss")
    lead = names[:1] if names[:1] in (["k"], ["transmissivity"]) else []
    rows = []
    for method, found in estimates.items():
        status = Text("applies", "適用可") if found.applicable else Text("does not apply", "適用不可")
        if found.get("bic") is not None:
            status = Text("not supported", "不採用")
        cells = [shown.value(name, found.get(name)) for name in names]
        cells[1:1] = [shown.interval(name, found.quantities.get(name)) for name in lead]
        rows.append([method, Text("supported", "採用") if method == analysis.best else status, *cells])
    headings = [shown.label(name, _SYMBOLS[name]) for name in names]
    headings[1:1] = [_INTERVAL for _ in lead]
    marked = list(estimates).index(analysis.best) if analysis.best else None
    return Table(Text("Results", "解析結果"), [Text("method", "解析法"), "", *headings], rows, "ll", marked)


def values(estimate: Estimate, shown: Shown, title: str = "") -> Table:
    rows = [
        [shown.label(name), shown.value(name, quantity.value), shown.interval(name, quantity)]
        for name, quantity in estimate.quantities.items()
    ]
    return Table(title, ["", Text("value", "値"), _INTERVAL], rows)


def checks(found: Sequence[Check], title: str, *, advice: bool = True) -> Table:
    def number(value: float | None) -> str:
        return NOTHING if value is None else f"{value:.0f}" if 100 <= value < 1e6 else f"{value:.3g}"

    rows = [
        [check.name, number(check.value), number(check.limit), _OUTCOMES[check.passed]]
        + [check.advice if not check.passed else ""] * advice
        for check in found
    ]
    headings = [
        Text("condition", "条件"),
        Text("found", "値"),
        Text("limit", "基準"),
        Text("outcome", "判定"),
    ]
    return Table(title, headings + [""] * advice, rows, "lrrrl")


def extras(estimate: Estimate, shown: Shown) -> Iterator[Table]:
    """Yield the results that are lists: a match point, each well, each time, each step."""
    found = estimate.extras
    if point := found.get("match_point"):
        headings = ["1/u", "W(u)", "t/r² [s/m2]", DRAWDOWN]
        yield Table(Text("Match point", "マッチポイント"), headings, [[figures(v) for v in point.values()]], "")
    names: tuple[str, ...] = ("transmissivity", "storativity", "rmse")
    rows = [[well, *(shown.value(n, own[n]) for n in names)] for well, own in found.get("wells", {}).items()]
    yield Table(Text("Each well alone", "井戸ごとの解析"), [WELL, *map(shown.label, names)], rows)
    names = ("time", "transmissivity", "radius_of_influence")
    rows = [[shown.value(name, row[name]) for name in names] for row in found.get("times", ())]
    yield Table(Text("Approach to a steady state", "定常状態への接近"), [*map(shown.label, names)], rows, "")
    for key, name in (("image_distances", "image_distance"), ("intercepts", "intercept")):
        if len(found.get(key, ())) > 1:
            yield Table("", [WELL, shown.label(name)], [[w, figures(v, 3)] for w, v in found[key].items()])
    rows = [
        [shown.rate(s["rate"]), fixed(s["drawdown"], 3), fixed(100 * s["efficiency"], 0)]
        for s in found.get("steps", ())
    ]
    efficiency = with_unit(Text("efficiency BQ/s", "井戸効率 BQ/s"), "%")
    yield Table(Text("Steps", "各段階"), [shown.rate_label, DRAWDOWN, efficiency], rows, "")
    rows = [[figures(stage["head"], 3), shown.rate(stage["rate"])] for stage in found.get("stages", ())]
    yield Table(Text("Steady flows", "定常浸潤流量"), [HEAD, shown.label("steady_rate")], rows, "")
    rows = [[f"{row['alpha']:g}", shown.value("k", row["k"])] for row in found.get("k_by_alpha", ())]
    title = Text("What another soil class would give", "他の土質区分とした場合")
    yield Table(title, [shown.label("soil_alpha"), shown.label("k")], rows, "")
