"""Which model the data support: the simplest, unless another fits the same readings clearly better."""

import math

from drypit.analytical.fits.curves import CURVES
from drypit.analytical.fits.estimate import Estimate
from drypit.analytical.fits.pumping_checks import follows_record
from drypit.analytical.fits.uncertainty import RESOLUTION, run_length
from drypit.language import Text

_MARGIN = 6.0
"""The lead in the Bayesian information criterion that it takes to unseat a model that follows the record."""
FULLER = ("hantush", "barrier", "recharge")
_MEANINGS = {
    "theis": Text("a confined aquifer without leakage or boundary", "漏水も境界もない被圧帯水層"),
    "papadopulos": Text("a confined aquifer with well storage", "井戸貯留を伴う被圧帯水層"),
    "hantush": Text("a leaky aquifer", "漏水性帯水層"),
    "barrier": Text("an aquifer with a barrier", "不透水境界のある帯水層"),
    "recharge": Text("an aquifer with a line of recharge", "涵養境界のある帯水層"),
}


def _rows(estimate: Estimate) -> tuple[tuple[str, int], ...]:
    return tuple((trace.name, int(trace.used.sum())) for trace in estimate.traces)


def _scores(models: dict[str, Estimate]) -> dict[str, float]:
    """Return each model's BIC, counting only the independent readings, though ten if there are as many."""
    closest = min(models.values(), key=lambda model: model["rmse"])
    floor = 100 * RESOLUTION * _largest(closest)
    run = run_length([trace.residuals for trace in closest.traces], closest.parameters)
    count = max(len(closest.residuals) / run, min(len(closest.residuals) - closest.parameters, 10), 2)
    return {
        name: 2 * count * math.log(max(model["rmse"], floor)) + model.parameters * math.log(count)
        for name, model in models.items()
    }


def _largest(model: Estimate) -> float:
    return float(max(abs(trace.observed).max() for trace in model.traces))


def _near_enough(model: Estimate, closest: float) -> bool:
    """Return whether no fit is so much closer as to matter. The better a model, the more it takes."""
    return closest > model["rmse"] * (1 / 3 if model["rmse"] < 0.015 * _largest(model) else 0.9)


def supported_curve(estimates: dict[str, Estimate]) -> tuple[str, Text] | None:
    """Return the supported one of the matched curves, and the reason. Each gets its `bic` above the least."""
    fitted = {name: estimates[name] for name in CURVES if name in estimates and estimates[name].applicable}
    if not fitted:
        return None
    tried = [_rows(estimates[name]) for name in CURVES if name in estimates and estimates[name].traces]
    rows = max(map(_rows, fitted.values()), key=lambda rows: (tried.count(rows), len(rows)))
    models = {name: model for name, model in fitted.items() if _rows(model) == rows}
    scores = _scores(models)
    least, closest = min(scores.values()), min(model["rmse"] for model in models.values())
    for name, model in models.items():
        model.put(bic=scores[name] - least)
    enough = [
        name
        for name, model in models.items()
        if _near_enough(model, closest) or scores[name] <= least + _MARGIN * bool(follows_record(model).passed)
    ]
    plain = [name for name in enough if name not in FULLER]
    best = min(plain, key=lambda n: (models[n].parameters, scores[n])) if plain else min(scores, key=scores.__getitem__)
    rivals = [
        name
        for name, model in models.items()
        if name != best
        and scores[name] < scores[best] + _MARGIN
        and ((name in FULLER and best in FULLER) or model["rmse"] < 0.85 * models[best]["rmse"])
    ]
    alike = {n: estimates[n] for n in CURVES if n in estimates and _rows(estimates[n]) == rows}
    return best, _reason(best, rivals, alike)


def _reason(best: str, rivals: list[str], models: dict[str, Estimate]) -> Text:
    meaning = _MEANINGS[best]
    if len(models) == 1:
        return Text(
            f"{best} applies. No other curve was fitted to the same readings.",
            f"{best} を適用した。同じ測定値に当てはめた曲線は他にない。",
        )
    en, ja = (
        f"The data support {best}: {meaning}.",
        f"データが支持するモデルは {best}（{meaning.ja}）である。",
    )
    simplest = next(iter(models))
    if best == simplest:
        en += " No fuller model fits clearly better."
        ja += "より複雑なモデルでも適合は明らかには改善しない。"
    else:
        own, other = models[best]["rmse"], models[simplest]["rmse"]
        en += f" Its RMSE is {own:.2g} m, against {other:.2g} m for {simplest}."
        ja += f"RMSE は {own:.2g} m（{simplest} では {other:.2g} m）。"
    if not follows_record(models[best]).passed:
        en, ja = en + " Even so, it strays from the record.", ja + "ただし系統的な残差が残る。"
    for name in rivals:
        ratio = models[name]["transmissivity"] / models[best]["transmissivity"]
        rmse = models[name]["rmse"]
        en += f" The record does not rule out {name} (RMSE {rmse:.2g} m, {ratio:.2f} times the T)."
        ja += f"{name}（RMSE {rmse:.2g} m、T は {ratio:.2f} 倍）も否定できない。"
    if rivals:
        en, ja = en + " Let the geology decide.", ja + "地質から判断すること。"
    return Text(en, ja)
