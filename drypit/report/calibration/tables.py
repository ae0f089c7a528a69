"""What a calibration found, in a sentence and in tables."""

from collections.abc import Iterator

import numpy as np

from drypit.design.calibration.estimates import Estimate
from drypit.design.calibration.outcome import Calibrated
from drypit.design.calibration.series import Series
from drypit.design.calibration.unknowns import Unknown
from drypit.language import Text, translate
from drypit.model import units
from drypit.model.calibration import Run
from drypit.model.project import Project
from drypit.report.site.shown import Shown, duration
from drypit.report.table import NOTHING, Table, figures, fixed, with_unit

STATUS = {
    "fitted": Text("fitted", "同定"),
    "at_bound": Text("at a bound", "探索範囲の端"),
    "inseparable": Text("not separable", "分離不能"),
    "insensitive": Text("hardly felt", "感度不足"),
    "no_fit": Text("no fit", "適合せず"),
}
DRAWDOWN, FLOW = Text("Drawdown", "水位低下量"), Text("Flow", "流量")
OBSERVED, SIMULATED = Text("Observed", "測定値"), Text("Simulated", "計算値")
_STAGE, _PLACE = Text("Stage", "段階"), Text("Place", "位置")


def summary(result: Calibrated) -> Iterator[str | Table]:
    """Yield what the command prints."""
    if result.project.title:
        yield result.project.title
    yield finding(result)
    yield parameters_table(result)
    yield steady_table(result)
    yield records_table(result)
    yield from ("", *result.notes) if result.notes else ()


def finding(result: Calibrated) -> Text:
    if not result.fits:
        return Text("The model does not fit the readings.", "モデルは測定値に合っていません。")
    count, readings = len(result.estimates), len(result.fit.simulated)
    known = sum(item.status == "fitted" for item in result.estimates)
    return Text(
        f"{known} of {count} parameter{'s' * (count > 1)} determined from {readings} reading{'s' * (readings > 1)}.",
        f"{readings} 個の測定値から、{count} 個の定数のうち {known} 個を同定しました。",
    )


def unit_of(unknown: Unknown, project: Project) -> tuple[str, float]:
    """Return the unit in which a parameter is shown, and its size in SI."""
    if unknown.key in ("k", "kv"):
        return project.output.k_unit, units.factor(project.output.k_unit, units.CONDUCTIVITY)
    if unknown.key == "resistance":
        return "d", 86400.0
    return "1/m" if unknown.key == "ss" else "", 1.0


def parameter_cells(item: Estimate, project: Project) -> list[str]:
    """Return the unit, the value before, the fitted one, its interval, and the one in the new project."""
    unit, size = unit_of(item.unknown, project)
    known = 4 if item.span < 1.03 else 2 if item.span > 2 or item.value is None else 3

    def shown(value: float | None, digits: int = known) -> str:
        return NOTHING if value is None else f"{value / size:.{digits - 1}e}" if unit else figures(value, digits)

    low, high = shown(item.low), shown(item.high)
    interval: str = Text(f"{low} to {high}", f"{low}～{high}")
    if item.low is None or item.high is None:
        interval = f"> {low}" if item.low else f"< {high}" if item.high else NOTHING
    return [
        unit or NOTHING,
        shown(item.unknown.before, 3),
        shown(item.value),
        interval,
        shown(item.after, max(known, 3)),
    ]


def parameters_table(result: Calibrated) -> Table:
    headings = [
        Text("Parameter", "定数"),
        Text("Unit", "単位"),
        Text("Before", "同定前"),
        Text("Fitted", "推定値"),
        Text("95 % interval", "95 % 信頼区間"),
        Text("New project", "更新後"),
        Text("Status", "判定"),
    ]
    rows = [
        [item.unknown.path, *parameter_cells(item, result.project), STATUS[item.status]] for item in result.estimates
    ]
    return Table(Text("Parameters", "同定結果"), headings, rows, "llrrrrl")


def _by_series(result: Calibrated, *, steady: bool) -> Iterator[tuple[list[str], Series, np.ndarray]]:
    """Yield the cells that name each series, the series, and its simulated values."""
    evidence, shown = result.fit.evidence, Shown(result.project)
    for series, simulated in zip(evidence.series, evidence.split(result.fit.simulated), strict=True):
        if series.steady == steady:
            quantity = with_unit(FLOW, shown.rate_unit) if series.of_flow else with_unit(DRAWDOWN, "m")
            yield [series.stage] * bool(series.stage) + [series.name, quantity], series, simulated


def _table(result: Calibrated, title: Text, headings: list[str], rows: list[list[str]]) -> Table:
    leading = [_STAGE] * bool(result.fit.evidence.series[0].stage) + [_PLACE, Text("Quantity", "項目")]
    return Table(title, [*leading, *headings], rows, "l" * len(leading))


def _value(result: Calibrated, series: Series, value: float) -> str:
    if not series.of_flow:
        return fixed(value, 3)
    per_rate = Shown(result.project).per_rate
    decimals = 3 - int(np.floor(np.log10(max(np.abs(series.observed).max() * per_rate, 1e-6))))
    return fixed(value * per_rate, max(decimals, 0))


def steady_table(result: Calibrated) -> Table:
    rows = [
        [
            *cells,
            *(_value(result, series, x[0]) for x in (series.observed, values, series.observed - values, series.sd)),
        ]
        for cells, series, values in _by_series(result, steady=True)
    ]
    headings: list[str] = [OBSERVED, SIMULATED, Text("Residual", "残差"), Text("sd", "標準偏差")]
    return _table(result, Text("Steady readings", "定常状態の測定値"), headings, rows)


def records_table(result: Calibrated) -> Table:
    rows = []
    for cells, series, values in _by_series(result, steady=False):
        residuals = series.observed - values
        sizes = (series.observed[np.abs(series.observed).argmax()], residuals.mean(), np.sqrt(np.mean(residuals**2)))
        rows.append([*cells, str(len(values)), duration(series.time[-1]), *(_value(result, series, x) for x in sizes)])
    headings: list[str] = [
        Text("Readings", "個数"),
        Text("Until", "最終時刻"),
        Text("Largest", "最大値"),
        Text("Mean residual", "残差の平均"),
        Text("RMS residual", "残差の RMS"),
    ]
    return _table(result, Text("Records through time", "経時記録"), headings, rows)


def stages_table(result: Calibrated) -> Table:
    shown, rows = Shown(result.project), []
    for stage in result.fit.evidence.stages.values():
        runs = [_run(run, shown) for run in stage.wells or ()]
        listed = Text("; ".join(runs), "；".join(translate(run, "ja") for run in runs))
        wells = listed if runs else Text("all, as in the project", "全井戸（入力条件のとおり）")
        rows.append([stage.name or NOTHING, wells, ", ".join(stage.without) or NOTHING])
    headings = [_STAGE, Text("Wells running (each)", "運転井戸（1 本あたり）"), Text("Not yet there", "未施工")]
    return Table(Text("Stages of the test", "試験の段階"), headings, rows, "lll")


def _run(run: Run, shown: Shown) -> Text:
    parts = [(run.name, run.name)]
    if run.rate is not None:
        parts.append((f"{shown.rate(run.rate)} {shown.rate_unit}",) * 2)
    for time, rate in run.schedule or ():
        flow = f"{shown.rate(rate)} {shown.rate_unit}"
        parts.append((f"{flow} from {duration(time)}", f"{duration(time)} から {flow}"))
    for value, en, ja in ((run.drawdown, "drawdown", "水位低下量"), (run.level, "level", "井戸内水位")):
        parts += [] if value is None else [(f"{en} {value:g} m", f"{ja} {value:g} m")]
    for value, en, ja in ((run.start, "start", "開始"), (run.stop, "stop", "停止")):
        parts += [(f"{en} {duration(value)}", f"{ja} {duration(value)}")] if value else []
    return Text(", ".join(en for en, _ in parts), "、".join(ja for _, ja in parts))


def sources_table(result: Calibrated) -> Table:
    places: dict[str, dict[str, None]] = {}
    for series in (series for series in result.fit.evidence.series if series.origin):
        places.setdefault(series.origin, {})[series.name] = None
    rows = [
        [origin, Text(", ".join(names), "、".join(translate(name, "ja") for name in names))]
        for origin, names in places.items()
    ]
    return Table(Text("Sources", "測定値の読込元"), [Text("File and column", "ファイルと列"), _PLACE], rows, "ll")
